//! Files that are generated from the code. `UPDATE=1 cargo test` rewrites them.

use std::fs;

use crate::desk::{Desk, root};
use crate::world::World;

#[track_caller]
pub fn assert_current(name: &str, text: &str) {
    let path = root().join(name);
    if std::env::var_os("UPDATE").is_some() {
        fs::write(&path, text).unwrap();
    }
    assert!(
        fs::read_to_string(&path).unwrap() == text,
        "{name} is out of date; run UPDATE=1 cargo test"
    );
}

pub fn validator(name: &str) -> jsonschema::Validator {
    let (_, schema) = index_ledger::schemas()
        .into_iter()
        .find(|(file, _)| *file == name)
        .unwrap();
    jsonschema::validator_for(&serde_json::from_str(&schema).unwrap()).unwrap()
}

#[test]
fn the_schemas_are_those_of_the_types() {
    for (name, text) in index_ledger::schemas() {
        assert_current(&format!("schemas/{name}"), &text);
    }
}

#[test]
fn events_fit_their_schema() {
    let desk = Desk::new();
    World::new(1, 30)
        .files()
        .iter()
        .for_each(|(name, text)| _ = desk.write(&format!("in/{name}"), text));
    desk.ok("import in");
    let schema = validator("event.json");
    for mut event in desk.events() {
        assert!(
            schema.is_valid(&event),
            "{event}: {:?}",
            schema.validate(&event)
        );
        if event["kind"] == "prices" {
            event["close"] = "dear".into();
            assert!(!schema.is_valid(&event));
        }
    }
}

fn help(desk: &Desk, command: &str, page: &mut String) {
    let text = desk.ok(&format!("{command} --help"));
    *page += &format!("\n## ixl{command}\n\n```text\n{text}```\n");
    let listed = text
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    listed
        .filter(|&name| name != "help")
        .for_each(|name| help(desk, &format!("{command} {name}"), page));
}

#[test]
fn the_command_reference_is_the_help() {
    let mut page = "# Commands\n\nThis page is the output of `--help`.\n".to_owned();
    help(&Desk::empty(), "", &mut page);
    assert_current("docs/commands.md", &page);
}
