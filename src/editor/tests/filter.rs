//! The Filter page.

use super::*;
use crate::filter::sweep;
use crate::formats::audio;

impl Rig {
    fn with_filter_page() -> Self {
        let mut rig = Self::new("identity:2");
        rig.click("Filter");
        rig
    }

    /// Writes a WAV file and chooses it in the dialog that is open.
    fn choose_audio(&mut self, name: &str, channels: &[&[f32]]) {
        let path = self.folder.path().join(name);
        audio::write_whole(
            &path,
            48_000,
            channels.iter().map(|channel| channel.to_vec()).collect(),
            false,
        )
        .unwrap();
        self.fill("File name", path.to_str().unwrap());
    }

    fn load_response(&mut self, channels: &[&[f32]]) {
        let has_one = self.document().filter().is_some();
        self.click(if has_one { "Load…" } else { "Play a response" });
        self.choose_audio("response.wav", channels);
    }
}

#[test]
fn a_response_is_played_inverted_exported_and_removed() {
    let mut rig = Rig::with_filter_page();
    rig.load_response(&[&[0.5], &[-2.0]]);
    rig.assert_plays("0.5 0; 0 -2");
    rig.fill("Dry/wet", "50");
    rig.assert_plays("0.75 0; 0 -0.5");
    rig.undo();

    rig.click("Deconvolve > Auto");
    for (field, text) in
        [("Taps", "64"), ("Delay", "0"), ("Band", "off"), ("to", "off"), ("Restraint", "off")]
    {
        rig.fill(field, text);
    }
    rig.engine.reset();
    rig.assert_plays("2 0; 0 -0.5");
    rig.assert_shows("+6.0 dB");
    rig.assert_shows("0 samples, 0.0 ms");
    rig.click("Undoing > Level alone");
    rig.assert_plays("2 0; 0 0.5");

    rig.click("Export… > WAV alone");
    rig.fill("File name", "inverse");
    let exported = audio::read_whole(&rig.folder.path().join("inverse.wav"), 1000, &mut Vec::new())
        .unwrap()
        .channels;
    assert!((exported[0][0] - 2.0).abs() < 1e-6 && exported[1].len() == 64);
    rig.click("More > Remove the response");
    rig.assert_plays("1 0; 0 1");
}

#[test]
fn a_bad_response_is_named_and_the_last_one_plays_on() {
    let mut rig = Rig::with_filter_page();
    rig.load_response(&[&[0.5]]);
    let bad: [(&[&[f32]], &str); 4] = [
        (&[&[]], "is empty"),
        (&[&[0.0]], "is silent"),
        (&[&[f32::NAN]], "NaN"),
        (&[&[1.0], &[1.0], &[1.0]], "3 channels"),
    ];
    for (channels, cause) in bad {
        rig.load_response(channels);
        assert!(rig.error().contains(cause), "{}", rig.error());
        rig.assert_plays("0.5 0; 0 0.5");
    }
}

#[test]
fn four_channels_on_stereo_are_true_stereo_and_files_can_be_added_for_each_input() {
    let mut rig = Rig::with_filter_page();
    rig.load_response(&[&[1.0], &[2.0], &[3.0], &[4.0]]);
    rig.assert_plays("1 3; 2 4");
    rig.load_response(&[&[5.0], &[6.0]]);
    rig.click("More > Add a file…");
    rig.choose_audio("second.wav", &[&[7.0], &[8.0]]);
    rig.assert_plays("5 7; 6 8");
}

#[test]
fn a_delay_is_shown_and_cut_in_one_click() {
    let mut rig = Rig::with_filter_page();
    rig.load_response(&[&[vec![0.0; 48_000], vec![0.5]].concat()]);
    rig.click("Cut 1000 ms");
    rig.assert_plays("0.5 0; 0 0.5");
}

#[test]
fn a_sweep_and_its_recording_become_the_response() {
    let mut rig = Rig::with_filter_page();
    let sweep = sweep::exponential(20.0, 22_000.0, 1.0, 48_000.0);
    let recording =
        [vec![0.0; 4800], sweep.iter().map(|x| 0.5 * x).collect(), vec![0.0; 20_000]].concat();
    rig.click("From a sweep…");
    rig.choose_audio("sweep.wav", &[&sweep]);
    rig.choose_audio("room.wav", &[&recording]);
    rig.assert_shows("A delay of 100.0 ms");
    let mut tone =
        [(0..48_000).map(|n| (n as f32 * std::f32::consts::TAU / 48.0).sin()).collect::<Vec<_>>()];
    rig.engine.set_offline(true);
    rig.play(&mut tone);
    let rms = (tone[0][43_200..].iter().map(|x| x * x).sum::<f32>() / 4800.0).sqrt();
    assert!((rms - 0.5 / 2f32.sqrt()).abs() < 0.005, "{rms}");
}

#[test]
fn when_the_solver_fails_the_sound_is_muted_and_the_editor_says_why() {
    // Within the limit at its own rate, but not once it is resampled.
    let response =
        crate::filter::response::Response::new("long".into(), 1000, vec![vec![0.5; 1 << 20]; 2])
            .unwrap()
            .into();
    let mut rig = Rig::new("0 1; 1 0");
    let filter = Some(crate::filter::prepare::Filter { response, settings: Default::default() });
    rig.editor().model.session.edit(|document| document.stages.set(filter)).unwrap();
    rig.engine.set_offline(true);
    let mut audio = [vec![0.5; 5000], vec![0.25; 5000]];
    rig.play(&mut audio);
    assert_eq!([audio[0][4999], audio[1][4999]], [0.0; 2]);
    rig.settle();
    assert_eq!(rig.engine.latency(), rig.session.totals().latency);
    rig.assert_shows("muted, since the filter");
    rig.assert_shows("limit");
}
