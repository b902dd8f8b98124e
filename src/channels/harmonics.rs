//! The channels of a sound field: their number, their order and their names.

pub(crate) const MAX_ORDER: usize = 7;

/// For each ACN channel, its place in FuMa and the square of its gain from there.
#[rustfmt::skip]
pub(crate) const FUMA: [(usize, f64); 16] = [
    (0, 2.0),
    (2, 1.0), (3, 1.0), (1, 1.0),
    (8, 0.75), (6, 0.75), (4, 1.0), (5, 0.75), (7, 0.75),
    (15, 5.0 / 8.0), (13, 5.0 / 9.0), (11, 32.0 / 45.0), (9, 1.0),
    (10, 32.0 / 45.0), (12, 5.0 / 9.0), (14, 5.0 / 8.0),
];

/// FuMa's channels by their number, with the mixed orders of `.amb` files.
pub(crate) const FUMA_SETS: [&str; 9] = [
    "WXY",
    "WXYZ",
    "WXYUV",
    "WXYZUV",
    "WXYUVPQ",
    "WXYZUVPQ",
    "WXYZRSTUV",
    "WXYZRSTUVPQ",
    "WXYZRSTUVKLMNOPQ",
];

pub(crate) fn channels(order: usize) -> usize {
    (order + 1).pow(2)
}

/// `None` unless that many channels make a whole order from 1 up.
pub(crate) fn order_of(count: usize) -> Option<usize> {
    (1..=MAX_ORDER).find(|&order| channels(order) == count)
}

pub(crate) fn degree(acn: usize) -> usize {
    acn.isqrt()
}

pub(crate) fn labels(order: usize) -> Vec<String> {
    (0..channels(order)).map(|acn| format!("ACN{acn}")).collect()
}

/// In N3D, which must not pass for AmbiX.
pub(crate) fn n3d_labels(count: usize) -> Vec<String> {
    (0..count).map(|acn| format!("ACN{acn} N3D")).collect()
}
