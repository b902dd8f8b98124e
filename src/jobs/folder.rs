//! Rendering every audio file of a folder, on every core.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use atomic_float::AtomicF64;

use super::Observer;
use super::player::RenderError;
use super::render::{self, RenderOptions};
use super::sink::ReplacesInput;
use crate::choice::{Choice, choice};
use crate::document::Document;
use crate::engine::designs::Designs;
use crate::formats::audio::{self, AudioReader, Container, Depth};
use crate::formats::{Context, Error, output, stems};
use crate::words::list;

const REPORT_EVERY: Duration = Duration::from_millis(50);

choice! {
    /// The endings that are written.
    pub(crate) enum AudioFormat {
        Wav = "wav",
        Flac = "flac",
        W64 = "w64",
        Caf = "caf",
        Amb = "amb",
    }
}

#[derive(Debug, thiserror::Error)]
enum FolderError {
    #[error("it has no audio files")]
    Empty,
    #[error("IN is a folder, so OUT must be one too; --stems writes a mono file for each channel")]
    NotAFolder,
    #[error("{other} is rendered to the same name")]
    Taken { other: PathBuf },
}

/// How the files in a folder are named, and what they hold.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct OutputNaming {
    /// `None` keeps that of each input, or takes WAV for one that is not written.
    pub format: Option<AudioFormat>,
    /// `None` for the finest that the format holds.
    pub depth: Option<Depth>,
    pub as_stems: bool,
}

impl OutputNaming {
    pub fn file_name(self, input: &Path) -> String {
        let own = output::extension(input);
        let is_written = AudioFormat::NAMES.contains(&&*own);
        let kept = input
            .extension()
            .filter(|_| is_written)
            .map_or("wav".into(), |ending| ending.to_string_lossy());
        let ending = self.format.map_or(kept.into(), |format| format.to_string());
        let stem = output::stem(input).replace(stems::MARK, "");
        let stem =
            if stems::is_pattern(input) { stem.trim_matches(['.', '_', '-', ' ']) } else { &stem };
        let stem = if stem.is_empty() { "stems" } else { stem };
        if self.as_stems {
            format!("{stem}.{}.{ending}", stems::MARK)
        } else {
            format!("{stem}.{ending}")
        }
    }
}

/// Opens one input, and gives the document for it.
pub(crate) type Opener<'a> =
    &'a (dyn Fn(&Path, &mut dyn Observer) -> Result<(AudioReader, Document), Error> + Sync);

pub(crate) struct FolderJob<'a> {
    pub input: &'a Path,
    pub output: &'a Path,
    pub naming: OutputNaming,
    pub options: RenderOptions,
    pub open: Opener<'a>,
}

pub(crate) struct FolderOutcome {
    pub total: usize,
    /// One for each file that failed, in their order.
    pub failures: Vec<RenderError>,
}

struct FolderEntry {
    input: PathBuf,
    output: PathBuf,
    /// Why it must not be written.
    refusal: Option<Error>,
}

/// Those in the `folder` and below it, but not those that are hidden or in `skipped`.
pub(crate) fn audio_files(
    folder: &Path,
    skipped: Option<&Path>,
    observer: &mut dyn Observer,
) -> Result<Vec<PathBuf>, Error> {
    let (mut files, mut others, mut waiting) = (Vec::new(), Vec::new(), vec![folder.to_owned()]);
    while let Some(current) = waiting.pop() {
        for entry in fs::read_dir(&current).in_file(&current)? {
            let entry = entry.in_file(&current)?;
            let path = entry.path();
            if entry.file_name().to_string_lossy().starts_with('.')
                || skipped.is_some_and(|skipped| output::is_same_file(&path, skipped))
            {
                continue;
            }
            // A link to a folder is not followed, since it may lead in a circle.
            if entry.file_type().in_file(&path)?.is_dir() {
                waiting.push(path);
            } else if audio::ENDINGS.split(' ').any(|ending| ending == output::extension(&path))
                && (path.is_file() || !path.exists())
            {
                files.push(path);
            } else {
                others.push(path);
            }
        }
    }
    files.sort();
    others.sort();
    let others = list(
        others.iter().map(|path| path.strip_prefix(folder).unwrap_or(path).display().to_string()),
    );
    if !others.is_empty() {
        observer.warn(format!(
            "{}: these are not named as audio files, and are left out: {others}",
            folder.display()
        ));
    }
    if files.is_empty() { Err(FolderError::Empty).in_file(folder) } else { Ok(files) }
}

impl FolderJob<'_> {
    /// A file that fails does not stop the others.
    pub fn run(&self, observer: &mut dyn Observer) -> Result<FolderOutcome, RenderError> {
        let jobs = self.plan(observer)?;
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let (next, done, is_stopped) =
            (AtomicUsize::new(0), AtomicF64::new(0.0), AtomicBool::new(false));
        let (sender, warnings) = mpsc::channel();
        observer.begin("Rendering");
        let mut failures: Vec<(usize, RenderError)> = thread::scope(|scope| {
            let worker = |sender: mpsc::Sender<String>| {
                let mut relay = Relay { sender, done: &done, is_stopped: &is_stopped, share: 0.0 };
                let designs = Arc::<Designs>::default();
                let mut failures = Vec::new();
                while let (index, false) = (next.fetch_add(1, Relaxed), is_stopped.load(Relaxed))
                    && let Some(job) = jobs.get(index)
                {
                    failures.extend(
                        self.render(job, designs.clone(), &mut relay)
                            .err()
                            .map(|failure| (index, failure)),
                    );
                    relay.end_file();
                }
                failures
            };
            let workers: Vec<_> = std::iter::repeat_n(sender, cores.min(jobs.len()))
                .map(|sender| scope.spawn(move || worker(sender)))
                .collect();
            loop {
                match warnings.recv_timeout(REPORT_EVERY) {
                    Ok(warning) => observer.warn(warning),
                    Err(mpsc::RecvTimeoutError::Timeout) => {}
                    Err(mpsc::RecvTimeoutError::Disconnected) => break,
                }
                is_stopped.fetch_or(
                    !observer.advance(Some(done.load(Relaxed) / jobs.len() as f64)),
                    Relaxed,
                );
            }
            workers
                .into_iter()
                .flat_map(|worker| {
                    worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                })
                .collect()
        });
        if is_stopped.into_inner() {
            return Err(Error::new(
                self.output.display(),
                "interrupted; the files that were finished stay",
            )
            .into());
        }
        failures.sort_by_key(|&(index, _)| index);
        Ok(FolderOutcome {
            total: jobs.len(),
            failures: failures.into_iter().map(|(_, failure)| failure).collect(),
        })
    }

    fn plan(&self, observer: &mut dyn Observer) -> Result<Vec<FolderEntry>, Error> {
        if self.output.is_file() || stems::is_pattern(self.output) || output::is_stdout(self.output)
        {
            return Err(FolderError::NotAFolder).in_file(self.output);
        }
        // A link is not enough: whoever types two names may not know that they are one folder.
        let is_in_place =
            std::path::absolute(self.input).ok() == std::path::absolute(self.output).ok();
        let mut inputs =
            audio_files(self.input, Some(self.output).filter(|_| !is_in_place), observer)?;
        let is_first_stem = |input: &&PathBuf| {
            ["L", "l", "W", "0"].iter().any(|end| output::stem(input).ends_with(end))
        };
        let is_levelled = self.options.loudness_lufs.or(self.options.true_peak_dbtp).is_some();
        let sets = inputs
            .iter()
            .filter(is_first_stem)
            .filter(|_| is_levelled)
            .filter_map(|input| stems::pattern_around(input));
        observer.warn_all(sets.map(|set| format!("{}: each of these stems gets a gain of its own, which changes their balance; give that name as IN to keep it", set.display())));
        let real_inputs: HashSet<PathBuf> =
            inputs.iter().filter_map(|input| fs::canonicalize(input).ok()).collect();
        // Of two that would get one name, the one that has it already keeps it, or else one that is lossless.
        inputs.sort_by_cached_key(|input| {
            (
                input.with_extension(""),
                input.file_name() != Some(self.naming.file_name(input).as_ref()),
                !AudioFormat::NAMES.contains(&&*output::extension(input)),
            )
        });
        let mut taken: HashMap<String, PathBuf> = HashMap::new();
        let job = |input: PathBuf| {
            let within = input.strip_prefix(self.input).expect("it was found there");
            let output = self.output.join(within).with_file_name(self.naming.file_name(&input));
            let is_input = |path: &PathBuf| {
                fs::canonicalize(path).is_ok_and(|real| real_inputs.contains(&real))
            };
            let replaces_itself = is_in_place && output::is_same_file(&input, &output);
            // Some file systems take no account of case.
            let first =
                taken.entry(output.to_string_lossy().to_lowercase()).or_insert(input.clone());
            let refusal = if *first != input {
                Some(Error::new(input.display(), FolderError::Taken { other: first.clone() }))
            } else {
                let harms = !replaces_itself && stems::files(&output).iter().any(is_input);
                harms.then(|| Error::new(output.display(), ReplacesInput))
            };
            FolderEntry { input, output, refusal }
        };
        Ok(inputs.into_iter().map(job).collect())
    }

    fn render(
        &self,
        job: &FolderEntry,
        designs: Arc<Designs>,
        observer: &mut dyn Observer,
    ) -> Result<(), RenderError> {
        job.refusal.clone().map_or(Ok(()), Err)?;
        let (reader, document) = (self.open)(&job.input, observer)?;
        let folder = job.output.parent().expect("it is in the output folder");
        fs::create_dir_all(folder).in_file(folder)?;
        let options = RenderOptions {
            depth: Container::depth_for(&job.output, self.naming.depth),
            ..self.options
        };
        match render::from_reader(reader, &job.output, &document, &options, designs, observer) {
            // These do not say which file they were for.
            Err(error @ (RenderError::Document(_) | RenderError::Design { .. })) => {
                Err(error).in_file(&job.input)?
            }
            rendered => rendered.map(drop),
        }
    }
}

/// Passes what one thread has to say to the one that has the observer.
struct Relay<'a> {
    sender: mpsc::Sender<String>,
    /// In files, of all threads.
    done: &'a AtomicF64,
    is_stopped: &'a AtomicBool,
    /// What the current file has added to that.
    share: f64,
}

impl Relay<'_> {
    fn count(&mut self, share: f64) {
        self.done.fetch_add(share - std::mem::replace(&mut self.share, share), Relaxed);
    }

    fn end_file(&mut self) {
        self.count(1.0);
        self.share = 0.0;
    }
}

impl Observer for Relay<'_> {
    fn warn(&mut self, warning: String) {
        // The receiver outlives the threads.
        let _ = self.sender.send(warning);
    }

    fn advance(&mut self, share: Option<f64>) -> bool {
        self.count(share.unwrap_or(0.0));
        !self.is_stopped.load(Relaxed)
    }
}
