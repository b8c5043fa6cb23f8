//! Shows versions of facts: their values, and the links to where the log holds them.

use index_ledger::{FactVersion, Origin};
use maud::{Markup, html};

use super::components::state_badge;
use super::context::{PageContext, Resource};
use super::event_fields::labelled_values;
use crate::html::table::{Table, cells};
use crate::table::{heading, maybe};

/// The [`FactVersion::state`] of the version that is in force.
pub const STANDING: &str = "stands";
/// The [`FactVersion::state`] of a late version whose case was fixed forward.
pub const FIXED_FORWARD: &str = "forward";

/// The values of a version, struck out if the version cancels the fact.
pub fn version_values(version: &FactVersion) -> Markup {
    let values = labelled_values(&version.values);
    if version.cancelled {
        return html! { "Cancelled: " s { (values) } };
    }
    values
}

/// The links from an input to its event, its commit and its proof.
pub fn origin_links(context: &PageContext, origin: &Origin) -> Markup {
    let Origin { offset, commit, .. } = origin;
    html! {
        span.sources {
            a href=(context.href_to(Resource::Event, offset)) { "Event " (offset) } " "
            a href=(context.href_to(Resource::Commit, commit)) { "Commit " (commit) } " "
            a href=(context.href_to(Resource::Proof, offset)) { "Proof" } " "
        }
    }
}

/// A table with a row for each version.
pub fn versions_table(context: &PageContext, versions: &[&FactVersion]) -> Table {
    let mut table = Table::new()
        .text("Date")
        .text("Kind")
        .text("Values")
        .text("State")
        .text("Recorded by")
        .text("Record");
    for version in versions {
        let state = html! {
            (state_badge(&version.state))
            @if let Some(case) = &version.case {
                " " span.whole { "case " (context.link(Resource::Case, case)) }
            }
        };
        table.push(cells![
            html! { time { (maybe(version.date)) } },
            heading(&version.kind.to_string()),
            version_values(version),
            state,
            html! { (version.origin.actor) br; small { (version.origin.reason) } },
            origin_links(context, &version.origin),
        ]);
    }
    table
}
