//! Editing elements of iXML, and leaving every other byte as it was.

use std::ops::Range;

/// Between these marks is text, however much it looks like an element.
const QUOTES: [(&[u8], &[u8]); 2] = [(b"<!--", b"-->"), (b"<![CDATA[", b"]]>")];

struct XmlElement {
    whole: Range<usize>,
    /// `None` for `<NAME/>`.
    content: Option<Range<usize>>,
}

pub(super) fn remove(xml: &mut Vec<u8>, name: &str) {
    let mut kept = Vec::new();
    let mut rest = &xml[..];
    while let Some(XmlElement { whole, .. }) = element(rest, name) {
        kept.extend(&rest[..whole.start]);
        rest = &rest[whole.end..];
    }
    kept.extend(rest);
    *xml = kept;
}

/// Changes the first such element, and adds none.
pub(super) fn set(xml: &mut Vec<u8>, name: &str, value: &str) {
    if let Some(XmlElement { content: Some(content), .. }) = element(xml, name) {
        xml.splice(content, value.bytes());
    }
}

/// Adds `child` at the end of the first such element. Says whether there was one.
pub(super) fn append(xml: &mut Vec<u8>, name: &str, child: &str) -> bool {
    let Some(XmlElement { content: Some(content), .. }) = element(xml, name) else { return false };
    xml.splice(content.end..content.end, child.bytes());
    true
}

fn element(xml: &[u8], name: &str) -> Option<XmlElement> {
    let opening = tag(xml, 0, &format!("<{name}"))?;
    if xml[opening.clone()].ends_with(b"/>") {
        return Some(XmlElement { whole: opening, content: None });
    }
    let closing = tag(xml, opening.end, &format!("</{name}"))?;
    Some(XmlElement {
        whole: opening.start..closing.end,
        content: Some(opening.end..closing.start),
    })
}

/// The next tag that has `start` before its attributes.
fn tag(xml: &[u8], mut at: usize, start: &str) -> Option<Range<usize>> {
    let ends_name = |&byte: &u8| byte == b'>' || byte == b'/' || byte.is_ascii_whitespace();
    loop {
        at = find(xml, at, b"<")?;
        let rest = &xml[at..];
        let after_name = rest.strip_prefix(start.as_bytes()).and_then(<[u8]>::first);
        if after_name.is_some_and(ends_name) {
            return Some(at..find(xml, at, b">")? + 1);
        }
        at = match QUOTES.iter().find(|(opening, _)| rest.starts_with(opening)) {
            Some((_, closing)) => find(xml, at, closing)?,
            None => at + 1,
        };
    }
}

fn find(xml: &[u8], from: usize, mark: &[u8]) -> Option<usize> {
    Some(from + xml[from..].windows(mark.len()).position(|window| window == mark)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_elements_of_that_name_go() {
        for (before, after) in [
            ("a<L>1</L>b<L x='1'><M/></L >c<L/>d", "abcd"),
            ("<LONG>1</LONG>", "<LONG>1</LONG>"),
            (
                "<!--<L>--><N><![CDATA[<L>1</L>]]></N><L>2</L>",
                "<!--<L>--><N><![CDATA[<L>1</L>]]></N>",
            ),
            ("<L>never closed", "<L>never closed"),
        ] {
            let mut xml = before.as_bytes().to_vec();
            remove(&mut xml, "L");
            assert_eq!(String::from_utf8(xml).unwrap(), after);
        }
    }

    #[test]
    fn any_jumble_of_marks_is_edited_without_a_panic() {
        let marks = ["<L", "</L", ">", "/>", "<", " ", "<!--", "-->", "<![CDATA[", "]]>", "é"];
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let text: String =
                (0..rng.usize(..12)).map(|_| marks[rng.usize(..marks.len())]).collect();
            set(&mut text.clone().into_bytes(), "L", "24");
            let mut xml = text.clone().into_bytes();
            remove(&mut xml, "L");
            assert!(str::from_utf8(&xml).is_ok_and(|left| left.len() <= text.len()), "{text}");
        }
    }
}
