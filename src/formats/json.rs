//! JSON laid out for people: a matrix has one row to a line.

use serde::Serialize;
use serde_json::Value;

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
