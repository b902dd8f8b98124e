//! The costly part of each stage, worked out once for all who want it: the engine, each later
//! activation, the editor and the report.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::error::Error;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use parking_lot::Mutex;

use crate::math::Progress;

/// How often someone who waits for a design is asked whether they still want it.
const PATIENCE: Duration = Duration::from_millis(10);

/// All that decides a design. Equal recipes give equal designs.
pub(crate) trait Recipe: Clone + PartialEq + Send + Sync + 'static {
    type Design: Send + Sync + 'static;
    /// Slow designs have a thread of their own, so that they never hold up the others.
    const IS_SLOW: bool;

    fn design(&self, progress: Progress) -> Result<Self::Design, StageError>;

    /// What [`Designs`] calls. A design that contains one of another kind overrides it, to take
    /// that from the cache.
    fn design_with_cache(
        &self,
        _cache: &Designs,
        progress: Progress,
    ) -> Result<Self::Design, StageError> {
        self.design(progress)
    }
}

/// Why a stage was not built. Any error converts to it.
#[derive(Clone, Debug)]
pub(crate) enum StageError {
    /// By its [`Progress`].
    Stopped,
    Failed(Arc<dyn Error + Send + Sync>),
}

impl<E: Error + Send + Sync + 'static> From<E> for StageError {
    fn from(cause: E) -> Self {
        Self::Failed(Arc::new(cause))
    }
}

impl fmt::Display for StageError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Stopped => f.write_str("it was stopped"),
            Self::Failed(cause) => cause.fmt(f),
        }
    }
}

type DesignResult<R> = Result<Arc<<R as Recipe>::Design>, StageError>;

/// The latest design of each kind.
#[derive(Default)]
pub(crate) struct Designs {
    /// A [`Latest`] for each type of recipe.
    kinds: Mutex<HashMap<TypeId, Arc<dyn Any + Send + Sync>>>,
    slow_count: AtomicU64,
}

struct Latest<R: Recipe> {
    /// Held for the whole of a design, so that two threads never make the same one.
    designing: Mutex<()>,
    finished: Mutex<Option<Finished<R>>>,
}

struct Finished<R: Recipe> {
    recipe: R,
    outcome: DesignResult<R>,
}

impl Designs {
    /// Waits for anyone who is making a design of this kind already.
    pub fn get<R: Recipe>(&self, recipe: &R, progress: Progress) -> DesignResult<R> {
        let latest = self.latest::<R>();
        let _designing = loop {
            match latest.designing.try_lock_for(PATIENCE) {
                Some(guard) => break guard,
                None if progress(0.0) => {}
                None => return Err(StageError::Stopped),
            }
        };
        if let Some(outcome) = self.find(recipe) {
            return outcome;
        }
        let outcome = recipe.design_with_cache(self, progress).map(Arc::new);
        if !matches!(outcome, Err(StageError::Stopped)) {
            let finished = Finished { recipe: recipe.clone(), outcome: outcome.clone() };
            *latest.finished.lock() = Some(finished);
            self.slow_count.fetch_add(R::IS_SLOW.into(), Ordering::Release);
        }
        outcome
    }

    /// Makes a quick design, but never waits for a slow one.
    pub fn at_hand<R: Recipe>(&self, recipe: &R) -> Option<DesignResult<R>> {
        if R::IS_SLOW { self.find(recipe) } else { Some(self.get(recipe, &mut |_| true)) }
    }

    /// How many slow designs have been finished.
    pub fn slow_count(&self) -> u64 {
        self.slow_count.load(Ordering::Acquire)
    }

    fn find<R: Recipe>(&self, recipe: &R) -> Option<DesignResult<R>> {
        let latest = self.latest::<R>();
        let finished = latest.finished.lock();
        let matching = finished.as_ref().filter(|finished| finished.recipe == *recipe)?;
        Some(matching.outcome.clone())
    }

    fn latest<R: Recipe>(&self) -> Arc<Latest<R>> {
        let empty = || Latest::<R> { designing: Mutex::default(), finished: Mutex::default() };
        let mut kinds = self.kinds.lock();
        let latest = kinds.entry(TypeId::of::<R>()).or_insert_with(|| Arc::new(empty()));
        latest.clone().downcast().expect("it is filed under its own type")
    }
}
