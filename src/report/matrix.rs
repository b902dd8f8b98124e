//! What a matrix keeps and loses, in figures and in plain words.

use super::losses::losses;
use super::steering;
use crate::document::{Decoder, Document, Side, Solution};
use crate::math::gain::{format_db, format_linear, power_to_db, to_db};
use crate::matrix::Matrix;
use crate::words::list;

pub(crate) struct Report {
    /// For each input, the gain with which it comes back to itself: 1 for whole, 0 for lost.
    pub survival: Vec<f64>,
    /// What D does to equal, uncorrelated noise on the streams, averaged over the outputs that
    /// it feeds.
    pub noise_gain_db: f64,
    /// The rank, the losses and the noise.
    pub summary: String,
    /// The same, without the rank.
    pub undoing: String,
    /// Set if the decode is adaptive.
    pub steering: Option<String>,
    /// Set if the boost limit changes the decode.
    pub limiting: Option<String>,
}

impl Report {
    pub fn of(document: &Document, solution: &Solution) -> Self {
        let Solution { encode, decode, .. } = solution;
        let unlinked = !document.decoder.inverts();
        // Playback speakers are other channels, so an input is followed only as far as M⁺.
        let returns_inputs = unlinked && decode.rows() == encode.columns();
        let trip = if returns_inputs { decode } else { &solution.inverse }.after(encode);
        let dropped =
            if document.decoder.method().is_none() { dropped_inputs(solution) } else { Vec::new() };
        let comes_back = |input| if dropped.contains(&input) { 0.0 } else { trip[(input, input)] };
        let survival: Vec<f64> = (0..encode.columns()).map(comes_back).collect();
        let is_sounding = |row: &&[f64]| row.iter().any(|&gain| gain != 0.0);
        let sounding = decode.signed_sizes().iter_rows().filter(is_sounding).count();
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
        let when = if document.can_steer() && rank < inputs { "with a fixed decode, " } else { "" };
        let scope = scope(document, &dropped);
        let limit = format_db(document.controls.max_boost_db.unwrap_or_default().into());
        let needed = format_db(-to_db(solution.singular_values[rank.saturating_sub(1)]));
        let undoing = format!("{when}{losses}. {}.{scope}", noise(noise_gain_db));
        Self {
            survival,
            noise_gain_db,
            summary: format!("Rank {rank} of {inputs}: {undoing}"),
            undoing: format!("Decoded again, {undoing}"),
            steering: document.can_steer().then(|| {
                steering::sentences(
                    solution,
                    &document.layout(Side::Inputs),
                    document.controls.max_boost_db,
                )
            }),
            limiting: (solution.limited > 0 && !unlinked).then(|| {
                format!("The boost limit of {limit} dB acts: an exact decode needs {needed} dB.")
            }),
        }
    }
}

/// Those that the streams hold, and that no output gets.
fn dropped_inputs(solution: &Solution) -> Vec<usize> {
    let round_trip = solution.round_trip();
    let (round_trip, encode) = (round_trip.signed_sizes(), solution.encode.signed_sizes());
    let is_silent = |matrix: &Matrix, input| matrix.column(input).all(|gain| gain == 0.0);
    let is_dropped = |&input: &usize| is_silent(&round_trip, input) && !is_silent(&encode, input);
    (0..round_trip.columns()).filter(is_dropped).collect()
}

/// What the figures say of a decode that the user gave.
fn scope(document: &Document, dropped: &[usize]) -> String {
    let mut scope = String::new();
    if !dropped.is_empty() {
        let inputs = document.layout(Side::Inputs);
        scope += &format!(
            " The decode drops {}.",
            list(dropped.iter().map(|&input| inputs.name_of(input)))
        );
    }
    if !document.has_residual() {
        scope += " The outputs are not the inputs again, so there is no residual, and the survival \
                  of what reaches them judges the encode alone.";
    }
    scope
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::factory;
    use crate::matrix::Matrix;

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
    fn a_symmetric_matrix_gets_a_symmetric_sentence() {
        for (spec, clause) in [
            ("7.1-to-stereo", "; Lrs and Lss from L; Rrs and Rss from R."),
            ("ambisonic:1:quad", ": L, R, Ls and Rs cannot be told apart."),
        ] {
            let summary = report(&document(spec)).summary;
            assert!(summary.contains(clause), "{summary}");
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
    fn a_decode_that_drops_an_input_says_so_and_says_what_is_judged() {
        let mut document = document("smpte-to-film:5.1");
        let pair = Matrix::from_fn(2, 6, |row, column| f64::from(column == 2 * row));
        document.set_decoder(Decoder::Unlinked(pair));
        let report = report(&document);
        assert_eq!(report.survival, [1.0, 1.0, 0.0, 0.0, 0.0, 0.0]);
        assert!(
            report.summary.contains("The decode drops C, LFE, Ls and Rs."),
            "{}",
            report.summary
        );
        assert!(report.summary.contains("judges the encode alone"), "{}", report.summary);
    }

    #[test]
    fn a_narrow_bus_is_told_what_it_lacks() {
        use crate::channels::Bus;
        use crate::document::Mode;
        use crate::report::route::missing_channels;

        let route = document("5.1-to-stereo").route();
        assert_eq!(
            missing_channels(Mode::Encode, &route, &Bus::unlabelled(6, 2), "widen it"),
            None
        );
        let message =
            missing_channels(Mode::Encode, &route, &Bus::unlabelled(1, 1), "widen it").unwrap();
        assert!(message.contains("inputs 2 to 6 (R, C, LFE, Ls and Rs) and stream 2 (R)"));
    }
}
