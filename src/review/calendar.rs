//! When an index's reviews fall, from its definition alone.
//!
//! The dates here know of weekends but not of holidays. The replay moves a cut-off that has no
//! closes back to the last calculation day, and an effective date on to the next.

use crate::domain::{Cutoff, Date, Family, Month, ReviewRules, Scope};

/// An index's launch review is looked for from this many months before its base date. Full reviews
/// come at least once a year, and the month more covers a base date that is earlier in its month
/// than the review.
const LAUNCH_LOOKBACK_MONTHS: u32 = 13;

/// A calendar stops this many days short of the end of time, so that stepping through the months
/// cannot run past it.
const END_OF_TIME_MARGIN_DAYS: i32 = 20_000;

/// One review of an index's calendar, whether or not it has been run.
#[derive(Clone, Debug, PartialEq)]
pub struct ScheduledReview {
    pub month: Month,
    pub scope: Scope,
    /// The parameters in force on the effective date.
    pub rules: ReviewRules,
    /// The day whose close the selection uses.
    pub cutoff: Date,
    /// The day whose closes turn weights into units.
    pub priced_on: Date,
    /// The review takes effect at the open of this day, the Monday after the third Friday (high
    /// yield rules, 4.3.1).
    pub effective: Date,
}

impl ScheduledReview {
    /// Dates the review of a month. For September 2024, the usual cut-off is Wednesday the 4th, and
    /// it takes effect on Monday the 23rd.
    pub fn new(month: Month, scope: Scope, rules: ReviewRules) -> Self {
        let is_between_quarters =
            scope == Scope::Upkeep && !is_among(month, rules.months.as_deref());
        let cutoff = if is_between_quarters {
            // A look for fast entries takes the freshest closes that any review does.
            cutoff_date(month, Cutoff::Monday)
        } else {
            cutoff_date(month, rules.cutoff.unwrap_or(Cutoff::Wednesday))
        };
        let priced_on = if rules.sets_units() && rules.cutoff == Some(Cutoff::MonthEnd) {
            cutoff_date(month, Cutoff::Wednesday)
        } else {
            cutoff
        };
        Self {
            month,
            scope,
            rules,
            cutoff,
            priced_on,
            effective: effective_date(month),
        }
    }

    /// The last day whose closes the review needs.
    pub fn last_day_needed(&self) -> Date {
        self.cutoff.max(self.priced_on)
    }

    /// Whether the review is in one of the parameters' `months`.
    pub fn is_in_regular_month(&self) -> bool {
        is_among(self.month, self.rules.months.as_deref())
    }
}

/// The day at whose open the reviews of a month take effect.
pub fn effective_date(month: Month) -> Date {
    month.first_day().review_monday()
}

fn cutoff_date(month: Month, cutoff: Cutoff) -> Date {
    let first_day = month.first_day();
    match cutoff {
        // High yield rules, 4.2.1. It falls in the month before if the first Friday is the 1st or
        // the 2nd.
        Cutoff::Wednesday => first_day.first_friday().plus_days(-2),
        // Calculation guide, 10.3.4: the Monday before the third Friday.
        Cutoff::Monday => effective_date(month).plus_days(-7),
        // Calculation guide, 9.2.2 and 9.3.3: the 11th of the month before.
        Cutoff::Eleventh => first_day.minus_months(1).plus_days(10),
        Cutoff::MonthEnd => {
            let mut day = first_day.plus_days(-1);
            while !day.is_weekday() {
                day = day.plus_days(-1);
            }
            day
        }
    }
}

/// Whether a month is in a list of months of the year, numbered from 1.
fn is_among(month: Month, months_of_year: Option<&[u32]>) -> bool {
    months_of_year.is_some_and(|months| months.contains(&month.first_day().month()))
}

/// An index's reviews in order, from its launch up to those that take effect on `through`.
///
/// The launch is the last full review that takes effect by the base date or, if there is none, the
/// first after it.
pub fn calendar(family: &Family<'_>, index: &str, through: Date) -> Vec<ScheduledReview> {
    let Some(base_date) = family.base(index).and_then(|base| base.base_date) else {
        return Vec::new();
    };
    if !family.is_ever_reviewed(index) {
        return Vec::new();
    }
    let reviews = reviews_through(family, index, base_date, through);
    if through < base_date {
        // What looks like the launch so far may give way to a later review that is still before the
        // base date.
        let launch_month = |reviews: &[ScheduledReview]| reviews.first().map(|launch| launch.month);
        let to_base_date = reviews_through(family, index, base_date, base_date);
        if launch_month(&reviews) != launch_month(&to_base_date) {
            return Vec::new();
        }
    }
    reviews
}

fn reviews_through(
    family: &Family<'_>,
    index: &str,
    base_date: Date,
    through: Date,
) -> Vec<ScheduledReview> {
    let through = through.min(Date::END.plus_days(-END_OF_TIME_MARGIN_DAYS));
    let first_month = Month::of(base_date.minus_months(LAUNCH_LOOKBACK_MONTHS));
    let mut reviews = Vec::new();
    for month in std::iter::successors(Some(first_month), |month| Some(month.next())) {
        let effective = effective_date(month);
        if effective > through || family.rules(index, effective).ceases <= effective {
            break;
        }
        let definition = family.on(index, effective);
        let Some(rules) = definition.and_then(|definition| definition.review) else {
            continue;
        };
        let is_after_base = effective > base_date;
        let Some(scope) = scope_in(month, &rules, is_after_base, !reviews.is_empty()) else {
            continue;
        };
        if scope == Scope::Launch {
            reviews.clear();
        }
        reviews.push(ScheduledReview::new(month, scope, rules));
    }
    reviews
}

/// The scope of the review in a month, if the month has one.
fn scope_in(
    month: Month,
    rules: &ReviewRules,
    is_after_base: bool,
    has_earlier_review: bool,
) -> Option<Scope> {
    if !is_among(month, rules.months.as_deref()) {
        let is_interim = has_earlier_review && is_among(month, rules.interim_months.as_deref());
        is_interim.then_some(Scope::Interim)
    } else if rules.is_upkeep() {
        // A top-level index has no launch: its first members are imported.
        is_after_base.then_some(Scope::Upkeep)
    } else if is_after_base && has_earlier_review {
        Some(Scope::Full)
    } else {
        Some(Scope::Launch)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_cutoff_falls_on_its_day() {
        // September 2024 began on a Sunday, so its Fridays were the 6th, 13th and 20th.
        let september: Month = "2024-09".parse().unwrap();
        let date_of = |cutoff| cutoff_date(september, cutoff).to_string();
        assert_eq!(date_of(Cutoff::Wednesday), "2024-09-04");
        assert_eq!(date_of(Cutoff::Monday), "2024-09-16");
        assert_eq!(date_of(Cutoff::Eleventh), "2024-08-11");
        assert_eq!(date_of(Cutoff::MonthEnd), "2024-08-30");
    }
}
