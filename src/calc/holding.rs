//! The share count and the float that a top-level index uses for a member.

use serde::{Deserialize, Serialize};

use super::CalculationError;
use super::market::{Line, Market};
use super::money::Value;
use crate::domain::{Date, Decimal, Float, FloatRule, IndexRules, Offset, SecurityId};

const fn percent(points: i64) -> Decimal {
    Decimal::new(points, -2)
}

/// Each band with its width, in points. A float goes in the first band that is not below it.
const BANDS: [(i64, i64); 6] = [(20, 10), (30, 10), (40, 10), (50, 10), (75, 25), (100, 25)];
/// At or below this a float has no band.
const LOW_FLOAT: Decimal = percent(15);
/// At or below this not even a large company counts.
const LEAST_FLOAT: Decimal = percent(5);
/// How far past its band's edge a float must go to change band.
const BUFFER: Decimal = percent(5);
/// The full value in US dollars above which a company counts despite a low float.
const LARGE_DEVELOPED: Decimal = Decimal::new(5, 9);
const LARGE_EMERGING: Decimal = Decimal::new(25, 8);

/// The part of a company that foreigners can still buy.
pub fn investable_float(float: &Float) -> Decimal {
    let room = float
        .foreign_limit
        .map(|limit| limit - float.foreign_held.unwrap_or_default());
    room.map_or(float.free_float, |room| room.min(float.free_float))
        .max(Decimal::ZERO)
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Holding {
    /// The top-level index.
    pub index: usize,
    /// The calculation day at whose open it joined.
    pub joined: Date,
    pub shares: Option<Decimal>,
    float: Decimal,
    foreign_limit: Decimal,
    /// A place in `BANDS`.
    band: Option<usize>,
    /// Whether the company passed the size test for low floats, once that could be told.
    pub large: Option<bool>,
    /// The rows that gave the count and the float in use.
    pub rows: [Offset; 2],
}

impl Holding {
    /// A joiner's figures: the latest count and a fresh band.
    pub fn new(index: usize, joined: Date, line: &Line, rules: &IndexRules) -> Self {
        let (float, foreign_limit) = (Decimal::ONE, Decimal::ONE);
        let mut holding = Self {
            index,
            joined,
            shares: line.shares,
            float,
            foreign_limit,
            band: None,
            large: None,
            rows: [line.shares_row, 0],
        };
        holding.take_float(line, rules);
        holding
    }

    /// Takes the latest count if it has moved far enough from the one in use.
    pub fn take_shares(&mut self, line: &Line, rules: &IndexRules) {
        let within_threshold = |(used, latest): (Decimal, Decimal)| {
            !rules.share_threshold.is_zero() && (latest - used).abs() < rules.share_threshold * used
        };
        if !self.shares.zip(line.shares).is_some_and(within_threshold) {
            self.set_shares(line);
        }
    }

    pub fn set_shares(&mut self, line: &Line) {
        (self.shares, self.rows[0]) = (line.shares, line.shares_row);
    }

    pub fn take_float(&mut self, line: &Line, rules: &IndexRules) {
        if let Some(float) = &line.float {
            (self.float, self.rows[1]) = (investable_float(float), line.float_row);
            self.foreign_limit = float.foreign_limit.unwrap_or(Decimal::ONE);
        }
        self.choose_band(rules.float == FloatRule::Banded);
    }

    /// Keeps the band while the float in use is near enough to it.
    pub fn choose_band(&mut self, banded: bool) {
        let holds = |&band: &usize| {
            let (top, width) = BANDS[band];
            self.float <= percent(top) + BUFFER && self.float + BUFFER >= percent(top - width)
        };
        self.band = if !banded || self.float <= LOW_FLOAT {
            None
        } else {
            self.band.filter(holds).or_else(|| {
                BANDS
                    .iter()
                    .position(|&(top, _)| self.float <= percent(top))
            })
        };
    }

    /// Runs the size test, unless it has been run or cannot be yet.
    pub fn test_size(&mut self, security: SecurityId, market: &Market) {
        if self.large.is_none() {
            let emerging = market.line(security).profile.is_emerging();
            let bar = Value::of(
                if emerging {
                    LARGE_EMERGING
                } else {
                    LARGE_DEVELOPED
                },
                Decimal::ONE,
            );
            self.large = market.company_value(security).ok().map(|value| value > bar);
        }
    }

    pub fn investability(
        &self,
        security: SecurityId,
        rule: FloatRule,
        market: &Market,
    ) -> Result<Decimal, CalculationError> {
        let band = match self.band {
            _ if rule == FloatRule::Exact => return Ok(self.float),
            Some(band) => percent(BANDS[band].0),
            None if self.float <= LEAST_FLOAT => Decimal::ZERO,
            None => match self.large {
                Some(true) => (6..=15)
                    .map(percent)
                    .find(|&whole| self.float <= whole)
                    .unwrap_or(LOW_FLOAT),
                Some(false) => Decimal::ZERO,
                None => {
                    return Err(market
                        .company_value(security)
                        .err()
                        .unwrap_or(CalculationError::Price(security)));
                }
            },
        };
        Ok(band.min(self.foreign_limit))
    }
}
