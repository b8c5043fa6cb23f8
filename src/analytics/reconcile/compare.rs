//! Compares the two sides' levels, series by series, and lists the divergences to look into.

use std::collections::BTreeMap;

use super::answer::{BP_PER_UNIT, Divergence, ReconcileOptions, basis_points};
use super::gaps::{DRIFT_CHANGES, GapChange, Shape, find_changes, relative_change};
use crate::domain::Order;
use crate::domain::Series;
use crate::domain::{Date, Decimal, Points};
use crate::query::Level;

/// The places that our own levels are published to.
const OUR_PLACES: u8 = 8;

/// Their levels are taken to have at least cents, as a short file may hold round numbers by chance.
const FEWEST_PLACES: u8 = 2;

/// A level that is rounded by exactly half a digit must not count as a gap through float error.
const ROUNDING_MARGIN: f64 = 1.001;

/// A day's noise is put at this many times the lower quartile of the gap's daily changes. For
/// normal noise that is a little over one standard deviation.
const NOISE_PER_QUARTILE: f64 = 4.0;

/// A change of the price level shows in a return level to within this part of itself.
const SAME_CHANGE_TOLERANCE: f64 = 0.001;

/// One series of the other side's levels.
pub type LevelsByDate = BTreeMap<Date, Decimal>;

/// The change of the gap on one day, as a fraction of the level.
#[derive(Clone, Copy)]
pub struct DailyChange {
    pub date: Date,
    pub change: f64,
}

/// A divergence, with what the search for its causes needs.
pub struct Inquiry {
    pub divergence: Divergence,
    pub series: Series,
    pub shape: Shape,
    /// The change of the gap, as a fraction of the level.
    pub change: f64,
    /// How far `change` may be out through rounding and everyday differences.
    pub noise: f64,
    /// For a drift, the changes on its first days. Otherwise it is empty.
    pub drift: Vec<DailyChange>,
    /// Whether their price level does not have this change, so that only dividends can cause it.
    pub is_income_only: bool,
}

impl Inquiry {
    pub fn date(&self) -> Date {
        self.divergence.date
    }

    pub fn into_divergence(self) -> Divergence {
        self.divergence
    }

    /// Whether `other`, of a later series, is only this divergence showing there too.
    fn accounts_for(&self, other: &Self, common_days: &[Date]) -> bool {
        let tolerance = other.noise + SAME_CHANGE_TOLERANCE * other.change.abs();
        if self.date() == other.date() && (self.change - other.change).abs() <= tolerance {
            return true;
        }
        if self.shape != Shape::Drift {
            return false;
        }
        let first = common_days.partition_point(|&day| day < self.date());
        let mut drifting_days = common_days[first..]
            .iter()
            .take(self.divergence.days as usize);
        drifting_days.any(|&day| day == other.date())
    }
}

/// The divergences of all three series, in order of date. One that shows in several is listed
/// once, under the first of price, total return and net return.
pub fn compare(
    ours: &[Level],
    theirs: &[LevelsByDate; 3],
    common_days: &[Date],
    options: &ReconcileOptions,
) -> Vec<Inquiry> {
    let [price, total_return, net_return] = theirs;
    let mut inquiries: Vec<Inquiry> = Vec::new();
    for (series, their_levels) in [
        (Series::Price, price),
        (Series::TotalReturn, total_return),
        (Series::NetReturn, net_return),
    ] {
        let mut found = Comparison::new(series, ours, their_levels, options).inquiries();
        found.retain(|new| {
            !inquiries
                .iter()
                .any(|known| known.accounts_for(new, common_days))
        });
        for inquiry in &mut found {
            inquiry.is_income_only = series != Series::Price && price.contains_key(&inquiry.date());
        }
        inquiries.extend(found);
    }
    inquiries.order_by_key(Inquiry::date);
    inquiries
}

/// A day on which both sides have a level.
struct LevelPair {
    date: Date,
    ours: Points,
    theirs: Decimal,
}

impl LevelPair {
    fn ratio(&self) -> f64 {
        self.theirs.approximate() / self.ours.value().approximate()
    }
}

/// One series, as both sides have it.
struct Comparison {
    series: Series,
    pairs: Vec<LevelPair>,
    /// The gap on the day of each pair.
    gaps: Vec<f64>,
    /// What their levels are divided by, if they are rebased.
    rebase_scale: Option<f64>,
    /// Half of the last digit of their levels, in points.
    half_digit: f64,
    /// The user's tolerance, as a fraction.
    tolerance: f64,
}

impl Comparison {
    fn new(
        series: Series,
        our_levels: &[Level],
        their_levels: &LevelsByDate,
        options: &ReconcileOptions,
    ) -> Self {
        let mut pairs = Vec::new();
        for level in our_levels {
            let ours = series.of(level);
            if let Some(&theirs) = their_levels.get(&level.date)
                && ours.value().is_positive()
            {
                pairs.push(LevelPair {
                    date: level.date,
                    ours,
                    theirs,
                });
            }
        }
        let rebase_scale = if options.rebase {
            pairs.first().map(LevelPair::ratio)
        } else {
            None
        };
        let scale = rebase_scale.unwrap_or(1.0);
        Self {
            series,
            gaps: pairs
                .iter()
                .map(|pair| pair.ratio() / scale - 1.0)
                .collect(),
            pairs,
            rebase_scale,
            half_digit: half_of_last_digit(their_levels),
            tolerance: options.tolerance_bp.approximate() / BP_PER_UNIT,
        }
    }

    fn inquiries(&self) -> Vec<Inquiry> {
        let tolerance = |day| self.tolerance.max(self.rounding(day) * ROUNDING_MARGIN);
        let usual_change = self.usual_change();
        let changes = find_changes(&self.gaps, &tolerance);
        changes
            .into_iter()
            .map(|change| self.inquiry(change, usual_change))
            .collect()
    }

    /// The largest gap that the rounding of their levels could make on a day.
    fn rounding(&self, day: usize) -> f64 {
        // Rebasing brings in the rounding of their first level too.
        let rounded_levels = if self.rebase_scale.is_some() {
            2.0
        } else {
            1.0
        };
        self.half_digit / self.pairs[day].theirs.approximate() * rounded_levels
    }

    /// How much the gap changes on a quiet day. The lower quartile stays quiet even if most days
    /// are not, and the tolerance caps it in case all of them drift.
    fn usual_change(&self) -> f64 {
        let mut changes: Vec<_> = self
            .gaps
            .windows(2)
            .map(|gaps| (gaps[1] - gaps[0]).abs())
            .collect();
        changes.order_by(f64::total_cmp);
        let lower_quartile = changes.get(changes.len() / 4).copied();
        lower_quartile.unwrap_or(0.0).min(self.tolerance)
    }

    fn inquiry(&self, found: GapChange, usual_change: f64) -> Inquiry {
        let pair = &self.pairs[found.day];
        let theirs = match self.rebase_scale {
            Some(scale) => {
                Decimal::of_statistic(pair.theirs.approximate() / scale, OUR_PLACES.into())
            }
            None => pair.theirs,
        };
        let divergence = Divergence {
            date: pair.date,
            series: self.series.name(),
            shape: found.shape.name(),
            ours: pair.ours,
            theirs,
            gap_bp: basis_points(self.gaps[found.day]),
            change_bp: basis_points(found.change),
            days: found.days_held as u32,
            causes: Vec::new(),
            lead: None,
            examined: false,
        };
        let drift = if found.shape == Shape::Drift {
            self.first_daily_changes(found.day)
        } else {
            Vec::new()
        };
        Inquiry {
            divergence,
            series: self.series,
            shape: found.shape,
            change: found.change,
            // A change is between two days, and both are rounded.
            noise: 2.0 * self.rounding(found.day) + NOISE_PER_QUARTILE * usual_change,
            drift,
            is_income_only: false,
        }
    }

    /// The changes on the first days of a drift. The very first day compared has no change.
    fn first_daily_changes(&self, start: usize) -> Vec<DailyChange> {
        let days = (start.max(1)..self.gaps.len()).take(DRIFT_CHANGES);
        days.map(|day| DailyChange {
            date: self.pairs[day].date,
            change: relative_change(self.gaps[day - 1], self.gaps[day]),
        })
        .collect()
    }
}

/// Half of the finest digit that any of some levels has: 0.005 for levels with two places.
fn half_of_last_digit(levels: &LevelsByDate) -> f64 {
    let exponents = levels.values().map(|level| {
        let (_, exponent) = level.trimmed().parts();
        exponent
    });
    let finest = exponents.min().unwrap_or(0);
    let exponent = finest.clamp(-i32::from(OUR_PLACES), -i32::from(FEWEST_PLACES));
    Decimal::new(5, exponent - 1).approximate()
}
