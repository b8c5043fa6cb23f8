//! Who holds how much of what, arranged for the daily valuation.
//!
//! Each security is valued once and added to a pot for every index that holds it. A pot holds one currency
//! of one index, so exchange rates are applied to a few sums and not to every price.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::CalculationError;
use super::money::{Cap, CrossRate, Value};
use super::rates::Rates;
use crate::domain::{Currency, Decimal, SecurityId};

/// A security's place in one index.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Position {
    /// What the quoted price is multiplied by: the holding, over the lot and the minor unit.
    pub weight: Decimal,
    pub pot: u32,
}

pub type Positions = SmallVec<[Position; 3]>;

/// One security's positions. A replay is copied at every case, and `SmallVec` would copy them one by one.
#[derive(Debug, Default, Serialize, Deserialize)]
struct PackedPositions(Positions);

impl Clone for PackedPositions {
    fn clone(&self) -> Self {
        Self(Positions::from_slice(&self.0))
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct CurrencyBucket {
    index: u32,
    pair: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Pair {
    from: Currency,
    to: Currency,
    rate: Result<CrossRate, CalculationError>,
}

/// A security's first few positions of one weight, laid out flat for the daily valuation.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Lane {
    weight: (u64, i32),
    /// Each pot's number plus 1; 0 is a place that nobody reads.
    pots: [u32; 3],
    /// Whether the security has positions beyond these.
    has_more: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Book {
    positions: Vec<PackedPositions>,
    lanes: Vec<Lane>,
    /// Members that cannot be valued, by security and index. Their weight is zero meanwhile.
    pub gaps: BTreeMap<(SecurityId, usize), CalculationError>,
    pots: Vec<CurrencyBucket>,
    /// Each index's pots, by currency.
    pots_of: Vec<Vec<(Currency, u32)>>,
    pairs: Vec<Pair>,
}

impl Book {
    pub fn grow(&mut self, securities: usize) {
        self.positions
            .resize(securities, PackedPositions::default());
        self.lanes.resize(securities, Lane::default());
    }

    pub fn positions(&self, security: SecurityId) -> &[Position] {
        self.positions
            .get(security.slot())
            .map_or(&[], |seats| &seats.0)
    }

    pub fn set_positions(&mut self, security: SecurityId, positions: Positions) {
        let weight = positions
            .first()
            .map_or((0, 0), |first| first.weight.parts());
        let same = positions
            .iter()
            .take_while(|position| position.weight.parts() == weight)
            .take(3);
        let mut lane = Lane {
            weight: (weight.0.unsigned_abs(), weight.1),
            pots: [0; 3],
            has_more: same.clone().count() < positions.len(),
        };
        lane.pots
            .iter_mut()
            .zip(same)
            .for_each(|(pot, position)| *pot = position.pot + 1);
        (self.lanes[security.slot()], self.positions[security.slot()]) =
            (lane, PackedPositions(positions));
    }

    /// The pot for one currency of an index whose own currency is `to`.
    pub fn pot(&mut self, index: usize, from: Currency, to: Currency, rates: &Rates) -> u32 {
        if self.pots_of.len() <= index {
            self.pots_of.resize(index + 1, Vec::new());
        }
        if let Some(&(_, pot)) = self.pots_of[index]
            .iter()
            .find(|(currency, _)| *currency == from)
        {
            return pot;
        }
        let pair = self
            .pairs
            .iter()
            .position(|pair| (pair.from, pair.to) == (from, to))
            .unwrap_or_else(|| {
                self.pairs.push(Pair {
                    from,
                    to,
                    rate: rates.cross(from, to),
                });
                self.pairs.len() - 1
            });
        let pot = self.pots.len() as u32;
        self.pots.push(CurrencyBucket {
            index: index as u32,
            pair: pair as u32,
        });
        self.pots_of[index].push((from, pot));
        pot
    }

    pub fn index_of(&self, position: &Position) -> usize {
        self.pots[position.pot as usize].index as usize
    }

    fn pair(&self, pot: u32) -> &Pair {
        &self.pairs[self.pots[pot as usize].pair as usize]
    }

    /// The rate from a pot's currency into its index's.
    pub fn rate(&self, pot: u32) -> Result<CrossRate, CalculationError> {
        self.pair(pot).rate
    }

    /// What a position comes to at a quoted price, in its index's currency.
    pub fn worth(&self, position: &Position, price: Decimal) -> Cap {
        self.rate(position.pot)
            .map_or(Cap::ZERO, |rate| Value::of(price, position.weight).at(rate))
    }

    /// The same for a quoted amount of any currency.
    pub fn income(
        &self,
        position: &Position,
        amount: Decimal,
        currency: Currency,
        rates: &Rates,
    ) -> Result<Cap, CalculationError> {
        if position.weight.is_zero() {
            return Ok(Cap::ZERO);
        }
        let pair = self.pair(position.pot);
        let rate = if pair.from == currency {
            pair.rate
        } else {
            rates.cross(currency, pair.to)
        }?;
        let value = Value::of(amount, position.weight);
        if value.is_saturated() {
            Err(CalculationError::TooLarge)
        } else {
            Ok(value.at(rate))
        }
    }

    pub fn position(&self, security: SecurityId, index: usize) -> Option<&Position> {
        self.positions(security)
            .iter()
            .find(|position| self.index_of(position) == index)
    }

    pub fn set_rates(&mut self, rates: &Rates) {
        for pair in self.pairs.iter_mut().filter(|pair| pair.from != pair.to) {
            pair.rate = rates.cross(pair.from, pair.to);
        }
    }

    /// The value in each pot, at a quoted price for each security.
    pub fn fill_pots(&self, prices: &[Decimal]) -> Vec<Value> {
        let (mut sums, mut others) = (vec![Value::default(); self.pots.len() + 1], Vec::new());
        for (slot, (lane, &price)) in self.lanes.iter().zip(prices).enumerate() {
            let Some(value) = Value::small(price, lane.weight).filter(|_| slot < 1 << 24) else {
                others.push((slot, 0));
                continue;
            };
            lane.pots
                .iter()
                .for_each(|&pot| sums[pot as usize].add_small(value));
            if lane.has_more {
                others.push((slot, lane.pots.iter().filter(|&&pot| pot > 0).count()));
            }
        }
        sums.remove(0);
        for (slot, done) in others {
            let mut last = (Decimal::ZERO, Value::default());
            for &Position { weight, pot } in &self.positions[slot].0[done..] {
                if weight.parts() != last.0.parts() {
                    last = (weight, Value::of(prices[slot], weight));
                }
                sums[pot as usize] += last.1;
            }
        }
        sums
    }

    /// Whether an index's cap moves with a currency's rate, given the value in each pot.
    pub fn converts(&self, index: usize, currency: Currency, sums: &[Value]) -> bool {
        let pots = self
            .pots_of
            .get(index)
            .into_iter()
            .flatten()
            .filter(|(_, pot)| !sums[*pot as usize].is_zero());
        pots.map(|&(_, pot)| self.pair(pot))
            .any(|pair| (pair.from == currency) != (pair.to == currency))
    }

    /// An index's cap, from the value in each pot.
    pub fn cap(&self, index: usize, sums: &[Value]) -> Result<Cap, CalculationError> {
        let mut cap = Cap::ZERO;
        for &(_, pot) in self.pots_of.get(index).into_iter().flatten() {
            let sum = sums[pot as usize];
            if sum.is_saturated() {
                return Err(CalculationError::TooLarge);
            }
            if !sum.is_zero() {
                cap += sum.at(self.rate(pot)?);
            }
        }
        if cap.is_saturated() {
            Err(CalculationError::TooLarge)
        } else {
            Ok(cap)
        }
    }
}
