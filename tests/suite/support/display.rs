//! A private X server, and a user's hands and eyes on it. `xtask` uses this file too.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use super::waiting::wait_for;

/// A program that is ended when this is dropped.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        // Asked politely, a server removes its sockets and lock files.
        if self.0.try_wait().is_ok_and(|status| status.is_none()) {
            let _ = Command::new("kill").arg(self.0.id().to_string()).status();
            let _ = self.0.wait();
        }
    }
}

pub struct Display {
    pub name: String,
    _server: Running,
}

impl Display {
    pub fn start() -> Self {
        let options = "-displayfd 1 -screen 0 2400x1600x24 -nolisten tcp -noreset".split(' ');
        let server =
            Command::new("Xvfb").args(options).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut server = Running(server.expect("Xvfb is missing; `cargo xtask test` installs it"));
        let mut number = String::new();
        BufReader::new(server.0.stdout.take().unwrap()).read_line(&mut number).unwrap();
        Self { name: format!(":{}", number.trim()), _server: server }
    }

    /// Starts the standalone, and gives it with the id of its window.
    pub fn open(&self, dematrix: &mut Command) -> (Running, String) {
        let program = Running(dematrix.env("DISPLAY", &self.name).spawn().unwrap());
        let find = || self.try_xdotool("search --onlyvisible --name ^Dematrix$");
        (program, wait_for("the window", find))
    }

    pub fn try_xdotool(&self, words: &str) -> Option<String> {
        let output = Command::new("xdotool")
            .args(words.split(' '))
            .env("DISPLAY", &self.name)
            .output()
            .unwrap();
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
    }

    /// Runs each of the steps, which are separated by semicolons, and lets the window draw after
    /// it.
    pub fn perform(&self, steps: &str) {
        for step in steps.split(';').map(str::trim).filter(|step| !step.is_empty()) {
            self.try_xdotool(step).unwrap_or_else(|| panic!("xdotool {step} failed"));
            std::thread::sleep(Duration::from_millis(250));
        }
    }
}
