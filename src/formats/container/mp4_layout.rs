//! What an MP4 track's channels are, by ISO's `chnl` box or by the `SA3D` box of 360° video.

use super::mp4_boxes::BoxBody;
use crate::channels::{Layout, MAX_CHANNELS};
use crate::formats::claims;

/// The speakers of ISO/IEC 23091-3, by number. A dash has no name among ours.
const SPEAKERS: &str = "FL FR FC LFE SL SR FLC FRC BL BR BC SL SR SL SR WL WR TFL TFR TFC TBL TBR \
    TBC TSL TSR TC LFE2 BFL BFR BFC TBL TBR - - - - - FLC FRC - - BL BR";
/// The surround pair, which is at the rear if there are speakers at the sides too.
const SURROUNDS: [u64; 2] = [4, 5];
const SIDES: std::ops::RangeInclusive<u64> = 11..=14;
/// An azimuth and an elevation follow it.
const EXPLICIT: u64 = 126;

/// Its layouts, from number 1, as numbers of speakers.
#[rustfmt::skip]
const DEFINED: [&[u64]; 20] = [
    &[2], &[0, 1], &[2, 0, 1], &[2, 0, 1, 10], &[2, 0, 1, 4, 5], &[2, 0, 1, 4, 5, 3],
    &[2, 6, 7, 0, 1, 4, 5, 3], &[], &[0, 1, 10], &[0, 1, 4, 5], &[2, 0, 1, 4, 5, 10, 3],
    &[2, 0, 1, 4, 5, 8, 9, 3],
    &[2, 6, 7, 0, 1, 13, 14, 8, 9, 10, 3, 26, 19, 17, 18, 23, 24, 25, 20, 21, 22, 29, 27, 28],
    &[2, 0, 1, 4, 5, 3, 17, 18], &[2, 0, 1, 13, 14, 4, 5, 17, 18, 22, 3, 26],
    &[2, 0, 1, 4, 5, 3, 17, 18, 30, 31], &[2, 0, 1, 4, 5, 3, 17, 18, 19, 30, 31, 25],
    &[2, 0, 1, 4, 5, 41, 42, 3, 17, 18, 19, 30, 31, 25], &[2, 0, 1, 13, 14, 8, 9, 3, 17, 18, 20, 21],
    &[2, 37, 38, 0, 1, 13, 14, 8, 9, 3, 17, 18, 20, 21],
];

/// Channels that come after its speakers are objects.
pub(super) fn of_chnl(body: BoxBody, channels: usize) -> Layout {
    let channels = channels.min(MAX_CHANNELS);
    let is_first_version = body.number(0, 1) == 0;
    let (structure, fields) = if is_first_version {
        (body.number(4, 1), body.after(5))
    } else {
        (body.number(4, 1) >> 4, body.after(6))
    };
    let has_objects = structure & 2 != 0;
    let speakers = match (fields.number(0, 1) as usize, is_first_version) {
        _ if structure & 1 == 0 => Vec::new(),
        (0, true) => {
            let objects = body.0.last().filter(|_| has_objects).map_or(0, |&count| count.into());
            listed(fields.after(1), channels.saturating_sub(objects))
        }
        (0, false) => listed(fields.after(2), fields.number(1, 1) as usize),
        (number, true) => defined(number, fields.number(1, 8)),
        (number, false) => match fields.number(1, 1) & 15 {
            0 => defined(number, 0),
            1 => defined(number, fields.number(2, 8)),
            // The order is that of another standard.
            _ => Vec::new(),
        },
    };
    let has_sides = speakers.iter().any(|speaker| SIDES.contains(speaker));
    let label = |&speaker: &u64| {
        let number = if has_sides && SURROUNDS.contains(&speaker) { speaker + 4 } else { speaker };
        let known = SPEAKERS.split(' ').nth(number as usize).filter(|&name| name != "-");
        known.unwrap_or_default().to_owned()
    };
    let rest = |number| if has_objects { format!("Object {number}") } else { String::new() };
    Layout::of_labels(speakers.iter().map(label).chain((1..).map(rest)).take(channels).collect())
}

fn listed(mut fields: BoxBody, count: usize) -> Vec<u64> {
    let next = || {
        let speaker = u64::from(*fields.0.first()?);
        fields = fields.after(if speaker == EXPLICIT { 4 } else { 1 });
        Some(speaker)
    };
    std::iter::from_fn(next).take(count).collect()
}

/// `omitted` has a bit for each speaker, from the lowest.
fn defined(number: usize, omitted: u64) -> Vec<u64> {
    let all = DEFINED.get(number - 1).copied().unwrap_or_default().iter().enumerate();
    all.filter(|(place, _)| omitted >> place & 1 == 0).map(|(_, &speaker)| speaker).collect()
}

pub struct SpatialAudio {
    pub layout: Layout,
    /// For each channel of the layout, the stored one that it is.
    pub sources: Vec<usize>,
}

impl SpatialAudio {
    /// `None` unless it is a whole sound field in ACN order, perhaps with head-locked stereo.
    pub(super) fn parse(body: BoxBody) -> Option<Self> {
        let channels = body.number(8, 4) as usize;
        let is_periphonic_acn = body.number(1, 1) & 0x7f == 0 && body.number(6, 1) == 0;
        let field = Layout::ambix(channels).or(Layout::ambix_and_stereo(channels));
        let layout = match (field.filter(|_| is_periphonic_acn)?, body.number(7, 1)) {
            (field, 0) => field,
            (field, 1) if field.order().is_some() => claims::n3d(channels),
            _ => return None,
        };
        let source = |channel: usize| body.number(12 + 4 * channel, 4) as usize;
        let sources: Vec<usize> = (0..channels).map(source).collect();
        let has_each = (0..channels).all(|channel| sources.contains(&channel));
        has_each.then_some(Self { layout, sources })
    }
}
