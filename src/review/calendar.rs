//! When an index's reviews fall.

use crate::domain::{Cutoff, Date, Family, Month, ReviewRules, Scope};

/// One review of the calendar. Its dates are nominal: a holiday moves a cut-off back, and an effective date on.
#[derive(Clone, Debug, PartialEq)]
pub struct ScheduledReview {
    pub month: Month,
    pub scope: Scope,
    pub rules: ReviewRules,
    pub cutoff: Date,
    /// The day whose closes turn weights into units.
    pub priced_on: Date,
    pub effective: Date,
}

impl ScheduledReview {
    pub fn new(month: Month, scope: Scope, rules: ReviewRules) -> Self {
        let first = month.first_day();
        let (wednesday, effective) = (first.first_friday().plus_days(-2), first.review_monday());
        let is_usual = rules
            .months
            .iter()
            .flatten()
            .any(|&own| own == first.month());
        let cutoff = match rules.cutoff.unwrap_or(Cutoff::Wednesday) {
            // A look for fast entries between reviews takes the freshest closes that it can.
            _ if scope == Scope::Upkeep && !is_usual => effective.plus_days(-7),
            Cutoff::Eleventh => first.minus_months(1).plus_days(10),
            Cutoff::Wednesday => wednesday,
            Cutoff::MonthEnd => (1..=3)
                .map(|back| first.plus_days(-back))
                .find(|day| day.is_weekday())
                .unwrap_or(first),
            Cutoff::Monday => effective.plus_days(-7),
        };
        let priced_on = if rules.sets_units() && rules.cutoff == Some(Cutoff::MonthEnd) {
            wednesday
        } else {
            cutoff
        };
        Self {
            month,
            scope,
            rules,
            cutoff,
            priced_on,
            effective,
        }
    }
}

/// An index's reviews from its launch, up to those effective on `through`.
pub fn calendar(family: &Family<'_>, id: &str, through: Date) -> Vec<ScheduledReview> {
    let Some(base_date) = family.base(id).and_then(|own| own.base_date) else {
        return Vec::new();
    };
    if !family.is_ever_reviewed(id) {
        return Vec::new();
    }
    let (mut slots, mut month) = (
        Vec::<ScheduledReview>::new(),
        Month::of(base_date.minus_months(13)),
    );
    while month.first_day().review_monday() <= through.min(Date::END.plus_days(-20_000)) {
        let (own, effective) = (month, month.first_day().review_monday());
        month = month.next();
        if family.rules(id, effective).ceases <= effective {
            break;
        }
        let Some(rules) = family
            .on(id, effective)
            .and_then(|definition| definition.review)
        else {
            continue;
        };
        let is_among = |months: &Option<Vec<u32>>| {
            months
                .iter()
                .flatten()
                .any(|&month| month == effective.month())
        };
        let scope = match (is_among(&rules.months), is_among(&rules.interim_months)) {
            (true, _) if rules.is_upkeep() && effective <= base_date => continue,
            (true, _) if rules.is_upkeep() => Scope::Upkeep,
            (true, _) if effective <= base_date || slots.is_empty() => {
                slots.clear();
                Scope::Launch
            }
            (true, _) => Scope::Full,
            (false, true) if !slots.is_empty() => Scope::Interim,
            (false, _) => continue,
        };
        slots.push(ScheduledReview::new(own, scope, rules));
    }
    // Cut off before the base date, the last launch so far may not be the real one.
    if through < base_date
        && slots.first().map(|slot| slot.month)
            != calendar(family, id, base_date)
                .first()
                .map(|slot| slot.month)
    {
        slots.clear();
    }
    slots
}
