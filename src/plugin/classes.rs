//! The plugin's names and ids, once for each default width.
//!
//! Every class takes any widths from 1 to 64. They differ in the one that they start with, because
//! some hosts never ask for another, and Ardour runs several copies of a plugin that starts narrow.

use std::ffi::CStr;

pub(super) const VENDOR: &CStr = c"Dematrix";
pub(super) const VERSION: &CStr =
    match CStr::from_bytes_with_nul(concat!(env!("CARGO_PKG_VERSION"), "\0").as_bytes()) {
        Ok(version) => version,
        Err(_) => panic!("a version has no zero byte"),
    };

pub(super) struct Class {
    pub width: usize,
    pub name: &'static CStr,
    /// Permanent, as is [`class_id`].
    pub clap_id: &'static CStr,
}

/// In the order in which the factories list them.
pub(super) const CLASSES: [Class; 4] = [
    Class { width: 2, name: c"Dematrix", clap_id: c"org.dematrix.dematrix" },
    Class { width: 16, name: c"Dematrix 16", clap_id: c"org.dematrix.dematrix-16" },
    Class { width: 36, name: c"Dematrix 36", clap_id: c"org.dematrix.dematrix-36" },
    Class { width: 64, name: c"Dematrix 64", clap_id: c"org.dematrix.dematrix-64" },
];

pub(crate) const WIDTHS: [usize; 4] =
    [CLASSES[0].width, CLASSES[1].width, CLASSES[2].width, CLASSES[3].width];

/// In the order in which a preset file spells it.
pub(crate) const fn class_id(width: usize) -> [u8; 16] {
    let mut id = *b"DematrixPlugin00";
    id[14] += (width / 10) as u8;
    id[15] += (width % 10) as u8;
    id
}
