//! Undoing short convolutions directly, `N` of them side by side.
//!
//! Each step of a solve waits for the last, so only separate problems can share a vector.

use pulp::{Arch, Simd, WithSimd};

/// One number from each of the `N` problems.
type PhaseLanes<const N: usize> = [f64; N];

/// Minimises ‖h∗x − y‖² + damping · ‖x‖², through the factors L D Lᵀ of the normal equations.
/// It keeps its memory from one problem to the next.
#[derive(Default)]
pub(crate) struct BandedDeconvolver<const N: usize> {
    width: usize,
    /// For each row: the `width` − 1 entries of L before the diagonal, then 1/D. Rows approach a
    /// limit, and once they reach it the last stands for all the rest.
    rows: Vec<PhaseLanes<N>>,
}

#[inline(always)]
fn add_product<const N: usize>(
    sum: &mut PhaseLanes<N>,
    sign: f64,
    a: &PhaseLanes<N>,
    b: &PhaseLanes<N>,
) {
    for lane in 0..N {
        sum[lane] += sign * a[lane] * b[lane];
    }
}

#[inline(always)]
fn dot<'a, const N: usize>(
    a: impl IntoIterator<Item = &'a PhaseLanes<N>>,
    b: &[PhaseLanes<N>],
) -> PhaseLanes<N> {
    let mut sum = [0.0; N];
    for (a, b) in a.into_iter().zip(b) {
        add_product(&mut sum, 1.0, a, b);
    }
    sum
}

impl<const N: usize> BandedDeconvolver<N> {
    /// Turns the full convolution y, ends included, into x = (HᵀH + damping)⁻¹ Hᵀ y. Says whether
    /// rounding left the equations regular; if not, what could not be told is zero.
    ///
    /// The normal equations square the condition number. To `refine` wins that back.
    pub fn tall(
        &mut self,
        h: &[PhaseLanes<N>],
        damping: f64,
        y: &mut Vec<PhaseLanes<N>>,
        refine: bool,
    ) -> bool {
        Arch::new().dispatch(Tall { solver: self, h, damping, y, refine })
    }

    /// For only the part of the convolution where h lies wholly within x, so that H is wide. Turns
    /// y into the smallest x that fits: Hᵀ (H Hᵀ + damping)⁻¹ y.
    pub fn wide(&mut self, h: &[PhaseLanes<N>], damping: f64, y: &mut Vec<PhaseLanes<N>>) {
        self.factor(h, damping, y.len());
        self.solve(y);
        let padding = vec![[0.0; N]; h.len() - 1];
        y.splice(..0, padding.clone());
        y.extend(padding);
        correlate(h, y);
    }

    #[inline(always)]
    fn factor(&mut self, h: &[PhaseLanes<N>], damping: f64, size: usize) -> bool {
        let (width, rows) = (h.len(), &mut self.rows);
        let mut lags: Vec<PhaseLanes<N>> = (0..width).map(|lag| dot(&h[lag..], h)).collect();
        lags[0] = lags[0].map(|power| power + damping);
        // The row of L D that is being worked out.
        let mut scaled = vec![[0.0; N]; width];
        let mut repeats = 0;
        let mut regular = true;
        self.width = width;
        rows.clear();
        for row in 0..size {
            let start = rows.len();
            rows.resize(start + width, [0.0; N]);
            let (above, current) = rows.split_at_mut(start);
            let mut pivot = lags[0];
            for place in (width - 1).saturating_sub(row)..width - 1 {
                let back = width - 1 - place;
                let earlier = &above[start - back * width..][..width];
                let mut entry = lags[back];
                add_product(&mut entry, -1.0, &[1.0; N], &dot(&scaled[..place], &earlier[back..]));
                scaled[place] = entry;
                add_product(&mut current[place], 1.0, &entry, &earlier[width - 1]);
                add_product(&mut pivot, -1.0, &entry, &current[place]);
            }
            for lane in 0..N {
                // The floor is for a window's tap that is zero but for rounding.
                let is_clear = pivot[lane] > 64.0 * f64::EPSILON * lags[0][lane] + 1e-30;
                current[width - 1][lane] = if is_clear { pivot[lane].recip() } else { 0.0 };
                regular &= is_clear;
            }
            let pairs =
                || above[start - width..].as_flattened().iter().zip(current.as_flattened()).rev();
            let is_repeat =
                row > 0 && pairs().all(|(a, b)| (a - b).abs() <= 4.0 * f64::EPSILON * b.abs());
            repeats = if is_repeat { repeats + 1 } else { 0 };
            if repeats > width {
                break;
            }
        }
        regular
    }

    #[inline(always)]
    fn solve(&self, x: &mut [PhaseLanes<N>]) {
        let reach = self.width - 1;
        let last = self.rows.len() / self.width - 1;
        let row = |n: usize| &self.rows[n.min(last) * self.width..][..self.width];
        for n in 0..x.len() {
            let entries = &row(n)[reach.saturating_sub(n)..reach];
            let mut value = x[n];
            for (entry, earlier) in entries.iter().zip(&x[n - entries.len()..]) {
                add_product(&mut value, -1.0, entry, earlier);
            }
            x[n] = value;
        }
        for n in (0..x.len()).rev() {
            let mut value = [0.0; N];
            add_product(&mut value, 1.0, &x[n], &row(n)[reach]);
            for ahead in (1..=reach.min(x.len() - 1 - n)).rev() {
                add_product(&mut value, -1.0, &row(n + ahead)[reach - ahead], &x[n + ahead]);
            }
            x[n] = value;
        }
    }
}

/// Not a closure, because one this large is not inlined, and so misses the wider vectors.
struct Tall<'a, const N: usize> {
    solver: &'a mut BandedDeconvolver<N>,
    h: &'a [PhaseLanes<N>],
    damping: f64,
    y: &'a mut Vec<PhaseLanes<N>>,
    refine: bool,
}

impl<const N: usize> WithSimd for Tall<'_, N> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> bool {
        let Self { solver, h, damping, y, refine } = self;
        let miss = refine.then(|| y.clone());
        correlate(h, y);
        let regular = solver.factor(h, damping, y.len());
        solver.solve(y);
        if let Some(mut miss) = miss {
            for (delay, tap) in h.iter().enumerate() {
                add_products(&mut miss[delay..], -1.0, tap, y);
            }
            correlate(h, &mut miss);
            add_products(&mut miss, -1.0, &[damping; N], y);
            solver.solve(&mut miss);
            add_products(y, 1.0, &[1.0; N], &miss);
        }
        regular
    }
}

#[inline(always)]
fn add_products<const N: usize>(
    sums: &mut [PhaseLanes<N>],
    sign: f64,
    factor: &PhaseLanes<N>,
    values: &[PhaseLanes<N>],
) {
    for (sum, value) in sums.iter_mut().zip(values) {
        add_product(sum, sign, factor, value);
    }
}

/// Hᵀ y, in place.
#[inline(always)]
fn correlate<const N: usize>(h: &[PhaseLanes<N>], y: &mut Vec<PhaseLanes<N>>) {
    let size = y.len() + 1 - h.len();
    for n in 0..size {
        y[n] = dot(h, &y[n..]);
    }
    y.truncate(size);
}
