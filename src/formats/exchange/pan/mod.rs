//! The argument of ffmpeg's `pan` filter. It does not say what the input is, so unless that is
//! known, each input that could be meant is a part.

mod clause;
mod error;
mod graph;
mod layouts;
mod writer;

use self::clause::{Clause, PanChannel};
pub(super) use self::error::PanError;
use self::graph::Graph;
pub(super) use self::writer::write;
use super::{FilePart, FileParts};
use crate::channels::{Layout, MAX_CHANNELS, Position};
use crate::formats::Warnings;
use crate::formats::text::quoted;
use crate::matrix::{Labelled, Matrix};

/// ffmpeg does not renormalise a row whose gains sum to less.
const LEAST_SUM: f64 = 1e-5;

struct Pan {
    output: Layout,
    clauses: Vec<Clause>,
}

/// How the terms refer to the input.
enum PanInputs {
    Named(Vec<Position>),
    Numbered { at_least: usize },
}

pub(in crate::formats) fn recognises(text: &str) -> bool {
    Graph::find(text).is_some_and(|graph| graph.argument.contains('|'))
}

/// `input` is that of the audio that the matrix will play.
pub(in crate::formats) fn read(
    text: &str,
    input: Option<&Layout>,
    warnings: &mut Warnings,
) -> Result<FileParts, PanError> {
    let graph = Graph::find(text).ok_or(PanError::NoOutput)?;
    let pan = Pan::parse(graph.argument)?;
    for (place, filters) in [("before", graph.before), ("after", graph.after)] {
        if let Some(filters) = filters {
            warnings.push(format!("the filters {place} pan were left out: {}", quoted(filters)));
        }
    }
    let inputs = match (input, pan.inputs()?) {
        (Some(input), PanInputs::Named(named)) => {
            vec![layouts::as_speakers(input, &named, warnings)?]
        }
        (Some(input), PanInputs::Numbered { .. }) => vec![input.clone()],
        (None, PanInputs::Named(named)) => layouts::by_likelihood(&named),
        (None, PanInputs::Numbered { at_least }) => {
            (at_least..=MAX_CHANNELS).map(Layout::unlabelled).collect()
        }
    };
    let parts = inputs.iter().map(|input| pan.part(input)).collect::<Result<_, _>>()?;
    Ok(FileParts { kind: "input layout", parts })
}

impl Pan {
    fn parse(argument: &str) -> Result<Self, PanError> {
        // A backslash escapes a bar from the shell, or continues the line.
        let argument = argument.replace(|c: char| c.is_whitespace() || c == '\\', "");
        let mut pieces = argument.split('|').filter(|piece| !piece.is_empty());
        let output = layouts::parse(pieces.next().unwrap_or_default())?;
        let mut clauses: Vec<Clause> = Vec::new();
        for piece in pieces {
            let clause = Clause::parse(piece, &output, &clauses)
                .map_err(|cause| PanError::Clause { text: piece.into(), cause })?;
            clauses.push(clause);
        }
        Ok(Self { output, clauses })
    }

    fn inputs(&self) -> Result<PanInputs, PanError> {
        let mut named = Vec::new();
        let mut at_least = 0;
        for term in self.clauses.iter().flat_map(|clause| &clause.terms) {
            match term.channel {
                PanChannel::Named(position) => named.push(position),
                PanChannel::Numbered(index) => at_least = at_least.max(index + 1),
            }
        }
        named.sort();
        named.dedup();
        match (named.is_empty(), at_least) {
            (true, 0) => Err(PanError::NoOutput),
            (true, _) => Ok(PanInputs::Numbered { at_least }),
            (false, 0) => Ok(PanInputs::Named(named)),
            (false, _) => Err(PanError::MixedInputs),
        }
    }

    /// As in ffmpeg, a channel that `input` lacks is dropped before its row is renormalised.
    fn part(&self, input: &Layout) -> Result<FilePart, PanError> {
        let mut rows = vec![vec![0.0; input.channels()]; self.output.channels()];
        let mut absent = Vec::new();
        for clause in &self.clauses {
            let row = &mut rows[clause.output];
            for term in &clause.terms {
                match term.channel.place_in(input) {
                    Some(column) => row[column] = term.gain,
                    None => absent.push(term.channel),
                }
            }
            let sum: f64 = row.iter().map(|gain| gain.abs()).sum();
            if clause.is_normalised && sum >= LEAST_SUM {
                row.iter_mut().for_each(|gain| *gain /= sum);
            }
        }
        let matrix = Matrix::from_rows(&rows)?;
        let labelled = Labelled::new(matrix, input.labels(), self.output.labels());
        let mut part = FilePart::new(layouts::part_name(input), labelled);
        absent.sort();
        absent.dedup();
        if !absent.is_empty() {
            let names: Vec<String> = absent.iter().map(PanChannel::to_string).collect();
            let names = names.join(" or ");
            part.warnings.push(format!("the input, {input}, has no {names}, so that was left out"));
        }
        Ok(part)
    }
}
