//! The page of one index: its levels over a period, and its constituents at the end of that period.

use index_ledger::{ChartPoint, ChartQuery, Constituent, ConstituentsQuery, Date, IndexInfo};
use maud::{Markup, html};
use serde::Deserialize;

use super::components::{Tab, percent_change, short_level, state_badge, tab_bar};
use super::context::{PageContext, Resource};
use super::forms::{
    Search, as_known_field_and_button, date_field, find_controls, hidden_field, view_field,
};
use super::index_chart::{SERIES_LABELS, index_chart};
use super::layout::{Page, SiteSection};
use super::logged_reviews::{LoggedReview, logged_reviews};
use super::paging::Pager;
use crate::html::components::{BarKind, Headline, bar, headlines, text, to_float, warnings};
use crate::html::table::{Table, cells};
use crate::server::refusal::{Refusal, Result};
use crate::table::{amount, grouped, maybe, percent};

/// The label and the length in days of each period that has a tab.
const PERIODS: [(&str, i32); 5] = [
    ("1M", 31),
    ("3M", 92),
    ("1Y", 365),
    ("3Y", 1096),
    ("10Y", 3653),
];
/// About how many closes a page may replay, which keeps it quick on a ledger of any size.
const MAX_REPLAYED_CLOSES: u64 = 4_000_000;
/// A page may replay three months however many securities there are.
const MIN_REPLAY_DAYS: u64 = 92;
/// More than a century, which is as good as no limit and keeps sums of dates in range.
const MAX_REPLAY_DAYS: u64 = 40_000;

#[derive(Deserialize)]
struct IndexPageParams {
    from: Option<Date>,
    to: Option<Date>,
    /// The text to search the constituents for.
    q: Option<String>,
    page: Option<usize>,
}

/// Shows the index in the path.
pub fn render(context: &PageContext) -> Result<Page> {
    let params: IndexPageParams = context.request.query()?;
    let index = &context.request.path_variable;
    let replay_days = replay_days(context.ledger.status()?.securities);
    let mut query = ChartQuery::default();
    query.from = params.from;
    query.to = params.to;
    query.view = context.view;
    query.replay_days = Some(replay_days);
    let chart = context.ledger.chart(index, &query)?;
    let points = chart.rows.as_slice();

    let indices = context.ledger.indices(context.view)?.rows;
    let info = indices.iter().find(|info| *info.index == **index);
    if info.is_none() && points.is_empty() {
        return Err(Refusal::not_found(format!(
            "there is no index `{index}` in this view"
        )));
    }
    let reviews = logged_reviews(&context.ledger, index)?;

    let body = html! {
        (period_headlines(context, index, points))
        (warnings(&chart.failures))
        (warnings(&chart.warnings))
        (chart_card(context, index, points, &reviews, &params))
        @if let Some(last) = points.last() {
            (constituents_card(context, index, last.date, &params))
        }
    };
    let name = info.and_then(|info| info.name.as_deref());
    Ok(Page {
        section: Some(SiteSection::Overview),
        kind: html! { "Index · " (index) },
        title: name.unwrap_or(index).to_owned(),
        subtitle: html! { @if let Some(info) = info { (definition_summary(context, info)) } },
        actions: html! {
            @if let Some(latest) = reviews.last() {
                a.button href=(context.review_href(index, &latest.month)) { "Reviews" }
            }
            (document_buttons(context, index, points, replay_days))
        },
        body,
    })
}

/// How many calendar days a page may replay, with five closes of each security in every seven days.
///
/// With 4,000 securities that is 1,000 calculation days, or 1,400 calendar days.
fn replay_days(security_count: u64) -> u32 {
    let calculation_days = MAX_REPLAYED_CLOSES / security_count.max(1);
    let calendar_days = calculation_days * 7 / 5;
    calendar_days.clamp(MIN_REPLAY_DAYS, MAX_REPLAY_DAYS) as u32
}

fn definition_summary(context: &PageContext, info: &IndexInfo) -> Markup {
    html! {
        (info.currency) " · " (info.weighting) " weights · " (grouped(info.members)) " members"
        @if let Some(date) = info.base_date { " · based " (date) }
        @if let Some(parent) = &info.parent {
            " · drawn from " (context.link(Resource::Index, parent))
        }
    }
}

/// The links to the factsheet of the period that is shown, and to the benchmark statement.
fn document_buttons(
    context: &PageContext,
    index: &str,
    points: &[ChartPoint],
    replay_days: u32,
) -> Markup {
    let api_path = format!("/v1{}", Resource::Index.path(&index));
    let factsheet_href = |first: &ChartPoint, last: &ChartPoint| {
        // A report replays its whole period, so that is cut to what a page may replay.
        let earliest = last.date.plus_days(-(replay_days as i32));
        let from = first.date.max(earliest).to_string();
        let to = last.date.to_string();
        let params = [("format", "html"), ("from", &from), ("to", &to)];
        context.href(&format!("{api_path}/report"), &params)
    };
    // The route takes no `view`, so that sticky parameter is cleared.
    let statement_params = [("format", "html"), ("view", "")];
    let statement_href = context.href(&format!("{api_path}/statement"), &statement_params);
    html! {
        @if let (Some(first), Some(last)) = (points.first(), points.last()) {
            a.button href=(factsheet_href(first, last)) { "Factsheet" }
        }
        a.button href=(statement_href) { "Benchmark statement" }
    }
}

/// The last level of each series with its change over the period, and the last day's status.
fn period_headlines(context: &PageContext, index: &str, points: &[ChartPoint]) -> Markup {
    let (Some(first), Some(last)) = (points.first(), points.last()) else {
        return Markup::default();
    };
    let mut all = Vec::new();
    for (series, name) in SERIES_LABELS.into_iter().enumerate() {
        let change = percent_change(first.levels[series], last.levels[series]);
        all.push(Headline {
            name,
            value: text(&short_level(last.levels[series])),
            remark: html! { (change) " since " time { (first.date) } },
        });
    }
    all.push(Headline {
        name: "Close of",
        value: context.day_link(index, last.date),
        remark: html! {
            (state_badge(&last.status))
            @if last.restated { " " (state_badge(&"restated")) }
        },
    });
    headlines(&all)
}

fn chart_card(
    context: &PageContext,
    index: &str,
    points: &[ChartPoint],
    reviews: &[LoggedReview],
    params: &IndexPageParams,
) -> Markup {
    let last_day = points.last().map(|point| point.date);
    html! {
        section.card {
            .bar-top {
                (tab_bar("Period", &period_tabs(context, last_day, params)))
                form.controls {
                    (date_field("From", "from", params.from))
                    (date_field("To", "to", params.to))
                    (view_field(context))
                    (as_known_field_and_button(context))
                }
            }
            @if points.is_empty() {
                p.none { "It has no level in this period." }
            } @else {
                (index_chart(context, index, points, reviews))
            }
        }
    }
}

/// A tab for each of the periods that end on the last day shown, and one for the whole history.
fn period_tabs(
    context: &PageContext,
    last_day: Option<Date>,
    params: &IndexPageParams,
) -> Vec<Tab> {
    let href = |from: Option<Date>, to: Option<Date>| {
        context.href_changing(&[("from", &maybe(from)), ("to", &maybe(to)), ("page", "")])
    };
    let mut tabs = Vec::new();
    if let Some(last_day) = last_day {
        for (label, days) in PERIODS {
            let from = Some(last_day.plus_days(-days));
            tabs.push(Tab {
                label: label.into(),
                href: href(from, params.to),
                is_current: params.from == from,
            });
        }
    }
    tabs.push(Tab {
        label: "All".into(),
        href: href(None, None),
        is_current: params.from.is_none() && params.to.is_none(),
    });
    tabs
}

/// The members at a day's close. If they cannot be calculated, the rest of the page still shows.
fn constituents_card(
    context: &PageContext,
    index: &str,
    date: Date,
    params: &IndexPageParams,
) -> Markup {
    let mut query = ConstituentsQuery::default();
    query.on = Some(date);
    query.view = context.view;
    let mut members = match context.ledger.constituents(index, &query) {
        Ok(answer) => answer.rows,
        Err(error) => return warnings(&error.problems()),
    };
    // The heaviest member comes first. Bars are drawn against it, whether or not a search hides it.
    let largest_weight = members
        .first()
        .map_or(1.0, |heaviest| to_float(&heaviest.weight).max(1e-12));
    let search = Search::new(params.q.as_deref());
    members.retain(|member| {
        search.matches(&[&member.security, member.name.as_deref().unwrap_or_default()])
    });
    let pager = Pager::new(context, members.len(), "page", params.page);
    html! {
        section.card.slim #page {
            .bar-top {
                h2 { "Constituents at the close of " (date) }
                form.controls action="#page" {
                    (hidden_field("from", &maybe(params.from)))
                    (hidden_field("to", &maybe(params.to)))
                    (find_controls(context, "Find a member", params.q.as_deref()))
                }
            }
            (constituents_table(context, pager.rows(&members), date, largest_weight))
            (pager.links)
        }
    }
}

fn constituents_table(
    context: &PageContext,
    members: &[Constituent],
    date: Date,
    largest_weight: f64,
) -> Table {
    let mut table = Table::new()
        .text("Security")
        .text("Name")
        .text("Country")
        .number("Price")
        .number("Shares")
        .number("Investability")
        .number("Value held")
        .number("Weight")
        .text("");
    for member in members {
        let is_carried_forward = member.price_date != Some(date);
        let price = html! {
            (grouped(format!("{:.4}", member.price))) " " small { (member.currency) }
            @if is_carried_forward { br; small { "of " (maybe(member.price_date)) } }
        };
        let bar_length = to_float(&member.weight) / largest_weight;
        table.push(cells![
            context.link(Resource::Security, &member.security),
            maybe(member.name.as_ref()),
            maybe(member.country.as_ref()),
            price,
            amount(member.shares),
            format!("{:.4}", member.investability),
            amount(member.market_cap),
            percent(member.weight),
            bar(0.0, bar_length, BarKind::Neutral),
        ]);
    }
    table
}
