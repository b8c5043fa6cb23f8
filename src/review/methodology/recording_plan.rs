//! Works out, from the parameters of some reviews, which days a replay has to record for them.
//!
//! Recording returns touches every security on every day, and volumes have to be read from the log
//! specially. Most presets need neither, and their replay can start at the cut-off.

use std::ops::RangeInclusive;

use crate::domain::{Date, ReviewRules, nonzero};
use crate::review::calendar::ScheduledReview;

/// No review looks further back than this, so none has to replay from the beginning. A definition
/// that asks for more is refused.
pub const MAX_LOOKBACK_MONTHS: u32 = 36;

/// The months that a mean daily trade covers, unless the parameters say (low volatility rules,
/// 5.2.3).
pub const DEFAULT_TRADED_MONTHS: u32 = 3;

/// The daily returns that a volatility covers, unless the parameters say: a year of trading days.
pub const DEFAULT_VOLATILITY_DAYS: u32 = 252;

/// The months in a quarter, which is how far back an upkeep review looks for a member's last size.
pub const QUARTER_MONTHS: u32 = 3;

/// The months that the return of the `worst_returns` screen covers.
pub const YEAR_MONTHS: u32 = 12;

/// Sizes for a date with no closes come from the last calculation day within this many days before
/// it. That is longer than any run of holidays.
const SIZE_FALLBACK_DAYS: i32 = 45;

/// Volumes are recorded from a week early, because a holiday moves a cut-off back, and its months
/// with it.
const VOLUME_MARGIN_DAYS: i32 = 7;

/// What a [`ReturnHistory`](super::ReturnHistory) must record to serve some reviews.
#[derive(Clone, Debug, Default)]
pub struct RecordingPlan {
    return_spans: Vec<RangeInclusive<Date>>,
    volume_spans: Vec<RangeInclusive<Date>>,
    /// The dates for which company sizes and index levels are wanted.
    size_dates: Vec<Date>,
    /// A security's latest closes are kept, up to this many.
    pub(super) closes_kept: usize,
    /// So are all of its closes in this many months.
    pub(super) months_kept: u32,
}

impl RecordingPlan {
    /// The plan that serves all of these reviews.
    pub fn new(reviews: &[&ScheduledReview]) -> Self {
        let mut plan = Self::default();
        for review in reviews {
            plan.add(&review.rules, review.cutoff);
        }
        plan
    }

    fn add(&mut self, parameters: &ReviewRules, cutoff: Date) {
        if parameters.is_upkeep() {
            self.size_dates.push(cutoff);
            self.size_dates.push(cutoff.minus_months(QUARTER_MONTHS));
            self.size_dates.extend(parameters.sizes_on);
        }

        let volume_months = volume_months(parameters);
        let uses_returns = volume_months.is_some()
            || nonzero(parameters.min_returns).is_some()
            || parameters.calmest.is_some()
            || parameters.worst_returns.is_some()
            || parameters.is_upkeep();
        if !uses_returns {
            return;
        }
        self.return_spans
            .push(cutoff.minus_months(MAX_LOOKBACK_MONTHS)..=cutoff);
        if let Some(months) = volume_months {
            let from = cutoff.minus_months(months).plus_days(-VOLUME_MARGIN_DAYS);
            self.volume_spans.push(from..=cutoff);
        }

        let closes = parameters
            .volatility_days
            .unwrap_or(DEFAULT_VOLATILITY_DAYS)
            .max(parameters.min_returns.unwrap_or(0))
            .max(parameters.min_days.unwrap_or(0));
        self.closes_kept = self.closes_kept.max(closes as usize);
        // One month more than is used, as a margin for holidays and month ends.
        let months = volume_months.unwrap_or(0).max(YEAR_MONTHS) + 1;
        self.months_kept = self.months_kept.max(months);
    }

    /// The first day to record, or the end of time if there is none.
    pub fn first_day(&self) -> Date {
        let for_returns = self.return_spans.iter().map(|span| *span.start());
        let for_sizes = self
            .size_dates
            .iter()
            .map(|date| date.plus_days(-SIZE_FALLBACK_DAYS));
        for_returns.chain(for_sizes).min().unwrap_or(Date::END)
    }

    /// Whether the value that each security traded on a day is wanted.
    pub fn wants_volumes(&self, day: Date) -> bool {
        self.volume_spans.iter().any(|span| span.contains(&day))
    }

    /// Whether each security's return on a day is wanted.
    pub(super) fn wants_returns(&self, day: Date) -> bool {
        self.return_spans.iter().any(|span| span.contains(&day))
    }

    /// Whether the size of each new issue at its first close is wanted, as it is for upkeep.
    pub(super) fn wants_first_closes(&self) -> bool {
        !self.size_dates.is_empty()
    }

    /// The dates whose sizes are those of `day`, unless a later calculation day is nearer to them.
    pub(super) fn size_dates_served_by(&self, day: Date) -> impl Iterator<Item = Date> {
        let is_served =
            move |date: &Date| (date.plus_days(-SIZE_FALLBACK_DAYS)..=*date).contains(&day);
        self.size_dates.iter().copied().filter(is_served)
    }
}

/// The months of volumes that a review uses, if it uses any.
fn volume_months(parameters: &ReviewRules) -> Option<u32> {
    if nonzero(parameters.min_traded).is_some() {
        Some(parameters.traded_months.unwrap_or(DEFAULT_TRADED_MONTHS))
    } else if parameters.is_upkeep() {
        // Even with no liquidity test, nationality depends on where a company trades most.
        parameters.traded_months
    } else {
        None
    }
}
