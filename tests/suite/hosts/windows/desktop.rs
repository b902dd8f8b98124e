//! A host's window on Windows, and a user's hands on it.

use std::cell::RefCell;
use std::ptr::{null, null_mut};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, POINT, RECT, WPARAM};
use windows_sys::Win32::Graphics::Gdi::{BLACK_BRUSH, ClientToScreen, GetStockObject};
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::core::PCWSTR;
use windows_sys::w;

const CLASS: PCWSTR = w!("DematrixTestHost");

thread_local! {
    static KEYS: RefCell<Vec<Key>> = const { RefCell::new(Vec::new()) };
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Key {
    Down(VIRTUAL_KEY),
    Up(VIRTUAL_KEY),
}

/// There is one screen and one pointer, so the tests take turns.
pub fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Delivers this thread's messages, as a host's main loop does.
fn pump() {
    let mut message = MSG::default();
    // An editor that draws slowly always has another frame waiting.
    let deadline = Instant::now() + Duration::from_millis(200);
    // SAFETY: the message outlives each call.
    unsafe {
        while Instant::now() < deadline
            && PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) != 0
        {
            TranslateMessage(&message);
            DispatchMessageW(&message);
        }
    }
}

/// Pumps messages until `probe` is true.
#[track_caller]
pub fn wait_for(what: &str, mut probe: impl FnMut() -> bool) {
    let start = Instant::now();
    while !probe() {
        assert!(start.elapsed() < Duration::from_secs(60), "gave up waiting for {what}");
        pump();
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Lets the editor draw a few frames.
pub fn settle() {
    for _ in 0..20 {
        pump();
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Any program's window. Windows checks each handle, so a stale one is safe to pass.
#[derive(Clone, Copy)]
pub struct Window(pub HWND);

impl Window {
    pub fn titled(title: PCWSTR) -> Option<Self> {
        // SAFETY: the title comes from `w!`, which ends it with a zero.
        let window = unsafe { FindWindowW(null(), title) };
        (!window.is_null()).then_some(Self(window))
    }

    pub fn child(self) -> Option<Self> {
        // SAFETY: it takes only a handle.
        let child = unsafe { GetWindow(self.0, GW_CHILD) };
        (!child.is_null()).then_some(Self(child))
    }

    pub fn size(self) -> (i32, i32) {
        let mut inside = RECT::default();
        // SAFETY: the rectangle outlives the call.
        unsafe { GetClientRect(self.0, &mut inside) };
        (inside.right, inside.bottom)
    }

    pub fn on_screen(self, (x, y): (i32, i32)) -> POINT {
        let mut point = POINT { x, y };
        // SAFETY: the point outlives the call.
        unsafe { ClientToScreen(self.0, &mut point) };
        point
    }

    pub fn move_pointer(self, place: (i32, i32)) {
        let point = self.on_screen(place);
        // SAFETY: it takes only numbers.
        unsafe { SetCursorPos(point.x, point.y) };
        self.use_mouse(MOUSEEVENTF_MOVE);
    }

    pub fn use_mouse(self, action: MOUSE_EVENT_FLAGS) {
        // SAFETY: it takes only numbers.
        unsafe { mouse_event(action, 0, 0, 0, 0) };
        settle();
    }

    pub fn click(self, place: (i32, i32)) {
        self.move_pointer(place);
        self.use_mouse(MOUSEEVENTF_LEFTDOWN);
        self.use_mouse(MOUSEEVENTF_LEFTUP);
    }

    /// Posts a press and a release, as Windows does to the window that has the focus.
    pub fn press(self, key: VIRTUAL_KEY) {
        const ONCE: u32 = 1;
        const RELEASED: u32 = 0b11 << 30;
        for (message, state) in [(WM_KEYDOWN, ONCE), (WM_KEYUP, ONCE | RELEASED)] {
            // SAFETY: these messages carry only numbers.
            let posted = unsafe {
                let scan_code = MapVirtualKeyW(key.into(), MAPVK_VK_TO_VSC);
                PostMessageW(self.0, message, key.into(), (scan_code << 16 | state) as LPARAM)
            };
            assert_ne!(posted, 0);
            settle();
        }
    }

    pub fn close(self) {
        // SAFETY: this message carries nothing.
        unsafe { PostMessageW(self.0, WM_CLOSE, 0, 0) };
    }
}

/// The window that a host gives to an editor.
pub struct Parent(pub Window);

impl Parent {
    pub fn new(x: i32) -> Self {
        static REGISTERED: Once = Once::new();
        // SAFETY: the class's name and procedure are static.
        let window = unsafe {
            REGISTERED.call_once(|| {
                RegisterClassW(&WNDCLASSW {
                    lpfnWndProc: Some(note_keys),
                    lpszClassName: CLASS,
                    hbrBackground: GetStockObject(BLACK_BRUSH),
                    ..Default::default()
                });
            });
            let style = WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN;
            let (none, no_menu, no_module) = (null_mut(), null_mut(), null_mut());
            CreateWindowExW(
                WS_EX_TOPMOST,
                CLASS,
                null(),
                style,
                x,
                0,
                1190,
                1000,
                none,
                no_menu,
                no_module,
                null(),
            )
        };
        assert!(!window.is_null());
        Self(Window(window))
    }

    pub fn id(&self) -> usize {
        self.0.0 as usize
    }

    pub fn set_visible(&self, visible: bool) {
        // SAFETY: it takes only a handle and a number.
        unsafe { ShowWindow(self.0.0, if visible { SW_SHOW } else { SW_HIDE }) };
    }

    /// The keys that have reached this thread's parents since the last call.
    pub fn take_keys(&self) -> Vec<Key> {
        KEYS.take()
    }
}

impl Drop for Parent {
    fn drop(&mut self) {
        // SAFETY: this thread made the window.
        unsafe { DestroyWindow(self.0.0) };
    }
}

unsafe extern "system" fn note_keys(
    window: HWND,
    message: u32,
    word: WPARAM,
    long: LPARAM,
) -> LRESULT {
    match message {
        WM_KEYDOWN => KEYS.with_borrow_mut(|keys| keys.push(Key::Down(word as VIRTUAL_KEY))),
        WM_KEYUP => KEYS.with_borrow_mut(|keys| keys.push(Key::Up(word as VIRTUAL_KEY))),
        _ => {}
    }
    // SAFETY: the arguments are those that Windows passed.
    unsafe { DefWindowProcW(window, message, word, long) }
}
