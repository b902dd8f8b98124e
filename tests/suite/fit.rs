//! `dematrix matrix fit`

use crate::exchange::{assert_equal, encode_of};
use crate::support::Folder;
use crate::support::signals::*;

#[test]
fn fit_recovers_a_downmix_and_its_offset() {
    let folder = Folder::new();
    let gains = folder.random_matrix("known.csv", 2, 6);
    let master = noise(6, 300_000);
    folder.write("master.wav", &master);
    for offset in [0i64, 1234, -100_000] {
        let shift = |channel: &Vec<f32>| {
            [&vec![0.0; offset.max(0) as usize], &channel[(-offset).max(0) as usize..]].concat()
        };
        folder.write("stereo.wav", &mix(&gains, &master).iter().map(shift).collect());
        let report =
            folder.run("dematrix matrix fit master.wav found.csv --target stereo.wav").stdout;
        assert!(report.contains(&format!(" {offset} samples")), "{report}");
        assert_equal(&encode_of(&folder, "found.csv"), &gains, 1e-8);
    }
    let said =
        folder.run("dematrix matrix fit master.wav found.csv --target stereo.wav --offset 5");
    assert!(said.stderr.contains("no matrix explains it well"), "{}", said.stdout);
    folder.write("silent.wav", &vec![vec![0.0; 100]]);
    folder.refuses(
        "dematrix matrix fit silent.wav x.csv --streams 1",
        1,
        &["silent.wav", "silent"],
    );
    folder.refuses("dematrix matrix fit master.wav x.csv --streams 7", 1, &["6 channels"]);
}

#[test]
fn fit_finds_the_offset_in_a_real_recording() {
    let folder = Folder::new();
    let Some(clip) = folder.third_order_clip("clip.wav") else { return };
    let gains = folder.random_matrix("known.csv", 2, 16);
    folder.write(
        "mix.wav",
        &mix(&gains, &clip).iter().map(|channel| channel[777..].to_vec()).collect(),
    );
    let report = folder.run("dematrix matrix fit clip.wav found.csv --target mix.wav").stdout;
    assert!(report.contains(" -777 samples"), "{report}");
}

#[test]
fn three_streams_carry_a_mix_of_rank_three() {
    let folder = Folder::new();
    let recording = mix(&folder.random_matrix("spread.csv", 8, 3), &noise(3, 20_000));
    folder.write("eight.wav", &recording);
    let report = folder.run("dematrix matrix fit eight.wav three.npy --streams 3").stdout;
    assert_within(
        -110.0,
        &folder.render(&recording, "--matrix three.npy --mode round-trip"),
        &recording,
        "rank 3",
    );

    folder.run("dematrix matrix fit eight.wav two.npy --streams 2");
    let energy = |audio: &Audio| audio.concat().iter().map(|&x| f64::from(x * x)).sum::<f64>();
    let kept = 100.0 * energy(&folder.render(&recording, "--matrix two.npy")) / energy(&recording);
    assert!(
        kept > 200.0 / 3.0 && report.lines().nth(2).unwrap().contains(&format!("{kept:.4}%")),
        "{kept} {report}"
    );
}

#[test]
fn a_channel_that_the_mix_lacks_gets_a_true_zero() {
    let folder = Folder::new();
    folder.write("master.wav", &noise(6, 50_000));
    for bits in ["float", "16 --dither"] {
        folder.run(&format!(
            "dematrix render master.wav mix.wav --matrix 5.1-to-stereo --gain -6.0206 --bits {bits}"
        ));
        folder.run("dematrix matrix fit master.wav found.csv --target mix.wav");
        let zeros = |spec| {
            encode_of(&folder, spec).concat().iter().map(|&gain| gain == 0.0).collect::<Vec<_>>()
        };
        assert_eq!(zeros("found.csv"), zeros("5.1-to-stereo"), "{bits}");
    }
}
