//! What several views share. Each kind of control has one look: an action is a raised button, a
//! menu an outline with an arrow, a switch a slide, a choice a dark strip, and a number a dark well.

mod buttons;
mod cards;
mod fields;
mod panels;
mod text;

pub(super) use self::buttons::*;
pub(super) use self::cards::*;
pub(super) use self::fields::*;
pub(super) use self::panels::*;
pub(super) use self::text::*;
