//! The latest tick of each instrument, and whether it is to be trusted (`docs/live.md`).

use std::collections::BTreeMap;

use crate::domain::{Currency, Decimal, Instrument, SecurityId, Tick};

/// No run of ticks vouches for a move by this factor. It is more likely a missing split, or pence
/// for pounds.
const IMPLAUSIBLE_FACTOR: Decimal = Decimal::new(18, -1);

/// The latest tick of one security or currency.
#[derive(Clone, Copy, Debug)]
pub struct LatestTick {
    /// A quoted price, or the units of a currency that one US dollar buys.
    pub value: Decimal,
    /// In microseconds since the Unix epoch.
    pub time: i64,
    /// The last value that differed from this one.
    previous_value: Option<Decimal>,
}

impl LatestTick {
    /// Whether the tick is more than the fraction `jump` from the value at the open, with nothing
    /// to vouch for it.
    ///
    /// A real move shows in several ticks, and a slip in one. With a `jump` of 10% and an open at
    /// 100, a tick of 130 is suspect, and one of 131 after it is not. One of 200 is suspect
    /// whatever came before.
    pub fn is_suspect(self, opening: Decimal, jump: Decimal) -> bool {
        let is_near = |other: Decimal| (self.value - other).abs() <= jump * other;
        if !opening.is_positive() || is_near(opening) {
            return false;
        }
        let is_plausible =
            self.value < opening * IMPLAUSIBLE_FACTOR && opening < self.value * IMPLAUSIBLE_FACTOR;
        let is_confirmed = self.previous_value.is_some_and(is_near);
        !(is_plausible && is_confirmed)
    }
}

/// The latest tick of each security and currency.
#[derive(Clone, Debug, Default)]
pub struct LatestTicks {
    /// By security.
    prices: Vec<Option<LatestTick>>,
    rates: BTreeMap<Currency, Option<LatestTick>>,
}

impl LatestTicks {
    /// Takes a tick, unless its instrument has a later one.
    pub fn take(&mut self, tick: &Tick) {
        let latest = self.entry(tick.instrument);
        let previous_value = match *latest {
            None => None,
            Some(old) if old.time > tick.time => return,
            // A feed that repeats a wrong value does not confirm it.
            Some(old) if old.value == tick.value => old.previous_value,
            Some(old) => Some(old.value),
        };
        *latest = Some(LatestTick {
            value: tick.value,
            time: tick.time,
            previous_value,
        });
    }

    fn entry(&mut self, instrument: Instrument) -> &mut Option<LatestTick> {
        match instrument {
            Instrument::Currency(currency) => self.rates.entry(currency).or_default(),
            Instrument::Security(security) => {
                if self.prices.len() <= security.position() {
                    self.prices.resize(security.position() + 1, None);
                }
                &mut self.prices[security.position()]
            }
        }
    }

    /// The latest tick of a security, if it has had one.
    pub(super) fn price(&self, security: SecurityId) -> Option<LatestTick> {
        *self.prices.get(security.position())?
    }

    /// The latest tick of each currency that has had one.
    pub(super) fn rates(&self) -> impl Iterator<Item = (Currency, LatestTick)> {
        let rates = self.rates.iter();
        rates.filter_map(|(&currency, &tick)| Some((currency, tick?)))
    }
}
