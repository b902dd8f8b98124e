//! The options that shape the filter bank, shared by the `pfb` commands.

use clap::Args;

use super::values::{one_of, whole};
use crate::jobs::pfb::Overrides;
use crate::pfb::{CHANNELS, TAPS, Window};

#[derive(Args)]
#[command(next_help_heading = "The bank")]
pub(super) struct BankOptions {
    /// Frequency channels; there is one more bin [default: 512]
    #[arg(long, value_name = "C", value_parser = whole(1, *CHANNELS.end()))]
    channels: Option<usize>,
    /// Blocks to a frame [default: 4]
    #[arg(long, value_name = "R", value_parser = whole(1, *TAPS.end()))]
    taps: Option<usize>,
    /// [default: sinc-hann]
    #[arg(long, value_name = "NAME", value_parser = one_of::<Window>())]
    window: Option<Window>,
    /// No zeros at the ends, which then cannot be restored exactly
    #[arg(long)]
    no_pad: bool,
}

impl BankOptions {
    pub fn overrides(&self) -> Overrides {
        let Self { channels, taps, window, no_pad } = *self;
        Overrides { channels, taps, window, no_pad, no_nyquist: false }
    }
}
