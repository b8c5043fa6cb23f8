//! An index: its chart and its constituents.

use index_ledger::{
    ChartPoint, ChartQuery, Constituent, ConstituentsQuery, Date, HistoryQuery, Kind,
};
use maud::{Markup, html};
use serde::Deserialize;
use serde_json::json;

use super::components::{badge, change, date_field, level, mentions, search_field, tabs};
use super::context::path;
use super::{Page, PageContext};
use crate::html::chart::{Chart, Line};
use crate::html::{bar, cells, figures, near, table, warnings};
use crate::server::{Refusal, Result};
use crate::table::{amount, grouped, maybe, percent};

pub const SERIES: [&str; 3] = ["Price", "Total return", "Net return"];
const RANGES: [(&str, i32); 5] = [
    ("1M", 31),
    ("3M", 92),
    ("1Y", 365),
    ("3Y", 1096),
    ("10Y", 3653),
];
/// A page replays at most about this many closes.
const REPLAYED: u64 = 4_000_000;

#[derive(Deserialize)]
pub struct Query {
    from: Option<Date>,
    to: Option<Date>,
    q: Option<String>,
    page: Option<usize>,
}

/// The months of an index's logged reviews, with their effective dates.
pub fn reviews(visit: &PageContext, index: &str) -> Result<Vec<(Date, String)>> {
    let mut query = HistoryQuery::default();
    (query.index, query.kind) = (Some(index.into()), Some(Kind::Reviews));
    let logged = visit.ledger.history(&query)?.rows.into_iter();
    let mut all: Vec<_> = logged
        .filter_map(|it| Some((it.date?, it.values.get("month")?.as_str()?.to_owned())))
        .collect();
    all.dedup();
    Ok(all)
}

fn chart(
    visit: &PageContext,
    index: &str,
    points: &[ChartPoint],
    reviews: &[(Date, String)],
) -> Markup {
    let dates: Vec<_> = points.iter().map(|point| point.date).collect();
    let line = |(at, name)| Line {
        name,
        values: points.iter().map(|point| near(point.levels[at])).collect(),
    };
    let chart = Chart {
        title: "The three series",
        dates: &dates,
        lines: SERIES.into_iter().enumerate().map(line).collect(),
        unit: "",
    };
    let x = |date| format!("{:.2}%", chart.x(date));
    let moved = |at: usize| at > 0 && points[at].divisor != points[at - 1].divisor;
    let reviewed = |at: usize| {
        reviews.iter().find(|review| {
            review.0 <= dates[at]
                && review.0
                    > at.checked_sub(1)
                        .map_or(dates[0].plus_days(-1), |before| dates[before])
        })
    };
    let rug: String = (0..dates.len())
        .filter(|&at| moved(at))
        .map(|at| format!("M{:.2} 0v1", chart.x(dates[at])))
        .collect();
    let marks = html! {
        @for run in points.chunk_by(|a, b| a.restated == b.restated).filter(|run| run[0].restated) {
            a href=(visit.day_href(index, run[0].date)) aria-label={ "Restated from " (run[0].date) } {
                rect.restated x=(x(run[0].date)) width=(format!("{:.2}%", (chart.x(run[run.len() - 1].date) - chart.x(run[0].date)).max(0.05))) height="100%" {}
            }
        }
        svg.rug y="100%" height="6" viewBox="0 -0.3 100 1" preserveAspectRatio="none" { path d=(rug) {} }
        @for (date, (_, month)) in (0..dates.len()).filter_map(|at| Some((dates[at], reviewed(at)?))) {
            a.mark href=(visit.review_href(index, month)) { title { "The review of " (month) } circle.review cx=(x(date)) cy="100%" r="4.5" {} }
        }
    };
    let day = |(at, point): (usize, &ChartPoint)| {
        let notes = [
            (true, &*point.status.to_string()),
            (moved(at), "divisor changed"),
            (reviewed(at).is_some(), "review"),
            (point.restated, "restated"),
        ]
        .map(|(applies, note)| applies.then(|| note.to_owned()));
        json!([
            point.date,
            point.levels.map(level),
            notes.into_iter().flatten().collect::<Vec<_>>().join(", ")
        ])
    };
    let days = json!(points.iter().enumerate().map(day).collect::<Vec<_>>());
    html! {
        figure.chart.explorable #chart tabindex="0" aria-describedby="keys" data-days=(days) data-day=(visit.href(&path("days", index), &[])) {
            ul.legend aria-live="polite" { li { b {} } (chart.legend()) li { span.lead {} } }
            (chart.plot(&marks))
            figcaption {
                ul.legend { li.key-divisor { "Divisor change" } li.key-review { "Review" } li.key-restated { "Restated" } }
                small #keys { "Click a day to explain it, or drag to zoom. By keyboard: arrows, + and −, Enter." }
            }
        }
    }
}

fn constituents(visit: &PageContext, index: &str, on: Date, query: &Query) -> Markup {
    let mut asked = ConstituentsQuery::default();
    (asked.on, asked.view) = (Some(on), visit.view);
    let mut members = match visit.ledger.constituents(index, &asked) {
        Ok(answer) => answer.rows,
        Err(error) => return warnings(&error.problems()),
    };
    let largest = members
        .first()
        .map_or(1.0, |first| near(first.weight).max(1e-12));
    members.retain(|own| {
        mentions(
            query.q.as_deref(),
            [&*own.security, own.name.as_deref().unwrap_or_default()],
        )
    });
    let (shown, pager) = visit.paged(&members, "page", query.page);
    let row = |own: &Constituent| {
        let price = html! { (grouped(format!("{:.4}", own.price))) " " small { (own.currency) } @if own.price_date != Some(on) { br; small { "of " (maybe(own.price_date)) } } };
        let (name, country) = (maybe(own.name.as_ref()), maybe(own.country.as_ref()));
        let drawn = bar(0.0, near(own.weight) / largest, "level");
        cells![
            visit.link("securities", &own.security),
            name,
            country,
            price,
            amount(own.shares),
            format!("{:.4}", own.investability),
            amount(own.market_cap),
            percent(own.weight),
            drawn
        ]
    };
    html! {
        section.card.slim #page {
            .bar-top {
                h2 { "Constituents at the close of " (on) }
                form.controls action="#page" {
                    @for (name, date) in [("from", query.from), ("to", query.to)] { input type="hidden" name=(name) value=(maybe(date)); }
                    (visit.hidden_lens()) (search_field("Find a member", "q", query.q.as_deref())) button { "Find" }
                }
            }
            (table(&["Security", "Name", "Country", "#Price", "#Shares", "#Investability", "#Value held", "#Weight", ""], shown.iter().map(row)))
            (pager)
        }
    }
}

pub fn page(visit: &PageContext, query: &Query) -> Result<Page> {
    let (ledger, index, mut asked) = (&visit.ledger, &visit.call.name, ChartQuery::default());
    let days = (REPLAYED / ledger.status()?.securities.max(1) * 7 / 5).clamp(92, 40_000) as u32;
    (asked.from, asked.to, asked.view, asked.replay_days) =
        (query.from, query.to, visit.view, Some(days));
    let answer = ledger.chart(index, &asked)?;
    let info = ledger
        .indices(visit.view)?
        .rows
        .into_iter()
        .find(|info| *info.index == **index);
    if info.is_none() && answer.rows.is_empty() {
        return Err(Refusal::missing(format!(
            "there is no index `{index}` in this view"
        )));
    }
    let (points, reviews) = (&answer.rows[..], reviews(visit, index)?);
    let headline = |first: &ChartPoint, last: &ChartPoint| {
        let series = (0..3).map(|at| {
            (
                SERIES[at],
                html! { (level(last.levels[at])) },
                html! { (change(first.levels[at], last.levels[at])) " since " time { (first.date) } },
            )
        });
        figures(series.chain([(
            "Close of",
            visit.day(index, last.date),
            html! { (badge(last.status)) @if last.restated { " " (badge("restated")) } },
        )]))
    };
    let span = |from: &str, to: &str| visit.with(&[("from", from), ("to", to), ("page", "")]);
    let end = points.last().map(|last| last.date);
    let ranges = RANGES.iter().filter_map(|&(name, days)| {
        let from = end?.plus_days(-days);
        Some((
            name.into(),
            span(&from.to_string(), &maybe(query.to)),
            query.from == Some(from),
        ))
    });
    let body = html! {
        @if let Some((first, last)) = points.first().zip(points.last()) { (headline(first, last)) }
        (warnings(&answer.failures)) (warnings(&answer.warnings))
        section.card {
            .bar-top {
                (tabs("Period", ranges.chain([("All".into(), span("", ""), query.from.is_none() && query.to.is_none())])))
                form.controls { (date_field("From", "from", query.from)) (date_field("To", "to", query.to)) (visit.lens_fields(true)) }
            }
            @if points.is_empty() { p.none { "It has no level in this period." } } @else { (chart(visit, index, points, &reviews)) }
        }
        @if let Some(end) = end { (constituents(visit, index, end, query)) }
    };
    let api = path("v1/indices", index);
    let actions = html! {
        @if let Some((_, month)) = reviews.last() { a.button href=(visit.review_href(index, month)) { "Reviews" } }
        @if let Some(end) = end {
            @let from = points[0].date.max(end.plus_days(-(days as i32))).to_string();
            a.button href=(visit.href(&format!("{api}/report"), &[("format", "html"), ("from", &from), ("to", &end.to_string())])) { "Factsheet" }
        }
        a.button href=(visit.href(&format!("{api}/statement"), &[("format", "html"), ("view", "")])) { "Benchmark statement" }
    };
    let lead = html! { @if let Some(info) = &info {
        (info.currency) " · " (info.weighting) " weights · " (grouped(info.members)) " members"
        @if let Some(date) = info.base_date { " · based " (date) }
        @if let Some(parent) = &info.parent { " · drawn from " (visit.link("indices", parent)) }
    } };
    let title = info
        .and_then(|info| info.name)
        .map_or(index.clone(), |name| name.to_string());
    Ok(Page {
        section: "Overview",
        kind: html! { "Index · " (index) },
        title,
        lead,
        actions,
        body,
    })
}
