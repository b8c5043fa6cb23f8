//! Line charts as SVG. Every position is a percentage, so a chart fits any width and its text keeps its size.

use std::fmt::Write;

use index_ledger::Date;
use maud::{Markup, html};

use crate::table::grouped;

const MONTHS: [&str; 12] = [
    "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec",
];
/// How many colours the style sheet has for lines.
const COLOURS: usize = 6;

pub struct Line<'a> {
    pub name: &'a str,
    /// One for each date. A value that is not finite leaves a gap.
    pub values: Vec<f64>,
}

pub struct Chart<'a> {
    /// What it shows, for those who cannot see it.
    pub title: &'a str,
    pub dates: &'a [Date],
    pub lines: Vec<Line<'a>>,
    /// What follows each number of the scale.
    pub unit: &'a str,
}

/// The bottom, the step and the top of a scale in round numbers.
fn scale(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let (low, high) = values
        .filter(|value| value.is_finite())
        .fold((f64::MAX, f64::MIN), |(low, high), value| {
            (low.min(value), high.max(value))
        });
    let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
    let range = if high - low > 1e-9 * high.abs().max(1e-3) {
        high - low
    } else {
        (high.abs() / 50.0).max(1e-3)
    };
    let decade = 10f64.powf((range / 5.0).log10().floor());
    let step = [1.0, 2.0, 5.0]
        .map(|times| times * decade)
        .into_iter()
        .find(|step| range / step <= 6.0)
        .unwrap_or(10.0 * decade);
    let bottom = (low / step).floor() * step;
    [
        bottom,
        step,
        ((high / step).ceil() * step).max(bottom + step),
    ]
}

impl Chart<'_> {
    /// How far along a date is, in percent.
    pub fn x(&self, date: Date) -> f64 {
        match (self.dates.first(), self.dates.last()) {
            (Some(&first), Some(&last)) if first < last => {
                f64::from(date.days_since(first)) * 100.0 / f64::from(last.days_since(first))
            }
            _ => 50.0,
        }
    }

    /// Up to eight dates that start a year, a month or else a day, with their labels.
    fn ticks(&self) -> Vec<(Date, String)> {
        let texts: Vec<_> = self.dates.iter().map(Date::to_string).collect();
        let starts = |length: usize| {
            (1..texts.len())
                .filter(|&at| texts[at].get(..length) != texts[at - 1].get(..length))
                .collect::<Vec<_>>()
        };
        let (length, starts) = [4, 7]
            .map(|length| (length, starts(length)))
            .into_iter()
            .find(|(_, starts)| starts.len() >= 3)
            .unwrap_or((10, (0..texts.len()).collect()));
        let label = |text: &str| {
            let [year, month, day] = [0, 1, 2].map(|part| {
                text.split('-')
                    .nth(part)
                    .and_then(|it| it.parse().ok())
                    .unwrap_or(1usize)
            });
            match length {
                4 => year.to_string(),
                7 => format!("{} {year}", MONTHS[month - 1]),
                _ => format!("{day} {}", MONTHS[month - 1]),
            }
        };
        starts
            .iter()
            .step_by(starts.len().div_ceil(8).max(1))
            .map(|&at| (self.dates[at], label(&texts[at])))
            .collect()
    }

    fn path(&self, line: &Line<'_>, y: impl Fn(f64) -> f64) -> String {
        let (mut path, mut is_drawing) = (String::new(), false);
        for (&date, &value) in self.dates.iter().zip(&line.values) {
            if value.is_finite() {
                // The stroke of no length makes a lone value show.
                let (start, end) = if is_drawing { ("L", "") } else { ("M", "h0") };
                let _ = write!(path, "{start}{:.2} {:.2}{end}", self.x(date), y(value));
            }
            is_drawing = value.is_finite();
        }
        path
    }

    pub fn legend(&self) -> Markup {
        html! { @for (at, line) in self.lines.iter().enumerate() { li class=(format!("c{}", at % COLOURS)) { (line.name) " " b {} } } }
    }

    /// The plot, with `marks` drawn behind its lines.
    pub fn plot(&self, marks: &Markup) -> Markup {
        let [bottom, step, top] = scale(
            self.lines
                .iter()
                .flat_map(|line| line.values.iter().copied()),
        );
        let y = |value: f64| (top - value) * 100.0 / (top - bottom);
        let (places, percent) = ((-step.log10().floor()).max(0.0) as usize, |value: f64| {
            format!("{value:.2}%")
        });
        let levels = (0..=((top - bottom) / step).round() as u32)
            .map(|at| (bottom / step + f64::from(at)).round() * step + 0.0);
        html! {
            .plot { svg aria-label=(self.title) role="group" {
                @for level in levels {
                    line.rule x1="0" x2="100%" y1=(percent(y(level))) y2=(percent(y(level))) {}
                    text.y x="-8" y=(percent(y(level))) { (grouped(format!("{level:.places$}"))) (self.unit) }
                }
                @for (at, (date, label)) in self.ticks().into_iter().enumerate() {
                    text.x.spare[at % 2 == 1] x=(percent(self.x(date))) y="100%" dy="34" { (label) }
                }
                (marks)
                svg.lines viewBox="0 0 100 100" preserveAspectRatio="none" {
                    @for (at, line) in self.lines.iter().enumerate().rev() {
                        path.{ "c" (at % COLOURS) }.sparse[self.dates.len() == 1] d=(self.path(line, y)) {}
                    }
                }
                line.cursor y1="0" y2="100%" {}
                rect.brush height="100%" {}
            } }
        }
    }

    pub fn figure(&self) -> Markup {
        html! { figure.chart { ul.legend { (self.legend()) } (self.plot(&html! {})) } }
    }
}

#[cfg(test)]
mod tests {
    use super::scale;

    #[test]
    fn a_scale_is_round_and_holds_every_value() {
        assert_eq!(scale([981.0, 1243.0].into_iter()), [950.0, 50.0, 1250.0]);
        assert_eq!(scale([-17.0, 0.0, f64::NAN].into_iter()), [-20.0, 5.0, 0.0]);
        for values in [
            &[][..],
            &[0.0],
            &[1000.0, 1000.0],
            &[1e-7, 3e-7],
            &[1e18, 1e18 + 1e3],
        ] {
            let [bottom, step, top] = scale(values.iter().copied());
            assert!((0.5..9.0).contains(&((top - bottom) / step)), "{values:?}");
        }
    }
}
