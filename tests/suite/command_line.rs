//! `matrix`, `preset`, and how the program treats its arguments.

use serde_json::{Value, json};

use crate::support::Folder;
use crate::support::signals::noise;

#[track_caller]
pub fn assert_gains(found: &Value, expected: &[impl AsRef<[f64]>], tolerance: f64) {
    let found: Vec<Vec<f64>> = serde_json::from_value(found.clone()).unwrap();
    let close = |(a, b): (&Vec<f64>, &[f64])| {
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= tolerance)
    };
    assert!(
        found.len() == expected.len()
            && found.iter().zip(expected.iter().map(AsRef::as_ref)).all(close),
        "{found:?}"
    );
}

#[test]
fn show_gives_its_promised_keys() {
    let folder = Folder::new();
    let shown = folder.json("dematrix matrix show '-2 0; 0 0.5' --json");
    assert_gains(&shown["encode"], &[[-2.0, 0.0], [0.0, 0.5]], 0.0);
    assert_gains(&shown["decode"], &[[-0.5, 0.0], [0.0, 2.0]], 1e-15);
    assert_eq!((&shown["rank"], &shown["condition"]), (&json!(2), &json!(4.0)));

    let singular = folder.json("dematrix matrix show '1 1; 1 1' --json --normalize peak");
    assert_gains(&singular["decode"], &[[0.5; 2]; 2], 1e-15);
    assert_eq!((&singular["rank"], &singular["condition"]), (&json!(1), &Value::Null));
}

#[test]
fn the_boost_limit_acts_says_so_and_can_be_turned_off() {
    let folder = Folder::new();
    let decode = |limit| {
        folder.json(&format!("dematrix matrix show 0.001 --json --max-boost {limit}"))["decode"]
            .take()
    };
    assert_gains(&decode("20"), &[[0.1]], 1e-12);
    assert_gains(&decode("off"), &[[1000.0]], 1e-9);
    assert!(
        folder.run("dematrix matrix show 0.001").stdout.contains("boost limit of +24.0 dB acts")
    );
}

#[test]
fn every_listed_name_can_be_shown() {
    let folder = Folder::new();
    let list = folder.run("dematrix matrix list").stdout;
    let names = list
        .lines()
        .take_while(|line| !line.starts_with("For "))
        .filter_map(|line| line.split([' ', ':']).next());
    let names: Vec<&str> = names.filter(|name| !name.is_empty()).collect();
    assert!(names.len() >= 18);
    for name in names {
        assert!(
            folder.run(&format!("dematrix matrix show {name}")).stdout.contains("Condition number")
        );
    }
}

#[test]
fn directions_from_a_list_and_a_file_give_a_decoder_that_points_the_right_way() {
    let folder = Folder::new();
    folder
        .put("room.csv", "Name,Azimuth,Elevation\nFront,0,0\nLeft,90,0\nBack,180,0\nRight,-90,0\n");
    for layout in ["room.csv", "0,0;90,0;180,0;-90,0", "ring-4"] {
        let shown = folder.json(&format!("dematrix matrix show ambisonic:1:{layout} --json"));
        let expected = [
            [0.25, 0.0, 0.0, 0.5],
            [0.25, 0.5, 0.0, 0.0],
            [0.25, 0.0, 0.0, -0.5],
            [0.25, -0.5, 0.0, 0.0],
        ];
        assert_gains(&shown["decode"], &expected, 1e-14);
    }
}

#[test]
fn a_preset_renders_as_its_settings_do_and_flags_override_it() {
    let (folder, input) = (Folder::new(), noise(2, 500));
    let settings = "--matrix mid-side --matrix-b '1 0; 0.2 1' --morph 0.3 --mode decode \
                    --playback '1 1; 1 0; 0 1' --normalize rows --decode-normalize energy \
                    --max-boost 1 --gain -1.234";
    folder.run(&format!("dematrix preset saved.json {settings}"));
    let direct = folder.render(&input, settings);
    assert_eq!(folder.render(&input, "--preset saved.json"), direct);
    assert_eq!(folder.render(&input, "--preset saved.json --matrix mid-side"), direct);
    folder.run("dematrix preset saved.vstpreset --matrix saved.json");
    assert_eq!(folder.render(&input, "--preset saved.vstpreset"), direct);
    assert_eq!(folder.render(&input, "--preset saved.json --mode encode").len(), 2);
}

#[test]
fn bad_input_exits_with_1_and_bad_usage_with_2() {
    let folder = Folder::new();
    folder.put("typo.csv", "1,0\n0,l\n");
    folder.put("newer.json", r#"{"format": "dematrix", "version": 1000}"#);
    folder.put("deep.json", "{\"a\":".to_owned() + &"[".repeat(100_000));
    std::fs::File::create(folder.path("huge.csv")).unwrap().set_len(1 << 30).unwrap();
    for (line, status, words) in [
        ("matrix show typo.csv", 1, &["typo.csv", "line 2, column 2"][..]),
        ("matrix show newer.json", 1, &["newer.json", "newer Dematrix"]),
        ("matrix show deep.json", 1, &["deep.json"]),
        ("matrix show huge.csv", 1, &["huge.csv", "MB"]),
        ("matrix show absent.csv", 1, &["absent.csv", "no such file"]),
        ("matrix show midside", 1, &["did you mean mid-side"]),
        ("matrix show '1 0; 1'", 1, &["row 2"]),
        ("matrix show mid-side --playback '1 1 1'", 1, &["playback matrix number 3", "matrix 2"]),
        ("preset out.txt", 1, &["out.txt", ".vstpreset"]),
        ("matrix show mid-side --mode backwards", 2, &["round-trip"]),
        ("matrix show mid-side --max-boost -3", 2, &["0 to 120"]),
        ("matrix show mid-side --gain nan", 2, &["-72"]),
        ("render only-one.wav", 2, &["OUT"]),
    ] {
        folder.refuses(&format!("dematrix {line}"), status, words);
    }
}

#[test]
fn the_worst_case_gain_counts_the_filter() {
    let folder = Folder::new();
    folder.write("loud.wav", &vec![vec![2.0, 2.0]]);
    folder.write("quiet.wav", &vec![vec![0.5]]);
    let exact = "--regularize 0 --band off --taps 64";
    for (filter, gain) in [("--convolve loud.wav", 4.0), ("--deconvolve quiet.wav", 2.0)] {
        let line = format!("dematrix matrix show identity:2 {filter} {exact}");
        let found = folder.json(&format!("{line} --json"))["worst_case_gain_db"].as_f64().unwrap();
        assert!((found - 20.0 * f64::log10(gain)).abs() < 0.01, "{filter}: {found}");
        assert!(folder.run(&line).stdout.contains("The output can clip"));
    }
}
