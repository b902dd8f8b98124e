//! What a matrix means for the mix, with no mathematics.

use std::collections::BTreeMap;

use crate::channels::Layout;
use crate::document::{Document, Mode, Side, Solution};
use crate::math::gain::{format_db, format_linear, power_to_db};
use crate::matrix::Matrix;
use crate::words::{counted, list, sentence};

/// More kinds of level than this are given as a range.
const MOST_LEVELS: usize = 5;

/// Such as "5.1", "Lt/Rt" or "12 channels".
pub(crate) fn layout_name(layout: &Layout) -> String {
    let is_named_pair = layout.channels() == 2 && !layout.is_unnamed();
    let pair = is_named_pair.then(|| layout.labels().join("/"));
    layout.short_name().or(pair).unwrap_or_else(|| counted(layout.channels(), "channel"))
}

pub(crate) fn encode_title(document: &Document) -> &'static str {
    let has_field =
        [Side::Inputs, Side::Streams].iter().any(|&side| document.layout(side).is_sound_field());
    match document.controls.mode {
        Mode::Encode if document.a.rows() < document.a.columns() && !has_field => "Downmix",
        Mode::Encode => "Matrix",
        _ => "Encode",
    }
}

pub(crate) fn decode_title(document: &Document) -> String {
    format!("Decode to {}", layout_name(&document.layout(Side::Outputs)))
}

pub(crate) fn meaning(document: &Document, solution: &Solution) -> String {
    let [inputs, streams, outputs] = Side::ALL.map(|side| layout_name(&document.layout(side)));
    let how =
        if document.can_steer() { "a decode that follows the sound" } else { "a fixed decode" };
    match document.controls.mode {
        Mode::Encode => of_encode(document, &solution.heard_encode(document)),
        Mode::Decode => {
            format!("The input is taken as {streams}, and played as {outputs} through {how}.")
        }
        Mode::RoundTrip => {
            format!("You hear {inputs} mixed to {streams}, and back as {outputs} through {how}.")
        }
        Mode::Residual => format!(
            "You hear only what is lost when {inputs} is mixed to {streams} and decoded again."
        ),
    }
}

fn of_encode(document: &Document, gains: &Matrix) -> String {
    let (inputs, outputs) = (document.layout(Side::Inputs), document.layout(Side::Streams));
    if *gains == Matrix::identity(inputs.channels(), inputs.channels()) {
        return "Every channel passes straight through.".into();
    }
    let verb = if encode_title(document) == "Downmix" { "Mixes down" } else { "Mixes" };
    let mut text = format!("{verb} {} to {}.", layout_name(&inputs), layout_name(&outputs));
    let gains = gains.signed_sizes();
    let powers: Vec<f64> = (0..gains.columns())
        .map(|input| gains.column(input).map(|gain| gain * gain).sum())
        .collect();
    let left_out: Vec<usize> = (0..powers.len()).filter(|&input| powers[input] == 0.0).collect();
    let mut clauses =
        Vec::from_iter(subject(&inputs, "input", &left_out).map(|who| who + " left out"));
    // The channels of a sound field have no levels of their own.
    if !inputs.is_sound_field() && !outputs.is_sound_field() {
        clauses.extend(levels(&inputs, &powers));
    }
    let is_silent =
        |&output: &usize| (0..gains.columns()).all(|input| gains[(output, input)] == 0.0);
    let silent: Vec<usize> = (0..gains.rows()).filter(is_silent).collect();
    clauses.extend(subject(&outputs, "output", &silent).map(|who| who + " silent"));
    if !clauses.is_empty() {
        text += &format!(" {}", sentence(&clauses.join("; ")));
    }
    text
}

/// How loud each input is in all outputs together.
fn levels(inputs: &Layout, powers: &[f64]) -> Vec<String> {
    let mut by_tenths: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
    for (input, &power) in powers.iter().enumerate().filter(|(_, power)| **power > 0.0) {
        by_tenths.entry((10.0 * power_to_db(power)).round() as i64).or_default().push(input);
    }
    let db = |tenths: &i64| *tenths as f64 / 10.0;
    if by_tenths.len() > MOST_LEVELS {
        let levels: Vec<String> = by_tenths.keys().map(|tenths| format_db(db(tenths))).collect();
        return vec![format!(
            "the inputs play at {} to {} dB",
            levels[0],
            levels[levels.len() - 1]
        )];
    }
    let clause = |(tenths, group): (&i64, &Vec<usize>)| {
        let who = if group.len() == powers.len() {
            "every input is".into()
        } else {
            subject(inputs, "input", group)?
        };
        let size = format_linear(db(tenths).abs(), 1);
        Some(match tenths {
            0 => format!("{who} as loud as before"),
            1.. => format!("{who} {size} dB louder"),
            _ => format!("{who} {size} dB quieter"),
        })
    };
    by_tenths.iter().rev().filter_map(clause).collect()
}

/// Such as "C is" or "inputs 3 and 4 are".
fn subject(layout: &Layout, noun: &str, channels: &[usize]) -> Option<String> {
    let names = list(channels.iter().map(|&channel| layout.name_of(channel)));
    let needs_noun = layout.is_unnamed() || noun != "input";
    match (channels.len(), needs_noun) {
        (0, _) => None,
        (1, true) => Some(format!("{noun} {names} is")),
        (1, false) => Some(format!("{names} is")),
        (_, true) => Some(format!("{noun}s {names} are")),
        (_, false) => Some(format!("{names} are")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_levels_are_those_of_the_gains() {
        let of = |document: &Document| meaning(document, &Solution::of(document));
        let mut downmix = Document::default();
        downmix.load(crate::factory::build("5.1-to-stereo").unwrap().unwrap());
        assert_eq!(
            of(&downmix),
            "Mixes down 5.1 to stereo. LFE is left out; L, R and C are as loud as before; Ls and Rs are 3 dB quieter."
        );
        let drawn = Document::new(Matrix::from_rows(&[[2.0, 0.0], [0.0, 0.0]]).unwrap());
        assert_eq!(
            of(&drawn),
            "Mixes 2 channels to 2 channels. Input 2 is left out; input 1 is 6 dB louder; output 2 is silent."
        );
    }
}
