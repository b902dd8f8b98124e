//! Decoders, panning, alignment and bass management, through the program and the engine.

use dematrix::engine::Document;
use dematrix::formats::preset;
use serde_json::{Value, json};

use crate::engine::{Player, open};
use crate::filter::{impulse, peak_at};
use crate::support::signals::*;
use crate::support::{Folder, data};

/// Spread in dB, angle in degrees, and focus.
#[derive(Debug, serde::Deserialize)]
struct Figures(f64, f64, f64);

#[derive(Debug, serde::Deserialize)]
struct Judged {
    room: String,
    order: usize,
    reference: Figures,
    allrad: Figures,
    optimized: Figures,
    reported: Figures,
}

/// By `decoders.py`, which shares no code with the program.
fn judge(folder: &Folder, rooms: &[String], orders: &[usize]) -> Vec<Judged> {
    let mut cases = Vec::new();
    for (room, order) in rooms.iter().flat_map(|room| orders.iter().map(move |order| (room, order)))
    {
        let spec = format!("'ambisonic:{order}:{room}'");
        let shown =
            |method| folder.json(&format!("dematrix matrix show {spec} --decoder {method} --json"));
        let optimized = shown("optimized");
        let quality = &optimized["decoder_quality"];
        cases.push(json!({
            "room": room.rsplit('/').next(),
            "order": order,
            "encode": optimized["encode"],
            "allrad": shown("allrad")["decode"],
            "optimized": optimized["decode"],
            "reported": [quality["spread_db"], quality["mean_angle_degrees"], quality["focus"]],
        }));
    }
    folder.put("cases.json", Value::from(cases).to_string());
    folder.put("decoders.py", include_str!("decoders.py"));
    serde_json::from_str(&folder.run("python decoders.py cases.json").stdout).unwrap()
}

fn assert_beats_allrad(judged: &[Judged]) {
    for Judged { room, order, reference, allrad, optimized, .. } in judged {
        println!(
            "{room}, order {order}: reference {reference:.2?}, allrad {allrad:.2?}, optimized {optimized:.2?}"
        );
    }
    for case @ Judged { order, reference, optimized, reported, .. } in judged {
        let (spread, share) = if *order == 1 { (1.5, 1.0) } else { (1.0, 0.8) };
        assert!(optimized.0 <= spread && optimized.1 <= share * reference.1, "{case:?}");
        assert!(*order == 1 || optimized.2 >= reference.2 - 0.03, "{case:?}");
        let errors =
            [reported.0 - optimized.0, reported.1 - optimized.1, 10.0 * (reported.2 - optimized.2)];
        assert!(errors.iter().all(|error| error.abs() < 0.15), "{case:?}");
    }
}

#[test]
fn the_optimized_decoder_beats_allrad_on_surround_layouts() {
    let judged = judge(&Folder::new(), &["5.0.4".into(), "7.0.4".into()], &[1, 3, 5]);
    assert_beats_allrad(&judged);
    for case @ Judged { reference, allrad, .. } in &judged {
        // The reference cuts four speakers in one plane along one diagonal, which costs it some angle.
        assert!((allrad.0 - reference.0).abs() < 0.3, "{case:?}");
        assert!((-1.5..0.1).contains(&(allrad.1 - reference.1)), "{case:?}");
    }
}

#[test]
fn the_optimized_decoder_beats_allrad_in_real_rooms() {
    let files = ["iem-json/CUBE.json", "layouts/Graz.json", "layouts/Aalto_subset_C.json"];
    let Some(rooms) = files.into_iter().map(data).collect::<Option<Vec<_>>>() else { return };
    let rooms: Vec<String> = rooms.iter().map(|path| path.display().to_string()).collect();
    assert_beats_allrad(&judge(&Folder::new(), &rooms, &[1, 3, 5]));
}

#[test]
fn the_optimized_decoder_beats_allrad_in_random_domes() {
    let mut rng = fastrand::Rng::with_seed(15);
    let mut dome = |_| {
        let mut speakers = Vec::new();
        for (count, elevation, play) in [(rng.u8(6..12), 0.0, 0.0), (rng.u8(4..7), 40.0, 16.0)] {
            for index in 0..count {
                let azimuth = (f64::from(index) + 0.5 * rng.f64()) * 360.0 / f64::from(count);
                speakers.push(format!("{azimuth:.1},{:.1}", elevation + play * (rng.f64() - 0.5)));
            }
        }
        speakers.join(";")
    };
    assert_beats_allrad(&judge(&Folder::new(), &(0..5).map(&mut dome).collect::<Vec<_>>(), &[3]));
}

#[test]
fn every_real_layout_opens_as_speakers() {
    let folder = Folder::new();
    for (name, count) in [
        ("Aalto_subset_C.json", 37),
        ("Graz.json", 19),
        ("Partial_frontal.json", 9),
        ("ccrma-stage.csv", 56),
        ("iem-cube.csv", 24),
    ] {
        let Some(path) = data(&format!("layouts/{name}")) else { return };
        let path = path.display();
        let shown =
            folder.json(&format!("dematrix matrix show '{path}#2' --decoder optimized --json"));
        assert_eq!(shown["decode"].as_array().unwrap().len(), count, "{name}");
        assert!(shown["decoder_quality"]["spread_db"].as_f64().unwrap() < 1.5, "{name}");
        assert_eq!(
            folder
                .render(&noise(4, 100), &format!("--input-layout ambix --speakers '{path}'"))
                .len(),
            count
        );
    }
}

#[test]
fn a_source_behind_plays_from_behind_and_the_pseudoinverse_is_warned_of() {
    let folder = Folder::new();
    let behind = folder.render(&noise(1, 2000), "--matrix ambisonic:3:180,0");
    let power = |channel: &Vec<f32>| channel.iter().map(|x| f64::from(x * x)).sum::<f64>();
    let feeds: Vec<f64> =
        folder.render(&behind, "--input-layout ambix --speakers 7.1.4").iter().map(power).collect();
    let whole: f64 = feeds.iter().sum();
    assert!(feeds[..4].iter().sum::<f64>() < 0.02 * whole, "{feeds:?}");
    assert!((whole / power(&behind[0]) - 1.0).abs() < 0.15);

    let line = "dematrix render in.wav out.wav --input-layout ambix --matrix ambisonic:3:7.1.4 --mode decode";
    assert!(folder.run(line).stderr.contains("--decoder optimized"));
    assert!(
        folder
            .run("dematrix matrix show ambisonic:3:7.1.4")
            .stdout
            .contains("pseudoinverse is poor")
    );
    assert!(!folder.run("dematrix matrix show ambisonic:3:t-design-24").stdout.contains("poor"));
    folder.run("dematrix opus encode in.wav feeds.opus --speakers 5.1 --family 1");
    assert!(folder.run("dematrix info feeds.opus").stdout.contains("5.1"));
    folder.refuses("dematrix matrix show mid-side --decoder allrad", 1, &["directions"]);
}

#[test]
fn an_exported_decoder_is_one_for_iem_and_is_judged_when_it_comes_back() {
    let folder = Folder::new();
    let spec = "ambisonic:2:5.1.4";
    folder.run(&format!("dematrix matrix convert {spec} iem.json --decoder optimized --inverse"));
    let own = folder.json(&format!("dematrix matrix show {spec} --decoder optimized --json"));
    let file: Value = serde_json::from_slice(&folder.bytes("iem.json")).unwrap();
    assert_eq!(file["Decoder"]["Matrix"], own["decode"]);
    assert_eq!(file["Decoder"]["ExpectedInputNormalization"], "sn3d");
    assert_eq!(file["TransformationMatrix"]["Matrix"], own["decode"]);
    assert_eq!(
        folder.json("dematrix matrix show iem.json --json")["decoder_quality"],
        own["decoder_quality"]
    );
}

#[test]
fn a_sound_field_of_another_order_plays_at_the_lower_one() {
    let folder = Folder::new();
    let field = noise(16, 500);
    let quad = "--matrix ambisonic:1:quad --mode decode --input-layout ambix";
    assert!(folder.render(&field, quad) == folder.render(&field[..4].to_vec(), quad));

    let decoder = json!({ "Decoder": {
        "ExpectedInputNormalization": "n3d",
        "Weights": "maxrE",
        "Matrix": [vec![0.1; 16]],
    }});
    folder.put("third.json", decoder.to_string());
    let found = folder.render(&field[..4].to_vec(), "--matrix third.json --input-layout ambix");
    // IEM's constant for max-rE at first order, its factor for the orders, and its weight.
    let w = 0.1 * 1.0611 * 2_f64.powf(0.25);
    let xyz = w * 3_f64.sqrt() * 0.5775;
    assert_within(-60.0, &found, &mix(&[[w, xyz, xyz, xyz]], &field[..4].to_vec()), "first order");
    let said = folder
        .run("dematrix render in.wav out.wav --matrix third.json --input-layout ambix")
        .stderr;
    assert!(said.contains("order 1"), "{said}");
}

#[test]
fn feeds_pass_untouched_where_their_speakers_are_also_after_a_matrix() {
    let folder = Folder::new();
    let feeds = noise(12, 500);
    let wide = folder.render(&feeds, "--input-layout 7.1.4 --speakers 9.1.6");
    assert!(wide[..12] == feeds && is_silent(&wide[12..]));
    let folded = folder.render(&feeds, "--input-layout 7.1.4 --matrix 7.1.4-to-5.1");
    let placed =
        folder.render(&feeds, "--input-layout 7.1.4 --matrix 7.1.4-to-5.1 --speakers 5.1.4");
    assert_within(-130.0, &placed[..6], &folded, "after a downmix");
    let said =
        folder.run("dematrix render in.wav out.wav --input-layout 7.1.4 --speakers stereo").stderr;
    assert!(said.contains("LFE is left out"), "{said}");
}

#[test]
fn distances_are_right_within_a_sample_and_a_tenth_of_a_decibel() {
    let folder = Folder::new();
    folder.put("room.csv", "name,azimuth,distance\nL,30,3.2\nR,-30,2.5\nC,0,3.197\n");
    for settings in ["--speakers room.csv", "--distances 3.2,2.5,3.197"] {
        let heard = folder.render(&impulse(3, 2000, 10), &format!("--input-layout 3.0 {settings}"));
        assert!(heard[0] == impulse(1, 2000, 10)[0]);
        for (channel, distance) in heard.iter().zip([3.2, 2.5, 3.197]) {
            let late = peak_at(channel) as f64 - 10.0;
            assert!((late - (3.2 - distance) / 343.0 * RATE).abs() <= 0.6, "{late}");
            let energy: f64 = channel.iter().map(|x| f64::from(x * x)).sum();
            assert!((10.0 * energy.log10() - 20.0 * f64::log10(distance / 3.2)).abs() < 0.001);
        }
    }
    let input = noise(2, 100);
    let heard = folder.render(&input, "--output-trims -20,0 --invert-outputs 2");
    assert_within(-130.0, &heard, &mix(&[[0.1, 0.0], [0.0, -1.0]], &input), "trim and polarity");
    folder.refuses(
        "dematrix render in.wav new.wav --distances 1,2,3",
        1,
        &["3 values", "2 outputs"],
    );
}

#[test]
fn the_crossover_sums_flat_and_falls_24_db_an_octave() {
    let folder = Folder::new();
    let mut input = vec![vec![0.0; 16_384]; 4];
    input[0][0] = 1.0;
    let heard = folder.render(&input, "--input-layout L,R,Sub1,Sub2 --crossover 80");
    folder.write("heard.wav", &heard);
    let levels = folder.numpy(
        "x = np.fromfile('heard.wav', np.float32)[-4 * 16384:].reshape(-1, 4).T.astype(float)\n\
         high, low = np.fft.rfft([x[0], x[2] + x[3]], 48000)\n\
         db = lambda h: 20 * np.log10(abs(h))\n\
         print(abs(db(high + low)).max(), db(high[80]), db(low[80]), db(high[20]), db(low[320]))",
    );
    let expected = [0.0, -6.02, -6.02, -48.2, -48.2];
    for (found, expected) in
        levels.split(' ').map(|level| level.parse::<f64>().unwrap()).zip(expected)
    {
        assert!((found - expected).abs() < 0.02, "{levels}");
    }
    let lfe =
        folder.render(&vec![vec![0.0], vec![0.0], vec![0.1]], "--input-layout 2.1 --lfe-gain 10");
    assert!((lfe[2][0] - 0.316_227_8).abs() < 1e-6);
    folder.refuses(
        "dematrix render in.wav new.wav --input-layout 3.0 --crossover 80",
        1,
        &["LFE or Sub"],
    );
}

#[test]
fn changing_a_delay_or_the_crossover_neither_clicks_nor_allocates() {
    let folder = Folder::new();
    let document = |settings: &str| -> Document {
        folder.run(&format!("dematrix preset p.json --input-layout 2.1 --speakers 5.1 {settings}"));
        open(folder.path("p.json").to_str().unwrap())
    };
    let tone = vec![sine(100.0, 0.5, 9600); 6];
    let mut player = Player::new(document(""));
    let mut heard = player.play(&tone);
    for settings in [
        "--output-delays 4.71,0,0,0,0,0",
        "--output-delays 0.01,90,0,3,0,0 --crossover 60",
        "--crossover 200",
        "",
    ] {
        let next = document(settings);
        player.edit(|document| *document = next);
        heard.iter_mut().zip(player.play(&tone)).for_each(|(all, more)| all.extend(more));
    }
    // The tone itself bends by up to 1e-4 from one sample to the next, on the subwoofer three times that.
    for channel in &heard {
        let bends =
            channel[100..].windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).abs());
        assert!(bends.fold(0.0, f32::max) < 2e-3);
    }
}

#[test]
fn version_2_opens_whole_and_plays_the_gains_that_it_kept() {
    let text = include_str!("../fixtures/state-v2.json");
    let document = preset::from_json(text).unwrap();
    assert_eq!(preset::to_json(&document), text);
    let heard = Player::new(document).play(&vec![
        vec![1.0; 9600],
        vec![0.0; 9600],
        vec![0.0; 9600],
        vec![0.0; 9600],
    ]);
    // All that is left of a step is on the subwoofer: both rows of W, at its trim and reversed.
    assert!((heard[2][9599] + 0.1 * (0.5 + 0.25)).abs() < 1e-5, "{}", heard[2][9599]);
}

#[test]
fn rooms_as_people_name_and_write_them() {
    let folder = Folder::new();
    let input = noise(2, 100);
    assert!(folder.render(&input, "--speakers 2.1")[..2] == input);
    folder.refuses("dematrix render in.wav new.wav --speakers 5.2", 1, &["no such layout"]);
    folder.put("plain.csv", "45,35\n-45,35\n135,35\n-135,35\n");
    assert_eq!(folder.render(&input, "--speakers plain.csv").len(), 4);
    folder.put("clockwise.csv", "L,-30,0\nR,30,0\n");
    let said = folder.run("dematrix render in.wav out.wav --speakers clockwise.csv").stderr;
    assert!(said.contains("L stands on the right"), "{said}");

    let trimmed = folder.render(&impulse(2, 500, 0), "--distances 2,4 --output-trims -20,0");
    assert!((trimmed[0].iter().sum::<f32>() - 0.05).abs() < 1e-5);
    let said = folder.run("dematrix matrix show --speakers 5.1 --input-layout ambix:1").stderr;
    assert!(said.contains("without C"), "{said}");
}
