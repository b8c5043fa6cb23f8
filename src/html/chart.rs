//! Line charts over dates, as SVG.
//!
//! Every position is a percentage of the plot, so a chart fits any width while its text keeps its
//! size. Start with [`Chart::figure`].

use std::fmt::Write;

use index_ledger::Date;
use maud::{Markup, html};

use super::components::svg_percent;
use crate::table::grouped;

const MONTH_NAMES: [&str; 12] = [
    "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec",
];
/// How many colours the style sheet has for lines, as the classes `c0` to `c5`.
const COLOURS: usize = 6;
/// The most labels on the axis of dates that fit side by side.
const MAX_DATE_LABELS: usize = 8;
/// The axis is labelled in years, or else in months, only if that gives at least this many labels.
const MIN_DATE_LABELS: usize = 3;
/// The most steps of the scale that the values may span, which keeps the grid sparse.
const MAX_SCALE_STEPS: f64 = 6.0;

/// One line of a chart.
pub struct ChartLine<'a> {
    /// What the legend calls the line.
    pub name: &'a str,
    /// A value for each date. One that is not finite leaves a gap.
    pub values: Vec<f64>,
}

/// Lines over the same dates and on the same scale.
pub struct Chart<'a> {
    /// What the chart shows, for screen readers.
    pub title: &'a str,
    /// The dates, in ascending order.
    pub dates: &'a [Date],
    pub lines: Vec<ChartLine<'a>>,
    /// What follows each number on the scale, such as "%".
    pub unit: &'a str,
}

impl Chart<'_> {
    /// The chart with its legend.
    pub fn figure(&self) -> Markup {
        html! {
            figure.chart {
                ul.legend { (self.legend_items()) }
                (self.plot(&Markup::default()))
            }
        }
    }

    /// An `li` for each line. Its empty `b` is where a script can show the value under the cursor.
    pub fn legend_items(&self) -> Markup {
        html! {
            @for (number, line) in self.lines.iter().enumerate() {
                li class=(colour_class(number)) { (line.name) " " b {} }
            }
        }
    }

    /// The axes and the lines, with `marks` drawn behind the lines.
    pub fn plot(&self, marks: &Markup) -> Markup {
        let scale = Scale::fitting(&self.lines);
        html! {
            .plot {
                svg aria-label=(self.title) role="group" {
                    (self.value_axis(&scale))
                    (self.date_axis())
                    (marks)
                    (self.drawn_lines(&scale))
                    // These two stay invisible until a script gives them a position.
                    line.cursor y1="0" y2="100%" {}
                    rect.brush height="100%" {}
                }
            }
        }
    }

    /// How far from the left a date is, in percent. A chart of one date has it in the middle.
    pub fn x(&self, date: Date) -> f64 {
        match self.dates {
            &[first, .., last] if first < last => {
                f64::from(date.days_since(first)) * 100.0 / f64::from(last.days_since(first))
            }
            _ => 50.0,
        }
    }

    fn value_axis(&self, scale: &Scale) -> Markup {
        let places = scale.decimal_places();
        html! {
            @for step in 0..=scale.step_count() {
                @let value = scale.value_at(step);
                @let y = svg_percent(scale.y(value));
                line.rule x1="0" x2="100%" y1=(y) y2=(y) {}
                text.y x="-8" y=(y) { (grouped(format!("{value:.places$}"))) (self.unit) }
            }
        }
    }

    /// The labels of the dates. Every other one is `spare`, and is hidden on a narrow chart.
    fn date_axis(&self) -> Markup {
        let (period, dates) = self.label_candidates();
        let stride = dates.len().div_ceil(MAX_DATE_LABELS).max(1);
        html! {
            @for (number, &date) in dates.iter().step_by(stride).enumerate() {
                text.x.spare[number % 2 == 1] x=(svg_percent(self.x(date))) y="100%" dy="34" {
                    (period.label(date))
                }
            }
        }
    }

    /// The longest period of which enough begin within the chart, and the first date in each.
    fn label_candidates(&self) -> (Period, Vec<Date>) {
        for period in [Period::Year, Period::Month] {
            let mut starts = Vec::new();
            for pair in self.dates.windows(2) {
                if period.label(pair[0]) != period.label(pair[1]) {
                    starts.push(pair[1]);
                }
            }
            if starts.len() >= MIN_DATE_LABELS {
                return (period, starts);
            }
        }
        (Period::Day, self.dates.to_vec())
    }

    /// The lines, drawn from the last to the first so that the first lies on top.
    fn drawn_lines(&self, scale: &Scale) -> Markup {
        let has_one_date = self.dates.len() == 1;
        html! {
            svg.lines viewBox="0 0 100 100" preserveAspectRatio="none" {
                @for (number, line) in self.lines.iter().enumerate().rev() {
                    path.(colour_class(number)).sparse[has_one_date] d=(self.path(line, scale)) {}
                }
            }
        }
    }

    /// The SVG path data of a line.
    fn path(&self, line: &ChartLine<'_>, scale: &Scale) -> String {
        let mut path = String::new();
        let mut follows_value = false;
        for (&date, &value) in self.dates.iter().zip(&line.values) {
            if value.is_finite() {
                let x = self.x(date);
                let y = scale.y(value);
                let _ = if follows_value {
                    write!(path, "L{x:.2} {y:.2}")
                } else {
                    // `h0` is a stroke of no length, which makes a lone value show as a dot.
                    write!(path, "M{x:.2} {y:.2}h0")
                };
            }
            follows_value = value.is_finite();
        }
        path
    }
}

fn colour_class(line_number: usize) -> String {
    format!("c{}", line_number % COLOURS)
}

/// What the labels on the axis of dates stand for.
#[derive(Clone, Copy)]
enum Period {
    Year,
    Month,
    Day,
}

impl Period {
    /// Labels 2024-03-05 as "2024", "Mar 2024" or "5 Mar".
    fn label(self, date: Date) -> String {
        let iso = date.to_string();
        let mut parts = iso.split('-');
        let mut next_number = || parts.next().and_then(|part| part.parse().ok()).unwrap_or(1);
        let year: usize = next_number();
        let month = MONTH_NAMES[next_number() - 1];
        let day = next_number();
        match self {
            Self::Year => year.to_string(),
            Self::Month => format!("{month} {year}"),
            Self::Day => format!("{day} {month}"),
        }
    }
}

/// The axis of values, in round numbers.
#[derive(Debug, PartialEq)]
struct Scale {
    bottom: f64,
    step: f64,
    top: f64,
}

impl Scale {
    /// A scale that holds every finite value of the lines. With no such value it runs from 0 to 1.
    fn fitting(lines: &[ChartLine<'_>]) -> Self {
        let mut low = f64::MAX;
        let mut high = f64::MIN;
        for line in lines {
            for &value in &line.values {
                if value.is_finite() {
                    low = low.min(value);
                    high = high.max(value);
                }
            }
        }
        if low > high {
            return Self::between(0.0, 1.0);
        }
        Self::between(low, high)
    }

    /// A scale from `low` to `high`, widened to whole steps: 981 to 1243 gives 950 to 1250 by 50.
    fn between(low: f64, high: f64) -> Self {
        // A flat line has no range to divide, so it is given one of 2% of its value.
        let is_flat = high - low <= 1e-9 * high.abs().max(1e-3);
        let range = if is_flat {
            (high.abs() / 50.0).max(1e-3)
        } else {
            high - low
        };
        let step = round_step(range);
        let bottom = (low / step).floor() * step;
        let top = (high / step).ceil() * step;
        Self {
            bottom,
            step,
            top: top.max(bottom + step),
        }
    }

    /// How far from the top a value is, in percent.
    fn y(&self, value: f64) -> f64 {
        (self.top - value) * 100.0 / (self.top - self.bottom)
    }

    fn step_count(&self) -> u32 {
        ((self.top - self.bottom) / self.step).round() as u32
    }

    /// The value so many steps above the bottom.
    fn value_at(&self, steps: u32) -> f64 {
        let multiple = (self.bottom / self.step + f64::from(steps)).round();
        // Adding zero turns -0.0, which would print with its sign, into 0.0.
        multiple * self.step + 0.0
    }

    /// How many decimal places it takes to tell one step from the next.
    fn decimal_places(&self) -> usize {
        (-self.step.log10().floor()).max(0.0) as usize
    }
}

/// The smallest step of 1, 2 or 5 times a power of ten that spans a range in a few steps.
fn round_step(range: f64) -> f64 {
    let power_of_ten = 10f64.powf((range / 5.0).log10().floor());
    for multiple in [1.0, 2.0, 5.0] {
        let step = multiple * power_of_ten;
        if range / step <= MAX_SCALE_STEPS {
            return step;
        }
    }
    10.0 * power_of_ten
}

#[cfg(test)]
mod tests {
    use super::{ChartLine, Scale};

    fn scale_of(values: &[f64]) -> Scale {
        Scale::fitting(&[ChartLine {
            name: "",
            values: values.to_vec(),
        }])
    }

    #[test]
    fn a_scale_is_round_and_holds_every_value() {
        // A range of 262 is 13.1 steps of 20, and 5.24 steps of 50.
        let expected = Scale {
            bottom: 950.0,
            step: 50.0,
            top: 1250.0,
        };
        assert_eq!(scale_of(&[981.0, 1243.0]), expected);

        // A range of 17 is 8.5 steps of 2, and 3.4 steps of 5.
        let expected = Scale {
            bottom: -20.0,
            step: 5.0,
            top: 0.0,
        };
        assert_eq!(scale_of(&[-17.0, 0.0, f64::NAN]), expected);
    }

    #[test]
    fn a_scale_has_a_few_steps_even_for_flat_or_extreme_values() {
        for values in [
            &[][..],
            &[0.0],
            &[1000.0, 1000.0],
            &[1e-7, 3e-7],
            &[1e18, 1e18 + 1e3],
        ] {
            let steps = scale_of(values).step_count();
            assert!((1..9).contains(&steps), "{values:?} gave {steps} steps");
        }
    }
}
