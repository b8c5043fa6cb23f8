//! Index levels.

use std::collections::BTreeMap;
use std::str::FromStr;

use serde::Serialize;

use super::failures::Failures;
use super::walk::Moment;
use super::{Answer, Error, Ledger, Result};
use crate::calc::{IndexView, Options, Reading, Replay, Terms};
use crate::domain::{Currency, Date, Decimal, Divisor, Fraction, ParseError, Points, Text};
use crate::import::Problem;

/// The currency that levels are wanted in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InCurrency {
    /// Each index's own.
    #[default]
    Own,
    /// This one, rebased to the index's base value.
    Code(Currency),
    /// Each member's own, which leaves the moves of exchange rates out.
    Local,
}

impl FromStr for InCurrency {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        if text.eq_ignore_ascii_case("local") { Ok(Self::Local) } else { text.parse().map(Self::Code) }
    }
}

/// Which levels are wanted. The default is every index on every day.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LevelsQuery {
    /// The ids of the indices; none means all.
    pub indices: Vec<String>,
    /// The first day.
    pub from: Option<Date>,
    /// The last day.
    pub to: Option<Date>,
    /// The currency.
    pub currency: InCurrency,
}

/// An index at one day's close.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Level {
    /// The index's id.
    pub index: Text,
    /// The calculation day.
    pub date: Date,
    /// The price level.
    pub price: Points,
    /// The level with dividends reinvested.
    pub total_return: Points,
    /// The same after withholding tax.
    pub net_return: Points,
    /// What the market cap is divided by; zero while the index has no members.
    pub divisor: Divisor,
    /// The members' value.
    pub market_cap: Decimal,
    /// The day's dividends in index points.
    pub xd: Points,
    /// The last 12 months' ordinary dividends over the cap, where that can be told.
    pub dividend_yield: Option<Fraction>,
    /// How many members it has.
    pub members: u32,
    /// `provisional`.
    pub status: &'static str,
    /// 0.
    pub revision: u32,
}

impl Level {
    fn new(index: IndexView<'_>, date: Date, reading: Reading, dividend_yield: Option<Decimal>) -> Self {
        Self {
            index: index.id().clone(),
            date,
            price: Points::new(reading.levels.price),
            total_return: Points::new(reading.levels.total_return),
            net_return: Points::new(reading.levels.net_return),
            divisor: Divisor::new(reading.divisor),
            market_cap: reading.market_cap,
            xd: Points::new(reading.xd.gross),
            dividend_yield: dividend_yield.map(Fraction::new),
            members: index.member_count(),
            status: "provisional",
            revision: 0,
        }
    }
}

/// The first and last date of a span whose ends may be open.
pub(super) fn span(from: Option<Date>, to: Option<Date>) -> Result<(Date, Date)> {
    match (from.unwrap_or(Date::BEGINNING), to.unwrap_or(Date::END)) {
        (from, to) if from > to => {
            Err(Error::refused(format!("{from} is after {to}"), "swap --from and --to"))
        }
        span => Ok(span),
    }
}

struct Collector<'a> {
    query: &'a LevelsQuery,
    rows: BTreeMap<Text, Vec<Level>>,
    failures: Failures,
}

impl Collector<'_> {
    fn wanted<'a>(&self, replay: &'a Replay) -> Vec<IndexView<'a>> {
        let ids = &self.query.indices;
        replay.indices().filter(|index| ids.is_empty() || ids.iter().any(|id| **id == **index.id())).collect()
    }

    fn take(&mut self, replay: &Replay, date: Date) {
        let terms = match self.query.currency {
            InCurrency::Own => Terms::Own,
            InCurrency::Code(currency) => Terms::In(currency),
            InCurrency::Local => Terms::Local,
        };
        let yields = replay.dividend_yields();
        for index in self.wanted(replay) {
            match index.reading().map(|reading| index.restated(reading, terms)) {
                Some(Ok(reading)) => {
                    let row = Level::new(index, date, reading, yields[index.number]);
                    self.rows.entry(index.id().clone()).or_default().push(row);
                }
                Some(Err(failure)) => self.failures.add(index.id(), failure),
                None => {}
            }
        }
    }
}

impl Ledger {
    /// Levels by index and then by day. An index that cannot be calculated has its rows up to that day, and is
    /// among the answer's failures.
    pub fn levels(&self, query: &LevelsQuery) -> Result<Answer<Level>> {
        let (from, to) = span(query.from, query.to)?;
        query.indices.iter().try_for_each(|id| self.check_index(id))?;
        let lens = self.lens();
        let route = self.route(&lens);
        let options = Options { local: query.currency == InCurrency::Local, trace: false };
        let mut walker = self.walker(route, options, from, to)?;
        let mut collector = Collector { query, rows: BTreeMap::new(), failures: Failures::default() };
        walker.run(route, to, &mut |moment, replay, day| {
            if moment == Moment::Close {
                collector.take(replay, day.date);
            }
            Ok(())
        })?;
        for index in collector.wanted(&walker.replay) {
            index.failure().into_iter().for_each(|failure| collector.failures.add(index.id(), failure));
        }

        let mut answer = Answer::from(Vec::new());
        answer.failures = collector.failures.problems(self.history.names());
        for (at, id) in query.indices.iter().enumerate() {
            match collector.rows.remove(id.as_str()) {
                Some(rows) => answer.rows.extend(rows),
                None if query.indices[..at].contains(id) || !answer.failures.is_empty() => {}
                None => answer.warnings.push(self.why_no_levels(&walker.replay, id)?),
            }
        }
        answer.rows.extend(collector.rows.into_values().flatten());
        if answer.rows.is_empty() && answer.failures.is_empty() && answer.warnings.is_empty() {
            let hint = "`ixl status` shows the days that have closes, and `ixl indices` the indices";
            answer.warnings.push(Problem::hinted("no index has a level on those days", hint));
        }
        Ok(answer)
    }
}
