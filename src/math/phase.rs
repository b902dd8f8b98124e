//! A gain that has a phase, as a complex number. j turns every frequency ahead by 90°.

use super::fft::Complex;
use super::gain;

/// [`parse`] or [`parse_level`].
pub(crate) type CellParser = fn(&str) -> Option<Complex>;

/// A gain as a fader and a phase knob have it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Turned {
    /// With the polarity.
    pub gain: f64,
    /// Of size 1, and from just past −90° to 90°.
    pub turn: Complex,
}

impl Turned {
    pub fn of(cell: Complex) -> Self {
        if cell.im == 0.0 {
            return Self { gain: cell.re, turn: Complex::ONE };
        }
        let gain = cell.norm().copysign(if cell.re == 0.0 { cell.im } else { cell.re });
        Self { gain, turn: cell / gain }
    }

    pub fn with_gain(self, gain: f64) -> Complex {
        // Adding zero leaves no negative zero.
        self.turn * gain + Complex::ZERO
    }
}

/// Reads what [`gain::parse`] does, and `0.707j`, `-3 dB @ 90` or `0.5-0.5j`.
pub(crate) fn parse(text: &str) -> Option<Complex> {
    gain::parse(text).map(Complex::from).or_else(|| with_phase(text, gain::parse))
}

/// Like [`parse`], but a plain number is a level, also before an angle.
pub(crate) fn parse_level(text: &str) -> Option<Complex> {
    gain::parse_level(text).map(Complex::from).or_else(|| with_phase(text, gain::parse_level))
}

fn with_phase(text: &str, size: fn(&str) -> Option<f64>) -> Option<Complex> {
    // A capital J is a label.
    let is_capital = text.trim() == "J";
    let text = gain::canonical(text).filter(|_| !is_capital)?;
    let cell = match text.split_once(['@', '∠']) {
        Some((gain, angle)) => {
            let degrees = gain::parse_number(angle.trim_end_matches("deg").trim_end_matches('°'))?;
            size(gain)? * turn(degrees)
        }
        None => rectangular(&text)?,
    };
    Some(cell + Complex::ZERO)
}

/// Exact at each quarter, so that 180° is only a polarity.
fn turn(degrees: f64) -> Complex {
    let turn = Complex::cis(degrees.to_radians());
    if degrees % 90.0 == 0.0 { Complex::new(turn.re.round(), turn.im.round()) } else { turn }
}

fn rectangular(text: &str) -> Option<Complex> {
    // Python prints it in brackets, and MATLAB with an i.
    let text = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(text);
    let after_digit = |rest: &&str| rest.ends_with(|c: char| c.is_ascii_digit());
    let Some(sum) = text.strip_suffix('j').or(text.strip_suffix('i').filter(after_digit)) else {
        let (sign, size) = text.split_once('j')?;
        let size =
            gain::parse(size.strip_prefix('*').or(Some(size).filter(|size| size.contains('.')))?)?;
        return Some(Complex::new(0.0, factor(sign)? * size));
    };
    if let Some(imaginary) = factor(sum) {
        return Some(Complex::new(0.0, imaginary));
    }
    sum.rmatch_indices(['+', '-']).find_map(|(place, _)| {
        let (real, imaginary) = sum.split_at(place);
        // "1 -0.5j" is two cells of a table.
        let is_one_cell = real.ends_with(' ') == imaginary[1..].starts_with(' ');
        let real = gain::parse_number(real).filter(|_| is_one_cell)?;
        Some(Complex::new(real, factor(imaginary)?))
    })
}

/// What stands before a j.
fn factor(text: &str) -> Option<f64> {
    match text {
        "" | "+" => Some(1.0),
        "-" => Some(-1.0),
        _ if text.ends_with(' ') => None,
        _ => gain::parse(text.trim_end_matches('*')),
    }
}

/// As [`parse`] reads it, with each part as `number` gives it.
pub(crate) fn format(cell: Complex, number: impl Fn(f64) -> String) -> String {
    match (cell.re, cell.im) {
        (real, 0.0) => number(real),
        (0.0, imaginary) => format!("{}j", number(imaginary)),
        (real, imaginary) => {
            let sign = if imaginary < 0.0 { '-' } else { '+' };
            format!("{}{sign}{}j", number(real), number(imaginary.abs()))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn phases_are_read_as_people_type_them() {
        for (text, real, imaginary) in [
            ("0.707j", 0.0, 0.707),
            ("−,87j", 0.0, -0.87),
            ("j", 0.0, 1.0),
            ("-j0.5", 0.0, -0.5),
            ("j*1/sqrt(4)", 0.0, 0.5),
            ("1e-1j", 0.0, 0.1),
            ("(0.5-2.5e-1j)", 0.5, -0.25),
            ("0.0000 + 0.2500i", 0.0, 0.25),
            ("-20 dB @ 90", 0.0, 0.1),
            ("ø -20 dB@-90°", 0.0, 0.1),
            ("2 ∠ 60 deg", 1.0, 3f64.sqrt()),
        ] {
            let cell = parse(text).unwrap_or_else(|| panic!("{text}"));
            assert!((cell - Complex::new(real, imaginary)).norm() < 1e-15, "{text}");
            assert_eq!(parse(&format(cell, |part| part.to_string())), Some(cell));
        }
        assert_eq!(parse("0.5 @ 180"), Some(Complex::from(-0.5)));
        assert_eq!(parse_level("0 @ -90"), Some(-Complex::I));
        for text in ["J", "i", "J1", "DJ", "1 -0.5j", "1 j", "@90", "1@", "1@nan", "jj", "Mic @ 90"]
        {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
