//! A Wine of our own: its prefix is in the build folder, and its windows are on a private display.

use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::display::Display;
use crate::packages::{self, MINGW, VIRTUAL_DISPLAY, WINDOW, WINE};
use crate::shell::{self, run};

/// Wine would offer to download Mono and Gecko, add to the user's menus, and wait for a click after
/// a crash.
const DISABLED: &str = "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=";

/// Ends the prefix's server and programs when dropped.
pub struct Wine {
    prefix: PathBuf,
    display: Display,
}

impl Wine {
    pub fn start() -> Result<Self> {
        packages::install(&[WINE, MINGW, WINDOW, VIRTUAL_DISPLAY])?;
        let wine = Self { prefix: shell::target()?.join("wine"), display: Display::start() };
        // One that an interrupted run left behind would look for that run's display.
        wine.end_server();
        run(wine.enter(Command::new("wine").args(["wineboot", "--init"])))?;
        wine.supply_random_numbers()?;
        Ok(wine)
    }

    /// Makes any Wine that `command` starts this one.
    pub fn enter<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        if std::env::var_os("WINEDEBUG").is_none() {
            command.env("WINEDEBUG", "-all");
        }
        command
            .env("WINEPREFIX", &self.prefix)
            .env("WINEDLLOVERRIDES", DISABLED)
            .env("DISPLAY", &self.display.name)
            .env_remove("WAYLAND_DISPLAY")
    }

    fn supply_random_numbers(&self) -> Result<()> {
        let library = self.prefix.join("drive_c/windows/system32/bcryptprimitives.dll");
        if library.exists() {
            return Ok(());
        }
        run(Command::new("x86_64-w64-mingw32-gcc")
            .args(["-shared", "xtask/wine/bcryptprimitives.c", "-ladvapi32", "-o"])
            .arg(library))
    }

    fn end_server(&self) {
        // These fail when there is no server, which is as good.
        for option in ["--kill", "--wait"] {
            shell::output(self.enter(Command::new("wineserver").arg(option)));
        }
    }
}

impl Drop for Wine {
    fn drop(&mut self) {
        self.end_server();
    }
}
