//! Which index holds how much of each security, arranged for the daily valuation.
//!
//! Each security is valued once, and the value is added to a bucket for every index that holds it.
//! A bucket holds one currency of one index, so exchange rates are applied to a few sums and not to
//! every price. Start with [`Book::value_buckets`] and [`Book::cap`]: a long replay spends much of
//! its time in those two.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::failure::CalculationError;
use super::index_number::IndexNumber;
use super::money::{Cap, CrossRate, MAX_SMALL_TERMS, Magnitude, Value};
use super::rates::Rates;
use crate::domain::{Currency, Decimal, Price, Quote, SecurityId, Shares};

/// How many positions of a security take the fast path: enough for a world index, a country and a
/// sector.
const PACKED: usize = 3;

/// A currency bucket's place in the book.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct BucketNumber(u32);

impl BucketNumber {
    fn slot(self) -> usize {
        self.0 as usize
    }
}

/// What one index holds of one security.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Position {
    /// What the quoted price is multiplied by: the shares held, over the lot and the minor unit.
    /// For 500 shares quoted in pence it is 5. It is zero while the member cannot be valued.
    pub multiplier: Decimal,
    pub bucket: BucketNumber,
}

impl Position {
    /// The shares held, given how the security is quoted.
    pub fn shares(&self, quote: Quote) -> Shares {
        Shares::new(quote.quoted(self.multiplier))
    }
}

/// What one index is to hold of a security, or why that cannot be told.
#[derive(Clone, Copy, Debug)]
pub struct NewPosition {
    pub index: IndexNumber,
    pub index_currency: Currency,
    pub shares: Result<Shares, CalculationError>,
}

/// All the positions of one security.
#[derive(Debug, Default, Serialize, Deserialize)]
struct PositionList(SmallVec<[Position; PACKED]>);

impl Clone for PositionList {
    // A replay is copied at every case, and the derived `clone` would copy the positions one by
    // one.
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

/// A security's first few positions, as long as they share one multiplier, laid out flat for the
/// valuation.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct PackedPositions {
    multiplier: Magnitude,
    /// Each bucket's number plus 1. An unused place is 0, whose sum is thrown away, so the loop
    /// needs no branch.
    buckets: [u32; PACKED],
    /// Whether the security has positions beyond these.
    has_more: bool,
}

impl PackedPositions {
    fn new(positions: &[Position]) -> Self {
        let Some(first) = positions.first() else {
            return Self::default();
        };
        let mut buckets = [0; PACKED];
        let mut count = 0;
        for position in positions.iter().take(PACKED) {
            if position.multiplier.parts() != first.multiplier.parts() {
                break;
            }
            buckets[count] = position.bucket.0 + 1;
            count += 1;
        }
        Self {
            multiplier: Magnitude::of(first.multiplier),
            buckets,
            has_more: count < positions.len(),
        }
    }

    fn count(&self) -> usize {
        self.buckets.iter().filter(|&&bucket| bucket > 0).count()
    }
}

/// The members of one index that are quoted in one currency.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct CurrencyBucket {
    index: IndexNumber,
    /// A place in [`Book::pairs`].
    pair: u32,
}

/// The latest rate from some members' currency to their index's. Many buckets share one.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct CurrencyPair {
    from: Currency,
    to: Currency,
    rate: Result<CrossRate, CalculationError>,
}

/// The value in each bucket of a book, in the bucket's currency.
pub struct BucketValues(Vec<Value>);

/// The positions of every index.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Book {
    /// By security.
    positions: Vec<PositionList>,
    /// By security: a second copy of its first positions.
    packed: Vec<PackedPositions>,
    /// The members that cannot be valued, and why.
    unvalued: BTreeMap<(SecurityId, IndexNumber), CalculationError>,
    buckets: Vec<CurrencyBucket>,
    /// By index: its bucket for each currency.
    buckets_by_index: Vec<Vec<(Currency, BucketNumber)>>,
    pairs: Vec<CurrencyPair>,
}

impl Book {
    /// Makes room for this many securities.
    pub fn grow(&mut self, securities: usize) {
        self.positions.resize(securities, PositionList::default());
        self.packed.resize(securities, PackedPositions::default());
    }

    /// A security's position in each index that holds it.
    pub fn positions(&self, security: SecurityId) -> &[Position] {
        self.positions
            .get(security.position())
            .map_or(&[], |list| &list.0)
    }

    /// A security's position in one index, if it is a member.
    pub fn position(&self, security: SecurityId, index: IndexNumber) -> Option<&Position> {
        let mut positions = self.positions(security).iter();
        positions.find(|position| self.index_of(position) == index)
    }

    pub fn index_of(&self, position: &Position) -> IndexNumber {
        self.buckets[position.bucket.slot()].index
    }

    /// The indices that hold a security.
    pub fn holders(&self, security: SecurityId) -> impl Iterator<Item = IndexNumber> {
        let positions = self.positions(security).iter();
        positions.map(|position| self.index_of(position))
    }

    /// Each member that cannot be valued, with its index and the reason, in order of security.
    pub fn unvalued(&self) -> impl Iterator<Item = (SecurityId, IndexNumber, CalculationError)> {
        let unvalued = self.unvalued.iter();
        unvalued.map(|(&(security, index), &error)| (security, index, error))
    }

    /// Replaces all of a security's positions. One that cannot be valued is kept, at zero, and
    /// listed as unvalued.
    pub fn replace_positions(
        &mut self,
        security: SecurityId,
        quote: Result<Quote, CalculationError>,
        new_positions: &[NewPosition],
        rates: &Rates,
    ) {
        for position in &self.positions[security.position()].0 {
            let index = self.buckets[position.bucket.slot()].index;
            self.unvalued.remove(&(security, index));
        }
        let mut positions = SmallVec::new();
        for new in new_positions {
            // With no currency the security still needs a bucket, since that is what names its
            // index.
            let currency = quote.map_or(new.index_currency, |quote| quote.unit.currency);
            let bucket = self.bucket_for(new.index, currency, new.index_currency, rates);
            let multiplier = match self.multiplier(quote, new.shares, bucket) {
                Ok(multiplier) => multiplier,
                Err(error) => {
                    self.unvalued.insert((security, new.index), error);
                    Decimal::ZERO
                }
            };
            positions.push(Position { multiplier, bucket });
        }
        self.packed[security.position()] = PackedPositions::new(&positions);
        self.positions[security.position()] = PositionList(positions);
    }

    /// The multiplier of a position, unless its quote, its shares or its exchange rate is missing.
    #[inline]
    fn multiplier(
        &self,
        quote: Result<Quote, CalculationError>,
        shares: Result<Shares, CalculationError>,
        bucket: BucketNumber,
    ) -> Result<Decimal, CalculationError> {
        let multiplier = quote?.per_share(shares?.value()).trimmed();
        self.pair(bucket).rate?;
        Ok(multiplier)
    }

    /// The bucket for an index's members in the currency `from`, which is created on first use.
    fn bucket_for(
        &mut self,
        index: IndexNumber,
        from: Currency,
        to: Currency,
        rates: &Rates,
    ) -> BucketNumber {
        for &(currency, bucket) in self.buckets_of(index) {
            if currency == from {
                return bucket;
            }
        }
        let pair = self.pair_for(from, to, rates);
        let bucket = BucketNumber(self.buckets.len() as u32);
        self.buckets.push(CurrencyBucket { index, pair });
        if self.buckets_by_index.len() <= index.slot() {
            self.buckets_by_index.resize(index.slot() + 1, Vec::new());
        }
        self.buckets_by_index[index.slot()].push((from, bucket));
        bucket
    }

    /// The place of a pair of currencies, which is created on first use.
    fn pair_for(&mut self, from: Currency, to: Currency, rates: &Rates) -> u32 {
        let is_wanted = |pair: &CurrencyPair| pair.from == from && pair.to == to;
        if let Some(known) = self.pairs.iter().position(is_wanted) {
            return known as u32;
        }
        let rate = rates.cross(from, to);
        self.pairs.push(CurrencyPair { from, to, rate });
        self.pairs.len() as u32 - 1
    }

    fn buckets_of(&self, index: IndexNumber) -> &[(Currency, BucketNumber)] {
        self.buckets_by_index
            .get(index.slot())
            .map_or(&[], Vec::as_slice)
    }

    fn pair(&self, bucket: BucketNumber) -> &CurrencyPair {
        &self.pairs[self.buckets[bucket.slot()].pair as usize]
    }

    /// Values everything at these exchange rates from now on.
    pub fn set_rates(&mut self, rates: &Rates) {
        for pair in self.pairs.iter_mut().filter(|pair| pair.from != pair.to) {
            pair.rate = rates.cross(pair.from, pair.to);
        }
    }

    /// What a position is worth at a quoted price, in its index's currency. With no exchange rate
    /// it is zero.
    #[inline]
    pub fn worth(&self, position: &Position, price: Price) -> Cap {
        match self.pair(position.bucket).rate {
            Ok(rate) => Value::of(price.value(), position.multiplier).converted(rate),
            Err(_) => Cap::ZERO,
        }
    }

    /// What a position receives, in its index's currency, from a quoted `amount` that is paid in
    /// `currency`.
    #[inline]
    pub fn income(
        &self,
        position: &Position,
        amount: Price,
        currency: Currency,
        rates: &Rates,
    ) -> Result<Cap, CalculationError> {
        if position.multiplier.is_zero() {
            return Ok(Cap::ZERO);
        }
        let pair = self.pair(position.bucket);
        let rate = if pair.from == currency {
            pair.rate?
        } else {
            rates.cross(currency, pair.to)?
        };
        let value = Value::of(amount.value(), position.multiplier);
        if value.is_saturated() {
            return Err(CalculationError::TooLarge);
        }
        Ok(value.converted(rate))
    }

    /// The value in each bucket, given a quoted price for each security.
    ///
    /// The first pass reads only the packed positions and the prices, both in order of memory, and
    /// multiplies once for each security. It leaves what does not fit that mould to a second,
    /// general pass.
    pub fn value_buckets(&self, prices: &[Decimal]) -> BucketValues {
        // The extra sum in front takes what is added for the unused places of packed positions.
        let mut sums = vec![Value::default(); self.buckets.len() + 1];
        let mut unfinished = Vec::new();
        for (slot, (packed, &price)) in self.packed.iter().zip(prices).enumerate() {
            let value = match Value::small(price, packed.multiplier) {
                Some(value) if slot < MAX_SMALL_TERMS => value,
                Some(_) | None => {
                    unfinished.push((slot, 0));
                    continue;
                }
            };
            for &bucket in &packed.buckets {
                sums[bucket as usize].add_small(value);
            }
            if packed.has_more {
                unfinished.push((slot, packed.count()));
            }
        }
        sums.remove(0);

        for (slot, positions_done) in unfinished {
            // Most indices of a family hold the same shares, so one product serves a run of
            // positions.
            let mut multiplier = Decimal::ZERO;
            let mut value = Value::default();
            for position in &self.positions[slot].0[positions_done..] {
                if position.multiplier.parts() != multiplier.parts() {
                    multiplier = position.multiplier;
                    value = Value::of(prices[slot], multiplier);
                }
                sums[position.bucket.slot()] += value;
            }
        }
        BucketValues(sums)
    }

    /// An index's cap: the sum of price × shares held × exchange rate (calculation guide, 3.1 and
    /// 8.3).
    ///
    /// Members worth 800 pounds and 500 dollars, at 1.25 dollars to the pound, make a cap of 1,500
    /// dollars.
    pub fn cap(&self, index: IndexNumber, values: &BucketValues) -> Result<Cap, CalculationError> {
        let mut cap = Cap::ZERO;
        for &(_, bucket) in self.buckets_of(index) {
            let value = values.0[bucket.slot()];
            if value.is_saturated() {
                return Err(CalculationError::TooLarge);
            }
            // A currency that the index no longer holds needs no rate.
            if !value.is_zero() {
                cap += value.converted(self.pair(bucket).rate?);
            }
        }
        if cap.is_saturated() {
            return Err(CalculationError::TooLarge);
        }
        Ok(cap)
    }

    /// Whether an index's cap moves with a currency's exchange rate.
    pub fn is_exposed_to(
        &self,
        index: IndexNumber,
        currency: Currency,
        values: &BucketValues,
    ) -> bool {
        self.buckets_of(index).iter().any(|&(_, bucket)| {
            let pair = self.pair(bucket);
            let is_on_one_side = (pair.from == currency) != (pair.to == currency);
            is_on_one_side && !values.0[bucket.slot()].is_zero()
        })
    }
}
