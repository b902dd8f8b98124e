//! The head that a listener has chosen.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::head::MeasuredHead;
use crate::channels::Layout;

/// What turns channels into the sound at two ears. [`open_head`](crate::jobs::open_head) reads a
/// measured one.
///
/// ```
/// use dematrix::engine::{Document, Engine, Session};
/// use dematrix::spatial::Head;
///
/// let mut document = Document::default();
/// document.set_input_layout(&"5.1".parse()?);
/// document.set_head(Some(Head::Sphere));
/// let mut engine = Engine::new(&Session::new(document)?, 48_000.0);
///
/// // A click from the left surround is louder at the left ear.
/// let mut audio = [[0.0_f32; 256]; 6];
/// audio[4][0] = 1.0;
/// engine.process(&mut audio.each_mut().map(|channel| &mut channel[..]));
/// let [left, right] = [0, 1].map(|ear| audio[ear].iter().map(|x| x * x).sum::<f32>());
/// assert!(left > 4.0 * right);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Head {
    /// The channels go to the headphones as they are.
    None,
    /// A computed head, which has no outer ears.
    #[default]
    Sphere,
    /// From a SOFA file or a HeSuVi WAV.
    Measured(Arc<MeasuredHead>),
}

impl Head {
    /// That of the head that plays at `sample_rate`.
    pub(crate) fn rate_for(&self, sample_rate: f64) -> u32 {
        match self {
            Self::Measured(head) => head.sample_rate,
            _ => sample_rate.clamp(8000.0, 192_000.0) as u32,
        }
    }

    pub(crate) fn head_for(&self, sources: &Layout, sample_rate: f64) -> Arc<MeasuredHead> {
        if let Self::Measured(head) = self {
            return head.clone();
        }
        let directions: Vec<_> = sources.directions().into_iter().flatten().collect();
        Arc::new(MeasuredHead::sphere(self.rate_for(sample_rate), &directions))
    }
}
