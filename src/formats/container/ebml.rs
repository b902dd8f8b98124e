//! How Matroska codes numbers, and several packets in one block.

use std::io::Read;

use super::big_endian;

/// Zero unless it is finite.
pub(super) fn float(bytes: &[u8]) -> f64 {
    let value = match bytes.len() {
        4 => f32::from_bits(big_endian(bytes) as u32).into(),
        _ => f64::from_bits(big_endian(bytes)),
    };
    if value.is_finite() { value } else { 0.0 }
}

/// A number whose first set bit marks its length, and that length.
pub(super) fn variable(source: &mut impl Read) -> Option<(u64, u32)> {
    let mut bytes = [0; 8];
    source.read_exact(&mut bytes[..1]).ok()?;
    let length = bytes[0].leading_zeros() + 1;
    source.read_exact(bytes.get_mut(1..length as usize)?).ok()?;
    Some((big_endian(&bytes[..length as usize]) ^ 1 << (7 * length), length))
}

/// The packets of a block, from after its track number.
pub(super) fn unlace(block: &[u8]) -> Option<Vec<&[u8]>> {
    let (&[_, _, flags], mut rest) = block.split_first_chunk()?;
    let lacing = flags >> 1 & 3;
    let count = if lacing == 0 { 1 } else { usize::from(*rest.split_off_first()?) + 1 };
    let mut sizes: Vec<usize> = Vec::new();
    for _ in 1..count {
        let size = match (lacing, sizes.last()) {
            (1, _) => {
                let run = rest.split_off(..=rest.iter().position(|&byte| byte < 255)?)?;
                run.iter().map(|&byte| usize::from(byte)).sum()
            }
            (2, _) => rest.len() / count,
            (_, None) => variable(&mut rest)?.0 as usize,
            (_, Some(last)) => {
                let (biased, length) = variable(&mut rest)?;
                last.checked_add(biased as usize)?.checked_sub((1 << (7 * length - 1)) - 1)?
            }
        };
        sizes.push(size);
    }
    let mut packets =
        sizes.into_iter().map(|size| rest.split_off(..size)).collect::<Option<Vec<_>>>()?;
    packets.push(rest);
    Some(packets)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_lacing_is_undone() {
        let sizes = |header: &[u8], bytes: usize| {
            unlace(&[header, &vec![0; bytes]].concat())
                .map(|packets| packets.iter().map(|p| p.len()).collect::<Vec<_>>())
        };
        // The examples of RFC 9559, section 10.3.
        assert_eq!(
            sizes(&[0, 0, 2, 2, 255, 255, 255, 35, 255, 245], 2300).unwrap(),
            [800, 500, 1000]
        );
        assert_eq!(sizes(&[0, 0, 6, 2, 0x43, 0x20, 0x5e, 0xd3], 2300).unwrap(), [800, 500, 1000]);
        assert_eq!(sizes(&[0, 0, 4, 2], 2400).unwrap(), [800; 3]);
        assert_eq!(sizes(&[0, 0, 2, 1, 200], 100), None);
    }
}
