//! Ardour's exports, made without its window.

use std::fs;

use super::{isolated, prepare, run_script};
use crate::support::Folder;
use crate::support::signals::*;

const FRAMES: usize = 48_000;
/// Ardour's unit of time, at 48 kHz.
const TICKS_PER_FRAME: usize = 5880;

/// Ardour 7.3's exporter often corrupts its heap or hangs, even in an empty session with no plugin,
/// and mostly so at 16 channels. So it gets fewer at once, and several tries.
const EXPORTED_AT_ONCE: usize = 8;
const EXPORT_TRIES: usize = 12;

/// Ardour cannot import without its window, so the region is written into the session's file.
fn place_region(folder: &Folder, width: usize) {
    fs::copy(folder.path("in.wav"), folder.path("s/interchange/s/audiofiles/in.wav")).unwrap();
    let each = |text: fn(usize, usize) -> String| {
        (0..width).map(|channel| text(channel, 9000 + channel)).collect::<String>()
    };
    let sources = each(|channel, id| {
        format!(
            r#"<Source name="in.wav" type="audio" flags="" id="{id}" channel="{channel}" origin=""/>"#
        )
    });
    let links =
        each(|channel, id| format!(r#" source-{channel}="{id}" master-source-{channel}="{id}""#));
    let end = FRAMES * TICKS_PER_FRAME;
    let region = format!(
        r#"<Region name="r" id="9100" type="audio" start="a0" length="a{end}@a0" channels="{width}"{links}/>"#
    );
    let range = format!(
        r#"<Location id="9101" name="session" start="a0" end="a{end}" flags="IsSessionRange" locked="0"/>"#
    );
    let session = String::from_utf8(folder.bytes("s/s.ardour")).unwrap();
    let session = (session.replace("<Sources/>", &format!("<Sources>{sources}</Sources>")))
        .replace("<Locations/>", &format!("<Locations>{range}</Locations>"))
        .replace(r#"combine-ops="0"/>"#, &format!(r#"combine-ops="0">{region}</Playlist>"#))
        .replace(r#"<PannerShell bypassed="0""#, r#"<PannerShell bypassed="1""#);
    folder.put("s/s.ardour", session);
}

#[test]
#[ignore = "needs Ardour: run `cargo xtask ardour`"]
fn exports_match_render_before_and_after_reopening() {
    for (width, filter, latency) in [
        (2, "", 0),
        (6, "", 0),
        (16, "", 0),
        (6, "--deconvolve ir.wav --taps 4096 --delay 2048", 2048),
    ] {
        let folder = Folder::new();
        let settings = format!("--matrix m.csv --mode decode {filter}");
        folder.random_matrix("m.csv", width, width);
        folder.write("ir.wav", &vec![vec![0.5, 1.0, 0.2]]);
        // Ardour fades both ends of a region.
        let padded = |channel: &Vec<f32>| [&[0.0; 8000], &channel[..], &[0.0; 8000]].concat();
        let expected =
            folder.render(&noise(width, FRAMES - 16_000).iter().map(padded).collect(), &settings);

        let master = width.min(EXPORTED_AT_ONCE);
        prepare(&folder, 16, &settings, master);
        let [session, export] =
            ["s", "export.wav"].map(|name| folder.path(name).display().to_string());
        let open_and_save = |first: usize| {
            let said = run_script(&folder, "route_track.lua", &format!("{width} {first}"));
            assert!(said.contains(&format!("instances 1, latency {latency}\n")), "{said}");
        };
        let export_from = |first| {
            open_and_save(first);
            let line =
                isolated(&folder, &format!("ardour7-export -b float -o '{export}' '{session}' s"));
            let succeeds = |_: &usize| {
                let _ = fs::remove_file(&export);
                folder.attempt(&line).status == Some(0)
            };
            println!(
                "export succeeded at try {}",
                (1..=EXPORT_TRIES).find(succeeds).expect("no export succeeded")
            );
            folder.decode("export.wav")
        };
        open_and_save(0);
        place_region(&folder, width);
        let [first, second] =
            [(); 2].map(|()| (0..width).step_by(master).flat_map(export_from).collect::<Audio>());
        assert_within(-120.0, &first, &expected, &format!("Ardour at {width} {filter}"));
        assert!(first == second);
    }
}
