//! One day of an index, copied out of a replay with enough around it to try causes on.

use std::collections::BTreeMap;

use crate::calc::{IndexView, Replay};
use crate::domain::{Decimal, Offset, Reinvest, SecurityId, Weighting};

/// The times at which a replay is sampled, relative to the day in question.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    PreviousClose,
    Open,
    Close,
    NextClose,
}

/// A security at one moment, in the index's currency. What is not known is zero.
#[derive(Clone, Copy, Default)]
pub struct Valuation {
    /// The price of one share.
    pub price: f64,
    /// The value that the index holds, which is zero if the security is no member.
    pub value: f64,
}

/// One security, member or not, around the day.
#[derive(Clone, Copy, Default)]
pub struct SecuritySample {
    pub previous_close: Valuation,
    pub open: Valuation,
    pub close: Valuation,
    /// The price of one share at the next close, or zero if there is none yet.
    pub next_price: f64,
    /// The shares that the index would hold if the security were a member.
    pub shares_if_member: f64,
}

impl SecuritySample {
    /// The close over the adjusted previous close.
    pub fn growth(&self) -> f64 {
        self.close.price / self.open.price
    }
}

/// An event of ours at the day's open.
#[derive(Clone, Copy)]
pub struct EventSample {
    pub security: SecurityId,
    /// What the calculation calls the event, such as `add` or `rights`.
    pub name: &'static str,
    pub offset: Offset,
    pub cap_change: f64,
}

/// A dividend of ours that goes ex on the day, or on one next to it.
#[derive(Clone, Copy)]
pub struct DividendSample {
    pub security: SecurityId,
    pub offset: Offset,
    /// The dividend as a fraction of the level, before tax.
    pub gross: f64,
    /// The dividend as a fraction of the level, after tax.
    pub net: f64,
    pub is_on_the_day: bool,
}

/// An index's day, as floats. Fill it by calling [`Self::record`] at each [`Moment`].
#[derive(Default)]
pub struct DaySample {
    pub securities: BTreeMap<SecurityId, SecuritySample>,
    pub events: Vec<EventSample>,
    pub dividends: Vec<DividendSample>,
    /// The members with no close of their own on the day.
    pub carried: Vec<SecurityId>,
    pub weighting: Weighting,
}

impl DaySample {
    /// Copies what is needed from a replay that has reached `moment`.
    pub fn record(&mut self, moment: Moment, replay: &Replay, index: IndexView<'_>) {
        self.weighting = index.rules().weighting;
        self.record_prices(moment, replay, index);
        self.record_members(moment, replay, index);
        if moment == Moment::Open {
            self.record_events(index);
        } else {
            self.record_dividends(index, moment == Moment::Close);
        }
    }

    pub fn opening_cap(&self) -> f64 {
        self.securities
            .values()
            .map(|sample| sample.open.value)
            .sum()
    }

    pub fn closing_cap(&self) -> f64 {
        self.securities
            .values()
            .map(|sample| sample.close.value)
            .sum()
    }

    fn record_prices(&mut self, moment: Moment, replay: &Replay, index: IndexView<'_>) {
        for security in replay.securities() {
            let Some(price) = replay.share_price(security, index.rules().currency) else {
                continue;
            };
            let price = price.approximate();
            let sample = self.securities.entry(security).or_default();
            match moment {
                Moment::PreviousClose => sample.previous_close.price = price,
                Moment::Open => {
                    sample.open.price = price;
                    sample.shares_if_member = shares_if_member(replay, self.weighting, security);
                }
                Moment::Close => sample.close.price = price,
                Moment::NextClose => sample.next_price = price,
            }
        }
    }

    fn record_members(&mut self, moment: Moment, replay: &Replay, index: IndexView<'_>) {
        let valuation: fn(&mut SecuritySample) -> &mut Valuation = match moment {
            Moment::PreviousClose => |sample| &mut sample.previous_close,
            Moment::Open => |sample| &mut sample.open,
            Moment::Close => |sample| &mut sample.close,
            Moment::NextClose => return,
        };
        let (members, _) = index.members();
        for member in members {
            let sample = self.securities.entry(member.security).or_default();
            valuation(sample).value = member.market_cap.approximate();
            if moment == Moment::Close && member.closed_on < replay.today() {
                self.carried.push(member.security);
            }
        }
    }

    fn record_events(&mut self, index: IndexView<'_>) {
        let events = index.changes().map(|change| EventSample {
            security: change.cause.security,
            name: change.cause.kind.name(),
            offset: change.cause.offset.unwrap_or(Offset::ZERO),
            cap_change: change.cap_change().approximate(),
        });
        self.events = events.collect();
    }

    fn record_dividends(&mut self, index: IndexView<'_>, is_on_the_day: bool) {
        let close = index.calculated_close();
        // Reinvested at the close, the day's return is (price + xd) over the previous price. So a
        // dividend's share of it is taken of that sum.
        let xd_in_return = match index.rules().reinvest {
            Reinvest::Open => Decimal::ZERO,
            Reinvest::Close => close.xd.gross,
        };
        let level = (close.levels.price + xd_in_return).approximate();
        for (security, offset, xd) in index.dividends() {
            self.dividends.push(DividendSample {
                security,
                offset,
                gross: xd.gross.approximate() / level,
                net: xd.net.approximate() / level,
                is_on_the_day,
            });
        }
    }
}

fn shares_if_member(replay: &Replay, weighting: Weighting, security: SecurityId) -> f64 {
    match weighting {
        Weighting::Price => 1.0,
        Weighting::MarketCap => {
            let shares = replay.shares(security).unwrap_or_default();
            (shares * replay.float(security)).approximate()
        }
    }
}
