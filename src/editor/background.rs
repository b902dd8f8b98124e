//! Work that must not hold up a frame.

use std::sync::mpsc;
use std::sync::mpsc::Receiver;
use std::thread;
use std::thread::JoinHandle;

/// The error of any job, which is shown to the user as it is.
pub(super) type Failure = Box<dyn std::error::Error + Send + Sync>;

#[derive(Debug, thiserror::Error)]
#[error("The work stopped unexpectedly.")]
struct Vanished;

/// Runs jobs on threads of their own. Only the result of the latest counts.
pub(super) struct Background<T> {
    latest: Option<Receiver<Result<T, Failure>>>,
    threads: Vec<JoinHandle<()>>,
}

impl<T> Default for Background<T> {
    fn default() -> Self {
        Self { latest: None, threads: Vec::new() }
    }
}

impl<T: Send + 'static> Background<T> {
    pub fn start(
        &mut self,
        context: &egui::Context,
        job: impl FnOnce() -> Result<T, Failure> + Send + 'static,
    ) {
        let (sender, receiver) = mpsc::channel();
        let context = context.clone();
        let run = move || {
            // Nobody listens once a later job has started.
            let _ = sender.send(job());
            context.request_repaint();
        };
        self.threads.retain(|thread| !thread.is_finished());
        self.threads.extend(thread::Builder::new().name("dematrix files".into()).spawn(run));
        self.latest = Some(receiver);
    }

    pub fn is_busy(&self) -> bool {
        self.latest.is_some()
    }

    pub fn poll(&mut self) -> Option<Result<T, Failure>> {
        let result = match self.latest.as_ref()?.try_recv() {
            Ok(result) => result,
            Err(mpsc::TryRecvError::Empty) => return None,
            Err(mpsc::TryRecvError::Disconnected) => Err(Vanished.into()),
        };
        self.latest = None;
        Some(result)
    }
}

impl<T> Drop for Background<T> {
    /// The host may unload our code next.
    fn drop(&mut self) {
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

/// Keeps an answer in step with a question that may change on every frame. One is worked on at a
/// time, and those that came and went meanwhile are skipped.
pub(super) struct Follower<Q, A> {
    work: Background<(Q, A)>,
    answered: Option<(Q, A)>,
    /// So that a question whose work failed is not asked for ever.
    asked: Option<Q>,
}

impl<Q, A> Default for Follower<Q, A> {
    fn default() -> Self {
        Self { work: Background::default(), answered: None, asked: None }
    }
}

impl<Q: Clone + PartialEq + Send + 'static, A: Send + 'static> Follower<Q, A> {
    pub fn follow(&mut self, context: &egui::Context, question: &Q, answer: fn(&Q) -> A) {
        if let Some(outcome) = self.work.poll() {
            self.answered = outcome.ok();
        }
        if self.work.is_busy() || self.asked.as_ref() == Some(question) {
            return;
        }
        let question = self.asked.insert(question.clone()).clone();
        self.work.start(context, move || {
            let answer = answer(&question);
            Ok((question, answer))
        });
    }

    /// It may be for an earlier question.
    pub fn latest(&self) -> Option<&A> {
        self.answered.as_ref().map(|(_, answer)| answer)
    }

    pub fn answer_to(&self, question: &Q) -> Option<&A> {
        self.answered
            .as_ref()
            .filter(|(answered, _)| answered == question)
            .map(|(_, answer)| answer)
    }

    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.work.threads.iter().any(|thread| !thread.is_finished())
    }
}
