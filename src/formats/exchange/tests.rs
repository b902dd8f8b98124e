use super::*;
use crate::formats::text;

fn read(
    bytes: &[u8],
    part: Option<&str>,
) -> Result<(Labelled, Warnings), Box<dyn std::error::Error>> {
    let mut warnings = Vec::new();
    let parts = match read_binary(bytes) {
        Some(parts) => parts?,
        None => {
            let text = text::decode(bytes, &mut warnings)?;
            crate::formats::spec::read_foreign(&text, None, &mut warnings)
                .unwrap_or_else(|| Ok(table::read(&text, &mut warnings)?.into_matrix()?.into()))?
        }
    };
    Ok((parts.choose(part, &mut warnings)?, warnings))
}

#[track_caller]
fn assert_reads(text: &str, part: Option<&str>, expected: &[&[f64]]) -> String {
    let (found, warnings) = read(text.as_bytes(), part).unwrap();
    let expected = Matrix::from_rows(expected).unwrap();
    assert!(
        found.matrix.shape() == expected.shape() && found.matrix.distance(&expected) < 2e-4,
        "{:?}",
        found.matrix
    );
    warnings.join("\n")
}

const AMBDEC: &str = "/version 3\n/dec/chan_mask b\n/dec/freq_bands 2\n/dec/speakers \
                      1\n/dec/coeff_scale n3d\n/opt/nfeff_comp input\n/opt/xover_ratio \
                      12.0412\n/speakers/{\nadd_spkr L 1 30 0\n/}\n/lfmatrix/{\norder_gain 1 1 0 \
                      0\nadd_row 1 2 3\n/}\n/hfmatrix/{\norder_gain 1 0.5 0 0\nadd_row 1 2 \
                      3\n/}\n/end";
const DECODER: &str = r#"{"Decoder": {"ExpectedInputNormalization": "SN3D", "Weights": "maxrE",
    "Matrix": [[1, 1, 0, 0], [9, 9, 9, 9], [1, 0, 0, 1]], "Routing": [3, 1, 1]}}"#;
const MIXERS: &str = "mixers:\n  a: {channels: {in: 1, out: 1}, mapping: []}\n  b:\n    channels: \
                      {in: 3, out: 2}\n    mapping:\n\x20   - dest: 1\n      sources:\n      - \
                      {channel: 0, gain: null}\n      - {channel: 0, gain: -6.0206, inverted: \
                      true}\n\x20     - {channel: 1, scale: linear}\n      - {channel: 2, mute: \
                      true}\npipeline:\n- {type: Mixer, name: b}\n- {type: Filter, channels: [0], \
                      names: [bass]}\n";

#[test]
fn every_format_that_we_read_comes_back_equal() {
    let mut rng = fastrand::Rng::with_seed(60);
    for case in 0..100 {
        let shape = if case == 0 { (64, 64) } else { (rng.usize(1..7), rng.usize(1..7)) };
        let matrix = Matrix::random(&mut rng, shape, [1.0, 0.4, 0.0][case % 3]);
        let matrix =
            matrix.map(|_, _, gain| [gain, gain * 1e-9, (gain * 3.0).round()][case / 3 % 3]);
        for (format, title, _) in
            MatrixFormat::TABLE.into_iter().filter(|entry| entry.0 != MatrixFormat::Remix)
        {
            let back = read(&format.write(&matrix.clone().into()).unwrap(), None);
            assert_eq!(back.expect(title).0.matrix, matrix, "{title}");
        }
    }
}

#[test]
fn labels_stay_text() {
    let labels = ["=SUM(A1)", "no", "5.1", "a,\"b\": #c", "-3 dB", "Côté", "@x", "'"]
        .map(String::from)
        .to_vec();
    let labelled = Labelled::new(Matrix::identity(8, 8), labels.clone(), labels.clone());
    let csv = MatrixFormat::Csv.write(&labelled).unwrap();
    assert!(String::from_utf8_lossy(&csv).lines().nth(1).unwrap().starts_with("'=SUM"));
    assert_eq!(read(&csv, None).unwrap().0, labelled);
    assert_eq!(
        read(&MatrixFormat::CamillaDsp.write(&labelled).unwrap(), None).unwrap().0.outputs,
        labels
    );
}

#[test]
fn ambdec_gives_the_high_band_unless_asked() {
    let root = 3f64.sqrt();
    let said = assert_reads(AMBDEC, None, &[&[2.0, 2.0 * root, 0.0, 3.0 * root]]);
    assert!(
        ["band high was taken", "#low", "near-field", "crossover"]
            .iter()
            .all(|words| said.contains(words)),
        "{said}"
    );
    assert_reads(AMBDEC, Some("low"), &[&[0.5, root, 0.0, 1.5 * root]]);
}

/// The sequence is what `ambdec_cli` 0.7.1 plays.
#[test]
fn old_ambdec_has_its_columns_in_fuma_sequence() {
    let old = |version, horizontal, vertical, row| {
        format!(
            "/version {version}\n/dec/hor_order {horizontal}\n/dec/ver_order {vertical}\n\
             /dec/freq_bands 1\n/dec/speakers 1\n/dec/coeff_scale fmset\n/speakers/{{\n\
             add_spkr L 1 30 0\n/}}\n/matrix/{{\norder_gain 1 2 1\nadd_row {row}\n/}}\n/end"
        )
    };
    let (w, uv) = (0.5f64.sqrt(), 2.0 / 3f64.sqrt());
    assert_eq!(assert_reads(&old(1, 1, 0, "1 2 3"), None, &[&[w, 6.0, 0.0, 4.0]]), "");
    assert_reads(&old(2, 1, 1, "1 2 3 4"), None, &[&[w, 6.0, 8.0, 4.0]]);
    let mixed = [w, 6.0, 8.0, 4.0, 6.0 * uv, 0.0, 0.0, 0.0, 5.0 * uv];
    assert_reads(&old(2, 2, 1, "1 2 3 4 5 6"), None, &[&mixed]);
    let full = [w, 6.0, 8.0, 4.0, 9.0 * uv, 7.0 * uv, 5.0, 6.0 * uv, 8.0 * uv];
    assert_reads(&old(2, 2, 2, "1 2 3 4 5 6 7 8 9"), None, &[&full]);
    for (text, cause) in [
        (old(4, 1, 0, "1 2 3"), "line 1: only versions 1 to 3"),
        (old(2, 4_000_000, 0, "1"), "line 3: hor_order is 4000000"),
        (old(2, 1, 2, "1"), "line 3: hor_order is 1 and ver_order 2"),
        (old(2, 1, 1, "1 2 3"), "line 12: the row has 3"),
        (old(2, 1, 0, "1 2 3\n/dec/ver_order 1"), "line 13: this must come before"),
    ] {
        let message = read(text.as_bytes(), None).unwrap_err().to_string();
        assert!(message.contains(cause), "{cause}: {message}");
    }
}

#[test]
fn an_iem_decoder_is_weighted_and_routed() {
    let (makeup, weighted) = (1.0611, 1.0611 * 0.57754);
    assert_reads(
        DECODER,
        None,
        &[&[makeup, 0.0, 0.0, weighted], &[0.0; 4], &[makeup, weighted, 0.0, 0.0]],
    );
    let applied = DECODER.replace("\"Weights\"", "\"WeightsAlreadyApplied\": true, \"Weights\"");
    assert_reads(
        &applied,
        None,
        &[&[makeup, 0.0, 0.0, makeup], &[0.0; 4], &[makeup, makeup, 0.0, 0.0]],
    );
}

#[test]
fn ambix_is_reordered_scaled_and_mirrored() {
    let config =
        |globals: &str| format!("#GLOBAL\n{globals}\n#END\n#DECODERMATRIX\n1 2 3 4\n0\n#END");
    for (globals, expected) in [
        ("/coeff_seq fuma\n/coeff_scale fuma", [0.5f64.sqrt(), 3.0, 4.0, 2.0]),
        ("/flip 1\n/dec_mat_gain 2 // twice", [2.0, -4.0, 6.0, 8.0]),
        ("/flop 1\n/dec_mat_gain 0", [1.0, 2.0, 3.0, -4.0]),
        ("/flap 1\n/invert_condon_shortley 1", [1.0, -2.0, -3.0, -4.0]),
    ] {
        assert_reads(&config(globals), None, &[&expected, &[0.0; 4]]);
    }
}

#[test]
fn camilladsp_gives_the_first_mixer_of_the_pipeline() {
    let said = assert_reads(MIXERS, None, &[&[0.0; 3], &[0.5, 0.0, 0.0]]);
    assert!(said.contains("bass") && said.contains("mixer b was taken"), "{said}");
    assert_reads(MIXERS, Some("a"), &[&[0.0]]);
}

#[test]
fn a_mixer_that_camilladsp_does_not_play_once_gets_a_warning() {
    let mixer = "mixers:\n  m: {channels: {in: 1, out: 1}, mapping: [{dest: 0, sources: \
                 [{channel: 0}]}]}\n";
    let said = |steps: &[&str]| {
        assert_reads(&format!("{mixer}pipeline: [{}]", steps.join(", ")), None, &[&[1.0]])
    };
    let (played, bypassed) = ("{type: Mixer, name: m}", "{type: Mixer, name: m, bypassed: true}");
    assert!(said(&[bypassed]).contains("\"m\" is bypassed"));
    assert!(said(&[played, bypassed, played]).contains("plays 2 times"));
    assert!(said(&["{type: Processor, name: m}"]).contains("is not in its pipeline"));
    assert_eq!(said(&[played, bypassed]), "");
    assert_eq!(said(&[]), "");
}

#[test]
fn the_filters_around_pan_are_named() {
    let before = "the filters before pan were left out: \"volume=0.5\"";
    let after = "the filters after pan were left out: \"volume=2\"";
    for (text, expected) in [
        ("volume=0.5,pan=mono|c0=c0", before),
        ("ffmpeg -i a,b.wav -af 'volume=0.5, pan=mono|c0=c0' c.wav", before),
        ("ffmpeg -i a.wav -filter_complex \"volume=0.5;[a] pan=mono|c0=c0[b]\" c.wav", before),
        ("pan='mono|c0=c0',volume=2", after),
        ("ffmpeg -i a.wav -lavfi \"[0:a]pan=mono|c0=c0[a];volume=2\" b.wav", after),
        ("ffmpeg -i a,b.wav -af 'pan=mono|c0=c0' c,d.wav", ""),
        ("pan=mono\\|c0=c0", ""),
    ] {
        assert_eq!(assert_reads(text, Some("1c"), &[&[1.0]]), expected, "{text}");
    }
}

#[test]
fn pan_counts_and_labels_its_inputs_in_the_order_of_the_audio() {
    let labels = ["L", "C", "R"].map(String::from).to_vec();
    let film = Layout::of_labels(labels.clone());
    let fit = |text, input| pan::read(text, Some(input), &mut Vec::new());
    for text in ["pan=mono|c0=FC", "pan=mono|c0=c1"] {
        let found = fit(text, &film).unwrap().choose(None, &mut Vec::new()).unwrap();
        assert_eq!(found.matrix, Matrix::from_rows(&[[0.0, 1.0, 0.0]]).unwrap());
        assert_eq!(found.inputs, labels);
    }
    for input in &[Layout::of_order(1), Layout::unlabelled(9)] {
        let error = pan::read("pan=mono|c0=FC", Some(input), &mut Vec::new()).err().unwrap();
        assert!(error.to_string().contains("number them from c0"));
    }
}

#[test]
fn pan_is_read_as_people_write_it() {
    let command = "ffmpeg -i a.wav -af \"pan = stereo | fl < fl + .5fc - 5e-1*bl | FR = \
                   -1*FR,volume=2\" b.wav";
    let said = assert_reads(
        command,
        None,
        &[&[0.5, 0.0, 0.25, 0.0, -0.25, 0.0], &[0.0, -1.0, 0.0, 0.0, 0.0, 0.0]],
    );
    assert!(said.contains("layout 5.1 was taken") && said.contains("filters after"), "{said}");
    assert!(assert_reads("pan=mono|c0<FL+FR+BL", Some("stereo"), &[&[0.5, 0.5]]).contains("no BL"));
    assert_reads("pan=1c|c0=c1", Some("3c"), &[&[0.0, 1.0, 0.0]]);
}

#[test]
fn faults_and_limits_are_named() {
    let deep = "[".repeat(100_000);
    for (text, cause) in [
        (
            AMBDEC.replace("add_row 1 2 3\n/}\n/end", "add_row 1 2\n/}\n/end"),
            "line 17: the row has 2",
        ),
        (AMBDEC.replace("/end", ""), "cut short"),
        (AMBDEC.replace("speakers 1", "speakers 65"), "1 to 64"),
        (DECODER.replace("[3, 1, 1]", "[65, 1, 1]"), "1 to 64"),
        (DECODER.replace("SN3D", "other"), "\"other\""),
        (MIXERS.replace("in: 3", "in: 4000000000"), "1 to 64"),
        (MIXERS.replace("gain: null", "gian: 3"), "gian"),
        (MIXERS.replace("dest: 1", "dest: 2"), "dest 2"),
        (MIXERS.replace("dest: 1", "dest: left"), "whole number"),
        (DECODER.replace("[3, 1, 1]", "[\"L\"]"), "expected a number"),
        ("{\"Decoder\": 1, \"Matrix\": []}".into(), "expected an object at line 1"),
        (format!("mixers: {deep}"), "limit of 32"),
        (format!("{{\"Matrix\": {deep}"), "limit of 32"),
        ("pan=65c|c0=c0".into(), "1 to 64"),
        ("pan=mono|c0=c0+FL".into(), "named and numbered"),
        ("pan=mono|c0=0,5*c0".into(), "\"0,5\" is not a gain"),
        ("#DECODERMATRIX\n1 2\n3".into(), "#END"),
    ] {
        let message = read(text.as_bytes(), None).expect_err(cause).to_string();
        assert!(message.contains(cause), "{cause}: {message}");
    }
}

#[test]
fn cut_and_mutated_files_give_a_sound_matrix_or_an_error() {
    let mut rng = fastrand::Rng::with_seed(61);
    let written = MatrixFormat::TABLE
        .map(|entry| entry.0.write(&Matrix::random(&mut rng, (3, 4), 0.7).into()).unwrap());
    let conf = "/convolver/new 2 2 64 100\n/impulse/dirac 1 2 0.5 0\n/impulse/copy 2 1 1 2";
    let graph = "ffmpeg -af \"volume=2[a];[a]pan=FL+FR|FL<FL+.5*SL|c1=LFE2[b],anull\" b.wav";
    let old = AMBDEC.replace("chan_mask b", "hor_order 1\n/dec/ver_order 0");
    for sample in
        written.into_iter().chain([AMBDEC, DECODER, MIXERS, conf, graph, &old].map(Vec::from))
    {
        for _ in 0..1500 {
            if let Ok((labelled, _)) = read(&text::mutated(&sample, &mut rng), None) {
                assert!(labelled.matrix.iter_rows().flatten().all(|gain| gain.is_finite()));
            }
        }
    }
}
