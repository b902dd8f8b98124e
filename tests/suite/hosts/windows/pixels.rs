//! Seeing that an editor has drawn, by the green of its name in the top left corner.

use std::ptr::null_mut;

use windows_sys::Win32::Graphics::Gdi::{GetDC, GetPixel, ReleaseDC};
use windows_sys::Win32::Graphics::OpenGL::*;

use super::desktop::Window;

/// A row of pixels through the name.
const START: (i32, i32) = (10, 15);
const LENGTH: usize = 100;

type Row = [[u8; 4]; LENGTH];

fn has_name(row: Row) -> bool {
    row.into_iter().any(|[red, green, ..]| green > 150 && green - 40 > red)
}

pub fn is_on_screen(editor: Window) -> bool {
    let start = editor.on_screen(START);
    // SAFETY: the device context is released after its last use.
    has_name(unsafe {
        let screen = GetDC(null_mut());
        let row = std::array::from_fn(|x| GetPixel(screen, start.x + x as i32, start.y));
        ReleaseDC(null_mut(), screen);
        row.map(u32::to_le_bytes)
    })
}

/// Debian's Wine 8 never copies a child window's OpenGL to the screen, even for a plain C program.
/// There the last frame can still be read from the window's back buffer.
pub fn has_drawn(editor: Window) -> bool {
    is_on_screen(editor) || back_buffer(editor).is_some_and(has_name)
}

/// For a window of this thread, between its frames.
fn back_buffer(editor: Window) -> Option<Row> {
    let mut row = [[0; 4]; LENGTH];
    let from_bottom = editor.size().1 - 1 - START.1;
    // SAFETY: the window owns its device context, OpenGL is called only while our rendering context
    // is current, and the row has room for the pixels.
    unsafe {
        let device = GetDC(editor.0);
        let context = wglCreateContext(device);
        let is_current = !context.is_null() && wglMakeCurrent(device, context) != 0;
        if is_current {
            let pixels = row.as_mut_ptr().cast();
            glReadBuffer(GL_BACK);
            glReadPixels(START.0, from_bottom, LENGTH as i32, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
            wglMakeCurrent(null_mut(), null_mut());
        }
        wglDeleteContext(context);
        is_current.then_some(row)
    }
}
