//! The fields of a Broadcast Wave `bext` chunk, by EBU Tech 3285.

use std::ops::Range;

use super::{Tag, legacy_text};

pub(super) const TIME_REFERENCE_KEY: &str = "TIME_REFERENCE";
pub(super) const HISTORY_KEY: &str = "CODING_HISTORY";

/// Under the keys that stand for them where there is no `bext`.
const TEXT_FIELDS: [(&str, Range<usize>); 5] = [
    ("DESCRIPTION", DESCRIPTION),
    ("ORIGINATOR", 256..288),
    ("ORIGINATOR_REFERENCE", 288..320),
    ("ORIGINATION_DATE", 320..330),
    ("ORIGINATION_TIME", 330..338),
];
const DESCRIPTION: Range<usize> = 0..256;
/// In samples since midnight.
const TIME_REFERENCE: Range<usize> = 338..346;
const VERSION: Range<usize> = 346..348;
const UMID_AND_LOUDNESS: Range<usize> = 348..422;
/// The coding history is all that follows.
const FIXED_BYTES: usize = 602;

/// At least [`FIXED_BYTES`] long.
pub(super) struct Bext(Vec<u8>);

impl Bext {
    pub fn new(mut bytes: Vec<u8>) -> Self {
        bytes.resize(bytes.len().max(FIXED_BYTES), 0);
        Self(bytes)
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.0
    }

    pub fn forget_umid_and_loudness(&mut self) {
        self.0[UMID_AND_LOUDNESS].fill(0);
        // From version 2, zeros would say 0 LUFS.
        self.0[VERSION].copy_from_slice(&1u16.to_le_bytes());
    }

    pub fn time_reference(&self) -> u64 {
        u64::from_le_bytes(self.0[TIME_REFERENCE].try_into().expect("the field has eight bytes"))
    }

    pub fn set_time_reference(&mut self, samples: u64) {
        self.0[TIME_REFERENCE].copy_from_slice(&samples.to_le_bytes());
    }

    pub fn add_history(&mut self, line: &str) {
        let mut history = until_nul(&self.0[FIXED_BYTES..]).to_vec();
        if !history.is_empty() && !history.ends_with(b"\n") {
            history.extend(b"\r\n");
        }
        history.extend(line.as_bytes());
        self.0.truncate(FIXED_BYTES);
        self.0.extend(history);
    }

    /// Only the last line tells of the audio as it is now.
    pub fn last_history(&self) -> String {
        let history = legacy_text(&self.0[FIXED_BYTES..]);
        history.trim_end().lines().last().unwrap_or_default().into()
    }

    /// Recorders list them in the description.
    pub fn track_names(&self) -> Vec<String> {
        legacy_text(&self.0[DESCRIPTION]).lines().filter_map(track_name).map(String::from).collect()
    }

    pub fn forget_track_names(&mut self) {
        let lines = self.0[DESCRIPTION].split_inclusive(|&byte| byte == b'\n');
        let others = lines.filter(|line| track_name(&legacy_text(line)).is_none());
        let mut kept: Vec<u8> = others.flatten().copied().collect();
        kept.resize(DESCRIPTION.len(), 0);
        self.0[DESCRIPTION].copy_from_slice(&kept);
    }

    pub fn to_text(&self) -> Vec<Tag> {
        let value = self.time_reference().to_string();
        let mut tags = vec![Tag { key: TIME_REFERENCE_KEY.into(), value }];
        let history = (HISTORY_KEY, FIXED_BYTES..self.0.len());
        for (key, place) in TEXT_FIELDS.into_iter().chain([history]) {
            let value = legacy_text(&self.0[place]);
            if !value.trim().is_empty() {
                tags.push(Tag { key: key.into(), value });
            }
        }
        tags
    }

    /// If `text` has a time reference, takes out of it all that fits in a `bext`.
    pub fn take_from(text: &mut Vec<Tag>) -> Option<Self> {
        let mut take = |key: &str, fits: &dyn Fn(&str) -> bool| {
            let index = text.iter().position(|tag| tag.key == key && fits(&tag.value))?;
            Some(text.remove(index).value)
        };
        let samples = take(TIME_REFERENCE_KEY, &|value| value.parse::<u64>().is_ok())?;
        let mut bext = Self::new(Vec::new());
        bext.set_time_reference(samples.parse().ok()?);
        for (key, place) in TEXT_FIELDS {
            if let Some(value) = take(key, &|value| value.len() <= place.len()) {
                bext.0[place][..value.len()].copy_from_slice(value.as_bytes());
            }
        }
        if let Some(history) = take(HISTORY_KEY, &|_| true) {
            bext.add_history(&history);
        }
        Some(bext)
    }
}

pub(super) fn until_nul(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

/// Of a line such as `zTRK1=W` or `sTRK2=Boom`.
fn track_name(line: &str) -> Option<&str> {
    let (key, name) = line.split_once('=')?;
    let number = key.trim_start_matches(|c: char| c.is_ascii_lowercase()).strip_prefix("TRK")?;
    number.parse::<u8>().is_ok().then(|| name.trim())
}

pub(super) fn without_track_names(description: &str) -> String {
    description.split_inclusive('\n').filter(|line| track_name(line).is_none()).collect()
}
