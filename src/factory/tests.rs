use super::*;

fn matrix(spec: &str) -> Matrix {
    build(spec).unwrap().unwrap().matrix
}

#[test]
fn every_example_builds_with_a_source_and_labels_that_fit() {
    for spec in FAMILIES.iter().flat_map(|family| family.examples) {
        let built = build(spec).unwrap().unwrap();
        assert_eq!(built.name, *spec);
        assert!(!built.source.is_empty());
        assert!([0, built.matrix.columns()].contains(&built.inputs.len()));
        assert!([0, built.matrix.rows()].contains(&built.outputs.len()));
    }
}

#[test]
fn conversions_undo_each_other() {
    for (there, back) in [
        ("smpte-to-film:5.1", "film-to-smpte:5.1"),
        ("smpte-to-film:7.1", "film-to-smpte:7.1"),
        ("fuma-to-ambix:3", "ambix-to-fuma:3"),
        ("sn3d-to-n3d:7", "n3d-to-sn3d:7"),
        ("hadamard:32", "hadamard:32"),
    ] {
        let trip = matrix(back).after(&matrix(there));
        assert!(trip.distance(&Matrix::identity(trip.rows(), trip.rows())) < 1e-14);
    }
}

/// FuMa is defined by each channel peaking at 1 over the sphere, and W at −3 dB.
#[test]
fn fuma_channels_peak_at_one_and_point_the_right_way() {
    let to_fuma = matrix("ambix-to-fuma:3");
    let mut peaks = [0f64; 16];
    for elevation in 0..=90 {
        let ring: Vec<String> = (0..24).map(|i| format!("{},{elevation}", i * 15)).collect();
        let fuma = to_fuma.after(&matrix(&format!("ambisonic:3:{}", ring.join(";"))));
        for (peak, row) in peaks.iter_mut().zip(fuma.iter_rows()) {
            *peak = row.iter().fold(*peak, |peak, gain| peak.max(gain.abs()));
        }
    }
    assert!((peaks[0] - 0.5f64.sqrt()).abs() < 1e-12);
    assert!(peaks[1..].iter().all(|peak| (peak - 1.0).abs() < 1e-3), "{peaks:?}");

    // X, U and P face the front; Z, R and K face up.
    let fuma = to_fuma.after(&matrix("ambisonic:3:0,0;0,90"));
    for cell in [(1, 0), (7, 0), (14, 0), (3, 1), (4, 1), (9, 1)] {
        assert!((fuma[cell] - 1.0).abs() < 1e-12, "{cell:?}");
    }
}

#[test]
fn a_to_b_turns_cardioid_signals_into_the_encoded_source() {
    let e = 3f64.sqrt().recip().asin().to_degrees();
    let capsules = matrix(&format!("ambisonic:1:45,{e};-45,-{e};135,-{e};-135,{e}"));
    let source = matrix("ambisonic:1:70,20");
    let cardioids = capsules.transposed().after(&source).scaled(0.5);
    assert!(matrix("a-to-b").after(&cardioids).distance(&source) < 1e-14);
}

#[test]
fn the_fold_down_keeps_left_on_the_left() {
    let h = 0.5f64.sqrt();
    let left = [1.0, 0.0, h, 0.0, h, 0.0, h, 0.0, h, 0.0, 0.5, 0.0];
    let right = [0.0, 1.0, h, 0.0, 0.0, h, 0.0, h, 0.0, h, 0.0, 0.5];
    let expected = Matrix::from_rows(&[left, right]).unwrap();
    assert!(matrix("7.1.4-to-stereo").distance(&expected) < 1e-15);
}

#[test]
fn bad_arguments_say_what_is_allowed() {
    for (spec, hint) in [
        ("identity:65", "from 1 to 64"),
        ("hadamard:6", "power of two"),
        ("ambisonic:8:cube", "from 1 to 7"),
        ("ambisonic:1:dome", "t-design-24"),
        ("ambisonic:1:0,135", "azimuth comes first"),
        ("fuma-to-ambix:4", "from 1 to 3"),
        ("mid-side:2", "takes nothing"),
    ] {
        let message = build(spec).unwrap().unwrap_err().to_string();
        assert!(message.contains(hint), "{spec}: {message}");
    }
    assert!(build("unknown").is_none());
}
