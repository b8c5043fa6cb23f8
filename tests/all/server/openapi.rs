//! The OpenAPI description is current, and reads well in a generated client.

use serde_json::Value;

use crate::desk::Desk;
use crate::generated::assert_current;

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
