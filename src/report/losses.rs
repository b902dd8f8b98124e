//! Which inputs a matrix loses or mixes up, in words that treat alike those that fare alike.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use nalgebra::DVector;

use crate::math::fft::Complex;
use crate::matrix::Matrix;
use crate::words::{MOST_NAMED, list};

/// A part of a column smaller than this share of it is rounding.
const NEGLIGIBLE: f64 = 1e-9;

type InputSet = BTreeSet<usize>;

/// Some inputs that equal a mix of `sources`, which survive better, or of each other.
struct Blend {
    inputs: InputSet,
    sources: InputSet,
    is_mutual: bool,
}

pub(super) fn losses(encode: &Matrix, survival: &[f64], labels: &[&str]) -> String {
    let name = |&input: &usize| match labels[input] {
        "" => format!("input {}", input + 1),
        label => label.into(),
    };
    let named = |inputs: &InputSet| list(inputs.iter().map(name));
    // Rounded, so that equals stay in the order of their channels.
    let grade = |input: usize| (survival[input] * 1e6).round() as i64;
    let mut order: Vec<usize> = (0..labels.len()).collect();
    order.sort_by_key(|&input| Reverse(grade(input)));
    let (lost, blended): (Vec<_>, Vec<_>) =
        dependents(encode, &order).into_iter().partition(|(_, sources)| sources.is_empty());
    let lost: InputSet = lost.into_iter().map(|(input, _)| input).collect();
    let mut clauses = match lost.len() {
        0 => Vec::new(),
        1 => vec![format!("{} is lost", named(&lost))],
        _ => vec![format!("{} are lost", named(&lost))],
    };

    let blends = blends(blended, grade);
    let grade_of = |blend: &Blend| blend.inputs.iter().map(|&input| grade(input)).max();
    let mut told: Vec<&Blend> = Vec::new();
    for blend in &blends {
        let alike: Vec<_> =
            blends.iter().filter(|other| grade_of(other) == grade_of(blend)).collect();
        let is_brief = |other: &&Blend| other.sources.len().max(other.inputs.len()) <= MOST_NAMED;
        let is_new = told.iter().all(|other| grade_of(other) != grade_of(blend));
        if is_new && alike.iter().all(is_brief) && told.len() + alike.len() <= MOST_NAMED {
            told.extend(alike);
        }
    }
    let mut has_verb = false;
    for Blend { inputs, sources, is_mutual } in &told {
        let (inputs, others) = (named(inputs), named(sources));
        clauses.push(match (is_mutual, sources.is_empty()) {
            (true, true) => format!("{inputs} cannot be told apart"),
            (true, false) => format!("{inputs} cannot be told from each other and {others}"),
            _ if has_verb => format!("{inputs} from {others}"),
            _ => format!("{inputs} cannot be told from {others}"),
        });
        has_verb = !is_mutual;
    }
    let count = |blend: &Blend| blend.inputs.len();
    let more = if told.is_empty() { "" } else { " more" };
    match blends.iter().map(count).sum::<usize>() - told.into_iter().map(count).sum::<usize>() {
        0 => {}
        1 => clauses.push(format!("1{more} input cannot be told from a mix of others")),
        rest => clauses.push(format!("{rest}{more} inputs cannot be told from mixes of others")),
    }
    if clauses.is_empty() {
        "some inputs are too alike to tell apart".into()
    } else {
        clauses.join("; ")
    }
}

/// Of two inputs that survive equally, neither is the other's source: they are named together.
fn blends(dependents: Vec<(usize, Vec<usize>)>, grade: impl Fn(usize) -> i64) -> Vec<Blend> {
    let mut blends: Vec<Blend> = Vec::new();
    for (input, sources) in dependents {
        let (mut inputs, mut sources): (InputSet, InputSet) =
            sources.into_iter().partition(|&other| grade(other) == grade(input));
        let is_mutual = !inputs.is_empty();
        inputs.insert(input);
        let belongs = |other: &mut Blend| {
            if is_mutual {
                !other.inputs.is_disjoint(&inputs)
            } else {
                !other.is_mutual && other.sources == sources
            }
        };
        for other in blends.extract_if(.., belongs).collect::<Vec<_>>() {
            inputs.extend(other.inputs);
            sources.extend(other.sources);
        }
        blends.push(Blend { inputs, sources, is_mutual });
    }
    let groups: Vec<InputSet> =
        blends.iter().filter(|blend| blend.is_mutual).map(|blend| blend.inputs.clone()).collect();
    for (blend, group) in
        (0..blends.len()).flat_map(|blend| groups.iter().map(move |group| (blend, group)))
    {
        if !blends[blend].sources.is_disjoint(group) {
            blends[blend].sources.extend(group);
        }
    }
    blends.sort_by_key(|blend| blend.inputs.first().copied());
    blends
}

/// Each column that is a mix of those before it in `order`, with those columns. This is
/// Gram-Schmidt, keeping for each basis vector its recipe in terms of the original columns.
fn dependents(matrix: &Matrix, order: &[usize]) -> Vec<(usize, Vec<usize>)> {
    let column = |c| DVector::from_fn(matrix.rows(), |row, _| matrix.cell((row, c)));
    let mut basis: Vec<(DVector<Complex>, DVector<Complex>)> = Vec::new();
    let mut dependents = Vec::new();
    for &input in order {
        let mut rest = column(input);
        let negligible = NEGLIGIBLE * rest.norm();
        let mut recipe =
            DVector::from_fn(matrix.columns(), |c, _| Complex::from(f64::from(c == input)));
        for (unit, unit_recipe) in &basis {
            let overlap = unit.dotc(&rest);
            rest.axpy(-overlap, unit, Complex::ONE);
            recipe.axpy(-overlap, unit_recipe, Complex::ONE);
        }
        let length = rest.norm();
        if length > negligible && basis.len() < matrix.rows() {
            basis.push((rest.unscale(length), recipe.unscale(length)));
        } else {
            let matters =
                |&c: &usize| c != input && recipe[c].norm() * column(c).norm() > negligible;
            dependents.push((input, (0..matrix.columns()).filter(matters).collect()));
        }
    }
    dependents.sort();
    dependents
}
