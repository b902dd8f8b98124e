//! Extended AmbiX: a CAF file that stores fewer or other channels, and a matrix to restore the set.

use super::{AudioInfo, SampleSource};
use crate::channels::planar::Planar;
use crate::channels::{Layout, MAX_CHANNELS, planar};
use crate::formats::Warnings;
use crate::formats::source::SourceError;
use crate::matrix::Matrix;
use crate::matrix::mixer::{Mixer, Tile};

/// What the `uuid` chunk that holds the matrix starts with. The second is in early files.
pub(super) const UUIDS: [[u8; 16]; 2] =
    [0x1ad3_18c3_00e5_5576_be2d_0dca_2460_bc89_u128.to_be_bytes(), *b"IEM.AT/AMBIX/XML"];
const BLOCK_FRAMES: usize = 1024;

#[derive(Debug, thiserror::Error)]
pub(crate) enum AdaptorError {
    #[error("its AmbiX adaptor matrix is damaged")]
    Damaged,
    #[error("its AmbiX adaptor matrix takes {columns} channels, but the file has {channels}")]
    Columns { columns: usize, channels: usize },
    #[error(
        "its AmbiX adaptor matrix gives {rows} channels, which is no full set of up to \
         {MAX_CHANNELS}"
    )]
    Rows { rows: usize },
}

/// `chunk` is what follows the UUID.
fn matrix(chunk: &[u8], channels: usize) -> Result<Matrix, AdaptorError> {
    // It has the byte order of the samples, which a small number of rows gives away.
    let decode = if chunk.first() == Some(&0) { u32::from_be_bytes } else { u32::from_le_bytes };
    let words: Vec<u32> = chunk.as_chunks().0.iter().copied().map(decode).collect();
    let (&[rows, columns], gains) = words.split_first_chunk().ok_or(AdaptorError::Damaged)?;
    let (rows, columns) = (rows as usize, columns as usize);
    if rows != 1 && Layout::ambix(rows).is_none() {
        return Err(AdaptorError::Rows { rows });
    }
    if !(1..=channels).contains(&columns) {
        return Err(AdaptorError::Columns { columns, channels });
    }
    let gains = gains.get(..rows * columns).ok_or(AdaptorError::Damaged)?;
    let gains: Vec<f64> = gains.iter().map(|&bits| f32::from_bits(bits).into()).collect();
    Matrix::from_rows(&gains.chunks(columns).collect::<Vec<_>>()).map_err(|_| AdaptorError::Damaged)
}

/// Gives the full set in place of the stored channels.
pub(super) fn adapt(
    chunk: &[u8],
    stored: AudioInfo,
    source: Box<dyn SampleSource>,
    warnings: &mut Warnings,
) -> Result<(AudioInfo, Box<dyn SampleSource>), AdaptorError> {
    let matrix = matrix(chunk, stored.channels)?;
    let (rows, columns) = matrix.shape();
    if columns < stored.channels {
        warnings.push(format!(
            "its channels after the first {columns} are not Ambisonics, and are left out"
        ));
    }
    let layout = Layout::ambix(rows).unwrap_or(Layout::unlabelled(rows));
    Ok((AudioInfo { channels: rows, layout, ..stored }, through(&matrix, stored.channels, source)))
}

/// What `matrix` makes of the `stored` channels of `source`.
pub(super) fn through(
    matrix: &Matrix,
    stored: usize,
    source: Box<dyn SampleSource>,
) -> Box<dyn SampleSource> {
    let width = matrix.rows().max(stored);
    Box::new(Adapted {
        source,
        stored,
        mixer: Mixer::new(matrix),
        tile: Tile::new(),
        block: Planar::new(width, BLOCK_FRAMES),
    })
}

struct Adapted {
    source: Box<dyn SampleSource>,
    stored: usize,
    mixer: Mixer,
    tile: Box<Tile>,
    block: Planar,
}

impl SampleSource for Adapted {
    fn read(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, SourceError> {
        let room = planar::frames(channels).min(BLOCK_FRAMES);
        self.block.with(self.stored.max(channels.len()), room, |block| {
            let frames = self.source.read(&mut block[..self.stored])?;
            planar::with_range(block, 0..frames, |read| self.mixer.process(read, &mut self.tile));
            for (channel, mixed) in channels.iter_mut().zip(block) {
                channel[..frames].copy_from_slice(&mixed[..frames]);
            }
            Ok(frames)
        })
    }

    fn warnings(&self) -> Warnings {
        self.source.warnings()
    }

    fn cut_warning(&self) -> Option<String> {
        self.source.cut_warning()
    }
}
