//! Finding where a track's timestamps run ahead of its audio.

/// Timestamps are rounded, and a recorder's clock jitters by a packet or two.
pub(super) const TOLERANCE_SECONDS: f64 = 0.05;
/// A longer jump is more likely a wrong timestamp than a pause.
const MAX_GAP_SECONDS: f64 = 600.0;

/// In seconds.
#[derive(Clone, Copy)]
pub enum PacketTime {
    /// When it starts.
    At(f64),
    /// How long after the start of the one before. A clock that drifts then leaves no gap.
    After(f64),
}

pub struct Gap {
    /// Of the silence that fills it.
    pub frames: usize,
    pub warning: String,
}

pub struct Timeline {
    sample_rate: f64,
    /// The time of the first frame.
    origin: Option<f64>,
    frames: u64,
    last_packet_frames: usize,
}

impl Timeline {
    pub fn new(sample_rate: u32) -> Self {
        Self { sample_rate: sample_rate.into(), origin: None, frames: 0, last_packet_frames: 0 }
    }

    pub fn advance(&mut self, frames: usize) {
        self.frames += frames as u64;
        self.last_packet_frames = frames;
    }

    /// What is missing if the next frame is due at `time`. The silence counts as played.
    pub fn gap_until(&mut self, time: PacketTime) -> Option<Gap> {
        let played = self.frames as f64 / self.sample_rate;
        let seconds = match time {
            PacketTime::At(time) => time - *self.origin.get_or_insert(time - played) - played,
            PacketTime::After(step) => step - self.last_packet_frames as f64 / self.sample_rate,
        };
        if seconds > MAX_GAP_SECONDS {
            self.origin = self.origin.map(|origin| origin + seconds);
            let warning = format!("the timestamps jump by {seconds:.0} s, which is ignored");
            return Some(Gap { frames: 0, warning });
        }
        if seconds < TOLERANCE_SECONDS {
            return None;
        }
        let frames = (seconds * self.sample_rate).round() as usize;
        self.advance(frames);
        let warning = format!("{seconds:.2} s of audio are missing, and silence takes their place");
        Some(Gap { frames, warning })
    }
}
