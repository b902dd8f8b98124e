//! What a plugin has told its host, and whether it did so on a thread that the format allows.

use std::cell::Cell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, ThreadId};

use super::Size;
use crate::support::allocations;

thread_local! {
    /// The test's thread plays both parts.
    static IS_AUDIO: Cell<bool> = const { Cell::new(false) };
}

/// Where a call may come from.
#[derive(Clone, Copy)]
pub enum Thread {
    Main,
    Audio,
    NotAudio,
    Any,
}

pub struct Ledger {
    main_thread: ThreadId,
    /// Each call, and whether its thread was allowed. A panic could not unwind through the plugin,
    /// so the verdict waits for [`Self::check`].
    calls: Mutex<Vec<(&'static str, bool)>>,
    sizes: Mutex<Vec<Size>>,
    allows_resizing: AtomicBool,
}

impl Ledger {
    pub fn new() -> Self {
        Self {
            main_thread: thread::current().id(),
            calls: Mutex::default(),
            sizes: Mutex::default(),
            allows_resizing: true.into(),
        }
    }

    pub fn is_on(&self, thread: Thread) -> bool {
        match thread {
            Thread::Main => !IS_AUDIO.get() && thread::current().id() == self.main_thread,
            Thread::Audio => IS_AUDIO.get(),
            Thread::NotAudio => !IS_AUDIO.get(),
            Thread::Any => true,
        }
    }

    pub fn hear(&self, call: &'static str, allowed: Thread) {
        self.calls.lock().unwrap().push((call, self.is_on(allowed)));
    }

    /// Fails the test if any call came from the wrong thread.
    pub fn check(&self) {
        let calls = self.calls.lock().unwrap().clone();
        let wrong: Vec<_> = calls.iter().filter(|call| !call.1).map(|call| call.0).collect();
        assert!(wrong.is_empty() || thread::panicking(), "from the wrong thread: {wrong:?}");
    }

    pub fn heard(&self) -> Vec<&'static str> {
        self.check();
        self.calls.lock().unwrap().iter().map(|call| call.0).collect()
    }

    pub fn count(&self, call: &str) -> usize {
        self.heard().into_iter().filter(|heard| *heard == call).count()
    }

    /// Takes a request for a new size of window, and gives the host's answer.
    pub fn ask_size(&self, size: Size, allowed: Thread) -> bool {
        self.hear("resize", allowed);
        self.sizes.lock().unwrap().push(size);
        self.allows_resizing.load(Relaxed)
    }

    pub fn last_size_asked(&self) -> Option<Size> {
        self.sizes.lock().unwrap().last().copied()
    }

    pub fn allow_resizing(&self, allow: bool) {
        self.allows_resizing.store(allow, Relaxed);
    }

    pub fn as_audio_thread<T>(&self, work: impl FnOnce() -> T) -> T {
        IS_AUDIO.set(true);
        let result = work();
        IS_AUDIO.set(false);
        result
    }

    /// Runs an audio callback, and fails if it allocates or frees.
    pub fn callback(&self, work: impl FnOnce()) {
        // Hearing from the plugin must not count as its allocation.
        self.calls.lock().unwrap().reserve(64);
        let calls = self.as_audio_thread(|| allocations::count(work));
        assert_eq!(calls, 0, "the callback used the allocator");
    }
}

#[test]
#[should_panic(expected = r#"from the wrong thread: ["foreign", "in the callback", "outside it"]"#)]
fn a_call_from_the_wrong_thread_fails_the_test() {
    let ledger = Ledger::new();
    ledger.hear("allowed", Thread::Main);
    thread::scope(|scope| drop(scope.spawn(|| ledger.hear("foreign", Thread::Main))));
    ledger.callback(|| ledger.hear("in the callback", Thread::Main));
    ledger.hear("outside it", Thread::Audio);
    ledger.check();
}
