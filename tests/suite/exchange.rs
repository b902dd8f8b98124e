//! Other tools' files, `matrix convert` and `matrix fit`.

use crate::pfb::numpy;
use crate::support::signals::*;
use crate::support::{Folder, data};

fn encode_of(folder: &Folder, spec: &str) -> Vec<Vec<f64>> {
    serde_json::from_value(
        folder.json(&format!("dematrix matrix show '{spec}' --json"))["encode"].take(),
    )
    .unwrap()
}

#[track_caller]
fn assert_equal(found: &[Vec<f64>], expected: &[Vec<f64>], tolerance: f64) {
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

fn real(name: &str) -> Option<String> {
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
    assert_eq!(numpy(&folder, script), "[[1.0, -2.0, 3.0], [4.0, 5.0, 6.0]]");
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

/// What `settings` makes of an impulse on one of `inputs`.
fn response_of(
    folder: &Folder,
    (input, inputs): (usize, usize),
    rate: u32,
    settings: &str,
) -> Audio {
    folder.write_at(
        "in.wav",
        &(0..inputs).map(|channel| vec![f32::from(channel == input)]).collect(),
        rate,
    );
    folder.run(&format!("dematrix render in.wav out.wav --tail {settings}"));
    folder.read("out.wav")
}

#[test]
fn real_responses_play_as_other_readers_see_them() {
    let folder = Folder::new();
    let Some(street) = real("jconvolver/street.conf") else { return };
    let sides = ["L", "R"]
        .map(|side| folder.decode(&real(&format!("jconvolver/street2-{side}.wav")).unwrap()));
    assert_within(
        -110.0,
        &response_of(&folder, (0, 1), 48_000, &format!("--convolve '{street}'")),
        &sides.concat(),
        "street",
    );

    let raw = real("ir-loudspeaker/rs.pcm").unwrap();
    folder.run(&format!("ffmpeg -v error -f f32le -ar 44100 -i '{raw}' -c:a pcm_f32le raw.wav"));
    let found =
        response_of(&folder, (0, 1), 44_100, &format!("--convolve '{raw}' --ir-rate 44100"));
    assert_within(-110.0, &found, &folder.read("raw.wav"), "raw");
    folder.refuses(
        &format!("dematrix render in.wav x.wav --convolve '{raw}'"),
        1,
        &["rs.pcm", "--ir-rate"],
    );

    for kind in ["ir-room", "ir-headphone", "ir-hrir", "ir-loudspeaker"] {
        for file in data(kind)
            .unwrap()
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path().display().to_string())
        {
            if file.ends_with(".wav") {
                let expected = folder.decode(&file);
                let rate =
                    hound::WavReader::open(folder.path("decoded.wav")).unwrap().spec().sample_rate;
                let found = response_of(
                    &folder,
                    (0, 1),
                    rate,
                    &format!("--convolve '{file}' --ir-layout matrix:1"),
                );
                assert_within(-110.0, &found, &expected, &file);
            }
        }
    }
}

/// By the UHJ equations, a gain is the dirac's plus j times the Hilbert transformer's.
#[test]
fn real_uhj_configurations_have_their_complex_gains() {
    let folder = Folder::new();
    for (name, input, output, expected) in
        [("super-stereo", (1, 2), 1, [0.5290, 0.4040]), ("uhjenc", (0, 4), 0, [0.4698, -0.1710])]
    {
        let Some(conf) = real(&format!("jconvolver/{name}.conf")) else { return };
        let taps =
            response_of(&folder, input, 48_000, &format!("--convolve '{conf}'")).remove(output);
        let phase = |n: usize| -std::f64::consts::TAU * 1000.0 / 48_000.0 * (n as f64 - 2048.0);
        let gain = [f64::cos, f64::sin].map(|part| {
            taps.iter().enumerate().map(|(n, &tap)| f64::from(tap) * part(phase(n))).sum::<f64>()
        });
        assert_equal(&[gain.into()], &[expected.into()], 1e-3);
    }
}

#[test]
fn a_conf_adds_cuts_and_copies() {
    let folder = Folder::new();
    folder.write("my ir.wav", &vec![vec![1.0, 2.0, 3.0, 4.0], vec![5.0, 6.0, 7.0, 8.0]]);
    let conf = "/cd /nowhere\r\n/impulse/copy 1 3 1 1\r\n/impulse/packedmatrix 2 0.1 0 0 0 my\\ \
                ir.wav\r\n/impulse/read 1 1 0.01 2 1 1 2 \"my ir.wav\" # added\r\n";
    folder.put("a.conf", conf);
    let expected = [vec![0.1, 0.2, 0.06], vec![0.5, 0.6, 0.0], vec![0.1, 0.2, 0.06]];
    assert_within(
        -120.0,
        &response_of(&folder, (0, 2), 48_000, "--convolve a.conf"),
        &expected,
        "conf",
    );
    for (line, cause) in [
        ("dirac 1 1 1 4000000000", "limit"),
        ("read 1 1 1 0 0 0 1 gone.wav", "gone.wav"),
        ("dirac 65 1 1 0", "64"),
    ] {
        folder.put("b.conf", format!("#\n/impulse/{line}"));
        folder.refuses(
            "dematrix render in.wav x.wav --convolve b.conf",
            1,
            &["b.conf", "line 2", cause],
        );
    }
}

#[test]
fn a_rew_export_has_its_rate_and_level() {
    let folder = Folder::new();
    let text = "\u{feff}* Impulse Response data saved by REW V5.20\r\n* IR is normalised\r\n* \
                Excitation: 256k at -12,0 dBFS\r\n0.5 // Peak value before normalisation\r\n1 // \
                Peak index\r\n3 // Response length\r\n2.2675736961451248E-5 // Sample interval \
                (seconds)\r\n-1.0 // Start time (seconds)\r\n* Data \
                start\r\n5.0E-1\r\n1.0\r\n-0.25\r\n";
    folder.put("ir.txt", text);
    assert_within(
        -120.0,
        &response_of(&folder, (0, 1), 44_100, "--convolve ir.txt"),
        &[vec![0.25, 0.5, -0.125]],
        "REW",
    );
    folder.put("cut.txt", text.replace("-0.25", ""));
    folder.refuses(
        "dematrix render in.wav x.wav --convolve cut.txt",
        1,
        &["cut.txt", "states 3 samples"],
    );
    folder.put(
        "spl.txt",
        "* Measurement data measured by REW V5.20\n* Freq(Hz) SPL(dB) Phase(degrees)\n20.0 75.1 \
         -3.2\n",
    );
    folder.refuses(
        "dematrix render in.wav x.wav --convolve spl.txt",
        1,
        &["line 3", "frequency response"],
    );
}

#[test]
fn a_designed_filter_comes_back_through_its_configuration() {
    let folder = Folder::new();
    folder.write("ir.wav", &vec![vec![1.0, 0.2], vec![0.1, 0.3], vec![0.2, 0.0], vec![0.9, -0.1]]);
    for (layout, inputs) in [("each", 4), ("packed:2", 4), ("true-stereo", 2)] {
        let design = format!(
            "dematrix filter design ir.wav 'my #1.wav' --taps 64 --ir-layout {layout} --config"
        );
        let report = folder.run(&format!("{design} jconvolver")).stdout;
        let stored = report.lines().find_map(|line| line.strip_prefix("Layout")).unwrap_or("each");
        let expected = response_of(
            &folder,
            (1, inputs),
            48_000,
            &format!("--convolve 'my #1.wav' --ir-layout {stored}"),
        );
        assert_within(
            -130.0,
            &response_of(&folder, (1, inputs), 48_000, "--convolve 'my #1.conf'"),
            &expected,
            layout,
        );
    }
    folder.run(
        "dematrix filter design ir.wav out.wav --taps 64 --ir-layout true-stereo --config \
         camilladsp",
    );
    assert_eq!(
        encode_of(&folder, "out.yml#split"),
        [[1.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, 1.0]]
    );
    assert_eq!(encode_of(&folder, "out.yml#sum"), [[1.0, 0.0, 1.0, 0.0], [0.0, 1.0, 0.0, 1.0]]);
    assert!(
        String::from_utf8(folder.bytes("out.yml"))
            .unwrap()
            .contains("filename: \"out.wav\", channel: 3")
    );
}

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
