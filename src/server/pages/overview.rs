//! The first page: the indices, and the cases and reviews that wait for somebody.

use index_ledger::{CaseInfo, DueReview, IndexInfo, Level, LevelsQuery, Status, View};
use maud::{Markup, html};
use serde::Deserialize;

use super::cases::cases_table;
use super::components::{noun, percent_change, short_level, state_badge, timestamp};
use super::context::{PageContext, Resource};
use super::forms::{Search, as_known_field_and_button, search_field, view_field};
use super::layout::{Page, SiteSection};
use super::paging::Pager;
use super::sorting::sorted;
use crate::html::components::{Headline, card, headlines, text, warnings};
use crate::html::table::{Table, cells};
use crate::server::refusal::Result;
use crate::table::{grouped, maybe, percent};

/// The most open cases, and the most due reviews, that are listed above the indices.
const MAX_LISTED: usize = 10;
/// How many days back the previous close is looked for, which is enough to pass any holiday.
const LOOK_BACK_DAYS: i32 = 10;
/// How many digits of the last commit's hash fit under its headline.
const SHOWN_HASH_LENGTH: usize = 16;

#[derive(Deserialize)]
struct OverviewParams {
    /// The text to search the indices for.
    q: Option<String>,
    page: Option<usize>,
}

/// Shows the state of the whole ledger.
pub fn render(context: &PageContext) -> Result<Page> {
    let params: OverviewParams = context.request.query()?;
    let status = context.ledger.status()?;
    let indices = context.ledger.indices(context.view)?;
    let levels = recent_levels(context, &status)?;
    let cases = context.ledger.cases_as_logged()?;
    let open_cases: Vec<_> = cases.iter().filter(|case| case.is_open()).collect();
    let listed_cases = &open_cases[..open_cases.len().min(MAX_LISTED)];

    let body = html! {
        (ledger_headlines(context, &status, &open_cases))
        (warnings(&indices.warnings))
        @if !listed_cases.is_empty() { (card("Open cases", &cases_table(context, listed_cases))) }
        @for pending in &status.pending_corrections {
            p.banner {
                "Case " (context.link(Resource::Case, &pending.case))
                " is fixed forward from " time { (pending.effective) } ", which is not published yet."
            }
        }
        @if !status.reviews_due.is_empty() {
            (card("Reviews due", &due_reviews_table(context, &status.reviews_due)))
        }
        (indices_card(context, &indices.rows, &levels, &params))
    };
    Ok(Page {
        section: Some(SiteSection::Overview),
        title: "Overview".into(),
        subtitle: ledger_summary(&status, indices.rows.len() as u64),
        body,
        ..Page::default()
    })
}

/// Every index's levels over the last few days, from which the day's change is worked out.
fn recent_levels(context: &PageContext, status: &Status) -> Result<Vec<Level>> {
    // Levels as first published would take a replay for each publication, so that view does
    // without.
    if context.view == View::First {
        return Ok(Vec::new());
    }
    let Some(last_day) = status.last_day else {
        return Ok(Vec::new());
    };
    let mut query = LevelsQuery::default();
    query.from = Some(last_day.plus_days(-LOOK_BACK_DAYS));
    query.view = context.view;
    Ok(context.ledger.levels(&query)?.rows)
}

fn ledger_summary(status: &Status, index_count: u64) -> Markup {
    html! {
        (grouped(index_count)) " " (noun(index_count, "index", "indices")) ", "
        (grouped(status.securities)) " securities and " (grouped(status.offset)) " events. "
        @if status.recorded_at.is_some() { "Last written " (timestamp(status.recorded_at)) "." }
    }
}

fn ledger_headlines(context: &PageContext, status: &Status, open_cases: &[&CaseInfo]) -> Markup {
    let proposals = open_cases.iter().filter(|case| case.proposal.is_some());
    let head_href = context.href_to(Resource::Commit, &status.head);
    headlines(&[
        Headline {
            name: "Published through",
            value: html! {
                @if let Some(day) = status.published_through { (day) } @else { "Nothing yet" }
            },
            remark: html! {
                @if let Some(day) = status.last_day { "Closes through " time { (day) } }
            },
        },
        Headline {
            name: "Open cases",
            value: html! { a href=(context.href("/cases", &[])) { (open_cases.len()) } },
            remark: html! { (proposals.count()) " waiting for approval" },
        },
        Headline {
            name: "Reviews due",
            value: text(&status.reviews_due.len()),
            remark: html! { "Past their cut-off, not logged" },
        },
        Headline {
            name: "Head of the chain",
            value: html! {
                @if status.head == 0 {
                    "Empty"
                } @else {
                    a href=(head_href) { "Commit " (grouped(status.head)) }
                }
            },
            remark: html! { code title=(status.hash) { (status.hash[..SHOWN_HASH_LENGTH]) "…" } },
        },
    ])
}

fn due_reviews_table(context: &PageContext, reviews: &[DueReview]) -> Table {
    let mut table = Table::new().text("Index").text("Review").text("Effective");
    for review in reviews.iter().take(MAX_LISTED) {
        let href = context.review_href(&review.index, &review.month);
        table.push(cells![
            context.link(Resource::Index, &review.index),
            html! { a href=(href) { (review.month) } },
            review.effective,
        ]);
    }
    table
}

fn indices_card(
    context: &PageContext,
    all: &[IndexInfo],
    levels: &[Level],
    params: &OverviewParams,
) -> Markup {
    // There can be hundreds of sub-indices, so they come after all the others.
    let is_sub_index = |info: &IndexInfo| info.index.contains('/');
    let mut indices = sorted(all, &|left, right| {
        is_sub_index(left).cmp(&is_sub_index(right))
    });
    let search = Search::new(params.q.as_deref());
    indices.retain(|info| search.matches(&[&info.index, info.name.as_deref().unwrap_or_default()]));
    let pager = Pager::new(context, indices.len(), "page", params.page);
    html! {
        section.card #page {
            .bar-top {
                h2 { "Indices" }
                form.controls {
                    (search_field("Find an index", "q", params.q.as_deref()))
                    (view_field(context))
                    (as_known_field_and_button(context))
                }
            }
            @if all.is_empty() {
                p.none {
                    "There is no index yet. Define one and load its facts with "
                    code { "ixl import" } "."
                }
            } @else {
                (indices_table(context, pager.rows(&indices), levels))
            }
            (pager.links)
        }
    }
}

fn indices_table(context: &PageContext, indices: &[&IndexInfo], levels: &[Level]) -> Table {
    let mut table = Table::new()
        .text("Index")
        .text("Currency")
        .number("Price")
        .number("Day")
        .number("Total return")
        .number("Yield")
        .number("Members")
        .text("Date")
        .text("Status");
    for info in indices {
        table.push(index_cells(context, info, levels));
    }
    table
}

fn index_cells(context: &PageContext, info: &IndexInfo, levels: &[Level]) -> Vec<Markup> {
    let mut newest_first = levels
        .iter()
        .rev()
        .filter(|level| level.index == info.index);
    // A level of another day than the row's would not go with the row's price.
    let latest = newest_first
        .next()
        .filter(|level| Some(level.date) == info.date);
    let previous = newest_first.next();

    let name = html! {
        b { (context.link(Resource::Index, &info.index)) }
        @if let Some(name) = &info.name { " " span.lead { (name) } }
    };
    let change = match (previous, latest) {
        (Some(previous), Some(latest)) => percent_change(previous.price, latest.price),
        _ => Markup::default(),
    };
    let status = match latest {
        Some(level) => state_badge(&level.status),
        None => state_badge(&info.state),
    };
    cells![
        name,
        info.currency,
        maybe(info.price.map(short_level)),
        change,
        maybe(latest.map(|level| short_level(level.total_return))),
        maybe(latest.and_then(|level| level.dividend_yield).map(percent)),
        grouped(info.members),
        html! { @if let Some(date) = info.date { (context.day_link(&info.index, date)) } },
        status,
    ]
}
