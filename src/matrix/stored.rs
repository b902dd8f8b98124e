//! A matrix in JSON: rows of numbers, in which a gain with a phase is `[real, imaginary]`.

use std::fmt;

use serde::de::{Error, SeqAccess, Visitor, value};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Matrix;
use crate::math::fft::Complex;

struct StoredCell(Complex);

impl Serialize for Matrix {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = |row: Vec<Complex>| Vec::from_iter(row.into_iter().map(StoredCell));
        serializer.collect_seq(self.cell_rows().map(stored))
    }
}

impl<'de> Deserialize<'de> for Matrix {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let rows = Vec::<Vec<StoredCell>>::deserialize(deserializer)?;
        let cells = |row: Vec<StoredCell>| row.into_iter().map(|cell| cell.0).collect();
        Self::from_cell_rows(&Vec::from_iter(rows.into_iter().map(cells))).map_err(Error::custom)
    }
}

impl Serialize for StoredCell {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Complex { re, im: 0.0 } => re.serialize(serializer),
            Complex { re, im } => [re, im].serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for StoredCell {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(CellVisitor).map(Self)
    }
}

struct CellVisitor;

impl<'de> Visitor<'de> for CellVisitor {
    type Value = Complex;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number")
    }

    fn visit_f64<E>(self, gain: f64) -> Result<Complex, E> {
        Ok(gain.into())
    }

    fn visit_i64<E>(self, gain: i64) -> Result<Complex, E> {
        Ok((gain as f64).into())
    }

    fn visit_u64<E>(self, gain: u64) -> Result<Complex, E> {
        Ok((gain as f64).into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, parts: A) -> Result<Complex, A::Error> {
        let [real, imaginary] = Deserialize::deserialize(value::SeqAccessDeserializer::new(parts))?;
        Ok(Complex::new(real, imaginary))
    }
}
