//! Says why an index cannot be calculated.

use crate::calc::{CalculationError, Failure, Replay};
use crate::domain::Problem;
use crate::domain::some_of;
use crate::domain::{Date, Names};

/// Indices that have failed, gathered by cause: one missing price can stop a whole family.
#[derive(Default)]
pub struct Failures(Vec<(Failure, Vec<String>)>);

impl Failures {
    pub fn of(replay: &Replay) -> Self {
        let mut failures = Self::default();
        replay.indices().for_each(|index| {
            index
                .failure()
                .into_iter()
                .for_each(|it| failures.add(index.id(), it))
        });
        failures
    }

    pub fn add(&mut self, index: &str, failure: Failure) {
        match self.0.iter_mut().find(|(known, _)| *known == failure) {
            Some((_, indices)) if indices.iter().any(|known| known == index) => {}
            Some((_, indices)) => indices.push(index.into()),
            None => self.0.push((failure, vec![index.into()])),
        }
    }

    pub fn problems(self, names: &Names) -> Vec<Problem> {
        self.causes(names)
            .into_iter()
            .map(|(.., problem)| problem)
            .collect()
    }

    /// Each cause with its day and its indices.
    pub fn causes(mut self, names: &Names) -> Vec<(Date, String, Problem)> {
        self.0.iter_mut().for_each(|(_, indices)| indices.sort());
        self.0
            .sort_by(|a, b| (a.0.date, &a.1).cmp(&(b.0.date, &b.1)));
        self.0
            .iter()
            .map(|(failure, ids)| {
                (
                    failure.date,
                    some_of(ids),
                    problem(&some_of(ids), *failure, names),
                )
            })
            .collect()
    }
}

pub fn problem(index: &str, Failure { date, gap }: Failure, names: &Names) -> Problem {
    let (cause, hint) = match gap {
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
