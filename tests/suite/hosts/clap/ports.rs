//! Asking a CLAP plugin about its ports, and for others.

use clack_extensions::ambisonic::*;
use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::audio_ports_config::*;
use clack_extensions::configurable_audio_ports::*;
use clack_extensions::surround::SurroundConfig;
use clack_host::prelude::ClapId;

use super::Clap;
use crate::hosts::Port;

pub struct Layout {
    pub id: ClapId,
    pub name: String,
    /// Of the input and of the output.
    pub widths: [usize; 2],
}

#[derive(Debug)]
pub struct PortInfo {
    pub id: ClapId,
    pub width: usize,
    /// CLAP's name for the type, if the port has one.
    pub kind: Option<String>,
    pub in_place_pair: Option<ClapId>,
}

impl Clap {
    pub fn layouts(&mut self) -> Vec<Layout> {
        let layouts = self.extension::<PluginAudioPortsConfig>();
        let plugin = self.instance.plugin_handle();
        let layout = |index| {
            let mut buffer = AudioPortsConfigBuffer::new();
            let layout = layouts.get(&plugin, index, &mut buffer).unwrap();
            let ports = [layout.main_input, layout.main_output];
            Layout {
                id: layout.id,
                name: String::from_utf8_lossy(layout.name).into(),
                widths: ports.map(|port| port.unwrap().channel_count as usize),
            }
        };
        (0..layouts.count(&plugin)).map(layout).collect()
    }

    pub fn select(&mut self, layout: ClapId) -> bool {
        self.deactivate();
        let layouts = self.extension::<PluginAudioPortsConfig>();
        layouts.select(&self.instance.plugin_handle(), layout).is_ok()
    }

    /// The input and the output.
    pub fn ports(&mut self) -> [PortInfo; 2] {
        let ports = self.extension::<PluginAudioPorts>();
        [true, false].map(|is_input| {
            let mut buffer = AudioPortInfoBuffer::new();
            let port = ports.get(&self.instance.plugin_handle(), 0, is_input, &mut buffer).unwrap();
            PortInfo {
                id: port.id,
                width: port.channel_count as usize,
                kind: port.port_type.map(|kind| kind.0.to_string_lossy().into()),
                in_place_pair: port.in_place_pair,
            }
        })
    }

    pub fn configure(&mut self, requests: &[AudioPortRequest]) -> bool {
        self.deactivate();
        let ports = self.extension::<PluginConfigurableAudioPorts>();
        let mut plugin = self.instance.inactive_plugin_handle().unwrap();
        let possible = ports.can_apply_configuration(&mut plugin, requests);
        assert_eq!(ports.apply_configuration(&mut plugin, requests), possible);
        possible
    }

    pub(super) fn ask_for(&mut self, ports: [Port; 2]) -> bool {
        let config = AmbisonicConfig::new(AmbisonicOrdering::ACN, AmbisonicNormalization::SN3D);
        let speakers = ports.map(|port| match port {
            Port::Surround(mask) => (0..64).filter(|bit| mask >> bit & 1 == 1).collect(),
            _ => Vec::<u8>::new(),
        });
        let request = |side: usize| {
            let channel_count = ports[side].width() as u32;
            let details = match ports[side] {
                Port::Plain(_) => AudioPortRequestDetails::untyped(channel_count),
                Port::Surround(_) => SurroundConfig::from_raw(&speakers[side]).into(),
                Port::Ambisonic { .. } => AmbisonicLayout { config: &config, channel_count }.into(),
            };
            AudioPortRequest::new(side == 0, 0, details)
        };
        self.configure(&[0, 1].map(request))
    }
}
