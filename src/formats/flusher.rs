//! Sending a file to the disk while it is still being written, so that little is left to wait for.

use std::fs::File;
use std::sync::mpsc;
use std::sync::mpsc::{RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;
use std::{io, thread};

const PAUSE: Duration = Duration::from_millis(5);

pub(super) struct Flusher {
    /// The thread ends once this is dropped.
    running: Option<Sender<()>>,
    thread: Option<JoinHandle<io::Result<()>>>,
}

impl Flusher {
    pub fn start(file: &File) -> io::Result<Self> {
        let file = file.try_clone()?;
        let (running, stopped) = mpsc::channel();
        let thread = thread::Builder::new().spawn(move || {
            while stopped.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
                file.sync_data()?;
            }
            Ok(())
        })?;
        Ok(Self { running: Some(running), thread: Some(thread) })
    }

    /// The system reports a failed write only once, and it may have been to this thread.
    pub fn stop(&mut self) -> io::Result<()> {
        self.running = None;
        self.thread.take().map_or(Ok(()), |thread| thread.join().expect("it only waits and syncs"))
    }
}

impl Drop for Flusher {
    fn drop(&mut self) {
        let _ = self.stop();
    }
}
