//! Other tools' matrices, and `matrix convert`.

use crate::support::signals::*;
use crate::support::{Folder, data};

pub fn encode_of(folder: &Folder, spec: &str) -> Vec<Vec<f64>> {
    serde_json::from_value(
        folder.json(&format!("dematrix matrix show '{spec}' --json"))["encode"].take(),
    )
    .unwrap()
}

#[track_caller]
pub fn assert_equal(found: &[Vec<f64>], expected: &[Vec<f64>], tolerance: f64) {
    let close =
        found.concat().iter().zip(expected.concat()).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(
        close && (found.len(), found[0].len()) == (expected.len(), expected[0].len()),
        "{found:?}"
    );
}

/// Rows, columns, and the sum of gain k times cos k, as numpy gave them from each file's numbers.
const REAL_MATRICES: [(&str, usize, usize, f64); 14] = [
    ("iem-json/5point1.json", 6, 64, 0.6857382),
    ("iem-json/MSDecoder.json", 2, 4, 0.3014982),
    ("iem-json/CUBE.json", 25, 64, -0.4787058),
    ("iem-json/lrflip.json", 36, 36, -12.7549651),
    ("iem-json/7point1.json", 4, 8, 4.6597103),
    ("ambdec/square.ambdec", 4, 4, 1.2866146),
    ("ambdec/itu5.1.ambdec", 5, 9, 0.4750588),
    ("ambdec/itu5.1-nocenter.ambdec", 5, 9, 0.4759379),
    ("ambdec/3D7.1.ambdec", 7, 4, 0.5009309),
    ("ambix-config/22.2-AllRad_o5.config", 24, 36, 1.0813264),
    ("ambix-config/ambix_2_fb360(tbe)_converter.config", 8, 9, 0.4306315),
    ("ambix-config/cube.config", 8, 4, 0.5629476),
    ("ambix-config/em32-to-4th-order-ambi_ambix.config", 25, 32, -1.5868902),
    ("ambix-config/square.config", 4, 4, 1.2864652),
];

pub fn real(name: &str) -> Option<String> {
    let (file, part) = name.split_at(name.find('#').unwrap_or(name.len()));
    Some(format!("{}{part}", data(file)?.display()))
}

#[test]
fn real_matrix_files_have_the_values_worked_out_separately() {
    let folder = Folder::new();
    for (name, rows, columns, expected) in REAL_MATRICES {
        let Some(spec) = real(name) else { return };
        let matrix = encode_of(&folder, &spec);
        let sum: f64 =
            matrix.concat().iter().enumerate().map(|(k, gain)| gain * (k as f64).cos()).sum();
        assert!(
            (matrix.len(), matrix[0].len()) == (rows, columns) && (sum - expected).abs() < 2e-5,
            "{name}: {sum}"
        );
    }
    let mono = "-6dB -6dB; -6dB -6dB";
    for (name, rows) in [
        ("simpleconfig.yml", mono),
        ("gainconfig.yml", mono),
        ("m4_analog_48c_48p.yml", "0 0 1 0; 0 0 0 1; 0 0 1 0; 0 0 0 1"),
        ("crossfeed.yml", "1 0; 1 0; 0 1; 0 1"),
        ("crossfeed.yml#4to2", "1 0 1 0; 0 1 0 1"),
    ] {
        let spec = real(&format!("camilladsp/{name}")).unwrap();
        assert_equal(&encode_of(&folder, &spec), &encode_of(&folder, rows), 1e-12);
    }
    let said = folder
        .run(&format!("dematrix matrix show '{}'", real("camilladsp/crossfeed.yml").unwrap()))
        .stderr;
    assert!(
        said.contains("mixer 2to4 was taken")
            && said.contains("#4to2")
            && said.contains("cx5_lo_gain"),
        "{said}"
    );
    let layout = format!("ambisonic:3:{}", real("iem-json/CUBE.json").unwrap());
    assert_eq!(encode_of(&folder, &layout)[0].len(), 25);
}

#[test]
fn a_source_hard_left_is_loudest_on_the_left_through_each_decoder() {
    let folder = Folder::new();
    let source: Vec<f64> = encode_of(&folder, "ambisonic:7:90").concat();
    // The channels, from 1, that each file's own description puts on the left.
    for (name, left) in [
        ("iem-json/5point1.json", &[1, 5][..]),
        ("iem-json/MSDecoder.json", &[1]),
        ("ambdec/square.ambdec", &[1, 4]),
        ("ambdec/itu5.1.ambdec", &[1, 2]),
        ("ambdec/itu5.1.ambdec#low", &[1, 2]),
        ("ambdec/itu5.1-nocenter.ambdec", &[1, 2]),
        ("ambdec/3D7.1.ambdec", &[1, 6]),
        ("ambix-config/22.2-AllRad_o5.config", &[11]),
        ("ambix-config/cube.config", &[1, 3, 5, 7]),
        ("ambix-config/square.config", &[1, 4]),
    ] {
        let Some(spec) = real(name) else { return };
        let level =
            |row: &Vec<f64>| row.iter().zip(&source).map(|(gain, x)| gain * x).sum::<f64>().abs();
        let levels: Vec<f64> = encode_of(&folder, &spec).iter().map(level).collect();
        let loudest = (0..levels.len()).max_by(|&a, &b| levels[a].total_cmp(&levels[b])).unwrap();
        assert!(left.contains(&(loudest + 1)), "{name}: {levels:?}");
    }
}

#[test]
fn ffmpeg_and_sox_play_our_exports_as_render_does() {
    let folder = Folder::new();
    folder.random_matrix("dense.csv", 5, 12);
    for (spec, inputs, inverse) in
        [("dense.csv", 12, false), ("dense.csv", 5, true), ("-0.5 0.25 0; 0 0 0; 0 1 0", 3, false)]
    {
        let (mode, flag) = if inverse { ("decode", "--inverse") } else { ("encode", "") };
        let input: Audio = noise(inputs, 4000)
            .iter()
            .map(|channel| channel.iter().map(|x| x / 8.0).collect())
            .collect();
        let expected = folder.render(&input, &format!("--matrix '{spec}' --mode {mode}"));
        let export = |format| {
            folder.run(&format!("dematrix matrix convert '{spec}' - --to {format} {flag}")).stdout
        };
        folder.run(&format!(
            "ffmpeg -v error -y -i in.wav -af {} -c:a pcm_f32le ffmpeg.wav",
            export("pan")
        ));
        assert_within(-120.0, &folder.read("ffmpeg.wav"), &expected, "ffmpeg");
        folder.run(&format!("sox in.wav -b 32 -e signed sox.wav {}", export("remix")));
        assert_within(-120.0, &folder.decode("sox.wav"), &expected, "sox");
    }
}

#[test]
fn a_pan_string_plays_as_in_ffmpeg() {
    let folder = Folder::new();
    let pan = "pan=stereo| FL < FL + 0.5*FC + .6BL - 0.1*SL | FR = -1*FR + 0.25*LFE";
    let found = folder.render(&noise(6, 2000), &format!("--matrix '{}#5.1'", pan.to_lowercase()));
    folder.run(&format!("ffmpeg -v error -i in.wav -af '{pan}' -c:a pcm_f32le ffmpeg.wav"));
    assert_within(-120.0, &found, &folder.read("ffmpeg.wav"), "pan");
    assert_eq!(folder.render(&noise(6, 9), "--matrix pan=mono|c0=c1"), noise(6, 9)[1..2]);
}

#[test]
fn numpy_and_we_read_each_other() {
    let folder = Folder::new();
    folder.run("dematrix matrix convert '1 -2 3; 4 5 6' ours.npy");
    let script = "m = np.load('ours.npy')\nfor i, t in enumerate(['>f4', '<i2', 'i1']): \
                  np.save(f'{i}.npy', m.astype(t))\nnp.save('3.npy', \
                  np.asfortranarray(m))\nnp.save('bad.npy', m * 1j)\nprint(m.tolist())";
    assert_eq!(folder.numpy(script), "[[1.0, -2.0, 3.0], [4.0, 5.0, 6.0]]");
    for index in 0..4 {
        assert_eq!(
            encode_of(&folder, &format!("{index}.npy")),
            [[1.0, -2.0, 3.0], [4.0, 5.0, 6.0]]
        );
    }
    folder.refuses("dematrix matrix show bad.npy", 1, &["bad.npy", "float64"]);
    folder.refuses("dematrix matrix convert mid-side out.txt", 1, &["out.txt", "--to"]);
    folder.refuses("dematrix matrix show ours.npy#low", 1, &["ours.npy", "\"low\""]);
}
