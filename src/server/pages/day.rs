//! The page of one day of an index: how its level came about, and each time that it was published.

use index_ledger::{
    ChartQuery, Date, Decimal, ExplainQuery, Explanation, Level, Part, Points, Revision,
};
use maud::{Markup, html};
use serde::Deserialize;

use super::components::{
    DefinitionList, next_button, percent_change, previous_button, short_level, signed, state_badge,
    timestamp,
};
use super::context::{PageContext, Resource};
use super::fact_versions::origin_links;
use super::forms::{
    Search, as_known_field_and_button, date_field, find_controls, hidden_field, view_field,
};
use super::layout::{Page, SiteSection};
use super::paging::Pager;
use super::sorting::sorted;
use super::waterfall::{part_subject, waterfall_table};
use crate::html::components::{Headline, card, headlines, text};
use crate::html::table::{Table, cells};
use crate::server::refusal::Result;
use crate::table::{amount, grouped, heading, maybe};

/// The values of [`Part::part`] in the order that the inputs are listed: the rare ones, which a
/// reader is likely to be looking for, before the members' many prices. Any other value comes last.
const INPUT_ORDER: [&str; 6] = ["late", "judgement", "event", "dividend", "rate", "member"];
/// How many days ahead the next calculation day is looked for, which is enough to pass any holiday.
const LOOK_AHEAD_DAYS: i32 = 14;

#[derive(Deserialize)]
struct DayPageParams {
    /// The day. The default is the last with closes.
    on: Option<Date>,
    /// The text to search the inputs for.
    q: Option<String>,
    page: Option<usize>,
}

/// Explains the level of the index in the path.
pub fn render(context: &PageContext) -> Result<Page> {
    let params: DayPageParams = context.request.query()?;
    let index = &context.request.path_variable;
    let mut query = ExplainQuery::default();
    query.on = params.on;
    query.view = context.view;
    let explanation = context.ledger.explain(index, &query)?;
    let date = explanation.level.date;
    let previous_day = explanation.previous.as_ref().map(|level| level.date);
    let next_day = next_calculation_day(context, index, date)?;

    let has_late_facts = explanation.rows.iter().any(|part| part.part == "late");
    let body = html! {
        (day_headlines(&explanation))
        @if has_late_facts {
            p.banner {
                "A case has facts of this day that this view leaves out. "
                "They head the inputs below."
            }
        }
        (waterfall_card(context, &explanation))
        (card("Divisor and dividends", &divisor_details(&explanation)))
        @if !explanation.revisions.is_empty() {
            (card("On the record", &revisions_table(context, &explanation.revisions)))
        }
        (inputs_card(context, &explanation, &params))
    };
    Ok(Page {
        section: Some(SiteSection::Overview),
        kind: html! { "Day · " (context.link(Resource::Index, index)) },
        title: format!("{index} on {date}"),
        subtitle: match params.on {
            Some(asked) if asked != date => html! { (asked) " is not a calculation day." },
            _ => Markup::default(),
        },
        actions: html! {
            @if let Some(day) = previous_day {
                (previous_button(&context.day_href(index, day), &day))
            }
            @if let Some(day) = next_day { (next_button(&context.day_href(index, day), &day)) }
        },
        body,
    })
}

fn next_calculation_day(context: &PageContext, index: &str, date: Date) -> Result<Option<Date>> {
    let mut query = ChartQuery::default();
    query.from = Some(date.plus_days(1));
    query.to = Some(date.plus_days(LOOK_AHEAD_DAYS));
    query.view = context.view;
    let points = context.ledger.chart(index, &query)?.rows;
    Ok(points.first().map(|point| point.date))
}

fn day_headlines(explanation: &Explanation) -> Markup {
    let level = &explanation.level;
    let status = Headline {
        name: "Status",
        value: text(&heading(&level.status.to_string())),
        remark: html! {
            @if level.revision == 0 {
                "Not published"
            } @else {
                "Revision " (level.revision) " of " (explanation.revisions.len())
            }
        },
    };
    headlines(&[
        series_headline(explanation, "Price", |level| level.price),
        series_headline(explanation, "Total return", |level| level.total_return),
        series_headline(explanation, "Net return", |level| level.net_return),
        status,
    ])
}

fn series_headline(
    explanation: &Explanation,
    name: &'static str,
    series: fn(&Level) -> Points,
) -> Headline {
    let points = series(&explanation.level);
    Headline {
        name,
        value: text(&short_level(points)),
        remark: html! {
            @if let Some(previous) = &explanation.previous {
                (percent_change(series(previous), points)) " on the day"
            }
        },
    }
}

fn waterfall_card(context: &PageContext, explanation: &Explanation) -> Markup {
    html! {
        section.card {
            .bar-top {
                h2 { "From the last close to this one" }
                form.controls {
                    (date_field("Day", "on", Some(explanation.level.date)))
                    (view_field(context))
                    (as_known_field_and_button(context))
                }
            }
            #waterfall { (waterfall_table(context, explanation)) }
        }
    }
}

fn divisor_details(explanation: &Explanation) -> DefinitionList {
    let level = &explanation.level;
    let has_changed = explanation.previous.is_some() && explanation.old_divisor != level.divisor;
    let divisor = html! {
        @if has_changed { (grouped(explanation.old_divisor)) " → " }
        (grouped(level.divisor))
    };
    let market_value = format!(
        "{}, of {} members",
        amount(level.market_cap),
        grouped(level.members)
    );
    let mut list = DefinitionList::default();
    list.add("Divisor", &divisor);
    list.add("Market value", &market_value);
    list.add("Dividends (xd)", &format!("{} points", level.xd));
    list
}

fn revisions_table(context: &PageContext, revisions: &[Revision]) -> Table {
    let mut table = Table::new()
        .number("Revision")
        .number("Price")
        .text("Status")
        .text("Why")
        .text("Published by")
        .text("Record");
    for revision in revisions {
        let origin = &revision.origin;
        table.push(cells![
            revision.revision,
            maybe(revision.price.map(grouped)),
            state_badge(&revision.status),
            revision_causes(context, revision),
            html! { (origin.actor) br; small { (timestamp(origin.recorded_at)) } },
            origin_links(context, origin),
        ]);
    }
    table
}

fn revision_causes(context: &PageContext, revision: &Revision) -> Markup {
    let Some(decision) = &revision.decision else {
        return html! { "First published" };
    };
    html! {
        @for (case, cause) in decision.cases.iter().zip(&revision.causes) {
            div { "Case " (context.link(Resource::Case, case)) ": " (cause) }
        }
    }
}

fn inputs_card(context: &PageContext, explanation: &Explanation, params: &DayPageParams) -> Markup {
    let place = |part: &Part| {
        let listed = INPUT_ORDER.iter().position(|&name| name == part.part);
        listed.unwrap_or(INPUT_ORDER.len())
    };
    let mut parts = sorted(&explanation.rows, &|left, right| {
        place(left).cmp(&place(right))
    });
    let search = Search::new(params.q.as_deref());
    parts.retain(|part| search.matches(&[part.subject.as_deref().unwrap_or_default(), part.part]));
    let pager = Pager::new(context, parts.len(), "page", params.page);
    html! {
        section.card #page {
            .bar-top {
                h2 { "Every input" }
                form.controls action="#page" {
                    (hidden_field("on", &explanation.level.date.to_string()))
                    (find_controls(context, "Find an input", params.q.as_deref()))
                }
            }
            (inputs_table(context, pager.rows(&parts)))
            (pager.links)
        }
    }
}

fn inputs_table(context: &PageContext, parts: &[&Part]) -> Table {
    let mut table = Table::new()
        .text("Part")
        .text("Subject")
        .text("What happened")
        .number("Effect")
        .text("Record");
    for part in parts {
        let origins = html! {
            @for input in &part.inputs {
                div { (origin_links(context, input)) " " small { (maybe(input.source.as_ref())) } }
            }
        };
        table.push(cells![
            heading(part.part),
            part_subject(context, part),
            part.detail,
            part_effect(part),
            origins
        ]);
    }
    table
}

/// What an input did to the level, to the day's dividends and to the market cap.
fn part_effect(part: &Part) -> Markup {
    // The divisor absorbs most events, so their 0 points would be noise beside the change of cap.
    let is_absorbed =
        |points: &Points| part.part == "event" && points.value() == Decimal::default();
    html! {
        @if let Some(points) = part.points.filter(|points| !is_absorbed(points)) {
            div { (signed(&points.to_string())) small { " points" } }
        }
        @if let Some(xd) = part.xd { div { (xd) small { " xd" } } }
        @if let Some(change) = part.cap_change { div { (amount(change)) small { " cap" } } }
    }
}
