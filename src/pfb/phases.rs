//! A signal in rows of one block, stored so that both a row and a few phases are quick to reach.
//!
//! Row after row, each sample of a phase would be a cache miss. So the rows are kept in tiles, and
//! within a tile each group of [`LANES`] phases lies together.

use super::sample::Sample;

/// Phases that are solved side by side: a cache line of samples, and two of the widest vectors.
pub(super) const LANES: usize = 16;
/// Not a power of two, which would put a row's groups all in one cache set.
const TILE_ROWS: usize = 31;

pub(super) struct Phases<T> {
    samples: Vec<T>,
    block: usize,
}

impl<T: Sample> Phases<T> {
    pub fn new(rows: usize, block: usize) -> Self {
        Self { samples: vec![T::default(); rows * block], block }
    }

    pub fn set_row(&mut self, row: usize, values: &[f64]) {
        let tile = self.samples.chunks_mut(TILE_ROWS * self.block).nth(row / TILE_ROWS);
        let tile = tile.expect("there are that many rows");
        let rows = tile.len() / self.block;
        for (group, values) in tile.chunks_mut(rows * LANES).zip(values.chunks(LANES)) {
            narrow(values, &mut group[row % TILE_ROWS * values.len()..][..values.len()]);
        }
    }

    /// In each row, the group of phases that starts at `first`. The last group may be short.
    fn group(&mut self, first: usize) -> impl Iterator<Item = &mut [T]> {
        let (block, count) = (self.block, LANES.min(self.block - first));
        self.samples.chunks_mut(TILE_ROWS * block).flat_map(move |tile| {
            let rows = tile.len() / block;
            tile[first * rows..][..count * rows].chunks_exact_mut(count)
        })
    }

    pub fn gather(&mut self, first: usize, lanes: &mut Vec<[f64; LANES]>) {
        lanes.clear();
        lanes.reserve_exact(self.samples.len() / self.block);
        self.group(first).for_each(|phases| {
            lanes.push(match phases.first_chunk() {
                Some(whole) => whole.map(T::into),
                None => std::array::from_fn(|lane| phases.get(lane).map_or(0.0, |&x| x.into())),
            });
        });
    }

    pub fn scatter(&mut self, first: usize, lanes: &[[f64; LANES]]) {
        self.group(first).zip(lanes).for_each(|(phases, values)| narrow(values, phases));
    }

    /// Row after row, in the same memory.
    pub fn into_rows(mut self) -> Vec<T> {
        let mut copy = Vec::new();
        for tile in self.samples.chunks_mut(TILE_ROWS * self.block) {
            let rows = tile.len() / self.block;
            tile.clone_into(&mut copy);
            for (row, samples) in tile.chunks_exact_mut(self.block).enumerate() {
                for (to, group) in samples.chunks_mut(LANES).zip(copy.chunks(rows * LANES)) {
                    to.copy_from_slice(&group[row * to.len()..][..to.len()]);
                }
            }
        }
        self.samples
    }
}

#[inline(always)]
fn narrow<T: Sample>(from: &[f64], to: &mut [T]) {
    to.iter_mut().zip(from).for_each(|(to, &from)| *to = T::from_f64(from));
}
