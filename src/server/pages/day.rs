//! A day: how its level came about.

use index_ledger::{ChartQuery, Date, Decimal, ExplainQuery, Explanation, Part, Points, Revision};
use maud::{Markup, html};
use serde::Deserialize;

use super::components::{
    badge, change, date_field, facts, level, mentions, moment, search_field, signed,
};
use super::{Page, PageContext};
use crate::html::{bar, card, cells, figures, heading, near, table};
use crate::server::Result;
use crate::table::{amount, grouped, maybe};

/// The waterfall has so many steps of its own, and one for all the rest.
const STEPS: usize = 12;

#[derive(Deserialize)]
pub struct Query {
    on: Option<Date>,
    q: Option<String>,
    page: Option<usize>,
}

fn subject(visit: &PageContext, part: &Part) -> Markup {
    match &part.subject {
        Some(id) if !["rate", "late"].contains(&part.part) => visit.link("securities", id),
        Some(name) => html! { (name) },
        None => html! { (heading(part.part)) },
    }
}

fn waterfall(
    visit: &PageContext,
    Explanation {
        previous,
        level,
        rows,
        ..
    }: &Explanation,
) -> Markup {
    let points = |part: &Part| part.points.map_or(Decimal::default(), Points::value);
    let mut moves: Vec<_> = rows
        .iter()
        .filter(|part| points(part) != Decimal::default())
        .collect();
    moves.sort_by_key(|part| std::cmp::Reverse(points(part).max(-points(part))));
    let rest = moves.split_off(moves.len().min(STEPS));
    moves.sort_by_key(|part| (part.part == "rounding", std::cmp::Reverse(points(part))));
    let sources = |part: &Part| {
        part.inputs
            .first()
            .map(|input| visit.sources(input))
            .unwrap_or_default()
    };
    let mut steps: Vec<_> = moves
        .into_iter()
        .map(|part| {
            (
                subject(visit, part),
                part.detail.as_str(),
                points(part),
                sources(part),
            )
        })
        .collect();
    if !rest.is_empty() {
        steps.push((
            html! { a href="#page" { (grouped(rest.len())) " others" } },
            "",
            rest.into_iter().map(points).sum(),
            html! {},
        ));
    }
    let mut ends = vec![0.0];
    steps
        .iter()
        .for_each(|step| ends.push(ends[ends.len() - 1] + near(step.2)));
    let (low, high) = ends
        .iter()
        .fold((0.0, 1e-9), |(low, high): (f64, f64), &end| {
            (low.min(end), high.max(end))
        });
    let drawn = |from: usize, to: usize, class| {
        bar(
            (ends[from] - low) / (high - low),
            (ends[to] - low) / (high - low),
            class,
        )
    };
    let total = |date: Date, price: Points, drawn: Markup| {
        cells![
            html! { b { "Close" } },
            html! { time { (date) } },
            html! { b { (grouped(price)) } },
            drawn,
            ""
        ]
    };
    let first = previous
        .as_ref()
        .map(|previous| total(previous.date, previous.price, drawn(0, 0, "level")));
    let last = total(level.date, level.price, drawn(0, steps.len(), "level"));
    let steps = steps
        .into_iter()
        .enumerate()
        .map(|(at, (subject, detail, points, sources))| {
            cells![
                subject,
                detail,
                signed(&format!("{points:.8}")),
                drawn(
                    at,
                    at + 1,
                    if points < Decimal::default() {
                        "down"
                    } else {
                        "up"
                    }
                ),
                sources
            ]
        });
    table(
        &["Step", "What happened", "#Points", "", "Record"],
        first.into_iter().chain(steps).chain([last]),
    )
}

fn inputs(visit: &PageContext, parts: &[&Part]) -> Markup {
    let row = |part: &&Part| {
        let effect = html! {
            @if let Some(points) = part.points.filter(|points| part.part != "event" || points.value() != Decimal::default()) { div { (signed(&points.to_string())) small { " points" } } }
            @if let Some(xd) = part.xd { div { (xd) small { " xd" } } }
            @if let Some(cap) = part.cap_change { div { (amount(cap)) small { " cap" } } }
        };
        let sources = html! { @for input in &part.inputs { div { (visit.sources(input)) " " small { (maybe(input.source.as_ref())) } } } };
        cells![
            heading(part.part),
            subject(visit, part),
            part.detail,
            effect,
            sources
        ]
    };
    table(
        &["Part", "Subject", "What happened", "#Effect", "Record"],
        parts.iter().map(row),
    )
}

fn revision(visit: &PageContext, own: &Revision) -> Vec<Markup> {
    let why = html! { @match &own.decision {
        None => "First published",
        Some(decision) => @for (case, cause) in decision.cases.iter().zip(&own.causes) { div { "Case " (visit.link("cases", case)) ": " (cause) } },
    } };
    cells![
        own.revision,
        maybe(own.price.map(grouped)),
        badge(own.status),
        why,
        html! { (own.origin.actor) br; small { (moment(own.origin.recorded_at)) } },
        visit.sources(&own.origin)
    ]
}

pub fn page(visit: &PageContext, Query { on, q, page }: &Query) -> Result<Page> {
    let (index, mut query, mut ahead) = (
        &visit.call.name,
        ExplainQuery::default(),
        ChartQuery::default(),
    );
    (query.on, query.view) = (*on, visit.view);
    let explanation = visit.ledger.explain(index, &query)?;
    let Explanation {
        previous,
        level: own,
        old_divisor,
        rows,
        revisions,
        ..
    } = &explanation;
    (ahead.from, ahead.to, ahead.view) = (
        Some(own.date.plus_days(1)),
        Some(own.date.plus_days(14)),
        visit.view,
    );
    let next = visit
        .ledger
        .chart(index, &ahead)?
        .rows
        .first()
        .map(|point| point.date);

    let mut parts: Vec<_> = rows
        .iter()
        .filter(|part| {
            mentions(
                q.as_deref(),
                [part.subject.as_deref().unwrap_or_default(), part.part],
            )
        })
        .collect();
    parts.sort_by_key(|part| {
        ["late", "judgement", "event", "dividend", "rate", "member"]
            .iter()
            .position(|&name| name == part.part)
            .unwrap_or(9)
    });
    let (shown, pager) = visit.paged(&parts, "page", *page);
    let series = |name, of: fn(&index_ledger::Level) -> Points| {
        (
            name,
            html! { (level(of(own))) },
            html! { @if let Some(previous) = previous { (change(of(previous), of(own))) " on the day" } },
        )
    };
    let body = html! {
        (figures([
            series("Price", |it| it.price),
            series("Total return", |it| it.total_return),
            series("Net return", |it| it.net_return),
            ("Status", html! { (heading(&own.status.to_string())) }, html! { @if own.revision == 0 { "Not published" } @else { "Revision " (own.revision) " of " (revisions.len()) } }),
        ]))
        @if rows.iter().any(|part| part.part == "late") { p.banner { "A case has facts of this day that this view leaves out. They head the inputs below." } }
        section.card {
            .bar-top { h2 { "From the last close to this one" } form.controls { (date_field("Day", "on", Some(own.date))) (visit.lens_fields(true)) } }
            #waterfall { (waterfall(visit, &explanation)) }
        }
        (card("Divisor and dividends", facts([
            ("Divisor", html! { @if previous.is_some() && *old_divisor != own.divisor { (grouped(old_divisor)) " → " } (grouped(own.divisor)) }),
            ("Market value", html! { (amount(own.market_cap)) ", of " (grouped(own.members)) " members" }),
            ("Dividends (xd)", html! { (own.xd) " points" }),
        ])))
        @if !revisions.is_empty() { (card("On the record", table(&["#Revision", "#Price", "Status", "Why", "Published by", "Record"], revisions.iter().map(|own| revision(visit, own))))) }
        section.card #page {
            .bar-top {
                h2 { "Every input" }
                form.controls action="#page" { input type="hidden" name="on" value=(own.date); (visit.hidden_lens()) (search_field("Find an input", "q", q.as_deref())) button { "Find" } }
            }
            (inputs(visit, shown)) (pager)
        }
    };
    let actions = html! {
        @if let Some(previous) = previous { a.button href=(visit.day_href(index, previous.date)) rel="prev" { "← " (previous.date) } }
        @if let Some(next) = next { a.button href=(visit.day_href(index, next)) rel="next" { (next) " →" } }
    };
    let lead = html! { @if let Some(asked) = on.filter(|&asked| asked != own.date) { (asked) " is not a calculation day." } };
    Ok(Page {
        section: "Overview",
        kind: html! { "Day · " (visit.link("indices", index)) },
        title: format!("{index} on {}", own.date),
        lead,
        actions,
        body,
    })
}
