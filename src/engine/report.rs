//! What a matrix keeps and loses, in figures and in plain words.

use std::cmp::Reverse;

use nalgebra::DVector;

use super::chain::Shape;
use super::session::Bus;
use crate::document::Solution;
use crate::document::{Decoder, Document, Side};
use crate::document::{Ends, Mode};
use crate::layout::Layout;
use crate::matrix::Matrix;
use crate::matrix::gain::{format_db, format_linear, power_to_db, to_db};

/// A part of a column smaller than this share of it is rounding.
const NEGLIGIBLE: f64 = 1e-9;
/// Lists in a sentence stop here and count the rest.
const MOST_NAMED: usize = 4;

pub(crate) struct Report {
    /// For each input, the gain with which it comes back to itself: 1 for whole, 0 for lost.
    pub survival: Vec<f64>,
    /// What D does to equal, uncorrelated noise on the streams, averaged over the outputs that
    /// it feeds.
    pub noise_gain_db: f64,
    /// The rank, the losses and the noise.
    pub summary: String,
    /// Set if the boost limit changes the decode.
    pub limiting: Option<String>,
}

impl Report {
    pub fn of(document: &Document, solution: &Solution) -> Self {
        let Solution { encode, decode, .. } = solution;
        let unlinked = !matches!(document.decoder, Decoder::Pseudoinverse | Decoder::Playback(_));
        // Playback speakers are other channels, so an input is followed only as far as M⁺.
        let returns_inputs = unlinked && decode.rows() == encode.columns();
        let trip = if returns_inputs { decode } else { &solution.inverse }.after(encode);
        let survival: Vec<f64> = (0..encode.columns()).map(|input| trip[(input, input)]).collect();
        let sounding = decode.iter_rows().filter(|row| row.iter().any(|&gain| gain != 0.0)).count();
        let noise_gain_db = power_to_db(decode.power() / sounding.max(1) as f64);

        let (rank, inputs) = (solution.rank(), encode.columns());
        let losses = match solution.limited {
            _ if rank < inputs => {
                losses(encode, &survival, &document.labels(Side::Inputs).collect::<Vec<_>>())
            }
            _ if document.decoder != Decoder::Pseudoinverse => {
                "the streams hold every input".into()
            }
            0 => "every input comes back whole".into(),
            _ => "the streams hold every input, but some only faintly".into(),
        };
        let limit = format_db(document.controls.max_boost_db.unwrap_or_default().into());
        let needed = format_db(-to_db(solution.singular_values[rank.saturating_sub(1)]));
        Self {
            survival,
            noise_gain_db,
            summary: format!("Rank {rank} of {inputs}: {losses}. {}.", noise(noise_gain_db)),
            limiting: (solution.limited > 0 && !unlinked).then(|| {
                format!("The boost limit of {limit} dB acts: an exact decode needs {needed} dB.")
            }),
        }
    }
}

fn noise(gain_db: f64) -> String {
    let size = format_linear(gain_db.abs(), 1);
    match gain_db {
        f64::NEG_INFINITY => "The decode is silent".into(),
        _ if size == "0" => "Decoding leaves noise as it is".into(),
        0.0.. => format!("Decoding raises noise by {size} dB"),
        _ => format!("Decoding lowers noise by {size} dB"),
    }
}

/// Names the inputs that reach no stream, and those that equal a mix of others that survive better.
fn losses(encode: &Matrix, survival: &[f64], labels: &[&str]) -> String {
    let name = |(index, label): (usize, &&str)| {
        if label.is_empty() { format!("input {}", index + 1) } else { label.to_string() }
    };
    let names: Vec<String> = labels.iter().enumerate().map(name).collect();
    let named = |inputs: &[usize]| list(inputs.iter().map(|&input| names[input].clone()));
    let mut order: Vec<usize> = (0..labels.len()).collect();
    // Rounded, so that equals stay in the order of their channels.
    order.sort_by_key(|&input| Reverse((survival[input] * 1e6).round() as i64));
    let (lost, blended): (Vec<_>, Vec<_>) =
        (dependents(encode, &order).into_iter()).partition(|(_, sources)| sources.is_empty());
    let lost: Vec<usize> = lost.into_iter().map(|(input, _)| input).collect();

    let mut clauses = match lost.len() {
        0 => Vec::new(),
        1 => vec![format!("{} is lost", named(&lost))],
        _ => vec![format!("{} are lost", named(&lost))],
    };
    let is_brief = |(_, sources): &&(usize, Vec<usize>)| sources.len() <= MOST_NAMED;
    let told: Vec<_> = blended
        .iter()
        .filter(is_brief)
        .take(if blended.len() == MOST_NAMED { MOST_NAMED } else { MOST_NAMED - 1 })
        .collect();
    for (position, (input, sources)) in told.iter().enumerate() {
        let verb = if position == 0 { "cannot be told from" } else { "from" };
        clauses.push(format!("{} {verb} {}", names[*input], named(sources)));
    }
    let more = if told.is_empty() { "" } else { " more" };
    match blended.len() - told.len() {
        0 => {}
        1 => clauses.push(format!("1{more} input cannot be told from a mix of others")),
        rest => clauses.push(format!("{rest}{more} inputs cannot be told from mixes of others")),
    }
    match clauses.is_empty() {
        true => "some inputs are too alike to tell apart".into(),
        false => clauses.join("; "),
    }
}

/// Each column that is a mix of those before it in `order`, with those columns. This is
/// Gram-Schmidt, keeping for each basis vector its recipe in terms of the original columns.
fn dependents(matrix: &Matrix, order: &[usize]) -> Vec<(usize, Vec<usize>)> {
    let column = |c| DVector::from_iterator(matrix.rows(), matrix.column(c));
    let mut basis: Vec<(DVector<f64>, DVector<f64>)> = Vec::new();
    let mut dependents = Vec::new();
    for &input in order {
        let mut rest = column(input);
        let negligible = NEGLIGIBLE * rest.norm();
        let mut recipe = DVector::from_fn(matrix.columns(), |c, _| f64::from(c == input));
        for (unit, unit_recipe) in &basis {
            let overlap = unit.dot(&rest);
            rest.axpy(-overlap, unit, 1.0);
            recipe.axpy(-overlap, unit_recipe, 1.0);
        }
        let length = rest.norm();
        if length > negligible && basis.len() < matrix.rows() {
            basis.push((rest / length, recipe / length));
        } else {
            let matters =
                |&c: &usize| c != input && recipe[c].abs() * column(c).norm() > negligible;
            dependents.push((input, (0..matrix.columns()).filter(matters).collect()));
        }
    }
    dependents.sort();
    dependents
}

/// "a, b and c", cut short with "and 5 more".
pub(crate) fn list(items: impl Iterator<Item = String>) -> String {
    let mut items: Vec<String> = items.collect();
    if items.len() > MOST_NAMED + 1 {
        let rest = items.split_off(MOST_NAMED);
        items.push(format!("{} more", rest.len()));
    }
    match items.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
        None => String::new(),
    }
}

/// Says which channels the chain needs and the bus lacks.
pub(crate) fn missing_channels(mode: Mode, shape: &Shape, bus: &Bus) -> Option<String> {
    let beyond = |side: Side, needed: &Layout, present: &Layout| {
        let (count, width, noun) = (needed.channels(), present.channels(), side.noun());
        let labels = needed.labels().into_iter().skip(width).filter(|label| !label.is_empty());
        let labels = match list(labels) {
            none if none.is_empty() => none,
            some => format!(" ({some})"),
        };
        match count.saturating_sub(width) {
            0 => None,
            1 => Some(format!("{noun} {count}{labels}")),
            _ => Some(format!("{noun}s {} to {count}{labels}", width + 1)),
        }
    };
    let Ends { from, to } = mode.sides();
    let missing = [beyond(from, &shape.input, &bus.input), beyond(to, &shape.output, &bus.output)];
    let missing = list(missing.into_iter().flatten());
    let widths = |input: &Layout, output: &Layout| {
        format!("{} in and {} out", input.channels(), output.channels())
    };
    (!missing.is_empty()).then(|| {
        format!(
            "Missing on this bus of {}: {missing}. The matrix is kept whole, and needs {}: widen \
             the track, or start the standalone again.",
            widths(&bus.input, &bus.output),
            widths(&shape.input, &shape.output),
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::factory;

    fn document(spec: &str) -> Document {
        let mut document = Document::default();
        document.load(factory::build(spec).unwrap().unwrap());
        document
    }

    fn report(document: &Document) -> Report {
        Report::of(document, &Solution::of(document))
    }

    #[test]
    fn a_downmix_is_explained_with_figures_worked_from_its_gram_matrix() {
        let report = report(&document("5.1-to-stereo"));
        assert_eq!(
            report.summary,
            "Rank 2 of 6: LFE is lost; C cannot be told from L and R; Ls from L; Rs from R. \
             Decoding lowers noise by 6.7 dB."
        );
        // M Mᵀ = [2 ½; ½ 2], whose inverse is [8 −2; −2 8] / 15.
        for (found, fifteenths) in report.survival.iter().zip([8.0, 8.0, 6.0, 0.0, 4.0, 4.0]) {
            assert!((found - fifteenths / 15.0).abs() < 1e-12);
        }
    }

    #[test]
    fn the_input_that_survives_worst_is_the_one_that_is_named() {
        let document =
            Document::new(Matrix::from_rows(&[[0.1, 1.0, 0.0], [0.1, 0.0, 1.0]]).unwrap());
        assert!(
            report(&document).summary.contains("input 1 cannot be told from input 2 and input 3")
        );
    }

    #[test]
    fn a_healthy_matrix_has_no_warnings_and_a_faint_one_names_the_boost() {
        let healthy = report(&document("mid-side"));
        assert!(healthy.summary.ends_with("whole. Decoding raises noise by 3 dB."));
        assert_eq!(healthy.limiting, None);

        let faint = Document::new(Matrix::from_rows(&[[1.0, 0.0], [0.0, 0.01]]).unwrap());
        assert!(report(&faint).limiting.unwrap().contains("needs +40.0 dB"));
    }

    #[test]
    fn a_narrow_bus_is_told_what_it_lacks() {
        let downmix = document("5.1-to-stereo");
        let shape = crate::engine::chain::shape(&downmix, 48_000.0, &Default::default());
        assert_eq!(missing_channels(Mode::Encode, &shape, &Bus::unlabelled(6, 2)), None);
        let message = missing_channels(Mode::Encode, &shape, &Bus::unlabelled(1, 1)).unwrap();
        assert!(message.contains("inputs 2 to 6 (R, C, LFE, Ls and Rs) and stream 2 (R)"));
    }
}
