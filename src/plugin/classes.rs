//! The plugin's names and ids, once for each default width.
//!
//! Every class takes any widths from 1 to 64. They differ in the one that they start with, because
//! some hosts never ask for another, and Ardour runs several copies of a plugin that starts narrow.

pub(super) const DESCRIPTION: &str = "A channel matrix and its least-squares inverse";

pub(super) struct Class {
    pub width: usize,
    pub name: &'static str,
    /// Permanent, as is [`class_id`].
    pub clap_id: &'static str,
}

/// In the order in which the factories list them.
pub(super) const CLASSES: [Class; 4] = [
    Class { width: 2, name: "Dematrix", clap_id: "org.dematrix.dematrix" },
    Class { width: 16, name: "Dematrix 16", clap_id: "org.dematrix.dematrix-16" },
    Class { width: 36, name: "Dematrix 36", clap_id: "org.dematrix.dematrix-36" },
    Class { width: 64, name: "Dematrix 64", clap_id: "org.dematrix.dematrix-64" },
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

/// For a host that keeps a plugin as narrow as it starts. `None` if that is wide enough.
pub(super) fn wider_class(needed: usize, given: usize) -> Option<&'static Class> {
    let is_as_it_started = WIDTHS.contains(&given);
    CLASSES
        .iter()
        .find(|class| class.width >= needed)
        .filter(|class| is_as_it_started && class.width > given)
}
