//! Pictures of the real window.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use crate::display::Display;
use crate::shell::{self, dematrix};
use crate::{install, packages};

/// Each with the end of its pictures' names. The manual has the first.
const SIZES: [([u32; 2], &str); 3] =
    [([1180, 760], ""), ([960, 620], "-smallest"), ([1900, 1150], "-large")];
const NOT_IN_MANUAL: [&str; 2] = ["2x2", "64x64"];

struct Scene {
    name: &'static str,
    page: Page,
    signal: Signal,
    settings: &'static str,
}

#[derive(PartialEq)]
enum Signal {
    BuiltInScene,
    /// With the loudness meter on.
    MeteredScene,
    Noise,
}

/// A stage's number is its place in the row.
#[derive(Clone, Copy)]
enum Page {
    Mic = 0,
    Rotate = 1,
    Matrix = 2,
    Codec = 3,
    Filter = 4,
    Upmix = 5,
    Speakers = 7,
    Headphones = 8,
    Correct = 9,
    Start,
    Spectrum,
}

impl Page {
    fn tab(self, window_width: u32) -> [u32; 2] {
        match self {
            Self::Start => [120, 15],
            Self::Spectrum => [182, 15],
            stage => [(10 * stage as u32 + 6) * window_width / 100, 55],
        }
    }
}

const SCENES: &[Scene] = &[
    Scene { name: "start", page: Page::Start, signal: Signal::BuiltInScene, settings: "--gain 0" },
    Scene {
        name: "2x2",
        page: Page::Matrix,
        signal: Signal::BuiltInScene,
        settings: "--matrix mid-side",
    },
    Scene {
        name: "downmix",
        page: Page::Matrix,
        signal: Signal::MeteredScene,
        settings: "--input-layout 5.1 --downmix stereo --binaural sphere",
    },
    Scene {
        name: "adaptive",
        page: Page::Matrix,
        signal: Signal::BuiltInScene,
        settings: "--matrix ambix-to-uhj --mode round-trip --decoder adaptive --upmix ambix:3",
    },
    Scene {
        name: "delivery",
        page: Page::Matrix,
        signal: Signal::MeteredScene,
        settings: "--input-layout 7.1.4 --downmix stereo --downmix-centre -1.5",
    },
    Scene {
        name: "16x16",
        page: Page::Matrix,
        signal: Signal::BuiltInScene,
        settings: "--matrix ambisonic:3:sphere-16 --normalize columns",
    },
    Scene {
        name: "64x64",
        page: Page::Matrix,
        signal: Signal::BuiltInScene,
        settings: "--matrix ambisonic:7:sphere-64 --mode decode",
    },
    Scene { name: "upmix", page: Page::Upmix, signal: Signal::Noise, settings: "--upmix 7.1.4" },
    Scene {
        name: "mic",
        page: Page::Mic,
        signal: Signal::Noise,
        settings: "--array em32 --virtual-mic 20,0 --mic-pair 90 --mic-order 2",
    },
    Scene {
        name: "rotate",
        page: Page::Rotate,
        signal: Signal::BuiltInScene,
        settings: "--input-layout ambix:3 --rotate 150,-20,0",
    },
    Scene {
        name: "speakers",
        page: Page::Speakers,
        signal: Signal::BuiltInScene,
        settings: "--speakers 7.1.4 --input-layout ambix:3 --crossover 80 --distances \
                   2.6,2.6,2.4,2.9,2.2,2.2,1.8,1.8,2.3,2.3,2.1,2.1",
    },
    Scene {
        name: "correct",
        page: Page::Correct,
        signal: Signal::BuiltInScene,
        settings: "--correction room.json",
    },
    Scene {
        name: "headphones",
        page: Page::Headphones,
        signal: Signal::BuiltInScene,
        settings: "--input-layout ambix:3 --binaural sphere --turn-head -30",
    },
    Scene {
        name: "headphones-5.1",
        page: Page::Headphones,
        signal: Signal::BuiltInScene,
        settings: "--input-layout 5.1 --binaural sphere",
    },
    Scene {
        name: "filter",
        page: Page::Filter,
        signal: Signal::BuiltInScene,
        settings: "--deconvolve middle.wav --taps 8192",
    },
    Scene {
        name: "spectrum",
        page: Page::Spectrum,
        signal: Signal::BuiltInScene,
        settings: "--deconvolve middle.wav --taps 8192",
    },
    Scene {
        name: "codec",
        page: Page::Codec,
        signal: Signal::Noise,
        settings: "--matrix 5.1-to-stereo --mode round-trip --opus paired",
    },
];

/// Every scene at each size goes to the build folder, for review; the manual's go to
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
        for (size, ending) in SIZES {
            take(
                &display,
                &folder,
                scene,
                size,
                &folder.join(format!("{}{ending}.png", scene.name)),
            )?;
        }
        if !NOT_IN_MANUAL.contains(&scene.name) {
            let name = format!("{}.png", scene.name);
            fs::copy(folder.join(&name), format!("docs/images/{name}"))?;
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
    if scene.signal != Signal::Noise {
        live.args(["--play", "scene"]);
    }
    let (_program, window) = display.open(&mut live);
    let click =
        |[x, y]: [u32; 2]| display.perform(&format!("mousemove {x} {y}; sleep 0.3; click 1"));
    let [width, height] = size;
    display.perform("mousemove 2000 1500; sleep 0.5");
    click(scene.page.tab(width));
    match scene.signal {
        Signal::BuiltInScene => {}
        Signal::MeteredScene => {
            click([width - (13 * width / 100).max(152) + 40, height - 73]);
        }
        Signal::Noise => {
            // The menu, pink noise, and all channels at once.
            for (from_right, y) in [(208, 15), (376, 64), (237, 102)] {
                click([width - from_right, y]);
            }
            display.perform("key Escape");
        }
    }
    if matches!(scene.page, Page::Spectrum) {
        display.perform("sleep 12");
    }
    display.perform("mousemove 2000 1500; sleep 3.7");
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
