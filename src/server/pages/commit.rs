//! The page of one commit: its header, the files that it was read from and its events.

use index_ledger::{CommitInfo, EventFilter};
use maud::{Markup, html};
use serde::Deserialize;

use super::components::{DefinitionList, next_button, previous_button, timestamp};
use super::context::{PageContext, Resource};
use super::event_fields::{events_table, read_events};
use super::layout::{Page, SiteSection};
use super::paging::{PAGE_ROWS, Pager};
use crate::html::components::{card, text};
use crate::html::table::{Table, cells};
use crate::server::refusal::Result;
use crate::table::grouped;

#[derive(Deserialize)]
struct CommitPageParams {
    page: Option<usize>,
}

/// Shows the commit with the number in the path.
pub fn render(context: &PageContext) -> Result<Page> {
    let params: CommitPageParams = context.request.query()?;
    let commit = context.ledger.commit_info(context.request.path_number()?)?;
    let body = html! {
        (card("Header", &commit_details(context, &commit)))
        @if !commit.sources.is_empty() { (sources_card(&commit)) }
        (events_card(context, &commit, params.page)?)
    };
    Ok(Page {
        section: Some(SiteSection::Log),
        kind: html! { "Commit" },
        title: format!("Commit {}", commit.commit),
        subtitle: text(&commit.reason),
        actions: navigation(context, commit.commit),
        body,
    })
}

/// How many events of each kind a commit holds, such as "prices (1,200), fx (12)".
pub fn event_counts(commit: &CommitInfo) -> String {
    let mut counts = Vec::new();
    for (kind, count) in &commit.events {
        counts.push(format!("{kind} ({})", grouped(count)));
    }
    counts.join(", ")
}

/// The fields of a commit's header, a line each.
pub fn commit_details(context: &PageContext, commit: &CommitInfo) -> DefinitionList {
    let mut list = DefinitionList::default();
    list.add("Commit", &context.link(Resource::Commit, &commit.commit));
    list.add("Recorded", &timestamp(Some(commit.recorded_at)));
    list.add("By", &commit.actor);
    list.add("Reason", &commit.reason);
    list.add("Holds", &event_counts(commit));
    list.add("Hash", &html! { code { (commit.hash) } });
    list.add("Previous hash", &html! { code { (commit.previous) } });
    list
}

fn sources_card(commit: &CommitInfo) -> Markup {
    let mut table = Table::new().text("File").text("BLAKE3 digest");
    for file in commit.sources.iter().take(PAGE_ROWS) {
        table.push(cells![file.name, html! { code { (file.digest) } }]);
    }
    let body = html! {
        (table)
        @if commit.sources.len() > PAGE_ROWS {
            p.none {
                a href={ "/v1/commits/" (commit.commit) } {
                    "All " (commit.sources.len()) " files, as JSON"
                }
            }
        }
    };
    card("Source files", &body)
}

/// One page of a commit's events. A commit can hold millions, so only that page is read.
fn events_card(context: &PageContext, commit: &CommitInfo, page: Option<usize>) -> Result<Markup> {
    let event_count = commit.last_offset + 1 - commit.first_offset;
    let pager = Pager::new(context, event_count as usize, "page", page);
    let first = commit.first_offset + pager.range.start as u64;
    let last = commit.first_offset + pager.range.end as u64 - 1;
    let events = read_events(&context.ledger, first..=last, &EventFilter::default())?;
    Ok(html! {
        section.card #page {
            h2 { "Events" }
            (events_table(context, &events))
            (pager.links)
        }
    })
}

fn navigation(context: &PageContext, number: u64) -> Markup {
    let previous = number - 1;
    let next = number + 1;
    let as_known_href = context.href("/", &[("as_known", &number.to_string())]);
    html! {
        @if previous >= 1 {
            (previous_button(&context.href_to(Resource::Commit, &previous), &previous))
        }
        @if next <= context.ledger.position().commit {
            (next_button(&context.href_to(Resource::Commit, &next), &next))
        }
        a.button href=(as_known_href) { "The ledger as known then" }
    }
}
