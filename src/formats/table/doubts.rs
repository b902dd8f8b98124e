//! Readings that follow the rules, but may not be what was meant.

use super::{Table, is_number};

pub(super) fn about(text: &str, table: &Table) -> impl Iterator<Item = String> {
    let columns = table.cells[0].len();
    let cells = |line: &str| -> Vec<String> {
        line.split([',', ';', '\t']).take(columns + 2).map(|cell| cell.trim().into()).collect()
    };

    let is_row = |line: &str| {
        let cells = cells(line);
        !cells[0].contains(' ')
            && (cells.len() == columns + 1 || cells.len() == columns && columns > 1)
            && cells[1..].iter().all(|cell| is_number(cell))
    };
    let commented = text.lines().zip(1..).filter(|(line, _)| line.starts_with('#') && is_row(line));
    let commented: Vec<String> =
        commented.take(8).map(|(_, number)| format!("line {number}")).collect();

    let says_decibels =
        |line: &str| line.split(|c: char| !c.is_alphanumeric()).any(|word| word == "dB");
    let has_levels = table.cells.iter().flatten().flatten().any(|&gain| gain < -1.0);
    let titled = has_levels
        && text.lines().take(3).any(says_decibels)
        && !text.lines().flat_map(cells).any(|cell| cell.ends_with("dB") && is_number(&cell));

    let counts_from = |first: usize| {
        (first..).zip(&table.cells[0]).all(|(count, cell)| *cell == Some(count as f64))
    };
    let are_gains = table.cells[1..].iter().flatten().flatten().all(|gain| gain.abs() <= 1.0);
    let numbered = table.column_labels.is_empty()
        && columns > 2
        && table.cells.len() > 1
        && are_gains
        && (counts_from(0) || counts_from(1));

    // Some programs put a blank line after every row, so it takes rows that touch as well.
    let kind = |line: &str| match line.split([',', ';', '\t', ' ']).rfind(|cell| !cell.is_empty()) {
        None => ' ',
        Some(last) if is_number(last) && !line.starts_with(['#', '%']) => 'r',
        Some(_) => '-',
    };
    let outline: String = text.lines().map(kind).collect();
    let parted =
        outline.find("rr ").filter(|&end| outline[end + 2..].trim_start().starts_with("rr"));

    [
        parted.map(|end| {
            format!(
                "line {} is blank, but the rows on both sides were taken as one matrix",
                end + 3
            )
        }),
        (!commented.is_empty()).then(|| {
            format!(
                "what starts with # is a comment, though it looks like a row: {}",
                commented.join(", ")
            )
        }),
        titled.then(|| {
            "it mentions dB, but plain numbers are linear gains; write levels as -3 dB".into()
        }),
        numbered.then(|| {
            "its first row was taken as gains; remove it if it only numbers the columns".into()
        }),
    ]
    .into_iter()
    .flatten()
}

#[cfg(test)]
mod tests {
    #[test]
    fn doubts_are_voiced() {
        for (text, doubt) in [
            (",L,R\n#1,1,0\nx,1,1\n", "line 2"),
            ("Gains in dB\n,L,R\nLeft,0,-3\nRight,-3,0", "linear"),
            ("0,1,2\n0.5,0.5,0\n0,1,0", "first row"),
            ("1 0\n0 1\n\n1 1\n1 -1\n", "line 3 is blank"),
        ] {
            let mut warnings = Vec::new();
            crate::formats::table::read(text, &mut warnings).unwrap();
            assert!(warnings.concat().contains(doubt), "{text}");
        }
        let message =
            crate::formats::table::read("np.array([[1, 2], [3, 4]]).T", &mut Vec::new()).err();
        assert!(message.unwrap().to_string().contains("\".T\""));
    }
}
