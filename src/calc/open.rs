//! The open: every fact since the last close, in a fixed order.

use std::cmp::Ordering;
use std::sync::Arc;

use super::chain::Phase;
use super::holding::Holding;
use super::members::Refit;
use super::trace::Cause;
use super::{CalculationError, Replay};
use crate::domain::{
    ActionKind, ActionTerms, Attribute, Date, Day, Decimal, Fact, Float, FloatRule, Forecast,
    IndexRules, Names, Offset, Profile, Ruling, SecurityId, ShareCount, StoredFact, Updates,
};

/// The order of the facts of one date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    Rules,
    Reference,
    Nationality,
    Split,
    Scrip,
    Rights,
    Capital,
    Spinoff,
    Exit,
    Shares,
    Float,
    Review,
    Members,
    Income,
}

fn step(fact: &Fact) -> Option<Step> {
    Some(match fact {
        Fact::Judgement(_) if matches!(fact.ruling(), Some(Ruling::Nationality { .. })) => {
            Step::Nationality
        }
        Fact::Rate(_) | Fact::Close(_) | Fact::Policy(_) | Fact::Judgement(_) => return None,
        Fact::Definition(_) => Step::Rules,
        Fact::Listing(_) | Fact::Tax(_) => Step::Reference,
        Fact::Action(action) => match action.terms().ok()? {
            ActionTerms::Multiply(_) if action.kind == ActionKind::Split => Step::Split,
            ActionTerms::Multiply(_) => Step::Scrip,
            ActionTerms::Rights { .. } => Step::Rights,
            ActionTerms::Repay(_) => Step::Capital,
            ActionTerms::Spinoff { .. }
            | ActionTerms::Distribute { .. }
            | ActionTerms::ScripIn { .. } => Step::Spinoff,
            ActionTerms::Leave { .. } | ActionTerms::Convert { .. } | ActionTerms::Suspend(_) => {
                Step::Exit
            }
        },
        Fact::Dividend(dividend) if dividend.special => Step::Capital,
        Fact::Shares(_) => Step::Shares,
        Fact::Float(_) => Step::Float,
        Fact::Review(_) => Step::Review,
        Fact::Member(_) => Step::Members,
        Fact::Dividend(_) | Fact::Forecast(_) => Step::Income,
    })
}

/// The order within a step: by security, other and id, and never by the order of import.
fn within_step(left: &Fact, right: &Fact, names: Option<&Names>) -> Ordering {
    let order = |left: Option<SecurityId>, right: Option<SecurityId>| match (left, right, names) {
        (Some(left), Some(right), Some(names)) => names.order(left, right),
        _ => left.cmp(&right),
    };
    let action = |fact: &Fact| {
        if let Fact::Action(action) = fact {
            Some(action.kind)
        } else {
            None
        }
    };
    order(left.security(), right.security())
        .then_with(|| order(left.other(), right.other()))
        .then_with(|| {
            (left.id(), action(left), left.index()).cmp(&(right.id(), action(right), right.index()))
        })
}

/// Work that waits until a date's additions and removals are done, so that leavers leave from where they were.
#[derive(Default)]
struct Deferred {
    reclassified: Vec<Cause>,
    /// Top-level indices, with the amendment and the rules before it.
    amended: Vec<(usize, Offset, IndexRules)>,
}

impl Replay {
    /// Applies a day's facts at the previous closes and rates, and resets the divisors.
    pub fn open(&mut self, day: &Day<'_>, names: &Names) {
        let mut facts: Vec<_> = day
            .facts
            .iter()
            .filter_map(|&version| Some((version.fact.date(), step(&version.fact)?, version)))
            .collect();
        let trace = self.options.trace;
        facts.sort_unstable_by(|left, right| {
            // In the commonest steps securities do not affect each other, so their cheaper numbers will do.
            let names = Some(names)
                .filter(|_| trace || !matches!(left.1, Step::Shares | Step::Float | Step::Income));
            (left.0, left.1)
                .cmp(&(right.0, right.1))
                .then_with(|| within_step(&left.2.fact, &right.2.fact, names))
        });
        let first_dated = facts
            .iter()
            .map(|fact| fact.0)
            .find(|&date| date != Date::BEGINNING);
        let mut quarter = self
            .today()
            .or(first_dated)
            .unwrap_or(day.date)
            .next_quarterly_update();
        self.begin(day, names);

        for dated in facts.chunk_by(|left, right| left.0 == right.0) {
            let date = dated[0].0;
            let [early, members, income] = split_steps(dated);
            let mut deferred = Deferred::default();
            self.update_quarterly(&mut quarter, date.plus_days(-1), names);
            early
                .iter()
                .for_each(|fact| self.apply(fact.2, &mut deferred, names));
            self.update_quarterly(&mut quarter, date, names);
            members
                .iter()
                .for_each(|fact| self.apply(fact.2, &mut deferred, names));
            self.settle(std::mem::take(&mut deferred), names);
            income
                .iter()
                .for_each(|fact| self.apply(fact.2, &mut deferred, names));
        }
        self.update_quarterly(&mut quarter, day.date, names);
        self.seat_riders(names);
        self.reset_divisors(day, names);
    }

    fn begin(&mut self, day: &Day<'_>, names: &Names) {
        self.grow(names);
        self.today = day.date;
        self.warnings.clear();
        self.resized.clear();
        self.market.payouts.clear();
        self.market.forget_old_dividends(day.date);
        for closes in day.closes.iter().filter(|closes| closes.date < day.date) {
            let dated = closes.prices.iter().map(|&price| (closes.date, price));
            self.market
                .weekend
                .extend(closes.securities.iter().copied().zip(dated));
        }
        for index in &mut self.indices.all {
            if index.chain.is_running() && index.chain.levels.price.is_zero() {
                index.chain.phase = Phase::Ceased;
            }
        }
        let definitions = day.facts.iter().filter_map(|version| match &version.fact {
            Fact::Definition(definition) if definition.effective.is_none() => Some(&**definition),
            _ => None,
        });
        self.indices.define(definitions.collect());
        self.release_riders(names);
    }

    fn apply(&mut self, version: &StoredFact, deferred: &mut Deferred, names: &Names) {
        match &version.fact {
            Fact::Definition(definition) => {
                let amended = definition
                    .effective
                    .and_then(|date| self.indices.amend(definition, date));
                deferred
                    .amended
                    .extend(amended.map(|(top, before)| (top, version.offset, before)));
            }
            Fact::Listing(listing) => {
                deferred.reclassified.push(self.reclassify(
                    version,
                    listing.security,
                    &listing.profile,
                    names,
                ));
            }
            Fact::Judgement(judgement) => {
                if let (Ruling::Nationality { country, .. }, Some(security)) =
                    (&judgement.ruling, judgement.subject)
                {
                    let mut change = Profile::default();
                    change.attributes[Attribute::Country as usize] = Some(country.clone());
                    deferred
                        .reclassified
                        .push(self.reclassify(version, security, &change, names));
                }
            }
            Fact::Tax(tax) => drop(self.market.taxes.insert(tax.country.clone(), tax.rate)),
            Fact::Action(action) => {
                if let Ok(terms) = action.terms() {
                    self.apply_action(version, action, terms, names);
                }
            }
            Fact::Dividend(dividend) => self.apply_dividend(version, dividend, names),
            Fact::Shares(count) => self.apply_shares(version, count, names),
            Fact::Float(float) => self.apply_float(version, float, names),
            Fact::Review(review) => self.apply_review(version, review, names),
            Fact::Member(row) => self.change_membership(version, row, names),
            Fact::Forecast(forecast) => {
                let line = self.market.line_mut(forecast.security);
                let currency = forecast.currency.or(line.quote.map(|quote| quote.unit));
                line.forecast = Some(Arc::new(Forecast {
                    currency,
                    ..*forecast
                }));
            }
            Fact::Rate(_) | Fact::Close(_) | Fact::Policy(_) => {}
        }
    }

    fn reclassify(
        &mut self,
        version: &StoredFact,
        security: SecurityId,
        change: &Profile,
        names: &Names,
    ) -> Cause {
        let cause = Cause::new("classification", version, security);
        self.event(cause, &[(security, Refit::Weights)], names, |replay| {
            replay.market.relist(security, version.fact.date(), change);
        });
        cause
    }

    fn apply_shares(&mut self, version: &StoredFact, count: &ShareCount, names: &Names) {
        let security = count.security;
        self.resized.push(security);
        self.event(
            Cause::new("shares", version, security),
            &[(security, Refit::Weights)],
            names,
            |replay| {
                let line = replay.market.line_mut(security);
                (line.shares, line.shares_row) = (Some(count.shares), version.offset);
                line.unlisted_shares = count.unlisted_shares.unwrap_or(line.unlisted_shares);
                for holding in &mut replay.holdings[security.slot()] {
                    let rules = &replay.indices.all[holding.index].rules;
                    if holding.joined == replay.today || holding.shares.is_none() {
                        holding.set_shares(line);
                        holding.large = None;
                    } else if rules.updates == Updates::Daily || count.immediate {
                        holding.take_shares(line, rules);
                    }
                }
            },
        );
    }

    fn apply_float(&mut self, version: &StoredFact, float: &Float, names: &Names) {
        let security = float.security;
        self.resized.push(security);
        self.event(
            Cause::new("float", version, security),
            &[(security, Refit::Weights)],
            names,
            |replay| {
                let line = replay.market.line_mut(security);
                (line.float, line.float_row) = (Some(Arc::new(*float)), version.offset);
                for holding in &mut replay.holdings[security.slot()] {
                    let rules = &replay.indices.all[holding.index].rules;
                    if holding.joined == replay.today {
                        *holding = Holding::new(holding.index, holding.joined, line, rules);
                    } else if rules.updates == Updates::Daily || float.immediate {
                        holding.take_float(line, rules);
                    }
                }
            },
        );
    }

    /// Takes the counts and floats that have waited for a quarterly update, if one falls by `date`.
    fn update_quarterly(&mut self, quarter: &mut Date, date: Date, names: &Names) {
        if *quarter > date {
            return;
        }
        *quarter = date.next_quarterly_update();
        for at in 0..self.indices.defined.len() {
            let top = self.indices.defined[at];
            let rules = self.indices.all[top].rules;
            if self.indices.all[top].parent.is_some() || rules.updates != Updates::Quarterly {
                continue;
            }
            for security in self.members_of_top(top, names) {
                let line = self.market.line(security).clone();
                let cause = Cause {
                    event: "shares",
                    offset: line.shares_row,
                    security,
                };
                self.change_holding(cause, top, Refit::Weights, names, |holding| {
                    holding.take_shares(&line, &rules);
                });
                let cause = Cause {
                    event: "float",
                    offset: line.float_row,
                    security,
                };
                self.change_holding(cause, top, Refit::Weights, names, |holding| {
                    holding.take_float(&line, &rules);
                });
            }
        }
    }

    /// The members of a top-level index, in order of id.
    pub(super) fn members_of_top(&self, top: usize, names: &Names) -> Vec<SecurityId> {
        let mut members: Vec<_> = names
            .all()
            .filter(|&security| self.holding(security, top).is_some())
            .collect();
        members.sort_unstable_by(|&left, &right| names.order(left, right));
        members
    }

    pub(super) fn change_holding(
        &mut self,
        cause: Cause,
        top: usize,
        refit: Refit,
        names: &Names,
        change: impl Fn(&mut Holding),
    ) {
        self.event(cause, &[(cause.security, refit)], names, |replay| {
            replay.holdings[cause.security.slot()]
                .iter_mut()
                .filter(|holding| holding.index == top)
                .for_each(change);
        });
    }

    fn settle(&mut self, deferred: Deferred, names: &Names) {
        for cause in deferred.reclassified {
            self.event(cause, &[(cause.security, Refit::Membership)], names, |_| ());
        }
        for (top, offset, before) in deferred.amended {
            let rules = self.indices.all[top].rules;
            let retakes =
                (rules.updates, rules.share_threshold) != (before.updates, before.share_threshold);
            for security in self.members_of_top(top, names) {
                let line = self.market.line(security).clone();
                self.change_holding(
                    Cause {
                        event: "amendment",
                        offset,
                        security,
                    },
                    top,
                    Refit::Membership,
                    names,
                    |holding| {
                        if retakes && rules.updates == Updates::Daily {
                            holding.take_shares(&line, &rules);
                            holding.take_float(&line, &rules);
                        }
                        holding.choose_band(rules.float == FloatRule::Banded);
                    },
                );
            }
        }
    }

    fn reset_divisors(&mut self, day: &Day<'_>, names: &Names) {
        for index in &mut self.indices.all {
            if index.rules.ceases <= self.today && !matches!(index.chain.phase, Phase::Failed(_)) {
                index.chain.phase = Phase::Ceased;
            }
        }
        self.take_statuses(day);
        self.fail_gaps(names, |_| true);
        for index in self
            .indices
            .all
            .iter_mut()
            .filter(|index| index.chain.is_running())
        {
            index.chain.open(day.date);
        }
        self.opened = std::mem::take(&mut self.changes);
    }

    /// Fails those of these indices that are running and have a member which cannot be valued.
    pub(super) fn fail_gaps(&mut self, names: &Names, among: impl Fn(usize) -> bool) {
        let gaps =
            self.book.gaps.iter().filter(|&(&(_, index), _)| {
                among(index) && self.indices.all[index].chain.is_running()
            });
        let mut gaps: Vec<_> = gaps
            .map(|(&(security, index), &gap)| (names.of(security), index, gap))
            .collect();
        gaps.sort_unstable();
        for (_, index, gap) in gaps {
            if !self.hold_for_gap(index) {
                self.fail(index, gap);
            }
        }
    }

    pub(super) fn fail(&mut self, index: usize, gap: CalculationError) {
        self.indices.all[index].chain.fail(self.today, gap);
    }

    /// Fails every running index in which a security has any weight.
    pub(super) fn fail_holders(&mut self, security: SecurityId, gap: CalculationError) {
        for position in self.book.positions(security).to_vec() {
            let index = self.book.index_of(&position);
            if self.indices.all[index].chain.is_running() && position.weight != Decimal::ZERO {
                self.fail(index, gap);
            }
        }
    }
}

/// One date's facts before, of and after the step of additions and removals.
fn split_steps<T>(dated: &[(Date, Step, T)]) -> [&[(Date, Step, T)]; 3] {
    let (early, rest) = dated.split_at(dated.partition_point(|fact| fact.1 < Step::Review));
    let (members, income) = rest.split_at(rest.partition_point(|fact| fact.1 < Step::Income));
    [early, members, income]
}
