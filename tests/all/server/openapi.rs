//! The OpenAPI description is current, and reads well in a generated client.

use serde_json::Value;

use crate::desk::Desk;
use crate::generated::assert_current;

/// A client shows each description on its own, where these openings refer to nothing.
const DANGLING_OPENINGS: [&str; 2] = ["The same", "That which"];

fn served_description() -> Value {
    Desk::empty().serve("").get("/openapi.json").ok()
}

#[test]
fn the_description_is_that_of_the_types() {
    let text = Desk::empty().serve("").get("/openapi.json").text;
    assert_current("schemas/openapi.json", &text);
}

/// schemars numbers the types that share a name, and the numbers shift whenever a route is added.
#[test]
fn no_component_has_a_numbered_name() {
    let description = served_description();
    let components = description["components"]["schemas"].as_object().unwrap();
    assert!(components.contains_key("LevelAnswer"));
    let mut numbered: Vec<_> = components.keys().collect();
    numbered.retain(|name| name.ends_with(|letter: char| letter.is_ascii_digit()));
    assert!(numbered.is_empty(), "name these types: {numbered:?}");
}

#[test]
fn every_summary_and_description_stands_alone() {
    let description = served_description();
    let mut texts = Vec::new();
    collect_texts(&description, &mut texts);
    assert!(texts.contains(&"One case"), "no summary was found");
    assert!(
        texts.contains(&"What is wrong."),
        "no description was found"
    );
    texts.retain(|text| {
        DANGLING_OPENINGS
            .iter()
            .any(|opening| text.starts_with(opening))
    });
    assert!(texts.is_empty(), "reword these: {texts:#?}");
}

/// Adds every summary and description in a value, at any depth.
fn collect_texts<'a>(value: &'a Value, texts: &mut Vec<&'a str>) {
    if let Some(items) = value.as_array() {
        for item in items {
            collect_texts(item, texts);
        }
    }
    if let Some(fields) = value.as_object() {
        for (name, field) in fields {
            match (name.as_str(), field.as_str()) {
                ("summary" | "description", Some(text)) => texts.push(text),
                _ => collect_texts(field, texts),
            }
        }
    }
}
