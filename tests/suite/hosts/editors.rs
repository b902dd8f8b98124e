//! The editor's window inside a host.

use std::process::Command;
use std::time::Duration;

use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, CreateWindowAux, ImageFormat, WindowClass};
use x11rb::rust_connection::RustConnection;

use super::playing::automated_state;
use super::*;
use crate::support::display::{Display, wait_for};
use crate::support::signals::noise;

const CHILD: &str = "DEMATRIX_TEST_DISPLAY";

/// A plugin finds its display in the environment, so the test runs again in a process of its own.
pub fn on_own_display(name: &str, test: impl FnOnce(&str)) {
    if let Ok(display) = std::env::var(CHILD) {
        return test(&display);
    }
    let (display, folder) = (Display::start(), Folder::new());
    let mut child = Command::new(std::env::current_exe().unwrap());
    child
        .args(["--exact", &format!("hosts::{name}"), "--nocapture"])
        .env("XDG_DATA_HOME", folder.path(""));
    let output = child
        .env("DISPLAY", &display.name)
        .env(CHILD, &display.name)
        .env("DEMATRIX_BUNDLES", &*BUNDLES)
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && text.contains("1 passed"), "{}\n{text}", output.status);
    print!("{text}");
}

pub struct Parent {
    connection: RustConnection,
    pub id: u32,
}

impl Parent {
    pub fn new(x: i16) -> Self {
        let (connection, screen) = x11rb::connect(None).unwrap();
        let id = connection.generate_id().unwrap();
        let root = connection.setup().roots[screen].root;
        let black = CreateWindowAux::new().background_pixel(0);
        connection
            .create_window(0, id, root, x, 0, 1190, 1000, 0, WindowClass::INPUT_OUTPUT, 0, &black)
            .unwrap();
        connection.map_window(id).unwrap().check().unwrap();
        Self { connection, id }
    }

    fn shows_editor(&self) -> bool {
        let image =
            self.connection.get_image(ImageFormat::Z_PIXMAP, self.id, 0, 0, 300, 40, !0).unwrap();
        image.reply().unwrap().data.chunks(4).any(|pixel| pixel[1] > 150)
    }

    /// Until noise lights the top of the spectrogram, whose colours are far redder than green.
    pub fn wait_for_spectrum(&self, plugin: &mut dyn Plugin) {
        wait_for("the spectrogram", || {
            plugin.process(&noise(2, 4096), &[]);
            plugin.idle();
            let image = self
                .connection
                .get_image(ImageFormat::Z_PIXMAP, self.id, 900, 515, 1, 40, !0)
                .unwrap();
            image
                .reply()
                .unwrap()
                .data
                .chunks(4)
                .any(|pixel| pixel[2] > 150 && pixel[2] - 60 > pixel[1])
                .then_some(())
        });
    }

    /// Keeps the host running until the editor is on the screen, or off it.
    pub fn wait_until(&self, shown: bool, plugin: &mut dyn Plugin) {
        wait_for("the editor to come or go", || {
            plugin.process(&noise(2, 256), &[]);
            plugin.idle();
            (self.shows_editor() == shown).then_some(())
        });
    }
}

fn threads() -> usize {
    std::fs::read_dir("/proc/self/task").unwrap().count()
}

#[test]
fn two_instances_open_and_close_their_editors_20_times() {
    on_own_display("editors::two_instances_open_and_close_their_editors_20_times", |_| {
        let parents = [Parent::new(0), Parent::new(1200)];
        for (first, second) in both_formats(2).into_iter().zip(both_formats(16)) {
            let mut plugins = [first, second];
            plugins.iter_mut().for_each(|plugin| plugin.activate(2, false));
            let mut counts = Vec::new();
            for _ in 0..20 {
                for (plugin, parent) in plugins.iter_mut().zip(&parents) {
                    assert_eq!(plugin.open_editor(parent.id), (1180, 760));
                    parent.wait_until(true, &mut **plugin);
                }
                for (plugin, parent) in plugins.iter_mut().zip(&parents) {
                    plugin.close_editor();
                    parent.wait_until(false, &mut **plugin);
                }
                counts.push(threads());
            }
            // A window's thread takes a moment to end.
            let settled = counts[..10].iter().min().unwrap();
            wait_for(&format!("threads to end: {counts:?}"), || {
                (threads() <= *settled).then_some(())
            });
            // Unloading it crashes only when two windows end together, so look for the cause too.
            let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
            assert!(maps.contains("libEGL.so"));
            // Newer Mesa links its driver in.
            assert!(maps.contains("_dri.so") || maps.contains("libgallium"), "no driver is loaded");
        }
    });
}

#[test]
fn dragging_an_automated_cell_is_one_gesture_and_marks_the_project() {
    on_own_display(
        "editors::dragging_an_automated_cell_is_one_gesture_and_marks_the_project",
        |_| {
            let parent = Parent::new(0);
            for mut plugin in both_formats(2) {
                assert!(plugin.load(&automated_state()));
                plugin.activate(2, false);
                plugin.open_editor(parent.id);
                parent.wait_until(true, &mut *plugin);
                for step in [
                    "mousemove 400 350",
                    "mousedown 1",
                    "mousemove 400 380",
                    "mousemove 400 450",
                    "mouseup 1",
                ] {
                    assert!(
                        Command::new("xdotool").args(step.split(' ')).status().unwrap().success()
                    );
                    std::thread::sleep(Duration::from_millis(300));
                }
                let mut heard = wait_for("the end of the gesture", || {
                    plugin.process(&noise(2, 256), &[]);
                    Some(plugin.idle()).filter(|heard| {
                        ["end", "dirty"].iter().all(|news| heard.contains(&news.to_string()))
                    })
                });
                heard.retain(|news| news != "dirty" && news != "rescan");
                heard.dedup_by(|a, b| a == b && a == "set");
                assert_eq!(heard, ["begin", "set", "end"]);
                let state: serde_json::Value = serde_json::from_slice(&plugin.save()).unwrap();
                assert!((state["controls"]["slots"][0].as_f64().unwrap() - 0.5).abs() < 1e-5);
                plugin.close_editor();
                parent.wait_until(false, &mut *plugin);
            }
        },
    );
}

#[test]
fn the_window_opens_at_its_saved_size_and_zoom() {
    on_own_display("editors::the_window_opens_at_its_saved_size_and_zoom", |_| {
        let parent = Parent::new(0);
        for mut plugin in both_formats(2) {
            assert!(plugin.load(include_bytes!("../../fixtures/state-v1.json")));
            plugin.activate(2, false);
            let saved = plugin.save();
            for _ in 0..2 {
                assert_eq!(plugin.open_editor(parent.id), (1500, 1050));
                parent.wait_until(true, &mut *plugin);
                plugin.close_editor();
                parent.wait_until(false, &mut *plugin);
            }
            assert_eq!(String::from_utf8(plugin.save()), String::from_utf8(saved));
        }
    });
}
