//! The `.conf` files of jconvolver and mcfx_convolver, which build a matrix of responses.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};

use super::error::{JconvolverError, JconvolverLineError, MAX_HILBERT_TAPS};
use super::quoting::split;
use crate::channels::{Layout, MAX_CHANNELS};
use crate::filter::bank::Bank;
use crate::filter::response::check_total;
use crate::filter::{MAX_TAPS, MAX_TOTAL_TAPS, bank};
use crate::formats::audio::Clip;
use crate::formats::exchange::check_count;
use crate::formats::lines::{Line, lines};
use crate::formats::{Warnings, audio};
use crate::matrix::Matrix;

/// An input and an output, from 0.
type Pair = (usize, usize);

/// What a `.conf` sets up.
pub(super) struct Convolution {
    pub bank: Bank,
    /// That of its audio files, if it has any.
    pub sample_rate: Option<u32>,
    /// The sound field that the names of its inputs spell, if they do.
    pub inputs: Option<Layout>,
}

#[derive(Default)]
struct ConfReader {
    /// The `.conf`'s own. With none, no file may be read.
    home: Option<PathBuf>,
    /// As `/cd` set it.
    folder: PathBuf,
    /// Inputs, outputs and the longest response, if they are stated.
    stated: Option<[usize; 3]>,
    /// By the number of the input, from 1.
    input_names: HashMap<usize, String>,
    paths: HashMap<Pair, Vec<f32>>,
    /// The original of each copy. A copy follows later changes, so these are made last.
    copies: HashMap<Pair, Pair>,
    /// Something was added to a copy, which jconvolver ignores.
    added_to_copy: bool,
    /// The first of the copies that had nothing to copy, which it ignores too.
    early_copy: Option<String>,
    clips: HashMap<PathBuf, Clip>,
    sample_rate: Option<u32>,
    /// Taps added or stored so far, which bounds both time and memory.
    work: usize,
    warnings: Warnings,
}

pub(in crate::formats) fn recognises(text: &str) -> bool {
    lines(text)
        .any(|line| line.text.starts_with("/impulse/") || line.text.starts_with("/convolver/"))
}

pub(super) fn read(
    text: &str,
    path: &Path,
    warnings: &mut Warnings,
) -> Result<Convolution, JconvolverError> {
    let reader =
        ConfReader { home: Some(path.parent().unwrap_or(path).into()), ..ConfReader::default() };
    reader.build(text, warnings)
}

/// A file of nothing but single taps is a plain matrix.
pub(in crate::formats) fn read_matrix(
    text: &str,
    warnings: &mut Warnings,
) -> Result<Matrix, JconvolverError> {
    let Bank { paths, inputs } = ConfReader::default().build(text, warnings)?.bank;
    if paths.iter().any(|taps| taps.len() > 1) {
        warnings.push("its delays were left out; load it as a response to keep them".into());
    }
    let gain = |taps: &Vec<f32>| taps.iter().map(|&tap| f64::from(tap)).sum::<f64>() + 0.0;
    let columns = paths
        .chunks(paths.len() / inputs.unwrap_or(1))
        .map(|outputs| outputs.iter().map(gain).collect());
    Ok(Matrix::from_rows(&columns.collect::<Vec<Vec<f64>>>())?.transposed())
}

impl ConfReader {
    fn build(
        mut self,
        text: &str,
        warnings: &mut Warnings,
    ) -> Result<Convolution, JconvolverError> {
        for line in lines(text).filter(|line| !line.text.starts_with('#')) {
            self.take(&line)?;
        }
        self.make_copies()?;
        let most = |side: fn(&Pair) -> usize| {
            self.paths.keys().map(|pair| side(pair) + 1).max().ok_or(JconvolverError::NoImpulse)
        };
        let [inputs, outputs, longest] =
            self.stated.unwrap_or([most(|pair| pair.0)?, most(|pair| pair.1)?, MAX_TAPS]);
        if self.paths.values().any(|taps| taps.len() > longest) {
            self.warnings.push(format!("responses were cut to its stated length of {longest}"));
            self.paths.values_mut().for_each(|taps| taps.truncate(longest));
        }
        let paths = (0..inputs * outputs)
            .map(|index| self.paths.remove(&(index / outputs, index % outputs)).unwrap_or_default())
            .collect();
        warnings.append(&mut self.warnings);
        Ok(Convolution {
            bank: Bank { paths, inputs: Some(inputs) },
            sample_rate: self.sample_rate,
            inputs: self.sound_field(inputs),
        })
    }

    fn sound_field(&self, inputs: usize) -> Option<Layout> {
        // A port such as `In.W` is the channel `W`.
        let label = |number| {
            let port = self.input_names.get(&number)?;
            port.rsplit(['.', '_', '-', ' ']).next().map(String::from)
        };
        let labels = (1..=inputs).map(label).collect::<Option<_>>()?;
        Some(Layout::of_labels(labels)).filter(Layout::is_sound_field)
    }

    fn take(&mut self, line: &Line) -> Result<(), JconvolverError> {
        let words = split(line.text);
        let outcome = match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["/convolver/new", inputs, outputs, _, longest, ..] => {
                let inputs = check_count(line.whole(inputs)?, "inputs")?;
                let outputs = check_count(line.whole(outputs)?, "outputs")?;
                self.stated = Some([inputs, outputs, line.whole(longest)?]);
                Ok(())
            }
            ["/cd", ref folder @ ..] => {
                self.folder = folder.join(" ").into();
                Ok(())
            }
            ["/impulse/dirac", input, output, gain, delay] => self.add(
                self.pair(line, input, output)?,
                line.number(gain)?,
                line.whole(delay)?,
                &[1.0],
            ),
            ["/impulse/copy", input, output, from_input, from_output] => {
                let to = self.pair(line, input, output)?;
                let from = self.pair(line, from_input, from_output)?;
                self.note_copy(line, to, from)
            }
            ["/impulse/hilbert" | "/impulse/read" | "/impulse/packedmatrix", ..]
                if self.home.is_none() =>
            {
                Err(JconvolverLineError::NotPlain)
            }
            ["/impulse/hilbert", input, output, gain, delay, length] => self.add_hilbert(
                self.pair(line, input, output)?,
                line.number(gain)?,
                line.whole(delay)?,
                line.whole(length)?,
            ),
            [
                "/impulse/read",
                input,
                output,
                gain,
                delay,
                offset,
                length,
                channel,
                ref name @ ..,
            ] if !name.is_empty() => {
                let cut = Cut::parse(line, [gain, delay, offset, length])?;
                self.add_channel(
                    self.pair(line, input, output)?,
                    &cut,
                    &name.join(" "),
                    line.whole(channel)?,
                )
            }
            ["/impulse/packedmatrix", inputs, gain, delay, offset, length, ref name @ ..]
                if !name.is_empty() =>
            {
                let cut = Cut::parse(line, [gain, delay, offset, length])?;
                self.add_packed(check_count(line.whole(inputs)?, "inputs")?, &cut, &name.join(" "))
            }
            ["/input/name", number, port, ..] => {
                // The responses play without names, so a faulty one is no reason to refuse them.
                if let Ok(number @ 1..=MAX_CHANNELS) = number.parse() {
                    self.input_names.insert(number, port.into());
                }
                Ok(())
            }
            ["/input/name" | "/output/name" | "/jack/client" | "/jack/server", ..] => Ok(()),
            _ => Err(JconvolverLineError::UnknownCommand),
        };
        outcome.map_err(|cause| line.fault(cause).into())
    }

    fn pair(&self, line: &Line, input: &str, output: &str) -> Result<Pair, JconvolverError> {
        let [inputs, outputs, _] = self.stated.unwrap_or([MAX_CHANNELS; 3]);
        let index = |word, most: usize, what| -> Result<usize, JconvolverError> {
            match line.whole(word)? {
                number if (1..=most).contains(&number) => Ok(number - 1),
                number => Err(line.fault(JconvolverLineError::Port { what, number, most }).into()),
            }
        };
        Ok((index(input, inputs, "input")?, index(output, outputs, "output")?))
    }

    fn note_copy(&mut self, line: &Line, to: Pair, from: Pair) -> Result<(), JconvolverLineError> {
        if to == from {
            return Err(JconvolverLineError::CopyOfItself);
        }
        let original = self.copies.get(&from).copied().unwrap_or(from);
        if self.paths.contains_key(&original) {
            self.copies.insert(to, original);
        } else if self.early_copy.is_none() {
            let cause = "there is nothing to copy yet, so that was skipped, as in jconvolver";
            self.early_copy = Some(line.fault(cause).to_string());
        }
        Ok(())
    }

    /// Each replaces what its pair had.
    fn make_copies(&mut self) -> Result<(), JconvolverError> {
        self.work += self.copies.values().map(|from| self.paths[from].len()).sum::<usize>();
        check_total(self.work)?;
        let copies = self.copies.iter().map(|(&to, from)| (to, self.paths[from].clone()));
        let copies: Vec<(Pair, Vec<f32>)> = copies.collect();
        self.paths.extend(copies);
        self.warnings.extend(self.early_copy.take());
        if self.added_to_copy {
            self.warnings.push("what is added to a copy was skipped, as in jconvolver".into());
        }
        Ok(())
    }

    fn add(
        &mut self,
        pair: Pair,
        gain: f64,
        delay: usize,
        taps: &[f32],
    ) -> Result<(), JconvolverLineError> {
        if self.copies.contains_key(&pair) {
            self.added_to_copy = true;
            // It was still read, and the limit on work bounds the time.
            self.work += taps.len();
            return Ok(check_total(self.work)?);
        }
        let path = self.paths.entry(pair).or_default();
        let end = delay + taps.len();
        if end > MAX_TAPS {
            return Err(JconvolverLineError::PathTooLong { end });
        }
        self.work += taps.len().max(end.saturating_sub(path.len()));
        check_total(self.work)?;
        path.resize(end.max(path.len()), 0.0);
        path[delay..]
            .iter_mut()
            .zip(taps)
            .for_each(|(sum, &tap)| *sum += (gain * f64::from(tap)) as f32);
        Ok(())
    }

    /// A phase lead of 90°, centred on `delay`.
    fn add_hilbert(
        &mut self,
        pair: Pair,
        gain: f64,
        delay: usize,
        length: usize,
    ) -> Result<(), JconvolverLineError> {
        let start = (delay.checked_sub(length / 2).filter(|_| length <= MAX_HILBERT_TAPS))
            .ok_or(JconvolverLineError::HilbertLength)?;
        self.add(pair, gain, start, &bank::quadrature(length / 2))
    }

    fn add_channel(
        &mut self,
        pair: Pair,
        cut: &Cut,
        name: &str,
        channel: usize,
    ) -> Result<(), JconvolverLineError> {
        let channels = &self.clip(name)?.channels;
        let taps = channels
            .get(channel.wrapping_sub(1))
            .ok_or(JconvolverLineError::NoChannel { name: name.into(), channel })?;
        let taps = cut.of(taps)?.to_vec();
        self.add(pair, cut.gain, cut.delay, &taps)
    }

    fn add_packed(
        &mut self,
        inputs: usize,
        cut: &Cut,
        name: &str,
    ) -> Result<(), JconvolverLineError> {
        let channels = self.clip(name)?.channels.clone();
        let frames = channels[0].len();
        if frames == 0 || !frames.is_multiple_of(inputs) {
            return Err(JconvolverLineError::FramesDoNotDivide {
                frames,
                name: name.into(),
                inputs,
            });
        }
        for (output, channel) in channels.iter().enumerate() {
            for (input, taps) in channel.chunks(frames / inputs).enumerate() {
                self.add((input, output), cut.gain, cut.delay, cut.of(taps)?)?;
            }
        }
        Ok(())
    }

    /// Shipped files often `/cd` to their author's folders, so the `.conf`'s own is tried too.
    fn clip(&mut self, name: &str) -> Result<&Clip, JconvolverLineError> {
        let home = self.home.clone().unwrap_or_default();
        let named = self.folder.join(name);
        let places = [
            home.join(&named),
            named.clone(),
            home.join(name),
            home.join(named.file_name().unwrap_or_default()),
        ];
        let path = places
            .into_iter()
            .find(|path| path.is_file())
            .ok_or(JconvolverLineError::NoFile { path: named })?;
        let held: usize = self.clips.values().flat_map(|clip| &clip.channels).map(Vec::len).sum();
        let place = match self.clips.entry(path) {
            Entry::Occupied(known) => return Ok(known.into_mut()),
            Entry::Vacant(place) => place,
        };
        let clip = audio::read_whole(place.key(), 2 * MAX_TOTAL_TAPS - held, &mut self.warnings)?;
        let file_rate = clip.info.sample_rate;
        let rate = *self.sample_rate.get_or_insert(clip.info.sample_rate);
        if file_rate != rate {
            self.warnings.push(format!(
                "{name} is at {file_rate} Hz, but was taken at {rate} Hz like the first"
            ));
        }
        Ok(place.insert(clip))
    }
}

/// What is taken from a file, and how it is placed.
struct Cut {
    gain: f64,
    delay: usize,
    offset: usize,
    /// Zero for all that there is.
    length: usize,
}

impl Cut {
    fn parse(
        line: &Line,
        [gain, delay, offset, length]: [&str; 4],
    ) -> Result<Self, JconvolverError> {
        Ok(Self {
            gain: line.number(gain)?,
            delay: line.whole(delay)?,
            offset: line.whole(offset)?,
            length: line.whole(length)?,
        })
    }

    fn of<'a>(&self, taps: &'a [f32]) -> Result<&'a [f32], JconvolverLineError> {
        let rest = taps.get(self.offset..).ok_or(JconvolverLineError::Offset)?;
        Ok(rest.get(..self.length).filter(|_| self.length > 0).unwrap_or(rest))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn inputs_named(names: &[&str]) -> Option<Layout> {
        let mut text = String::from("/convolver/new 4 2 256 1\n/impulse/dirac 1 1 1 0\n");
        text.extend(names.iter().map(|name| format!("/input/name {name}\n")));
        read(&text, Path::new("decoder.conf"), &mut Vec::new()).unwrap().inputs
    }

    #[test]
    fn inputs_are_a_sound_field_only_if_all_their_names_spell_one() {
        let fuma = Some(Layout::fuma(4).unwrap());
        assert_eq!(inputs_named(&["1 In.W", "2 In.X", "3 In.Y", "4 In.Z"]), fuma);
        assert_eq!(inputs_named(&["4 z", "3 \"B in Y\"", "2 a.b-X", "1 in_w system:in_1"]), fuma);
        assert_eq!(inputs_named(&[]), None);
        assert_eq!(inputs_named(&["1 In.W", "2 In.X", "3 In.Y"]), None);
        assert_eq!(inputs_named(&["1 In.L", "2 In.R", "3 In.Ls", "4 In.Rs"]), None);
        assert_eq!(inputs_named(&["0 W", "one X", "3", "99 Z"]), None);
    }
}
