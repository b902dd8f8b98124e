//! The upmix: it passes its input late, and adds the parts that it took out of it meanwhile.

use std::slice;
use std::sync::Arc;

use crate::adaptive::scene_model::SceneModel;
use crate::adaptive::splitter::Splitter;
use crate::channels::Layout;
use crate::channels::planar::{self, Planar};
use crate::document::reshaping::upmix_levels;
use crate::engine::CHUNK_FRAMES;
use crate::engine::delay::Delay;
use crate::engine::designs::{Recipe, StageError};
use crate::engine::ramp::Ramp;
use crate::engine::stage::{Place, Processor, Stage, Timing};
use crate::engine::workspace::Workspace;
use crate::filter::bank::{self, Bank};
use crate::filter::convolver::{Convolve, Convolver};
use crate::filter::diffuser::Diffuser;
use crate::math::Progress;
use crate::matrix::Matrix;
use crate::matrix::mixer::{Mixer, Tile};
use crate::pfb::bands::{FramePlan, OVERLAP_GAIN};
use crate::pfb::stepping::SteppingBank;
use crate::upmix::Upmix;
use crate::upmix::plan::{FeedGains, PartFeed, UpmixLevels, UpmixPlan};

const LFE_HZ: f64 = 100.0;

#[derive(Clone, PartialEq)]
pub(in crate::engine) struct UpmixRecipe {
    upmix: Upmix,
    input: Layout,
    sample_rate: f64,
}

pub(in crate::engine) struct UpmixDesign {
    plan: UpmixPlan,
    model: Arc<SceneModel>,
    framing: FramePlan,
    /// It is as late as the rest, so the LFE adds to the other speakers in phase.
    low_pass: Vec<f32>,
}

impl Recipe for UpmixRecipe {
    type Design = UpmixDesign;
    const IS_SLOW: bool = false;

    fn design(&self, _: Progress) -> Result<UpmixDesign, StageError> {
        let plan = self.upmix.plan(&self.input).expect("an upmix that is hindered is idle");
        let framing = self.upmix.latency.framing(self.sample_rate);
        let low_pass = bank::low_pass((LFE_HZ / self.sample_rate).min(0.5), framing.latency());
        Ok(UpmixDesign { model: plan.scene_model().into(), plan, framing, low_pass })
    }
}

pub(in crate::engine) struct Upmixing {
    bank: SteppingBank<Splitter>,
    splitter: Splitter,
    streams: Mixer,
    delay: Delay,
    passing: Mixer,
    feeds: Vec<RunningFeed>,
    folding_back: Mixer,
    lfe: Option<RunningLfe>,
    parts: Planar,
    part_count: usize,
    outputs: usize,
    /// Nothing has played since it was made or reset, so its levels need not fade.
    is_fresh: bool,
}

struct RunningFeed {
    feed: PartFeed,
    plain: Ramp,
    diffused: Option<(Diffuser, Ramp)>,
}

struct RunningLfe {
    output: usize,
    mono: Mixer,
    low_pass: Convolver,
    level: Ramp,
}

impl Stage for Upmixing {
    type Settings = Upmix;
    type Recipe = UpmixRecipe;

    fn timing(upmix: &Upmix, sample_rate: f64) -> Timing {
        let framing = upmix.latency.framing(sample_rate);
        let ringing = (Diffuser::RINGING_SECONDS * sample_rate) as usize;
        Timing { latency: framing.latency(), tail: framing.tail() + ringing }
    }

    fn recipe(upmix: &Upmix, place: &Place) -> UpmixRecipe {
        UpmixRecipe {
            upmix: upmix.clone(),
            input: place.step.input.clone(),
            sample_rate: place.sample_rate,
        }
    }

    fn peak_gains(
        UpmixDesign { plan, model, low_pass, .. }: &UpmixDesign,
        place: &Place,
    ) -> Matrix {
        let levels = upmix_levels(|control| place.document.controls.get(control));
        let mut fed = Matrix::zeros(place.outputs(), plan.parts);
        for feed in &plan.feeds {
            let FeedGains { plain, diffused } = feed.gains(levels);
            fed[(feed.output, feed.part)] += f64::from(plain + Diffuser::PEAK_GAIN * diffused);
        }
        let parts = model.ceilings.scaled(OVERLAP_GAIN).after(&plan.streams);
        let added = plan.folding_back.map(|_, _, gain| gain.abs()).after(&fed).after(&parts);
        let bass = f64::from(levels.lfe) * bank::peak_gain(low_pass);
        plan.passing.map(|output, input, passed| match &plan.lfe {
            Some(lfe) if lfe.output == output => bass * lfe.mono[(0, input)].abs(),
            _ => passed + added[(output, input)],
        })
    }

    fn processor(design: &UpmixDesign, inputs: usize) -> Result<Box<dyn Processor>, StageError> {
        let UpmixDesign { plan, model, framing, low_pass } = design;
        let splitter = Splitter::new(model.clone(), plan.fill, *framing);
        let ramp = || Ramp::new(0.0, framing.sample_rate);
        let running = |(number, &feed): (usize, &PartFeed)| RunningFeed {
            feed,
            plain: ramp(),
            diffused: feed
                .is_diffused()
                .then(|| (Diffuser::new(number, framing.sample_rate), ramp())),
        };
        Ok(Box::new(Self {
            bank: SteppingBank::new(*framing, &splitter),
            splitter,
            streams: Mixer::new(&plan.streams),
            delay: Delay::new(inputs, framing.latency()),
            passing: Mixer::new(&plan.passing),
            feeds: plan.feeds.iter().enumerate().map(running).collect(),
            folding_back: Mixer::new(&plan.folding_back),
            lfe: plan.lfe.as_ref().map(|lfe| RunningLfe {
                output: lfe.output,
                mono: Mixer::new(&lfe.mono),
                low_pass: Convolver::new(&Bank { paths: vec![low_pass.clone()], inputs: None }, 1),
                level: ramp(),
            }),
            parts: Planar::new(plan.parts, CHUNK_FRAMES),
            part_count: plan.parts,
            outputs: plan.passing.rows(),
            is_fresh: true,
        }))
    }
}

impl Upmixing {
    fn aim(&mut self, levels: UpmixLevels) {
        let is_fresh = std::mem::take(&mut self.is_fresh);
        let aim = |ramp: &mut Ramp, level: f32| {
            ramp.aim(level);
            if is_fresh {
                ramp.finish();
            }
        };
        for RunningFeed { feed, plain, diffused } in &mut self.feeds {
            let gains = feed.gains(levels);
            aim(plain, gains.plain);
            diffused.iter_mut().for_each(|(_, ramp)| aim(ramp, gains.diffused));
        }
        self.lfe.iter_mut().for_each(|lfe| aim(&mut lfe.level, levels.lfe));
    }
}

impl Processor for Upmixing {
    fn process(&mut self, channels: &mut [&mut [f32]], workspace: &mut Workspace) {
        let Workspace { session, scratch, tile, .. } = workspace;
        self.aim(upmix_levels(|control| session.control(control)));
        let frames = planar::frames(channels);
        scratch.with(self.outputs, frames, |work| {
            let bass = &mut [0.0; CHUNK_FRAMES][..frames];
            if let Some(lfe) = &mut self.lfe {
                planar::copy(channels, work);
                lfe.process(work, tile);
                bass.copy_from_slice(work[0]);
            }
            planar::copy(channels, work);
            self.streams.process(work, tile);
            self.parts.with(self.part_count, frames, |parts| {
                planar::silence(parts);
                self.bank.process(work, parts, &mut self.splitter);
                planar::silence(work);
                self.feeds.iter_mut().for_each(|feed| feed.add(parts, work));
            });
            self.folding_back.process(work, tile);
            self.lfe.iter().for_each(|lfe| work[lfe.output].copy_from_slice(bass));

            self.delay.process(channels);
            self.passing.process(channels, tile);
            planar::add(work, channels);
        });
    }

    fn reset(&mut self) {
        if std::mem::replace(&mut self.is_fresh, true) {
            return;
        }
        self.bank.reset();
        self.splitter.reset();
        self.delay.reset();
        self.feeds
            .iter_mut()
            .flat_map(|feed| &mut feed.diffused)
            .for_each(|(diffuser, _)| diffuser.reset());
        self.lfe.iter_mut().for_each(|lfe| lfe.low_pass.reset());
    }
}

impl RunningFeed {
    fn add(&mut self, parts: &[&mut [f32]], outputs: &mut [&mut [f32]]) {
        let (part, output) = (&*parts[self.feed.part], &mut *outputs[self.feed.output]);
        self.plain.add(part, output);
        if let Some((diffuser, level)) = &mut self.diffused {
            let diffused = &mut [0.0; CHUNK_FRAMES][..part.len()];
            diffused.copy_from_slice(part);
            diffuser.process(diffused);
            level.add(diffused, output);
        }
    }
}

impl RunningLfe {
    /// Leaves it in the first channel.
    fn process(&mut self, input: &mut [&mut [f32]], tile: &mut Tile) {
        self.mono.process(input, tile);
        let bass = slice::from_mut(&mut input[0]);
        planar::silence_not_finite(bass[0]);
        self.low_pass.process(bass);
        self.level.scale(bass);
    }
}
