//! Editors that come and go leave nothing behind.

use std::fs;

use super::desk::{DEFAULT_SIZE, Desk, on_own_display, until};
use crate::hosts::clap::Clap;
use crate::hosts::vst3::Vst3;
use crate::hosts::{Plugin, both_formats};
use crate::support::signals::noise;
use crate::support::waiting::wait_for;

fn threads() -> usize {
    fs::read_dir("/proc/self/task").unwrap().count()
}

fn descriptors() -> usize {
    fs::read_dir("/proc/self/fd").unwrap().count()
}

fn open_and_close_200_times(plugin: &mut dyn Plugin) {
    let desk = Desk::new(0);
    plugin.activate(2, false);
    // The first window loads libraries, which keep a few files of their own.
    desk.open(plugin);
    desk.close(plugin);
    let before = descriptors();
    for _ in 0..200 {
        plugin.open_editor(desk.parent as usize);
        plugin.idle();
        plugin.close_editor();
    }
    println!("{before} descriptors before, and {} as the last editor closes", descriptors());
    until(plugin, "the descriptors to be closed", |_| descriptors() <= before);
    // It still works.
    desk.open(plugin);
    desk.close(plugin);
}

#[test]
fn two_hundred_vst3_editors_leak_no_descriptor_and_no_handler() {
    on_own_display(|| {
        let mut plugin = Vst3::new(2);
        open_and_close_200_times(&mut plugin);
        assert!(plugin.ledger().count("register") > 200);
        assert_eq!(plugin.run_loop_handlers(), 0);
    });
}

#[test]
fn two_hundred_clap_editors_leak_no_descriptor() {
    on_own_display(|| open_and_close_200_times(&mut Clap::new(2)));
}

#[test]
fn two_instances_open_and_close_their_editors_20_times() {
    on_own_display(|| {
        let desks = [Desk::new(0), Desk::new(1200)];
        for (first, second) in both_formats(2).into_iter().zip(both_formats(16)) {
            let mut plugins = [first, second];
            plugins.iter_mut().for_each(|plugin| plugin.activate(2, false));
            let mut counts = Vec::new();
            for _ in 0..20 {
                for (plugin, desk) in plugins.iter_mut().zip(&desks) {
                    assert_eq!(desk.open(&mut **plugin), DEFAULT_SIZE);
                    plugin.process(&noise(2, 256), &[]);
                }
                for (plugin, desk) in plugins.iter_mut().zip(&desks) {
                    desk.close(&mut **plugin);
                }
                counts.push(threads());
            }
            // A window's thread takes a moment to end.
            let settled = counts[..10].iter().min().unwrap();
            wait_for(&format!("threads to end: {counts:?}"), || {
                (threads() <= *settled).then_some(())
            });
            // Unloading it crashes only when two windows end together, so look for the cause too.
            let maps = fs::read_to_string("/proc/self/maps").unwrap();
            assert!(maps.contains("libEGL.so"));
            // Newer Mesa links its driver in.
            assert!(maps.contains("_dri.so") || maps.contains("libgallium"), "no driver is loaded");
        }
    });
}
