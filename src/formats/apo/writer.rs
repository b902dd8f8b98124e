//! A correction as Equalizer APO's text.

use crate::correction::equalizer::{Biquad, BiquadKind, Width};
use crate::correction::levels::{Levels, POINTS, hz_of};
use crate::correction::parametric::ParametricFit;
use crate::math::gain::format_linear;

/// A `GraphicEQ` for each speaker's gains, or one for all.
pub(crate) fn graphic_text(gains: &[Levels]) -> String {
    let graphic = |levels: &Levels| {
        let point = |point| {
            format!("{} {}", format_linear(hz_of(point), 2), format_linear(levels[point], 2))
        };
        format!("GraphicEQ: {}\n", (0..POINTS).step_by(2).map(point).collect::<Vec<_>>().join("; "))
    };
    let highest = gains.iter().map(|levels| levels.highest(0..POINTS));
    for_channels(gains.iter().map(graphic).collect(), highest)
}

pub(crate) fn parametric_text(fits: &[ParametricFit]) -> String {
    let line = |(number, &Biquad { kind, hz, gain_db, width }): (usize, &Biquad)| {
        let kind = match kind {
            BiquadKind::LowShelf => "LSC",
            BiquadKind::HighShelf => "HSC",
            _ => "PK",
        };
        let (Width::Q(q) | Width::Octaves(q) | Width::Slope(q)) = width;
        format!("Filter {number}: ON {kind} Fc {hz:.1} Hz Gain {gain_db:.2} dB Q {q:.3}\n")
    };
    let speaker = |fit: &ParametricFit| {
        format!(
            "Preamp: {:.2} dB\n{}",
            fit.gain_db,
            (1..).zip(&fit.filters).map(line).collect::<String>()
        )
    };
    for_channels(fits.iter().map(speaker).collect(), fits.iter().map(|fit| fit.highest_db))
}

fn for_channels(speakers: Vec<String>, highest_db: impl Iterator<Item = f64>) -> String {
    let highest = highest_db.fold(0.0, f64::max);
    let advice =
        format!("# If loud music clips, put this line first:\n# Preamp: {:.1} dB\n", -highest);
    if let [all] = &speakers[..] {
        return format!("{all}{advice}");
    }
    let channel = |(number, lines)| format!("Channel: {number}\n{lines}");
    (1..).zip(speakers).map(channel).collect::<String>() + "Channel: all\n" + &advice
}
