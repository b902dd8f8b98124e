//! The module's entry point, its list of plugins, and their extensions.

use std::ffi::CStr;

use clack_extensions::ambisonic::PluginAmbisonic;
use clack_extensions::audio_ports::PluginAudioPorts;
use clack_extensions::audio_ports_config::PluginAudioPortsConfig;
use clack_extensions::configurable_audio_ports::PluginConfigurableAudioPorts;
use clack_extensions::gui::PluginGui;
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::PluginParams;
use clack_extensions::render::PluginRender;
use clack_extensions::surround::PluginSurround;
use clack_plugin::entry::prelude::*;
use clack_plugin::plugin::features::*;
use clack_plugin::prelude::*;
use nice_plug_core::plugin::Plugin as _;

use super::audio::ClapAudio;
use super::plugin::{ClapMainThread, ClapShared};
use super::raw::{StateExtension, TailExtension};
use crate::plugin::classes::{CLASSES, Class, DESCRIPTION};
use crate::plugin::dematrix::Dematrix;

clack_export_entry!(ClapEntry);

struct ClapEntry(PluginFactoryWrapper<ClapFactory>);

impl Entry for ClapEntry {
    fn new(_: Option<&CStr>) -> Result<Self, EntryLoadError> {
        Ok(Self(PluginFactoryWrapper::new(ClapFactory(CLASSES.each_ref().map(descriptor)))))
    }

    fn declare_factories<'a>(&'a self, factories: &mut EntryFactories<'a>) {
        factories.register_factory(&self.0);
    }
}

fn descriptor(class: &Class) -> PluginDescriptor {
    PluginDescriptor::new(class.clap_id, class.name)
        .with_vendor(Dematrix::VENDOR)
        .with_version(Dematrix::VERSION)
        .with_description(DESCRIPTION)
        .with_features([AUDIO_EFFECT, UTILITY, MONO, STEREO, SURROUND, AMBISONIC])
}

struct ClapFactory([PluginDescriptor; CLASSES.len()]);

impl PluginFactoryImpl for ClapFactory {
    fn plugin_count(&self) -> u32 {
        CLASSES.len() as u32
    }

    fn plugin_descriptor(&self, index: u32) -> Option<&PluginDescriptor> {
        self.0.get(index as usize)
    }

    fn create_plugin<'a>(&'a self, host: HostInfo<'a>, id: &CStr) -> Option<PluginInstance<'a>> {
        let index = self.0.iter().position(|descriptor| descriptor.id() == Some(id))?;
        Some(PluginInstance::new::<ClapWrapper>(
            host,
            &self.0[index],
            move |host| Ok(ClapShared::new(host, CLASSES[index].width)),
            |host, shared| Ok(ClapMainThread::new(host, shared)),
        ))
    }
}

struct ClapWrapper;

impl Plugin for ClapWrapper {
    type AudioProcessor<'a> = ClapAudio<'a>;
    type Shared<'a> = ClapShared;
    type MainThread<'a> = ClapMainThread<'a>;

    fn declare_extensions(extensions: &mut PluginExtensions<Self>, _: Option<&ClapShared>) {
        extensions
            .register::<StateExtension>()
            .register::<PluginParams>()
            .register::<PluginGui>()
            .register::<PluginLatency>()
            .register::<TailExtension>()
            .register::<PluginRender>()
            .register::<PluginAudioPorts>()
            .register::<PluginAudioPortsConfig>()
            .register::<PluginConfigurableAudioPorts>()
            .register::<PluginSurround>()
            .register::<PluginAmbisonic>();
    }
}
