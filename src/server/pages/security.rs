//! The page of one security: a chart of its closes, its corrections, and its facts by kind.

use index_ledger::{Date, FactVersion, HistoryQuery, Kind};
use maud::{Markup, html};
use serde::Deserialize;
use serde_json::Value;

use super::components::{Tab, tab_bar};
use super::context::PageContext;
use super::event_fields::value_text;
use super::fact_versions::{FIXED_FORWARD, STANDING, versions_table};
use super::forms::{as_known_field_and_button, date_field, hidden_field};
use super::layout::{Page, SiteSection};
use super::paging::Pager;
use super::sorting::sorted;
use crate::html::chart::{Chart, ChartLine};
use crate::html::components::{text, to_float};
use crate::server::refusal::Result;

/// The longest period of closes, three years. A day's closes are stored together, so reading one
/// security's means reading those of all the others too.
const MAX_PERIOD_DAYS: i32 = 1096;
/// The period of closes if the reader chooses no first day: a year.
const DEFAULT_PERIOD_DAYS: i32 = 365;

/// The fields of the reference data that the subtitle shows, each with its label.
const SUBTITLE_FIELDS: [(&str, &str); 6] = [
    ("currency", "Quoted in"),
    ("country", "Country"),
    ("icb", "ICB"),
    ("ticker", "Ticker"),
    ("isin", "ISIN"),
    ("sedol", "SEDOL"),
];

/// A tab of the card that lists the security's facts.
struct FactList {
    /// The value of the parameter `list`.
    name: &'static str,
    label: &'static str,
    kinds: &'static [Kind],
}

/// The tabs. The first is the default.
const FACT_LISTS: [FactList; 4] = [
    FactList {
        name: "",
        label: "Actions and dividends",
        kinds: &[Kind::Actions, Kind::Dividends],
    },
    FactList {
        name: "closes",
        label: "Closes",
        kinds: &[Kind::Prices],
    },
    FactList {
        name: "holdings",
        label: "Shares, floats and membership",
        kinds: &[Kind::Shares, Kind::Floats, Kind::Members],
    },
    FactList {
        name: "reference",
        label: "Reference data",
        kinds: &[Kind::Securities, Kind::Forecasts, Kind::Judgements],
    },
];

#[derive(Deserialize)]
struct SecurityPageParams {
    from: Option<Date>,
    to: Option<Date>,
    /// The name of one of [`FACT_LISTS`].
    list: Option<String>,
    /// The page of the table of facts.
    page: Option<usize>,
    /// The page of the table of corrections.
    corrections: Option<usize>,
}

/// The days whose closes are read. An end is open only if the ledger has no closes.
#[derive(Clone, Copy)]
struct ClosesPeriod {
    from: Option<Date>,
    to: Option<Date>,
}

impl ClosesPeriod {
    /// The period that was asked for, with its first day moved later if it would be too long.
    fn new(params: &SecurityPageParams, last_close: Option<Date>) -> Self {
        let to = match (params.to, params.from, last_close) {
            (Some(to), _, _) => to,
            (None, Some(from), Some(last)) => last.min(from.plus_days(MAX_PERIOD_DAYS)),
            (None, None, Some(last)) => last,
            (None, from, None) => return Self { from, to: None },
        };
        let from = params.from.unwrap_or(to.plus_days(-DEFAULT_PERIOD_DAYS));
        Self {
            from: Some(from.max(to.plus_days(-MAX_PERIOD_DAYS))),
            to: Some(to),
        }
    }
}

/// Shows the security in the path.
pub fn render(context: &PageContext) -> Result<Page> {
    let params: SecurityPageParams = context.request.query()?;
    let id = &context.request.path_variable;
    let reference_data = versions_of_kind(context, Kind::Securities)?;
    let period = ClosesPeriod::new(&params, context.ledger.status()?.last_day);
    let closes = closes_in(context, period)?;
    let requested_list = FACT_LISTS
        .iter()
        .find(|list| Some(list.name) == params.list.as_deref());
    let list = requested_list.unwrap_or(&FACT_LISTS[0]);
    let facts = listed_facts(context, list, &closes)?;
    let corrections = corrected_versions(context)?;

    let is_period_cut = params.from.is_some() && period.from != params.from;
    let body = html! {
        @if is_period_cut {
            p.banner {
                "Three years of closes are shown at a time. Choose an earlier last day for others."
            }
        }
        (price_card(context, &closes, period, list))
        section.card #corrections {
            h2 { "Corrections" }
            (paged_versions(context, &corrections, "corrections", params.corrections))
        }
        section.card #page {
            .bar-top { (list_tabs(context, list)) }
            (paged_versions(context, &facts, "page", params.page))
        }
    };
    Ok(Page {
        section: Some(SiteSection::Overview),
        kind: html! { "Security · " (id) },
        title: reference_field(&reference_data, "name").unwrap_or(id.clone()),
        subtitle: text(&reference_summary(&reference_data)),
        body,
        ..Page::default()
    })
}

/// A query for the facts about the page's security, for the caller to narrow.
fn security_query(context: &PageContext) -> HistoryQuery {
    let mut query = HistoryQuery::default();
    query.security = Some(context.request.path_variable.clone());
    query
}

fn versions_of_kind(context: &PageContext, kind: Kind) -> Result<Vec<FactVersion>> {
    let mut query = security_query(context);
    query.kind = Some(kind);
    Ok(context.ledger.history(&query)?.rows)
}

fn closes_in(context: &PageContext, period: ClosesPeriod) -> Result<Vec<FactVersion>> {
    let mut query = security_query(context);
    query.kind = Some(Kind::Prices);
    query.from = period.from;
    query.to = period.to;
    Ok(context.ledger.history(&query)?.rows)
}

fn corrected_versions(context: &PageContext) -> Result<Vec<FactVersion>> {
    let mut query = security_query(context);
    query.corrected = true;
    Ok(context.ledger.history(&query)?.rows)
}

/// The facts under a tab. Closes are costly to read, so the list uses those of the chart.
fn listed_facts(
    context: &PageContext,
    list: &FactList,
    closes: &[FactVersion],
) -> Result<Vec<FactVersion>> {
    let mut facts = Vec::new();
    for &kind in list.kinds {
        if kind == Kind::Prices {
            facts.extend_from_slice(closes);
        } else {
            facts.append(&mut versions_of_kind(context, kind)?);
        }
    }
    Ok(facts)
}

/// The latest standing value of a field of the reference data.
fn reference_field(versions: &[FactVersion], name: &str) -> Option<String> {
    for version in versions.iter().rev() {
        if version.state == STANDING
            && !version.cancelled
            && let Some(value) = version.values.get(name)
        {
            return Some(value_text(value));
        }
    }
    None
}

fn reference_summary(versions: &[FactVersion]) -> String {
    let mut parts = Vec::new();
    for (name, label) in SUBTITLE_FIELDS {
        if let Some(value) = reference_field(versions, name) {
            parts.push(format!("{label} {value}"));
        }
    }
    parts.join(" · ")
}

fn price_card(
    context: &PageContext,
    closes: &[FactVersion],
    period: ClosesPeriod,
    list: &FactList,
) -> Markup {
    html! {
        section.card {
            .bar-top {
                h2 { "Price" }
                form.controls {
                    (hidden_field("list", list.name))
                    (date_field("From", "from", period.from))
                    (date_field("To", "to", period.to))
                    (as_known_field_and_button(context))
                }
            }
            (closes_chart(closes))
        }
    }
}

fn closes_chart(closes: &[FactVersion]) -> Markup {
    let mut dates = Vec::new();
    let mut values = Vec::new();
    for version in closes {
        let is_accepted = matches!(version.state, STANDING | FIXED_FORWARD) && !version.cancelled;
        if is_accepted
            && let Some(date) = version.date
            && let Some(Value::String(close)) = version.values.get("close")
        {
            dates.push(date);
            values.push(to_float(close));
        }
    }
    if dates.is_empty() {
        return html! { p.none { "It has no close in this period." } };
    }
    let line = ChartLine {
        name: "Close, with decided corrections and not adjusted for actions",
        values,
    };
    let chart = Chart {
        title: "Closes",
        dates: &dates,
        lines: vec![line],
        unit: "",
    };
    chart.figure()
}

fn list_tabs(context: &PageContext, current: &FactList) -> Markup {
    let mut tabs = Vec::new();
    for list in &FACT_LISTS {
        tabs.push(Tab {
            label: list.label.to_owned(),
            href: context.href_changing(&[("list", list.name), ("page", "")]) + "#page",
            is_current: list.name == current.name,
        });
    }
    tab_bar("Facts", &tabs)
}

/// One page of a table of versions, the latest date first, and the links to the other pages.
fn paged_versions(
    context: &PageContext,
    versions: &[FactVersion],
    param: &str,
    page: Option<usize>,
) -> Markup {
    let age = |version: &FactVersion| (version.date, version.origin.offset);
    let versions = sorted(versions, &|left, right| age(right).cmp(&age(left)));
    let pager = Pager::new(context, versions.len(), param, page);
    html! {
        (versions_table(context, pager.rows(&versions)))
        (pager.links)
    }
}
