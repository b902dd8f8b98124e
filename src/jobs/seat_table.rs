//! Measurements that come as a file for each speaker at each seat, and sorting them by their names.

use std::path::PathBuf;

use crate::channels::{Channel, Layout, MAX_CHANNELS};
use crate::correction::seat::Seat;
use crate::formats::output;

/// A number after one of these is that of an output.
const OUTPUT_WORDS: [&str; 7] = ["speaker", "spk", "spkr", "output", "out", "channel", "ch"];
const MAIN_SEAT_WORDS: [&str; 3] = ["mlp", "main", "middle"];
/// As in "left top front".
const MOST_WORDS: usize = 3;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SeatTable {
    /// The names of the speakers.
    pub speakers: Vec<String>,
    /// For each seat, each speaker's file.
    pub seats: Vec<Vec<Option<PathBuf>>>,
}

/// What a file's name says.
struct FileName {
    speaker: Option<NamedSpeaker>,
    /// The other words, with their numbers padded so that they sort.
    seat: String,
}

#[derive(Clone, PartialEq)]
enum NamedSpeaker {
    Label(String),
    /// From 0.
    Output(usize),
}

impl SeatTable {
    /// From each speaker's files, in the order of the seats.
    pub fn of_speakers(files: &[Vec<PathBuf>]) -> Self {
        let row = |own: &Vec<PathBuf>| {
            own.iter().map(|path| (FileName::of(&output::stem(path)).seat, path.clone())).collect()
        };
        Self::of_rows(
            (1..=files.len()).map(|number| format!("speaker {number}")).collect(),
            files.iter().map(row).collect(),
        )
    }

    /// Each speaker's files, with what their names say of the seat. Those of one that lacks some go by that.
    fn of_rows(speakers: Vec<String>, rows: Vec<Vec<(String, PathBuf)>>) -> Self {
        let fullest = rows.iter().max_by_key(|row| row.len()).expect("there is a speaker");
        let file = |row: &Vec<(String, PathBuf)>, seat: usize| {
            // Names with a date in them have nothing in common, and go by their order.
            let is_like_fullest = |own: &(String, _)| {
                [row, fullest]
                    .iter()
                    .all(|all| all.iter().filter(|other| other.0 == own.0).count() == 1)
            };
            let goes_by_name = row.len() < fullest.len() && row.iter().all(is_like_fullest);
            let own = if goes_by_name {
                row.iter().find(|own| own.0 == fullest[seat].0)
            } else {
                row.get(seat)
            };
            own.map(|(_, path)| path.clone())
        };
        let seat = |seat: usize| rows.iter().map(|row| file(row, seat)).collect();
        Self { speakers, seats: (0..fullest.len()).map(seat).collect() }
    }

    /// The speakers are the `outputs`, unless the names have more. A file whose name has none is left out.
    pub fn sorted(paths: &[PathBuf], outputs: &Layout) -> Self {
        let mut named: Vec<(FileName, &PathBuf)> =
            paths.iter().map(|path| (FileName::of(&output::stem(path)), path)).collect();
        // The speakers are aligned at the first seat.
        let is_main = |seat: &str| seat.split(' ').any(|word| MAIN_SEAT_WORDS.contains(&word));
        named.sort_by_cached_key(|(name, _)| (!is_main(&name.seat), name.seat.clone()));
        let mut found: Vec<NamedSpeaker> = Vec::new();
        for speaker in named.iter().filter_map(|(name, _)| name.speaker.as_ref()) {
            found.extend((!found.contains(speaker)).then(|| speaker.clone()));
        }
        let outputs = outputs.guess().unwrap_or_else(|| outputs.clone());
        let fits = places(&found, &outputs).iter().all(Option::is_some);
        let layout = if fits { outputs } else { layout_of(&found) };
        let places = places(&found, &layout);
        let mut rows = vec![Vec::new(); layout.channels()];
        for (name, path) in &named {
            let place = found.iter().position(|speaker| Some(speaker) == name.speaker.as_ref());
            place
                .and_then(|index| places[index])
                .inspect(|&row| rows[row].push((name.seat.clone(), PathBuf::clone(path))));
        }
        Self::of_rows((0..layout.channels()).map(|index| layout.name_of(index)).collect(), rows)
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.seats.iter().flatten().flatten()
    }

    /// If the file has another place, what was here goes there.
    pub fn put(&mut self, seat: usize, speaker: usize, file: Option<PathBuf>) {
        let old = self.seats[seat][speaker].take();
        if let Some(other) =
            self.seats.iter_mut().flatten().find(|cell| file.is_some() && **cell == file)
        {
            *other = old;
        }
        self.seats[seat][speaker] = file;
    }
}

/// Whether each is of one speaker, and their names say that it is not the same one.
pub(crate) fn look_like_speakers(seats: &[Seat]) -> bool {
    let named = Vec::from_iter(seats.iter().filter_map(|seat| FileName::of(seat.name()).speaker));
    seats.iter().all(|seat| seat.speakers() == 1)
        && named.iter().any(|speaker| *speaker != named[0])
}

/// In WAV order, with any other subwoofers last.
fn layout_of(speakers: &[NamedSpeaker]) -> Layout {
    let mut channels = channels_of(speakers);
    channels.retain(Channel::has_place);
    channels.sort_by_key(|channel| {
        (channel.position.is_none(), channel.position, channel.name.clone())
    });
    channels.dedup_by(|a, b| a.position.is_some() && a.position == b.position);
    let mut labels: Vec<String> = channels.into_iter().map(|channel| channel.name).collect();
    for speaker in speakers {
        if let NamedSpeaker::Output(output) = speaker {
            labels.resize(labels.len().max(output + 1), String::new());
        }
    }
    labels.truncate(MAX_CHANNELS);
    Layout::of_labels(labels)
}

fn channels_of(speakers: &[NamedSpeaker]) -> Vec<Channel> {
    let label = |speaker: &NamedSpeaker| match speaker {
        NamedSpeaker::Label(label) => label.clone(),
        NamedSpeaker::Output(_) => String::new(),
    };
    Channel::all_named(speakers.iter().map(label).collect())
}

/// The output of each.
fn places(speakers: &[NamedSpeaker], outputs: &Layout) -> Vec<Option<usize>> {
    let squeezed = |name: &str| name.to_lowercase().replace(' ', "");
    let place = |(speaker, channel): (&NamedSpeaker, Channel)| match speaker {
        NamedSpeaker::Output(output) => Some(*output).filter(|&output| output < outputs.channels()),
        NamedSpeaker::Label(label) => {
            let by_name =
                outputs.iter().position(|output| squeezed(&output.name) == squeezed(label));
            let number = label
                .trim_start_matches(|letter: char| !letter.is_ascii_digit())
                .parse()
                .unwrap_or(1);
            let subwoofer = outputs.subwoofers().get(usize::saturating_sub(number, 1)).copied();
            by_name
                .or(channel.position.and_then(|position| outputs.index_of(position)))
                .or(subwoofer.filter(|_| channel.is_subwoofer()))
        }
    };
    speakers.iter().zip(channels_of(speakers)).map(place).collect()
}

impl FileName {
    fn of(name: &str) -> Self {
        let mut words = words(name);
        let runs = (1..=MOST_WORDS)
            .rev()
            .flat_map(|length| (length..=words.len()).map(move |end| end - length..end));
        let found = Vec::from_iter(runs)
            .into_iter()
            .find_map(|run| Some((NamedSpeaker::of(&words[run.clone()])?, run)));
        let speaker = found.map(|(speaker, run)| {
            words.drain(run);
            speaker
        });
        let padded = |word: &String| {
            if word.parse::<u64>().is_ok() { format!("{word:0>8}") } else { word.to_lowercase() }
        };
        Self { speaker, seat: Vec::from_iter(words.iter().map(padded)).join(" ") }
    }
}

impl NamedSpeaker {
    fn of(words: &[String]) -> Option<Self> {
        let label = words.join(" ");
        let channel = Channel::all_named(vec![label.clone()]).remove(0);
        let number =
            words.get(1).and_then(|word| word.parse::<usize>().ok()).filter(|_| words.len() == 2);
        if OUTPUT_WORDS.contains(&&*words[0].to_lowercase()) {
            return number
                .filter(|number| (1..=MAX_CHANNELS).contains(number))
                .map(|number| Self::Output(number - 1));
        }
        // Whatever starts with "sub" counts as one, but its name ends with its number.
        let is_subwoofer = channel.is_subwoofer() && (words.len() == 1 || number.is_some());
        (is_subwoofer || channel.direction.is_some()).then_some(Self::Label(label))
    }
}

/// Runs of letters, and numbers. The number of a subwoofer must follow it at once, or it is that of the seat.
fn words(name: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    for part in name.split(|letter: char| !letter.is_alphanumeric()) {
        let letters: Vec<char> = part.chars().collect();
        let is_after_subwoofer = words
            .last()
            .is_some_and(|last| Channel::all_named(vec![last.clone()])[0].is_subwoofer());
        if is_after_subwoofer && part.starts_with(|letter: char| letter.is_ascii_digit()) {
            words.push(String::new());
        }
        words.extend(
            letters
                .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
                .map(String::from_iter),
        );
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A row for each speaker, with a dash for a gap.
    fn sorted(names: &str, outputs: &str) -> String {
        let paths: Vec<PathBuf> =
            names.split(", ").map(|name| format!("{name}.txt").into()).collect();
        let table = SeatTable::sorted(
            &paths,
            &Layout::of_labels(outputs.split(' ').map(String::from).collect()),
        );
        let row = |(index, speaker): (usize, &String)| {
            let files = table
                .seats
                .iter()
                .map(|seat| seat[index].as_deref().map_or("-".into(), output::stem));
            format!("{speaker}: {}", Vec::from_iter(files).join(", "))
        };
        Vec::from_iter(table.speakers.iter().enumerate().map(row)).join("; ")
    }

    #[test]
    fn files_are_sorted_as_people_name_them() {
        for (names, outputs, expected) in [
            ("R10, L2, R2, L10", "L R", "L: L2, L10; R: R2, R10"),
            ("Right Dec 26, Left Dec 25, notes", "L R", "L: Left Dec 25; R: Right Dec 26"),
            ("sofa_FL, chair_FL, sofa_FR", "L R", "L: chair_FL, sofa_FL; R: -, sofa_FR"),
            ("Sub 1, Sub 2, L 1, L 2", "L R LFE", "L: L 1, L 2; R: -, -; LFE: Sub 1, Sub 2"),
            ("sub2 a, sub1 a", "Sub1 Sub2", "Sub1: sub1 a; Sub2: sub2 a"),
            ("mic1_speaker2, mic1_speaker1", "L R", "L: mic1_speaker1; R: mic1_speaker2"),
            (
                "left surround, centre, left, right",
                "L R",
                "L: left; R: right; C: centre; Ls: left surround",
            ),
        ] {
            assert_eq!(sorted(names, outputs), expected);
        }
    }
}
