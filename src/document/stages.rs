//! The settings of the stages that are switched on. The document holds them without knowing their
//! types, so that a new stage needs no change here.

use std::any::Any;
use std::collections::BTreeMap;
use std::fmt::Debug;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::DocumentError;
use crate::codec;
use crate::filter::prepare::Filter;

/// The two halves of a document.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Part {
    /// What is delivered.
    Programme,
    /// Where this user listens. It takes any layout, and stays when the programme changes.
    Monitor,
}

/// What a stage keeps in the document.
pub(crate) trait Saved:
    Any + Clone + Debug + PartialEq + Send + Sync + Serialize + DeserializeOwned
{
    /// Its key in the document's JSON. Permanent.
    const KEY: &'static str;
    /// The first version of the document that has that key.
    const SINCE: u64;
    const PART: Part;

    /// The first version that can hold these settings, whose own keys may be newer than theirs.
    fn version(&self) -> u64 {
        Self::SINCE
    }

    fn check(&self) -> Result<(), DocumentError> {
        Ok(())
    }
}

impl Saved for Filter {
    const KEY: &'static str = "filter";
    const SINCE: u64 = 1;
    const PART: Part = Part::Programme;

    fn check(&self) -> Result<(), DocumentError> {
        self.validate().map_err(|cause| DocumentError::Filter { cause: cause.to_string() })
    }
}

impl Saved for codec::CodecSettings {
    const KEY: &'static str = "opus";
    const SINCE: u64 = 1;
    const PART: Part = Part::Programme;
}

/// A [`Saved`] of any type.
pub(crate) trait AnySaved: Any + Debug + Send + Sync {
    fn since(&self) -> u64;
    fn part(&self) -> Part;
    fn to_json(&self) -> String;
    fn check(&self) -> Result<(), DocumentError>;
    fn boxed(&self) -> Box<dyn AnySaved>;
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: Saved> AnySaved for T {
    fn since(&self) -> u64 {
        self.version()
    }

    fn part(&self) -> Part {
        T::PART
    }

    fn to_json(&self) -> String {
        serde_json::to_string(self).expect("settings have only string keys")
    }

    fn check(&self) -> Result<(), DocumentError> {
        Saved::check(self)
    }

    fn boxed(&self) -> Box<dyn AnySaved> {
        Box::new(self.clone())
    }

    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

impl Clone for Box<dyn AnySaved> {
    fn clone(&self) -> Self {
        self.boxed()
    }
}

impl PartialEq for dyn AnySaved {
    fn eq(&self, other: &Self) -> bool {
        self.equals(other)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Stages(BTreeMap<&'static str, Box<dyn AnySaved>>);

// Settings are plain data, and `Document` is released as safe to hold across a panic.
impl std::panic::UnwindSafe for Stages {}
impl std::panic::RefUnwindSafe for Stages {}

impl Stages {
    pub fn get<T: Saved>(&self) -> Option<&T> {
        let settings: &dyn Any = &**self.0.get(T::KEY)?;
        settings.downcast_ref()
    }

    pub fn get_mut<T: Saved>(&mut self) -> Option<&mut T> {
        let settings: &mut dyn Any = &mut **self.0.get_mut(T::KEY)?;
        settings.downcast_mut()
    }

    /// `None` switches the stage off.
    pub fn set<T: Saved>(&mut self, settings: Option<T>) {
        match settings {
            Some(settings) => self.0.insert(T::KEY, Box::new(settings)),
            None => self.0.remove(T::KEY),
        };
    }

    pub fn set_if_missing<T: Saved>(&mut self, settings: Option<T>) {
        if self.get::<T>().is_none() {
            self.set(settings);
        }
    }

    pub fn take<T: Saved>(&mut self) -> Option<T> {
        let settings: Box<dyn Any> = self.0.remove(T::KEY)?;
        settings.downcast().ok().map(|settings| *settings)
    }

    pub fn by_key(&self, key: &str) -> Option<&dyn AnySaved> {
        self.0.get(key).map(|settings| &**settings)
    }

    /// Just those of one part.
    pub fn of(&self, part: Part) -> Self {
        let mut stages = self.clone();
        stages.0.retain(|_, settings| settings.part() == part);
        stages
    }

    /// Takes that part of `other` in place of its own.
    pub fn replace(&mut self, part: Part, other: &Self) {
        self.0.retain(|_, settings| settings.part() != part);
        self.0.extend(other.of(part).0);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// With their keys.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, &dyn AnySaved)> {
        self.0.iter().map(|(&key, settings)| (key, &**settings))
    }
}
