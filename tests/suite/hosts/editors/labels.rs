//! The editor names each side's channels as the host does. The names are in no state, so these
//! tests compare pictures of the matrix's headers.

use super::desk::{Desk, on_own_display, pause};
use crate::hosts::clap::Clap;
use crate::hosts::vst3::Vst3;
use crate::hosts::{Plugin, Port};
use crate::support::screen::places::MATRIX_TAB;

const PLAIN: Port = Port::Plain(4);
const FIRST_ORDER: Port = Port::Ambisonic { order: 1 };

/// The encode's grid, once it has settled.
fn picture(desk: &Desk, plugin: &mut dyn Plugin, ports: [Port; 2]) -> Vec<[u8; 3]> {
    assert!(plugin.connect(ports));
    plugin.start(false, 48_000.0);
    desk.open(plugin);
    desk.click(plugin, MATRIX_TAB);
    let mut last = Vec::new();
    for _ in 0..50 {
        let now = desk.screen.pixels(desk.parent, (10, 150), (1000, 540));
        if now == last {
            desk.close(plugin);
            return now;
        }
        last = now;
        pause(plugin);
    }
    panic!("the picture never settled");
}

#[test]
fn each_side_is_named_by_its_own_layout_and_ardours_plain_channels_by_number() {
    on_own_display(|| {
        let desk = Desk::new(0);
        let mut seen = Vec::new();
        for ports in
            [[PLAIN; 2], [Port::QUAD, PLAIN], [PLAIN, Port::QUAD], [FIRST_ORDER, Port::QUAD]]
        {
            // CLAP says outright that a port is plain. Ardour sets the lowest bits: L R C LFE.
            let clap = picture(&desk, &mut Clap::new(2), ports);
            let vst3 = picture(&desk, &mut Vst3::in_host_named("Ardour", 2), ports);
            assert!(clap == vst3, "the formats differ at {ports:?}");
            assert!(!seen.contains(&clap), "{ports:?} looks like another layout");
            seen.push(clap);
        }
    });
}
