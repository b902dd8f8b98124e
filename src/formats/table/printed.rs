//! Arrays as MATLAB and numpy print them, rewritten with one row to a line.

use super::cells::MAX_ROWS;

/// Puts each row of `M = [1 0; 0 1];` or `array([[1., 0.], [0., 1.]])` on a line of its own.
pub(super) fn without_brackets(text: &str) -> Option<String> {
    let (before, rest) = text.split_once('[')?;
    let (inside, after) = rest.rsplit_once(']')?;
    let opening = before.lines().last().unwrap_or_default().trim_end();
    let is_array = (opening.is_empty() || opening.ends_with(['=', '(']))
        && (after.trim().is_empty() || after.trim_start().starts_with([';', ')', ',']));
    // numpy wraps long rows, so where rows have brackets, those alone end them.
    let rows: Vec<&str> = if inside.contains('[') {
        inside.split(']').take(MAX_ROWS + 2).collect()
    } else {
        inside.split([';', '\n']).collect()
    };
    let line = |row: &&str| row.split(['[', ',', '\n']).collect::<Vec<_>>().join(" ") + "\n";
    is_array.then(|| rows.iter().map(line).collect())
}

/// A transpose, a factor or the like at the end of an array.
pub(super) fn operation(text: &str) -> Option<&str> {
    let after =
        text.rsplit_once(']')?.1.trim().trim_start_matches([')', ' ']).trim_end_matches(';');
    (after.starts_with(['.', '\'', '*', '/']) && !after.contains('\n')).then_some(after)
}

/// Joins the blocks that MATLAB heads "Columns 1 through 8", and applies its "1.0e-03 *".
pub(super) fn unwrapped(text: &str) -> Option<String> {
    let is_heading = |line: &str| {
        let rest = line.strip_prefix("Columns ").or(line.strip_prefix("Column "));
        rest.is_some_and(|rest| {
            rest.split(' ')
                .all(|word| word.parse::<u8>().is_ok() || ["through", "and"].contains(&word))
        })
    };
    let scale_of = |line: &str| line.strip_suffix(" *")?.parse::<f64>().ok();
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let mut lines =
        lines.skip_while(|line| !is_heading(line) && scale_of(line).is_none()).peekable();
    let scale = scale_of(lines.peek()?).map_or(String::new(), |scale| format!("*{scale:e}"));
    let (mut rows, mut row) = (Vec::<String>::new(), 0);
    for line in lines.skip(usize::from(!scale.is_empty())) {
        if is_heading(line) {
            row = 0;
        } else if row <= MAX_ROWS {
            rows.resize(rows.len().max(row + 1), String::new());
            rows[row].extend(line.split_whitespace().map(|cell| format!("{cell}{scale} ")));
            row += 1;
        }
    }
    Some(rows.join("\n"))
}

/// Closes up the `1.0 - 0.5i` of MATLAB and the `1.  -0.5j` of numpy, which give every cell both parts.
pub(super) fn joined_parts(text: &str) -> String {
    let is_numpy = text.contains("[[");
    let join = |line: &str| {
        let joined =
            if is_numpy { closed_up(line) } else { line.replace(" + ", "+").replace(" - ", "-") };
        let words = joined.split([' ', '\t', ',', ';', '[', ']', '(', ')']);
        let mut numbers = words.filter(|word| word.contains(|c: char| c.is_ascii_digit()));
        let has_both =
            numbers.clone().next().is_some() && numbers.all(|word| word.ends_with(['i', 'j']));
        if has_both { joined } else { line.into() }
    };
    text.split('\n').map(join).collect::<Vec<_>>().join("\n")
}

/// Without the spaces before a signed word, unless they follow a whole cell.
fn closed_up(line: &str) -> String {
    let mut joined = String::new();
    for word in line.split_whitespace() {
        let follows_real = joined.ends_with(|c: char| c.is_ascii_digit() || c == '.');
        if !(follows_real && word.starts_with(['+', '-'])) {
            joined.push(' ');
        }
        joined += word;
    }
    joined
}
