use super::quality::PlacedDecoder;
use super::*;
use crate::channels::speakers::{layout_of, named};
use crate::channels::{Channel, harmonics};

fn directions(name: &str) -> Vec<Option<Direction>> {
    named(name).unwrap().iter().map(|speaker| speaker.direction).collect()
}

fn at(places: &[(f64, f64)]) -> Vec<Option<Direction>> {
    places.iter().map(|&(azimuth, elevation)| Some(Direction { azimuth, elevation })).collect()
}

fn gains(decoder: &Matrix, azimuth: f64, elevation: f64) -> Vec<f64> {
    let source =
        ambisonics::encoder(harmonics::degree(decoder.columns() - 1), &at(&[(azimuth, elevation)]));
    decoder.after(&source).column(0).collect()
}

#[test]
fn a_mirrored_or_turned_source_plays_on_the_mirrored_or_turned_speakers() {
    for method in [DecoderMethod::Allrad, DecoderMethod::Optimized] {
        let dome = decoder(method, 3, &directions("7.1.4")).unwrap();
        let [left, right] = [50.0, -50.0].map(|azimuth| gains(&dome, azimuth, 20.0));
        for (speaker, mirror) in [1, 0, 2, 3, 5, 4, 7, 6, 9, 8, 11, 10].into_iter().enumerate() {
            assert!((left[speaker] - right[mirror]).abs() < 1e-9);
        }
        assert_eq!(left[3], 0.0);

        let ring = decoder(method, 2, &directions("ring-7")).unwrap();
        let mut before = gains(&ring, 10.0, 30.0);
        before.rotate_right(1);
        let after = gains(&ring, 10.0 + 360.0 / 7.0, -30.0);
        assert!(before.iter().zip(after).all(|(before, after)| (before - after).abs() < 1e-9));
    }
}

#[test]
fn odd_rooms_get_no_large_gain_and_lose_nothing_that_they_cover() {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut random =
        |count| (0..count).map(|_| (360.0 * rng.f64(), 180.0 * rng.f64() - 90.0)).collect();
    let rooms: [Vec<(f64, f64)>; 12] = [
        vec![(0.0, 0.0)],
        vec![(0.0, 90.0)],
        vec![(0.0, 90.0), (0.0, -90.0)],
        vec![(30.0, 0.0), (-30.0, 0.0)],
        vec![(90.0, 0.0), (-90.0, 0.0)],
        vec![(20.0, 10.0); 5],
        vec![(30.0, 0.0), (30.0, 0.0), (-30.0, 0.0), (180.0, 0.0)],
        vec![(0.0, -40.0), (0.0, 0.0), (0.0, 40.0), (0.0, 80.0)],
        vec![(0.0, 0.0), (2.0, 0.0), (4.0, 0.0), (6.0, 0.0)],
        random(2),
        random(3),
        random(5),
    ];
    let everywhere: Vec<_> = directions("sphere-64").into_iter().flatten().collect();
    for room in rooms {
        for (method, order) in [
            (DecoderMethod::Allrad, 3),
            (DecoderMethod::Optimized, 1),
            (DecoderMethod::Optimized, 3),
        ] {
            let directions = at(&room);
            let decoder = decoder(method, order, &directions).unwrap();
            let placed = PlacedDecoder { decoder, directions };
            let quality = placed.quality().unwrap();
            assert!(quality.mean_loudness_db.abs() < 1.5, "{method} {room:?} {quality:?}");
            for heard in placed.hear(&everywhere) {
                assert!(heard.loudness_db < 6.0, "{method} {order} {room:?} {heard:?}");
            }
        }
    }
    assert_eq!(decoder(DecoderMethod::Optimized, 1, &[None]), Some(Matrix::zeros(1, 4)));
}

#[test]
fn a_feed_keeps_its_energy_and_side_and_passes_untouched_where_its_speaker_is() {
    let room = |name| layout_of(&named(name).unwrap());
    let feeds = room("7.1.4");
    assert_eq!(feeds::pan(&feeds, &feeds), Matrix::identity(12, 12));
    for name in ["stereo", "quad", "5.1", "ring-5", "9.1.6", "22.2", "sphere-20"] {
        let speakers = room(name);
        let matrix = feeds::pan(&feeds, &speakers);
        for (index, feed) in feeds.iter().enumerate() {
            let energy: f64 = matrix.column(index).map(|gain| gain * gain).sum();
            let is_lost = feed.is_subwoofer() && !speakers.iter().any(Channel::is_subwoofer);
            assert!((energy - f64::from(!is_lost)).abs() < 1e-12, "{name} {}", feed.name);
            let leftwards = |speaker: &Channel| {
                speaker.direction.map_or(0.0, |direction| sphere::unit(direction).y)
            };
            let heard: f64 = matrix
                .column(index)
                .zip(speakers.iter())
                .map(|(gain, speaker)| gain * leftwards(speaker))
                .sum();
            assert!(heard * leftwards(feed) >= 0.0, "{name} {}", feed.name);
        }
    }
    // Lss at 90° lies between L at 30° and Ls at 110°, and the law of sines gives the ratio.
    let folded = feeds::pan(&feeds, &room("5.1"));
    let ratio = 20_f64.to_radians().sin() / 60_f64.to_radians().sin();
    assert!((folded[(0, 6)] / folded[(4, 6)] - ratio).abs() < 1e-9);
    assert_eq!(folded.resized(6, 4), Matrix::identity(6, 4));
}
