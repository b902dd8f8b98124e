//! Walking through the XML that audio files carry, however long or damaged it is.

use std::io::BufRead;

use quick_xml::Reader;
use quick_xml::events::Event;

/// Names have no namespace.
pub(super) enum XmlEvent<'a> {
    /// With the value of the attribute that was asked for.
    Opens { name: &'a str, attribute: Option<String> },
    /// With the text that came just before.
    Closes { name: &'a str, text: &'a str },
}

/// Stops at the first damage, or at what is not UTF-8.
pub(super) fn walk(xml: impl BufRead, attribute: &str, mut visit: impl FnMut(XmlEvent)) {
    let mut reader = Reader::from_reader(xml);
    let config = reader.config_mut();
    config.check_end_names = false;
    config.allow_dangling_amp = true;
    let mut buffer = Vec::new();
    let mut text = String::new();
    while let Ok(event) = reader.read_event_into(&mut buffer) {
        match event {
            Event::Start(tag) => {
                let found = tag.try_get_attribute(attribute).ok().flatten();
                let attribute = found.map(|found| found.value.into_owned());
                visit(XmlEvent::Opens { name: tag.local_name().as_ref(), attribute });
                text.clear();
            }
            Event::End(tag) => {
                visit(XmlEvent::Closes { name: tag.local_name().as_ref(), text: text.trim() });
                text.clear();
            }
            Event::Text(part) => text += &part,
            Event::CData(part) => text += &part,
            Event::GeneralRef(name) => {
                let reference = format!("&{};", &*name);
                text += &quick_xml::escape::unescape(&reference).unwrap_or_default();
            }
            Event::Eof => break,
            _ => {}
        }
        buffer.clear();
    }
}
