//! What a CLAP host can make of the two ports.
//!
//! Any surround map is accepted, reported back, and names the channels. Of the Ambisonic conventions
//! only AmbiX is: a room or a head would play any other wrongly. A plain port takes those.

use clack_extensions::ambisonic::{AmbisonicConfig, AmbisonicNormalization, AmbisonicOrdering};
use clack_extensions::audio_ports::AudioPortType;

use crate::channels::{Bus, Layout, MAX_CHANNELS, Position};

pub(super) const AMBIX: AmbisonicConfig =
    AmbisonicConfig::new(AmbisonicOrdering::ACN, AmbisonicNormalization::SN3D);

/// Inputs and outputs, for hosts that can only choose from a list.
const UNEQUAL: [[usize; 2]; 10] =
    [[1, 2], [2, 1], [2, 6], [4, 2], [6, 2], [8, 2], [8, 6], [12, 2], [16, 2], [16, 12]];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum PortKind {
    Plain,
    /// A speaker for each channel, numbered as the bits of a WAV mask are.
    Surround(Vec<u8>),
    Ambix,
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

    pub fn port_type(&self) -> Option<AudioPortType<'static>> {
        match (&self.kind, self.channels) {
            (PortKind::Plain, 1) => Some(AudioPortType::MONO),
            (PortKind::Plain, 2) => Some(AudioPortType::STEREO),
            (PortKind::Plain, _) => None,
            (PortKind::Surround(_), _) => Some(AudioPortType::SURROUND),
            (PortKind::Ambix, _) => Some(AudioPortType::AMBISONIC),
        }
    }

    fn layout(&self) -> Layout {
        match &self.kind {
            PortKind::Plain if self.channels == 2 => Layout::stereo(),
            PortKind::Surround(speakers) => {
                Layout::of_positions(speakers.iter().copied().map(position))
            }
            PortKind::Ambix => {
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
    pub fn of_class(width: usize) -> Self {
        Self { input: Port::plain(width), output: Port::plain(width) }
    }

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
            Port { channels: 9, kind: PortKind::Surround(vec![0, 2, 1, 9, 4, 3, 200, 18, 19]) }
                .layout()
                .labels(),
            ["L", "C", "R", "Lss", "Lrs", "LFE", "", "Lts", "Rts"]
        );
    }
}
