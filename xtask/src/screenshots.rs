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
    /// What the user does before the picture, as xdotool steps. `NOISE` starts the test signal.
    steps: &'static str,
    in_manual: bool,
}

const SCENES: &[Scene] = &[
    Scene { name: "2x2", settings: "--matrix mid-side", steps: "", in_manual: false },
    Scene {
        name: "downmix",
        settings: "--matrix 5.1-to-stereo --mode round-trip",
        steps: "",
        in_manual: true,
    },
    Scene {
        name: "16x16",
        settings: "--matrix ambisonic:3:sphere-16 --normalize columns",
        steps: "mousemove 330 330",
        in_manual: true,
    },
    Scene {
        name: "filter",
        settings: "--deconvolve room.wav --taps 8192",
        steps: "mousemove 185 18; click 1; sleep 1; mousemove 2000 1500",
        in_manual: true,
    },
    Scene {
        name: "spectrum",
        settings: "--deconvolve room.wav --taps 8192",
        steps: "mousemove 245 18; click 1; NOISE; sleep 6; mousemove \
                600 300",
        in_manual: true,
    },
    Scene {
        name: "codec",
        settings: "--matrix 5.1-to-stereo --mode round-trip --opus paired",
        steps: "mousemove 310 18; click 1; NOISE; sleep 2; mousemove \
                2000 1500",
        in_manual: true,
    },
    Scene {
        name: "speakers",
        settings: "--speakers 7.1.4 --input-layout ambix:3 --crossover 80 --distances \
                   2.6,2.6,2.4,2.9,2.2,2.2,1.8,1.8,2.3,2.3,2.1,2.1",
        steps: "mousemove 375 18; click 1; sleep 2; mousemove 2000 1500",
        in_manual: true,
    },
    Scene {
        name: "64x64",
        settings: "--matrix ambisonic:7:sphere-64 --mode decode",
        steps: "mousemove 330 330",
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
    write_room(&folder.join("room.wav"))?;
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

    let (_program, window) =
        display.open(dematrix()?.args(["--backend", "dummy"]).env("XDG_DATA_HOME", folder));
    let [menu, pink] = [175, 345].map(|from_right| size[0] - from_right);
    let noise = format!(
        "mousemove {menu} 18; click 1; sleep 0.5; mousemove {pink} 71; click 1; key Escape"
    );
    display.perform(&format!(
        "mousemove 2000 1500; sleep 0.5; {}",
        scene.steps.replace("NOISE", &noise)
    ));
    shell::run(
        Command::new("import")
            .args(["-display", &display.name, "-window", &window, "-strip"])
            .arg(picture),
    )
}

/// A made-up loudspeaker in a small room: a direct sound, three resonances and a reflection.
fn write_room(path: &Path) -> Result<()> {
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
            f32::from(time >= 0.0) * rings + f32::from(frame == 48) + 0.3 * f32::from(frame == 200),
        )?;
    }
    Ok(file.finalize()?)
}
