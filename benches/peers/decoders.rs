//! How long the optimized decoder takes to solve.

use crate::measure::{Target, dematrix, race, report, succeed, time};

/// A dome with no symmetry, which could save work.
fn uneven_dome(count: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(15);
    let speaker = |index: usize| {
        let elevation = (index as f64 / count as f64).asin().to_degrees();
        format!("{:.1},{elevation:.1}", index as f64 * 137.5 % 360.0 + 10.0 * rng.f64())
    };
    (0..count).map(speaker).collect::<Vec<_>>().join(";")
}

pub fn run() {
    for (order, speakers, most_ms) in [(3, 24, 50.0), (7, 64, 500.0)] {
        let mut solve = dematrix();
        let spec = format!("ambisonic:{order}:{}", uneven_dome(speakers));
        solve.args(["matrix", "convert", &spec, "-", "--inverse", "--decoder", "optimized"]);
        let first = succeed(&mut solve).0;
        let [own] = race(7, 1, [&mut || assert!(succeed(&mut solve).0 == first, "it must repeat")]);
        let case = format!("Order {order} on {speakers} speakers, the whole process");
        report(&case, &time(own), "", 1e3 * own, " ms", Target::AtMost(most_ms));
    }
}
