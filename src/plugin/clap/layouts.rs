//! What a CLAP host can make of the two ports.
//!
//! A matrix takes whatever it is given, so every surround map and Ambisonic convention is accepted.
//! They are reported back, and name the channels in the editor.

use std::ffi::CStr;

use clap_sys::ext::ambisonic::{CLAP_AMBISONIC_ORDERING_ACN, CLAP_PORT_AMBISONIC};
use clap_sys::ext::audio_ports::{CLAP_PORT_MONO, CLAP_PORT_STEREO};
use clap_sys::ext::surround::CLAP_PORT_SURROUND;

use crate::channels::{Bus, Layout, MAX_CHANNELS, Position};

/// Inputs and outputs, for hosts that can only choose from a list.
const UNEQUAL: [[usize; 2]; 10] =
    [[1, 2], [2, 1], [2, 6], [4, 2], [6, 2], [8, 2], [8, 6], [12, 2], [16, 2], [16, 12]];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum PortKind {
    Plain,
    /// A speaker for each channel, numbered as the bits of a WAV mask are.
    Surround(Vec<u8>),
    Ambisonic {
        ordering: u32,
        normalization: u32,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Port {
    pub channels: usize,
    pub kind: PortKind,
}

impl Port {
    fn plain(channels: usize) -> Self {
        Self { channels, kind: PortKind::Plain }
    }

    pub fn type_name(&self) -> Option<&'static CStr> {
        match (&self.kind, self.channels) {
            (PortKind::Plain, 1) => Some(CLAP_PORT_MONO),
            (PortKind::Plain, 2) => Some(CLAP_PORT_STEREO),
            (PortKind::Plain, _) => None,
            (PortKind::Surround(_), _) => Some(CLAP_PORT_SURROUND),
            (PortKind::Ambisonic { .. }, _) => Some(CLAP_PORT_AMBISONIC),
        }
    }

    fn layout(&self) -> Layout {
        match &self.kind {
            PortKind::Plain if self.channels == 2 => Layout::stereo(),
            PortKind::Surround(speakers) => {
                Layout::of_positions(speakers.iter().copied().map(position))
            }
            PortKind::Ambisonic { ordering: CLAP_AMBISONIC_ORDERING_ACN, .. } => {
                Layout::of_labels((0..self.channels).map(|acn| format!("ACN{acn}")).collect())
            }
            _ => Layout::unlabelled(self.channels),
        }
    }
}

/// CLAP numbers its speakers as a WAV mask does, and the top sides come next.
fn position(speaker: u8) -> Option<Position> {
    match speaker {
        0..18 => Position::of_bit(speaker),
        _ => Position::TOP_SIDES.get(usize::from(speaker) - 18).copied(),
    }
}

#[derive(Clone, Debug)]
pub(super) struct Ports {
    pub input: Port,
    pub output: Port,
}

impl Ports {
    /// The class's default, the other equal widths in rising order, then some unequal ones. Hosts
    /// store a place in this list, so its order is permanent.
    pub fn listed(default_width: usize) -> impl Iterator<Item = Self> {
        let others = (1..=MAX_CHANNELS).filter(move |&width| width != default_width);
        let equal = [default_width].into_iter().chain(others).map(|width| [width; 2]);
        let ports = |[inputs, outputs]: [usize; 2]| Self {
            input: Port::plain(inputs),
            output: Port::plain(outputs),
        };
        equal.chain(UNEQUAL).map(ports)
    }

    pub fn side(&self, is_input: bool) -> &Port {
        if is_input { &self.input } else { &self.output }
    }

    pub fn name(&self) -> String {
        match [self.input.channels, self.output.channels] {
            [1, 1] => "Mono".into(),
            [2, 2] => "Stereo".into(),
            [inputs, outputs] if inputs == outputs => format!("{inputs} channels"),
            [inputs, outputs] => format!("{inputs} in, {outputs} out"),
        }
    }

    pub fn bus(&self) -> Bus {
        Bus { input: self.input.layout(), output: self.output.layout() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_surround_map_names_the_channels_in_its_own_order() {
        assert_eq!(
            Port { channels: 7, kind: PortKind::Surround(vec![0, 2, 1, 9, 4, 3, 200]) }
                .layout()
                .labels(),
            ["L", "C", "R", "Lss", "Lrs", "LFE", ""]
        );
    }
}
