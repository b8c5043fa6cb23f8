//! The table on a day's page that leads from the previous close to this one, a step at a time.
//!
//! Each step has a bar that starts where the one before it ended. With steps of +5 and -2 points,
//! the bars run from 0 to 5 and from 5 back to 3, and the bar of the close runs from 0 to 3.

use index_ledger::{Decimal, Explanation, Level, Part, Points};
use maud::{Markup, html};

use super::components::signed;
use super::context::{PageContext, Resource};
use super::fact_versions::origin_links;
use super::sorting::sorted;
use crate::html::components::{BarKind, bar, text, to_float};
use crate::html::table::{Table, cells};
use crate::table::{grouped, heading};

/// How many of the largest moves get a step of their own. The rest share one, to fit on a screen.
const MAX_STEPS: usize = 12;

/// One row between the two closes.
struct Step<'a> {
    subject: Markup,
    detail: &'a str,
    points: Decimal,
    /// The links to where the log holds the step's input.
    origin: Markup,
}

/// What a part of an explanation is about, as a link if that is a security.
pub fn part_subject(context: &PageContext, part: &Part) -> Markup {
    let Some(subject) = &part.subject else {
        return text(&heading(part.part));
    };
    // The subject of an exchange rate is a currency, and that of a late fact need not be a
    // security.
    if matches!(part.part, "rate" | "late") {
        return text(subject);
    }
    context.link(Resource::Security, subject)
}

/// The previous close, the steps, and the day's close.
pub fn waterfall_table(context: &PageContext, explanation: &Explanation) -> Table {
    let steps = steps(context, &explanation.rows);
    let axis = Axis::spanning(&steps);
    let mut table = Table::new()
        .text("Step")
        .text("What happened")
        .number("Points")
        .text("")
        .text("Record");
    if let Some(previous) = &explanation.previous {
        table.push(close_cells(previous, &axis.bar(0.0, 0.0, BarKind::Neutral)));
    }
    let mut total = 0.0;
    for step in steps {
        let start = total;
        total += to_float(&step.points);
        let kind = if step.points < Decimal::default() {
            BarKind::Down
        } else {
            BarKind::Up
        };
        table.push(cells![
            step.subject,
            step.detail,
            signed(&format!("{:.8}", step.points)),
            axis.bar(start, total, kind),
            step.origin,
        ]);
    }
    let net_move = axis.bar(0.0, total, BarKind::Neutral);
    table.push(close_cells(&explanation.level, &net_move));
    table
}

fn close_cells(level: &Level, bar: &Markup) -> Vec<Markup> {
    cells![
        html! { b { "Close" } },
        html! { time { (level.date) } },
        html! { b { (grouped(level.price)) } },
        bar,
        "",
    ]
}

fn points_of(part: &Part) -> Decimal {
    part.points.map_or(Decimal::default(), Points::value)
}

/// The largest moves, from the greatest gain to the greatest loss, and then one step for the rest.
fn steps<'a>(context: &PageContext, parts: &'a [Part]) -> Vec<Step<'a>> {
    let size = |part: &Part| points_of(part).max(-points_of(part));
    let mut moves = sorted(parts, &|left, right| size(right).cmp(&size(left)));
    moves.retain(|part| points_of(part) != Decimal::default());
    let (largest, rest) = moves.split_at(moves.len().min(MAX_STEPS));

    // Rounding is no move of the market, so it follows the others whatever its sign.
    let place = |part: &Part| (part.part == "rounding", -points_of(part));
    let mut steps = Vec::new();
    for &part in sorted(largest, &|left, right| place(left).cmp(&place(right))) {
        let origin = match part.inputs.first() {
            Some(input) => origin_links(context, input),
            None => Markup::default(),
        };
        steps.push(Step {
            subject: part_subject(context, part),
            detail: &part.detail,
            points: points_of(part),
            origin,
        });
    }
    if !rest.is_empty() {
        steps.push(Step {
            subject: html! { a href="#page" { (grouped(rest.len())) " others" } },
            detail: "",
            points: rest.iter().map(|part| points_of(part)).sum(),
            origin: Markup::default(),
        });
    }
    steps
}

/// The range of points, counted from the previous close, that the bars' column spans.
struct Axis {
    low: f64,
    high: f64,
}

impl Axis {
    /// The range that holds zero and the running total after each step.
    fn spanning(steps: &[Step<'_>]) -> Self {
        // `high` starts above `low`, so that a day with no move still has a range to divide by.
        let mut axis = Self {
            low: 0.0,
            high: 1e-9,
        };
        let mut total = 0.0;
        for step in steps {
            total += to_float(&step.points);
            axis.low = axis.low.min(total);
            axis.high = axis.high.max(total);
        }
        axis
    }

    fn bar(&self, from: f64, to: f64, kind: BarKind) -> Markup {
        let fraction = |points: f64| (points - self.low) / (self.high - self.low);
        bar(fraction(from), fraction(to), kind)
    }
}
