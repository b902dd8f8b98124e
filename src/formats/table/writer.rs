//! Writing a matrix as CSV.

use super::needs_guard;
use crate::channels::label_or_number;
use crate::math::fft::Complex;
use crate::math::phase;
use crate::matrix::Labelled;

/// An apostrophe keeps a spreadsheet from taking a label for a formula or a number.
pub(crate) fn write(Labelled { matrix, inputs, outputs, .. }: &Labelled) -> Vec<u8> {
    let is_labelled = inputs.iter().chain(outputs).any(|label| !label.is_empty());
    let label = |labels: &[String], index: usize| {
        let label = label_or_number(labels, index);
        if needs_guard(&label) { format!("'{label}") } else { label }
    };
    let header = [String::new()]
        .into_iter()
        .chain((0..matrix.columns()).map(|column| label(inputs, column)));
    let row = |(index, gains): (usize, Vec<Complex>)| {
        let gains = gains.into_iter().map(|gain| phase::format(gain, |part| format!("{part:?}")));
        is_labelled.then(|| label(outputs, index)).into_iter().chain(gains).collect::<Vec<_>>()
    };
    // Without a byte-order mark, Excel reads UTF-8 as a legacy code page.
    let mark =
        if inputs.iter().chain(outputs).all(|label| label.is_ascii()) { "" } else { "\u{feff}" };
    // A spreadsheet may split at these too, and what follows one could be a formula.
    let splits = inputs.iter().chain(outputs).any(|label| label.contains(['\t', ';', '|']));
    let quoting = if splits { csv::QuoteStyle::NonNumeric } else { csv::QuoteStyle::Necessary };
    let mut writer = csv::WriterBuilder::new().quote_style(quoting).from_writer(Vec::from(mark));
    for record in is_labelled
        .then(|| header.collect())
        .into_iter()
        .chain(matrix.cell_rows().enumerate().map(row))
    {
        writer.write_record(record).expect("the rows are alike, and memory takes them");
    }
    writer.into_inner().expect("memory takes it")
}
