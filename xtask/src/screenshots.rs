//! Pictures of the real window.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use crate::display::Display;
use crate::shell::{self, dematrix};
use crate::{install, packages};

const DEFAULT_SIZE: [u32; 2] = [1180, 760];
const SMALLEST_SIZE: [u32; 2] = [960, 620];

struct Scene {
    name: &'static str,
    settings: &'static str,
    /// Where its page's tab is, from the left.
    tab: u32,
    signal: Signal,
    in_manual: bool,
}

#[derive(PartialEq)]
enum Signal {
    Silence,
    BuiltInScene,
    Noise,
}

mod tab {
    pub const START: u32 = 34;
    pub const MATRIX: u32 = 94;
    pub const SPEAKERS: u32 = 158;
    pub const CORRECT: u32 = 226;
    pub const BINAURAL: u32 = 291;
    pub const FILTER: u32 = 350;
    pub const SPECTRUM: u32 = 413;
    pub const CODEC: u32 = 478;
    pub const UPMIX: u32 = 531;
    pub const MIC: u32 = 578;
}

const SCENES: &[Scene] = &[
    Scene {
        name: "start",
        settings: "--gain 0",
        tab: tab::START,
        signal: Signal::Silence,
        in_manual: true,
    },
    Scene {
        name: "2x2",
        settings: "--matrix mid-side",
        tab: tab::MATRIX,
        signal: Signal::Silence,
        in_manual: false,
    },
    Scene {
        name: "downmix",
        settings: "--matrix 5.1-to-stereo",
        tab: tab::MATRIX,
        signal: Signal::Noise,
        in_manual: true,
    },
    Scene {
        name: "adaptive",
        settings: "--matrix quad-to-sq --mode round-trip --decoder adaptive",
        tab: tab::MATRIX,
        signal: Signal::BuiltInScene,
        in_manual: true,
    },
    Scene {
        name: "delivery",
        settings: "--input-layout 5.1.4 --downmix stereo --gain -6",
        tab: tab::MATRIX,
        signal: Signal::BuiltInScene,
        in_manual: true,
    },
    Scene {
        name: "upmix",
        settings: "--upmix 7.1.4",
        tab: tab::UPMIX,
        signal: Signal::Noise,
        in_manual: true,
    },
    Scene {
        name: "mic",
        settings: "--array em32 --virtual-mic 20,0 --mic-pair 90 --mic-order 2",
        tab: tab::MIC,
        signal: Signal::Noise,
        in_manual: true,
    },
    Scene {
        name: "16x16",
        settings: "--matrix ambisonic:3:sphere-16 --normalize columns",
        tab: tab::MATRIX,
        signal: Signal::BuiltInScene,
        in_manual: true,
    },
    Scene {
        name: "speakers",
        settings: "--speakers 7.1.4 --input-layout ambix:3 --crossover 80 --distances \
                   2.6,2.6,2.4,2.9,2.2,2.2,1.8,1.8,2.3,2.3,2.1,2.1",
        tab: tab::SPEAKERS,
        signal: Signal::BuiltInScene,
        in_manual: true,
    },
    Scene {
        name: "correct",
        settings: "--correction room.json",
        tab: tab::CORRECT,
        signal: Signal::BuiltInScene,
        in_manual: true,
    },
    Scene {
        name: "binaural",
        settings: "--input-layout ambix:3 --binaural sphere --turn-head -30",
        tab: tab::BINAURAL,
        signal: Signal::BuiltInScene,
        in_manual: true,
    },
    Scene {
        name: "binaural-5.1",
        settings: "--input-layout 5.1 --binaural sphere",
        tab: tab::BINAURAL,
        signal: Signal::BuiltInScene,
        in_manual: true,
    },
    Scene {
        name: "filter",
        settings: "--deconvolve middle.wav --taps 8192",
        tab: tab::FILTER,
        signal: Signal::Silence,
        in_manual: true,
    },
    Scene {
        name: "spectrum",
        settings: "--deconvolve middle.wav --taps 8192",
        tab: tab::SPECTRUM,
        signal: Signal::Noise,
        in_manual: true,
    },
    Scene {
        name: "codec",
        settings: "--matrix 5.1-to-stereo --mode round-trip --opus paired",
        tab: tab::CODEC,
        signal: Signal::Noise,
        in_manual: true,
    },
    Scene {
        name: "64x64",
        settings: "--matrix ambisonic:7:sphere-64 --mode decode",
        tab: tab::MATRIX,
        signal: Signal::Silence,
        in_manual: false,
    },
];

/// Every scene at both sizes goes to the build folder, for review; the manual's go to
/// `docs/images`.
pub fn run() -> Result<()> {
    packages::install(&[
        packages::BUILD,
        packages::WINDOW,
        packages::VIRTUAL_DISPLAY,
        &["imagemagick"],
    ])?;
    install::bundle_release()?;
    let folder = shell::target()?.join("screenshots");
    fs::create_dir_all(folder.join("Dematrix"))?;
    fs::create_dir_all("docs/images")?;
    for (seat, reflection) in [("left", 170), ("middle", 200), ("right", 260)] {
        write_room(&folder.join(format!("{seat}.wav")), reflection)?;
    }
    let correct = "correct room.json --tilt -0.5 --seat left.wav middle.wav right.wav";
    shell::run(dematrix()?.current_dir(&folder).args(correct.split(' ')))?;
    let display = Display::start();
    for scene in SCENES {
        let picture = folder.join(format!("{}.png", scene.name));
        take(&display, &folder, scene, DEFAULT_SIZE, &picture)?;
        take(
            &display,
            &folder,
            scene,
            SMALLEST_SIZE,
            &folder.join(format!("{}-smallest.png", scene.name)),
        )?;
        if scene.in_manual {
            fs::copy(&picture, format!("docs/images/{}.png", scene.name))?;
        }
    }
    println!("The pictures are in docs/images and {}", folder.display());
    Ok(())
}

fn take(
    display: &Display,
    folder: &Path,
    scene: &Scene,
    size: [u32; 2],
    picture: &Path,
) -> Result<()> {
    // The standalone opens on the document and size that it remembers.
    let memory = folder.join("Dematrix/last.json");
    shell::run(
        dematrix()?.current_dir(folder).arg("preset").arg(&memory).args(scene.settings.split(' ')),
    )?;
    let document = fs::read_to_string(&memory)?;
    let fields = document.strip_prefix('{').context("a preset is a JSON object")?;
    fs::write(&memory, format!("{{\"view\": {{\"size\": {size:?}}},{fields}"))?;

    let mut live = dematrix()?;
    live.args(["--backend", "dummy"]).env("XDG_DATA_HOME", folder);
    if scene.signal == Signal::BuiltInScene {
        live.args(["--play", "scene"]);
    }
    let (_program, window) = display.open(&mut live);
    let click = |x: u32, y: u32| display.perform(&format!("mousemove {x} {y}; sleep 0.3; click 1"));
    display.perform("mousemove 2000 1500; sleep 0.5");
    click(scene.tab, 53);
    if scene.name == "delivery" {
        click(393, size[1] - 18);
        display.perform("sleep 6");
    }
    if scene.signal == Signal::Noise {
        // The menu, pink noise, and all channels at once.
        for (from_right, y) in [(175, 18), (345, 71), (200, 112)] {
            click(size[0] - from_right, y);
        }
        display.perform("key Escape; sleep 4");
    }
    display.perform("mousemove 2000 1500; sleep 2");
    shell::run(
        Command::new("import")
            .args(["-display", &display.name, "-window", &window, "-strip"])
            .arg(picture),
    )
}

/// A made-up loudspeaker in a small room: a direct sound, three resonances and a reflection.
fn write_room(path: &Path, reflection: usize) -> Result<()> {
    let mut file = hound::WavWriter::create(path, crate::demo::float_format(1))?;
    for frame in 0..9600 {
        let time = (frame as f32 - 48.0) / 48_000.0;
        let ring = |(hz, seconds, gain): (f32, f32, f32)| {
            gain * (std::f32::consts::TAU * hz * time).cos() * (-time / seconds).exp()
        };
        let rings: f32 = [(62.0, 0.03, 0.004), (240.0, 0.01, -0.004), (2800.0, 0.0005, 0.12)]
            .map(ring)
            .iter()
            .sum();
        file.write_sample(
            f32::from(time >= 0.0) * rings
                + f32::from(frame == 48)
                + 0.3 * f32::from(frame == reflection),
        )?;
    }
    Ok(file.finalize()?)
}
