//! Pictures of the real window.

#[path = "../../tests/suite/support/display.rs"]
mod display;

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use self::display::Display;
use crate::shell::{self, dematrix};
use crate::{install, packages};

const DEFAULT_SIZE: [u32; 2] = [1180, 760];
const SMALLEST_SIZE: [u32; 2] = [960, 620];

struct Scene {
    name: &'static str,
    settings: &'static str,
    /// What the user does before the picture, as xdotool steps.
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
        name: "64x64",
        settings: "--matrix ambisonic:7:sphere-64 --mode decode",
        steps: "mousemove 330 330",
        in_manual: false,
    },
];

/// Every scene at both sizes goes to the build folder, for review; the manual's go to `docs/images`.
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
    display.perform(&format!("mousemove 2000 1500; sleep 0.5; {}", scene.steps));
    shell::run(
        Command::new("import")
            .args(["-display", &display.name, "-window", &window, "-strip"])
            .arg(picture),
    )
}
