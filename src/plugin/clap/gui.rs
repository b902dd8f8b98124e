//! The editor's window, inside one of the host's.

use clack_extensions::gui::*;
use clack_plugin::prelude::PluginError;

use super::plugin::ClapMainThread;
use crate::plugin::geometry::HostSize;
use crate::plugin::wrapper::Parent;

fn embedded() -> Option<GuiConfiguration<'static>> {
    let api_type = GuiApiType::default_for_current_platform()?;
    Some(GuiConfiguration { api_type, is_floating: false })
}

fn or_refuse(is_done: bool, why_not: &'static str) -> Result<(), PluginError> {
    is_done.then_some(()).ok_or(PluginError::Message(why_not))
}

impl ClapMainThread<'_> {
    fn set_shown(&self, is_shown: bool) -> Result<(), PluginError> {
        or_refuse(
            self.window().is_some_and(|window| window.set_shown(is_shown)),
            "there is no window",
        )
    }
}

impl PluginGuiImpl for ClapMainThread<'_> {
    fn is_api_supported(&self, configuration: GuiConfiguration) -> bool {
        embedded() == Some(configuration)
    }

    fn get_preferred_api(&self) -> Option<GuiConfiguration<'_>> {
        embedded()
    }

    /// The window is made once it has a parent.
    fn create(&self, configuration: GuiConfiguration) -> Result<(), PluginError> {
        or_refuse(self.is_api_supported(configuration), "the window can only be embedded")
    }

    fn destroy(&self) {
        self.window.take();
    }

    fn set_scale(&self, scale: f64) -> Result<(), PluginError> {
        or_refuse(
            self.shared.wrapper.set_scale(self.window().as_deref(), scale),
            "that scale is not taken",
        )
    }

    fn get_size(&self) -> Option<GuiSize> {
        let HostSize { width, height } = self.shared.instance().geometry.lock().size();
        Some(GuiSize { width, height })
    }

    fn can_resize(&self) -> bool {
        true
    }

    fn get_resize_hints(&self) -> Option<GuiResizeHints> {
        let strategy = AspectRatioStrategy::Disregard;
        Some(GuiResizeHints {
            can_resize_horizontally: true,
            can_resize_vertically: true,
            strategy,
        })
    }

    fn adjust_size(&self, GuiSize { width, height }: GuiSize) -> Option<GuiSize> {
        let geometry = self.shared.instance().geometry.lock();
        let HostSize { width, height } = geometry.allowed(HostSize { width, height });
        Some(GuiSize { width, height })
    }

    fn set_size(&self, GuiSize { width, height }: GuiSize) -> Result<(), PluginError> {
        let size = HostSize { width, height };
        or_refuse(
            self.shared.wrapper.set_size(self.window().as_deref(), size),
            "that size is not taken",
        )
    }

    fn set_parent(&self, window: Window) -> Result<(), PluginError> {
        self.create(GuiConfiguration { api_type: window.api_type(), is_floating: false })?;
        // SAFETY: every kind of handle is as wide as a pointer on the platforms that have it, and the
        // host keeps its window until it has destroyed ours.
        #[allow(unsafe_code)]
        let parent = unsafe { Parent::new(window.as_generic_ptr()) };
        let parent = parent.ok_or(PluginError::Message("there is no parent"))?;
        self.destroy();
        let window = self.shared.wrapper.open_window(parent).map_err(PluginError::Error)?;
        self.window.replace(Some(window));
        Ok(())
    }

    fn set_transient(&self, _: Window) -> Result<(), PluginError> {
        Err(PluginError::Message("the window does not float"))
    }

    fn show(&self) -> Result<(), PluginError> {
        self.set_shown(true)
    }

    fn hide(&self) -> Result<(), PluginError> {
        self.set_shown(false)
    }
}
