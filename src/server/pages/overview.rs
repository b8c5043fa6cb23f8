//! The first page: the indices, and what waits for somebody.

use index_ledger::{IndexInfo, Level, LevelsQuery, Status, View};
use maud::{Markup, html};
use serde::Deserialize;

use super::components::{badge, change, level, mentions, moment, search_field};
use super::context::path;
use super::{Page, PageContext, case};
use crate::html::{card, cells, figures, table, warnings};
use crate::server::Result;
use crate::table::{grouped, maybe, percent};

/// So many open cases and due reviews are listed.
const LISTED: usize = 10;

#[derive(Deserialize)]
pub struct Query {
    q: Option<String>,
    page: Option<usize>,
}

/// Every index's levels of the last days, for the day's change.
fn latest(visit: &PageContext, status: &Status) -> Result<Vec<Level>> {
    // The first view would replay each publication, so its levels come from the record.
    let Some(last) = status.last_day.filter(|_| visit.view != View::First) else {
        return Ok(Vec::new());
    };
    let mut query = LevelsQuery::default();
    (query.from, query.view) = (Some(last.plus_days(-10)), visit.view);
    Ok(visit.ledger.levels(&query)?.rows)
}

fn row(visit: &PageContext, info: &IndexInfo, levels: &[Level]) -> Vec<Markup> {
    let mut own = levels
        .iter()
        .rev()
        .filter(|level| level.index == info.index);
    let (last, before) = (
        own.next().filter(|last| Some(last.date) == info.date),
        own.next(),
    );
    cells![
        html! { b { (visit.link("indices", &info.index)) } @if let Some(name) = &info.name { " " span.lead { (name) } } },
        info.currency,
        maybe(info.price.map(level)),
        last.zip(before)
            .map(|(last, before)| change(before.price, last.price))
            .unwrap_or_default(),
        maybe(last.map(|last| level(last.total_return))),
        maybe(last.and_then(|last| last.dividend_yield).map(percent)),
        grouped(info.members),
        info.date
            .map(|date| visit.day(&info.index, date))
            .unwrap_or_default(),
        last.map_or(badge(info.state), |last| badge(last.status)),
    ]
}

pub fn page(visit: &PageContext, Query { q, page }: &Query) -> Result<Page> {
    let (status, mut indices) = (visit.ledger.status()?, visit.ledger.indices(visit.view)?);
    let (levels, count) = (latest(visit, &status)?, indices.rows.len());
    indices.rows.retain(|info| {
        mentions(
            q.as_deref(),
            [&*info.index, info.name.as_deref().unwrap_or_default()],
        )
    });
    indices.rows.sort_by_key(|info| info.index.contains('/'));
    let (shown, pager) = visit.paged(&indices.rows, "page", *page);
    let mut open = visit.ledger.cases_as_logged()?;
    open.retain(index_ledger::CaseInfo::is_open);
    let due = status.reviews_due.iter().take(LISTED).map(|due| {
        cells![
            visit.link("indices", &due.index),
            html! { a href=(visit.review_href(&due.index, due.month)) { (due.month) } },
            due.effective
        ]
    });
    let head = html! { @if status.head == 0 { "Empty" } @else { a href=(visit.href(&path("commits", status.head), &[])) { "Commit " (grouped(status.head)) } } };
    let body = html! {
        (figures([
            ("Published through", html! { (status.published_through.map_or("Nothing yet".into(), |day| day.to_string())) }, html! { @if let Some(day) = status.last_day { "Closes through " time { (day) } } }),
            ("Open cases", html! { a href=(visit.href("/cases", &[])) { (open.len()) } }, html! { (open.iter().filter(|case| case.proposal.is_some()).count()) " waiting for approval" }),
            ("Reviews due", html! { (status.reviews_due.len()) }, html! { "Past their cut-off, not logged" }),
            ("Head of the chain", head, html! { code title=(status.hash) { (status.hash[..16]) "…" } }),
        ]))
        (warnings(&indices.warnings))
        @if !open.is_empty() { (card("Open cases", case::listing(visit, &open[..open.len().min(LISTED)]))) }
        @if !status.reviews_due.is_empty() { (card("Reviews due", table(&["Index", "Review", "Effective"], due))) }
        section.card #page {
            .bar-top { h2 { "Indices" } form.controls { (search_field("Find an index", "q", q.as_deref())) (visit.lens_fields(true)) } }
            @if count == 0 { p.none { "There is no index yet. Define one and load its facts with " code { "ixl import" } "." } } @else {
                (table(&["Index", "Currency", "#Price", "#Day", "#Total return", "#Yield", "#Members", "Date", "Status"], shown.iter().map(|info| row(visit, info, &levels))))
            }
            (pager)
        }
    };
    let lead = html! {
        (grouped(count)) (if count == 1 { " index, " } else { " indices, " }) (grouped(status.securities)) " securities and " (grouped(status.offset)) " events. "
        @if status.recorded_at.is_some() { "Last written " (moment(status.recorded_at)) "." }
    };
    Ok(Page {
        section: "Overview",
        title: "Overview".into(),
        lead,
        body,
        ..Page::default()
    })
}
