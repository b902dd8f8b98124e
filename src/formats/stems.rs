//! The names of a set of mono files, in which `{ch}` stands for each channel's.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::Warnings;
use super::claims::a_format;
use crate::channels::harmonics::{self, FUMA_SETS};
use crate::channels::named::NAMED;
use crate::channels::{Channel, Layout, MAX_CHANNELS, Position, Role};
use crate::words::list;

pub(crate) const MARK: &str = "{ch}";

#[derive(Debug, thiserror::Error)]
pub(crate) enum StemsError {
    #[error("{MARK} must stand once in the name of the files, and not in that of a folder")]
    Misplaced,
    #[error("no file has such a name")]
    NoneFound,
    #[error("{count} files have such a name; the limit is {MAX_CHANNELS}")]
    TooMany { count: usize },
    #[error("{first} and {second} are the same channel")]
    Repeated { first: String, second: String },
    #[error("the set lacks {lacking}")]
    Lacking { lacking: String },
    #[error("by their names they are {found}, and not {wanted}")]
    OtherSpeakers { found: Layout, wanted: Layout },
    #[error(transparent)]
    Io(#[from] io::Error),
}

pub(crate) struct StemPattern {
    folder: PathBuf,
    before: String,
    after: String,
}

/// The files that were found, in the order of their layout.
pub(crate) struct StemSet {
    pub paths: Vec<PathBuf>,
    pub layout: Layout,
    pub warnings: Warnings,
}

/// A file that really has the mark in its name is just that file.
pub(crate) fn is_pattern(path: &Path) -> bool {
    path.to_string_lossy().contains(MARK) && !path.is_file()
}

/// Those that `path` stands for now.
pub(crate) fn files(path: &Path) -> Vec<PathBuf> {
    let pattern = StemPattern::of(path).ok().filter(|_| is_pattern(path));
    let Some(pattern) = pattern else { return vec![path.into()] };
    pattern.names().unwrap_or_default().iter().map(|name| pattern.path(name)).collect()
}

/// The pattern of the set that `file` is one of, if its name has a channel's in it and there are others.
pub(crate) fn pattern_around(file: &Path) -> Option<PathBuf> {
    let name = file.file_name()?.to_str()?;
    let body = &name[..name.rfind('.')?];
    let start = body
        .rfind(|letter: char| !letter.is_ascii_alphanumeric())
        .filter(|&at| body.is_char_boundary(at + 1))
        .map_or(0, |at| at + 1);
    let path = file.with_file_name(format!("{}{MARK}{}", &name[..start], &name[body.len()..]));
    let set = StemPattern::of(&path).ok()?.find().ok()?;
    (set.paths.len() > 1
        && set.layout.is_placeable()
        && set.paths.iter().any(|stem| stem.file_name() == file.file_name()))
    .then_some(path)
}

/// Whether stems that are named as speakers are the `wanted` ones, in any order. `false` where names cannot tell.
pub(crate) fn hold(found: &Layout, wanted: &Layout) -> Result<bool, StemsError> {
    let Some((present, needed)) = found.positions().zip(wanted.positions()) else {
        return Ok(false);
    };
    let labels = |speakers: &[Position]| {
        Vec::from_iter(speakers.iter().map(|speaker| speaker.label(speakers)))
    };
    let (present_labels, needed_labels) = (labels(present), labels(needed));
    let is_there = |index: &usize| {
        present.contains(&needed[*index]) || present_labels.contains(&needed_labels[*index])
    };
    let lacking =
        list((0..needed.len()).filter(|index| !is_there(index)).map(|index| wanted.name_of(index)));
    if !lacking.is_empty() {
        Err(StemsError::Lacking { lacking })
    } else if present.len() > needed.len() {
        Err(StemsError::OtherSpeakers { found: found.clone(), wanted: wanted.clone() })
    } else {
        Ok(true)
    }
}

impl StemPattern {
    pub fn of(path: &Path) -> Result<Self, StemsError> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let folder = path.parent().unwrap_or(Path::new(""));
        let is_once = |(_, after): &(&str, &str)| {
            !after.contains(MARK) && !folder.to_string_lossy().contains(MARK)
        };
        let (before, after) = name.split_once(MARK).filter(is_once).ok_or(StemsError::Misplaced)?;
        Ok(Self { folder: folder.into(), before: before.into(), after: after.into() })
    }

    fn path(&self, channel: &str) -> PathBuf {
        self.folder.join(format!("{}{channel}{}", self.before, self.after))
    }

    /// A channel with no name, or with that of an earlier one, gets its number.
    pub fn paths_for(&self, layout: &Layout) -> Vec<PathBuf> {
        let stereo = Layout::stereo();
        let layout = if *layout == Layout::unlabelled(2) { &stereo } else { layout };
        let mut names: Vec<String> = Vec::new();
        for index in 0..layout.channels() {
            let is_safe = |letter: char| letter.is_alphanumeric() || " +-_()".contains(letter);
            let mut name: String = layout
                .name_of(index)
                .chars()
                .map(|letter| if is_safe(letter) { letter } else { '_' })
                .collect();
            while names.iter().any(|earlier| earlier.to_lowercase() == name.to_lowercase()) {
                name = format!("{name} {}", index + 1);
            }
            names.push(name);
        }
        names.iter().map(|name| self.path(name)).collect()
    }

    /// What stands for the mark in each file that fits, in alphabetical order.
    fn names(&self) -> io::Result<Vec<String>> {
        let mut names = Vec::new();
        for entry in fs::read_dir(Path::new(".").join(&self.folder))? {
            let file = entry?.file_name().to_string_lossy().into_owned();
            let name =
                file.strip_prefix(&self.before).and_then(|rest| rest.strip_suffix(&self.after));
            let is_hidden = file.starts_with('.') && !self.before.starts_with('.');
            names.extend(name.filter(|name| !name.is_empty() && !is_hidden).map(String::from));
        }
        names.sort();
        Ok(names)
    }

    /// Speakers whose files fit but for their ending, each with its file.
    fn with_other_endings(&self) -> io::Result<Vec<(String, String)>> {
        let Some((after, _)) = self.after.rsplit_once('.') else { return Ok(Vec::new()) };
        let any =
            Self { folder: self.folder.clone(), before: self.before.clone(), after: String::new() };
        let speaker = |rest: String| {
            let name = rest.rsplit_once('.')?.0.strip_suffix(after)?.to_owned();
            Channel::all_named(vec![name.clone()])[0]
                .has_place()
                .then(|| (name, format!("{}{rest}", self.before)))
        };
        Ok(any.names()?.into_iter().filter_map(speaker).collect())
    }

    pub fn find(&self) -> Result<StemSet, StemsError> {
        let names = self.names()?;
        if names.is_empty() {
            return Err(StemsError::NoneFound);
        }
        // As in "01_L".
        let unnumbered = |name: &String| {
            name.trim_start_matches(|letter: char| !letter.is_alphabetic()).to_owned()
        };
        let arranged = match arrange(&names)? {
            None => speakers(&Vec::from_iter(names.iter().map(unnumbered)))?,
            arranged => arranged,
        };
        let (order, layout) = match arranged {
            Some(arranged) => arranged,
            None if names.len() > MAX_CHANNELS => {
                return Err(StemsError::TooMany { count: names.len() });
            }
            None => ((0..names.len()).collect(), Layout::of_labels(names.clone())),
        };
        let mut warnings = Vec::new();
        let file = |index: usize| format!("{}{}{}", self.before, names[index], self.after);
        let others = list((0..names.len()).filter(|index| !order.contains(index)).map(file));
        if !others.is_empty() {
            warnings.push(format!("these are no channels of {layout}, and are left out: {others}"));
        }
        let strays = list(
            self.with_other_endings()?
                .into_iter()
                .filter(|(name, _)| !names.contains(name))
                .map(|(_, file)| file),
        );
        if !strays.is_empty() {
            warnings.push(format!("these have another ending, and are left out: {strays}"));
        }
        if layout.is_fuma() {
            warnings.push(
                "W, X and Y are taken as FuMa; stems of AmbiX are named ACN0, ACN1 and so on"
                    .into(),
            );
        } else if layout
            .iter()
            .all(|channel| channel.role == Role::None && !channel.name.is_empty())
        {
            warnings.push(format!("their names say no order, so they are taken as {layout}"));
        }
        Ok(StemSet {
            paths: order.iter().map(|&index| self.path(&names[index])).collect(),
            layout,
            warnings,
        })
    }
}

type Arrangement = (Vec<usize>, Layout);

/// Which of the `names` make a layout, in its order. `None` if they say nothing.
fn arrange(names: &[String]) -> Result<Option<Arrangement>, StemsError> {
    let place = |wanted: &str| names.iter().position(|name| name.eq_ignore_ascii_case(wanted));
    let whole = |wanted: Vec<String>, layout: Layout| {
        let lacking = list(wanted.iter().filter(|name| place(name).is_none()).cloned());
        let order: Option<Vec<usize>> = wanted.iter().map(|name| place(name)).collect();
        order.map(|order| Some((order, layout))).ok_or(StemsError::Lacking { lacking })
    };
    let acn = |name: &String| name.to_lowercase().strip_prefix("acn")?.parse::<usize>().ok();
    if let Some(highest) = names.iter().filter_map(acn).filter(|&acn| acn < MAX_CHANNELS).max() {
        let layout = Layout::of_order(harmonics::degree(highest).max(1));
        return whole(layout.labels(), layout);
    }
    if place("W").is_some() && (place("X").is_some() || place("Y").is_some()) {
        let found =
            |set: &&str| set.chars().filter(|letter| place(&letter.to_string()).is_some()).count();
        let most = FUMA_SETS.iter().map(found).max();
        let layout = FUMA_SETS
            .iter()
            .find(|set| Some(found(set)) == most)
            .and_then(|set| Layout::fuma(set.len()));
        return layout.map_or(Ok(None), |layout| whole(layout.labels(), layout));
    }
    if place("FLU").or(place("BRU")).is_some() {
        let layout = a_format();
        return whole(layout.labels(), layout);
    }
    match speakers(names)? {
        None => numbered(names),
        found => Ok(found),
    }
}

fn speakers(names: &[String]) -> Result<Option<Arrangement>, StemsError> {
    let channels = Channel::all_named(names.to_vec());
    let mut found: Vec<(Position, usize)> = channels
        .iter()
        .enumerate()
        .filter_map(|(index, channel)| Some((channel.position?, index)))
        .collect();
    found.sort();
    check_distinct(&found, names)?;
    let (positions, order): (Vec<Position>, Vec<usize>) = found.into_iter().unzip();
    let layout = Layout::of_positions(positions.iter().copied());
    if positions.is_empty() {
        return Ok(None);
    }
    // A set that has no name is whole unless it is one short of one that has, or is lopsided.
    let is_lopsided = layout.reflections().contains(&None);
    let lacks = |whole: Layout| {
        let is_within = positions.iter().all(|&speaker| whole.index_of(speaker).is_some());
        let is_missing = |channel: &&Channel| {
            channel.position.is_some_and(|speaker| !positions.contains(&speaker))
        };
        is_within.then(|| {
            whole.iter().filter(is_missing).map(|channel| channel.name.clone()).collect::<Vec<_>>()
        })
    };
    let fewest =
        NAMED.iter().filter_map(|known| lacks(Layout::named(known.name)?)).min_by_key(Vec::len);
    match fewest.filter(|lacking| lacking.len() == 1 || is_lopsided && !lacking.is_empty()) {
        Some(lacking) => Err(StemsError::Lacking { lacking: list(lacking.into_iter()) }),
        None => Ok(Some((order, layout))),
    }
}

/// From 0 or from 1.
fn numbered(names: &[String]) -> Result<Option<Arrangement>, StemsError> {
    let mut found: Vec<(usize, usize)> = names
        .iter()
        .enumerate()
        .filter_map(|(index, name)| Some((name.parse().ok()?, index)))
        .collect();
    found.sort();
    let (Some(&(lowest, _)), Some(&(highest, _))) = (found.first(), found.last()) else {
        return Ok(None);
    };
    if found.len() > MAX_CHANNELS {
        return Err(StemsError::TooMany { count: found.len() });
    }
    check_distinct(&found, names)?;
    let all = (lowest.min(1)..=highest).take(MAX_CHANNELS + 1);
    let lacking = list(
        all.filter(|number| found.iter().all(|found| found.0 != *number))
            .map(|number| format!("number {number}")),
    );
    if !lacking.is_empty() {
        return Err(StemsError::Lacking { lacking });
    }
    Ok(Some((found.iter().map(|&(_, index)| index).collect(), Layout::unlabelled(found.len()))))
}

/// `sorted` has each channel with its index among the `names`.
fn check_distinct<T: PartialEq>(sorted: &[(T, usize)], names: &[String]) -> Result<(), StemsError> {
    let Some(pair) = sorted.windows(2).find(|pair| pair[0].0 == pair[1].0) else { return Ok(()) };
    Err(StemsError::Repeated { first: names[pair[0].1].clone(), second: names[pair[1].1].clone() })
}
