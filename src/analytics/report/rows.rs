//! What a report holds. `docs/reports.md` defines each figure. All are fractions or ratios, never percentages.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::domain::Problem;
use crate::domain::{Currency, Date, Decimal, Month, Points, Text, View};

/// One of an index's three series.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Series {
    /// Without dividends.
    Price,
    /// With dividends reinvested.
    #[default]
    TotalReturn,
    /// The same after withholding tax.
    NetReturn,
}

/// The statistics of one index, or of one back-test. A figure is missing where the days or the data do not give it.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Statistics {
    /// The index, or the back-test's name.
    pub index: Text,
    /// `index`, `back-test` or `benchmark`.
    pub role: &'static str,
    /// The return over the whole period.
    pub cumulative_return: Option<Decimal>,
    /// The same for a year.
    pub annualised_return: Option<Decimal>,
    /// The deviation of daily returns, for a year.
    pub volatility: Option<Decimal>,
    /// The largest fall from a peak, as a number of zero or less.
    pub max_drawdown: Option<Decimal>,
    /// The deviation of daily returns less the benchmark's, for a year.
    pub tracking_error: Option<Decimal>,
    /// The slope of daily returns on the benchmark's.
    pub beta: Option<Decimal>,
    /// The mean return in the months that the benchmark rose, over the benchmark's.
    pub up_capture: Option<Decimal>,
    /// The same in the months that it fell.
    pub down_capture: Option<Decimal>,
    /// Purchases and sales together, for a year.
    pub turnover: Option<Decimal>,
    /// The last 12 months' ordinary dividends over the cap, on the last day.
    pub dividend_yield: Option<Decimal>,
    /// How many members it has then.
    pub members: u32,
    /// The largest multiple that a member's weight is of its weight in the benchmark.
    pub capacity_ratio: Option<Decimal>,
}

/// One of the ten largest members on the last day.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Holding {
    /// The index, or the back-test's name.
    pub index: Text,
    /// The member.
    pub security: Text,
    /// Its name.
    pub name: Option<Text>,
    /// Its country.
    pub country: Option<Text>,
    /// Its weight.
    pub weight: Decimal,
    /// Its weight in the benchmark.
    pub benchmark_weight: Option<Decimal>,
}

/// The members of one industry, region or country on the last day.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Exposure {
    /// The index, or the back-test's name.
    pub index: Text,
    /// `industry`, `region` or `country`.
    pub by: &'static str,
    /// The region, the country or the first two digits of the ICB code; none for members that have none.
    pub group: Option<Text>,
    /// How many members it has.
    pub members: u32,
    /// Their weight.
    pub weight: Decimal,
    /// How many the benchmark has.
    pub benchmark_members: Option<u32>,
    /// Their weight there.
    pub benchmark_weight: Option<Decimal>,
    /// The first weight less the second.
    pub active_weight: Option<Decimal>,
}

/// The dividends of one review's selection in the 12 months after its cut-off.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Payout {
    /// The index, or the back-test's name.
    pub index: Text,
    /// The review's month.
    pub month: Month,
    /// The weight of those selected that had a forecast. The other figures are theirs.
    pub coverage: Decimal,
    /// The yield that was forecast.
    pub forecast_yield: Option<Decimal>,
    /// The yield that has been paid by the report's last day.
    pub realised_yield: Option<Decimal>,
    /// The second over the first, once the 12 months are over.
    pub realised_over_forecast: Option<Decimal>,
}

/// The levels that one row of statistics comes from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LevelSeries {
    /// The index, or the back-test's name.
    pub index: Text,
    /// A level for each of the report's dates.
    pub levels: Vec<Points>,
}

/// An index against a benchmark, with any back-tests beside it.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Report {
    /// The index.
    pub index: Text,
    /// Its name.
    pub name: Option<Text>,
    /// The benchmark.
    pub against: Option<Text>,
    /// The currency that all levels are in.
    pub currency: Currency,
    /// The series that the returns are of.
    pub series: Series,
    /// The view.
    pub view: View,
    /// The first day that all have a level on.
    pub from: Date,
    /// The last.
    pub to: Date,
    /// The index, then each back-test, then the benchmark.
    pub rows: Vec<Statistics>,
    /// The top ten of the index and of each back-test.
    pub top: Vec<Holding>,
    /// Their members by industry, region and country.
    pub exposures: Vec<Exposure>,
    /// Their reviews in force during the period.
    pub reviews: Vec<Payout>,
    /// What the reader should know.
    pub warnings: Vec<Problem>,
    /// The days that all have a level on.
    #[serde(skip)]
    pub dates: Vec<Date>,
    /// The levels behind each of `rows`.
    #[serde(skip)]
    pub tracks: Vec<LevelSeries>,
}
