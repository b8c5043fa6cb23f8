//! Puts the settings of a definition into a sentence.

use serde_json::Value;

/// Settings as `name = value; name = value, value`, with no quotes or brackets.
pub fn in_words(settings: &Value) -> String {
    match settings {
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(in_words).collect::<Vec<_>>().join(", "),
        Value::Object(fields) => {
            let pairs = fields
                .iter()
                .map(|(name, value)| format!("{name} = {}", in_words(value)));
            pairs.collect::<Vec<_>>().join("; ")
        }
        Value::Null | Value::Bool(_) | Value::Number(_) => settings.to_string(),
    }
}
