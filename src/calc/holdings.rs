//! The members of each top-level index, with the share count and the float that it uses for each.
//!
//! These can lag behind the market's latest figures, by a threshold or until a quarterly update. A
//! sub-index uses those of its top-level index (`docs/calculation.md`, Shares and investability).

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::bands::{Band, investable_float, large_company_threshold, low_float_weight};
use super::failure::CalculationError;
use super::index_number::IndexNumber;
use super::indices::{IndexState, Indices};
use super::market::{Market, SecurityState};
use super::money::Value;
use crate::domain::Order;
use crate::domain::{
    Date, Decimal, FloatRule, IndexRules, Names, Offset, SecurityId, Shares, Weight,
};

/// The figures that one top-level index uses for one member.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Holding {
    pub top_level: IndexNumber,
    /// The calculation day at whose open the member joined.
    pub joined: Date,
    /// The share count in use.
    pub shares: Option<Shares>,
    /// The investable float in use, before any banding.
    float: Weight,
    foreign_limit: Weight,
    band: Option<Band>,
    /// Whether the company is large enough to count despite a low float, once that could be told.
    is_large: Option<bool>,
    /// The fact that gave the count in use, or 0.
    pub shares_offset: Offset,
    /// The fact that gave the float in use, or 0.
    pub float_offset: Offset,
}

impl Holding {
    /// A joiner's figures: the latest count and float, with a fresh band. With no float on record
    /// all shares count.
    pub fn new(
        top_level: IndexNumber,
        joined: Date,
        latest: &SecurityState,
        rules: &IndexRules,
    ) -> Self {
        let mut holding = Self {
            top_level,
            joined,
            shares: latest.shares,
            float: Weight::ONE,
            foreign_limit: Weight::ONE,
            band: None,
            is_large: None,
            shares_offset: latest.shares_offset,
            float_offset: Offset::ZERO,
        };
        holding.take_float(latest, rules);
        holding
    }

    /// Takes the latest count if it differs from the one in use by the index's threshold or more.
    ///
    /// That spares funds a stream of small trades (calculation guide, 4.2). With a threshold of 1%
    /// and 1,000 shares in use, a count of 1,006 waits, and a later one of 1,010 is taken.
    pub fn take_shares(&mut self, latest: &SecurityState, rules: &IndexRules) {
        if let (Some(in_use), Some(count)) = (self.shares, latest.shares)
            && !rules.share_threshold.is_zero()
            && count.abs_diff(in_use) < in_use.scaled(rules.share_threshold)
        {
            return;
        }
        self.set_shares(latest);
    }

    /// Takes the latest count, however little it differs.
    pub fn set_shares(&mut self, latest: &SecurityState) {
        self.shares = latest.shares;
        self.shares_offset = latest.shares_offset;
    }

    /// Takes the latest float, if there is one.
    pub fn take_float(&mut self, latest: &SecurityState, rules: &IndexRules) {
        if let Some(float) = &latest.float {
            self.float = investable_float(float);
            self.float_offset = latest.float_offset;
            self.foreign_limit = float.foreign_limit.unwrap_or(Weight::ONE);
        }
        self.choose_band(rules.float);
    }

    /// Puts the float in use in a band, if the index has bands.
    pub fn choose_band(&mut self, rule: FloatRule) {
        self.band = match rule {
            FloatRule::Exact => None,
            FloatRule::Banded => Band::choose(self.float, self.band),
        };
    }

    /// Tests whether the company is large, if the index needs to know and the test has not been
    /// run.
    ///
    /// The answer stands until it is forgotten at a review, so that a price near the threshold does
    /// not take the company in and out (calculation guide, 7.5.1).
    pub fn test_size(&mut self, security: SecurityId, rule: FloatRule, market: &Market) {
        let needs_size = match rule {
            FloatRule::Exact => false,
            FloatRule::Banded => true,
        };
        if needs_size && self.is_large.is_none() {
            let threshold =
                large_company_threshold(market.security(security).profile.is_emerging());
            let threshold = Value::of(threshold.value(), Decimal::ONE);
            self.is_large = market
                .company_value(security)
                .ok()
                .map(|value| value > threshold);
        }
    }

    /// Has the company's size tested afresh when its positions are next updated.
    pub fn forget_size(&mut self) {
        self.is_large = None;
    }

    /// The part of the count in use that the index holds.
    ///
    /// A band rounds a float up, but never past what foreigners may own (calculation guide, 7.2).
    /// With a foreign limit of 49%, a float in the band of 50% counts as 49%.
    pub fn investability(
        &self,
        security: SecurityId,
        rule: FloatRule,
        market: &Market,
    ) -> Result<Weight, CalculationError> {
        match rule {
            FloatRule::Exact => Ok(self.float),
            FloatRule::Banded => {
                let weight = match self.band {
                    Some(band) => Some(band.weight()),
                    None => low_float_weight(self.float, self.is_large),
                };
                let Some(weight) = weight else {
                    let why_untested = market.company_value(security).err();
                    return Err(why_untested.unwrap_or(CalculationError::Price(security)));
                };
                Ok(weight.min(self.foreign_limit))
            }
        }
    }
}

/// The two figures whose product an index that is weighted by market cap holds.
#[derive(Clone, Copy, Debug)]
pub struct CapFigures {
    pub shares: Shares,
    pub investability: Weight,
}

/// For each security, its holding in each top-level index that it is a member of. Most are in just
/// one.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Holdings(Vec<SmallVec<[Holding; 1]>>);

impl Holdings {
    /// Makes room for this many securities.
    pub fn grow(&mut self, securities: usize) {
        self.0.resize(securities, SmallVec::new());
    }

    /// Whether a security is a member of any top-level index.
    pub fn is_held(&self, security: SecurityId) -> bool {
        !self.0[security.position()].is_empty()
    }

    /// A security's holding in each top-level index that it is a member of.
    #[inline]
    pub fn of_mut(&mut self, security: SecurityId) -> &mut [Holding] {
        &mut self.0[security.position()]
    }

    pub fn get(&self, security: SecurityId, top_level: IndexNumber) -> Option<&Holding> {
        let mut holdings = self.0[security.position()].iter();
        holdings.find(|holding| holding.top_level == top_level)
    }

    pub fn get_mut(
        &mut self,
        security: SecurityId,
        top_level: IndexNumber,
    ) -> Option<&mut Holding> {
        let mut holdings = self.of_mut(security).iter_mut();
        holdings.find(|holding| holding.top_level == top_level)
    }

    /// The members of a top-level index, in order of id.
    pub fn members(&self, top_level: IndexNumber, names: &Names) -> Vec<SecurityId> {
        let is_member = |&security: &SecurityId| self.get(security, top_level).is_some();
        let mut members: Vec<_> = names.all().filter(is_member).collect();
        members.order_by(|&left, &right| names.order(left, right));
        members
    }

    /// Makes a security a member of a top-level index, unless it is one. A joiner is no longer
    /// retired.
    pub fn join(
        &mut self,
        security: SecurityId,
        index: &IndexState,
        today: Date,
        market: &mut Market,
    ) {
        assert!(
            index.is_top_level(),
            "a sub-index takes its members from its parent"
        );
        if self.get(security, index.number).is_none() {
            let state = market.security_mut(security);
            self.0[security.position()].push(Holding::new(
                index.number,
                today,
                state,
                &index.rules,
            ));
            state.is_retired = false;
        }
    }

    /// Takes a security out of one top-level index.
    pub fn leave(&mut self, security: SecurityId, top_level: IndexNumber) {
        self.0[security.position()].retain(|holding| holding.top_level != top_level);
    }

    /// Takes a security out of every top-level index.
    pub fn leave_all(&mut self, security: SecurityId) {
        self.0[security.position()].clear();
    }

    /// Runs any size test that a security's holdings still need.
    pub fn test_sizes(&mut self, security: SecurityId, indices: &Indices, market: &Market) {
        for holding in self.of_mut(security) {
            holding.test_size(security, indices[holding.top_level].rules.float, market);
        }
    }

    /// The share count and the investability that a top-level index uses for a member.
    pub fn cap_figures(
        &self,
        security: SecurityId,
        top_level: &IndexState,
        market: &Market,
    ) -> Result<CapFigures, CalculationError> {
        let no_count = CalculationError::Shares(security);
        let holding = self.get(security, top_level.number).ok_or(no_count)?;
        Ok(CapFigures {
            shares: holding.shares.ok_or(no_count)?,
            investability: holding.investability(security, top_level.rules.float, market)?,
        })
    }
}
