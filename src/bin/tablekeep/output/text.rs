//! Values as text that is safe to show on a terminal.

use std::collections::BTreeMap;

use serde_json::Value;

/// Spells out every character that could move the cursor or reorder the line.
pub fn escaped(text: &str) -> String {
    replace_controls(text, |control| control.escape_default().to_string())
}

/// The same for compact JSON, in which such characters can only stand inside strings.
pub fn escaped_json(json: &str) -> String {
    replace_controls(json, |control| format!("\\u{:04x}", u32::from(control)))
}

fn replace_controls(text: &str, spell: fn(char) -> String) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control()
            || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        {
            safe += &spell(character);
        } else {
            safe.push(character);
        }
    }
    safe
}

/// As in `bcrypt 7, scrypt 2`.
pub fn tallied(counts: &BTreeMap<String, u64>) -> String {
    let items: Vec<_> =
        counts.iter().map(|(name, count)| format!("{} {count}", escaped(name))).collect();
    items.join(", ")
}

/// A record's field, with its unit. Null is the empty string.
pub fn field_text(record: &Value, field: &str) -> String {
    match (plain(&record[field]), unit(record, field)) {
        (text, Some(unit)) if !text.is_empty() => format!("{text} {unit}"),
        (text, _) => text,
    }
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Bool(flag) => if *flag { "yes" } else { "no" }.into(),
        Value::String(text) => escaped(text),
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(", "),
        Value::Number(_) | Value::Object(_) => {
            let json = escaped(&value.to_string());
            json.strip_suffix(".0").map(str::to_owned).unwrap_or(json)
        }
    }
}

fn unit(record: &Value, field: &str) -> Option<&'static str> {
    Some(match field {
        "atomic_mass" => "u",
        "boil" | "melt" => "K",
        "density" if record["phase"] == "Gas" => "g/L",
        "density" => "g/cm³",
        "molar_heat" => "J/(mol·K)",
        "electron_affinity" | "ionization_energies" => "kJ/mol",
        _ => return None,
    })
}
