//! Replays with a commit's late facts, to tell those that change published levels from the rest.
//!
//! A late file often mixes a few facts that matter with many that do not. Only the first should
//! wait in a case. Trying each fact alone would take a replay for each, so this guesses which are
//! harmless from what the indices held, and then checks the whole guess in one more replay.

use std::collections::{BTreeMap, BTreeSet};

use super::differences::{Difference, find_differences};
use super::screen::{LateFact, earliest_of, offsets_of};
use crate::calc::Replay;
use crate::domain::InsertAll;
use crate::domain::{Attribute, Date, Day, Fact, Kind, SecurityId, Text, View};
use crate::error::Result;
use crate::projection::ViewPlan;
use crate::projection::{LedgerState, ignore_days};

/// A joiner enters at its previous close, so a close from up to this many days before it joins is
/// not guessed to be harmless.
const ENTRY_PRICE_DAYS: i32 = 10;

/// Late facts, divided by what they do to the published levels.
#[derive(Default)]
pub struct IsolatedFacts {
    /// The facts that change published levels, with any that could not be told apart from those.
    pub changing: Vec<LateFact>,
    /// The facts that a replay has shown to change none.
    pub harmless: Vec<LateFact>,
    /// The published days that come out differently.
    pub differences: Vec<Difference>,
}

/// Divides the late facts of the draft that `drafted` ends in.
pub fn isolate(drafted: &LedgerState, late: Vec<LateFact>) -> Result<IsolatedFacts> {
    if late.is_empty() {
        return Ok(IsolatedFacts::default());
    }
    // No case holds these facts yet, so the official plan counts them on their own dates.
    let with_all = drafted.plan(View::Official)?;
    let mut usage = Usage::for_facts(&late);
    let differences = find_differences(
        drafted,
        &with_all,
        earliest_of(&late),
        &mut |_, replay, day| {
            usage.observe(replay, day);
            Ok(())
        },
    )?;
    if differences.is_empty() {
        return Ok(IsolatedFacts {
            changing: Vec::new(),
            harmless: late,
            differences,
        });
    }

    let (mut harmless, mut changing): (Vec<_>, Vec<_>) =
        late.into_iter().partition(|fact| usage.seems_unused(fact));
    if !harmless.is_empty() {
        let with_harmless_only = ViewPlan {
            visibility: with_all.visibility.hiding(&offsets_of(&changing)),
            ..with_all
        };
        // If every fact seemed harmless the guess is wrong, since something did change.
        let guess_holds = !changing.is_empty()
            && find_differences(
                drafted,
                &with_harmless_only,
                earliest_of(&harmless),
                &mut ignore_days,
            )?
            .is_empty();
        if !guess_holds {
            changing.append(&mut harmless);
        }
    }
    Ok(IsolatedFacts {
        changing,
        harmless,
        differences,
    })
}

/// The first and the last replayed day on which any index held a security.
#[derive(Clone, Copy)]
struct HeldDays {
    first: Date,
    last: Date,
}

/// When the indices had a use for the things that some late facts are about.
struct Usage {
    /// The securities that the facts name.
    securities: BTreeSet<SecurityId>,
    held_days: BTreeMap<SecurityId, HeldDays>,
    /// Whether any of the facts is an exchange rate or a tax rate.
    has_rates: bool,
    /// The last day on which each currency's rate and each country's tax rate was in use.
    rate_last_used: BTreeMap<Text, Date>,
}

impl Usage {
    fn for_facts(late: &[LateFact]) -> Self {
        Self {
            securities: late
                .iter()
                .flat_map(|fact| [fact.security, fact.other])
                .flatten()
                .collect(),
            held_days: BTreeMap::new(),
            has_rates: late.iter().any(|fact| fact.currency_or_country.is_some()),
            rate_last_used: BTreeMap::new(),
        }
    }

    fn observe(&mut self, replay: &Replay, day: &Day<'_>) {
        if self.has_rates {
            for currency_or_country in rates_in_use(replay, day) {
                self.rate_last_used.insert(currency_or_country, day.date);
            }
        }
        for &security in &self.securities {
            if replay.holds(security) {
                let only_today = HeldDays {
                    first: day.date,
                    last: day.date,
                };
                self.held_days.entry(security).or_insert(only_today).last = day.date;
            }
        }
    }

    /// Whether a fact is from a time when no index had a use for it. This is only a guess.
    fn seems_unused(&self, fact: &LateFact) -> bool {
        if let Some(currency_or_country) = &fact.currency_or_country {
            let last_used = self.rate_last_used.get(currency_or_country);
            return last_used.is_none_or(|&last_used| last_used < fact.earliest);
        }
        let (Some(security), None) = (fact.security, fact.other) else {
            return false;
        };
        let held = self.held_days.get(&security);
        let is_before_joining =
            held.is_some_and(|held| fact.earliest.plus_days(ENTRY_PRICE_DAYS) < held.first);
        let is_after_leaving = held.is_none_or(|held| fact.earliest > held.last);
        match fact.kind {
            // These are about one day.
            Kind::Prices | Kind::Dividends => is_before_joining || is_after_leaving,
            // These hold until the next, so one from before joining is still in use afterwards.
            Kind::Shares | Kind::Floats | Kind::Securities => is_after_leaving,
            Kind::Indices
            | Kind::Fx
            | Kind::Taxes
            | Kind::Actions
            | Kind::Members
            | Kind::Forecasts
            | Kind::Policies
            | Kind::Judgements
            | Kind::Reviews
            | Kind::Rules => false,
        }
    }
}

/// The currencies whose rates, and the countries whose tax rates, a day's figures may depend on.
fn rates_in_use(replay: &Replay, day: &Day<'_>) -> Vec<Text> {
    let mut currencies: BTreeSet<_> = replay
        .indices()
        .map(|index| index.rules().currency)
        .insert_all();
    for security in replay.securities() {
        if replay.holds(security) {
            currencies.extend(replay.profile(security).currency.map(|unit| unit.currency));
        }
    }
    let mut in_use = Vec::new();
    for stored in &day.facts {
        if let Fact::Dividend(dividend) = &stored.fact
            && replay.holds(dividend.security)
        {
            currencies.extend(dividend.currency.map(|unit| unit.currency));
            in_use.extend(
                replay
                    .profile(dividend.security)
                    .get(Attribute::Country)
                    .cloned(),
            );
        }
    }
    in_use.extend(
        currencies
            .into_iter()
            .map(|currency| currency.to_string().into()),
    );
    in_use
}
