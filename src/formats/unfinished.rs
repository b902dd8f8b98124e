//! What must not outlive a program that is ended by force: files half written, and its ffmpeg.

use std::path::PathBuf;

use parking_lot::Mutex;

static ALL: Mutex<Vec<Leftover>> = Mutex::new(Vec::new());

#[derive(Clone, PartialEq)]
pub(crate) enum Leftover {
    File(PathBuf),
    Process(u32),
}

/// Its leftover is listed for as long as this lives.
pub(super) struct LeftoverGuard(Leftover);

impl Leftover {
    pub(super) fn listed(self) -> LeftoverGuard {
        ALL.lock().push(self.clone());
        LeftoverGuard(self)
    }

    pub fn all() -> Vec<Self> {
        ALL.lock().clone()
    }
}

impl Drop for LeftoverGuard {
    fn drop(&mut self) {
        ALL.lock().retain(|leftover| *leftover != self.0);
    }
}
