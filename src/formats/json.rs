//! JSON laid out for people: a matrix has one row to a line.

use std::fmt::Display;

use serde::{Deserialize, Serialize};
use serde_json::Value;

const MAX_DEPTH: usize = 32;

#[derive(Debug, thiserror::Error)]
pub(crate) enum JsonError {
    #[error("it is nested deeper than the limit of {MAX_DEPTH}")]
    TooDeep,
    #[error("the JSON is damaged: {}", plainly(cause))]
    Damaged { cause: serde_json::Error },
    #[error(
        "it was saved by a newer Dematrix, in format version {newer}; this one reads up to \
         {version}"
    )]
    Newer { newer: u64, version: u64 },
    #[error("this JSON lacks \"format\": \"{format}\" or its \"version\"")]
    NoHeader { format: &'static str },
}

pub(crate) fn to_text(value: &impl Serialize) -> String {
    // By way of text, because `to_value` would widen an f32 and so print its rounding error.
    let compact = serde_json::to_string(value).expect("our types have only string keys");
    let value = serde_json::from_str(&compact).expect("serde_json reads what it wrote");
    let mut text = String::new();
    write(&mut text, &value, 0);
    text + "\n"
}

fn write(text: &mut String, value: &Value, depth: usize) {
    let key = |name: &String| format!("{}: ", Value::from(name.as_str()));
    let (brackets, items): (_, Vec<_>) = match value {
        Value::Array(items) => (['[', ']'], items.iter().map(|v| (String::new(), v)).collect()),
        Value::Object(items) => (['{', '}'], items.iter().map(|(k, v)| (key(k), v)).collect()),
        _ => return text.push_str(&value.to_string()),
    };
    let nested = items.iter().any(|(_, item)| item.is_array() || item.is_object());
    let line = |depth| if nested { format!("\n{}", "  ".repeat(depth)) } else { String::new() };
    text.push(brackets[0]);
    for (index, (key, item)) in items.into_iter().enumerate() {
        if index > 0 {
            text.push_str(if nested { "," } else { ", " });
        }
        text.extend([line(depth + 1), key]);
        write(text, item, depth + 1);
    }
    text.push_str(&line(depth));
    text.push(brackets[1]);
}

pub(crate) fn recognises(text: &str) -> bool {
    text.lines()
        .filter(|line| !line.trim().is_empty())
        .take(3)
        .any(|line| line.trim_start().starts_with('{'))
}

/// Of brackets outside double quotes, so it serves for YAML too.
pub(super) fn check_nesting(text: &str) -> Result<(), JsonError> {
    let (mut depth, mut in_string, mut escaped) = (0, false, false);
    for byte in text.bytes() {
        match byte {
            b'"' if !escaped => in_string = !in_string,
            b'[' | b'{' if !in_string && depth == MAX_DEPTH => {
                return Err(JsonError::TooDeep);
            }
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        escaped = byte == b'\\' && !escaped;
    }
    Ok(())
}

pub(crate) fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, JsonError> {
    check_nesting(text)?;
    serde_json::from_str(text).map_err(|cause| JsonError::Damaged { cause })
}

/// A message from serde, without the names of Rust's types.
pub(super) fn plainly(error: impl Display) -> String {
    const WHOLE: &str = "whole number";
    let types = [
        ("usize", WHOLE),
        ("u32", WHOLE),
        ("u64", WHOLE),
        ("i64", WHOLE),
        ("f32", "number"),
        ("f64", "number"),
    ];
    let mut message = error.to_string();
    for (name, words) in types {
        message = message.replace(&format!("expected {name}"), &format!("expected a {words}"));
        message = message.replace(&format!("invalid {name}"), &format!("invalid {words}"));
    }
    match message.split_once("expected struct ") {
        Some((before, name)) => {
            format!("{before}expected an object{}", name.trim_start_matches(char::is_alphabetic))
        }
        None => message,
    }
}

/// To be read first and on its own, so that a newer file is called newer and not damaged.
pub(crate) fn check_header(
    text: &str,
    format: &'static str,
    version: u64,
) -> Result<(), JsonError> {
    #[derive(Deserialize)]
    struct VersionHeader {
        format: Option<String>,
        version: Option<u64>,
    }
    let header: VersionHeader = parse(text)?;
    match header.version.filter(|_| header.format.as_deref() == Some(format)) {
        Some(newer) if newer > version => Err(JsonError::Newer { newer, version }),
        Some(1..) => Ok(()),
        _ => Err(JsonError::NoHeader { format }),
    }
}
