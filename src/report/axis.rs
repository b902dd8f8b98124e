//! The scale of a plot, for the editor and for pictures.

use crate::math::gain::format_linear;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Axis {
    pub from: f64,
    pub to: f64,
    pub log: bool,
}

impl Axis {
    pub fn linear(from: f64, to: f64) -> Self {
        Self { from, to, log: false }
    }

    /// From 0 at `from` to 1 at `to`.
    pub fn share(self, value: f64) -> f32 {
        let scale = |value: f64| if self.log { value.max(1e-9).ln() } else { value };
        ((scale(value) - scale(self.from)) / (scale(self.to) - scale(self.from))) as f32
    }

    pub fn value(self, share: f32) -> f64 {
        if self.log {
            self.from * (self.to / self.from).powf(share.into())
        } else {
            self.from + (self.to - self.from) * f64::from(share)
        }
    }

    /// Round values, about `count` of them at most.
    pub fn ticks(self, count: f32) -> Vec<f64> {
        let round = |decades: std::ops::Range<i32>| {
            decades.flat_map(|decade| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(decade)))
        };
        if self.log && self.to > 8.0 * self.from {
            return round(0..6).filter(|tick| (self.from..=self.to).contains(tick)).collect();
        }
        let step =
            round(-9..9).find(|step| step * f64::from(count) >= self.to - self.from).unwrap_or(1e9);
        ((self.from / step).ceil() as i64..=(self.to / step).floor() as i64)
            .map(|index| index as f64 * step)
            .collect()
    }

    /// The lowest and highest of `values` in each of `pixels`, where value `i` stands at `i *
    /// step`. A pixel between two values lies on the line that joins them.
    pub fn columns(
        self,
        pixels: usize,
        values: &[f32],
        step: f64,
    ) -> impl Iterator<Item = Option<(f32, f32)>> {
        let place = move |pixel: f32| self.value(pixel / pixels as f32) / step;
        (0..pixels).map(move |pixel| {
            let start = place(pixel as f32);
            let end = place(pixel as f32 + 1.0);
            let inside =
                values.get(start.ceil() as usize..(end.ceil() as usize).min(values.len()))?;
            if let Some(&first) = inside.first() {
                return Some(inside.iter().fold((first, first), |(low, high), &value| {
                    (low.min(value), high.max(value))
                }));
            }
            let middle = (start + end) / 2.0;
            let [before, after] =
                *values.get(middle as usize..)?.first_chunk().filter(|_| middle >= 0.0)?;
            let value = before + (after - before) * middle.fract() as f32;
            Some((value, value))
        })
    }
}

pub(crate) fn tick_text(value: f64) -> String {
    if value.abs() >= 1000.0 {
        format_linear(value / 1000.0, 3) + "k"
    } else {
        format_linear(value, 4)
    }
    .replace('-', "−")
}
