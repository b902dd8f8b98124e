//! The stages that follow the sound: the adaptive decode, and keeping a downmix's energy.
//!
//! Each delays the matrix's output and adds a correction, which a filter bank makes from a side
//! chain: the [cue](Workspace::cue). In a mode that needs no correction the delay stays, so
//! automation never changes the latency.

use std::any::Any;
use std::sync::Arc;

use super::matrix::{Matrices, MatrixRecipe};
use crate::adaptive::Latency;
use crate::adaptive::energy::EnergyKeeper;
use crate::adaptive::steering::{Steerer, SteeringControls};
use crate::channels::planar::{self, Planar};
use crate::document::controls::Control;
use crate::document::following::{Adaptive, KeepEnergy};
use crate::document::stages::Saved;
use crate::document::{Mode, Side};
use crate::engine::delay::Delay;
use crate::engine::designs::{Designs, Recipe, StageError};
use crate::engine::stage::{Place, Processor, Stage, Timing};
use crate::engine::workspace::Workspace;
use crate::engine::{CHUNK_FRAMES, recovery};
use crate::math::Progress;
use crate::matrix::Matrix;
use crate::pfb::bands::FramePlan;
use crate::pfb::stepping::{BandWork, SteppingBank};

/// What differs between the two stages.
pub(in crate::engine) trait Corrector: BandWork + Send + Sized + 'static {
    type Settings: Saved;

    fn latency(settings: &Self::Settings) -> Latency;
    /// `None` in a mode that has no use for it.
    fn of(matrices: &Matrices, framing: FramePlan) -> Option<Self>;
    fn adopt(&mut self, newcomer: &mut Self) -> bool;
    fn reset(&mut self);
    /// Reads the controls and feeds the editor. `is_new_frame` says that the filter bank has begun
    /// a frame since the last call.
    fn before_chunk(&mut self, _workspace: &Workspace, _is_new_frame: bool) {}
}

impl Corrector for Steerer {
    type Settings = Adaptive;

    fn latency(settings: &Adaptive) -> Latency {
        settings.latency
    }

    fn of(matrices: &Matrices, framing: FramePlan) -> Option<Self> {
        Some(Self::new(Arc::clone(matrices.steering.as_ref()?), framing))
    }

    fn adopt(&mut self, newcomer: &mut Self) -> bool {
        self.adopt(newcomer)
    }

    fn reset(&mut self) {
        self.reset();
    }

    fn before_chunk(&mut self, workspace: &Workspace, is_new_frame: bool) {
        let Workspace { session, share, taps, .. } = workspace;
        self.asked = SteeringControls {
            steering: session.control(Control::Steering),
            speed: session.control(Control::SteeringSpeed),
            is_watched: taps.are_metered() && !share.is_outgoing,
        };
        if is_new_frame && self.asked.is_watched {
            self.observation.publish(&session.steering);
        }
    }
}

impl Corrector for EnergyKeeper {
    type Settings = KeepEnergy;

    fn latency(settings: &KeepEnergy) -> Latency {
        settings.latency
    }

    fn of(matrices: &Matrices, framing: FramePlan) -> Option<Self> {
        Some(Self::new(Arc::clone(matrices.energy.as_ref()?), framing))
    }

    fn adopt(&mut self, newcomer: &mut Self) -> bool {
        self.adopt(newcomer)
    }

    fn reset(&mut self) {
        self.reset();
    }
}

#[derive(Clone, PartialEq)]
pub(in crate::engine) struct FollowingRecipe {
    matrices: MatrixRecipe,
    framing: FramePlan,
    /// The most channels that pass in any mode.
    width: usize,
}

pub(in crate::engine) struct FollowingDesign {
    /// Shared with the matrix stage.
    matrices: Arc<Matrices>,
    framing: FramePlan,
    width: usize,
}

impl Recipe for FollowingRecipe {
    type Design = FollowingDesign;
    const IS_SLOW: bool = false;

    fn design(&self, progress: Progress) -> Result<FollowingDesign, StageError> {
        self.design_with_cache(&Designs::default(), progress)
    }

    fn design_with_cache(
        &self,
        cache: &Designs,
        progress: Progress,
    ) -> Result<FollowingDesign, StageError> {
        let matrices = cache.get(&self.matrices, progress)?;
        Ok(FollowingDesign { matrices, framing: self.framing, width: self.width })
    }
}

pub(in crate::engine) struct Following<C: Corrector> {
    running: Option<(SteppingBank<C>, C)>,
    delay: Delay,
    corrections: Planar,
    /// Keeps the inputs of a round trip in time with its outputs, to measure their recovery.
    originals: Delay,
    is_round_trip: bool,
    /// The bank's count of frames at the last chunk. It differs once a new frame has begun.
    last_frame_count: usize,
}

impl<C: Corrector> Stage for Following<C> {
    type Settings = C::Settings;
    type Recipe = FollowingRecipe;

    fn timing(settings: &C::Settings, sample_rate: f64) -> Timing {
        let framing = C::latency(settings).framing(sample_rate);
        Timing { latency: framing.latency(), tail: framing.tail() }
    }

    fn recipe(settings: &C::Settings, place: &Place) -> FollowingRecipe {
        FollowingRecipe {
            matrices: MatrixRecipe::of(place.document),
            framing: C::latency(settings).framing(place.sample_rate),
            width: place.document.count(Side::Streams).max(place.document.count(Side::Outputs)),
        }
    }

    /// The matrix counts the corrections, since they follow from its input.
    fn peak_gains(_: &FollowingDesign, place: &Place) -> Matrix {
        place.unity()
    }

    fn processor(design: &FollowingDesign, _: usize) -> Result<Box<dyn Processor>, StageError> {
        let FollowingDesign { ref matrices, framing, width } = *design;
        let corrector = C::of(matrices, framing);
        Ok(Box::new(Self {
            running: corrector.map(|corrector| (SteppingBank::new(framing, &corrector), corrector)),
            delay: Delay::new(width, framing.latency()),
            corrections: Planar::new(width, CHUNK_FRAMES),
            originals: Delay::new(
                matrices.originals.as_ref().map_or(0, Matrix::rows),
                framing.latency(),
            ),
            is_round_trip: matrices.mode == Mode::RoundTrip,
            last_frame_count: 0,
        }))
    }
}

impl<C: Corrector> Processor for Following<C> {
    fn process(&mut self, channels: &mut [&mut [f32]], workspace: &mut Workspace) {
        self.delay.process(channels);
        let Some((bank, corrector)) = &mut self.running else { return };
        corrector.before_chunk(workspace, bank.frames() != self.last_frame_count);
        self.last_frame_count = bank.frames();
        let Workspace { session, share, scratch, cue, coding_noise, originals, taps, .. } =
            workspace;
        let ((outputs, inputs), frames) = (corrector.ceilings().shape(), planar::frames(channels));
        let is_shown = taps.are_metered() && !share.is_outgoing;
        self.corrections.with(outputs, frames, |corrections| {
            planar::silence(corrections);
            scratch.with(inputs, frames, |heard| {
                cue.copy_to(heard);
                coding_noise.with(inputs, frames, |noise| planar::add(noise, heard));
                bank.process(heard, corrections, corrector);
            });
            scratch.with(self.originals.channels(), frames, |late| {
                originals.copy_to(late);
                self.originals.process(late);
                if is_shown && self.is_round_trip {
                    recovery::measure(session, late, channels, corrections);
                }
            });
            planar::add(corrections, channels);
        });
    }

    fn reset(&mut self) {
        self.delay.reset();
        self.originals.reset();
        if let Some((bank, corrector)) = &mut self.running {
            bank.reset();
            corrector.reset();
        }
    }

    fn adopt(&mut self, newcomer: &mut dyn Any) -> bool {
        let Some(newcomer) = newcomer.downcast_mut::<Self>() else { return false };
        let widths = |stage: &Self| [&stage.delay, &stage.originals].map(Delay::channels);
        let fits = widths(self) == widths(newcomer);
        let (Some((_, corrector)), Some((_, new))) = (&mut self.running, &mut newcomer.running)
        else {
            return false;
        };
        let is_adopted = fits && corrector.adopt(new);
        if is_adopted {
            self.is_round_trip = newcomer.is_round_trip;
        }
        is_adopted
    }
}
