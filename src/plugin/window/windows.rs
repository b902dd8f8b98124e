//! On Windows: noticing that the window is hidden, and passing keys on to the host.
//!
//! baseview takes every key out of the thread's queue with a hook. Ours is set later, so it runs
//! first, and addresses the host's keys to the parent window. All here runs on the main thread.

use std::cell::RefCell;
use std::collections::HashSet;
use std::ptr::null_mut;
use std::sync::Arc;

use nice_plug_egui::Frame;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, WPARAM};
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;

use super::opening::Opening;
use crate::editor::keys::{KeyKind, Keystroke};

const TICK_MS: u32 = 30;

struct Watched {
    window: HWND,
    opening: Arc<Opening>,
    timer: usize,
    /// The keys whose press went to the host, which is then owed their release.
    passed_on: HashSet<WPARAM>,
}

thread_local! {
    static WATCHED: RefCell<Vec<Watched>> = const { RefCell::new(Vec::new()) };
}

pub(super) struct Watch {
    timer: usize,
    /// As a number, since the window's state must be `Send`.
    hook: isize,
}

impl Watch {
    pub fn start(frame: &Frame, opening: &Arc<Opening>) -> Self {
        let window = match frame.baseview_window().window_handle().map(|handle| handle.as_raw()) {
            Ok(RawWindowHandle::Win32(handle)) => handle.hwnd.get() as HWND,
            _ => null_mut(),
        };
        // SAFETY: both callbacks are ours, and `drop` removes them before the library can go.
        let (timer, hook) = unsafe {
            let timer = SetTimer(null_mut(), 0, TICK_MS, Some(tick));
            (timer, SetWindowsHookExW(WH_GETMESSAGE, Some(hook), null_mut(), GetCurrentThreadId()))
        };
        let watched =
            Watched { window, opening: opening.clone(), timer, passed_on: HashSet::new() };
        WATCHED.with_borrow_mut(|all| all.push(watched));
        // It is being drawn.
        opening.set_viewable(true);
        Self { timer, hook: hook as isize }
    }

    pub fn after_frame(&mut self, _: &mut Frame) {}
}

impl Drop for Watch {
    fn drop(&mut self) {
        // SAFETY: `start` made both, on this thread.
        unsafe {
            KillTimer(null_mut(), self.timer);
            UnhookWindowsHookEx(self.hook as HHOOK);
        }
        WATCHED.with_borrow_mut(|all| all.retain(|watched| watched.timer != self.timer));
    }
}

unsafe extern "system" fn tick(_: HWND, _: u32, timer: usize, _: u32) {
    let found = WATCHED.with_borrow(|all| {
        let watched = all.iter().find(|watched| watched.timer == timer)?;
        Some((watched.window, watched.opening.clone()))
    });
    let Some((window, opening)) = found else { return };
    // SAFETY: these accept any handle, even that of a window that has gone.
    let is_viewable =
        unsafe { IsWindowVisible(window) != 0 && IsIconic(GetAncestor(window, GA_ROOT)) == 0 };
    opening.set_viewable(is_viewable);
}

unsafe extern "system" fn hook(code: i32, removal: WPARAM, message: LPARAM) -> LRESULT {
    // SAFETY: for this code, the system lends a message that may be changed.
    unsafe {
        if code == HC_ACTION as i32 && removal == PM_REMOVE as WPARAM {
            let message = &mut *(message as *mut MSG);
            if is_for_host(message) {
                message.hwnd = GetParent(message.hwnd);
            }
        }
        CallNextHookEx(null_mut(), code, removal, message)
    }
}

fn is_for_host(message: &MSG) -> bool {
    let is_press = match message.message {
        WM_KEYDOWN | WM_SYSKEYDOWN => true,
        WM_KEYUP | WM_SYSKEYUP => false,
        _ => return false,
    };
    WATCHED.with_borrow_mut(|all| {
        let Some(watched) = all.iter_mut().find(|watched| watched.window == message.hwnd) else {
            return false;
        };
        if !is_press {
            return watched.passed_on.remove(&message.wParam);
        }
        let is_for_host = watched.opening.belongs_to_host(keystroke(message.wParam as VIRTUAL_KEY));
        if is_for_host {
            watched.passed_on.insert(message.wParam);
        }
        is_for_host
    })
}

fn keystroke(key: VIRTUAL_KEY) -> Keystroke {
    // SAFETY: these only read the keyboard's state and layout.
    let (command, character) = unsafe {
        (GetKeyState(VK_CONTROL.into()) < 0, MapVirtualKeyW(key.into(), MAPVK_VK_TO_CHAR))
    };
    let kind = match key {
        VK_LEFT | VK_UP | VK_RIGHT | VK_DOWN => KeyKind::Arrow,
        VK_BACK | VK_TAB | VK_RETURN | VK_ESCAPE | VK_DELETE | VK_F2 => KeyKind::Editing,
        VK_HOME | VK_END | VK_PRIOR | VK_NEXT => KeyKind::Editing,
        VK_SHIFT | VK_CONTROL | VK_MENU | VK_CAPITAL => KeyKind::Modifier,
        // Some layouts have their digits only with Shift.
        VK_0..=VK_9 => KeyKind::Character(char::from(key as u8)),
        _ if character == 0 => KeyKind::Other,
        _ => char::from_u32(character).map_or(KeyKind::Other, KeyKind::Character),
    };
    Keystroke { kind, command }
}
