//! Letting the host choose any pair of widths, and say what the channels are.

use clack_extensions::ambisonic::{AmbisonicConfig, AmbisonicLayout, PluginAmbisonicImpl};
use clack_extensions::audio_ports::*;
use clack_extensions::audio_ports_config::*;
use clack_extensions::configurable_audio_ports::*;
use clack_extensions::surround::*;
use clack_plugin::prelude::{ClapId, PluginError};

use super::layouts::{AMBIX, Port, PortKind, Ports};
use super::plugin::ClapMainThread;
use crate::channels::MAX_CHANNELS;

impl ClapMainThread<'_> {
    fn port(&self, is_input: bool, index: u32) -> Option<Port> {
        (index == 0).then(|| self.ports.borrow().side(is_input).clone())
    }

    fn listed(&self, index: u32) -> Option<Ports> {
        Ports::listed(self.shared.default_width).nth(index as usize)
    }

    fn take_ports(&self, ports: Ports) {
        self.shared.instance().session.set_bus(ports.bus());
        self.ports.replace(ports);
    }

    /// A side that is not asked for stays as it is.
    fn requested(&self, requests: &[AudioPortRequest]) -> Option<Ports> {
        let mut ports = self.ports.borrow().clone();
        for request in requests {
            let side = if request.is_input() { &mut ports.input } else { &mut ports.output };
            *side = requested_port(request)?;
        }
        Some(ports)
    }
}

fn requested_port(request: &AudioPortRequest) -> Option<Port> {
    let channels = request.details().channel_count() as usize;
    if request.port_index() != 0 || !(1..=MAX_CHANNELS).contains(&channels) {
        return None;
    }
    let details = Some(request.details()).filter(|details| !details.raw_details().is_null());
    let speakers = details.and_then(|details| details.downcast::<SurroundConfig>());
    let field = details.and_then(|details| details.downcast::<AmbisonicLayout>());
    let kind = match (speakers, field) {
        (Some(speakers), _) => PortKind::Surround(speakers.as_raw().into()),
        (_, Some(field)) if *field.config == AMBIX => PortKind::Ambix,
        (_, Some(_)) => return None,
        _ => PortKind::Plain,
    };
    Some(Port { channels, kind })
}

impl PluginAudioPortsImpl for ClapMainThread<'_> {
    fn count(&self, _is_input: bool) -> u32 {
        1
    }

    fn get(&self, index: u32, is_input: bool, writer: &mut AudioPortInfoWriter) {
        let Some(port) = self.port(is_input, index) else { return };
        let id = |is_input: bool| ClapId::new((!is_input).into());
        let is_like_the_other = self.port(!is_input, 0).as_ref() == Some(&port);
        writer.set(&AudioPortInfo {
            id: id(is_input),
            name: if is_input { b"Input" } else { b"Output" },
            channel_count: port.channels as u32,
            flags: AudioPortFlags::IS_MAIN,
            port_type: port.port_type(),
            in_place_pair: is_like_the_other.then(|| id(!is_input)),
        });
    }
}

impl PluginAudioPortsConfigImpl for ClapMainThread<'_> {
    fn count(&self) -> u32 {
        Ports::listed(self.shared.default_width).count() as u32
    }

    fn get(&self, index: u32, writer: &mut AudioPortConfigWriter) {
        let Some(ports) = self.listed(index) else { return };
        let main = |port: &Port| MainPortInfo {
            channel_count: port.channels as u32,
            port_type: port.port_type(),
        };
        writer.write(&AudioPortsConfiguration {
            id: ClapId::new(index),
            name: ports.name().as_bytes(),
            input_port_count: 1,
            output_port_count: 1,
            main_input: Some(main(&ports.input)),
            main_output: Some(main(&ports.output)),
        });
    }

    fn select(&self, id: ClapId) -> Result<(), PluginError> {
        let ports = self.listed(id.get()).ok_or(PluginError::Message("there is no such layout"))?;
        self.take_ports(ports);
        Ok(())
    }
}

impl PluginConfigurableAudioPortsImpl for ClapMainThread<'_> {
    fn can_apply_configuration(&self, requests: &[AudioPortRequest]) -> bool {
        self.requested(requests).is_some()
    }

    fn apply_configuration(&self, requests: &[AudioPortRequest]) -> bool {
        self.requested(requests).map(|ports| self.take_ports(ports)).is_some()
    }
}

impl PluginSurroundImpl for ClapMainThread<'_> {
    fn is_channel_mask_supported(&self, mask: SurroundChannels) -> bool {
        !mask.is_empty()
    }

    fn get_channel_map(&self, is_input: bool, index: u32, writer: &mut SurroundMapWriter) {
        if let Some(Port { kind: PortKind::Surround(speakers), .. }) = self.port(is_input, index) {
            // The map ends at a speaker that CLAP does not have.
            writer.set(speakers.into_iter().map_while(SurroundChannel::from_raw));
        }
    }
}

impl PluginAmbisonicImpl for ClapMainThread<'_> {
    fn is_config_supported(&self, config: AmbisonicConfig) -> bool {
        config == AMBIX
    }

    fn get_config(&self, is_input: bool, index: u32) -> Option<AmbisonicConfig> {
        self.port(is_input, index).filter(|port| port.kind == PortKind::Ambix).map(|_| AMBIX)
    }
}
