//! Sixteen numbers that are worked on together, and small matrices of those.
//!
//! All is inlined, so that it takes the vector instructions of the function that calls it.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use nalgebra::DMatrix;
use pulp::Simd;

pub(crate) const LANES: usize = 16;

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Lanes(pub [f32; LANES]);

impl Lanes {
    pub const ZERO: Self = Self::all(0.0);

    #[inline(always)]
    pub const fn all(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..LANES {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.zip(self, |x, _| x.sqrt())
    }

    /// NaN gives `least` too.
    #[inline(always)]
    pub fn at_least(self, least: f32) -> Self {
        self.zip(Self::all(least), |x, least| if x > least { x } else { least })
    }

    #[inline(always)]
    pub fn at_most(self, most: f32) -> Self {
        self.zip(Self::all(most), |x, most| if x < most { x } else { most })
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        Self::all(1.0) / self
    }

    pub fn sum(self) -> f32 {
        self.0.iter().sum()
    }
}

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, $name::$method)
            }
        }

        impl $name<f32> for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self.zip(Self::all(other), $name::$method)
            }
        }
    };
}

operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

pub(crate) fn zeros(count: usize) -> Vec<Lanes> {
    vec![Lanes::ZERO; count]
}

#[inline(always)]
pub(crate) fn dot<T: Copy>(first: &[Lanes], second: &[T]) -> Lanes
where
    Lanes: Mul<T, Output = Lanes>,
{
    let mut sum = Lanes::ZERO;
    for (&first, &second) in first.iter().zip(second) {
        sum += first * second;
    }
    sum
}

/// Rows are summed this many at a time, so that no addition waits for the last.
const ROWS: usize = 8;

/// A matrix that is the same in every lane.
pub(crate) struct LaneMixer {
    rows: usize,
    columns: usize,
    gains: Vec<[f32; ROWS]>,
}

impl LaneMixer {
    pub fn new(matrix: &DMatrix<f64>) -> Self {
        let (rows, columns) = matrix.shape();
        let gain = |row, column| matrix.get((row, column)).map_or(0.0, |&gain| gain as f32);
        let mut gains = Vec::new();
        for first in (0..rows).step_by(ROWS) {
            gains.extend(
                (0..columns).map(|column| std::array::from_fn(|row| gain(first + row, column))),
            );
        }
        Self { rows, columns, gains }
    }

    #[inline(always)]
    pub fn mix(&self, simd: impl Simd, input: &[Lanes], output: &mut [Lanes]) {
        self.mix_apart(simd, input, output, 1);
    }

    /// Mixes each row of `input` into a column of `output`. Twice over, that is M X Mᵀ.
    #[inline(always)]
    pub fn mix_rows(&self, simd: impl Simd, input: &[Lanes], output: &mut [Lanes]) {
        let count = input.len() / self.columns;
        for (index, row) in input.chunks_exact(self.columns).enumerate() {
            self.mix_apart(simd, row, &mut output[index..], count);
        }
    }

    #[inline(always)]
    fn mix_apart<S: Simd>(&self, simd: S, input: &[Lanes], output: &mut [Lanes], stride: usize) {
        let vectors = size_of::<Lanes>() / size_of::<S::f32s>();
        let input: &[S::f32s] = cast_slice(&input[..self.columns]);
        let output: &mut [S::f32s] = cast_slice_mut(output);
        for (run, gains) in self.gains.chunks_exact(self.columns).enumerate() {
            for vector in 0..vectors {
                let mut sums = [simd.splat_f32s(0.0); ROWS];
                for (input, gains) in input.chunks_exact(vectors).zip(gains) {
                    for row in 0..ROWS {
                        sums[row] = simd.mul_add_e_f32s(
                            input[vector],
                            simd.splat_f32s(gains[row]),
                            sums[row],
                        );
                    }
                }
                for (row, sum) in (run * ROWS..self.rows).zip(sums) {
                    output[row * stride * vectors + vector] = sum;
                }
            }
        }
    }
}

/// A symmetric matrix is *packed* as the rows of its lower triangle. This is how many numbers it then
/// has, and where the next row would start.
#[inline(always)]
pub(crate) const fn triangle(size: usize) -> usize {
    size * (size + 1) / 2
}

#[inline(always)]
pub(crate) fn unpack(packed: &[Lanes], size: usize, factor: f32, whole: &mut [Lanes]) {
    for row in 0..size {
        for (column, &entry) in packed[triangle(row)..triangle(row + 1)].iter().enumerate() {
            whole[row * size + column] = entry * factor;
            whole[column * size + row] = entry * factor;
        }
    }
}

/// Uses up a `packed` matrix that is positive definite, by Goodnight's sweeps. No pivot is taken as less than
/// `least`, so that rounding cannot make it singular.
#[inline(always)]
pub(crate) fn invert(packed: &mut [Lanes], size: usize, least: f32, inverse: &mut [Lanes]) {
    for pivot in 0..size {
        let place = |other: usize| triangle(other.max(pivot)) + other.min(pivot);
        let column = &mut inverse[..size];
        for (other, entry) in column.iter_mut().enumerate() {
            *entry = packed[place(other)];
        }
        let reciprocal = column[pivot].at_least(least).recip();
        for (row, &first) in column.iter().enumerate() {
            let factor = first * reciprocal;
            for (entry, &second) in
                packed[triangle(row)..triangle(row + 1)].iter_mut().zip(&*column)
            {
                *entry = *entry - factor * second;
            }
        }
        for (other, &entry) in column.iter().enumerate() {
            packed[place(other)] = entry * reciprocal;
        }
        packed[place(pivot)] = reciprocal * -1.0;
    }
    unpack(packed, size, -1.0, inverse);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mixes_and_inverses_are_nalgebras() {
        let (mut rng, simd) = (fastrand::Rng::with_seed(1), pulp::Scalar::new());
        for size in 1..=9 {
            let mixing = DMatrix::from_fn(size, size + 3, |_, _| rng.f64() - 0.5);
            let mixer = LaneMixer::new(&mixing);
            // Lane n holds n + 1 times the identity.
            let scales = Lanes(std::array::from_fn(|lane| lane as f32 + 1.0));
            let mut input = zeros((size + 3) * (size + 3));
            input.iter_mut().step_by(size + 4).for_each(|entry| *entry = scales);
            let (mut half, mut whole) = (zeros(size * (size + 3)), zeros(size * size));
            mixer.mix_rows(simd, &input, &mut half);
            mixer.mix_rows(simd, &half, &mut whole);
            let lower = |row: usize| whole[row * size..][..=row].to_vec();
            let mut packed: Vec<Lanes> = (0..size).flat_map(lower).collect();
            invert(&mut packed, size, 1e-9, &mut whole);
            let expected = (&mixing * mixing.transpose()).try_inverse().unwrap();
            for (found, expected) in whole.iter().zip(&expected) {
                assert!(
                    (*found * scales).0.iter().all(|&x| (f64::from(x) - expected).abs() < 1e-3)
                );
            }
        }
    }
}
