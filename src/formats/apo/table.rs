//! Filters in a table, as REW copies and exports them.

/// Where each setting stands.
pub(super) struct FilterTable {
    separator: char,
    headings: Vec<String>,
}

impl FilterTable {
    /// `None` unless the `line` heads one.
    pub fn headed(line: &str) -> Option<Self> {
        let separator = ['\t', ';', '|', ','].into_iter().find(|&mark| line.contains(mark))?;
        let headings = cells(line, separator).map(str::to_lowercase).collect();
        let table = Self { separator, headings };
        (table.column(&["type"]).is_some() && table.column(&["freq", "fc", "enabled"]).is_some())
            .then_some(table)
    }

    /// A row as a `Filter` line would have it. `None` if the line is no row, such as a title.
    pub fn as_filter(&self, line: &str) -> Option<String> {
        let row: Vec<&str> = cells(line, self.separator).collect();
        let cell =
            |names: &[&str]| row.get(self.column(names)?).copied().filter(|cell| !cell.is_empty());
        let kind = cell(&["type"]).filter(|kind| kind.starts_with(char::is_alphabetic))?;
        let state = match &*cell(&["enabled"]).unwrap_or("on").to_lowercase() {
            // A spreadsheet saves these in its own language.
            "true" | "on" | "yes" | "1" | "wahr" | "vrai" | "verdadero" | "vero" | "waar" => "ON",
            "false" | "off" | "no" | "0" | "falsch" | "faux" | "falso" | "onwaar" => "OFF",
            _ => "?",
        };
        let mut text = format!("{state} {kind}");
        for (key, names) in [("Fc", &["freq", "fc"][..]), ("Gain", &["gain"]), ("Q", &["q"])] {
            text.extend(cell(names).map(|value| format!(" {key} {value}")));
        }
        Some(text)
    }

    fn column(&self, starts: &[&str]) -> Option<usize> {
        self.headings
            .iter()
            .position(|heading| starts.iter().any(|start| heading.starts_with(start)))
    }
}

fn cells(line: &str, separator: char) -> impl Iterator<Item = &str> {
    line.split(separator).take(32).map(|cell| cell.trim().trim_matches('"'))
}
