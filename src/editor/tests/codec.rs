//! The Codec page.

use std::sync::atomic::Ordering::Relaxed;

use super::*;

#[test]
fn the_page_shows_the_ratio_that_is_heard_and_the_gain_that_is_predicted() {
    let mut rig = Rig::new("0.25 0; 0 1");
    rig.click("Codec > Codec switch");
    rig.assert_shows("1272 samples");
    rig.assert_shows("+12.0 dB");

    let mut rng = fastrand::Rng::with_seed(71);
    let input: Vec<Vec<f32>> =
        (0..2).map(|_| (0..96_000).map(|_| rng.f32() - 0.5).collect()).collect();
    let mut output = input.clone();
    // Otherwise all of it may be played before the solver has built the codec.
    rig.engine.set_offline(true);
    rig.play(&mut output);
    rig.settle();
    let power = |x: &mut dyn Iterator<Item = f32>| x.skip(48_000).map(|x| x * x).sum::<f32>();
    let noise = power(&mut output[0][1272..].iter().zip(&input[0]).map(|(y, x)| y - x));
    let heard = 10.0 * (power(&mut input[0][1272..].iter().copied()) / noise).log10();
    let powers = &rig.editor().model.session.codec_powers;
    let shown = 10.0 * (powers.signal[0].load(Relaxed) / powers.noise[0].load(Relaxed)).log10();
    assert!((shown - heard).abs() < 0.3 && (1.0..30.0).contains(&heard), "{shown} {heard}");
    rig.assert_shows(&format!("{shown:+.1} dB"));
}

#[test]
fn a_short_drag_changes_the_bitrate() {
    let mut rig = Rig::new("1");
    rig.click("Codec");
    let field = rig.find("Bitrate").rect().center();
    rig.drag(field, field + vec2(64.0, 0.0), Modifiers::NONE);
    assert!((80.0..=100.0).contains(&rig.document().controls.opus_kbps));
}
