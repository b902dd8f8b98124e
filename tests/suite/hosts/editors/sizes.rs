//! The window's size is the host's to grant.

use serde_json::json;
use x11rb::protocol::Event;

use super::desk::{DEFAULT_SIZE, Desk, on_own_display, pause, until};
use crate::hosts::{Plugin, Size, both_formats};
use crate::support::screen::places::*;

const AT_150_PERCENT: Size = (1770, 1140);

/// The host, the plugin and the X server all agree on the size.
fn expect_size(desk: &Desk, plugin: &mut dyn Plugin, size: Size) {
    until(plugin, &format!("a window of {size:?}"), |plugin| {
        [desk.window_size(), plugin.editor_size()] == [size; 2]
    });
}

/// Bypass is in the top right corner, so it is there to be clicked only if the editor is drawn at
/// this scale and fills the window.
fn expect_whole(desk: &Desk, plugin: &mut dyn Plugin, scale: f32) {
    let from_right = DEFAULT_SIZE.0 as f32 - f32::from(BYPASS.0);
    let x = desk.window_size().0 as f32 - scale * from_right;
    pause(plugin);
    desk.click(plugin, (x as i16, (scale * f32::from(BYPASS.1)) as i16));
    until(plugin, "Bypass to be clicked", |plugin| plugin.parameter("Bypass") == 1.0);
}

fn expect_request(plugin: &mut dyn Plugin, size: Size) {
    until(plugin, &format!("a request for {size:?}"), |plugin| {
        plugin.ledger().last_size_asked() == Some(size)
    });
}

#[test]
fn the_window_opens_at_its_saved_size_and_zoom() {
    on_own_display(|| {
        let desk = Desk::new(0);
        for mut plugin in both_formats(2) {
            assert!(plugin.load(include_bytes!("../../../fixtures/state-v1.json")));
            plugin.activate(2, false);
            let saved = plugin.save();
            for _ in 0..2 {
                assert_eq!(desk.open(&mut *plugin), (1500, 1050));
                expect_size(&desk, &mut *plugin, (1500, 1050));
                desk.close(&mut *plugin);
            }
            assert_eq!(String::from_utf8(plugin.save()), String::from_utf8(saved));
        }
    });
}

#[test]
fn zooming_asks_the_host_and_then_fills_the_larger_window() {
    on_own_display(|| {
        let desk = Desk::new(0);
        for mut plugin in both_formats(2) {
            let plugin = &mut *plugin;
            desk.open_mid_side(plugin);
            desk.choose(plugin, ZOOM, ZOOM_150);
            expect_request(plugin, AT_150_PERCENT);
            expect_size(&desk, plugin, AT_150_PERCENT);
            expect_whole(&desk, plugin, 1.5);
            let view = &plugin.document()["view"];
            assert_eq!([&view["size"], &view["zoom"]], [&json!([1180.0, 760.0]), &json!(1.5)]);
            desk.close(plugin);
        }
    });
}

#[test]
fn the_corner_grip_asks_the_host_and_the_host_can_resize_too() {
    on_own_display(|| {
        let desk = Desk::new(0);
        for mut plugin in both_formats(2) {
            let plugin = &mut *plugin;
            desk.open_mid_side(plugin);
            desk.drag(plugin, GRIP, (-81, -61));
            expect_request(plugin, (1100, 700));
            expect_size(&desk, plugin, (1100, 700));

            plugin.resize_editor((1300, 800));
            expect_size(&desk, plugin, (1300, 800));
            expect_whole(&desk, plugin, 1.0);
            assert_eq!(plugin.document()["view"]["size"], json!([1300.0, 800.0]));
            desk.close(plugin);
        }
    });
}

#[test]
fn a_refusal_leaves_the_window_whole() {
    on_own_display(|| {
        let desk = Desk::new(0);
        for mut plugin in both_formats(2) {
            let plugin = &mut *plugin;
            plugin.ledger().allow_resizing(false);
            desk.open_mid_side(plugin);
            desk.events();
            desk.drag(plugin, GRIP, (-81, -61));
            expect_request(plugin, (1100, 700));
            desk.choose(plugin, ZOOM, ZOOM_150);
            expect_request(plugin, AT_150_PERCENT);
            expect_whole(&desk, plugin, 1.0);
            expect_size(&desk, plugin, DEFAULT_SIZE);
            // Not even for a moment, before the host had answered.
            for event in desk.events() {
                if let Event::ConfigureNotify(window) = event {
                    assert_eq!((window.width.into(), window.height.into()), DEFAULT_SIZE);
                }
            }
            desk.close(plugin);
            assert_eq!(desk.open(plugin), DEFAULT_SIZE);
            desk.close(plugin);
        }
    });
}

#[test]
fn a_scale_factor_may_come_before_the_parent() {
    on_own_display(|| {
        let desk = Desk::new(0);
        for mut plugin in both_formats(2) {
            let plugin = &mut *plugin;
            plugin.create_editor();
            plugin.scale_editor(1.5);
            assert_eq!(plugin.editor_size(), AT_150_PERCENT);
            plugin.attach_editor(desk.parent as usize);
            desk.wait_until_shown(plugin);
            expect_size(&desk, plugin, AT_150_PERCENT);
            expect_whole(&desk, plugin, 1.5);
            // The scale is the screen's, and no part of the project.
            let view = &plugin.document()["view"];
            assert_eq!([&view["size"], &view["zoom"]], [&json!([1180.0, 760.0]), &json!(1.0)]);
            desk.close(plugin);
        }
    });
}
