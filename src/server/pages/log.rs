//! The two pages of the log, its commits and its events. Both list the newest first, and can be
//! searched.

use std::time::{Duration, Instant};

use index_ledger::{CommitInfo, Error, EventFilter, EventsQuery, Ledger};
use maud::{Markup, html};
use serde::Deserialize;

use super::commit::event_counts;
use super::components::{Tab, tab_bar, timestamp};
use super::context::{PageContext, Resource};
use super::event_fields::{EventFields, events_table, read_events};
use super::forms::{Search, hidden_sticky_fields, search_field};
use super::layout::{Page, SiteSection};
use super::paging::{PAGE_ROWS, Pager};
use super::scan::scan_while;
use crate::html::components::warnings;
use crate::html::table::{Table, cells};
use crate::server::refusal::Result;
use crate::table::{grouped, heading};

const COMMITS_PATH: &str = "/log";
const EVENTS_PATH: &str = "/events";
/// A search of the events stops after this long and offers to go on, so that the page stays quick.
const SEARCH_TIME: Duration = Duration::from_millis(300);
/// How many events a search goes back by between looks at the clock.
const SEARCH_WINDOW: u64 = 200_000;
/// The least text that is tried as the start of a hash. Anything shorter would match by chance.
const MIN_HASH_PREFIX: usize = 6;
/// How many digits of a commit's hash the table shows: enough to tell commits apart.
const SHORT_HASH_LENGTH: usize = 12;
/// The kinds of event in the menu: those of facts, and then those that the ledger logs itself.
const EVENT_KINDS: &[&str] = &[
    "prices",
    "fx",
    "shares",
    "floats",
    "dividends",
    "actions",
    "members",
    "securities",
    "taxes",
    "forecasts",
    "indices",
    "policies",
    "rules",
    "judgements",
    "reviews",
    "levels",
    "publications",
    "launches",
    "cases",
    "holds",
    "supersessions",
    "disregards",
    "displacements",
    "proposals",
    "decisions",
    "notices",
    "intraday",
];

/// What differs between the two pages.
struct LogPage {
    path: &'static str,
    /// Whether the newest entries are shown, so that the script should add new ones as they come.
    shows_newest: bool,
    search_fields: Markup,
    results: Markup,
}

impl LogPage {
    fn into_page(self, context: &PageContext) -> Page {
        let is_live = self.shows_newest && context.as_known.is_none();
        let follow_after = is_live.then(|| context.ledger.position().offset);
        let tab = |label: &str, path: &str| Tab {
            label: label.to_owned(),
            href: context.href(path, &[]),
            is_current: path == self.path,
        };
        let body = html! {
            section.card #page {
                .bar-top {
                    (tab_bar("Log", &[tab("Commits", COMMITS_PATH), tab("Events", EVENTS_PATH)]))
                    form.controls role="search" {
                        (self.search_fields)
                        (hidden_sticky_fields(context))
                        button { "Search" }
                    }
                }
                #found data-follow=[follow_after] { (self.results) }
            }
        };
        Page {
            section: Some(SiteSection::Log),
            title: "Log".into(),
            subtitle: html! { "Everything that the ledger has been told, the newest first." },
            // The script says here whether it is following the log.
            actions: html! { span #following role="status" {} },
            body,
            ..Page::default()
        }
    }
}

#[derive(Deserialize)]
struct CommitLogParams {
    /// The text to search the commits for.
    q: Option<String>,
    page: Option<usize>,
}

/// Lists the commits. A search for a number finds that commit, and offers the event at that offset.
pub fn render_commits(context: &PageContext) -> Result<Page> {
    let params: CommitLogParams = context.request.query()?;
    let sought = params.q.as_deref().unwrap_or_default();
    let offsets = 1..=context.ledger.position().offset;
    let sought_number = sought
        .parse()
        .ok()
        .filter(|number| offsets.contains(number));
    let search = Search::new(Some(sought));

    let mut commits = context.ledger.commits();
    commits.reverse();
    commits.retain(|commit| {
        let has_hash = sought.len() >= MIN_HASH_PREFIX && commit.hash.starts_with(sought);
        has_hash || sought_number == Some(commit.commit) || commit_matches(commit, &search)
    });
    let pager = Pager::new(context, commits.len(), "page", params.page);
    let page = LogPage {
        path: COMMITS_PATH,
        shows_newest: params.page.is_none_or(|page| page <= 1),
        search_fields: search_field(
            "Person, reason, file, date or hash",
            "q",
            params.q.as_deref(),
        ),
        results: html! {
            @if let Some(offset) = &sought_number {
                p { "Go to event " (context.link(Resource::Event, offset)) "." }
            }
            (commits_table(context, pager.rows(&commits)))
            (pager.links)
        },
    };
    Ok(page.into_page(context))
}

/// Whether a search matches a commit's actor, reason, time, files or kinds of event.
fn commit_matches(commit: &CommitInfo, search: &Search) -> bool {
    let time = commit.recorded_at.to_string();
    let mut texts: Vec<&str> = vec![&commit.actor, &commit.reason, &time];
    for file in &commit.sources {
        texts.push(&file.name);
    }
    for (kind, _count) in &commit.events {
        texts.push(kind);
    }
    search.matches(&texts)
}

fn commits_table(context: &PageContext, commits: &[CommitInfo]) -> Table {
    let mut table = Table::new()
        .number("Commit")
        .text("Recorded")
        .text("By")
        .text("Reason")
        .text("Holds")
        .text("Hash");
    for commit in commits {
        table.push(cells![
            context.link(Resource::Commit, &commit.commit),
            timestamp(Some(commit.recorded_at)),
            commit.actor,
            commit.reason,
            event_counts(commit),
            html! { code { (commit.hash[..SHORT_HASH_LENGTH]) } },
        ]);
    }
    table
}

#[derive(Deserialize)]
struct EventLogParams {
    kind: Option<String>,
    security: Option<String>,
    index: Option<String>,
    /// Only events before this offset.
    before: Option<u64>,
}

/// Lists the events, by kind, security and index.
pub fn render_events(context: &PageContext) -> Result<Page> {
    let params: EventLogParams = context.request.query()?;
    let mut query = EventsQuery::default();
    query.kinds.extend(params.kind.clone());
    query.securities.extend(params.security.clone());
    query.indices.extend(params.index.clone());
    let results = match context.ledger.filter(&query) {
        Ok(filter) => event_results(context, &filter, params.before)?,
        // A mistyped name is shown under the form, where it can be put right.
        Err(error @ Error::NotFound(_)) => warnings(&error.problems()),
        Err(error) => return Err(error.into()),
    };
    let page = LogPage {
        path: EVENTS_PATH,
        shows_newest: params.before.is_none(),
        search_fields: event_search_fields(&params),
        results,
    };
    Ok(page.into_page(context))
}

fn event_search_fields(params: &EventLogParams) -> Markup {
    html! {
        label {
            "Kind"
            select name="kind" {
                option value="" { "Any" }
                @for &kind in EVENT_KINDS {
                    option value=(kind) selected[params.kind.as_deref() == Some(kind)] {
                        (heading(kind))
                    }
                }
            }
        }
        (search_field("Security", "security", params.security.as_deref()))
        (search_field("Index", "index", params.index.as_deref()))
    }
}

fn event_results(
    context: &PageContext,
    filter: &EventFilter,
    before: Option<u64>,
) -> Result<Markup> {
    let mut last = context.ledger.position().offset;
    if let Some(before) = before {
        last = last.min(before.saturating_sub(1));
    }
    let found = search_backwards(&context.ledger, filter, last)?;
    let first_searched = found.unsearched_through + 1;
    let newest_href = context.href_changing(&[("before", "")]);
    let older_href = context.href_changing(&[("before", &first_searched.to_string())]);
    Ok(html! {
        (events_table(context, &found.events))
        nav.pager aria-label="Pages" {
            span {
                @if last > 0 { "Searched events " (grouped(first_searched)) " to " (grouped(last)) }
            }
            @if before.is_some() { a.button href=(newest_href) { "Newest" } }
            @if found.unsearched_through > 0 { a.button href=(older_href) { "Older" } }
        }
    })
}

/// What a search of the events has found, and how far it has got.
struct FoundEvents {
    /// At most a page of events, the newest first.
    events: Vec<EventFields>,
    /// The events from the first through this offset have yet to be searched.
    unsearched_through: u64,
}

/// Finds the newest events that pass a filter, up to the offset `last`.
///
/// The log can be scanned only forwards, so the search takes windows of it from the newest to the
/// oldest. The first window is one page long, which is all that a search with no filter needs.
fn search_backwards(ledger: &Ledger, filter: &EventFilter, last: u64) -> Result<FoundEvents> {
    let start = Instant::now();
    let mut events = Vec::new();
    let mut window_end = last;
    let mut window_length = PAGE_ROWS as u64;
    while window_end > 0 && events.len() < PAGE_ROWS && start.elapsed() < SEARCH_TIME {
        let before_window = window_end.saturating_sub(window_length);
        let offsets = matching_offsets(ledger, filter, before_window, window_end)?;

        // Only the matches that fit on the page are turned into JSON, which is the costly step.
        let room = PAGE_ROWS - events.len();
        let newest = &offsets[offsets.len().saturating_sub(room)..];
        if let (Some(&first), Some(&last)) = (newest.first(), newest.last()) {
            let mut found = read_events(ledger, first..=last, filter)?;
            found.reverse();
            events.append(&mut found);
        }
        // A full page ends within the window, and the next page has to go on from there.
        let is_page_full = newest.len() == room;
        window_end = if is_page_full {
            newest[0] - 1
        } else {
            before_window
        };
        window_length = SEARCH_WINDOW;
    }
    Ok(FoundEvents {
        events,
        unsearched_through: window_end,
    })
}

/// The offsets of the events that pass a filter, after one offset and through another.
fn matching_offsets(
    ledger: &Ledger,
    filter: &EventFilter,
    mut after: u64,
    last: u64,
) -> Result<Vec<u64>> {
    let mut offsets = Vec::new();
    while after < last {
        after = scan_while(ledger, after, filter, &mut |event| {
            if event.offset() <= last {
                offsets.push(event.offset());
            }
            event.offset() < last
        })?;
    }
    Ok(offsets)
}
