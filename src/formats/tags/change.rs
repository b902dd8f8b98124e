//! What is still true of a file's tags once its audio is processed.

use super::bext::{Bext, HISTORY_KEY, TIME_REFERENCE_KEY};
use super::{IXML_KEY, Tags, ixml, mask};

/// Keys that describe the old samples, or how they were stored.
const STALE_KEYS: &[&str] = &[
    "ACCURATERIPRESULT",
    "BPS",
    "COMPATIBLE_BRANDS",
    "DEMATRIX_DECODE",
    "DURATION",
    "ENCODING APPLICATION",
    "ENCODING_PARAMS",
    "ENCODINGPARAMS",
    "HANDLER_NAME",
    "ITUNNORM",
    "ITUNPGAP",
    "ITUNSMPB",
    "LENGTH",
    "MAJOR_BRAND",
    "MD5",
    "MINOR_VERSION",
    "TLEN",
    "UMID",
    "VALID_BITS",
    "VENDOR_ID",
    mask::KEY,
];
/// The same, by how they start.
const STALE_FAMILIES: &[&str] = &[
    "_STATISTICS_",
    "BPS-",
    "DURATION-",
    "ENCODER",
    "MP3GAIN_",
    "NUMBER_OF_BYTES",
    "NUMBER_OF_FRAMES",
    "R128_",
    "REPLAYGAIN_",
];
/// The loudness and identity of the old audio. iXML has them alone, and in its copy of `bext`.
const STALE_ELEMENTS: &[&str] = &[
    "BWF_CODING_HISTORY",
    "BWF_LOUDNESS_RANGE",
    "BWF_LOUDNESS_VALUE",
    "BWF_MAX_MOMENTARY_LOUDNESS",
    "BWF_MAX_SHORT_TERM_LOUDNESS",
    "BWF_MAX_TRUE_PEAK_LEVEL",
    "BWF_UMID",
    "BWF_VERSION",
    "FILE_UID",
    "LOUDNESS",
];

/// What a job does to audio, besides changing its samples.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AudioChange {
    /// Each channel is still what it was, and where it was.
    pub keeps_channels: bool,
    /// If not, a time in samples no longer holds.
    pub keeps_rate: bool,
}

impl AudioChange {
    pub const SAMPLES_ONLY: Self = Self { keeps_channels: true, keeps_rate: true };
}

impl Tags {
    /// These, less whatever `change` makes false.
    pub fn after(&self, change: AudioChange) -> Self {
        let mut tags = self.clone();
        tags.text.retain(|tag| !is_stale(&tag.key));
        tags.edit_bext(Bext::forget_umid_and_loudness);
        tags.edit_ixml(|xml| STALE_ELEMENTS.iter().for_each(|name| ixml::remove(xml, name)));
        if !change.keeps_channels {
            tags.forget_tracks();
        }
        if !change.keeps_rate {
            tags.text.retain(|tag| tag.key != TIME_REFERENCE_KEY);
            tags.edit_bext(|bext| bext.set_time_reference(0));
            tags.edit_ixml(|xml| ixml::remove(xml, "SYNC_POINT_LIST"));
        }
        tags
    }

    /// BWF's, in samples since midnight.
    pub fn time_reference(&self) -> Option<u64> {
        let in_text =
            || self.text.iter().find(|tag| tag.key == TIME_REFERENCE_KEY)?.value.parse().ok();
        self.bext.clone().map(|bytes| Bext::new(bytes).time_reference()).or_else(in_text)
    }

    /// These, for the same audio at another sample rate.
    pub fn resampled(&self, from: u32, to: u32) -> Self {
        if from == to {
            return self.clone();
        }
        let mut tags = self.clone();
        tags.edit_ixml(|xml| ixml::remove(xml, "SYNC_POINT_LIST"));
        let Some(old) = self.time_reference() else { return tags };
        let (from, rate) = (u128::from(from), u128::from(to));
        let samples = u64::try_from((u128::from(old) * rate + from / 2) / from).unwrap_or(u64::MAX);
        tags.edit_bext(|bext| bext.set_time_reference(samples));
        for tag in tags.text.iter_mut().filter(|tag| tag.key == TIME_REFERENCE_KEY) {
            tag.value = samples.to_string();
        }
        let (high, low) = (samples >> 32, samples & u64::from(u32::MAX));
        let copies = [
            ("BWF_TIME_REFERENCE_HIGH", high),
            ("BWF_TIME_REFERENCE_LOW", low),
            ("TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI", high),
            ("TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO", low),
            ("TIMESTAMP_SAMPLE_RATE", to.into()),
        ];
        tags.edit_ixml(|xml| {
            copies.iter().for_each(|(name, value)| ixml::set(xml, name, &value.to_string()))
        });
        tags
    }

    /// These, for a file of that format, with a line for it in any coding history.
    pub fn stored_as(&self, sample_rate: u32, bits: usize) -> Self {
        let mut tags = self.clone();
        let version = env!("CARGO_PKG_VERSION");
        let line = format!("A=PCM,F={sample_rate},W={bits},T=Dematrix {version}\r\n");
        tags.edit_bext(|bext| bext.add_history(&line));
        if let Some(history) = tags.text.iter_mut().find(|tag| tag.key == HISTORY_KEY) {
            history.value = format!("{}\r\n{line}", history.value.trim_end());
        }
        tags.edit_ixml(|xml| {
            ixml::set(xml, "AUDIO_BIT_DEPTH", &bits.to_string());
            ixml::set(xml, "FILE_SAMPLE_RATE", &sample_rate.to_string());
        });
        tags
    }

    pub(super) fn edit_bext(&mut self, edit: impl FnOnce(&mut Bext)) {
        if let Some(bytes) = self.bext.take() {
            let mut bext = Bext::new(bytes);
            edit(&mut bext);
            self.bext = Some(bext.into_bytes());
        }
    }

    /// Wherever it is: in its chunk, or in a text tag.
    pub(super) fn edit_ixml(&mut self, edit: impl Fn(&mut Vec<u8>)) {
        if let Some(xml) = &mut self.ixml {
            edit(xml);
        }
        for tag in self.text.iter_mut().filter(|tag| tag.key == IXML_KEY) {
            let mut xml = tag.value.as_bytes().to_vec();
            edit(&mut xml);
            tag.value = String::from_utf8_lossy(&xml).into();
        }
    }
}

fn is_stale(key: &str) -> bool {
    STALE_KEYS.contains(&key) || STALE_FAMILIES.iter().any(|start| key.starts_with(start))
}
