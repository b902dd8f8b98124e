//! More channels from fewer: stereo to surround, surround to more, and Ambisonics to a higher order.
//!
//! The adaptive decode takes *parts* out of the input, such as the centre and the ambience. They go to
//! the new channels, and are taken out of those that they fold down to. So the standard downmix of the
//! result is always the input.
//!
//! ```
//! use dematrix::engine::Document;
//! use dematrix::upmix::Upmix;
//!
//! let mut document = Document::default();
//! document.set_input_layout(&"stereo".parse()?);
//! document.set_upmix(Some(Upmix::to("7.1.4".parse()?)?));
//! document.controls.ambience_db = -3.0;
//! assert_eq!((document.input_channels(), document.output_channels()), (2, 12));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod field;
mod homes;
mod pairs;
pub(crate) mod plan;
mod settings;
mod speakers;

use self::homes::Homes;
pub(crate) use self::homes::UpmixObstacle;
use self::plan::UpmixPlan;
pub(crate) use self::settings::MAX_ORDER;
pub use self::settings::{Upmix, UpmixError};
use crate::channels::Layout;

impl Upmix {
    /// Why it cannot take `input`, if it cannot.
    pub(crate) fn obstacle(&self, input: &Layout) -> Option<UpmixObstacle> {
        match (self.target.order(), input.order()) {
            (Some(_), None) => Some(UpmixObstacle::NotAmbix),
            (Some(to), Some(from)) => (from >= to).then_some(UpmixObstacle::NothingToAdd),
            (None, _) => Homes::of(self, input).err(),
        }
    }

    /// `None` if there is an [obstacle](Self::obstacle).
    pub(crate) fn plan(&self, input: &Layout) -> Option<UpmixPlan> {
        match self.target.order() {
            Some(to) => input.order().filter(|&from| from < to).map(|from| field::plan(from, to)),
            None => Some(speakers::plan(self, input, &Homes::of(self, input).ok()?)),
        }
    }

    /// What it is most often given.
    pub(crate) fn usual_input(&self) -> Layout {
        if self.target.is_sound_field() { Layout::of_order(1) } else { Layout::stereo() }
    }
}
