//! What iXML and a recorder's `bext` say of each track, and saying it ourselves.

use super::bext::{self, Bext};
use super::{IXML_KEY, Tag, Tags, ixml, legacy_text};
use crate::channels::{Channel, Layout, LayoutKind, MAX_CHANNELS, Role};
use crate::formats::claims::{Claim, LayoutSource, a_format};
use crate::formats::xml::{self, XmlEvent};

/// Zoom's recorders end the coding history with it.
const MODE_KEY: &str = "rec mode=";
const EMPTY_IXML: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<BWFXML></BWFXML>";
/// Where iXML's name for a speaker is not ours, and then ours.
const SPEAKERS: [(&str, &str); 2] = [("Tc", "Ctf"), ("VoG", "Tc")];

#[derive(Default)]
struct ListedTrack {
    /// From 1.
    place: Option<usize>,
    name: String,
    function: String,
}

impl Tags {
    pub fn claims(&self, channels: usize) -> Vec<Claim> {
        let mut tags = self.clone();
        tags.move_text_to_chunks();
        let bext = tags.bext.map(Bext::new);
        let tracks = listed_tracks(&tags.ixml.unwrap_or_default());
        let functions = tracks.iter().map(|track| label_of_function(&track.function)).collect();
        let names = tracks.into_iter().map(|track| track.name).collect();
        [
            of_functions(functions),
            bext.as_ref().and_then(|bext| of_mode(&bext.last_history(), channels)),
            of_names(names),
            bext.and_then(|bext| of_names(bext.track_names())),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    /// Forgets what they say of the tracks, unless that is `layout`.
    pub fn agree_with(&mut self, layout: &Layout) {
        let differs = |claim: &Claim| claim.layout.clone().with_wides() != *layout;
        if self.claims(layout.channels()).iter().any(differs) {
            self.forget_tracks();
        }
    }

    pub(super) fn forget_tracks(&mut self) {
        self.edit_ixml(|xml| ixml::remove(xml, "TRACK_LIST"));
        self.edit_bext(Bext::forget_track_names);
        for tag in self.text.iter_mut().filter(|tag| tag.key == "DESCRIPTION") {
            tag.value = bext::without_track_names(&tag.value);
        }
    }

    /// For a layout that the container has no other way to state.
    pub fn list_tracks(&mut self, layout: &Layout) {
        let is_stated = |claim: &Claim| claim.layout.clone().with_wides() == *layout;
        let has_roles = layout.iter().any(|channel| channel.role != Role::None);
        if layout.is_unnamed() || !has_roles || self.claims(layout.channels()).iter().any(is_stated)
        {
            return;
        }
        if self.ixml.is_none() && self.text.iter().all(|tag| tag.key != IXML_KEY) {
            self.text.push(Tag { key: IXML_KEY.into(), value: EMPTY_IXML.into() });
        }
        let list = track_list(layout);
        self.edit_ixml(|xml| {
            ixml::remove(xml, "TRACK_LIST");
            if !ixml::append(xml, "BWFXML", &list) {
                *xml = EMPTY_IXML.into();
                ixml::append(xml, "BWFXML", &list);
            }
        });
    }
}

/// In the order of the file's channels.
fn listed_tracks(ixml: &[u8]) -> Vec<ListedTrack> {
    let mut tracks = Vec::new();
    let mut open = None;
    xml::walk(legacy_text(ixml).as_bytes(), "", |event| match (event, &mut open) {
        (XmlEvent::Opens { name: "TRACK", .. }, _) => open = Some(ListedTrack::default()),
        (XmlEvent::Closes { name: "TRACK", .. }, _) if tracks.len() <= MAX_CHANNELS => {
            tracks.extend(open.take());
        }
        (XmlEvent::Closes { name, text }, Some(track)) => match name {
            "INTERLEAVE_INDEX" => track.place = text.parse().ok(),
            "NAME" => track.name = text.into(),
            "FUNCTION" => track.function = text.into(),
            _ => {}
        },
        _ => {}
    });
    tracks.sort_by_key(|track: &ListedTrack| track.place);
    tracks
}

/// A function is a channel and its family, such as `Ls-5.1` or `ACN0-FOA`.
fn label_of_function(function: &str) -> String {
    let label = match function {
        "X-X_Y" => "L",
        "Y-X_Y" => "R",
        _ => function.rsplit_once('-').map_or(function, |(label, _)| label),
    };
    SPEAKERS.iter().find(|(theirs, _)| *theirs == label).map_or(label, |(_, ours)| ours).into()
}

fn of_functions(labels: Vec<String>) -> Option<Claim> {
    let is_mid_side = labels == ["M", "S"];
    let is_mono = labels == ["C"];
    let layout = Layout::of_tracks(labels);
    let has_roles = layout.iter().any(|channel| channel.role != Role::None);
    // Any other lone track is one of a set of files, and plays as mono whichever it is.
    let is_worth_trying = (has_roles || is_mid_side) && (layout.channels() > 1 || is_mono);
    let source =
        if layout.is_discrete() { LayoutSource::TrackNames } else { LayoutSource::IxmlFunctions };
    is_worth_trying.then(|| source.says(layout))
}

fn of_mode(history: &str, channels: usize) -> Option<Claim> {
    let history = history.to_lowercase();
    let (_, rest) = history.split_once(MODE_KEY)?;
    let layout = match rest.split([';', ',']).next()?.trim() {
        "ambix" => Layout::ambix(channels)?,
        "fuma" => Layout::fuma(channels)?,
        "ambisonics a" => a_format(),
        _ => return None,
    };
    Some(LayoutSource::Recorder.says(layout))
}

fn of_names(names: Vec<String>) -> Option<Claim> {
    let layout = Layout::of_tracks(names.iter().map(|name| label_of_name(name)).collect());
    let are_capsules = layout.iter().all(|channel| channel.role == Role::Capsule);
    match layout.channels() {
        _ if layout.is_unnamed() => None,
        3.. if layout.is_sound_field() || are_capsules => Some(LayoutSource::Recorder.says(layout)),
        // Two microphones play well enough as stereo, whatever they are called.
        ..=2 if layout.is_discrete() || layout.channels() == 1 => None,
        _ => Some(LayoutSource::TrackNames.says(layout)),
    }
}

/// Empty for a name such as `Tr3`, which the recorder gave.
fn label_of_name(name: &str) -> String {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == ' ').to_lowercase();
    if ["", "tr", "trk", "track", "ch", "channel", "in", "input"].contains(&&*stem)
        && stem.len() < name.len()
    {
        return String::new();
    }
    let is_format = |word: &&str| ["ambix", "fuma", "ambi"].contains(&&*word.to_lowercase());
    let (format, rest): (Vec<&str>, Vec<&str>) = name.split([' ', '-', '_']).partition(is_format);
    let label = if format.is_empty() { name.into() } else { rest.join(" ") };
    label.chars().filter(|c| !c.is_control()).take(40).collect()
}

fn track_list(layout: &Layout) -> String {
    let family = match *layout.kind() {
        LayoutKind::Ambix { order: 1 } => "FOA".into(),
        LayoutKind::Ambix { order } => format!("HOA{order}"),
        LayoutKind::Fuma { .. } => "SOUNDFIELD".into(),
        _ => "GENERIC".into(),
    };
    let track = |(number, Channel { name, .. }): (usize, &Channel)| {
        let theirs = SPEAKERS.iter().find(|(_, ours)| ours == name);
        let function =
            quick_xml::escape::escape(theirs.map_or(name.as_str(), |(theirs, _)| theirs));
        let name = quick_xml::escape::escape(name);
        format!(
            "<TRACK><CHANNEL_INDEX>{number}</CHANNEL_INDEX><INTERLEAVE_INDEX>{number}\
             </INTERLEAVE_INDEX><NAME>{name}</NAME><FUNCTION>{function}-{family}</FUNCTION></TRACK>"
        )
    };
    let tracks: String = (1..).zip(layout.iter()).map(track).collect();
    format!("<TRACK_LIST><TRACK_COUNT>{}</TRACK_COUNT>{tracks}</TRACK_LIST>", layout.channels())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channels::named::NAMED;
    use crate::formats::claims::{decide, n3d};

    #[test]
    fn every_layout_that_is_listed_reads_back() {
        let named = NAMED.iter().filter_map(|known| Layout::named(known.name));
        let fields = (1..=MAX_CHANNELS).flat_map(|count| {
            [Layout::ambix, Layout::fuma, Layout::ambix_and_stereo].map(|layout| layout(count))
        });
        let odd =
            Layout::of_labels(["L", "R", "<Boom & Co-op>", "Object 1"].map(String::from).into());
        let all = named.chain(fields.flatten()).chain([n3d(9), odd]);
        for layout in all.filter(|layout| layout.channels() > 1) {
            let mut tags = Tags::default();
            tags.list_tracks(&layout);
            let read = decide(tags.claims(layout.channels()), layout.channels(), &mut Vec::new());
            assert_eq!(read.unwrap().layout, layout);
        }
    }
}
