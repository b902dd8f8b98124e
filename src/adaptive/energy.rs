//! A downmix that does not comb: each band of each output is scaled to the sum of its inputs' energies.

use std::sync::Arc;

use nalgebra::DMatrix;

use pulp::Simd;

use super::decay;
use super::handover::Handover;
use super::powers::TINY;
use crate::math::lanes::{self, LaneMixer, Lanes};
use crate::matrix::Matrix;
use crate::pfb::bands::FramePlan;
use crate::pfb::stepping::BandWork;

/// Over less, inputs that have nothing in common would seem to cancel or to add up now and then.
const AVERAGING_SECONDS: f64 = 0.15;
/// +12 dB. What is left of a deeper null is mostly noise.
const MAX_GAIN: f32 = 4.0;
/// Of the peak that the inputs could give together. Two that cancel need 0.71.
const CEILING: f64 = 0.75;

pub(crate) struct EnergyModel {
    /// The matrix, [embedded](Matrix::embedded).
    mix: LaneMixer,
    /// From the inputs' energies to the outputs'.
    squares: LaneMixer,
    /// See [`BandWork::ceilings`].
    pub ceilings: Matrix,
}

impl EnergyModel {
    pub fn new(matrix: &Matrix) -> Self {
        let (rows, columns) = matrix.shape();
        Self {
            mix: LaneMixer::new(&matrix.embedded().to_nalgebra()),
            squares: LaneMixer::new(&DMatrix::from_fn(rows, columns, |r, c| {
                matrix.cell((r, c)).norm_sqr()
            })),
            ceilings: matrix.map_cells(|_, gain| (CEILING * gain.norm()).into()),
        }
    }
}

pub(crate) struct EnergyKeeper {
    model: Handover<EnergyModel>,
    framing: FramePlan,
    decay: f32,
    /// For each group, each output's average energy: as it should be, and as it is mixed.
    wanted: Vec<Lanes>,
    mixed: Vec<Lanes>,
    input_energies: Vec<Lanes>,
    /// For each output, the energy that this frame should have, and then its gain less one.
    sums: Vec<Lanes>,
}

impl EnergyKeeper {
    pub fn new(model: Arc<EnergyModel>, framing: FramePlan) -> Self {
        let (outputs, inputs) = model.ceilings.shape();
        let averages = lanes::zeros(framing.groups().len() * outputs);
        Self {
            model: Handover::new(model),
            framing,
            decay: decay(framing, AVERAGING_SECONDS),
            wanted: averages.clone(),
            mixed: averages,
            input_energies: lanes::zeros(inputs),
            sums: lanes::zeros(outputs),
        }
    }

    pub fn reset(&mut self) {
        self.wanted.fill(Lanes::ZERO);
        self.mixed.fill(Lanes::ZERO);
    }

    pub fn adopt(&mut self, newcomer: &mut Self) -> bool {
        let fits = self.ceilings().shape() == newcomer.ceilings().shape()
            && self.framing == newcomer.framing;
        if fits {
            self.model.take_from(&mut newcomer.model);
        }
        fits
    }
}

impl BandWork for EnergyKeeper {
    type Step = ();

    fn start_frame(&mut self) -> bool {
        self.model.start_frame();
        // Samples that are absurdly loud overflow.
        if !self.wanted.iter().chain(&self.mixed).all(|energy| energy.sum().is_finite()) {
            self.reset();
        }
        true
    }

    #[inline(always)]
    fn process(
        &mut self,
        simd: impl Simd,
        group: usize,
        (): (),
        input: &[Lanes],
        output: &mut [Lanes],
    ) {
        let (outputs, inputs) = (self.sums.len(), self.input_energies.len());
        self.input_energies.fill(Lanes::ZERO);
        add_energies(input, &mut self.input_energies);
        self.model.squares.mix(simd, &self.input_energies, &mut self.sums);
        for (input, output) in
            input.chunks_exact(2 * inputs).zip(output.chunks_exact_mut(2 * outputs))
        {
            self.model.mix.mix(simd, input, output);
        }
        let wanted = &mut self.wanted[group * outputs..][..outputs];
        let mixed = &mut self.mixed[group * outputs..][..outputs];
        for (index, &sum) in self.sums.iter().enumerate() {
            wanted[index] = wanted[index] * self.decay + sum;
            mixed[index] = mixed[index] * self.decay;
        }
        add_energies(output, mixed);
        for (index, change) in self.sums.iter_mut().enumerate() {
            *change =
                ((wanted[index] + TINY) / (mixed[index] + TINY)).sqrt().at_most(MAX_GAIN) - 1.0;
        }
        for sample in output.chunks_exact_mut(outputs) {
            for (x, &change) in sample.iter_mut().zip(&self.sums) {
                *x = *x * change;
            }
        }
    }

    fn steps(&self, width: usize) -> Vec<((), usize)> {
        vec![((), (4 * width + 1) * self.sums.len() * self.input_energies.len())]
    }

    fn ceilings(&self) -> &Matrix {
        &self.model.ceilings
    }
}

#[inline(always)]
fn add_energies(samples: &[Lanes], energies: &mut [Lanes]) {
    for sample in samples.chunks_exact(energies.len()) {
        for (energy, &x) in energies.iter_mut().zip(sample) {
            *energy += x * x;
        }
    }
}
