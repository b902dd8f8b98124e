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

/// Writes `in.wav`: noise in one of ffmpeg's layouts.
fn write_in_layout(folder: &Folder, layout: &str, channels: usize) {
    let samples = noise(1, 500 * channels).remove(0);
    folder.put("in.f32", samples.iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>());
    folder.run(&format!(
        "ffmpeg -v error -y -f f32le -ar 48000 -channel_layout {layout} -i in.f32 -c:a pcm_f32le \
         in.wav"
    ));
}

fn layout_of(folder: &Folder, name: &str) -> String {
    let entry = "-show_entries stream=channel_layout -of default=nw=1:nk=1";
    folder.run(&format!("ffprobe -v error {entry} {name}")).stdout.trim().into()
}

/// Gives our warnings.
#[track_caller]
fn assert_pans_as_ffmpeg(folder: &Folder, pan: &str, spec: &str) -> String {
    let said = folder.run(&format!("dematrix render in.wav out.wav --matrix '{spec}'")).stderr;
    folder.run(&format!("ffmpeg -v error -y -i in.wav -af '{pan}' -c:a pcm_f32le ffmpeg.wav"));
    assert_within(-120.0, &folder.read("out.wav"), &folder.read("ffmpeg.wav"), pan);
    said
}

#[test]
fn a_pan_string_takes_the_layout_of_the_file() {
    let folder = Folder::new();
    let downmix = "pan=stereo|FL<FL+0.5*FC+0.6*BL+0.4*SL|FR<FR+0.5*FC+0.6*BR-0.4*SR";
    folder.put("downmix.pan", downmix);
    for (layout, channels, absent) in [
        ("5.1", 6, "no SL or SR"),
        ("5.1(side)", 6, "no BL or BR"),
        ("hexagonal", 6, "no SL or SR"),
        ("7.1(wide)", 8, "no SL or SR"),
        ("stereo", 2, "no FC or BL"),
    ] {
        write_in_layout(&folder, layout, channels);
        for spec in [downmix, "downmix.pan"] {
            let said = assert_pans_as_ffmpeg(&folder, downmix, spec);
            assert!(said.contains(absent) && !said.contains("was taken"), "{layout}: {said}");
        }
    }
    write_in_layout(&folder, "5.1", 6);
    for pan in [
        "pan=stereo|c0=FL|c1=FR",
        "pan=2c|FL=c1|FR=c0",
        "pan=4c|BC=0.5*c1|FC=c0",
        "pan=0x7|FC=0.5*LFE",
        "pan=mono|c0<c0+c1+c9",
    ] {
        assert_pans_as_ffmpeg(&folder, pan, pan);
    }
    let pan = "pan=mono|c0=FC";
    let said = assert_pans_as_ffmpeg(&folder, pan, &format!("volume=0.5,{pan}"));
    assert!(said.contains("left out: \"volume=0.5\""), "{said}");

    folder.run("dematrix render in.wav bare.wav --matrix pan=6C|c0=c1|c2=c2");
    let said = folder.run(&format!("dematrix render bare.wav x.wav --matrix {pan}")).stderr;
    assert!(said.contains("was taken as 5.1"), "{said}");
    assert_eq!(folder.read("x.wav"), folder.read("out.wav"));
}

#[test]
fn pan_knows_every_layout_that_ffmpeg_lists() {
    let folder = Folder::new();
    let listing = folder.run("ffmpeg -v error -layouts").stdout;
    let (_, table) = listing.split_once("DECOMPOSITION").unwrap();
    let layouts: Vec<_> = table.lines().filter_map(|line| line.split_once(' ')).collect();
    assert!(layouts.len() >= 29, "{listing}");
    for (name, speakers) in layouts {
        let speakers: Vec<&str> = speakers.trim().split('+').collect();
        let clause = |(index, speaker)| format!("|{speaker}=c{index}");
        let clauses: String = speakers.iter().enumerate().map(clause).collect();
        let identity = encode_of(&folder, &format!("identity:{}", speakers.len()));
        assert_eq!(encode_of(&folder, &format!("pan={name}{clauses}")), identity, "{name}");
    }
}

#[test]
fn a_pan_export_tells_ffmpeg_its_speakers() {
    let folder = Folder::new();
    write_in_layout(&folder, "7.1", 8);
    for (spec, start, layout) in [
        ("pan=7.1.4|TBR=0.5*c7|FL=c0", "pan=FL+FR+FC+LFE+BL+BR+SL+SR+TFL+TFR+TBL+TBR|", None),
        ("pan=3C|c0=0.5*c7", "pan=3C|", None),
        ("pan=5.1(side)|SL=0.5*c7", "pan=5.1(side)|", Some("5.1(side)")),
        ("7.1-to-5.1", "pan=5.1|", Some("5.1")),
    ] {
        let export = folder.run(&format!("dematrix matrix convert {spec} - --to pan")).stdout;
        assert!(export.starts_with(start), "{export}");
        assert_pans_as_ffmpeg(&folder, export.trim(), spec);
        if let Some(layout) = layout {
            assert_eq!(layout_of(&folder, "ffmpeg.wav"), layout);
            folder.run(&format!("ffmpeg -v error -y -i in.wav -af {export} -c:a aac out.m4a"));
        }
    }
}

/// Each is held against the directions of its own speakers, which say nothing of its columns.
#[test]
#[cfg(target_os = "linux")]
fn every_preset_of_debians_ambdec_puts_a_source_where_it_is() {
    let folder = Folder::new();
    let presets = std::fs::read_dir("/usr/share/ambdec/presets").expect("run `cargo xtask test`");
    let presets: Vec<_> = presets.map(|entry| entry.unwrap().path()).collect();
    assert!(presets.len() >= 60);
    let source = encode_of(&folder, "ambisonic:3:60").concat();
    for path in presets {
        let text = std::fs::read_to_string(&path).unwrap();
        let speakers = text.lines().filter(|line| line.starts_with("add_spkr"));
        let decoder = encode_of(&folder, path.to_str().unwrap());
        let (mut front, mut left) = (0.0, 0.0);
        for (speaker, row) in speakers.zip(decoder) {
            let words: Vec<&str> = speaker.split_whitespace().collect();
            let angle = |index: usize| words[index].parse::<f64>().unwrap().to_radians();
            let feed: f64 = row.iter().zip(&source).map(|(gain, x)| gain * x).sum();
            front += feed * feed * angle(3).cos() * angle(4).cos();
            left += feed * feed * angle(3).sin() * angle(4).cos();
        }
        // With X and Y swapped the source would be at 30°. Uneven layouts are a few degrees off.
        let azimuth = f64::atan2(left, front).to_degrees();
        println!("{}: {azimuth:.1}°", path.display());
        assert!((azimuth - 60.0).abs() < 15.0, "{}: {azimuth}", path.display());
    }
}

#[test]
fn numpy_and_we_read_each_other() {
    let folder = Folder::new();
    folder.run("dematrix matrix convert '1 -2 3; 4 5 6' ours.npy");
    let script = "m = np.load('ours.npy')\nfor i, t in enumerate(['>f4', '<i2', 'i1']): \
                  np.save(f'{i}.npy', m.astype(t))\nnp.save('3.npy', \
                  np.asfortranarray(m))\nnp.save('bad.npy', m.astype('f2'))\nprint(m.tolist())";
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

#[test]
fn an_export_never_replaces_a_file_that_it_is_made_from() {
    let folder = Folder::new();
    folder.put("gains.txt", "1 0\n0 1\n");
    for option in ["--matrix-b", "--playback", "--decode-matrix", "--preset", "--monitor"] {
        let line = format!("dematrix export gains.txt --matrix mid-side {option} gains.txt");
        folder.refuses(&line, 1, &["would replace"]);
    }
    folder.refuses("dematrix export gains.txt --matrix gains.txt#left", 1, &["would replace"]);
    assert_eq!(folder.bytes("gains.txt"), b"1 0\n0 1\n");
}
