//! Which facts count in a view, and from when. This is where a decision on a case takes effect.
//!
//! | The case is | In the official view its facts count | In the corrected view they count |
//! |---|---|---|
//! | Open | Never: they are hidden | From their own dates |
//! | Restated | From their own dates | From their own dates |
//! | Fixed forward | Not on their own dates: a [`ForwardCorrection`] makes up for them later | From their own dates |
//! | Rejected | Never | Never |

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::domain::CorrectionsVersion;
use crate::domain::{
    CaseNumber, Date, Fact, FactEffect, Kind, Offset, OffsetSet, Outcome, Ruling, SecurityId,
    StoredFact, Visibility,
};
use crate::history::{CaseRecord, History};
use crate::log::LogError;

/// The late facts of one decision to fix forward, which count only from the open of a later day.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ForwardCorrection {
    /// The offset of the decision, which identifies the correction.
    pub decision: Offset,
    /// The earliest date that the facts bear on.
    pub earliest: Date,
    /// The correction takes effect at the open of the first calculation day from this date.
    pub effective: Date,
    /// The offsets of the late facts.
    pub facts: OffsetSet,
    /// The late facts that are prices, exchange rates or cash. The others change holdings.
    pub price_and_cash_facts: OffsetSet,
    /// Whether any of the facts is cash, so that missed xd points have to be added up.
    pub pays_cash: bool,
    pub is_all_cash: bool,
    /// The securities that the facts name.
    pub securities: BTreeSet<SecurityId>,
    /// Those among them whose payouts the facts change, and those whose other corporate actions they do.
    pub paying: BTreeSet<SecurityId>,
    pub acting: BTreeSet<SecurityId>,
    /// The rules that the decision was made under, and that every replay applies it by.
    pub version: CorrectionsVersion,
}

/// How one view reads the history.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ViewPlan {
    /// The versions that count from their own dates.
    pub visibility: Visibility,
    /// The forward corrections, in the order in which they take effect. `visibility` hides their
    /// facts.
    pub corrections: Vec<ForwardCorrection>,
}

impl ViewPlan {
    /// The plan of the corrected view, in which every fact was on time.
    pub fn corrected(history: &History) -> Self {
        Self {
            visibility: history.corrected(),
            corrections: Vec::new(),
        }
    }

    /// The plan of the official view, as it would be if these cases were restated too.
    pub fn official(history: &History, also_restated: &[CaseNumber]) -> Result<Self, LogError> {
        Self::restating(history, &|case| {
            case.outcome() == Some(Outcome::Restate) || also_restated.contains(&case.opened.case)
        })
    }

    /// The plan in which just some cases are restated. Any other case that was ever fixed forward
    /// stays so, which is how the audit sees a case before its later restatement.
    pub fn restating(
        history: &History,
        is_restated: &dyn Fn(&CaseRecord) -> bool,
    ) -> Result<Self, LogError> {
        // Cases that were decided together make one correction.
        let mut corrections = BTreeMap::new();
        for case in history.register().cases.values() {
            // Only a decision to fix forward has an effective date, and it is always a case's
            // first.
            if !is_restated(case)
                && let Some(decision) = case.decisions.first()
                && let Some(effective) = decision.item.effective
            {
                let version = decision.item.corrections_version;
                let correction = corrections
                    .entry((effective, decision.offset))
                    .or_insert(ForwardCorrection::new(decision.offset, effective, version));
                correction.add_case(history, case)?;
            }
        }
        let visibility = Visibility {
            through: history.last_offset(),
            hidden: history.register().hidden(is_restated),
        };
        Ok(Self {
            visibility,
            corrections: corrections.into_values().collect(),
        })
    }

    /// The official plan, as it would be if the next event were a decision to fix these cases
    /// forward.
    pub fn fixing_forward(
        history: &History,
        cases: &[CaseNumber],
        effective: Date,
        version: CorrectionsVersion,
    ) -> Result<Self, LogError> {
        let mut correction =
            ForwardCorrection::new(history.last_offset().next(), effective, version);
        for case in cases {
            correction.add_case(history, &history.register().cases[case])?;
        }
        let mut plan = Self::official(history, &[])?;
        let position = plan.count_in_effect_on(effective);
        plan.corrections.insert(position, correction);
        Ok(plan)
    }

    /// Makes some hidden versions a part of the correction that a decision made.
    pub fn add_to_correction(
        &mut self,
        history: &History,
        decision: Offset,
        offsets: &OffsetSet,
    ) -> Result<(), LogError> {
        for correction in &mut self.corrections {
            if correction.decision == decision {
                correction.add_facts(history, offsets)?;
            }
        }
        Ok(())
    }

    /// Takes some versions out of the plan altogether, as if they had not been recorded.
    pub fn leave_out(&mut self, offsets: &OffsetSet) {
        self.visibility = self.visibility.hiding(offsets);
        for correction in &mut self.corrections {
            correction.facts = correction.facts.without(offsets);
            correction.price_and_cash_facts = correction.price_and_cash_facts.without(offsets);
        }
    }

    /// The versions that count once the first `count` corrections have taken effect.
    pub fn visibility_after(&self, count: usize) -> Visibility {
        let mut shown = Vec::new();
        for correction in &self.corrections[..count] {
            shown.extend(correction.facts.runs());
        }
        self.visibility.showing(&shown.into())
    }

    /// The versions that count on a date.
    pub fn visibility_on(&self, date: Date) -> Visibility {
        self.visibility_after(self.count_in_effect_on(date))
    }

    fn count_in_effect_on(&self, date: Date) -> usize {
        self.corrections
            .partition_point(|correction| correction.effective <= date)
    }

    /// The corrections that take effect while the one at `position` is pending.
    pub fn overlapping(&self, position: usize) -> &[ForwardCorrection] {
        let earliest = self.corrections[position].earliest;
        let earlier = &self.corrections[..position];
        &earlier[earlier.partition_point(|other| other.effective <= earliest)..]
    }

    /// Those of the overlapping corrections that share a security with the one at `position`, or
    /// with another of these. They may be parts of one error.
    pub fn related(&self, position: usize) -> Vec<&ForwardCorrection> {
        let mut securities = self.corrections[position].securities.clone();
        let mut others: Vec<_> = self.overlapping(position).iter().collect();
        let mut related = Vec::new();
        while let Some(found) = others
            .iter()
            .position(|other| !other.securities.is_disjoint(&securities))
        {
            let other = others.remove(found);
            securities.extend(&other.securities);
            related.push(other);
        }
        related
    }

    /// The earliest date on which a replay under this plan can differ from one under `other`,
    /// leaving aside the facts at some offsets. It is `Date::END` if they cannot.
    pub fn first_difference(&self, other: &Self, history: &History, aside: &OffsetSet) -> Date {
        let ours = self.counted_offsets();
        let theirs = other.counted_offsets();
        let in_only_one = ours.without(&theirs).union(&theirs.without(&ours));
        history
            .earliest_date_among(&in_only_one.without(aside))
            .min(self.earliest_correction_missing_from(other))
            .min(other.earliest_correction_missing_from(self))
    }

    fn counted_offsets(&self) -> OffsetSet {
        OffsetSet::from(vec![(Offset::FIRST, self.visibility.through)])
            .without(&self.visibility.hidden)
    }

    fn earliest_correction_missing_from(&self, other: &Self) -> Date {
        let is_missing = |ours: &&ForwardCorrection| {
            !other
                .corrections
                .iter()
                .any(|theirs| theirs.decision == ours.decision && theirs.facts == ours.facts)
        };
        let missing = self.corrections.iter().filter(is_missing);
        missing
            .map(|correction| correction.earliest)
            .min()
            .unwrap_or(Date::END)
    }
}

impl ForwardCorrection {
    /// A correction that has no facts yet.
    fn new(decision: Offset, effective: Date, version: CorrectionsVersion) -> Self {
        Self {
            decision,
            earliest: Date::END,
            effective,
            facts: OffsetSet::default(),
            price_and_cash_facts: OffsetSet::default(),
            pays_cash: false,
            is_all_cash: true,
            securities: BTreeSet::new(),
            paying: BTreeSet::new(),
            acting: BTreeSet::new(),
            version,
        }
    }

    /// Whether some corrections change nothing but cash. Or else they change both a payout and another
    /// action of one security, as they do if one event was booked as the other.
    pub fn are_about_payouts(corrections: &[&Self]) -> bool {
        let is_acting = |security| {
            corrections
                .iter()
                .any(|other| other.acting.contains(security))
        };
        let mut paying = corrections.iter().flat_map(|correction| &correction.paying);
        corrections.iter().all(|correction| correction.is_all_cash) || paying.any(is_acting)
    }

    fn add_case(&mut self, history: &History, case: &CaseRecord) -> Result<(), LogError> {
        // Facts of a day that has since been taken off the record can be later than the correction.
        let day_before = self.effective.plus_days(-1);
        self.earliest = self.earliest.min(case.earliest()).min(day_before);
        self.add_facts(history, &case.held)
    }

    fn add_facts(&mut self, history: &History, offsets: &OffsetSet) -> Result<(), LogError> {
        let mut prices_and_cash = Vec::new();
        history.each_version(offsets, Date::END, &mut |version| {
            let fact = fact_in_question(history, version)?;
            self.securities.extend(fact.securities());
            self.is_all_cash &= fact.effect() == FactEffect::Cash;
            match fact.effect() {
                FactEffect::Holdings if fact.kind() == Kind::Actions => {
                    self.acting.extend(fact.security());
                }
                FactEffect::Holdings => {}
                FactEffect::Prices => prices_and_cash.push(version.offset),
                FactEffect::Cash => {
                    prices_and_cash.push(version.offset);
                    self.pays_cash = true;
                    self.paying.extend(fact.security());
                }
            }
            Ok(())
        })?;
        self.price_and_cash_facts = self
            .price_and_cash_facts
            .union(&prices_and_cash.into_iter().collect());
        self.facts = self.facts.union(offsets);
        Ok(())
    }
}

/// The fact that a late version is about. A judgement to disregard a dividend changes what the
/// dividend did.
fn fact_in_question<'a>(
    history: &History,
    version: &'a StoredFact,
) -> Result<Cow<'a, Fact>, LogError> {
    if let Some(Ruling::Disregard { input }) = version.fact.ruling()
        && let Some(disregarded) = history.version(Offset::new(*input))?
    {
        return Ok(Cow::Owned(disregarded.fact));
    }
    Ok(Cow::Borrowed(&version.fact))
}
