//! Keys that the editor has no use for belong to the host.

use x11rb::protocol::Event;

use super::desk::{Desk, on_own_display, pause, until};
use crate::hosts::vst3::Vst3;
use crate::hosts::{Plugin, both_formats};
use crate::support::screen::places::*;

/// Xvfb's key codes.
const SPACE: u8 = 65;
const F5: u8 = 71;

/// Each key that has reached the host, and whether it went down.
fn keys_received(desk: &Desk) -> Vec<(u8, bool)> {
    let key = |event| match event {
        Event::KeyPress(key) => Some((key.detail, true)),
        Event::KeyRelease(key) => Some((key.detail, false)),
        _ => None,
    };
    desk.events().into_iter().filter_map(key).collect()
}

#[test]
fn space_changes_no_cell_and_reaches_the_host() {
    on_own_display(|| {
        let desk = Desk::new(0);
        for mut plugin in both_formats(2) {
            let plugin = &mut *plugin;
            desk.open_mid_side(plugin);
            let before = plugin.document();
            desk.click(plugin, TOP_LEFT_CELL);
            desk.perform(plugin, "key space; key F5");
            assert_eq!(plugin.document(), before);
            let mut keys = Vec::new();
            until(plugin, "the keys to reach the host", |_| {
                keys.extend(keys_received(&desk));
                keys.len() >= 4
            });
            assert_eq!(keys, [(SPACE, true), (SPACE, false), (F5, true), (F5, false)]);
            assert_eq!(plugin.document(), before);

            // The grid did have the keyboard, and keeps the keys that it uses.
            desk.perform(plugin, "key t");
            until(plugin, "T to toggle the cell", |plugin| plugin.document()["a"][0][0] == 0.0);
            assert_eq!(keys_received(&desk), []);
            desk.close(plugin);
        }
    });
}

#[test]
fn space_in_a_text_field_stays_there() {
    on_own_display(|| {
        let desk = Desk::new(0);
        for mut plugin in both_formats(2) {
            let plugin = &mut *plugin;
            desk.open_mid_side(plugin);
            desk.click(plugin, TOP_LEFT_CELL);
            desk.perform(plugin, "key r");
            pause(plugin);
            desk.perform(plugin, "key a space b; key Return");
            until(plugin, "the new name", |plugin| {
                plugin.document()["streams"][0]["label"] == "a b"
            });
            assert_eq!(keys_received(&desk), []);
            desk.close(plugin);
        }
    });
}

#[test]
fn a_vst3_view_declines_space() {
    on_own_display(|| {
        let (desk, plugin) = (Desk::new(0), &mut Vst3::new(2));
        desk.open_mid_side(plugin);
        let before = plugin.document();
        desk.click(plugin, TOP_LEFT_CELL);
        assert!(!plugin.keeps_space());
        pause(plugin);
        assert_eq!(plugin.document(), before);
        desk.close(plugin);
    });
}
