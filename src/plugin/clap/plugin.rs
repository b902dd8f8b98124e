//! What a CLAP host holds: one part for every thread, and one for the main thread alone.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use clack_extensions::gui::HostGui;
use clack_extensions::latency::PluginLatencyImpl;
use clack_extensions::params::{HostParams, ParamRescanFlags};
use clack_extensions::render::{PluginRenderImpl, RenderMode};
use clack_extensions::state::HostState;
use clack_plugin::prelude::*;
use nice_plug_core::context::PluginApi;
use parking_lot::Mutex;

use super::host::{ClapHost, GestureQueue};
use super::layouts::Ports;
use crate::plugin::geometry::HostSize;
use crate::plugin::instance::{Instance, MainThreadHost};
use crate::plugin::wrapper::{EditorWindow, Wrapper};

pub(super) struct ClapShared {
    pub wrapper: Arc<Wrapper>,
    pub default_width: usize,
    /// Only ever tried, and never by two threads at once in a host that keeps to CLAP.
    pub gestures: Mutex<GestureQueue>,
    pub is_offline: AtomicBool,
    host: Arc<ClapHost>,
}

impl ClapShared {
    pub fn new(host: HostSharedHandle, default_width: usize) -> Self {
        // SAFETY: clack drops this while the host is there, and that disconnects it.
        #[allow(unsafe_code)]
        let (host, gestures) = unsafe { ClapHost::new(host) };
        let host = Arc::new(host);
        let wrapper =
            Wrapper::new(PluginApi::Clap, Ports::of_class(default_width).bus(), host.clone());
        Self {
            wrapper,
            default_width,
            gestures: Mutex::new(gestures),
            is_offline: false.into(),
            host,
        }
    }

    pub fn instance(&self) -> &Instance {
        &self.wrapper.instance
    }
}

impl PluginShared<'_> for ClapShared {}

impl Drop for ClapShared {
    fn drop(&mut self) {
        self.host.disconnect();
    }
}

pub(super) struct ClapMainThread<'a> {
    pub host: HostMainThreadHandle<'a>,
    pub shared: &'a ClapShared,
    pub ports: RefCell<Ports>,
    pub window: RefCell<Option<Rc<EditorWindow>>>,
    pub is_active: Cell<bool>,
    /// CLAP lets it change only during activation.
    pub announced_latency: Cell<u32>,
}

impl<'a> ClapMainThread<'a> {
    pub fn new(host: HostMainThreadHandle<'a>, shared: &'a ClapShared) -> Self {
        Self {
            host,
            shared,
            ports: RefCell::new(Ports::of_class(shared.default_width)),
            window: RefCell::default(),
            is_active: Cell::new(false),
            announced_latency: Cell::new(0),
        }
    }

    /// A copy, so that nothing is borrowed while the host calls us back.
    pub fn window(&self) -> Option<Rc<EditorWindow>> {
        self.window.borrow().clone()
    }
}

impl<'a> PluginMainThread<'a, ClapShared> for ClapMainThread<'a> {
    fn on_main_thread(&self) {
        if let Some(window) = self.window() {
            window.follow_editor(|HostSize { width, height }| {
                let gui = self.host.get_extension::<HostGui>();
                gui.is_some_and(|gui| gui.request_resize(&self.host, width, height).is_ok())
            });
        }
        self.shared.instance().tell_host(self);
    }
}

impl MainThreadHost for ClapMainThread<'_> {
    fn mark_dirty(&self) {
        if let Some(state) = self.host.get_extension::<HostState>() {
            state.mark_dirty(&self.host);
        }
    }

    fn parameters_changed(&self) {
        if let Some(params) = self.host.get_extension::<HostParams>() {
            params.rescan(&self.host, ParamRescanFlags::VALUES);
        }
    }

    fn latency_changed(&self) {
        if self.is_active.get() {
            self.host.request_restart();
        }
    }
}

impl PluginLatencyImpl for ClapMainThread<'_> {
    fn get(&self) -> u32 {
        self.announced_latency.get()
    }
}

impl PluginRenderImpl for ClapMainThread<'_> {
    fn has_hard_realtime_requirement(&self) -> bool {
        false
    }

    fn set(&self, mode: RenderMode) -> Result<(), PluginError> {
        self.shared.is_offline.store(mode == RenderMode::Offline, Relaxed);
        Ok(())
    }
}
