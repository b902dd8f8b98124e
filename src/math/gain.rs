//! One gain: decibels, and the ways in which people type it.

/// The largest gain that a cell can hold: +120 dB.
pub(crate) const MAX_GAIN: f64 = 1e6;
/// −300 dB. Nothing below it is inverted or normalised, so every result fits an `f32`.
pub(crate) const SILENCE: f64 = 1e-15;
/// Longer text is no gain, and the cap bounds the parser's recursion.
const MAX_TEXT_BYTES: usize = 100;

pub(crate) fn from_db(db: f64) -> f64 {
    10f64.powf(db / 20.0)
}

pub(crate) fn to_db(gain: f64) -> f64 {
    20.0 * gain.abs().log10()
}

pub(crate) fn power_from_db(db: f64) -> f64 {
    10f64.powf(db / 10.0)
}

pub(crate) fn power_to_db(power: f64) -> f64 {
    10.0 * power.log10()
}

/// Reads a plain decimal number, with a point or a comma and any of the usual minus signs.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    let number: f64 = canonical(text)?.parse().ok()?;
    number.is_finite().then_some(number)
}

/// Reads a linear gain (`0.707`, `0,707`, `1/sqrt(2)`, `50%`) or a level (`-3 dB`, `-inf`).
/// A leading `ø` inverts the polarity, which a level has no sign for.
pub(crate) fn parse(text: &str) -> Option<f64> {
    let text = canonical(text)?;
    // Spreadsheets can show a negative number in brackets.
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let bracketed =
        bracketed.filter(|inside| inside.parse().is_ok_and(|number: f64| number >= 0.0));
    let (polarity, text) = match text.strip_prefix('ø').or(bracketed) {
        Some(rest) => (-1.0, rest.trim_start()),
        None => (1.0, text.as_str()),
    };
    let level = text.strip_suffix("db").map(str::trim_end);
    let gain = match (level, text.strip_suffix('%')) {
        _ if matches!(level.unwrap_or(text), "-inf" | "-∞") => return Some(0.0),
        (Some(level), _) => from_db(evaluate(level)?),
        (_, Some(percent)) => evaluate(percent)? / 100.0,
        _ => evaluate(text)?,
    };
    gain.is_finite().then_some(polarity * gain + 0.0)
}

/// Like [`parse`], but a plain number is a level.
pub(crate) fn parse_level(text: &str) -> Option<f64> {
    match parse_number(text.trim().trim_start_matches('ø')) {
        Some(_) => parse(&format!("{text} dB")),
        None => parse(text),
    }
}

/// A level with its sign and a true minus, such as `+3.0` or `−∞`.
pub(crate) fn format_db(db: f64) -> String {
    match db {
        f64::NEG_INFINITY => "−∞".into(),
        _ if db.abs() < 0.05 => "0.0".into(),
        _ => format!("{db:+.1}").replace('-', "−"),
    }
}

/// A gain to at most `decimals` places, without trailing zeros.
pub(crate) fn format_linear(gain: f64, decimals: usize) -> String {
    let text = format!("{gain:.decimals$}");
    let text = match decimals {
        0 => &text,
        _ => text.trim_end_matches('0').trim_end_matches('.'),
    };
    if text == "-0" { "0" } else { text }.into()
}

pub(super) fn canonical(text: &str) -> Option<String> {
    let plain = |c| match c {
        '−' | '–' | '‒' | '‑' => '-',
        ',' => '.',
        '\u{a0}' | '\u{202f}' => ' ',
        _ => c,
    };
    let text = text.trim();
    (text.len() <= MAX_TEXT_BYTES).then(|| text.to_lowercase().chars().map(plain).collect())
}

fn evaluate(text: &str) -> Option<f64> {
    let mut expression = Expression(text);
    let value = expression.product()?;
    expression.0.trim().is_empty().then_some(value)
}

/// The unread rest of a product of numbers and square roots. There are no sums: `1 -1` must stay
/// two cells of a table.
struct Expression<'a>(&'a str);

impl Expression<'_> {
    fn take(&mut self, token: &str) -> bool {
        let rest = self.0.trim_start().strip_prefix(token);
        rest.map(|rest| self.0 = rest).is_some()
    }

    fn product(&mut self) -> Option<f64> {
        let mut value = self.factor()?;
        loop {
            if self.take("*") {
                value *= self.factor()?;
            } else if self.take("/") {
                value /= self.factor()?;
            } else {
                return Some(value);
            }
        }
    }

    fn factor(&mut self) -> Option<f64> {
        if self.take("-") {
            Some(-self.factor()?)
        } else if self.take("+") {
            self.factor()
        } else if self.take("sqrt") || self.take("√") {
            Some(self.factor()?.sqrt())
        } else if self.take("(") {
            self.product().filter(|_| self.take(")"))
        } else {
            self.number()
        }
    }

    fn number(&mut self) -> Option<f64> {
        let text = self.0.trim_start();
        let belongs = |&(i, c): &(usize, char)| match c {
            '+' | '-' => text[..i].ends_with('e'),
            _ => c.is_ascii_digit() || c == '.' || c == 'e',
        };
        let (number, rest) = text.split_at(text.char_indices().take_while(belongs).count());
        self.0 = rest;
        number.parse().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gains_are_read_as_people_type_them() {
        let root_half = 0.5f64.sqrt();
        for (text, gain) in [
            ("0.25", 0.25),
            (" 0,25 ", 0.25),
            ("−.5", -0.5),
            ("2.5E-1", 0.25),
            ("1/sqrt(2)", root_half),
            ("-√2/2", -root_half),
            ("sqrt(3/4) * 2", 3f64.sqrt()),
            ("-20 dB", 0.1),
            ("+20,0DB", 10.0),
            ("ø -20 dB", -0.1),
            ("(0.5)", -0.5),
            ("(1)/(2)", 0.5),
            ("0 dB", 1.0),
            ("50 %", 0.5),
            ("-inf", 0.0),
            ("−∞ dB", 0.0),
        ] {
            assert!((parse(text).unwrap() - gain).abs() < 1e-15, "{text}");
        }
    }

    #[test]
    fn other_text_is_no_gain() {
        let deep = "(".repeat(100_000);
        for text in [
            "", "L", "e", "dB", "1 2", "1 -1", "1/0", "sqrt(-1)", "nan", "inf", "(1", "1.2.3",
            &deep,
        ] {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    #[test]
    fn formatting_has_no_negative_zero() {
        assert_eq!(format_linear(-1e-9, 3), "0");
        assert_eq!(format_linear(100.0, 0), "100");
        assert_eq!(format_linear(-0.25, 4), "-0.25");
        assert_eq!(format_db(-0.01), "0.0");
        assert_eq!(format_db(to_db(0.5)), "−6.0");
    }
}
