//! The log, the newest first: its commits, or its events.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use index_ledger::{CommitInfo, EventFilter, EventsQuery, Ledger};
use maud::{Markup, html};
use serde::Deserialize;

use super::components::{mentions, moment, search_field, tabs};
use super::context::PAGE_ROWS;
use super::event::{self, Fields};
use super::{Page, PageContext};
use crate::html::{cells, heading, table, warnings};
use crate::server::Result;
use crate::table::grouped;

/// A search stops after this long, and offers to go on.
const PATIENCE: Duration = Duration::from_millis(300);
/// No more than one scan looks at.
const WINDOW: u64 = 200_000;
const KINDS: &str = "prices fx shares floats dividends actions members securities taxes forecasts indices policies judgements reviews \
    levels publications launches cases supersessions proposals decisions notices intraday";

#[derive(Deserialize)]
pub struct Query {
    q: Option<String>,
    page: Option<usize>,
    kind: Option<String>,
    security: Option<String>,
    index: Option<String>,
    before: Option<u64>,
}

fn page(visit: &PageContext, here: &str, is_newest: bool, fields: &Markup, found: &Markup) -> Page {
    let follows = (is_newest && visit.known.is_none()).then(|| visit.ledger.position().offset);
    let body = html! { section.card #page {
        .bar-top {
            (tabs("Log", [("Commits", "/log"), ("Events", "/events")].map(|(name, path)| (name.into(), visit.href(path, &[]), path == here))))
            form.controls role="search" { (fields) (visit.hidden_lens()) button { "Search" } }
        }
        #found data-follow=[follows] { (found) }
    } };
    let (lead, actions) = (
        html! { "Everything that the ledger has been told, the newest first." },
        html! { span #following role="status" {} },
    );
    Page {
        section: "Log",
        title: "Log".into(),
        lead,
        actions,
        body,
        ..Page::default()
    }
}

pub fn commits(visit: &PageContext, query: &Query) -> Result<Page> {
    let (mut all, sought) = (visit.ledger.commits(), query.q.as_deref());
    let number = sought
        .and_then(|text| text.trim().parse::<u64>().ok())
        .filter(|number| (1..=visit.ledger.position().offset).contains(number));
    all.reverse();
    all.retain(|commit| {
        let (time, files) = (
            commit.recorded_at.to_string(),
            commit.sources.iter().map(|file| &*file.name),
        );
        let texts = [&*commit.actor, &commit.reason, &time]
            .into_iter()
            .chain(files)
            .chain(commit.events.iter().map(|sort| sort.0));
        number == Some(commit.commit)
            || mentions(sought, texts)
            || sought.is_some_and(|text| text.len() >= 6 && commit.hash.starts_with(text))
    });
    let (shown, pager) = visit.paged(&all, "page", query.page);
    let row = |own: &CommitInfo| {
        cells![
            visit.link("commits", own.commit),
            moment(Some(own.recorded_at)),
            own.actor,
            own.reason,
            event::contents(own),
            html! { code { (own.hash[..12]) } }
        ]
    };
    let found = html! {
        @if let Some(offset) = number { p { "Go to event " (visit.link("events", offset)) "." } }
        (table(&["#Commit", "Recorded", "By", "Reason", "Holds", "Hash"], shown.iter().map(row))) (pager)
    };
    Ok(page(
        visit,
        "/log",
        query.page.is_none_or(|page| page <= 1),
        &search_field("Person, reason, file, date or hash", "q", sought),
        &found,
    ))
}

/// A page of the last events up to an offset that pass a filter, and the offset that the search has gone back to.
fn search(ledger: &Ledger, filter: &EventFilter, mut last: u64) -> Result<(Vec<Fields>, u64)> {
    let (start, mut found, mut window) = (Instant::now(), Vec::new(), PAGE_ROWS as u64);
    while last > 0 && found.len() < PAGE_ROWS && start.elapsed() < PATIENCE {
        let (after, wanted, mut offsets) = (
            last.saturating_sub(window),
            PAGE_ROWS - found.len(),
            VecDeque::new(),
        );
        let mut reached = after;
        while reached < last {
            reached = ledger.scan(reached, filter, |event| {
                offsets.extend(Some(event.offset()).filter(|&offset| offset <= last));
                if event.offset() < last {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            })?;
        }
        let is_full = offsets.len() >= wanted;
        offsets.drain(..offsets.len().saturating_sub(wanted));
        if let Some((&first, &newest)) = offsets.front().zip(offsets.back()) {
            found.extend(
                event::read(ledger, (first, newest), filter)?
                    .into_iter()
                    .rev(),
            );
        }
        (last, window) = (if is_full { offsets[0] - 1 } else { after }, WINDOW);
    }
    Ok((found, last))
}

pub fn events(
    visit: &PageContext,
    Query {
        kind,
        security,
        index,
        before,
        ..
    }: &Query,
) -> Result<Page> {
    let mut query = EventsQuery::default();
    [query.kinds, query.securities, query.indices] =
        [kind, security, index].map(|text| text.iter().map(|text| text.trim().into()).collect());
    let last = before
        .unwrap_or(u64::MAX)
        .saturating_sub(1)
        .min(visit.ledger.position().offset);
    let found = match visit.ledger.filter(&query) {
        Err(error @ index_ledger::Error::NotFound(_)) => {
            html! { (warnings(&error.problems())) }
        }
        filter => {
            let (events, reached) = search(&visit.ledger, &filter?, last)?;
            html! {
                (event::listing(visit, &events))
                nav.pager aria-label="Pages" {
                    span { @if last > 0 { "Searched events " (grouped(reached + 1)) " to " (grouped(last)) } }
                    @if before.is_some() { a.button href=(visit.with(&[("before", "")])) { "Newest" } }
                    @if reached > 0 { a.button href=(visit.with(&[("before", &(reached + 1).to_string())])) { "Older" } }
                }
            }
        }
    };
    let fields = html! {
        label { "Kind" select name="kind" { option value="" { "Any" } @for name in KINDS.split_whitespace() { option value=(name) selected[kind.as_deref() == Some(name)] { (heading(name)) } } } }
        (search_field("Security", "security", security.as_deref())) (search_field("Index", "index", index.as_deref()))
    };
    Ok(page(visit, "/events", before.is_none(), &fields, &found))
}
