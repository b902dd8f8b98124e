//! A matrix as the argument of ffmpeg's `-af`.

use super::layouts;
use crate::channels::Layout;
use crate::formats::exchange::terms;
use crate::matrix::Labelled;

pub(in crate::formats::exchange) fn write(Labelled { matrix, outputs, .. }: &Labelled) -> String {
    let last = matrix.columns() - 1;
    let clause = |(output, row): (usize, &[f64])| {
        let mut terms: Vec<(usize, f64)> = terms(row).collect();
        // Naming the last input is the only way to say how many there are.
        if terms.is_empty() || output == 0 && row[last] == 0.0 {
            terms.push((last, 0.0));
        }
        let sum: String = terms.iter().map(|(input, gain)| format!("{gain:+}*c{input}")).collect();
        format!("|c{output}={}", sum.trim_start_matches('+'))
    };
    let clauses: String = matrix.iter_rows().enumerate().map(clause).collect();
    let mut labels = outputs.clone();
    labels.resize(matrix.rows(), String::new());
    format!("pan={}{clauses}\n", layouts::spell(&Layout::of_labels(labels)))
}
