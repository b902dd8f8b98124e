//! The editor's window on Windows, in a host and in the program.

mod desktop;
mod pixels;

use std::process::Command;

use windows_sys::Win32::UI::Input::KeyboardAndMouse::{
    MOUSEEVENTF_LEFTDOWN, MOUSEEVENTF_LEFTUP, VK_I, VK_SPACE,
};
use windows_sys::w;

use self::desktop::{Key, Parent, Window, settle, take_turn, wait_for};
use super::playing::automated_state;
use super::{Plugin, both_formats, bundle};
use crate::support::signals::is_silent;

/// Places in an editor of the default size that shows `automated_state`.
const PLAIN_CELL: (i32, i32) = (350, 330);
const AUTOMATED_CELL: (i32, i32) = (790, 330);
const TEST_SIGNAL: (i32, i32) = (972, 15);
const PINK_NOISE: (i32, i32) = (804, 64);
const ZOOM: (i32, i32) = (1055, 15);
const ZOOM_150: (i32, i32) = (1055, 100);

/// Plays a block of silence, and says whether the plugin made a sound.
fn sounds(plugin: &mut dyn Plugin) -> bool {
    plugin.idle();
    !is_silent(&plugin.process(&vec![vec![0.0; 256]; 2], &[]))
}

fn document(plugin: &mut dyn Plugin) -> serde_json::Value {
    serde_json::from_slice(&plugin.save()).unwrap()
}

fn open(plugin: &mut dyn Plugin, parent: &Parent) -> Window {
    assert_eq!(plugin.open_editor(parent.id()), (1180, 760));
    wait_for("the editor to draw", || {
        plugin.idle();
        parent.0.child().is_some_and(pixels::has_drawn)
    });
    parent.0.child().unwrap()
}

fn close(plugin: &mut dyn Plugin, parent: &Parent) {
    plugin.close_editor();
    wait_for("the editor to go", || parent.0.child().is_none());
}

fn invert_a_cell(plugin: &mut dyn Plugin, editor: Window) {
    editor.click(PLAIN_CELL);
    editor.press(VK_I);
    wait_for("the cell to be inverted", || document(plugin)["a"][0][0] == -0.5);
}

/// Runs `test` in each format, on a playing plugin with its editor open.
fn with_editor(test: impl Fn(&mut dyn Plugin, &Parent, Window)) {
    let _turn = take_turn();
    for mut plugin in both_formats(2) {
        let parent = Parent::new(0);
        assert!(plugin.load(&automated_state()));
        plugin.activate(2, false);
        let editor = open(&mut *plugin, &parent);
        test(&mut *plugin, &parent, editor);
        close(&mut *plugin, &parent);
    }
}

#[test]
fn two_instances_draw_and_close_their_editors_5_times() {
    let _turn = take_turn();
    let parents = [Parent::new(0), Parent::new(1200)];
    for (first, second) in both_formats(2).into_iter().zip(both_formats(16)) {
        let mut plugins = [first, second];
        for _ in 0..5 {
            for (plugin, parent) in plugins.iter_mut().zip(&parents) {
                open(&mut **plugin, parent);
            }
            for (plugin, parent) in plugins.iter_mut().zip(&parents) {
                close(&mut **plugin, parent);
            }
        }
    }
}

#[test]
fn dragging_an_automated_cell_is_one_gesture_and_marks_the_project() {
    with_editor(|plugin, _, editor| {
        let (x, y) = AUTOMATED_CELL;
        editor.move_pointer((x, y));
        editor.use_mouse(MOUSEEVENTF_LEFTDOWN);
        editor.move_pointer((x, y + 30));
        editor.move_pointer((x, y + 100));
        editor.use_mouse(MOUSEEVENTF_LEFTUP);
        wait_for("the end of the gesture", || {
            sounds(plugin);
            let heard = plugin.idle();
            ["end", "dirty"].iter().all(|wanted| heard.contains(wanted))
        });
        let mut heard = plugin.idle();
        heard.retain(|news| ["begin", "set", "end"].contains(news));
        heard.dedup_by(|a, b| a == b && *a == "set");
        assert_eq!(heard, ["begin", "set", "end"]);
        let slot = document(plugin)["controls"]["slots"][0].as_f64().unwrap();
        assert!((slot - 0.5).abs() < 1e-5, "{slot}");
    });
}

#[test]
fn space_goes_to_the_host_and_the_grids_own_keys_do_not() {
    with_editor(|plugin, parent, editor| {
        invert_a_cell(plugin, editor);
        assert!(!parent.take_keys().contains(&Key::Down(VK_I)));

        let before = document(plugin);
        editor.press(VK_SPACE);
        assert_eq!(parent.take_keys(), [Key::Down(VK_SPACE), Key::Up(VK_SPACE)]);
        assert_eq!(document(plugin), before);
    });
}

#[test]
fn hiding_the_parent_stops_the_test_signal_and_showing_it_wakes_the_editor() {
    with_editor(|plugin, parent, editor| {
        assert!(!sounds(plugin));
        editor.click(TEST_SIGNAL);
        editor.click(PINK_NOISE);
        // This closes the menu.
        editor.click(TEST_SIGNAL);
        wait_for("the test signal", || sounds(plugin));

        parent.set_visible(false);
        wait_for("silence", || !sounds(plugin));

        parent.set_visible(true);
        settle();
        invert_a_cell(plugin, editor);
        assert!(!sounds(plugin));
    });
}

#[test]
fn zooming_resizes_the_window_once() {
    with_editor(|plugin, _, editor| {
        editor.click(ZOOM);
        editor.click(ZOOM_150);
        wait_for("the new size", || {
            plugin.idle();
            editor.size() != (1180, 760)
        });
        settle();
        plugin.idle();
        assert_eq!((editor.size(), plugin.editor_size()), ((1770, 1140), (1770, 1140)));
    });
}

#[test]
fn the_program_draws_its_window_and_ends_when_that_is_closed() {
    let _turn = take_turn();
    let mut program =
        Command::new(bundle("Dematrix.exe")).args(["--backend", "dummy"]).spawn().unwrap();
    let find = || Window::titled(w!("Dematrix"));
    wait_for("the window to draw", || find().is_some_and(pixels::is_on_screen));
    find().unwrap().close();
    wait_for("the program to end", || program.try_wait().unwrap().is_some());
    assert!(program.wait().unwrap().success());
}
