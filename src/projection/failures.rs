//! Puts into words why an index cannot be calculated.

use crate::calc::{CalculationError, Failure, Replay};
use crate::domain::Order;
use crate::domain::{Date, Names, Problem, some_of};

/// Indices that cannot be calculated, grouped by cause. One missing price can stop a whole family,
/// and should give one message.
#[derive(Default)]
pub struct Failures {
    groups: Vec<FailedIndices>,
}

struct FailedIndices {
    failure: Failure,
    ids: Vec<String>,
}

impl Failures {
    /// The indices that have failed in a replay.
    pub fn of(replay: &Replay) -> Self {
        let mut failures = Self::default();
        for index in replay.indices() {
            if let Some(failure) = index.failure() {
                failures.add(index.id(), failure);
            }
        }
        failures
    }

    /// Notes that an index has failed. Saying so again changes nothing.
    pub fn add(&mut self, index: &str, failure: Failure) {
        let Some(group) = self
            .groups
            .iter_mut()
            .find(|group| group.failure == failure)
        else {
            self.groups.push(FailedIndices {
                failure,
                ids: vec![index.into()],
            });
            return;
        };
        if !group.ids.iter().any(|id| id == index) {
            group.ids.push(index.into());
        }
    }

    /// A message for each cause, the earliest first.
    pub fn problems(self, names: &Names) -> Vec<Problem> {
        let causes = self.causes(names);
        causes.into_iter().map(|(_, _, problem)| problem).collect()
    }

    /// For each cause, the earliest first: its day, a list of its indices, and its message.
    pub fn causes(mut self, names: &Names) -> Vec<(Date, String, Problem)> {
        for group in &mut self.groups {
            group.ids.order();
        }
        self.groups.order_by(|left, right| {
            (left.failure.date, &left.ids).cmp(&(right.failure.date, &right.ids))
        });
        let mut causes = Vec::new();
        for FailedIndices { failure, ids } in self.groups {
            let indices = some_of(&ids);
            let problem = problem(&indices, failure, names);
            causes.push((failure.date, indices, problem));
        }
        causes
    }
}

/// Says what an index lacks, and how to supply it. `index` may be a list of several.
pub fn problem(index: &str, failure: Failure, names: &Names) -> Problem {
    let date = failure.date;
    let (cause, hint) = match failure.error {
        CalculationError::Listing(security) => (
            format!("{} has no currency by then", names.of(security)),
            "import a securities row for it with no date, or an earlier one".into(),
        ),
        CalculationError::Price(security) => (
            format!("{} has no price", names.of(security)),
            "import its close for the base date, or for the day before it joins".into(),
        ),
        CalculationError::Shares(security) => (
            format!("{} has no share count", names.of(security)),
            format!("import one dated {date} or earlier"),
        ),
        CalculationError::Payout(security, offset) => (
            format!(
                "the payout at offset {offset} is not below the price of {}",
                names.of(security)
            ),
            "correct the payout or the close before it".into(),
        ),
        CalculationError::Rate(currency) => (
            format!("there is no exchange rate for {currency}"),
            "import its `per_usd` for the base date, or for the day before it is first needed"
                .into(),
        ),
        CalculationError::RateRange(from, to) => (
            format!("the rate from {from} to {to} is outside 10^-13 to 10^9"),
            "correct the rates".into(),
        ),
        CalculationError::TooLarge => (
            "its value in one currency is above 10^20".into(),
            "look for a wrong share count or price".into(),
        ),
        CalculationError::ParentLevel => (
            "it starts at its parent's level, and the parent has none that day".into(),
            "give it a `base_value`, or a later `base_date`".into(),
        ),
        CalculationError::NoBaseCap => (
            "it has a `base_divisor` and no members with a value".into(),
            "import its members, dated on or before its base date".into(),
        ),
        CalculationError::ExitLoss => (
            "a leaver loses more than the whole index was worth".into(),
            "look for a change of its shares or float on the day that it leaves".into(),
        ),
        CalculationError::Dividends => (
            "the day's dividends come to the whole index".into(),
            "correct the dividends of that day".into(),
        ),
    };
    Problem::hinted(
        format!("{index} cannot be calculated from {date}: {cause}"),
        hint,
    )
}
