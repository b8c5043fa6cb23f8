//! What a report is asked, and what it answers. Figures are fractions or ratios, never percentages.

use schemars::JsonSchema;
use serde::Serialize;

use crate::domain::Series;
use crate::domain::{Currency, Date, Decimal, Month, Points, Problem, Text, View};
use crate::import::Input;

/// The decimal places of a figure: more than anybody reads, and fewer than a float's error reaches.
pub const FIGURE_PLACES: u8 = 10;

/// Beyond this a float has no digits after the point, and no real statistic is so large.
const LARGEST_FIGURE: f64 = 1e15;

/// A statistic as a report gives it. There is none for what a division by zero has produced.
pub fn figure(value: f64) -> Option<Decimal> {
    (value.abs() < LARGEST_FIGURE).then(|| Decimal::of_statistic(value, FIGURE_PLACES.into()))
}

/// What to report. The default is the total return against the parent, over all the days that both
/// have.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReportQuery {
    /// The id of the benchmark, in place of the index's parent.
    pub against: Option<String>,
    /// The first day to include.
    pub from: Option<Date>,
    /// The last day to include.
    pub to: Option<Date>,
    /// The series to calculate returns from.
    pub series: Series,
    /// Which history to report on.
    pub view: View,
    /// Definitions to back-test. One with no `base_date`, or with the index's id, changes just the
    /// settings that it names.
    pub with: Vec<Input>,
}

/// The statistics of one index, or of one back-test. Each is a fraction or a ratio, and is missing
/// where the days or the data do not give it.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Statistics {
    /// The index's id, or the back-test's name.
    pub index: Text,
    /// The row's role in the report: `index`, `back-test` or `benchmark`.
    pub role: &'static str,
    /// The return over the whole period.
    pub cumulative_return: Option<Decimal>,
    /// The yearly return that would compound to the return over the whole period.
    pub annualised_return: Option<Decimal>,
    /// The standard deviation of daily returns, scaled to a year.
    pub volatility: Option<Decimal>,
    /// The largest fall from an earlier peak, as a number of zero or less.
    pub max_drawdown: Option<Decimal>,
    /// The standard deviation of daily returns less the benchmark's, scaled to a year.
    pub tracking_error: Option<Decimal>,
    /// The slope of daily returns on the benchmark's.
    pub beta: Option<Decimal>,
    /// The geometric mean return in the months when the benchmark rose, over the benchmark's.
    pub up_capture: Option<Decimal>,
    /// The geometric mean return in the months when the benchmark fell, over the benchmark's.
    pub down_capture: Option<Decimal>,
    /// A year's purchases and sales together, as a part of the index's value.
    pub turnover: Option<Decimal>,
    /// The last 12 months' ordinary dividends over the market cap, on the report's last day.
    pub dividend_yield: Option<Decimal>,
    /// How many members the index has on the report's last day.
    pub members: u32,
    /// The largest multiple that a member's weight is of its weight in the benchmark.
    pub capacity_ratio: Option<Decimal>,
}

/// One of an index's ten largest members on a report's last day.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Holding {
    /// The index's id, or the back-test's name.
    pub index: Text,
    /// The security's id.
    pub security: Text,
    /// The security's name.
    pub name: Option<Text>,
    /// The security's country.
    pub country: Option<Text>,
    /// The security's weight in the index.
    pub weight: Decimal,
    /// The security's weight in the benchmark, if the report has one.
    pub benchmark_weight: Option<Decimal>,
}

/// An index's members in one industry, region or country, on a report's last day.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Exposure {
    /// The index's id, or the back-test's name.
    pub index: Text,
    /// What the members are grouped by: `industry`, `region` or `country`.
    pub by: &'static str,
    /// The region, the country or the first two digits of the ICB code; none for the group of
    /// members that lack it.
    pub group: Option<Text>,
    /// How many of the index's members are in the group.
    pub members: u32,
    /// The group's weight in the index.
    pub weight: Decimal,
    /// How many of the benchmark's members are in the group.
    pub benchmark_members: Option<u32>,
    /// The group's weight in the benchmark.
    pub benchmark_weight: Option<Decimal>,
    /// The group's weight in the index less its weight in the benchmark.
    pub active_weight: Option<Decimal>,
}

/// The dividends of one review's selection in the 12 months after its cut-off.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Payout {
    /// The index's id, or the back-test's name.
    pub index: Text,
    /// The review's month.
    pub month: Month,
    /// The weight of the selected securities that had a forecast. Only they count in the yields.
    pub coverage: Decimal,
    /// The yield that was forecast at the cut-off.
    pub forecast_yield: Option<Decimal>,
    /// The yield that has been paid by the report's last day, on the prices at the cut-off.
    pub realised_yield: Option<Decimal>,
    /// The realised yield over the forecast yield, once the 12 months are over.
    pub realised_over_forecast: Option<Decimal>,
}

/// The levels that one row of statistics comes from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LevelSeries {
    /// The index's id, or the back-test's name.
    pub index: Text,
    /// A level for each of the report's dates.
    pub levels: Vec<Points>,
}

/// An index against a benchmark, with any back-tests beside it.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Report {
    /// The index's id.
    pub index: Text,
    /// The index's name.
    pub name: Option<Text>,
    /// The benchmark's id, if there is one.
    pub against: Option<Text>,
    /// The currency that all levels are in.
    pub currency: Currency,
    /// The series that the returns are calculated from.
    pub series: Series,
    /// The view that the levels are taken from.
    pub view: View,
    /// The first day on which every index in the report has a level.
    pub from: Date,
    /// The last day on which every index in the report has a level.
    pub to: Date,
    /// The statistics of the index, then of each back-test, then of the benchmark.
    pub rows: Vec<Statistics>,
    /// The ten largest members of the index and of each back-test.
    pub top: Vec<Holding>,
    /// The members of the index and of each back-test, by industry, region and country.
    pub exposures: Vec<Exposure>,
    /// The dividends after each launch or full review that was in force during the period.
    pub reviews: Vec<Payout>,
    /// What the reader should know about the figures.
    pub warnings: Vec<Problem>,
    /// The days on which every index in the report has a level.
    #[serde(skip)]
    pub dates: Vec<Date>,
    /// The levels behind each of `rows`.
    #[serde(skip)]
    pub tracks: Vec<LevelSeries>,
}
