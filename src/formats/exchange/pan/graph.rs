//! Finding `pan` among other filters, or in a whole command line.

const QUOTES: [char; 2] = ['"', '\''];
/// Between filters, and between chains of them.
const SEPARATORS: [char; 2] = [',', ';'];

pub(super) struct Graph<'a> {
    /// The other filters, as they are written.
    pub before: Option<&'a str>,
    pub argument: &'a str,
    pub after: Option<&'a str>,
}

impl<'a> Graph<'a> {
    /// Around the first `pan` in the text.
    pub fn find(text: &'a str) -> Option<Self> {
        let (head, tail) = text.match_indices("pan").find_map(|(start, name)| {
            let head = &text[..start];
            let tail = text[start + name.len()..].trim_start().strip_prefix('=')?;
            let starts_word = !head.ends_with(char::is_alphanumeric);
            starts_word.then_some((head, tail.trim_start_matches(QUOTES)))
        })?;
        let (argument, tail) = tail.split_at(argument_length(tail));
        Some(Self { before: filters_ending(head), argument, after: filters_starting(tail) })
    }
}

fn argument_length(text: &str) -> usize {
    let is_end = |&(index, character): &(usize, char)| match character {
        // A decimal comma stays, to be refused as a gain.
        ',' => !text[index + 1..].starts_with(|next: char| next.is_ascii_digit()),
        _ => QUOTES.contains(&character) || [';', '['].contains(&character),
    };
    text.char_indices().find(is_end).map_or(text.len(), |(index, _)| index)
}

fn is_padding(character: char) -> bool {
    character.is_whitespace() || character == '\\' || QUOTES.contains(&character)
}

/// The filters that lead up to the end of `text`, from the option that brings them in.
fn filters_ending(text: &str) -> Option<&str> {
    let mut text = text.trim_end_matches(is_padding);
    while let Some((rest, _label)) = text.strip_suffix(']').and_then(|text| text.rsplit_once('[')) {
        text = rest.trim_end_matches(is_padding);
    }
    let text = text.strip_suffix(SEPARATORS)?;
    let option = text.rsplit_once(" -").map(|(_, option)| option);
    let value = option.and_then(|option| option.split_once([' ', '='])).map(|(_, value)| value);
    Some(value.unwrap_or(text).trim_start_matches(is_padding)).filter(|text| !text.is_empty())
}

/// The filters that follow on at the start of `text`, up to the end of the shell's word.
fn filters_starting(text: &str) -> Option<&str> {
    let mut text = text.trim_start_matches(is_padding);
    while let Some((_label, rest)) = text.strip_prefix('[').and_then(|text| text.split_once(']')) {
        text = rest.trim_start_matches(is_padding);
    }
    let text = text.strip_prefix(SEPARATORS)?;
    let filters = text.split('"').next()?.split("' ").next()?;
    Some(filters.trim()).filter(|filters| !filters.is_empty())
}
