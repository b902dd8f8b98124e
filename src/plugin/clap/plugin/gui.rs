//! The editor's window, inside one of the host's. All of it is called on the main thread.

use std::ffi::{CStr, c_char};
use std::rc::Rc;

use clap_sys::ext::gui::*;
use clap_sys::plugin::clap_plugin;

use super::ClapPlugin;
use crate::plugin::clap::is;
use crate::plugin::geometry::HostSize;
use crate::plugin::window::{EditorWindow, Parent};

const API: &CStr = if cfg!(windows) {
    CLAP_WINDOW_API_WIN32
} else if cfg!(target_os = "macos") {
    CLAP_WINDOW_API_COCOA
} else {
    CLAP_WINDOW_API_X11
};

pub(super) static GUI: clap_plugin_gui = clap_plugin_gui {
    is_api_supported: Some(supports),
    get_preferred_api: Some(preferred_api),
    // The window is made once it has a parent.
    create: Some(supports),
    destroy: Some(destroy),
    set_scale: Some(set_scale),
    get_size: Some(size),
    can_resize: Some(can_resize),
    get_resize_hints: Some(resize_hints),
    adjust_size: Some(adjust_size),
    set_size: Some(set_size),
    set_parent: Some(set_parent),
    set_transient: Some(set_transient),
    suggest_title: Some(suggest_title),
    show: Some(show),
    hide: Some(hide),
};

unsafe extern "C" fn supports(
    _: *const clap_plugin,
    api: *const c_char,
    is_floating: bool,
) -> bool {
    // SAFETY: the host passes a C string.
    !is_floating && unsafe { is(api, API) }
}

unsafe extern "C" fn preferred_api(
    _: *const clap_plugin,
    api: *mut *const c_char,
    is_floating: *mut bool,
) -> bool {
    // SAFETY: the host lends both places.
    let Some((api, is_floating)) = (unsafe { api.as_mut().zip(is_floating.as_mut()) }) else {
        return false;
    };
    *api = API.as_ptr();
    *is_floating = false;
    true
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: the plugin is ours.
    unsafe { ClapPlugin::of(plugin) }.window.take();
}

unsafe extern "C" fn set_scale(plugin: *const clap_plugin, scale: f64) -> bool {
    // SAFETY: the plugin is ours.
    let plugin = unsafe { ClapPlugin::of(plugin) };
    plugin.seat.set_scale(plugin.window().as_deref(), scale)
}

unsafe extern "C" fn size(plugin: *const clap_plugin, width: *mut u32, height: *mut u32) -> bool {
    // SAFETY: the plugin is ours, and the host lends both places.
    unsafe {
        let Some((width, height)) = width.as_mut().zip(height.as_mut()) else { return false };
        HostSize { width: *width, height: *height } =
            ClapPlugin::of(plugin).instance.geometry.lock().size();
    }
    true
}

extern "C" fn can_resize(_: *const clap_plugin) -> bool {
    true
}

unsafe extern "C" fn resize_hints(_: *const clap_plugin, to: *mut clap_gui_resize_hints) -> bool {
    // SAFETY: the host lends the place.
    let Some(to) = (unsafe { to.as_mut() }) else { return false };
    *to = clap_gui_resize_hints {
        can_resize_horizontally: true,
        can_resize_vertically: true,
        preserve_aspect_ratio: false,
        aspect_ratio_width: 1,
        aspect_ratio_height: 1,
    };
    true
}

unsafe extern "C" fn adjust_size(
    plugin: *const clap_plugin,
    width: *mut u32,
    height: *mut u32,
) -> bool {
    // SAFETY: the plugin is ours, and the host lends both places.
    unsafe {
        let Some((width, height)) = width.as_mut().zip(height.as_mut()) else { return false };
        let asked = HostSize { width: *width, height: *height };
        HostSize { width: *width, height: *height } =
            ClapPlugin::of(plugin).instance.geometry.lock().allowed(asked);
    }
    true
}

unsafe extern "C" fn set_size(plugin: *const clap_plugin, width: u32, height: u32) -> bool {
    // SAFETY: the plugin is ours.
    let plugin = unsafe { ClapPlugin::of(plugin) };
    plugin.seat.set_size(plugin.window().as_deref(), HostSize { width, height })
}

unsafe extern "C" fn set_parent(plugin: *const clap_plugin, parent: *const clap_window) -> bool {
    // SAFETY: the plugin is ours. Every kind of handle is as wide as a pointer on the platforms
    // that have it, and the host keeps its window until it has destroyed ours.
    let (plugin, parent) = unsafe {
        let parent = parent.as_ref().filter(|parent| is(parent.api, API));
        (ClapPlugin::of(plugin), parent.and_then(|parent| Parent::new(parent.specific.ptr)))
    };
    if parent.is_none() {
        return false;
    }
    plugin.window.take();
    let Ok(window) = EditorWindow::open(&plugin.seat, parent) else { return false };
    plugin.window.replace(Some(Rc::new(window)));
    true
}

/// This and the title are for floating windows.
extern "C" fn set_transient(_: *const clap_plugin, _: *const clap_window) -> bool {
    false
}

extern "C" fn suggest_title(_: *const clap_plugin, _: *const c_char) {}

unsafe extern "C" fn show(plugin: *const clap_plugin) -> bool {
    // SAFETY: the plugin is ours.
    unsafe { ClapPlugin::of(plugin) }.window().is_some_and(|window| window.set_shown(true))
}

unsafe extern "C" fn hide(plugin: *const clap_plugin) -> bool {
    // SAFETY: the plugin is ours.
    unsafe { ClapPlugin::of(plugin) }.window().is_some_and(|window| window.set_shown(false))
}
