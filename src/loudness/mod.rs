//! Loudness and true peak, by ITU-R BS.1770 and EBU R 128.
//!
//! The `ebur128` crate filters one channel at a time, sums seconds of audio again for each reading, and
//! keeps its count where another thread cannot read it. None of that suits a callback.

mod meter;
mod tally;
mod true_peak;
mod weigher;
mod weights;

pub(crate) use self::meter::LoudnessMeter;
pub use self::tally::Loudness;
pub(crate) use self::tally::{GATE_LUFS, Tally, power_of};
pub(crate) use self::true_peak::PeakSearch;
pub(crate) use self::weigher::{STEPS_PER_SECOND, Weigher};
