//! A thread that keeps something in step with the session. The latest revision wins.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex};
use std::thread;
use std::thread::JoinHandle;
use std::time::Duration;

use super::session::Session;

struct SolverProgress {
    /// The session's revision when the last finished solve began.
    solved: AtomicU64,
    stop: AtomicBool,
    /// Only an offline render waits on this. Unlike parking_lot's, std's never allocate to wait.
    news: (Mutex<()>, Condvar),
}

/// Owns the thread, and ends it when dropped.
pub(super) struct Solver {
    progress: Arc<SolverProgress>,
    thread: Option<JoinHandle<()>>,
}

impl Solver {
    /// `solve` is given a way to ask whether the thread is being stopped, and says whether it
    /// finished. It may give up only for that, or for a newer revision.
    pub fn spawn(
        session: &Arc<Session>,
        solved: u64,
        solve: impl FnMut(&Session, &dyn Fn() -> bool) -> bool + Send + 'static,
    ) -> Self {
        let progress = Arc::new(SolverProgress {
            solved: AtomicU64::new(solved),
            stop: AtomicBool::new(false),
            news: Default::default(),
        });
        let work = {
            let (session, progress) = (session.clone(), progress.clone());
            move || run(&session, &progress, solve)
        };
        let thread = thread::Builder::new().name("dematrix solver".into()).spawn(work);
        match &thread {
            Ok(thread) => session.add_solver(thread.thread().clone()),
            Err(error) => session.set_notice(Some(format!(
                "Changes will not be heard, because the solver could not start: {error}"
            ))),
        }
        Self { progress, thread: thread.ok() }
    }

    /// The results for this revision have been published.
    pub fn solved(&self) -> u64 {
        self.progress.solved.load(Ordering::Acquire)
    }

    /// Wakes the thread if it is behind, and says whether it was. Unparking takes no lock.
    pub fn request(&self, revision: u64) -> bool {
        let Some(thread) = self.thread.as_ref().filter(|_| self.solved() < revision) else {
            return false;
        };
        thread.thread().unpark();
        true
    }

    /// Not for the audio thread.
    pub fn wait_a_while(&self, revision: u64, longest: Duration) {
        let (lock, news) = &self.progress.news;
        if let Ok(guard) = lock.lock() {
            drop(news.wait_timeout_while(guard, longest, |()| self.request(revision)));
        }
    }

    pub fn wait_for(&self, revision: u64) {
        let (lock, news) = &self.progress.news;
        if self.request(revision) {
            drop(lock.lock().map(|guard| news.wait_while(guard, |()| self.request(revision))));
        }
    }
}

fn run(
    session: &Session,
    progress: &SolverProgress,
    mut solve: impl FnMut(&Session, &dyn Fn() -> bool) -> bool,
) {
    let stopping = || progress.stop.load(Ordering::Relaxed);
    while !stopping() {
        let revision = session.solve_revision();
        if revision == progress.solved.load(Ordering::Relaxed) {
            thread::park();
            continue;
        }
        match catch_unwind(AssertUnwindSafe(|| solve(session, &stopping))) {
            Ok(true) => {}
            Ok(false) => continue,
            Err(panic) => session.set_notice(Some(format!(
                "The sound is as it was, because the last change met a fault in the solver: {}",
                message_of(&*panic)
            ))),
        }
        progress.solved.store(revision, Ordering::Release);
        let _waiter_is_asleep_or_will_see_it = progress.news.0.lock();
        progress.news.1.notify_all();
    }
}

fn message_of(panic: &dyn Any) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or(panic.downcast_ref().copied()).unwrap_or("no cause was given")
}

impl Drop for Solver {
    fn drop(&mut self) {
        self.progress.stop.store(true, Ordering::Relaxed);
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            // The host may unload our code next, so the thread has to be gone by then.
            let _ = thread.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::Document;

    #[test]
    fn a_panic_is_reported_with_its_cause_and_the_next_change_is_still_solved() {
        let session = Session::new(Document::default()).unwrap();
        let solver = Solver::spawn(&session, 0, |session, _| match session.solve_revision() {
            1 => panic!("a fixed cause"),
            2 => panic!("cause {}", session.solve_revision()),
            _ => {
                session.set_notice(Some("solved".into()));
                true
            }
        });
        for ending in ["solver: a fixed cause", "solver: cause 2", "solved"] {
            session.wake();
            solver.wait_for(session.solve_revision());
            assert!(session.notice().unwrap().ends_with(ending), "{:?}", session.notice());
        }
    }
}
