//! On X11: noticing that the window is hidden, and passing keys on to the host.
//!
//! X tells a window nothing when one around it is hidden, and gives all keys to the window that was
//! last clicked. So a thread watches both, on a connection of its own.

use std::collections::HashSet;
use std::error::Error;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, mpsc};
use std::thread;
use std::thread::JoinHandle;
use std::time::Duration;

use nice_plug_egui::Frame;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    ChangeWindowAttributesAux, ConnectionExt, EventMask, KeyButMask, KeyPressEvent, MapState,
};
use x11rb::rust_connection::RustConnection;

use super::opening::Opening;
use crate::editor::keys::{KeyKind, Keystroke};

const TICK: Duration = Duration::from_millis(15);
/// Marks an event that a program sent, rather than the keyboard.
const SENT: u8 = 0x80;

pub(super) struct Watch {
    /// Dropping it ends the thread.
    running: Option<Sender<()>>,
    thread: Option<JoinHandle<()>>,
}

impl Watch {
    pub fn start(frame: &Frame, opening: &Arc<Opening>) -> Self {
        let (running, ended) = mpsc::channel();
        let thread = Watcher::new(frame, opening).ok().and_then(|mut watcher| {
            watcher.look().ok()?;
            let builder = thread::Builder::new().name("dematrix window".into());
            builder.spawn(move || watcher.run(&ended)).ok()
        });
        if thread.is_none() {
            opening.set_viewable(true);
        }
        Self { running: Some(running), thread }
    }

    pub fn after_frame(&mut self, _: &mut Frame) {}
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.running = None;
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

struct Watcher {
    connection: RustConnection,
    window: u32,
    opening: Arc<Opening>,
    /// The keys whose press went to the host, which is then owed their release.
    passed_on: HashSet<u8>,
}

impl Watcher {
    fn new(frame: &Frame, opening: &Arc<Opening>) -> Result<Self, Box<dyn Error>> {
        let RawWindowHandle::Xlib(handle) = frame.baseview_window().window_handle()?.as_raw()
        else {
            return Err("it is not an X11 window".into());
        };
        let window = handle.window as u32;
        let (connection, _) = x11rb::connect(None)?;
        let keys = ChangeWindowAttributesAux::new()
            .event_mask(EventMask::KEY_PRESS | EventMask::KEY_RELEASE);
        connection.change_window_attributes(window, &keys)?.check()?;
        Ok(Self { connection, window, opening: opening.clone(), passed_on: HashSet::new() })
    }

    /// An error means that the window has gone.
    fn run(&mut self, ended: &Receiver<()>) {
        while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) && self.look().is_ok() {}
        self.opening.set_viewable(false);
    }

    fn look(&mut self) -> Result<(), Box<dyn Error>> {
        let state = self.connection.get_window_attributes(self.window)?.reply()?.map_state;
        self.opening.set_viewable(state == MapState::VIEWABLE);
        while let Some(event) = self.connection.poll_for_event()? {
            match event {
                // The host has seen those that it sent, and would only send them again.
                Event::KeyPress(key) if key.response_type & SENT == 0 => self.press(key)?,
                Event::KeyRelease(key) if self.passed_on.remove(&key.detail) => {
                    self.pass_on(key, EventMask::KEY_RELEASE)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn press(&mut self, key: KeyPressEvent) -> Result<(), Box<dyn Error>> {
        let symbols = self.connection.get_keyboard_mapping(key.detail, 1)?.reply()?.keysyms;
        // The second symbol is the one with Shift, or on the keypad with Num Lock.
        let is_keypad = symbols.get(1).is_some_and(|symbol| KEYPAD.contains(symbol));
        let shift = if is_keypad { KeyButMask::MOD2 } else { KeyButMask::SHIFT };
        let shifted = symbols.get(1).filter(|&&symbol| symbol != 0 && key.state.contains(shift));
        let keystroke = Keystroke {
            kind: shifted.or(symbols.first()).map_or(KeyKind::Other, |&symbol| kind_of(symbol)),
            command: key.state.contains(KeyButMask::CONTROL),
        };
        if self.opening.belongs_to_host(keystroke) {
            self.passed_on.insert(key.detail);
            self.pass_on(key, EventMask::KEY_PRESS)?;
        }
        Ok(())
    }

    fn pass_on(&self, key: KeyPressEvent, mask: EventMask) -> Result<(), Box<dyn Error>> {
        let parent = self.connection.query_tree(self.window)?.reply()?.parent;
        let event = KeyPressEvent { event: parent, child: self.window, ..key };
        self.connection.send_event(true, parent, mask, event)?;
        Ok(self.connection.flush()?)
    }
}

/// Its operators and digits, which are ASCII plus 0xff80.
const KEYPAD: std::ops::RangeInclusive<u32> = 0xffaa..=0xffb9;

/// The numbers are those of `keysymdef.h`.
fn kind_of(symbol: u32) -> KeyKind {
    match symbol {
        0x20..=0xff => KeyKind::Character(char::from(symbol as u8)),
        _ if KEYPAD.contains(&symbol) => KeyKind::Character(char::from((symbol - 0xff80) as u8)),
        0xff51..=0xff54 | 0xff96..=0xff99 => KeyKind::Arrow,
        // Backspace, Tab and its reverse, Return, Escape, Home, the pages, End, F2 and Delete.
        0xff08 | 0xff09 | 0xfe20 | 0xff0d | 0xff8d | 0xff1b | 0xff50 | 0xff55..=0xff57 => {
            KeyKind::Editing
        }
        0xffbf | 0xffff => KeyKind::Editing,
        0xffe1..=0xffee | 0xfe03 => KeyKind::Modifier,
        _ => KeyKind::Other,
    }
}
