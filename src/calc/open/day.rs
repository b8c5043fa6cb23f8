//! The steps of an open, in their order.

use super::order::{FactsOfDate, OrderedFact, OrderedFacts};
use super::{actions, membership, new_securities, payouts, shares_and_floats};
use crate::calc::events::{apply_event, apply_update};
use crate::calc::indices::AmendedFamily;
use crate::calc::positions::Update;
use crate::calc::replay::Replay;
use crate::calc::trace::{Cause, CauseKind};
use crate::domain::{
    Attribute, Date, Day, Definition, Fact, Judgement, Names, Offset, Profile, Ruling, SecurityId,
    StoredFact,
};

impl Replay {
    /// Applies a day's facts at the previous closes and rates, and resets the divisors.
    ///
    /// # Panics
    ///
    /// If the day last opened has not been closed, or is not earlier than this one.
    pub fn open(&mut self, day: &Day<'_>, names: &Names) {
        // First of all, so that no day is calculated under two versions.
        if let Some(version) = StoredFact::latest_rules(&day.facts) {
            self.rules = version.into();
        }
        let facts = OrderedFacts::new(day, names, self.options.trace);
        let updated_through = self.today().or(facts.first_date()).unwrap_or(day.date);
        self.enter_open(day.date);

        // What the last close has left to do.
        self.grow(names);
        self.trace.warnings.clear();
        self.market.dividends.begin_day(day.date);
        self.market.prices.set_aside_weekend(day);
        self.indices.cease_worthless();
        self.indices.define(new_definitions(day));
        new_securities::admit_priced_spinoffs(self, names);

        // The facts, date by date.
        let mut opening = Opening::new(self, names, updated_through);
        for facts_of_date in facts.by_date() {
            opening.apply_date(&facts_of_date);
        }
        opening.update_quarterly_by(day.date);
        new_securities::place_unpriced_spinoffs(self, names);

        // Which indices go on, and at what divisors.
        self.indices.cease_expired(day.date);
        self.statuses.apply(day, &mut self.indices);
        self.indices
            .fail_or_hold_unvalued(&self.book, None, day.date, names);
        for index in self.indices.iter_mut() {
            if index.level_state.is_running() {
                index.level_state.open(day.date);
            }
        }
        self.trace.finish_open();

        if cfg!(debug_assertions) {
            self.assert_member_counts();
            self.assert_changes_are_recorded();
        }
    }
}

/// The definitions among a day's facts that are not amendments.
fn new_definitions<'a>(day: &Day<'a>) -> Vec<&'a Definition> {
    let mut definitions = Vec::new();
    for &stored in &day.facts {
        if let Fact::Definition(definition) = &stored.fact
            && definition.effective.is_none()
        {
            definitions.push(&**definition);
        }
    }
    definitions
}

/// A replay that is taking the facts of an open, with what it has to remember from one fact to the
/// next.
struct Opening<'a> {
    replay: &'a mut Replay,
    names: &'a Names,
    /// The next date on which indices with quarterly updates take their new counts and floats.
    next_quarterly_update: Date,
    /// The securities that have had a new count or float at this open.
    resized: Vec<SecurityId>,
    /// The date's changes of reference data, whose securities have yet to change sub-index.
    reclassified: Vec<Cause>,
    /// The date's amendments, by offset, whose families have yet to follow them.
    amended: Vec<(Offset, AmendedFamily)>,
}

impl<'a> Opening<'a> {
    fn new(replay: &'a mut Replay, names: &'a Names, updated_through: Date) -> Self {
        Self {
            replay,
            names,
            next_quarterly_update: updated_through.next_quarterly_update(),
            resized: Vec::new(),
            reclassified: Vec::new(),
            amended: Vec::new(),
        }
    }

    fn apply_date(&mut self, facts: &FactsOfDate<'_>) {
        // An update that fell on a holiday comes before the facts of later dates, and must not take
        // their counts.
        self.update_quarterly_by(facts.date.plus_days(-1));
        self.apply_all(facts.capital);
        self.update_quarterly_by(facts.date);
        self.apply_all(facts.membership);
        // This waits for the removals, so that a leaver leaves from the sub-indices that it was in.
        self.move_between_sub_indices();
        self.apply_all(facts.income);
    }

    /// Makes the quarterly update of counts and floats, if one is due by `date`.
    fn update_quarterly_by(&mut self, date: Date) {
        if self.next_quarterly_update <= date {
            self.next_quarterly_update = date.next_quarterly_update();
            shares_and_floats::update_quarterly(self.replay, self.names);
        }
    }

    fn move_between_sub_indices(&mut self) {
        for cause in self.reclassified.drain(..) {
            apply_update(
                self.replay,
                cause,
                Update::Membership(cause.security),
                self.names,
            );
        }
        for (offset, family) in self.amended.drain(..) {
            shares_and_floats::follow_amendment(self.replay, offset, &family, self.names);
        }
    }

    fn apply_all(&mut self, facts: &[OrderedFact<'_>]) {
        for fact in facts {
            self.apply(fact.stored);
        }
    }

    fn apply(&mut self, stored: &StoredFact) {
        let replay = &mut *self.replay;
        let names = self.names;
        match &stored.fact {
            Fact::Definition(definition) => {
                if let Some(date) = definition.effective
                    && let Some(family) = replay.indices.amend(definition, date)
                {
                    self.amended.push((stored.offset, family));
                }
            }
            Fact::Listing(listing) => self.reclassify(stored, listing.security, &listing.profile),
            Fact::Judgement(judgement) => self.change_nationality(stored, judgement),
            Fact::Tax(tax) => {
                replay.market.taxes.insert(tax.country.clone(), tax.rate);
            }
            Fact::Action(action) => actions::apply_action(replay, stored, action, names),
            Fact::Dividend(dividend) => payouts::apply_dividend(replay, stored, dividend, names),
            Fact::Shares(count) => {
                self.resized.push(count.security);
                shares_and_floats::apply_share_count(replay, stored.offset, count, names);
            }
            Fact::Float(float) => {
                self.resized.push(float.security);
                shares_and_floats::apply_float(replay, stored.offset, float, names);
            }
            Fact::Review(review) => membership::apply_review(replay, stored.offset, review, names),
            Fact::Member(change) => {
                membership::apply_change(replay, stored, change, &self.resized, names);
            }
            Fact::Forecast(forecast) => replay.market.set_forecast(forecast),
            Fact::Rate(_) | Fact::Close(_) | Fact::Policy(_) | Fact::Rules(_) => {
                unreachable!(
                    "no step of the open takes the fact at offset {}",
                    stored.offset
                )
            }
        }
    }

    fn change_nationality(&mut self, stored: &StoredFact, judgement: &Judgement) {
        if let Ruling::Nationality { country, .. } = &judgement.ruling
            && let Some(security) = judgement.subject
        {
            let mut change = Profile::default();
            change.set(Attribute::Country, Some(country.clone()));
            self.reclassify(stored, security, &change);
        }
    }

    /// Takes new reference data now, since it can change how the security is quoted. Sub-indices
    /// follow later.
    fn reclassify(&mut self, stored: &StoredFact, security: SecurityId, change: &Profile) {
        let cause = Cause::new(CauseKind::Classification, stored.offset, security);
        apply_event(
            self.replay,
            cause,
            &[Update::Amounts(security)],
            self.names,
            |replay| {
                replay
                    .market
                    .amend_profile(security, stored.fact.date(), change);
            },
        );
        self.reclassified.push(cause);
    }
}
