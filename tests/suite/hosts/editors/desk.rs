//! A host's window on a private display, and a user in front of it.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::*;

use crate::hosts::playing::automated_state;
use crate::hosts::{BUNDLES, Plugin, Size};
use crate::support::Folder;
use crate::support::display::Display;
use crate::support::screen::{ONE_DRAWING_THREAD, Point, Screen, drawing_done};
use crate::support::waiting::wait_for;

pub const DEFAULT_SIZE: Size = (1180, 760);
/// A step that the window does not see draws none.
const LONGEST_FRAME: Duration = Duration::from_secs(3);
const CHILD: &str = "DEMATRIX_TEST_DISPLAY";

/// A plugin finds its display in the environment, so the test runs again in a process of its own.
/// `test` must be a closure in the test's function, whose name it carries.
pub fn on_own_display(test: impl FnOnce()) {
    if std::env::var_os(CHILD).is_some() {
        test();
        // A window's thread outlives it, and may still be in Mesa when that cleans up at exit.
        // It has the name of the thread that opened the window.
        let name = |task: &Path| fs::read(task.join("comm")).ok();
        let own = name(Path::new("/proc/thread-self"));
        let tasks = || fs::read_dir("/proc/self/task").unwrap().flatten();
        let has_window = || tasks().filter(|task| name(&task.path()) == own).count() > 1;
        let start = Instant::now();
        while has_window() && start.elapsed() < LONGEST_FRAME {
            std::thread::sleep(Duration::from_millis(20));
        }
        return;
    }
    let name = std::any::type_name_of_val(&test);
    let name = name.trim_start_matches("suite::").trim_end_matches("::{{closure}}");
    let (display, folder) = (Display::start(), Folder::new());
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", name, "--nocapture", "--include-ignored"])
        .envs(ONE_DRAWING_THREAD)
        .env("XDG_DATA_HOME", folder.path(""))
        .env("DISPLAY", &display.name)
        .env(CHILD, &display.name)
        .env("DEMATRIX_BUNDLES", &*BUNDLES)
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && text.contains("1 passed"), "{}\n{text}", output.status);
    print!("{text}");
}

/// Runs the host's main thread until `is_done`.
#[track_caller]
pub fn until(
    plugin: &mut dyn Plugin,
    what: &str,
    mut is_done: impl FnMut(&mut dyn Plugin) -> bool,
) {
    wait_for(what, || {
        plugin.idle();
        is_done(plugin).then_some(())
    });
}

/// Runs the host's main thread for a few of the editor's frames.
pub fn pause(plugin: &mut dyn Plugin) {
    let start = Instant::now();
    until(plugin, "time to pass", |_| start.elapsed() > Duration::from_millis(200));
}

pub struct Desk {
    pub screen: Screen,
    /// The host's own window.
    pub frame: u32,
    /// The window within it that the editor is given.
    pub parent: u32,
}

impl Desk {
    pub fn new(x: i16) -> Self {
        let screen = Screen::connect(None);
        let connection = &screen.0;
        let window = |parent, x| {
            let id = connection.generate_id().unwrap();
            let events =
                EventMask::KEY_PRESS | EventMask::KEY_RELEASE | EventMask::SUBSTRUCTURE_NOTIFY;
            let settings = CreateWindowAux::new().background_pixel(0).event_mask(events);
            let class = WindowClass::INPUT_OUTPUT;
            connection
                .create_window(0, id, parent, x, 0, 1800, 1200, 0, class, 0, &settings)
                .unwrap();
            connection.map_window(id).unwrap().check().unwrap();
            id
        };
        let frame = window(connection.setup().roots[0].root, x);
        let parent = window(frame, 0);
        Self { screen, frame, parent }
    }

    /// Opens the editor, and gives the size that it reported beforehand.
    pub fn open(&self, plugin: &mut dyn Plugin) -> Size {
        let size = plugin.open_editor(self.parent as usize);
        self.wait_until_shown(plugin);
        size
    }

    /// Opens it live, on a mid/side matrix whose top right cell is automated.
    pub fn open_mid_side(&self, plugin: &mut dyn Plugin) {
        assert!(plugin.load(&automated_state()));
        plugin.activate(2, false);
        self.open(plugin);
    }

    pub fn wait_until_shown(&self, plugin: &mut dyn Plugin) {
        until(plugin, "the editor to come", |_| self.screen.shows_editor(self.parent));
    }

    pub fn close(&self, plugin: &mut dyn Plugin) {
        plugin.close_editor();
        until(plugin, "the editor to go", |_| self.screen.tree(self.parent).children.is_empty());
    }

    /// The size of the editor's own window.
    pub fn window_size(&self) -> Size {
        self.screen.size(self.screen.tree(self.parent).children[0])
    }

    pub fn map(&self, window: u32, mapped: bool) {
        let connection = &self.screen.0;
        let request =
            if mapped { connection.map_window(window) } else { connection.unmap_window(window) };
        request.unwrap().check().unwrap();
    }

    /// What the host's windows have received since this was last asked.
    pub fn events(&self) -> Vec<Event> {
        // A round trip, so that all that was sent has arrived.
        self.screen.size(self.parent);
        std::iter::from_fn(|| self.screen.0.poll_for_event().unwrap()).collect()
    }

    /// Runs each of xdotool's steps, which are separated by semicolons.
    pub fn perform(&self, plugin: &mut dyn Plugin, steps: &str) {
        for step in steps.split(';') {
            assert!(
                Command::new("xdotool").args(step.split_whitespace()).status().unwrap().success()
            );
            pause(plugin);
        }
    }

    fn move_to(&self, (x, y): Point) -> String {
        format!("mousemove --window {} {x} {y}", self.parent)
    }

    pub fn click(&self, plugin: &mut dyn Plugin, point: Point) {
        self.perform(plugin, &format!("{}; click 1", self.move_to(point)));
    }

    pub fn choose(&self, plugin: &mut dyn Plugin, menu: Point, item: Point) {
        let closed = self.screen.around(self.parent, item);
        self.click(plugin, menu);
        until(plugin, "the menu", |_| self.screen.around(self.parent, item) != closed);
        self.click(plugin, item);
    }

    pub fn drag(&self, plugin: &mut dyn Plugin, from: Point, by: Point) {
        let [start, middle, end] = [0, 1, 2]
            .map(|halves| self.move_to((from.0 + by.0 * halves / 2, from.1 + by.1 * halves / 2)));
        // Steps that a busy machine lets fall into one frame would make no drag.
        for step in [&*start, "mousedown 1", &middle, &end, "mouseup 1"] {
            let drawn = drawing_done(std::process::id());
            self.perform(plugin, step);
            let deadline = Instant::now() + LONGEST_FRAME;
            until(plugin, "a frame", |_| {
                drawing_done(std::process::id()) != drawn || Instant::now() > deadline
            });
            pause(plugin);
        }
    }
}
