//! Singular value decomposition by one-sided Jacobi rotations.
//!
//! nalgebra 0.35 has one, but on some rank-deficient matrices it misses the Penrose conditions by
//! as much as 0.1, and such matrices are everyday input here. Jacobi's method is short, and
//! accurate for small singular values too.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::Matrix;

/// Convergence is quadratic; 64×64 takes about ten.
const MAX_SWEEPS: usize = 40;
/// Rows are padded to whole runs of this many, which every instruction set divides evenly.
const LANES: usize = 8;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct RowRun([f64; LANES]);

/// The matrix is Σ values[i] · left[i]ᵀ · right[i], over the rows of `left` and `right`.
pub(crate) struct Svd {
    /// Largest first.
    pub values: Vec<f64>,
    pub left: Matrix,
    pub right: Matrix,
}

/// A row of the matrix, and the same row of an identity that is rotated along with it.
struct WorkingRow {
    gains: Vec<RowRun>,
    recipe: Vec<RowRun>,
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
        let row = |r| WorkingRow {
            gains: padded(length, |c| matrix[(r, c)] / scale),
            recipe: padded(count, |c| f64::from(c == r)),
            power: 0.0,
        };
        let mut rows: Vec<WorkingRow> = (0..count).map(row).collect();
        Arch::new().dispatch(Orthogonalise(&mut rows));

        let norm = |i: usize| rows[i].power.sqrt();
        let unit = |i: usize, c: usize| {
            rows[i].gains[c / LANES].0[c % LANES] / norm(i).max(f64::MIN_POSITIVE)
        };
        Self {
            values: (0..count).map(|i| norm(i) * scale).collect(),
            left: Matrix::from_fn(count, count, |i, r| rows[i].recipe[r / LANES].0[r % LANES]),
            right: Matrix::from_fn(count, length, unit),
        }
    }
}

fn padded(length: usize, value: impl Fn(usize) -> f64) -> Vec<RowRun> {
    let value = |i| if i < length { value(i) } else { 0.0 };
    let run = |first| RowRun(std::array::from_fn(|lane| value(first + lane)));
    (0..length).step_by(LANES).map(run).collect()
}

/// Rotates pairs of rows until all are orthogonal, and leaves them longest first.
struct Orthogonalise<'a>(&'a mut [WorkingRow]);

impl WithSimd for Orthogonalise<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (rows, mut settled) = (self.0, false);
        let (mut pairs, mut turns) = (Vec::new(), Vec::new());
        for sweep in 0.. {
            for row in rows.iter_mut() {
                row.power = dot(simd, &row.gains, &row.gains);
            }
            rows.sort_by(|a, b| b.power.total_cmp(&a.power));
            if settled || sweep == MAX_SWEEPS {
                return;
            }
            // Each round pairs every row with another. Its steps are done for all pairs at once, so
            // that the processor overlaps them rather than waiting on each square root.
            for round in 1..rows.len().next_power_of_two() {
                pairs.clear();
                for (a, b) in (0..rows.len()).map(|a| (a, a ^ round)) {
                    if a < b && b < rows.len() {
                        pairs.push((a, b, dot(simd, &rows[a].gains, &rows[b].gains)));
                    }
                }
                let earlier = turns.len();
                turns.extend(
                    pairs.iter().filter_map(|&(a, b, overlap)| {
                        JacobiRotation::between(rows, a, b, overlap)
                    }),
                );
                for turn in &turns[earlier..] {
                    let (a, b) = turn.pair(rows);
                    turn.rotate(simd, &mut a.gains, &mut b.gains);
                    a.power -= turn.shift;
                    b.power += turn.shift;
                }
            }
            settled = turns.is_empty();
            // Afterwards, since the gains and the recipes do not both fit the first-level cache.
            for turn in turns.drain(..) {
                let (a, b) = turn.pair(rows);
                turn.rotate(simd, &mut a.recipe, &mut b.recipe);
            }
        }
    }
}

/// The rotation that makes row `a` orthogonal to the later row `b`.
struct JacobiRotation {
    a: usize,
    b: usize,
    sine: f64,
    cosine: f64,
    /// The power that moves from `a` to `b`.
    shift: f64,
}

impl JacobiRotation {
    #[inline(always)]
    fn between(rows: &[WorkingRow], a: usize, b: usize, overlap: f64) -> Option<Self> {
        const TOLERANCE: f64 = 4.0 * f64::EPSILON;
        /// Far below any rank tolerance: such a row is rounding, and points nowhere.
        const NEGLIGIBLE_POWER: f64 = 1e-40;
        let (first, second) = (rows[a].power, rows[b].power);
        if overlap * overlap <= TOLERANCE * TOLERANCE * first * second
            || first.min(second) < NEGLIGIBLE_POWER
        {
            return None;
        }
        let gap = 0.5 * (second - first);
        let tangent = overlap / (gap + (gap * gap + overlap * overlap).sqrt().copysign(gap));
        let cosine = (1.0 + tangent * tangent).sqrt().recip();
        Some(Self { a, b, sine: tangent * cosine, cosine, shift: tangent * overlap })
    }

    #[inline(always)]
    fn pair<'a>(&self, rows: &'a mut [WorkingRow]) -> (&'a mut WorkingRow, &'a mut WorkingRow) {
        let (upper, lower) = rows.split_at_mut(self.b);
        (&mut upper[self.a], &mut lower[0])
    }

    #[inline(always)]
    fn rotate<S: Simd>(&self, simd: S, a: &mut [RowRun], b: &mut [RowRun]) {
        let (sine, cosine) = (simd.splat_f64s(self.sine), simd.splat_f64s(self.cosine));
        for (x, y) in cast_slice_mut::<_, S::f64s>(a).iter_mut().zip(cast_slice_mut(b)) {
            (*x, *y) = (
                simd.negate_mul_add_e_f64s(sine, *y, simd.mul_f64s(cosine, *x)),
                simd.mul_add_e_f64s(sine, *x, simd.mul_f64s(cosine, *y)),
            );
        }
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[RowRun], b: &[RowRun]) -> f64 {
    let mut sum = simd.splat_f64s(0.0);
    for (&a, &b) in cast_slice::<_, S::f64s>(a).iter().zip(cast_slice(b)) {
        sum = simd.mul_add_e_f64s(a, b, sum);
    }
    simd.reduce_sum_f64s(sum)
}
