//! An event, and a commit.

use std::ops::ControlFlow;

use index_ledger::{CommitInfo, EventFilter, HistoryQuery, Ledger};
use maud::{Markup, html};
use serde::Deserialize;
use serde_json::{Map, Value};

use super::components::{facts, moment, plain, values};
use super::context::{PAGE_ROWS, path};
use super::{Page, PageContext};
use crate::html::{card, cells, heading, table};
use crate::server::{Refusal, Result};
use crate::table::grouped;

pub type Fields = Map<String, Value>;

/// The fields that every event has.
const ENVELOPE: [&str; 5] = ["offset", "commit", "recorded_at", "last_in_commit", "kind"];

#[derive(Deserialize)]
pub struct Query {
    page: Option<u64>,
}

/// The events from one offset to another that pass a filter.
pub fn read(
    ledger: &Ledger,
    (first, last): (u64, u64),
    filter: &EventFilter,
) -> Result<Vec<Fields>> {
    let (mut found, mut after) = (Vec::new(), first - 1);
    while after < last.min(ledger.position().offset) {
        after = ledger.scan(after, filter, |event| {
            found.extend(
                serde_json::json!(event)
                    .as_object()
                    .filter(|_| event.offset() <= last)
                    .cloned(),
            );
            if event.offset() < last {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })?;
    }
    Ok(found)
}

pub fn one(ledger: &Ledger, offset: u64) -> Result<Fields> {
    read(ledger, (offset, offset), &EventFilter::default())?
        .pop()
        .ok_or_else(|| Refusal::missing(format!("there is no event {offset}")))
}

fn own_fields(event: &Fields) -> impl Iterator<Item = (&String, &Value)> {
    event
        .iter()
        .filter(|(name, _)| !ENVELOPE.contains(&name.as_str()))
}

pub fn listing(visit: &PageContext, events: &[Fields]) -> Markup {
    let row = |event: &Fields| {
        cells![
            visit.link("events", &event["offset"]),
            visit.link("commits", &event["commit"]),
            heading(&plain(&event["kind"])),
            values(own_fields(event))
        ]
    };
    table(
        &["#Event", "#Commit", "Kind", "Fields"],
        events.iter().map(row),
    )
}

pub fn contents(commit: &CommitInfo) -> String {
    commit
        .events
        .iter()
        .map(|(sort, count)| format!("{sort} ({})", grouped(count)))
        .collect::<Vec<_>>()
        .join(", ")
}

/// An event's own fields, with links to what they name.
pub fn described(visit: &PageContext, event: &Fields) -> Markup {
    let field = |(name, value): (&String, &Value)| {
        let text = plain(value);
        let shown = match (name.as_str(), event["kind"].as_str().unwrap_or_default()) {
            ("security" | "other", _) => visit.link("securities", text),
            ("index" | "parent", _) | ("id", "indices") => visit.link("indices", text),
            ("case" | "held_by", _) => visit.link("cases", text),
            ("cases", _) => {
                html! { @for case in value.as_array().into_iter().flatten() { (visit.link("cases", case)) " " } }
            }
            ("replaces" | "input", _) => visit.link("events", text),
            ("month", "reviews") => {
                html! { a href=(visit.review_href(&plain(&event["index"]), &text)) { (text) } }
            }
            _ => html! { (text) },
        };
        (heading(name), shown)
    };
    let all: Vec<_> = own_fields(event).map(field).collect();
    facts(
        [("Kind", html! { (heading(&plain(&event["kind"]))) })]
            .into_iter()
            .chain(
                all.iter()
                    .map(|(name, shown)| (name.as_str(), shown.clone())),
            ),
    )
}

fn header(visit: &PageContext, commit: &CommitInfo) -> Markup {
    facts([
        ("Commit", visit.link("commits", commit.commit)),
        ("Recorded", moment(Some(commit.recorded_at))),
        ("By", html! { (commit.actor) }),
        ("Reason", html! { (commit.reason) }),
        ("Holds", html! { (contents(commit)) }),
        ("Hash", html! { code { (commit.hash) } }),
        ("Previous hash", html! { code { (commit.previous) } }),
    ])
}

pub fn page(visit: &PageContext, _: &Query) -> Result<Page> {
    let (offset, mut query) = (visit.call.number()?, HistoryQuery::default());
    let event = one(&visit.ledger, offset)?;
    let commit = visit
        .ledger
        .commit_info(event["commit"].as_u64().unwrap_or_default())?;
    query.offset = Some(offset);
    let versions = match visit.ledger.history(&query) {
        Err(index_ledger::Error::NotFound(_)) => Vec::new(),
        found => found?.rows,
    };
    let own = versions
        .iter()
        .find(|version| version.origin.offset == offset);
    let body = html! {
        @if let Some(own) = own.filter(|own| own.state != "stands") { p.banner { "This version’s state is “" (own.state) "”. The others are below." } }
        .pair { (card("What it says", described(visit, &event))) (card("Its commit", header(visit, &commit))) }
        @if !versions.is_empty() { (card("Every version of this fact", visit.versions(&versions))) }
    };
    let lead = html! { "Recorded by " (commit.actor) @if let Some(file) = own.and_then(|own| own.origin.source.as_ref()) { ", from " (file) } "." };
    let actions =
        html! { a.button.primary href=(visit.href(&path("proofs", offset), &[])) { "Proof" } };
    Ok(Page {
        section: "Log",
        kind: html! { "Event" },
        title: format!("Event {offset}"),
        lead,
        actions,
        body,
    })
}

pub fn commit(visit: &PageContext, Query { page }: &Query) -> Result<Page> {
    let commit = visit.ledger.commit_info(visit.call.number()?)?;
    let (number, count) = (commit.commit, commit.last_offset + 1 - commit.first_offset);
    let (range, pager) = visit.pager(count as usize, "page", page.map(|page| page as usize));
    let events = read(
        &visit.ledger,
        (
            commit.first_offset + range.start as u64,
            commit.first_offset + range.end as u64 - 1,
        ),
        &EventFilter::default(),
    )?;
    let files = commit
        .sources
        .iter()
        .take(PAGE_ROWS)
        .map(|file| cells![file.name, html! { code { (file.digest) } }]);
    let body = html! {
        (card("Header", header(visit, &commit)))
        @if !commit.sources.is_empty() { (card("Source files", html! {
            (table(&["File", "BLAKE3 digest"], files))
            @if commit.sources.len() > PAGE_ROWS { p.none { a href={ "/v1/commits/" (number) } { "All " (commit.sources.len()) " files, as JSON" } } }
        })) }
        section.card #page { h2 { "Events" } (listing(visit, &events)) (pager) }
    };
    let href = |number: u64| visit.href(&path("commits", number), &[]);
    let actions = html! {
        @if number > 1 { a.button href=(href(number - 1)) rel="prev" { "← " (number - 1) } }
        @if number < visit.ledger.position().commit { a.button href=(href(number + 1)) rel="next" { (number + 1) " →" } }
        a.button href=(visit.href("/", &[("as_known", &number.to_string())])) { "The ledger as known then" }
    };
    Ok(Page {
        section: "Log",
        kind: html! { "Commit" },
        title: format!("Commit {number}"),
        lead: html! { (commit.reason) },
        actions,
        body,
    })
}
