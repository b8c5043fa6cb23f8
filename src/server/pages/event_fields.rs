//! Reads events as JSON objects and shows their fields.
//!
//! Working from the JSON that the API gives lets the pages show any kind of event, a new one
//! included.

use std::ops::RangeInclusive;

use index_ledger::{EventFilter, Ledger};
use maud::{Markup, html};
use serde_json::{Map, Value};

use super::components::DefinitionList;
use super::context::{PageContext, Resource};
use super::scan::scan_while;
use crate::html::components::text;
use crate::html::table::{Table, cells};
use crate::server::refusal::{Refusal, Result};
use crate::table::heading;

/// The fields of an event, as `schemas/event.json` describes them.
pub type EventFields = Map<String, Value>;

/// The fields that every event has, whatever its kind.
const COMMON_FIELDS: [&str; 5] = ["offset", "commit", "recorded_at", "last_in_commit", "kind"];
/// A longer list is shown only by its length. A review's can have thousands of items.
const MAX_LIST_ITEMS: usize = 40;

/// The events in a range of offsets that pass a filter. Offsets count from 1.
pub fn read_events(
    ledger: &Ledger,
    offsets: RangeInclusive<u64>,
    filter: &EventFilter,
) -> Result<Vec<EventFields>> {
    let last = ledger.position().offset.min(*offsets.end());
    let mut after = offsets.start() - 1;
    let mut events = Vec::new();
    while after < last {
        after = scan_while(ledger, after, filter, &mut |event| {
            // With a filter, the first event that a scan finds can lie beyond the range.
            if event.offset() <= last
                && let Ok(Value::Object(fields)) = serde_json::to_value(event)
            {
                events.push(fields);
            }
            event.offset() < last
        })?;
    }
    Ok(events)
}

/// The event at an offset.
pub fn read_event(ledger: &Ledger, offset: u64) -> Result<EventFields> {
    let mut events = read_events(ledger, offset..=offset, &EventFilter::default())?;
    events
        .pop()
        .ok_or_else(|| Refusal::not_found(format!("there is no event {offset}")))
}

/// The number of the commit that holds an event.
pub fn commit_number(event: &EventFields) -> u64 {
    event["commit"].as_u64().unwrap_or_default()
}

/// A JSON value as text for people, with no quotes and no null fields.
pub fn value_text(value: &Value) -> String {
    let mut parts = Vec::new();
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) if items.len() > MAX_LIST_ITEMS => format!("{} items", items.len()),
        Value::Array(items) => {
            for item in items {
                parts.push(value_text(item));
            }
            parts.join(", ")
        }
        Value::Object(fields) => {
            for (name, value) in fields {
                if !value.is_null() {
                    parts.push(format!("{name} {}", value_text(value)));
                }
            }
            format!("({})", parts.join("; "))
        }
        Value::Null | Value::Bool(_) | Value::Number(_) => value.to_string(),
    }
}

/// Fields run together on a line, each value after its name.
pub fn labelled_values(fields: &Map<String, Value>) -> Markup {
    html! { @for (name, value) in fields { (labelled_value(name, value)) } }
}

fn labelled_value(name: &str, value: &Value) -> Markup {
    html! { span.value { small { (name.replace('_', " ")) } " " (value_text(value)) } " " }
}

fn is_common(name: &str) -> bool {
    COMMON_FIELDS.contains(&name)
}

fn kind_label(event: &EventFields) -> String {
    heading(&value_text(&event["kind"]))
}

/// A table with a row for each event.
pub fn events_table(context: &PageContext, events: &[EventFields]) -> Table {
    let mut table = Table::new()
        .number("Event")
        .number("Commit")
        .text("Kind")
        .text("Fields");
    for event in events {
        let fields = html! {
            @for (name, value) in event {
                @if !is_common(name) { (labelled_value(name, value)) }
            }
        };
        table.push(cells![
            context.link(Resource::Event, &event["offset"]),
            context.link(Resource::Commit, &event["commit"]),
            kind_label(event),
            fields,
        ]);
    }
    table
}

/// An event's kind and the fields of that kind, a line each.
pub fn event_details(context: &PageContext, event: &EventFields) -> DefinitionList {
    let mut list = DefinitionList::default();
    list.add("Kind", &kind_label(event));
    for (name, value) in event {
        if !is_common(name) {
            list.add(&heading(name), &linked_value(context, event, name, value));
        }
    }
    list
}

/// The value of an event's field, as a link if it names something that has a page.
fn linked_value(context: &PageContext, event: &EventFields, name: &str, value: &Value) -> Markup {
    let kind = event["kind"].as_str().unwrap_or_default();
    let shown = value_text(value);
    match (name, kind) {
        ("security" | "other", _) => context.link(Resource::Security, &shown),
        ("index" | "parent", _) | ("id", "indices") => context.link(Resource::Index, &shown),
        ("case" | "held_by", _) => context.link(Resource::Case, &shown),
        ("replaces" | "input", _) => context.link(Resource::Event, &shown),
        ("cases", _) => html! {
            @if let Some(cases) = value.as_array() {
                @for case in cases { (context.link(Resource::Case, case)) " " }
            }
        },
        ("month", "reviews") => {
            let href = context.review_href(&value_text(&event["index"]), &shown);
            html! { a href=(href) { (shown) } }
        }
        _ => text(&shown),
    }
}
