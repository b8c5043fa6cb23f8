//! The page of one event: what it says, its commit and, if it is a fact, that fact's other
//! versions.

use index_ledger::{Error, FactVersion, HistoryQuery, Ledger};
use maud::html;

use super::commit::commit_details;
use super::context::{PageContext, Resource};
use super::event_fields::{commit_number, event_details, read_event};
use super::fact_versions::{STANDING, versions_table};
use super::layout::{Page, SiteSection};
use crate::html::components::card;
use crate::server::refusal::Result;

/// Shows the event at the offset in the path.
pub fn render(context: &PageContext) -> Result<Page> {
    let offset = context.request.path_number()?;
    let event = read_event(&context.ledger, offset)?;
    let commit = context.ledger.commit_info(commit_number(&event))?;
    let versions = versions_of_fact(&context.ledger, offset)?;
    let versions: Vec<_> = versions.iter().collect();
    let this_version = versions
        .iter()
        .find(|version| version.origin.offset == offset);
    let source_file = this_version.and_then(|version| version.origin.source.as_ref());

    let body = html! {
        @if let Some(version) = this_version {
            @if version.state != STANDING {
                p.banner { "This version’s state is “" (version.state) "”. The others are below." }
            }
        }
        .pair {
            (card("What it says", &event_details(context, &event)))
            (card("Its commit", &commit_details(context, &commit)))
        }
        @if !versions.is_empty() {
            (card("Every version of this fact", &versions_table(context, &versions)))
        }
    };
    Ok(Page {
        section: Some(SiteSection::Log),
        kind: html! { "Event" },
        title: format!("Event {offset}"),
        subtitle: html! {
            "Recorded by " (commit.actor)
            @if let Some(file) = source_file { ", from " (file) }
            "."
        },
        actions: html! {
            a.button.primary href=(context.href_to(Resource::Proof, &offset)) { "Proof" }
        },
        body,
    })
}

/// Every version of the fact at an offset. There is none if that event is no fact, as a decision is
/// not.
fn versions_of_fact(ledger: &Ledger, offset: u64) -> Result<Vec<FactVersion>> {
    let mut query = HistoryQuery::default();
    query.offset = Some(offset);
    match ledger.history(&query) {
        Ok(answer) => Ok(answer.rows),
        Err(Error::NotFound(_)) => Ok(Vec::new()),
        Err(error) => Err(error.into()),
    }
}
