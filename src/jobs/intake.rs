//! How a file's channels are taken: as they are, in another order, or converted.

use std::path::Path;

use super::Observer;
use crate::channels::{Channel, Layout, LayoutKind};
use crate::document::route::Route;
use crate::document::{Document, Mode};
use crate::matrix::Matrix;
use crate::matrix::mixer::{Mixer, Tile};
use crate::spatial::ambisonics;
use crate::words::list;

pub(crate) struct Intake {
    /// Of the channels once they are taken.
    pub layout: Layout,
    conversion: Option<(Mixer, Box<Tile>)>,
}

impl Intake {
    /// For `document` on that `route`.
    pub fn for_route(
        path: &Path,
        stored: &Layout,
        document: &Document,
        route: &Route,
        observer: &mut dyn Observer,
    ) -> Self {
        let wanted = &route.input;
        if let Some(intake) = Self::at_lower_order(path, stored, wanted, document, observer) {
            return intake;
        }
        let layout = match stored.kind() {
            _ if wanted.is_unknown() && converts_by_hand(document, stored) => stored.clone(),
            // A WAV mask says which speakers there are, and can say no order but this one.
            LayoutKind::Speakers(speakers) if speakers.is_sorted() => stored.clone(),
            LayoutKind::Speakers(_) if wanted.is_unknown() && stored.is_in_mask_order() => {
                stored.clone()
            }
            LayoutKind::Speakers(_) | LayoutKind::Discrete
                if let Some(sources) = stored.sources_of(wanted) =>
            {
                observer.warn_all(
                    unknown_labels(stored, &sources, wanted).map(|text| naming(path, &text)),
                );
                wanted.clone()
            }
            LayoutKind::Fuma { .. } | LayoutKind::AmbixAndStereo { .. }
                if wanted.order().is_some() =>
            {
                return Self::as_ambix(path, stored, observer);
            }
            _ => stored.in_wav_order(),
        };
        let intake = Self::into_layout(path, stored, layout, observer);
        observer.warn_all(intake.doubt(wanted, document).map(|doubt| naming(path, &doubt)));
        intake
    }

    /// `None` unless a sound field meets a decoder of another order.
    fn at_lower_order(
        path: &Path,
        stored: &Layout,
        wanted: &Layout,
        document: &Document,
        observer: &mut dyn Observer,
    ) -> Option<Self> {
        let layout = wanted.clone();
        let decoded = layout.order()?;
        let order = stored.order_if_sound_field().filter(|&order| order != decoded)?;
        let is_decoder = (document.plays_speakers() || document.is_binaural())
            && !document.controls.mode.hides_streams()
            && !document.reshapes();
        if !is_decoder {
            return None;
        }
        let played = order.min(decoded);
        let as_ambix = stored.conversion_to(&Layout::of_order(order));
        let as_ambix = as_ambix.unwrap_or(Matrix::identity(stored.channels(), stored.channels()));
        let matrix = as_ambix.resized(layout.channels(), stored.channels());
        let matrix = matrix.scaled(if document.plays_speakers() {
            ambisonics::lower_order_gain(played, decoded)
        } else {
            1.0
        });
        observer.warn_all(placed_stereo(stored).map(|text| naming(path, text)));
        let kind = if stored.is_fuma() { "FuMa" } else { "AmbiX" };
        let change = format!(
            "it is taken as {kind} of order {order}, and the decoder is of order {decoded}, so it plays \
             at order {played}"
        );
        observer.warn(naming(path, &change));
        Some(Self { layout, conversion: Some((Mixer::new(&matrix), Tile::new())) })
    }

    /// Converts FuMa, and leaves anything else as it is.
    pub fn as_ambix(path: &Path, stored: &Layout, observer: &mut dyn Observer) -> Self {
        let layout = stored.as_ambix().unwrap_or_else(|| stored.clone());
        Self::into_layout(path, stored, layout, observer)
    }

    pub fn in_wav_order(path: &Path, stored: &Layout, observer: &mut dyn Observer) -> Self {
        Self::into_layout(path, stored, stored.in_wav_order(), observer)
    }

    fn into_layout(
        path: &Path,
        stored: &Layout,
        layout: Layout,
        observer: &mut dyn Observer,
    ) -> Self {
        let unchanged = Matrix::identity(stored.channels(), stored.channels());
        let matrix = stored.conversion_to(&layout).filter(|matrix| *matrix != unchanged);
        if matrix.is_some() {
            let change = match layout.kind() {
                LayoutKind::Ambix { .. } => format!("it is {stored}, and is converted to {layout}"),
                _ if layout.mask().is_some() => {
                    format!("its channels are {stored}, and are put into WAV order: {layout}")
                }
                _ => format!("its channels are {stored}, and are put into the matrix's: {layout}"),
            };
            observer.warn(naming(path, placed_stereo(stored).unwrap_or(&change)));
        }
        Self { layout, conversion: matrix.map(|matrix| (Mixer::new(&matrix), Tile::new())) }
    }

    fn doubt(&self, wanted: &Layout, document: &Document) -> Option<String> {
        let Self { layout, .. } = self;
        if layout.channels() != wanted.channels() {
            return None;
        }
        if layout.contradicts(wanted) {
            let taker = document.array().map_or("the matrix", |array| &array.name);
            return Some(format!(
                "it is marked as {layout}, but {taker} takes {wanted}; its channels are taken \
                 by position. If the mark is wrong, a render's --input-layout corrects it"
            ));
        }
        (layout.is_fuma() && wanted.is_unknown() && !document.follows_bus).then(|| {
            "it is FuMa, and is taken as it is, since the matrix has no labels; label its inputs \
             ACN0, ACN1 and so on if it takes AmbiX"
                .into()
        })
    }

    /// In place. There must be room for the file's channels and for the layout's.
    pub fn convert(&mut self, channels: &mut [&mut [f32]]) {
        if let Some((mixer, tile)) = &mut self.conversion {
            mixer.process(channels, tile);
        }
    }
}

fn placed_stereo(stored: &Layout) -> Option<&'static str> {
    matches!(stored.kind(), LayoutKind::AmbixAndStereo { .. }).then_some(
        "its head-locked stereo is put at the sides of the sound field, and turns with it",
    )
}

/// Says what each label that names no speaker was taken for. `sources` has a channel of `stored`
/// for each of `wanted`.
fn unknown_labels(stored: &Layout, sources: &[usize], wanted: &Layout) -> Option<String> {
    let channels: Vec<&Channel> = stored.iter().collect();
    let guess = |(&source, taken): (&usize, &Channel)| {
        let is_guessed = channels[source].position.is_none() && taken.position.is_some();
        is_guessed.then(|| format!("\"{}\" as {}", stored.name_of(source), taken.name))
    };
    let guesses = list(sources.iter().zip(wanted.iter()).filter_map(guess));
    (!guesses.is_empty()).then(|| format!("what names no speaker is taken by its turn: {guesses}"))
}

/// Whether the matrix is the very reordering or conversion that would otherwise come before it.
fn converts_by_hand(document: &Document, stored: &Layout) -> bool {
    let target = stored.as_played();
    document.controls.mode == Mode::Encode
        && stored.conversion_to(&target).as_ref() == Some(&document.a)
}

fn naming(path: &Path, text: &str) -> String {
    format!("{}: {text}", path.display())
}
