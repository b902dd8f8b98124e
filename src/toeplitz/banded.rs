//! Toeplitz systems with few diagonals, solved directly.

use super::dot;

/// The factors L D Lᵀ of a symmetric banded Toeplitz matrix.
pub(crate) struct Banded {
    width: usize,
    /// For each row: the `width` − 1 entries of L before the diagonal, then 1/D. Rows approach a
    /// limit, and once they reach it the last stands for all the rest.
    rows: Vec<f64>,
}

impl Banded {
    /// `lags` is the first column. Gives `None` if rounding leaves the matrix singular.
    pub fn new(lags: &[f64], size: usize) -> Option<Self> {
        let width = lags.len();
        let (mut rows, mut repeats) = (Vec::<f64>::new(), 0);
        // The row of L D that is being worked out.
        let mut scaled = vec![0.0; width];
        for row in 0..size {
            let start = rows.len();
            rows.resize(start + width, 0.0);
            let (above, current) = rows.split_at_mut(start);
            for place in (width - 1).saturating_sub(row)..width - 1 {
                let back = width - 1 - place;
                let earlier = &above[start - back * width..][..width];
                scaled[place] = lags[back] - dot(&scaled[..place], &earlier[back..]);
                current[place] = scaled[place] * earlier[width - 1];
            }
            let pivot = lags[0] - dot(&scaled[..width - 1], current);
            (pivot > 64.0 * f64::EPSILON * lags[0]).then_some(())?;
            current[width - 1] = pivot.recip();
            let is_repeat = above.last_chunk::<1>().is_some()
                && (above[start - width..].iter().zip(&*current))
                    .all(|(a, b)| (a - b).abs() <= 2.0 * f64::EPSILON * b.abs());
            repeats = if is_repeat { repeats + 1 } else { 0 };
            if repeats > width {
                break;
            }
        }
        Some(Self { width, rows })
    }

    pub fn solve(&self, x: &mut [f64]) {
        let (reach, last) = (self.width - 1, self.rows.len() / self.width - 1);
        // The entries of L in row `n`, and 1/D.
        let row = |n: usize| {
            let row = &self.rows[n.min(last) * self.width..][..self.width];
            (&row[reach.saturating_sub(n)..reach], row[reach])
        };
        for n in 0..x.len() {
            let entries = row(n).0;
            x[n] -= entries.iter().zip(&x[n - entries.len()..]).map(|(l, x)| l * x).sum::<f64>();
        }
        x.iter_mut().enumerate().for_each(|(n, x)| *x *= row(n).1);
        for n in (0..x.len()).rev() {
            let (entries, known) = (row(n).0, x[n]);
            x[n - entries.len()..].iter_mut().zip(entries).for_each(|(x, l)| *x -= l * known);
        }
    }
}
