//! The exchange rates that the official view had just after any commit.
//!
//! A published day is converted to another currency at the rates of its own time. With a
//! publication every evening, opening the ledger as of each would be far too slow. So this reads
//! every version of every rate once, and works out from the cases when each came to count.

use std::collections::{BTreeMap, BTreeSet};

use crate::domain::{
    CommitNumber, Currency, Date, ExchangeRate, Fact, Kind, Offset, Order, Outcome, Rate, Ruling,
    StoredFact,
};
use crate::error::Result;
use crate::history::History;

/// One version of one currency's rate on one date.
struct RateVersion<'a> {
    stored: &'a StoredFact,
    rate: &'a Rate,
    /// The first commit to record any version of the currency's rate on this date or before it.
    first_recorded: CommitNumber,
}

/// A point in the log, and a day as the official view then replayed it. The day matters because a
/// rate that was fixed forward counts only from its effective date.
#[derive(Clone, Copy)]
struct Viewpoint {
    commit: CommitNumber,
    day: Date,
}

/// Every version of the exchange rates of one history.
pub struct KnownRates<'a> {
    history: &'a History,
    /// Each currency's versions, in order of date.
    versions: BTreeMap<Currency, Vec<RateVersion<'a>>>,
    /// The versions of the judgements to disregard an input, by the offset of that input.
    disregards: BTreeMap<Offset, Vec<&'a StoredFact>>,
}

impl<'a> KnownRates<'a> {
    pub fn read(history: &'a History) -> Result<Self> {
        let mut versions = BTreeMap::<_, Vec<_>>::new();
        for stored in history.versions(Kind::Fx, Date::BEGINNING, Date::END)? {
            if let Fact::Rate(rate) = &stored.fact {
                versions
                    .entry(rate.currency)
                    .or_default()
                    .push(RateVersion {
                        stored,
                        rate,
                        first_recorded: history.commit_at(stored.offset),
                    });
            }
        }
        for of_currency in versions.values_mut() {
            of_currency.order_by_key(|version| version.rate.date);
            let mut first_recorded = CommitNumber::MAX;
            for version in of_currency {
                first_recorded = first_recorded.min(version.first_recorded);
                version.first_recorded = first_recorded;
            }
        }

        let mut disregards = BTreeMap::<_, Vec<_>>::new();
        for stored in history.versions(Kind::Judgements, Date::BEGINNING, Date::END)? {
            if let Some(Ruling::Disregard { input }) = stored.fact.ruling() {
                let input = Offset::new(*input);
                disregards.entry(input).or_default().push(stored);
            }
        }
        Ok(Self {
            history,
            versions,
            disregards,
        })
    }

    /// A currency's rate against the dollar at the close of `day`, as it was known after `commit`.
    /// If there was none then, it is the first that came to be known.
    pub fn per_usd(
        &self,
        currency: Currency,
        day: Date,
        commit: CommitNumber,
    ) -> Option<ExchangeRate> {
        let versions = self.versions.get(&currency)?;
        let versions = &versions[..versions.partition_point(|version| version.rate.date <= day)];
        let commit = commit.max(versions.last()?.first_recorded);
        let rate_after = |commit| self.latest_input(versions, Viewpoint { commit, day });
        if let Some(rate) = rate_after(commit) {
            return Some(rate);
        }

        // Every version so far was held, cancelled or disregarded. Try each commit that ends that.
        let mut turning_points = BTreeSet::new();
        for version in versions {
            let judgements = self.disregards.get(&version.stored.offset);
            for stored in judgements.into_iter().flatten().chain([&version.stored]) {
                turning_points.extend(self.counts_from(stored.offset, day));
            }
        }
        turning_points.range(commit..).copied().find_map(rate_after)
    }

    /// The rate of the latest date among those that stand and are not disregarded.
    fn latest_input(&self, versions: &[RateVersion<'_>], at: Viewpoint) -> Option<ExchangeRate> {
        let is_disregarded = |offset| {
            let mut judgements = self.disregards.get(&offset).into_iter().flatten();
            judgements.any(|judgement| self.stands(judgement, at))
        };
        let latest = versions.iter().rfind(|version| {
            self.stands(version.stored, at) && !is_disregarded(version.stored.offset)
        })?;
        Some(latest.rate.per_usd)
    }

    /// Whether a version was the latest of its fact to count, is no cancellation, and had its key.
    fn stands(&self, version: &StoredFact, at: Viewpoint) -> bool {
        let counts = |&offset: &Offset| {
            self.counts_from(offset, at.day)
                .is_some_and(|from| from <= at.commit)
        };
        let latest = self.history.version_offsets(version.offset).rfind(counts);
        let displaced_by = self.history.register().displacements.get(&version.offset);
        let is_displaced = displaced_by.into_iter().flatten().any(counts);
        latest == Some(version.offset) && !version.cancelled && !is_displaced
    }

    /// The commit from which the official view has counted a version on `day`, if it does.
    fn counts_from(&self, offset: Offset, day: Date) -> Option<CommitNumber> {
        let recorded = self.history.commit_at(offset);
        let Some(case) = self.history.holding_case(offset) else {
            return Some(recorded);
        };
        if !case.held.contains(offset) {
            return None;
        }
        let mut decisions = case.decisions.iter();
        let admission = decisions.find(|decision| match decision.item.outcome {
            Outcome::Restate => true,
            Outcome::Forward => decision.item.effective.is_some_and(|date| date <= day),
            Outcome::Reject => false,
        })?;
        Some(recorded.max(admission.commit))
    }
}
