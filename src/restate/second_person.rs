//! Says whether a decision needs a second person, and why.

use super::assess::Assessment;
use crate::domain::{CorrectionsVersion, Date, Measure, Outcome};

/// One person can put a forward correction off by this many calculation days, about a month: long
/// enough to give clients notice. A correction that is put off for good is a rejection.
const MAX_DELAY_DAYS: usize = 20;

/// A decision that is about to be made.
pub struct Intent<'a> {
    pub assessment: &'a Assessment,
    pub outcome: Outcome,
    /// The effective date of a forward correction.
    pub effective: Option<Date>,
    pub first_unpublished: Date,
    pub version: CorrectionsVersion,
}

impl Intent<'_> {
    /// Why one person cannot make this decision, unless they can.
    pub fn why_two_people(&self) -> Option<String> {
        let outcome = self.outcome;
        let needs_two =
            |measure: &Measure| outcome.needs_second_person(measure.verdict, self.version);
        let measure = &self.assessment.measure;
        if needs_two(measure) {
            let Measure { verdict, rule, .. } = measure;
            return Some(format!(
                "the verdict is `{verdict}` ({rule}), so `{outcome}` needs an approver"
            ));
        }
        let mut alone = self.assessment.alone.iter();
        if let Some((case, Measure { verdict, rule, .. })) = alone.find(|(_, own)| needs_two(own)) {
            return Some(format!(
                "the verdict on case {case} alone is `{verdict}` ({rule}), so `{outcome}` needs an approver"
            ));
        }

        // Nobody knows yet which days will have closes, so every weekday is counted.
        let last_allowed =
            (0..MAX_DELAY_DAYS).fold(self.first_unpublished, |day, _| day.next_weekday());
        if self.version.guards_second_person() && self.effective > Some(last_allowed) {
            return Some(format!(
                "putting a correction off beyond {last_allowed}, by more than {MAX_DELAY_DAYS} calculation days, needs an approver"
            ));
        }
        None
    }

    /// Whether the outcome is another than the verdict calls for. A referral calls for none.
    pub fn is_against_verdict(&self) -> bool {
        Outcome::following(self.assessment.measure.verdict)
            .is_some_and(|called_for| called_for != self.outcome)
    }
}
