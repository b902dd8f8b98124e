//! The layouts that have a name.

pub(crate) struct NamedLayout {
    pub name: &'static str,
    /// Its speakers, as bits of [`Position`](super::Position).
    pub mask: u64,
    /// What a `pan` string calls it, if ffmpeg knows it.
    pub ffmpeg: Option<&'static str>,
}

const fn shared(name: &'static str, mask: u64) -> NamedLayout {
    NamedLayout { name, mask, ffmpeg: Some(name) }
}

const fn ours(name: &'static str, mask: u64) -> NamedLayout {
    NamedLayout { name, mask, ffmpeg: None }
}

const TOP_FRONTS: u64 = 0x5000;
const TOP_CORNERS: u64 = 0x2_d000;
const TOP_SIDES: u64 = 0x30_0000_0000;
const OVERHEAD: u64 = 0x800;
const TOP_FRONT_CENTRE: u64 = 0x2000;
const WIDES: u64 = 0x1_8000_0000;

/// The commoner ones come first.
pub(crate) const NAMED: [NamedLayout; 58] = [
    shared("mono", 0x4),
    shared("stereo", 0x3),
    shared("5.1", 0x3f),
    shared("5.1(side)", 0x60f),
    shared("7.1", 0x63f),
    shared("2.1", 0xb),
    shared("3.0", 0x7),
    shared("3.0(back)", 0x103),
    shared("4.0", 0x107),
    shared("quad", 0x33),
    shared("quad(side)", 0x603),
    shared("3.1", 0xf),
    shared("5.0", 0x37),
    shared("5.0(side)", 0x607),
    shared("4.1", 0x10f),
    shared("6.0", 0x707),
    shared("6.0(front)", 0x6c3),
    shared("hexagonal", 0x137),
    shared("6.1", 0x70f),
    shared("6.1(back)", 0x13f),
    shared("6.1(front)", 0x6cb),
    shared("7.0", 0x637),
    shared("7.0(front)", 0x6c7),
    shared("7.1(wide)", 0xff),
    shared("7.1(wide-side)", 0x6cf),
    shared("octagonal", 0x737),
    shared("cube", 0x2_d033),
    shared("3.1.2", 0x500f),
    shared("5.1.4", 0x2_d03f),
    shared("7.1.4", 0x2_d63f),
    shared("hexadecagonal", 0x1_8003_f737),
    shared("downmix", 0x6000_0000),
    shared("22.2", 0x1f8_0003_ffff),
    // In a studio a lone pair of heights is at the sides. In ffmpeg it is at the front.
    NamedLayout { name: "5.1.2(front)", mask: 0x3f | TOP_FRONTS, ffmpeg: Some("5.1.2") },
    NamedLayout { name: "7.1.2(front)", mask: 0x63f | TOP_FRONTS, ffmpeg: Some("7.1.2") },
    ours("5.0.2", 0x37 | TOP_SIDES),
    ours("5.1.2", 0x3f | TOP_SIDES),
    ours("7.0.2", 0x637 | TOP_SIDES),
    ours("7.1.2", 0x63f | TOP_SIDES),
    ours("5.0.4", 0x37 | TOP_CORNERS),
    ours("7.0.4", 0x637 | TOP_CORNERS),
    ours("7.0.6", 0x637 | TOP_CORNERS | TOP_SIDES),
    ours("7.1.6", 0x63f | TOP_CORNERS | TOP_SIDES),
    ours("9.1.4", 0x63f | WIDES | TOP_CORNERS),
    ours("9.0.6", 0x637 | WIDES | TOP_CORNERS | TOP_SIDES),
    ours("9.1.6", 0x63f | WIDES | TOP_CORNERS | TOP_SIDES),
    ours("9.0.4", 0x637 | WIDES | TOP_CORNERS),
    ours("5.1.2(side)", 0x60f | TOP_SIDES),
    ours("5.1.4(side)", 0x60f | TOP_CORNERS),
    ours("6.0(music)", 0x633),
    ours("6.1(music)", 0x63b),
    ours("7.0(wide)", 0xf7),
    ours("auro-10.0", 0x37 | TOP_CORNERS | OVERHEAD),
    ours("auro-10.1", 0x3f | TOP_CORNERS | OVERHEAD),
    ours("auro-11.0", 0x37 | TOP_CORNERS | OVERHEAD | TOP_FRONT_CENTRE),
    ours("auro-11.1", 0x3f | TOP_CORNERS | OVERHEAD | TOP_FRONT_CENTRE),
    ours("auro-13.0", 0x637 | TOP_CORNERS | OVERHEAD | TOP_FRONT_CENTRE),
    ours("auro-13.1", 0x63f | TOP_CORNERS | OVERHEAD | TOP_FRONT_CENTRE),
];
