//! What a set of channels is: speakers, a sound field, or neither.

use std::fmt;

use super::harmonics::{FUMA, FUMA_SETS, MAX_ORDER};
use super::named::NAMED;
use super::{Channel, Direction, Position, Role, harmonics};

/// What the channels are of a file, of a host's bus, or of one place in the chain.
///
/// It is parsed from a name such as `5.1` or `ambix:3`, or from labels such as `L,C,R,Ls,Rs,LFE`.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    kind: LayoutKind,
    channels: Vec<Channel>,
}

/// What the channels are together.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum LayoutKind {
    /// All different, and in the order in which they come, which need not be WAV's.
    Speakers(Vec<Position>),
    /// ACN order and SN3D scale.
    Ambix { order: usize },
    /// The same, and then a stereo pair that does not turn with the head, as in 360° video.
    AmbixAndStereo { order: usize },
    /// One of [`FUMA_SETS`].
    Fuma { letters: &'static str },
    /// None of those, though each may have a role of its own.
    Discrete,
}

impl Layout {
    pub(crate) fn unlabelled(channels: usize) -> Self {
        Self { kind: LayoutKind::Discrete, channels: vec![Channel::default(); channels] }
    }

    /// Discrete, unless the mask has a known speaker for each channel.
    pub(crate) fn of_mask(mask: u64, channels: usize) -> Self {
        let bits = (0..64).filter(|bit| mask >> bit & 1 == 1);
        let speakers: Option<Vec<Position>> = bits.map(Position::of_bit).collect();
        match speakers {
            // Some programs call a lone channel "left".
            Some(speakers) if speakers.len() == channels && mask != 1 => {
                Self::of_positions(speakers)
            }
            _ => Self::unlabelled(channels),
        }
    }

    /// Discrete if one is not known, or comes twice.
    pub(crate) fn of_positions(positions: impl IntoIterator<Item: Into<Option<Position>>>) -> Self {
        let positions: Vec<Option<Position>> = positions.into_iter().map(Into::into).collect();
        let all: Vec<Position> = positions.iter().flatten().copied().collect();
        let channel = |position: &Option<Position>| {
            position.map(|position| Channel::at(position, &all)).unwrap_or_default()
        };
        Self::of_channels(positions.iter().map(channel).collect())
    }

    /// Where all are speakers or all are of one sound field, they get their usual spelling.
    pub(crate) fn of_labels(labels: Vec<String>) -> Self {
        let is_spelled = |field: &Self| {
            field
                .iter()
                .zip(&labels)
                .all(|(channel, label)| channel.name.eq_ignore_ascii_case(label))
        };
        let fields = [Self::ambix, Self::fuma].into_iter().filter_map(|of| of(labels.len()));
        if let Some(field) = fields.into_iter().find(is_spelled) {
            return field;
        }
        let layout = Self::of_channels(Channel::all_named(labels));
        layout.positions().map(|all| Self::of_positions(all.iter().copied())).unwrap_or(layout)
    }

    /// Like [`Self::of_labels`], with what only files and recorders say: AmbiX by its letters, or
    /// with a stereo pair after it.
    pub(crate) fn of_tracks(labels: Vec<String>) -> Self {
        if labels.join(" ").eq_ignore_ascii_case("W Y Z X") {
            return Self::of_order(1);
        }
        let with_stereo = Self::ambix_and_stereo(labels.len());
        with_stereo
            .filter(|known| known.labels() == labels)
            .unwrap_or_else(|| Self::of_labels(labels))
    }

    /// Nuendo and ffmpeg call the wides of 9.1.4 and 9.1.6 `Lc` and `Rc`, for want of bits in a mask.
    pub(crate) fn with_wides(self) -> Self {
        let widened = self.replacing(Position::SCREEN, Position::WIDES);
        let is_known = widened.in_wav_order().name().is_some_and(|name| name.starts_with("9."));
        if is_known { widened } else { self }
    }

    /// Whether it is in the order of a WAV mask, with any wides where Nuendo and ffmpeg put them.
    pub(crate) fn is_in_mask_order(&self) -> bool {
        self.mask().or(self.replacing(Position::WIDES, Position::SCREEN).mask()).is_some()
    }

    fn replacing(&self, old: [Position; 2], new: [Position; 2]) -> Self {
        let replaced = |channel: &Channel| {
            let side = old.iter().position(|&speaker| Some(speaker) == channel.position);
            side.map(|side| new[side]).or(channel.position)
        };
        Self::of_positions(self.iter().map(replaced))
    }

    pub(super) fn of_channels(channels: Vec<Channel>) -> Self {
        let positions: Option<Vec<Position>> =
            channels.iter().map(|channel| channel.position).collect();
        let are_different = |all: &Vec<_>| (1..all.len()).all(|at| !all[..at].contains(&all[at]));
        let kind =
            positions.filter(are_different).map_or(LayoutKind::Discrete, LayoutKind::Speakers);
        Self { kind, channels }
    }

    /// The same channels, where a room's speakers stand.
    pub(crate) fn placed(self, directions: &[Option<Direction>]) -> Self {
        let place = |(channel, &direction): (Channel, &Option<Direction>)| {
            let is_speaker = direction.is_some() && !channel.is_subwoofer();
            let role = if is_speaker { Role::Speaker } else { channel.role };
            Channel { role, direction, ..channel }
        };
        Self::of_channels(self.channels.into_iter().zip(directions).map(place).collect())
    }

    /// With the names of `other` where it has none. A room's speakers stay as they are.
    pub(crate) fn named_after(&self, other: &Self) -> Self {
        let is_placed =
            self.iter().any(|channel| channel.direction.is_some() && channel.position.is_none());
        if is_placed || self.iter().all(|channel| !channel.name.is_empty()) {
            return self.clone();
        }
        let mut labels = self.labels();
        for (label, lent) in
            labels.iter_mut().zip(other.iter()).filter(|(label, _)| label.is_empty())
        {
            label.clone_from(&lent.name);
        }
        Self::of_labels(labels)
    }

    /// AmbiX.
    pub(crate) fn of_order(order: usize) -> Self {
        Self::of_harmonics(LayoutKind::Ambix { order }, harmonics::labels(order))
    }

    /// `None` unless that many channels make a whole order from 1 up.
    pub(crate) fn ambix(channels: usize) -> Option<Self> {
        harmonics::order_of(channels).map(Self::of_order)
    }

    pub(crate) fn ambix_and_stereo(channels: usize) -> Option<Self> {
        let order = harmonics::order_of(channels.checked_sub(2)?)?;
        let channels = [Self::of_order(order).channels, Self::stereo().channels].concat();
        Some(Self { kind: LayoutKind::AmbixAndStereo { order }, channels })
    }

    pub(crate) fn fuma(channels: usize) -> Option<Self> {
        let &letters = FUMA_SETS.iter().find(|set| set.len() == channels)?;
        let labels = letters.chars().map(String::from).collect();
        Some(Self::of_harmonics(LayoutKind::Fuma { letters }, labels))
    }

    fn of_harmonics(kind: LayoutKind, labels: Vec<String>) -> Self {
        let harmonic = |name| Channel::nowhere(name, Role::Harmonic);
        Self { kind, channels: labels.into_iter().map(harmonic).collect() }
    }

    pub(crate) fn of_capsules(names: impl Iterator<Item = String>) -> Self {
        Self::of_channels(names.map(|name| Channel::nowhere(name, Role::Capsule)).collect())
    }

    /// One of [`NAMED`].
    pub(crate) fn named(name: &str) -> Option<Self> {
        let mask = NAMED.iter().find(|known| known.name.eq_ignore_ascii_case(name))?.mask;
        Some(Self::of_mask(mask, mask.count_ones() as usize))
    }

    pub(crate) fn stereo() -> Self {
        Self::of_positions(Position::FRONT)
    }

    /// What that many channels most often are, if nothing is known of them.
    pub(crate) fn likeliest(channels: usize) -> Option<Self> {
        let names = ["mono", "stereo", "5.0", "5.1", "7.1", "5.1.4", "7.1.4", "22.2"];
        let surround = || {
            names.into_iter().filter_map(Self::named).find(|layout| layout.channels() == channels)
        };
        Self::ambix(channels).or_else(surround)
    }

    /// What it most likely is, if it says nothing or only what a careless mask does.
    pub(crate) fn guess(&self) -> Option<Self> {
        let is_open = self.is_unknown() || self.has_filler_mask();
        is_open.then(|| Self::likeliest(self.channels()))?
    }

    /// The [guess](Self::guess), or else the layout as it is.
    pub(crate) fn or_guessed(&self) -> Self {
        self.guess().unwrap_or_else(|| self.clone())
    }

    /// Those that a menu offers.
    pub(crate) fn usual() -> impl Iterator<Item = Self> {
        let feeds =
            ["mono", "stereo", "quad", "5.1", "7.1", "5.1.4", "7.1.2", "7.1.4", "9.1.6", "22.2"];
        let fields = (1..=MAX_ORDER).map(Self::of_order);
        fields.chain(feeds.into_iter().filter_map(Self::named))
    }

    /// How many there are.
    pub fn channels(&self) -> usize {
        self.channels.len()
    }

    /// One for each channel; empty where a channel has none.
    pub fn labels(&self) -> Vec<String> {
        self.iter().map(|channel| channel.name.clone()).collect()
    }

    pub(crate) fn iter(&self) -> std::slice::Iter<'_, Channel> {
        self.channels.iter()
    }

    pub(crate) fn kind(&self) -> &LayoutKind {
        &self.kind
    }

    /// `None` unless each channel is a different speaker of the standard layouts.
    pub(crate) fn positions(&self) -> Option<&[Position]> {
        if let LayoutKind::Speakers(positions) = &self.kind { Some(positions) } else { None }
    }

    /// `None` unless it says that it is AmbiX.
    pub(crate) fn order(&self) -> Option<usize> {
        if let LayoutKind::Ambix { order } = self.kind { Some(order) } else { None }
    }

    pub(crate) fn directions(&self) -> Vec<Option<Direction>> {
        self.iter().map(|channel| channel.direction).collect()
    }

    pub(crate) fn index_of(&self, position: Position) -> Option<usize> {
        self.iter().position(|channel| channel.position == Some(position))
    }

    /// Which channels those are.
    pub(crate) fn subwoofers(&self) -> Vec<usize> {
        (0..self.channels()).filter(|&index| self.channels[index].is_subwoofer()).collect()
    }

    /// A channel's name, or its number from 1 if it has none.
    pub(crate) fn name_of(&self, index: usize) -> String {
        let name =
            self.channels.get(index).map(|channel| &channel.name).filter(|name| !name.is_empty());
        name.cloned().unwrap_or_else(|| (index + 1).to_string())
    }

    pub(crate) fn name(&self) -> Option<&'static str> {
        let mask = self.mask()?;
        NAMED.iter().find(|known| known.mask == mask).map(|known| known.name)
    }

    /// As a menu has it.
    pub(crate) fn short_name(&self) -> Option<String> {
        match self.order() {
            Some(order) => Some(format!("Ambisonics, order {order}")),
            None => self.name().map(String::from),
        }
    }

    /// The speakers as bits, if they stand in WAV order.
    pub(crate) fn mask(&self) -> Option<u64> {
        let speakers = self.positions()?;
        let add = |mask, speaker: &Position| mask | 1 << speaker.bit();
        speakers.is_sorted().then(|| speakers.iter().fold(0, add))
    }

    /// Zero unless a WAV file can say all of it.
    pub(crate) fn wav_mask(&self) -> u32 {
        let fits = self
            .positions()
            .is_some_and(|all| all.iter().all(|position| position.is_in_wav_masks()));
        self.mask().filter(|_| fits).unwrap_or(0) as u32
    }

    /// The same speakers in WAV order. Any other layout stays as it is.
    pub(crate) fn in_wav_order(&self) -> Self {
        if self.positions().is_none() {
            return self.clone();
        }
        let mut channels = self.channels.clone();
        channels.sort_by_key(|channel| channel.position);
        Self::of_channels(channels)
    }

    /// What a file's channels become on their way in: speakers in WAV order, and FuMa as AmbiX.
    pub(crate) fn as_played(&self) -> Self {
        self.as_ambix().unwrap_or_else(|| self.in_wav_order())
    }

    pub(crate) fn is_sound_field(&self) -> bool {
        !matches!(self.kind, LayoutKind::Speakers(_) | LayoutKind::Discrete)
    }

    pub(crate) fn is_fuma(&self) -> bool {
        matches!(self.kind, LayoutKind::Fuma { .. })
    }

    pub(crate) fn has(&self, role: Role) -> bool {
        self.iter().any(|channel| channel.role == role)
    }

    /// Whether speakers or a head would know where to play any of it.
    pub(crate) fn is_placeable(&self) -> bool {
        self.is_sound_field() || self.iter().any(Channel::has_place)
    }

    /// The channels that they would not know where to play.
    pub(crate) fn unplaced(&self) -> Vec<usize> {
        let is_lost = |&index: &usize| !self.is_sound_field() && !self.channels[index].has_place();
        (0..self.channels()).filter(is_lost).collect()
    }

    pub(crate) fn is_discrete(&self) -> bool {
        self.kind == LayoutKind::Discrete
    }

    pub(crate) fn is_unnamed(&self) -> bool {
        self.iter().all(|channel| channel.name.is_empty())
    }

    /// Whether nothing at all is said of its channels.
    pub(crate) fn is_unknown(&self) -> bool {
        self.iter().all(|channel| *channel == Channel::default())
    }

    /// For a sound field in any other form, the AmbiX of the lowest order that holds it.
    pub(crate) fn as_ambix(&self) -> Option<Self> {
        if let LayoutKind::AmbixAndStereo { order } = self.kind {
            return Some(Self::of_order(order));
        }
        let highest = self.acn_of_each()?.into_iter().max()?;
        Some(Self::of_order(harmonics::degree(highest)))
    }

    /// For FuMa, the channel of AmbiX that each of its own becomes.
    pub(crate) fn acn_of_each(&self) -> Option<Vec<usize>> {
        let LayoutKind::Fuma { letters } = self.kind else { return None };
        let acn = |letter| {
            let place = FUMA_SETS.last()?.find(letter)?;
            FUMA.iter().position(|&(fuma, _)| fuma == place)
        };
        letters.chars().map(acn).collect()
    }

    /// Channels that are [guessed](Self::guess) to be AmbiX count too.
    pub(crate) fn order_if_sound_field(&self) -> Option<usize> {
        self.as_ambix().or_else(|| self.guess()).as_ref().unwrap_or(self).order()
    }

    /// Like [`Self::order_if_sound_field`], but not for FuMa.
    pub(crate) fn order_if_ambix(&self) -> Option<usize> {
        self.order_if_sound_field().filter(|_| self.as_ambix().is_none())
    }

    /// Some programs give any file a mask of just its first bits, even Ambisonics.
    fn has_filler_mask(&self) -> bool {
        let count = self.channels();
        let is_filled = self.wav_mask().trailing_ones() as usize == count;
        is_filled && harmonics::order_of(count).is_some_and(|order| order > 1)
    }
}

/// Such as "5.1 (L R C LFE Ls Rs)".
impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let labels = Vec::from_iter((0..self.channels()).map(|index| self.name_of(index)));
        let labels = labels.join(if labels.concat().contains(' ') { ", " } else { " " });
        match (&self.kind, self.name()) {
            (_, Some(name)) => write!(f, "{name} ({labels})"),
            (LayoutKind::Speakers(_), None) => f.write_str(&labels),
            (LayoutKind::Ambix { order }, _) => write!(f, "AmbiX of order {order}"),
            (LayoutKind::AmbixAndStereo { order }, _) => {
                write!(f, "AmbiX of order {order} with head-locked stereo")
            }
            (LayoutKind::Fuma { .. }, _) => write!(f, "FuMa ({labels})"),
            (LayoutKind::Discrete, _) if self.has(Role::Capsule) => {
                write!(f, "capsules ({labels})")
            }
            (LayoutKind::Discrete, _) if self.is_unnamed() => f.write_str("discrete channels"),
            (LayoutKind::Discrete, _) => write!(f, "discrete channels ({labels})"),
        }
    }
}
