//! The thread that reads ahead.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use rtrb::Producer;

use super::scene::Scene;
use super::{BLOCK_FRAMES, PlaybackSource, PlaybackState, ReadAhead};
use crate::channels::planar::Planar;
use crate::channels::{Layout, MAX_CHANNELS, planar};
use crate::document::Document;
use crate::document::route::Route;
use crate::engine::Session;
use crate::filter::resampler::Resampler;
use crate::formats;
use crate::formats::audio::AudioReader;
use crate::formats::output;
use crate::jobs::intake::Intake;
use crate::words::counted;

const IDLE_SLEEP: Duration = Duration::from_millis(10);
const READ_FRAMES: usize = 2048;

/// All that decides what the blocks hold, apart from the place.
#[derive(PartialEq)]
struct ReadSettings {
    source: PlaybackSource,
    layout: Layout,
    sample_rate: f64,
}

pub(super) fn run(state: &PlaybackState, session: &Session, mut blocks: Producer<ReadAhead>) {
    let mut wanted = None;
    let mut reader: Option<SourceReader> = None;
    let mut seen = None;
    while !state.is_closing.load(Relaxed) {
        let now = (state.epoch.load(Relaxed), session.revision());
        if seen != Some(now) {
            let is_cued = seen.is_none_or(|(epoch, _)| epoch != now.0);
            seen = Some(now);
            let (source, seconds) = state.cue.lock().clone();
            let document = session.document();
            let route = session.route_of(&document);
            let latest = ReadSettings {
                source,
                layout: route.input.clone(),
                sample_rate: session.sample_rate(),
            };
            if wanted.as_ref() != Some(&latest) && !is_cued {
                // What is waiting was made for other channels, or for another rate.
                state.cue(None, state.seconds.load(Relaxed));
                continue;
            }
            if wanted.as_ref() != Some(&latest) || is_cued && reader.is_none() {
                reader =
                    report(state, session, SourceReader::open(&latest, &document, &route, state))
                        .flatten();
                wanted = Some(latest);
            }
            if let Some(reader) = reader.as_mut().filter(|_| is_cued) {
                let is_wanted =
                    || state.epoch.load(Relaxed) == now.0 && !state.is_closing.load(Relaxed);
                report(state, session, reader.seek(seconds, is_wanted));
            }
        }
        match reader.as_mut().filter(|_| !blocks.is_full()) {
            Some(playing) => match report(state, session, playing.next_block(now.0, state)) {
                Some(block) => drop(blocks.push(block)),
                None => reader = None,
            },
            None => std::thread::sleep(IDLE_SLEEP),
        }
    }
}

/// A failure stops the playing.
fn report<T>(
    state: &PlaybackState,
    session: &Session,
    outcome: Result<T, formats::Error>,
) -> Option<T> {
    if let Err(error) = &outcome {
        state.is_playing.store(false, Relaxed);
        session.set_notice(Some(format!("The playing has stopped. {error}")));
    }
    outcome.ok()
}

/// A source, as the chain's channels at the chain's rate.
struct SourceReader {
    source: OpenSource,
    width: usize,
    sample_rate: f64,
    /// The frames that have been given.
    position: usize,
}

enum OpenSource {
    Scene(Scene),
    File(Box<OpenFile>),
}

impl SourceReader {
    fn open(
        wanted: &ReadSettings,
        document: &Document,
        route: &Route,
        state: &PlaybackState,
    ) -> Result<Option<Self>, formats::Error> {
        let ReadSettings { source, layout, sample_rate } = wanted;
        let (opened, width, seconds) = match source {
            PlaybackSource::Input => return Ok(None),
            PlaybackSource::Scene => {
                let scene = Scene::new(layout, *sample_rate);
                let seconds = scene.frames() as f64 / sample_rate;
                (OpenSource::Scene(scene), layout.channels(), seconds)
            }
            PlaybackSource::File { path, info } => {
                let mut notes = Vec::new();
                let file = OpenFile::open(
                    AudioReader::open(path)?,
                    document,
                    route,
                    *sample_rate,
                    &mut notes,
                );
                *state.notes.lock() = notes;
                let seconds = info.frames.unwrap_or(0) as f64 / f64::from(info.sample_rate);
                let width = file.waiting.len();
                (OpenSource::File(Box::new(file)), width, seconds)
            }
        };
        state.length_seconds.store(seconds, Relaxed);
        Ok(Some(Self { source: opened, width, sample_rate: *sample_rate, position: 0 }))
    }

    fn seek(&mut self, seconds: f64, is_wanted: impl Fn() -> bool) -> Result<(), formats::Error> {
        self.position = (seconds * self.sample_rate) as usize;
        match &mut self.source {
            OpenSource::Scene(_) => Ok(()),
            OpenSource::File(file) => file.seek(seconds, is_wanted),
        }
    }

    /// After the end it starts again, with an empty block between unless it loops.
    fn next_block(
        &mut self,
        epoch: u64,
        state: &PlaybackState,
    ) -> Result<ReadAhead, formats::Error> {
        let channels = [[0.0; BLOCK_FRAMES]; MAX_CHANNELS];
        let mut block = ReadAhead { epoch, seconds: 0.0, frames: 0, width: self.width, channels };
        for _ in 0..2 {
            block.seconds = self.position as f64 / self.sample_rate;
            let lanes = block.channels.iter_mut().take(self.width).map(|lane| &mut lane[..]);
            block.frames = planar::lend(lanes, |channels| self.fill(channels))?;
            self.position += block.frames;
            if block.frames > 0 {
                break;
            }
            if state.length_seconds.load(Relaxed) == 0.0 {
                state.length_seconds.store(block.seconds, Relaxed);
            }
            block.seconds = 0.0;
            if !state.loops.load(Relaxed) {
                self.seek(0.0, || true)?;
                break;
            }
            self.position = 0;
            if let OpenSource::File(file) = &mut self.source {
                file.rewind()?;
            }
        }
        Ok(block)
    }

    fn fill(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, formats::Error> {
        match &mut self.source {
            OpenSource::File(file) => file.fill(channels),
            OpenSource::Scene(scene) => {
                scene.add_to(channels, self.position);
                Ok(scene.frames().saturating_sub(self.position).min(BLOCK_FRAMES))
            }
        }
    }
}

struct OpenFile {
    reader: AudioReader,
    /// The frames that have been read.
    read: usize,
    intake: Intake,
    buffer: Planar,
    resamplers: Vec<Resampler>,
    /// For each channel, at the chain's rate.
    waiting: Vec<VecDeque<f32>>,
}

impl OpenFile {
    fn open(
        reader: AudioReader,
        document: &Document,
        route: &Route,
        sample_rate: f64,
        notes: &mut Vec<String>,
    ) -> Self {
        let name = output::stem(&reader.path);
        let intake = Intake::for_route(name.as_ref(), &reader.info.layout, document, route, notes);
        let (width, taken) = (intake.layout.channels(), route.input.channels());
        if width != taken && !document.follows_bus {
            notes.push(format!(
                "{name} has {}, but the matrix takes {taken}, so they go to its inputs by number, and may be misplaced. Choose a \
                 matrix or an input that fits.",
                counted(width, "channel")
            ));
        }
        let resampler = Resampler::new(reader.info.sample_rate, sample_rate as u32);
        Self {
            buffer: Planar::new(MAX_CHANNELS, READ_FRAMES),
            resamplers: vec![resampler; width],
            waiting: vec![VecDeque::new(); width],
            reader,
            read: 0,
            intake,
        }
    }

    /// The resamplers run on, so that a loop has no seam.
    fn rewind(&mut self) -> Result<(), formats::Error> {
        self.reader = self.reader.reopen()?;
        self.read = 0;
        Ok(())
    }

    /// Our readers only go forwards, so this reads up to the place.
    fn seek(&mut self, seconds: f64, is_wanted: impl Fn() -> bool) -> Result<(), formats::Error> {
        let frame = (seconds * f64::from(self.reader.info.sample_rate)) as usize;
        if frame < self.read {
            self.rewind()?;
        }
        self.resamplers.iter_mut().for_each(Resampler::reset);
        self.waiting.iter_mut().for_each(VecDeque::clear);
        while self.read < frame && is_wanted() {
            let frames = READ_FRAMES.min(frame - self.read);
            match self
                .buffer
                .with(self.reader.info.channels, frames, |block| self.reader.read(block))?
            {
                0 => break,
                read => self.read += read,
            }
        }
        Ok(())
    }

    fn fill(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, formats::Error> {
        let Self { reader, read, intake, buffer, resamplers, waiting } = self;
        let width = reader.info.channels.max(waiting.len());
        while waiting[0].len() < BLOCK_FRAMES {
            let frames = buffer.with(width, READ_FRAMES, |block| reader.read(block))?;
            if frames == 0 {
                break;
            }
            *read += frames;
            buffer.with(width, frames, |block| {
                block.iter_mut().for_each(|channel| planar::silence_not_finite(channel));
                intake.convert(block);
                for ((channel, resampler), waiting) in
                    block.iter().zip(&mut *resamplers).zip(&mut *waiting)
                {
                    channel.iter().for_each(|&sample| {
                        resampler.push(sample, |sample| waiting.push_back(sample))
                    });
                }
            });
        }
        let frames = waiting[0].len().min(BLOCK_FRAMES);
        for (channel, waiting) in channels.iter_mut().zip(waiting) {
            channel
                .iter_mut()
                .zip(waiting.drain(..frames))
                .for_each(|(place, sample)| *place = sample);
        }
        Ok(frames)
    }
}
