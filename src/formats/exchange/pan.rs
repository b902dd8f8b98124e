//! The argument of ffmpeg's `pan` filter. It does not say what the input is, so each input that
//! could be meant is a part.

use super::{Part, Parts, check_count, matrix_of, terms};
use crate::formats::text::quoted;
use crate::matrix::factory::Labelled;
use crate::matrix::speakers::MASK_ALIASES;
use crate::matrix::{MAX_CHANNELS, Matrix};

/// ffmpeg's names with their WAV masks; the common ones first, since the first that fits is taken.
#[rustfmt::skip]
const LAYOUTS: [(&str, u32); 21] = [
    ("stereo", 0x3), ("5.1", 0x3f), ("5.1(side)", 0x60f), ("7.1", 0x63f), ("7.1.4", 0x2d63f), ("6.1", 0x70f),
    ("mono", 0x4), ("2.1", 0xb), ("3.0", 0x7), ("3.0(back)", 0x103), ("3.1", 0xf), ("4.0", 0x107), ("4.1", 0x10f),
    ("quad", 0x33), ("quad(side)", 0x603), ("5.0", 0x37), ("5.0(side)", 0x607), ("6.0", 0x707), ("7.0", 0x637),
    ("7.1(wide)", 0xff), ("7.1.2", 0x563f),
];

#[derive(Clone, Copy, PartialEq)]
enum Channel {
    Numbered(usize),
    /// A bit of the mask.
    Named(usize),
}

struct Clause {
    output: usize,
    normalised: bool,
    terms: Vec<(f64, Channel)>,
}

struct Layout {
    name: String,
    channels: usize,
    /// Zero if the channels are only counted.
    mask: u32,
}

pub(in crate::formats) fn recognises(text: &str) -> bool {
    argument(text).is_some_and(|argument| argument.contains('|'))
}

/// From a whole command line too.
fn argument(text: &str) -> Option<&str> {
    let starts_word = |&start: &usize| !text[..start].ends_with(char::is_alphanumeric);
    let start = text
        .match_indices("pan")
        .map(|found| found.0)
        .filter(starts_word)
        .find_map(|start| text[start + 3..].trim_start().strip_prefix('='))?;
    start.trim_start_matches(['"', '\'']).split(['"', '\'', '[']).next()
}

pub(in crate::formats) fn read(text: &str) -> Result<Parts, String> {
    let argument: String = argument(text).unwrap_or_default().split_whitespace().collect();
    let (argument, chained) =
        argument.split_once(',').map_or((&*argument, false), |(first, rest)| {
            match rest.starts_with(|c: char| c.is_ascii_lowercase()) {
                true => (first, true),
                false => (&*argument, false),
            }
        });
    let mut pieces = argument.split('|').filter(|piece| !piece.is_empty());
    let output = Layout::named(pieces.next().unwrap_or_default())?;
    let mut clauses: Vec<Clause> = Vec::new();
    for piece in pieces {
        let clause = Clause::parse(&piece.to_uppercase(), &output)
            .map_err(|cause| format!("in {}: {cause}", quoted(piece)))?;
        if clauses.iter().any(|earlier| earlier.output == clause.output) {
            return Err(format!("in {}: that output is given twice", quoted(piece)));
        }
        clauses.push(clause);
    }
    let mut parts = Vec::new();
    for input in possible_inputs(&clauses)? {
        let mut part = part(&clauses, &input, &output)?;
        part.warnings.extend(chained.then(|| "the filters after pan were left out".into()));
        parts.push(part);
    }
    Ok(Parts { kind: "input layout", parts })
}

pub(super) fn write(matrix: &Matrix) -> String {
    let last = matrix.columns() - 1;
    let clause = |(output, row): (usize, &[f64])| {
        let mut terms: Vec<(usize, f64)> = terms(row).collect();
        // Naming the last input is the only way to say how many there are.
        if terms.is_empty() || output == 0 && row[last] == 0.0 {
            terms.push((last, 0.0));
        }
        let sum: String = terms.iter().map(|(input, gain)| format!("{gain:+}*c{input}")).collect();
        format!("|c{output}={}", sum.trim_start_matches('+'))
    };
    // With a small c, ffmpeg wants a standard layout, and for most counts there is none.
    let unit = if matrix.rows() <= 2 { 'c' } else { 'C' };
    format!(
        "pan={}{unit}{}\n",
        matrix.rows(),
        matrix.iter_rows().enumerate().map(clause).collect::<String>()
    )
}

/// The likeliest first.
fn possible_inputs(clauses: &[Clause]) -> Result<Vec<Layout>, String> {
    let (mut named, mut counted) = (0, 0);
    for (_, channel) in clauses.iter().flat_map(|clause| &clause.terms) {
        match channel {
            Channel::Named(bit) => named |= 1 << bit,
            Channel::Numbered(index) => counted = counted.max(index + 1),
        }
    }
    match (named, counted) {
        (0, 0) => Err("it gives no output".into()),
        (0, least) => Ok((least..=MAX_CHANNELS).map(Layout::counted).collect()),
        (_, 0) => {
            let mut layouts: Vec<Layout> =
                LAYOUTS.iter().map(|&(name, mask)| Layout::masked(name, mask)).collect();
            layouts.sort_by_key(|layout| named & !layout.mask != 0);
            if named & !layouts[0].mask != 0 {
                layouts.insert(0, Layout::masked("named", named));
            }
            Ok(layouts)
        }
        _ => Err("it mixes named and numbered inputs".into()),
    }
}

fn part(clauses: &[Clause], input: &Layout, output: &Layout) -> Result<Part, String> {
    let mut rows = vec![vec![0.0; input.channels]; output.channels];
    let mut absent = 0;
    for Clause { output, normalised, terms } in clauses {
        let row = &mut rows[*output];
        for &(gain, channel) in terms {
            match (input.place(channel), channel) {
                (Some(column), _) => row[column] = gain,
                (None, Channel::Named(bit) | Channel::Numbered(bit)) => absent |= 1 << bit,
            }
        }
        let sum: f64 = row.iter().map(|gain| gain.abs()).sum();
        if *normalised && sum >= 1e-5 {
            row.iter_mut().for_each(|gain| *gain /= sum);
        }
    }
    let mut part = Part::new(
        &input.name,
        Labelled::new(matrix_of(&rows)?, labels(input.mask), labels(output.mask)),
    );
    part.warnings.extend((absent != 0).then(|| {
        format!("{} has no {}, so that was left out", input.name, labels(absent).join(" or "))
    }));
    Ok(part)
}

fn labels(mask: u32) -> Vec<String> {
    (MASK_ALIASES.iter().enumerate())
        .filter(|(bit, _)| mask >> bit & 1 == 1)
        .map(|(_, name)| name.to_string())
        .collect()
}

impl Layout {
    fn counted(channels: usize) -> Self {
        Self { name: format!("{channels}c"), channels, mask: 0 }
    }

    fn masked(name: &str, mask: u32) -> Self {
        Self { name: name.into(), channels: mask.count_ones() as usize, mask }
    }

    fn named(name: &str) -> Result<Self, String> {
        let standard = LAYOUTS
            .iter()
            .find(|layout| layout.0.eq_ignore_ascii_case(name))
            .map(|layout| layout.1);
        let bit = |name| MASK_ALIASES.iter().position(|known| known.eq_ignore_ascii_case(name));
        let listed = || name.split('+').try_fold(0, |mask, name| Some(mask | 1 << bit(name)?));
        match (standard.or_else(listed), name.trim_end_matches(['c', 'C']).parse()) {
            (Some(mask), _) => Ok(Self::masked(name, mask)),
            (_, Ok(channels)) => check_count(channels, "outputs").map(Self::counted),
            _ => Err(format!("{} is not a layout such as stereo, 5.1 or 6c", quoted(name))),
        }
    }

    fn place(&self, channel: Channel) -> Option<usize> {
        match channel {
            Channel::Numbered(index) => (index < self.channels).then_some(index),
            Channel::Named(bit) => (self.mask >> bit & 1 == 1)
                .then(|| (self.mask & ((1 << bit) - 1)).count_ones() as usize),
        }
    }
}

impl Channel {
    fn parse(name: &str) -> Result<Self, String> {
        match (
            MASK_ALIASES.iter().position(|&known| known == name),
            name.strip_prefix('C').map(str::parse),
        ) {
            (Some(bit), _) => Ok(Self::Named(bit)),
            (_, Some(Ok(index @ ..MAX_CHANNELS))) => Ok(Self::Numbered(index)),
            _ => Err(format!(
                "{} is not a channel such as FL, or c0 to c63 within the limit of {MAX_CHANNELS}",
                quoted(name)
            )),
        }
    }
}

impl Clause {
    /// `text` is in upper case, with no spaces.
    fn parse(text: &str, layout: &Layout) -> Result<Self, String> {
        let (name, mut rest) = text.split_once(['=', '<']).ok_or("there is no = or <")?;
        let output = layout
            .place(Channel::parse(name)?)
            .ok_or(format!("{} has no channel {name}", layout.name))?;
        let mut terms: Vec<(f64, Channel)> = Vec::new();
        while terms.is_empty() || !rest.is_empty() {
            // No channel's name starts with the E of an exponent.
            let (gain, after) = rest
                .split_at(rest.find(|c: char| c.is_alphabetic() && c != 'E').unwrap_or(rest.len()));
            let (name, after) = after.split_at(after.find(['+', '-']).unwrap_or(after.len()));
            let gain = match gain.trim_start_matches('+').trim_end_matches('*') {
                "" => 1.0,
                "-" => -1.0,
                number => {
                    number.parse().map_err(|_| format!("{} is not a gain", quoted(number)))?
                }
            };
            let channel = Channel::parse(name)?;
            if terms.iter().any(|term| term.1 == channel) {
                return Err(format!("{name} is given twice"));
            }
            terms.push((gain, channel));
            rest = after;
        }
        Ok(Self { output, normalised: text.contains('<'), terms })
    }
}
