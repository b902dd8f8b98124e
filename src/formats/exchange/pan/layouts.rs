//! Layouts as ffmpeg spells and guesses them.

use super::error::PanError;
use crate::channels::named::NAMED;
use crate::channels::{Layout, MAX_CHANNELS, Position};
use crate::formats::Warnings;

/// The inputs that a `pan` string is most often written for.
const LIKELIEST: [&str; 7] = ["stereo", "5.1", "5.1(side)", "7.1", "7.1.4", "6.1", "7.1(wide)"];
/// ffmpeg 5 does not know these names.
const NEWER_NAMES: [&str; 6] = ["cube", "3.1.2", "5.1.2", "5.1.4", "7.1.2", "7.1.4"];

/// A name, speakers joined by `+`, a mask in hexadecimal, or a count.
pub(super) fn parse(name: &str) -> Result<Layout, PanError> {
    let listed = || {
        Some(Layout::of_positions(name.split('+').map(Position::named)))
            .filter(|layout| !layout.is_discrete())
    };
    let masked = || {
        let mask = u64::from_str_radix(name.strip_prefix("0x")?, 16).ok()?;
        (mask != 0).then(|| Layout::of_mask(mask, mask.count_ones() as usize))
    };
    if let Some(layout) = named(name).or_else(listed).or_else(masked) {
        return Ok(layout);
    }
    let digits = name.trim_end_matches("channels").trim_end_matches(['c', 'C']);
    let count = digits.parse().map_err(|_| PanError::UnknownLayout { name: name.into() })?;
    if !(1..=MAX_CHANNELS).contains(&count) {
        return Err(PanError::OutputCount { count });
    }
    // A small c asks for the usual speakers, and a capital for plain channels.
    let usual = with_count(count).next().filter(|_| name.ends_with('c'));
    Ok(usual.unwrap_or_else(|| Layout::unlabelled(count)))
}

fn named(name: &str) -> Option<Layout> {
    let is_it = |ffmpeg: &str| ffmpeg.eq_ignore_ascii_case(name);
    Layout::named(NAMED.iter().find(|known| known.ffmpeg.is_some_and(is_it))?.name)
}

fn name_of(layout: &Layout) -> Option<&'static str> {
    NAMED.iter().find(|known| Some(known.mask) == layout.mask())?.ffmpeg
}

/// In a way that old and new releases of ffmpeg both take.
pub(super) fn spell(layout: &Layout) -> String {
    match (layout.positions(), name_of(layout)) {
        (_, Some(name)) if !NEWER_NAMES.contains(&name) => name.into(),
        (Some(speakers), _) if layout.mask().is_some() => {
            speakers.iter().map(|speaker| speaker.ffmpeg_name()).collect::<Vec<_>>().join("+")
        }
        // With a small c, more channels than two would be marked as speakers, or refused.
        _ if layout.channels() <= 2 => format!("{}c", layout.channels()),
        _ => format!("{}C", layout.channels()),
    }
}

/// What chooses this input after a `#`.
pub(super) fn part_name(input: &Layout) -> String {
    match (input.positions(), name_of(input)) {
        (_, Some(name)) => name.into(),
        (Some(_), None) => "named".into(),
        _ => format!("{}c", input.channels()),
    }
}

/// Every input that could be meant. The first has all of the `named` speakers.
pub(super) fn by_likelihood(named: &[Position]) -> Vec<Layout> {
    let others =
        NAMED.iter().filter_map(|known| known.ffmpeg).filter(|name| !LIKELIEST.contains(name));
    let names = LIKELIEST.into_iter().chain(others);
    let mut layouts: Vec<Layout> = names.filter_map(self::named).collect();
    layouts.sort_by_key(|layout| !has_all(layout, named));
    if !has_all(&layouts[0], named) {
        layouts.insert(0, Layout::of_positions(named.to_vec()));
    }
    layouts
}

/// The speakers of `input`. If it states none, they are guessed from its count and from those that
/// are `named`.
pub(super) fn as_speakers(
    input: &Layout,
    named: &[Position],
    warnings: &mut Warnings,
) -> Result<Layout, PanError> {
    if input.positions().is_some() {
        return Ok(input.clone());
    }
    let count = input.channels();
    let fitting = with_count(count).find(|layout| has_all(layout, named));
    let guess = fitting.or_else(|| with_count(count).next()).filter(|_| input.is_discrete());
    let guess = guess.ok_or_else(|| PanError::NotSpeakers { input: input.clone() })?;
    // Mono and stereo files seldom state what they are.
    if count > 2 {
        warnings.push(format!("the input does not name its speakers, and was taken as {guess}"));
    }
    Ok(guess)
}

/// The first is the one that ffmpeg takes for that many channels.
fn with_count(channels: usize) -> impl Iterator<Item = Layout> {
    let all = NAMED.iter().filter_map(|known| named(known.ffmpeg?));
    all.filter(move |layout| layout.channels() == channels)
}

fn has_all(layout: &Layout, named: &[Position]) -> bool {
    layout.positions().is_some_and(|all| named.iter().all(|speaker| all.contains(speaker)))
}
