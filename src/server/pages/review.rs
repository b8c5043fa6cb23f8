//! A review: who came, went and stayed, and why.

use index_ledger::{Month, ReviewRow, Reviews};
use maud::html;
use serde::Deserialize;

use super::components::{badge, mentions, search_field, tabs, values};
use super::{Page, PageContext, index};
use crate::html::{card, cells, figures, heading, table, warnings};
use crate::server::{Refusal, Result};
use crate::table::report::in_percent;
use crate::table::{amount, maybe, percent};

const CHANGES: [(&str, &str); 4] = [
    ("add", "Came in"),
    ("remove", "Went out"),
    ("stay", "Stayed"),
    ("none", "Not chosen"),
];

#[derive(Deserialize)]
pub struct Query {
    month: Option<Month>,
    change: Option<String>,
    q: Option<String>,
    page: Option<usize>,
}

fn in_words(rule: &str) -> String {
    let words = match rule {
        "within-launch" => "Ranked within the line at launch",
        "beyond-launch" => "Ranked beyond the line at launch",
        "within-enter" => "Ranked within the line for newcomers",
        "beyond-enter" => "Ranked beyond the line for newcomers",
        "within-stay" => "Ranked within the buffer for members",
        "beyond-stay" => "Ranked beyond the buffer for members",
        "excluded-icb" => "In an excluded industry",
        "unpaid" => "Has paid no dividend lately",
        "zero-forecast" => "Is forecast to pay nothing",
        "worst-return" => "Among the worst returns",
        "yield-rank" => "By its rank in yield",
        "left-universe" => "Has left the universe",
        "judgement" => "Overruled by a judgement",
        "stays" => "No test removes it",
        "small-once" => "Too small, but only for the first time",
        other => return heading(&other.replace('-', " ")),
    };
    words.into()
}

pub fn page(visit: &PageContext, query: &Query) -> Result<Page> {
    let id = &visit.call.name;
    let mut reviewed = visit.ledger.review(
        id,
        query.month.map(Reviews::Month).unwrap_or_default(),
        false,
    )?;
    let review = reviewed
        .reviews
        .pop()
        .ok_or_else(|| Refusal::missing(format!("{id} has no such review")))?;
    let place = |row: &ReviewRow| {
        CHANGES
            .iter()
            .position(|change| change.0 == row.change)
            .unwrap_or(3)
    };
    let count = |change: &str| {
        reviewed
            .rows
            .iter()
            .filter(|row| row.change == change)
            .count()
    };
    let mut rows: Vec<_> = reviewed
        .rows
        .iter()
        .filter(|row| {
            query
                .change
                .as_ref()
                .is_none_or(|change| change == row.change)
                && mentions(query.q.as_deref(), [&*row.security])
        })
        .collect();
    rows.sort_by_key(|row| place(row));
    let (shown, pager) = visit.paged(&rows, "page", query.page);
    let row = |row: &&ReviewRow| {
        let why = html! { (in_words(&row.rule)) " " small { code { (row.rule) } " " (maybe(row.note.as_ref())) } };
        let score = row.score.map(|score| {
            if score > 100.into() {
                amount(score)
            } else {
                in_percent(Some(score))
            }
        });
        cells![
            visit.link("securities", &row.security),
            badge(CHANGES[place(row)].1),
            why,
            maybe(score),
            maybe(row.percentile.map(|it| format!("{it:.2}"))),
            maybe(row.weight.map(percent))
        ]
    };
    let choices = [("", "All")]
        .into_iter()
        .chain(CHANGES)
        .map(|(change, name)| {
            (
                name.into(),
                visit.with(&[("change", change), ("page", "")]),
                query.change.as_deref().unwrap_or_default() == change,
            )
        });
    let body = html! {
        @if review.offset.is_none() { p.banner { "This review is not logged. It is shown as the rules give it on today’s data." } }
        (figures(CHANGES.map(|(change, name)| (name, html! { (count(change)) }, html! {}))))
        (warnings(&reviewed.warnings))
        section.card #page {
            .bar-top {
                (tabs("Result", choices))
                form.controls { input type="hidden" name="month" value=(review.month); (visit.hidden_lens()) (search_field("Find a candidate", "q", query.q.as_deref())) button { "Find" } }
            }
            (table(&["Security", "Result", "Why", "#Score", "#Percentile", "#Weight"], shown.iter().map(row))) (pager)
        }
        (card("Parameters", values(review.parameters.as_object().into_iter().flatten())))
    };
    let (logged, month) = (index::reviews(visit, id)?, review.month.to_string());
    let actions = html! {
        @if let Some((_, before)) = logged.iter().rfind(|own| own.1 < month) { a.button href=(visit.review_href(id, before)) rel="prev" { "← " (before) } }
        @if let Some((_, after)) = logged.iter().find(|own| own.1 > month) { a.button href=(visit.review_href(id, after)) rel="next" { (after) " →" } }
    };
    let lead = html! {
        (heading(&review.scope)) " review, on the close of " (review.cutoff) ", effective at the open of " (review.effective) ". "
        @if let Some(offset) = review.offset { "Logged as event " (visit.link("events", offset)) "." }
    };
    Ok(Page {
        section: "Overview",
        kind: html! { "Review · " (visit.link("indices", id)) },
        title: format!("The {month} review of {id}"),
        lead,
        actions,
        body,
    })
}
