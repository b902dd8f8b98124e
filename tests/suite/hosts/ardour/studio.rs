//! Ardour's real window on a private display, with Dematrix on the master bus.

use std::fs::{self, File};
use std::process::Stdio;
use std::time::Duration;

use base64::Engine;
use serde_json::Value;

use super::{prepare, run_script};
use crate::hosts::playing::automated_state;
use crate::support::display::{Display, Running};
use crate::support::screen::{ONE_DRAWING_THREAD, Point, Screen, drawing_done};
use crate::support::waiting::wait_for;
use crate::support::{Folder, build_folder};

/// Places in Ardour's mixer, at the size that it is given here.
const MIXER_SIZE: &str = "1200 700";
const PLAY: Point = (157, 43);
const STOP: Point = (182, 43);
const INSERT: Point = (1150, 189);
const METER_FOOT: Point = (1150, 590);

/// Ardour knows parameters by their place. This is `slot_1`.
const LANE: &str = r#"<AutomationList automation-id="parameter-14""#;

pub struct Studio {
    // In the order in which they must end.
    ardour: Running,
    _window_manager: Running,
    pub screen: Screen,
    pub display: Display,
    folder: Folder,
    mixer: u32,
    /// Ardour's window around the editor.
    pub frame: u32,
    pub editor: u32,
}

fn session(folder: &Folder) -> String {
    String::from_utf8(folder.bytes("s/s.ardour")).unwrap()
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap().1.split_once(end).unwrap().0
}

/// A mid/side matrix, with the lane of its automated cell set to record when it is touched.
fn prepare_home(folder: &Folder) {
    folder.put("automated.json", automated_state());
    prepare(folder, 2, "--preset automated.json", 2);
    run_script(folder, "add_to_master.lua", "");
    let session = session(folder);
    let (before, lane) = session.split_once(LANE).unwrap();
    let lane = lane.replacen(r#"state="Off""#, r#"state="Touch""#, 1);
    folder.put("s/s.ardour", [before, LANE, &lane].concat());

    folder.put(".config/ardour7/config", include_str!("config.xml"));
    // It has been run before, and has given its warning about locked memory.
    folder.put(".config/ardour7/.a7", "");
    folder.put(".config/ardour7/instant.xml", "<instant><no-memory-warning/></instant>");
}

impl Studio {
    /// With the editor open beside the mixer.
    pub fn start() -> Self {
        let (folder, display) = (Folder::new(), Display::start());
        prepare_home(&folder);
        let start = |line: &str| {
            let mut command = folder.command(line);
            command.env("HOME", folder.path("")).env("DISPLAY", &display.name);
            let log = File::create(folder.path("log")).unwrap();
            Running(
                command.envs(ONE_DRAWING_THREAD).stdout(Stdio::null()).stderr(log).spawn().unwrap(),
            )
        };
        let window_manager = start("openbox");
        let ardour = start("ardour --no-announcements --no-splash s");
        let mut studio = Self {
            ardour,
            _window_manager: window_manager,
            screen: Screen::connect(Some(&display.name)),
            display,
            folder,
            mixer: 0,
            frame: 0,
            editor: 0,
        };
        studio.mixer = studio.find("s.-.Ardour$");
        let mixer = studio.mixer;
        studio.display.perform(&format!(
            "sleep 2; windowmove {mixer} 0 0; windowsize {mixer} {MIXER_SIZE}; windowactivate \
             --sync {mixer}; key alt+m; sleep 1"
        ));
        studio.open_editor();
        studio
    }

    fn find(&self, title: &str) -> u32 {
        let search = format!("search --onlyvisible --name {title}");
        wait_for(title, || self.display.try_xdotool(&search)?.parse().ok())
    }

    pub fn open_editor(&mut self) {
        let point = move_to(self.mixer, INSERT);
        self.display.perform(&format!("{point}; click --repeat 2 --delay 60 1"));
        self.frame = self.find("^Master:.Dematrix");
        self.display.perform(&format!("windowmove {} 1210 0", self.frame));
        self.editor = self.find("^Dematrix$");
        wait_for("the editor", || self.screen.shows_editor(self.editor).then_some(()));
    }

    /// With the button in the window's title bar.
    pub fn close_editor(&self) {
        let width = self.screen.size(self.frame).0 as i16;
        self.click(self.frame, (width - 9, -10));
        let search = "search --onlyvisible --name ^Master:.Dematrix";
        wait_for("the window to go", || self.display.try_xdotool(search).is_none().then_some(()));
    }

    pub fn click(&self, window: u32, point: Point) {
        self.display.perform(&format!("{}; click 1", move_to(window, point)));
    }

    pub fn choose(&self, menu: Point, item: Point) {
        let closed = self.screen.around(self.editor, item);
        self.click(self.editor, menu);
        wait_for("the menu", || (self.screen.around(self.editor, item) != closed).then_some(()));
        self.click(self.editor, item);
    }

    fn is_green(&self, point: Point) -> bool {
        let pixels = self.screen.pixels(self.mixer, (point.0 - 8, point.1 - 8), (16, 16));
        pixels.iter().filter(|&&[red, green, _]| green.saturating_sub(red) > 60).count() > 40
    }

    pub fn is_rolling(&self) -> bool {
        self.is_green(PLAY)
    }

    pub fn roll(&self, rolling: bool) {
        self.click(self.mixer, if rolling { PLAY } else { STOP });
        wait_for("the transport", || (self.is_rolling() == rolling).then_some(()));
    }

    pub fn master_sounds(&self) -> bool {
        self.is_green(METER_FOOT)
    }

    pub fn draws(&self) -> bool {
        let before = drawing_done(self.ardour.0.id());
        std::thread::sleep(Duration::from_secs(1));
        drawing_done(self.ardour.0.id()) != before
    }

    /// Saves, and gives the plugin's document and the values in its automation lane.
    pub fn save(&self) -> (Value, Vec<f64>) {
        let saved_at = || fs::metadata(self.folder.path("s/s.ardour")).ok()?.modified().ok();
        let before = saved_at();
        self.display.perform(&format!("windowactivate --sync {}; key ctrl+s", self.mixer));
        wait_for("the session to be saved", || (saved_at() > before).then_some(()));
        let session = session(&self.folder);

        let chunk = between(&session, "<chunk>", "</chunk>");
        let preset = base64::engine::general_purpose::STANDARD.decode(chunk).unwrap();
        // The document follows the 48 bytes of a .vstpreset's header.
        let document = serde_json::Deserializer::from_slice(&preset[48..]).into_iter().next();
        let lane = between(&session, LANE, "<AutomationList");
        let events =
            if lane.contains("<events>") { between(lane, "<events>", "</events>") } else { "" };
        let values = events.split_whitespace().skip(1).step_by(2).map(|word| word.parse().unwrap());
        (document.unwrap().unwrap(), values.collect())
    }

    pub fn screenshot(&self, name: &str) {
        let pictures = build_folder().join("screenshots");
        fs::create_dir_all(&pictures).unwrap();
        let picture = pictures.join(format!("ardour-{name}.png"));
        let (display, picture) = (&self.display.name, picture.display());
        self.folder.attempt(&format!("ffmpeg -y -f x11grab -i {display} -frames:v 1 '{picture}'"));
        println!("see {picture}");
    }
}

pub fn move_to(window: u32, (x, y): Point) -> String {
    format!("mousemove --window {window} -- {x} {y}")
}

impl Drop for Studio {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.screenshot("failure");
            println!("Ardour's exit status, if it has ended: {:?}", self.ardour.0.try_wait());
            println!("{}", String::from_utf8_lossy(&self.folder.bytes("log")));
        }
    }
}
