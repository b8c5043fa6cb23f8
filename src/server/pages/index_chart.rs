//! The chart on an index's page: its three series, with marks for divisor changes, reviews and
//! restated days, and with the data that `pages.js` needs to make it explorable.

use std::fmt::Write;

use index_ledger::{ChartPoint, Date};
use maud::{Markup, html};
use serde_json::{Value, json};

use super::components::short_level;
use super::context::{PageContext, Resource};
use super::logged_reviews::LoggedReview;
use crate::html::chart::{Chart, ChartLine};
use crate::html::components::{svg_percent, to_float};

/// The names of the series, in the order of [`ChartPoint::levels`].
pub const SERIES_LABELS: [&str; 3] = ["Price", "Total return", "Net return"];
/// The least width of a band of restated days, in percent, so that a single day's still shows.
const MIN_BAND_WIDTH: f64 = 0.05;

/// A point of the chart, with what has happened since the point before.
struct ChartDay<'a> {
    point: &'a ChartPoint,
    divisor_changed: bool,
    /// The review that has taken effect.
    review: Option<&'a LoggedReview>,
}

/// The chart of an index's levels.
pub fn index_chart(
    context: &PageContext,
    index: &str,
    points: &[ChartPoint],
    reviews: &[LoggedReview],
) -> Markup {
    let dates: Vec<Date> = points.iter().map(|point| point.date).collect();
    let chart = Chart {
        title: "The three series",
        dates: &dates,
        lines: series_lines(points),
        unit: "",
    };
    let days = chart_days(points, reviews);
    let marks = html! {
        (restated_bands(context, index, &chart, points))
        (divisor_ticks(&chart, &days))
        (review_dots(context, index, &chart, &days))
    };
    html! {
        figure.chart.explorable #chart tabindex="0" aria-describedby="keys"
            data-days=(read_out_data(&days)) data-day=(context.href_to(Resource::Day, &index))
        {
            // The script fills the first item with the date, and the last with that day's notes.
            ul.legend aria-live="polite" {
                li { b {} }
                (chart.legend_items())
                li { span.lead {} }
            }
            (chart.plot(&marks))
            (caption())
        }
    }
}

fn series_lines(points: &[ChartPoint]) -> Vec<ChartLine<'static>> {
    let mut lines = Vec::new();
    for (series, name) in SERIES_LABELS.into_iter().enumerate() {
        let mut values = Vec::new();
        for point in points {
            values.push(to_float(&point.levels[series]));
        }
        lines.push(ChartLine { name, values });
    }
    lines
}

fn chart_days<'a>(points: &'a [ChartPoint], reviews: &'a [LoggedReview]) -> Vec<ChartDay<'a>> {
    let mut days = Vec::new();
    let mut previous: Option<&ChartPoint> = None;
    for point in points {
        // A review can take effect on a day that has no point. It is then marked at the next.
        let since = previous.map_or(point.date.plus_days(-1), |previous| previous.date);
        let review = reviews
            .iter()
            .find(|review| since < review.effective && review.effective <= point.date);
        let divisor_changed = previous.is_some_and(|previous| previous.divisor != point.divisor);
        days.push(ChartDay {
            point,
            divisor_changed,
            review,
        });
        previous = Some(point);
    }
    days
}

/// A shaded band over each run of restated days, which links to the first of them.
fn restated_bands(
    context: &PageContext,
    index: &str,
    chart: &Chart<'_>,
    points: &[ChartPoint],
) -> Markup {
    let band = |run: &[ChartPoint]| {
        let first = run[0].date;
        let last = run[run.len() - 1].date;
        let left = chart.x(first);
        let width = (chart.x(last) - left).max(MIN_BAND_WIDTH);
        html! {
            a href=(context.day_href(index, first)) aria-label={ "Restated from " (first) } {
                rect.restated x=(svg_percent(left)) width=(svg_percent(width)) height="100%" {}
            }
        }
    };
    html! {
        @for run in points.chunk_by(|left, right| left.restated == right.restated) {
            @if run[0].restated { (band(run)) }
        }
    }
}

/// A tick under the plot for each change of the divisor. There can be thousands, so they are one
/// path.
fn divisor_ticks(chart: &Chart<'_>, days: &[ChartDay<'_>]) -> Markup {
    let mut path = String::new();
    for day in days {
        if day.divisor_changed {
            let _ = write!(path, "M{:.2} 0v1", chart.x(day.point.date));
        }
    }
    html! {
        svg.rug y="100%" height="6" viewBox="0 -0.3 100 1" preserveAspectRatio="none" {
            path d=(path) {}
        }
    }
}

/// A dot under the plot for each review, which links to it.
fn review_dots(
    context: &PageContext,
    index: &str,
    chart: &Chart<'_>,
    days: &[ChartDay<'_>],
) -> Markup {
    html! {
        @for day in days {
            @if let Some(review) = day.review {
                a.mark href=(context.review_href(index, &review.month)) {
                    title { "The review of " (review.month) }
                    circle.review cx=(svg_percent(chart.x(day.point.date))) cy="100%" r="4.5" {}
                }
            }
        }
    }
}

/// What the script shows for the day under the cursor, as `[date, levels, notes]` for each day.
/// Arrays keep the page small, since a chart can have thousands of days.
fn read_out_data(days: &[ChartDay<'_>]) -> Value {
    let mut entries = Vec::new();
    for day in days {
        let mut notes = day.point.status.to_string();
        if day.divisor_changed {
            notes.push_str(", divisor changed");
        }
        if day.review.is_some() {
            notes.push_str(", review");
        }
        if day.point.restated {
            notes.push_str(", restated");
        }
        let levels = day.point.levels.map(short_level);
        entries.push(json!([day.point.date, levels, notes]));
    }
    Value::Array(entries)
}

fn caption() -> Markup {
    html! {
        figcaption {
            ul.legend {
                li.key-divisor { "Divisor change" }
                li.key-review { "Review" }
                li.key-restated { "Restated" }
            }
            small #keys {
                "Click a day to explain it, or drag to zoom. By keyboard: arrows, + and −, Enter."
            }
        }
    }
}
