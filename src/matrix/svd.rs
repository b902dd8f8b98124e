//! Singular value decomposition by one-sided Jacobi rotations.
//!
//! nalgebra 0.35 has one, but on some rank-deficient matrices it misses the Penrose conditions by
//! as much as 0.1, and such matrices are everyday input here. Jacobi's method is short, and accurate
//! for small singular values too.

use super::Matrix;

/// Convergence is quadratic; 64×64 takes about ten.
const MAX_SWEEPS: usize = 40;
/// Vectors are padded to whole runs of this many, which the compiler makes SIMD operations.
const LANES: usize = 8;

type Run = [f64; LANES];

/// The matrix is Σ values[i] · left[i]ᵀ · right[i], over the rows of `left` and `right`.
pub(crate) struct Svd {
    /// Largest first.
    pub values: Vec<f64>,
    pub left: Matrix,
    pub right: Matrix,
}

/// A row of the matrix, and the same row of an identity that is rotated along with it.
struct Row {
    gains: Vec<Run>,
    recipe: Vec<Run>,
    power: f64,
}

impl Svd {
    pub fn of(matrix: &Matrix) -> Self {
        let (count, length) = matrix.shape();
        if count > length {
            let Self { values, left, right } = Self::of(&matrix.transposed());
            return Self { values, left: right, right: left };
        }
        // At unit scale no square can overflow, and none that matters can underflow.
        let scale = matrix.largest_gain().max(f64::MIN_POSITIVE);
        let row = |r| Row {
            gains: padded(length, |c| matrix[(r, c)] / scale),
            recipe: padded(count, |c| f64::from(c == r)),
            power: 0.0,
        };
        let mut rows: Vec<Row> = (0..count).map(row).collect();
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || orthogonalise(&mut rows),
        );

        let norm = |i: usize| rows[i].power.sqrt();
        let unit =
            |i: usize, c: usize| rows[i].gains.as_flattened()[c] / norm(i).max(f64::MIN_POSITIVE);
        Self {
            values: (0..count).map(|i| norm(i) * scale).collect(),
            left: Matrix::from_fn(count, count, |i, r| rows[i].recipe.as_flattened()[r]),
            right: Matrix::from_fn(count, length, unit),
        }
    }
}

fn padded(length: usize, value: impl Fn(usize) -> f64) -> Vec<Run> {
    let value = |i| if i < length { value(i) } else { 0.0 };
    (0..length)
        .step_by(LANES)
        .map(|first| std::array::from_fn(|lane| value(first + lane)))
        .collect()
}

/// Rotates pairs of rows until all are orthogonal, and leaves them longest first.
#[inline(always)]
fn orthogonalise(rows: &mut [Row]) {
    let mut settled = false;
    for sweep in 0.. {
        for row in rows.iter_mut() {
            row.power = dot(&row.gains, &row.gains);
        }
        rows.sort_by(|a, b| b.power.total_cmp(&a.power));
        if settled || sweep == MAX_SWEEPS {
            return;
        }
        settled = true;
        // Pairs at one distance hardly depend on each other, so the processor overlaps them.
        for distance in 1..rows.len() {
            for first in 0..rows.len() - distance {
                let (upper, lower) = rows.split_at_mut(first + distance);
                settled &= !rotate(&mut upper[first], &mut lower[0]);
            }
        }
    }
}

/// Makes two rows orthogonal, and says whether they were not yet.
#[inline(always)]
fn rotate(a: &mut Row, b: &mut Row) -> bool {
    const TOLERANCE: f64 = 4.0 * f64::EPSILON;
    /// Far below any rank tolerance: such a row is rounding, and points nowhere.
    const NEGLIGIBLE_POWER: f64 = 1e-40;
    let overlap = dot(&a.gains, &b.gains);
    if overlap * overlap <= TOLERANCE * TOLERANCE * a.power * b.power
        || a.power.min(b.power) < NEGLIGIBLE_POWER
    {
        return false;
    }
    let gap = 0.5 * (b.power - a.power);
    let tangent = overlap / (gap + (gap * gap + overlap * overlap).sqrt().copysign(gap));
    let cosine = (1.0 + tangent * tangent).sqrt().recip();
    let sine = tangent * cosine;
    for (x, y) in [(&mut a.gains, &mut b.gains), (&mut a.recipe, &mut b.recipe)] {
        for (x, y) in x.iter_mut().zip(y) {
            let (old_x, old_y) = (*x, *y);
            *x = std::array::from_fn(|i| cosine * old_x[i] - sine * old_y[i]);
            *y = std::array::from_fn(|i| sine * old_x[i] + cosine * old_y[i]);
        }
    }
    a.power -= tangent * overlap;
    b.power += tangent * overlap;
    true
}

#[inline(always)]
fn dot(a: &[Run], b: &[Run]) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|i| sums[i] + a[i] * b[i]);
    }
    let [a, b, c, d] = std::array::from_fn(|i| sums[i] + sums[i + 4]);
    (a + c) + (b + d)
}
