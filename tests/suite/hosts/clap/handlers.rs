//! What a CLAP plugin can call in its host. The threads are those that CLAP's headers allow.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use clack_extensions::audio_ports::{AudioPortRescanFlags, HostAudioPorts, HostAudioPortsImpl};
use clack_extensions::audio_ports_config::{HostAudioPortsConfig, HostAudioPortsConfigImpl};
use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl};
use clack_extensions::params::{
    HostParams, HostParamsImplMainThread, HostParamsImplShared, ParamClearFlags, ParamRescanFlags,
};
use clack_extensions::state::{HostState, HostStateImpl};
use clack_extensions::tail::{HostTail, HostTailImpl};
use clack_extensions::thread_check::{HostThreadCheck, HostThreadCheckImpl};
use clack_host::prelude::*;

use crate::hosts::ledger::{Ledger, Thread};

pub struct Host;

impl HostHandlers for Host {
    type Shared<'a> = Shared;
    type MainThread<'a> = MainThread<'a>;
    type AudioProcessor<'a> = AudioThread<'a>;

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Shared) {
        builder
            .register::<HostAudioPorts>()
            .register::<HostAudioPortsConfig>()
            .register::<HostGui>()
            .register::<HostLatency>()
            .register::<HostParams>()
            .register::<HostState>()
            .register::<HostTail>()
            .register::<HostThreadCheck>();
    }
}

pub struct Shared {
    pub ledger: Arc<Ledger>,
    pub wants_callback: AtomicBool,
    pub wants_flush: AtomicBool,
}

impl SharedHandler<'_> for Shared {
    fn request_process(&self) {
        self.ledger.hear("process", Thread::Any);
    }

    fn request_restart(&self) {
        self.ledger.hear("restart", Thread::Any);
    }

    fn request_callback(&self) {
        self.wants_callback.store(true, Relaxed);
    }
}

impl HostThreadCheckImpl for Shared {
    fn is_main_thread(&self) -> bool {
        self.ledger.is_on(Thread::Main)
    }

    fn is_audio_thread(&self) -> bool {
        self.ledger.is_on(Thread::Audio)
    }
}

impl HostParamsImplShared for Shared {
    fn request_flush(&self) {
        self.ledger.hear("flush", Thread::NotAudio);
        self.wants_flush.store(true, Relaxed);
    }
}

impl HostGuiImpl for Shared {
    fn resize_hints_changed(&self) {}
    fn closed(&self, _: bool) {}

    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        let granted = self.ledger.ask_size((size.width, size.height), Thread::Any);
        granted.then_some(()).ok_or(HostError::Message("this window keeps its size"))
    }

    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }
}

pub struct MainThread<'a>(pub &'a Ledger);

impl<'a> MainThreadHandler<'a> for MainThread<'a> {}

impl HostStateImpl for MainThread<'_> {
    fn mark_dirty(&self) {
        self.0.hear("dirty", Thread::Main);
    }
}

impl HostLatencyImpl for MainThread<'_> {
    fn changed(&self) {
        self.0.hear("latency", Thread::Main);
    }
}

impl HostParamsImplMainThread for MainThread<'_> {
    fn rescan(&self, _: ParamRescanFlags) {
        self.0.hear("rescan", Thread::Main);
    }

    fn clear(&self, _: ClapId, _: ParamClearFlags) {
        self.0.hear("clear", Thread::Main);
    }
}

impl HostAudioPortsImpl for MainThread<'_> {
    fn is_rescan_flag_supported(&self, _: AudioPortRescanFlags) -> bool {
        self.0.hear("can rescan ports", Thread::Main);
        true
    }

    fn rescan(&self, _: AudioPortRescanFlags) {
        self.0.hear("rescan ports", Thread::Main);
    }
}

impl HostAudioPortsConfigImpl for MainThread<'_> {
    fn rescan(&self) {
        self.0.hear("rescan layouts", Thread::Main);
    }
}

pub struct AudioThread<'a>(pub &'a Ledger);

impl<'a> AudioProcessorHandler<'a> for AudioThread<'a> {}

impl HostTailImpl for AudioThread<'_> {
    fn changed(&mut self) {
        self.0.hear("tail", Thread::Audio);
    }
}
