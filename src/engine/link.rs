//! A stage of any type, as the chain holds it.

use std::any::Any;
use std::marker::PhantomData;

use super::designs::{Designs, Recipe, StageError};
use super::stage::{Place, Processor, Purpose, Stage, StageSettings, Timing};
use crate::math::Progress;
use crate::matrix::Matrix;

pub(super) trait Link: Sync {
    fn is_slow(&self) -> bool;
    fn key(&self) -> Option<&'static str>;
    fn timing(&self, place: &Place, designs: &Designs) -> Timing;
    /// Changes with its settings, but not with any control.
    fn setup(&self, place: &Place) -> AnyRecipe;
    fn recipe(&self, place: &Place) -> AnyRecipe;
    fn design(
        &self,
        place: &Place,
        designs: &Designs,
        progress: Progress,
    ) -> Result<(), StageError>;
    /// `None` unless its design is at hand.
    fn peak_gains(&self, place: &Place, designs: &Designs) -> Option<Matrix>;
    fn processor(
        &self,
        place: &Place,
        purpose: Purpose,
        designs: &Designs,
        progress: Progress,
    ) -> Result<Box<dyn Processor>, StageError>;
}

/// A [`Recipe`] of any type, which can only be compared.
pub(super) struct AnyRecipe {
    recipe: Box<dyn Any + Send>,
    equals: fn(&dyn Any, &dyn Any) -> bool,
}

impl AnyRecipe {
    fn of<R: Recipe>(recipe: R) -> Self {
        Self { recipe: Box::new(recipe), equals: |a, b| a.downcast_ref::<R>() == b.downcast_ref() }
    }
}

impl PartialEq for AnyRecipe {
    fn eq(&self, other: &Self) -> bool {
        (self.equals)(&*self.recipe, &*other.recipe)
    }
}

struct Typed<S>(PhantomData<fn() -> S>);

pub(super) const fn link<S: Stage>() -> &'static dyn Link {
    &Typed::<S>(PhantomData)
}

impl<S: Stage> Typed<S> {
    fn settings<'a>(place: &Place<'a>) -> &'a S::Settings {
        S::Settings::of(place.document).expect("only a stage that is on has a place")
    }

    fn timing_at(place: &Place) -> TimingOf<S> {
        TimingOf { settings: Self::settings(place).clone(), sample_rate: place.sample_rate }
    }

    fn recipe_at(place: &Place) -> S::Recipe {
        S::recipe(Self::settings(place), place)
    }
}

impl<S: Stage> Link for Typed<S> {
    fn is_slow(&self) -> bool {
        S::Recipe::IS_SLOW
    }

    fn key(&self) -> Option<&'static str> {
        S::Settings::KEY
    }

    fn timing(&self, place: &Place, designs: &Designs) -> Timing {
        *designs.get(&Self::timing_at(place), &mut |_| true).expect("a timing cannot fail")
    }

    fn setup(&self, place: &Place) -> AnyRecipe {
        AnyRecipe::of(Self::timing_at(place))
    }

    fn recipe(&self, place: &Place) -> AnyRecipe {
        AnyRecipe::of(Self::recipe_at(place))
    }

    fn design(
        &self,
        place: &Place,
        designs: &Designs,
        progress: Progress,
    ) -> Result<(), StageError> {
        designs.get(&Self::recipe_at(place), progress).map(drop)
    }

    fn peak_gains(&self, place: &Place, designs: &Designs) -> Option<Matrix> {
        let design = designs.at_hand(&Self::recipe_at(place))?.ok()?;
        Some(S::peak_gains(&design, place))
    }

    fn processor(
        &self,
        place: &Place,
        purpose: Purpose,
        designs: &Designs,
        progress: Progress,
    ) -> Result<Box<dyn Processor>, StageError> {
        let design = designs.get(&Self::recipe_at(place), progress)?;
        match purpose {
            Purpose::Callback => S::processor(&design, place.inputs()),
            Purpose::File => S::file_processor(&design, place.inputs()),
        }
    }
}

/// A timing is kept like a design, since an inverse filter's takes some milliseconds to find.
struct TimingOf<S: Stage> {
    settings: S::Settings,
    sample_rate: f64,
}

impl<S: Stage> Clone for TimingOf<S> {
    fn clone(&self) -> Self {
        Self { settings: self.settings.clone(), sample_rate: self.sample_rate }
    }
}

impl<S: Stage> PartialEq for TimingOf<S> {
    fn eq(&self, other: &Self) -> bool {
        self.settings == other.settings && self.sample_rate == other.sample_rate
    }
}

impl<S: Stage> Recipe for TimingOf<S> {
    type Design = Timing;
    const IS_SLOW: bool = false;

    fn design(&self, _: Progress) -> Result<Timing, StageError> {
        Ok(S::timing(&self.settings, self.sample_rate))
    }
}
