//! Activation and the audio.

use std::sync::atomic::Ordering::Relaxed;

use clack_extensions::latency::HostLatency;
use clack_extensions::params::PluginAudioProcessorParams;
use clack_extensions::tail::HostTail;
use clack_plugin::prelude::*;
use clap_sys::audio_buffer::clap_audio_buffer;
use nice_plug_core::plugin::ProcessStatus as PluginStatus;

use super::params;
use super::plugin::{ClapMainThread, ClapShared};
use crate::engine::Pace;
use crate::plugin::audio::{PointerList, Pointers};

pub(super) struct ClapAudio<'a> {
    host: HostAudioProcessorHandle<'a>,
    host_tail: Option<HostTail>,
    shared: &'a ClapShared,
    announced_tail: u32,
}

impl<'a> PluginAudioProcessor<'a, ClapShared, ClapMainThread<'a>> for ClapAudio<'a> {
    fn activate(
        host: HostAudioProcessorHandle<'a>,
        main_thread: &ClapMainThread<'a>,
        shared: &'a ClapShared,
        config: PluginAudioConfiguration,
    ) -> Result<Self, PluginError> {
        if !shared.wrapper.activate(config.sample_rate) {
            return Err(PluginError::Message("the sample rate is out of range"));
        }
        let latency = shared.instance().latency();
        if main_thread.announced_latency.replace(latency) != latency
            && let Some(host_latency) = host.get_extension::<HostLatency>()
        {
            host_latency.changed(&main_thread.host);
        }
        main_thread.is_active.set(true);
        Ok(Self { host_tail: host.get_extension(), host, shared, announced_tail: 0 })
    }

    fn deactivate(self, main_thread: &ClapMainThread<'a>) {
        main_thread.is_active.set(false);
        self.shared.wrapper.deactivate();
    }

    fn reset(&mut self) {
        self.shared.wrapper.reset();
    }

    fn process(
        &mut self,
        _: Process,
        mut audio: Audio,
        events: Events,
    ) -> Result<ProcessStatus, PluginError> {
        let ClapShared { wrapper, is_offline, .. } = self.shared;
        let parameters = &wrapper.instance.parameters;
        let pace = if is_offline.load(Relaxed) { Pace::Offline } else { Pace::Live };
        let frames = audio.frames_count() as usize;
        let mut channels = main_ports(&mut audio);

        params::send_gestures(self.shared, events.output);
        let mut start = 0;
        let mut status = None;
        for change in params::changes(parameters, events.input) {
            let end = change.frame.clamp(start, frames);
            status = wrapper.play(&mut channels, start..end, pace).or(status);
            change.apply(parameters);
            start = end;
        }
        status = wrapper.play(&mut channels, start..frames, pace).or(status);

        self.announce_tail();
        Ok(match status {
            Some(PluginStatus::Normal) => ProcessStatus::ContinueIfNotQuiet,
            Some(PluginStatus::Tail(_)) => ProcessStatus::Tail,
            _ => ProcessStatus::Continue,
        })
    }
}

impl ClapAudio<'_> {
    fn announce_tail(&mut self) {
        let tail = self.shared.instance().tail();
        if std::mem::replace(&mut self.announced_tail, tail) != tail
            && let Some(host_tail) = self.host_tail
        {
            host_tail.changed(&mut self.host);
        }
    }
}

impl PluginAudioProcessorParams for ClapAudio<'_> {
    fn flush(&mut self, incoming: &InputEvents, outgoing: &mut OutputEvents) {
        params::flush(self.shared, incoming, outgoing);
    }
}

/// As pointers, since any input may be the same memory as any output.
fn main_ports<'a>(audio: &'a mut Audio) -> Pointers<'a> {
    let frames = audio.frames_count() as usize;
    let (inputs, outputs) = audio.raw_buffers();
    outputs.iter_mut().for_each(|port| port.constant_mask = 0);
    let list = |port: &clap_audio_buffer| PointerList {
        channels: port.data32,
        count: port.channel_count as usize,
    };
    // SAFETY: the host lends the ports, with all that they point to, for as long as `audio`.
    #[allow(unsafe_code)]
    unsafe {
        Pointers::new(inputs.first().map(list), outputs.first().map(list), frames)
    }
}
