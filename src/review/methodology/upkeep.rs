//! Proposes changes to a top-level index: new issues to add, and members too small to keep.
//!
//! The user sets the sizes that decide this, in US dollars on the day `sizes_on`. They are *index
//! adjusted*: if the index has since risen from 1,000 to 1,200, a size set at 150 million now
//! stands at 180 million. Start reading at [`propose_changes`].

use std::collections::BTreeMap;

use super::candidates::{CandidateState, sort_by_id};
use super::inputs::ReviewInputs;
use super::nationality::NationalityTest;
use super::recording_plan::{DEFAULT_TRADED_MONTHS, QUARTER_MONTHS};
use super::rule::DecidingRule;
use super::score;
use crate::domain::{ActionTerms, Attribute, Decimal, Fact, Percent, SecurityId, Text, nonzero};

/// A security counts as a new issue for this many months from its first close, which gives it four
/// quarterly reviews.
const NEW_ISSUE_MONTHS: u32 = 12;

/// The key, in a table of sizes by country, of the size for every country that is not named.
const ANY_COUNTRY: &str = "*";

/// Decides each member and each new issue, and gives them in order of id.
pub fn propose_changes(inputs: &ReviewInputs<'_>) -> Vec<CandidateState> {
    let size_test = SizeTest::new(inputs);
    let nationality_test = NationalityTest::new(inputs);
    let mut candidates = Vec::new();
    for security in inputs.replay.securities() {
        if inputs.replay.is_retired(security) {
            continue;
        }
        let is_member = inputs.index.holds(security);
        if !is_member && !is_open_new_issue(inputs, security) {
            continue;
        }
        let mut candidate = CandidateState::new(inputs, security, is_member);
        candidate.record.score = score::company_size(inputs, security);
        if is_member {
            size_test.decide_member(&mut candidate);
        } else {
            size_test.decide_new_issue(&mut candidate);
        }
        nationality_test.flag(&mut candidate);
        candidates.push(candidate);
    }
    sort_by_id(&mut candidates);
    candidates
}

/// Whether a security outside the index is a new issue that nothing else has dealt with.
///
/// One that was trading when the index began was left out on purpose, so it is not new.
fn is_open_new_issue(inputs: &ReviewInputs<'_>, security: SecurityId) -> bool {
    let cutoff = inputs.scheduled.cutoff;
    let index_began = inputs.index.first_day().unwrap_or(cutoff);
    let new_since = cutoff.minus_months(NEW_ISSUE_MONTHS).max(index_began);
    let first_close = inputs.returns.first_close(security);
    first_close.is_some_and(|first_close| first_close.date > new_since)
        && !is_dealt_with(inputs, security)
}

/// Whether a security is added or removed before the review takes effect, or ceases to trade by
/// then.
fn is_dealt_with(inputs: &ReviewInputs<'_>, security: SecurityId) -> bool {
    for fact in &inputs.other_facts {
        if fact.security() != Some(security) {
            continue;
        }
        if let Fact::Member(change) = fact
            && change.index == *inputs.index.id()
            && change.date < inputs.scheduled.effective
        {
            return true;
        }
        if let Fact::Action(action) = fact
            && let Ok(ActionTerms::Leave { .. } | ActionTerms::Convert { .. }) = action.terms()
        {
            return true;
        }
    }
    false
}

/// Compares companies with the sizes for staying in the index and for joining it.
struct SizeTest<'a> {
    inputs: &'a ReviewInputs<'a>,
    /// The index's level at the cut-off, in US dollars.
    level: Option<Decimal>,
    /// False for a look between the quarters, which finds only fast entries.
    is_quarterly: bool,
    /// For each country, the size of each company that the index holds there.
    member_sizes: BTreeMap<&'a Text, BTreeMap<&'a Text, Decimal>>,
}

impl<'a> SizeTest<'a> {
    fn new(inputs: &'a ReviewInputs<'a>) -> Self {
        let mut member_sizes = BTreeMap::<_, BTreeMap<_, _>>::new();
        for security in inputs.replay.securities() {
            if inputs.index.holds(security)
                && let Some(country) = inputs.country(security)
                && let Some(size) = inputs.replay.company_size(security)
            {
                let company = inputs.attribute(security, Attribute::Company);
                let company = company.unwrap_or(inputs.names.of(security));
                member_sizes
                    .entry(country)
                    .or_default()
                    .insert(company, size);
            }
        }
        let at_cutoff = inputs.returns.sizes_on(inputs.scheduled.cutoff);
        Self {
            inputs,
            level: at_cutoff.and_then(|sizes| sizes.level(inputs.index.id())),
            is_quarterly: inputs.scheduled.is_in_regular_month(),
            member_sizes,
        }
    }

    /// The size that a table sets for a security's country, adjusted to when the index stood at
    /// `level`.
    fn index_adjusted(
        &self,
        by_country: &BTreeMap<Text, Decimal>,
        security: SecurityId,
        level: Decimal,
    ) -> Option<Decimal> {
        let inputs = self.inputs;
        let country = inputs.country(security);
        let for_country = by_country
            .iter()
            .find(|(code, _)| country.is_some_and(|country| country.eq_ignore_ascii_case(code)));
        let size_as_set = match for_country {
            Some((_, size)) => size,
            None => by_country.get(ANY_COUNTRY)?,
        };
        let when_set = inputs.returns.sizes_on(inputs.parameters().sizes_on?)?;
        size_as_set.mul_div(level, when_set.level(inputs.index.id())?)
    }

    /// Removes a member that is too small for two quarters running (calculation guide, 9.3.2 and
    /// 9.3.3).
    ///
    /// With a minimum size of 150 million and `too_small` at 80%, that is under 120 million both
    /// times.
    fn decide_member(&self, member: &mut CandidateState) {
        if !self.is_quarterly {
            member.select(DecidingRule::Stays);
            return;
        }
        let security = member.security;
        match self.is_too_small(security, member.record.score, self.level) {
            None => member.select(DecidingRule::SizeNotTested),
            Some(false) => member.select(DecidingRule::Stays),
            Some(true) if self.was_too_small(security) == Some(true) => {
                member.reject(DecidingRule::TooSmall);
            }
            Some(true) => member.select(DecidingRule::SmallOnce),
        }
    }

    /// Whether a company was too small a quarter before the cut-off, if that can be told.
    fn was_too_small(&self, security: SecurityId) -> Option<bool> {
        let last_quarter = self.inputs.scheduled.cutoff.minus_months(QUARTER_MONTHS);
        let sizes = self.inputs.returns.sizes_on(last_quarter)?;
        let level = sizes.level(self.inputs.index.id());
        self.is_too_small(security, sizes.company_size(security), level)
    }

    /// Whether a company of `size` is too small with the index at `level`, if that can be told.
    fn is_too_small(
        &self,
        security: SecurityId,
        size: Option<Decimal>,
        level: Option<Decimal>,
    ) -> Option<bool> {
        let parameters = self.inputs.parameters();
        let minimum = self.index_adjusted(parameters.min_size.as_ref()?, security, level?)?;
        let Percent(part) = parameters.too_small?;
        Some(size? < minimum * part)
    }

    /// Adds a new issue that was large at its first close, or that is large now and passes the
    /// other tests.
    fn decide_new_issue(&self, issue: &mut CandidateState) {
        let Some(size) = issue.record.score else {
            issue.reject(DecidingRule::NoShares);
            return;
        };
        if let Some(first_close) = self.inputs.returns.first_close(issue.security)
            && self.is_fast_entry(issue.security) == Some(true)
        {
            issue.note(&format!(
                "large enough at its first close, on {}; it need not wait for the review",
                first_close.date
            ));
            issue.select(DecidingRule::FastEntry);
            return;
        }
        match self.check_quarterly_entry(issue.security, size) {
            Ok(()) => issue.select(DecidingRule::QuarterlyEntry),
            Err(rule) => issue.reject(rule),
        }
    }

    /// Whether an issue of the last quarter was large at its first close, if that can be told
    /// (calculation guide, 9.2.1).
    ///
    /// Its size then is moved with the index to the cut-off, where the sizes to compare it with
    /// stand.
    fn is_fast_entry(&self, security: SecurityId) -> Option<bool> {
        let first_close = self.inputs.returns.first_close(security)?;
        if first_close.date <= self.inputs.scheduled.cutoff.minus_months(QUARTER_MONTHS) {
            return Some(false);
        }
        let size_then = first_close.sizes.company_size(security)?;
        let level_then = first_close.sizes.level(self.inputs.index.id())?;
        self.is_large(security, size_then.mul_div(self.level?, level_then)?)
    }

    /// Runs the tests of size, float, days traded and liquidity for any other new issue
    /// (calculation guide, 9.2.2).
    fn check_quarterly_entry(
        &self,
        security: SecurityId,
        size: Decimal,
    ) -> Result<(), DecidingRule> {
        let inputs = self.inputs;
        let parameters = inputs.parameters();
        match self.is_large(security, size) {
            None => return Err(DecidingRule::SizeNotTested),
            Some(false) => return Err(DecidingRule::TooSmallToAdd),
            Some(true) => {}
        }
        if !self.is_quarterly {
            return Err(DecidingRule::WaitsForQuarter);
        }
        if !inputs.replay.is_float_eligible(security) {
            return Err(DecidingRule::LowFloat);
        }
        let min_days = parameters.min_days.unwrap_or(0);
        if !inputs.returns.has_closes(security, inputs.cutoff, min_days) {
            return Err(DecidingRule::ShortHistory);
        }
        let Some(min_traded) = nonzero(parameters.min_traded) else {
            return Ok(());
        };
        let months = parameters.traded_months.unwrap_or(DEFAULT_TRADED_MONTHS);
        match inputs.returns.mean_traded(security, inputs.cutoff, months) {
            None => Err(DecidingRule::NoVolume),
            Some(traded) if traded < min_traded => Err(DecidingRule::Illiquid),
            Some(_) => Ok(()),
        }
    }

    /// Whether a company of `size` is large enough to be added, if that can be told (calculation
    /// guide, 9.2.1).
    fn is_large(&self, security: SecurityId, size: Decimal) -> Option<bool> {
        if self.inputs.replay.profile(security).is_emerging() {
            self.ranks_high_in_country(security, size)
        } else {
            self.exceeds_auto_add(security, size)
        }
    }

    /// The test for a developed market: with `auto_add` at 4 billion and a multiple of 2, more than
    /// 8 billion.
    fn exceeds_auto_add(&self, security: SecurityId, size: Decimal) -> Option<bool> {
        let parameters = self.inputs.parameters();
        let auto_add = self.index_adjusted(parameters.auto_add.as_ref()?, security, self.level?)?;
        Some(size > auto_add * parameters.fast_multiple?)
    }

    /// The test for an emerging market: a rank within the top part of the country's companies, by
    /// size.
    ///
    /// Among members worth 40, 20 and 10, an issue of 30 ranks second. Its percentile is (40 + 30)
    /// / 100, which is just within 70%.
    fn ranks_high_in_country(&self, security: SecurityId, size: Decimal) -> Option<bool> {
        let members = self.member_sizes.get(self.inputs.country(security)?)?;
        let Percent(top_part) = self.inputs.parameters().fast_emerging?;
        let total: Decimal = members.values().copied().sum();
        let larger: Decimal = members
            .values()
            .copied()
            .filter(|&member| member > size)
            .sum();
        Some(larger + size <= (total + size) * top_part)
    }
}
