//! Listening for the X server's frame clock from a window's start.

use std::error::Error;

use nice_plug_egui::baseview::WindowContext;
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::present::{ConnectionExt, EventMask};
use x11rb::xcb_ffi::XCBConnection;

/// baseview draws when the server answers its request for a tick, but listens for answers only once
/// the window is shown. If it asks before that, it waits for ever and the window stays blank.
///
/// This fails on a server without the Present extension, where baseview uses a timer instead.
pub(super) fn listen(window: &WindowContext) -> Result<(), Box<dyn Error>> {
    let handle = window.platform_handle();
    let (RawDisplayHandle::Xcb(display), RawWindowHandle::Xcb(window)) =
        (handle.display_handle()?.as_raw(), handle.window_handle()?.as_raw())
    else {
        return Err("it is not an X11 window".into());
    };
    let connection = display.connection.ok_or("it has no connection")?;
    // SAFETY: `handle` keeps the connection open, and this borrower does not close it.
    let connection = unsafe { XCBConnection::from_raw_xcb_connection(connection.as_ptr(), false) }?;
    let id = connection.generate_id()?;
    Ok(connection
        .present_select_input(id, window.window.get(), EventMask::COMPLETE_NOTIFY)?
        .check()?)
}
