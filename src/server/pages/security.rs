//! A security: its prices, its actions and their corrections.

use index_ledger::{Date, FactVersion, HistoryQuery, Kind};
use maud::{Markup, html};
use serde::Deserialize;

use super::components::{date_field, plain, tabs};
use super::{Page, PageContext};
use crate::html::chart::{Chart, Line};
use crate::html::near;
use crate::server::Result;

/// A day's closes are stored together, so a page reads at most this many days of them.
const MOST_DAYS: i32 = 1096;
const LISTS: [(&str, &str, &[Kind]); 4] = [
    (
        "",
        "Actions and dividends",
        &[Kind::Actions, Kind::Dividends],
    ),
    ("closes", "Closes", &[]),
    (
        "holdings",
        "Shares, floats and membership",
        &[Kind::Shares, Kind::Floats, Kind::Members],
    ),
    (
        "reference",
        "Reference data",
        &[Kind::Securities, Kind::Forecasts, Kind::Judgements],
    ),
];

#[derive(Deserialize)]
pub struct Query {
    from: Option<Date>,
    to: Option<Date>,
    list: Option<String>,
    page: Option<usize>,
    corrections: Option<usize>,
}

fn history(
    visit: &PageContext,
    narrow: impl FnOnce(&mut HistoryQuery),
) -> Result<Vec<FactVersion>> {
    let mut query = HistoryQuery::default();
    query.security = Some(visit.call.name.clone());
    narrow(&mut query);
    Ok(visit.ledger.history(&query)?.rows)
}

fn chart(closes: &[FactVersion]) -> Markup {
    let standing = closes
        .iter()
        .filter(|close| ["stands", "forward"].contains(&close.state) && !close.cancelled);
    let (dates, values): (Vec<_>, Vec<_>) = standing
        .filter_map(|close| Some((close.date?, near(close.values.get("close")?.as_str()?))))
        .unzip();
    if dates.is_empty() {
        return html! { p.none { "It has no close in this period." } };
    }
    Chart {
        title: "Closes",
        dates: &dates,
        lines: vec![Line {
            name: "Close, with decided corrections and not adjusted for actions",
            values,
        }],
        unit: "",
    }
    .figure()
}

pub fn page(visit: &PageContext, query: &Query) -> Result<Page> {
    let of_kind = |kind| history(visit, |query| query.kind = Some(kind));
    let listings = of_kind(Kind::Securities)?;
    let field = |name: &str| {
        listings
            .iter()
            .rev()
            .filter(|it| it.state == "stands" && !it.cancelled)
            .find_map(|it| it.values.get(name))
            .map(plain)
    };
    let last = visit.ledger.status()?.last_day;
    let to = query
        .to
        .or(query.from.map(|from| from.plus_days(MOST_DAYS)).min(last))
        .or(last);
    let from = query
        .from
        .or(to.map(|to| to.plus_days(-365)))
        .max(to.map(|to| to.plus_days(-MOST_DAYS)));
    let closes = history(visit, |query| {
        (query.kind, query.from, query.to) = (Some(Kind::Prices), from, to)
    })?;
    let (list, _, kinds) = LISTS
        .into_iter()
        .find(|list| Some(list.0) == query.list.as_deref())
        .unwrap_or(LISTS[0]);
    let mut rows = if kinds.is_empty() {
        closes.clone()
    } else {
        kinds
            .iter()
            .copied()
            .map(of_kind)
            .collect::<Result<Vec<_>>>()?
            .concat()
    };
    let mut corrections = history(visit, |query| query.corrected = true)?;
    for rows in [&mut rows, &mut corrections] {
        rows.sort_by_key(|row| std::cmp::Reverse((row.date, row.origin.offset)));
    }
    let ((shown, pager), (corrected, more)) = (
        visit.paged(&rows, "page", query.page),
        visit.paged(&corrections, "corrections", query.corrections),
    );
    let body = html! {
        @if query.from.is_some() && from != query.from { p.banner { "Three years of closes are shown at a time. Choose an earlier last day for others." } }
        section.card {
            .bar-top { h2 { "Price" } form.controls { input type="hidden" name="list" value=(list); (date_field("From", "from", from)) (date_field("To", "to", to)) (visit.lens_fields(false)) } }
            (chart(&closes))
        }
        section.card #corrections { h2 { "Corrections" } (visit.versions(corrected)) (more) }
        section.card #page {
            .bar-top { (tabs("Facts", LISTS.map(|(own, name, _)| (name.into(), visit.with(&[("list", own), ("page", "")]) + "#page", own == list)))) }
            (visit.versions(shown)) (pager)
        }
    };
    let about = [
        ("currency", "Quoted in"),
        ("country", "Country"),
        ("icb", "ICB"),
        ("ticker", "Ticker"),
        ("isin", "ISIN"),
        ("sedol", "SEDOL"),
    ];
    let about: Vec<_> = about
        .into_iter()
        .filter_map(|(name, label)| Some(format!("{label} {}", field(name)?)))
        .collect();
    let id = &visit.call.name;
    Ok(Page {
        section: "Overview",
        kind: html! { "Security · " (id) },
        title: field("name").unwrap_or(id.clone()),
        lead: html! { (about.join(" · ")) },
        body,
        ..Page::default()
    })
}
