//! Reading the loudness of the input and of the programme as they play, and matching the bypass to it.

use super::crossfade::Publisher;
use super::session::Session;
use crate::channels::Layout;
use crate::document::controls::Control;
use crate::document::route::StageId;
use crate::loudness::{GATE_LUFS, LoudnessMeter, PeakSearch, STEPS_PER_SECOND, Weigher, power_of};

/// The match goes by about this much of the latest sound.
const MATCH_SECONDS: f64 = 3.0;
/// +12 dB.
const MOST_MATCH_GAIN: f64 = 4.0;

pub(super) struct LiveMeters {
    input: LoudnessMeter,
    programme: LoudnessMeter,
}

impl LiveMeters {
    /// Takes what reaches a stage, if that is the input or the programme.
    pub fn listen_before(&mut self, stage: StageId, channels: &[&mut [f32]], session: &Session) {
        let has_news = match stage {
            StageId::FIRST => self.input.process(channels, &session.input_loudness),
            StageId::FIRST_OF_MONITOR => {
                self.programme.process(channels, &session.programme_loudness)
            }
            _ => false,
        };
        if has_news {
            session.notify();
        }
    }
}

/// The gain that makes the bypassed sound as loud as the processed one.
pub(super) struct BypassMatch {
    dry: Weigher,
    wet: Weigher,
    /// Averages.
    dry_power: f64,
    wet_power: f64,
    gain: f32,
}

impl BypassMatch {
    pub fn listen(&mut self, dry: &[&mut [f32]], wet: &[&mut [f32]]) -> f32 {
        let kept = (-1.0 / (MATCH_SECONDS * STEPS_PER_SECOND as f64)).exp();
        self.dry
            .process(dry, |power| self.dry_power = kept * self.dry_power + (1.0 - kept) * power);
        self.wet
            .process(wet, |power| self.wet_power = kept * self.wet_power + (1.0 - kept) * power);
        // In a pause it stays as it was.
        if self.dry_power > power_of(GATE_LUFS) {
            self.gain = (self.wet_power / self.dry_power).sqrt().min(MOST_MATCH_GAIN) as f32;
        }
        self.gain
    }
}

/// Builds both as their switches and the route ask, on the solver's thread.
pub(super) struct LoudnessBuilder {
    meters: Publisher<Option<LiveMeters>>,
    matches: Publisher<Option<BypassMatch>>,
    sample_rate: f64,
    /// What each was last built for.
    metered: Option<[Layout; 2]>,
    matched: Option<[Layout; 2]>,
}

impl LoudnessBuilder {
    pub fn new(
        meters: Publisher<Option<LiveMeters>>,
        matches: Publisher<Option<BypassMatch>>,
        sample_rate: f64,
    ) -> Self {
        Self { meters, matches, sample_rate, metered: None, matched: None }
    }

    pub fn follow(&mut self, session: &Session) {
        let route_if = |switch: Control| (session.control(switch) >= 0.5).then(|| session.route());
        let metered = route_if(Control::LoudnessMeter).map(|route| [route.input, route.programme]);
        if metered != self.metered {
            let meter = |layout| LoudnessMeter::new(layout, self.sample_rate, PeakSearch::Standard);
            let built = metered.as_ref().map(|[input, programme]| LiveMeters {
                input: meter(input),
                programme: meter(programme),
            });
            self.meters.publish(built);
            self.metered = metered;
        }
        let matched = route_if(Control::MatchBypass).map(|route| [route.input, route.output]);
        if matched != self.matched {
            let built = matched.as_ref().map(|[input, output]| BypassMatch {
                dry: Weigher::new(input, self.sample_rate),
                wet: Weigher::new(output, self.sample_rate),
                dry_power: 0.0,
                wet_power: 0.0,
                gain: 1.0,
            });
            self.matches.publish(built);
            self.matched = matched;
        }
    }
}
