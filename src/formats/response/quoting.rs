//! Quotes and escapes in a jconvolver `.conf`.

/// Into words, with quotes and escaped spaces, up to a comment. Other backslashes are Windows
/// paths.
pub(super) fn split(text: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut quote = None;
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        let word = words.last_mut().expect("there is always one");
        match character {
            '\\' => word.push(characters.next_if(|next| " \\\"'".contains(*next)).unwrap_or('/')),
            '"' | '\'' if quote.is_none() && word.is_empty() => quote = Some(character),
            _ if quote == Some(character) => quote = None,
            '#' if quote.is_none() && word.is_empty() => break,
            _ if quote.is_some() || !character.is_whitespace() => word.push(character),
            _ if word.is_empty() => {}
            _ => words.push(String::new()),
        }
    }
    words.pop_if(|word| word.is_empty());
    words
}

/// As one word. jconvolver refuses a bare quote of either kind, even within the other kind. `None`
/// if it has a control character, such as a tab, which no escape keeps.
pub(super) fn quote(name: &str) -> Option<String> {
    let escaped = name.replace('\\', "\\\\").replace('"', "\\\"").replace('\'', "\\'");
    (!name.contains(char::is_control)).then(|| format!("\"{escaped}\""))
}
