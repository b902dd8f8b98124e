//! What the plots show for one path.

use std::sync::Arc;

use egui::Ui;

use crate::editor::widgets;
use crate::filter::bank;
use crate::filter::bank::Bank;
use crate::filter::prepare::Prepared;
use crate::filter::smoothing::smooth;
use crate::math::fft::{Complex, Fft};
use crate::math::gain::power_to_db;

const SMOOTHING_OCTAVES: f64 = 1.0 / 24.0;

/// Of the response. With a path for each channel, only `input` counts.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct ShownPath {
    input: usize,
    output: usize,
}

impl ShownPath {
    pub fn choose(&mut self, ui: &mut Ui, response: &Bank) {
        let count = response.paths.len();
        let mut pick = |title, index: &mut usize, count: usize| {
            if count > 1 {
                let label = widgets::caption(ui, title);
                let mut number = *index + 1;
                let field = ui.add(widgets::well(
                    egui::DragValue::new(&mut number).range(1..=count).speed(0.05),
                ));
                field.labelled_by(label.id).on_hover_text("The path to show");
                *index = number - 1;
            }
        };
        match response.inputs {
            None => pick("Channel", &mut self.input, count),
            Some(inputs) => {
                pick("From", &mut self.input, inputs);
                pick("to", &mut self.output, count / inputs);
            }
        }
    }
}

pub(super) struct ResponseTrace {
    /// Against the peak.
    pub taps_db: Vec<f32>,
    pub peak: f32,
    pub levels_db: Vec<f32>,
    /// The level at 1 kHz.
    pub typical_db: f32,
}

pub(super) struct Curves {
    pub prepared: Arc<Prepared>,
    /// The response and, if there is one, its inverse and the corrected result.
    pub traces: Vec<ResponseTrace>,
    pub bin_hz: f64,
    pub highest_db: f32,
    pub pre_echo_db: Option<f64>,
    pub warnings: Vec<String>,
}

impl Curves {
    pub fn of(prepared: Arc<Prepared>, ShownPath { input, output }: ShownPath) -> Self {
        let response = &prepared.response;
        let length = response.length()
            + prepared.inverse.as_ref().map_or(0, |(inverse, _)| inverse.length());
        let mut fft = Fft::at_least((2 * length).max(1 << 17));
        let mut signals = vec![path(response, input, output).to_vec()];
        if let Some((inverse, _)) = &prepared.inverse {
            let (inputs, outputs) =
                response.inputs.map_or((1, 1), |inputs| (inputs, response.paths.len() / inputs));
            let (first, second) =
                if outputs > inputs { (response, inverse) } else { (inverse, response) };
            let mut corrected = vec![Complex::ZERO; fft.bins()];
            for between in 0..inputs.max(outputs) {
                let middle = if response.inputs.is_some() { between } else { input };
                let a = fft.forward(path(first, input, middle));
                let b = fft.forward(path(second, middle, output));
                corrected.iter_mut().zip(a).zip(b).for_each(|((sum, a), b)| *sum += a * b);
            }
            let back = if response.inputs.is_some() {
                path(inverse, output, input)
            } else {
                path(inverse, input, 0)
            };
            signals.extend([
                back.to_vec(),
                fft.inverse(&mut corrected)[..length - 1].iter().map(|&x| x as f32).collect(),
            ]);
        }
        let bin_hz = prepared.sample_rate / fft.len() as f64;
        let trace = |taps: Vec<f32>| {
            let power: Vec<f64> = fft.forward(&taps).iter().map(Complex::norm_sqr).collect();
            let levels_db: Vec<f32> = smooth(&power, SMOOTHING_OCTAVES)
                .iter()
                .map(|power| power_to_db(power.max(1e-20)) as f32)
                .collect();
            let typical_db = levels_db[((1000.0 / bin_hz) as usize).min(levels_db.len() - 1)];
            let peak = bank::peak(&taps).1.abs();
            let taps_db =
                taps.iter().map(|tap| 20.0 * (tap.abs() / peak).max(1e-9).log10()).collect();
            ResponseTrace { peak, taps_db, levels_db, typical_db }
        };
        let traces: Vec<ResponseTrace> = signals.into_iter().map(trace).collect();
        let highest_db = traces
            .iter()
            .flat_map(|trace| &trace.levels_db[(10.0 / bin_hz) as usize..])
            .fold(-200.0, |a: f32, &b| a.max(b));
        let pre_echo_db = prepared.pre_echo_db();
        Self { warnings: prepared.warnings(), prepared, traces, bin_hz, highest_db, pre_echo_db }
    }
}

/// The nearest path that exists.
fn path(bank: &Bank, input: usize, output: usize) -> &[f32] {
    let inputs = bank.inputs.unwrap_or(bank.paths.len());
    let outputs = bank.paths.len() / inputs;
    &bank.paths[input.min(inputs - 1) * outputs + output.min(outputs - 1)]
}
