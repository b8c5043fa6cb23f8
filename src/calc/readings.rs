//! Reads figures off a replay.

use super::book::Position;
use super::chain::{Phase, Xd};
use super::index::Index;
use super::money::Cap;
use super::{CalculationError, CapChange, Failure, IndexClose, Replay};
use crate::domain::{
    Currency, Date, Decimal, Definition, IndexRules, LevelStatus, Offset, Quote, ReviewRules,
    SecurityId, Text, Weighting,
};

/// The currency that levels are wanted in.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum LevelCurrency {
    #[default]
    Own,
    In(Currency),
    /// With the moves of exchange rates left out.
    Local,
}

/// A member of an index, as of the latest open or close.
#[derive(Clone, Debug)]
pub struct Member {
    pub security: SecurityId,
    pub quote: Quote,
    pub price: Decimal,
    pub closed_on: Option<Date>,
    /// The count in use and the investability, where the index weights by them.
    pub figures: Option<(Decimal, Decimal)>,
    /// The shares that the index holds.
    pub holding: Decimal,
    pub market_cap: Decimal,
    /// The rows that gave those two figures, or 0.
    pub rows: [Offset; 2],
}

/// One index of a replay.
#[derive(Clone, Copy)]
pub struct IndexView<'a> {
    pub number: usize,
    replay: &'a Replay,
    index: &'a Index,
}

impl Replay {
    pub fn indices(&self) -> impl ExactSizeIterator<Item = IndexView<'_>> {
        (0..self.indices.all.len()).map(|number| self.index(number))
    }

    pub fn indices_by_id(&self) -> impl Iterator<Item = IndexView<'_>> {
        self.indices.by_id.iter().map(|&number| self.index(number))
    }

    pub fn index(&self, number: usize) -> IndexView<'_> {
        IndexView {
            number,
            replay: self,
            index: &self.indices.all[number],
        }
    }

    pub fn find(&self, id: &str) -> Option<IndexView<'_>> {
        self.indices.find(id).map(|number| self.index(number))
    }

    /// Each index's last 12 months of ordinary dividends over its cap, where that can be told.
    pub fn dividend_yields(&self) -> Vec<Option<Decimal>> {
        let mut own_currency = vec![Decimal::ZERO; self.market.lines.len()];
        let mut income = vec![Ok(Cap::ZERO); self.indices.all.len()];
        for paid in self.market.paid_within(12, self.today) {
            let Ok(quote) = self.market.quote(paid.security) else {
                continue;
            };
            let amount = quote.quoted(paid.amount);
            if paid.currency == quote.unit.currency {
                own_currency[paid.security.slot()] = own_currency[paid.security.slot()] + amount;
                continue;
            }
            for position in self.book.positions(paid.security) {
                let sum = &mut income[self.book.index_of(position)];
                *sum = sum.and_then(|sum| {
                    Ok::<_, CalculationError>(
                        sum + self.book.income(
                            position,
                            amount,
                            paid.currency,
                            &self.market.rates,
                        )?,
                    )
                });
            }
        }
        let sums = self.book.fill_pots(&own_currency);
        let of_index = |(number, index): (usize, &Index)| {
            (self.book.cap(number, &sums).ok()? + income[number].ok()?)
                .decimal()
                .checked_div(index.chain.market_cap)
        };
        self.indices.all.iter().enumerate().map(of_index).collect()
    }
}

impl<'a> IndexView<'a> {
    pub fn id(self) -> &'a Text {
        &self.index.id
    }

    pub fn rules(self) -> &'a IndexRules {
        &self.index.rules
    }

    /// Its definition as amended so far. A sub-index from a split has none.
    pub fn definition(self) -> Option<&'a Definition> {
        self.index.definition().map(AsRef::as_ref)
    }

    pub fn parent(self) -> Option<Self> {
        self.index.parent.map(|parent| self.replay.index(parent))
    }

    /// This index, and then each above it.
    pub fn lineage(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |index| index.parent())
    }

    /// What its members are weighted by.
    pub fn weighting(self) -> &'static str {
        let sets_units = |index: Self| {
            index
                .definition()
                .and_then(|own| own.review.as_ref())
                .is_some_and(ReviewRules::sets_units)
        };
        match self.index.rules.weighting {
            Weighting::MarketCap if self.lineage().any(sets_units) => "review",
            Weighting::MarketCap => "market-cap",
            Weighting::Price => "price",
        }
    }

    pub fn holds(self, security: SecurityId) -> bool {
        self.replay.book.position(security, self.number).is_some()
    }

    /// Whether reviews choose its members.
    pub fn is_selective(self) -> bool {
        self.definition().is_some_and(Definition::is_selective)
    }

    /// Whether the ranking of its last review chose a security, or one that has been converted into it.
    pub fn was_chosen(self, security: SecurityId) -> bool {
        self.index
            .picks
            .as_ref()
            .and_then(|picks| picks.all.get(&security))
            .is_some_and(|pick| pick.chosen)
    }

    /// The index, this one or one above it, whose launch review it is waiting for.
    pub fn awaited(self) -> Option<Self> {
        self.lineage()
            .find(|it| it.index.awaits_launch && it.index.picks.is_none())
    }

    pub fn member_count(self) -> u32 {
        self.index.members
    }

    pub fn first_day(self) -> Option<Date> {
        self.index.chain.first_day
    }

    pub fn is_running(self) -> bool {
        self.index.chain.is_running()
    }

    pub fn has_ceased(self) -> bool {
        self.index.chain.phase == Phase::Ceased
    }

    pub fn failure(self) -> Option<Failure> {
        if let Phase::Failed(failure) = self.index.chain.phase {
            Some(failure)
        } else {
            None
        }
    }

    /// The figures of the latest close, if the index has any.
    pub fn last_close(self) -> Option<IndexClose> {
        let chain = &self.index.chain;
        chain.is_running().then(|| {
            chain
                .frozen
                .map_or_else(|| chain.last_close(), |frozen| frozen.reading)
        })
    }

    /// The same as calculated, whether or not the index is held.
    pub fn underlying(self) -> IndexClose {
        self.index.chain.last_close()
    }

    /// The status that a judgement gives it today.
    pub fn judged(self) -> Option<LevelStatus> {
        self.index.chain.status
    }

    /// The points that the next close adds to xd for cases fixed forward.
    pub fn owed(self) -> Xd<Decimal> {
        self.index.chain.owed
    }

    /// What each of today's dividends adds to xd, at the rates in hand.
    pub fn dividends(self) -> Vec<(SecurityId, Offset, Xd<Decimal>)> {
        let market = &self.replay.market;
        let points = |payout: &super::market::Payout| {
            self.replay
                .book
                .position(payout.paid.security, self.number)?;
            let cash = self.replay.cash(&[*payout], &market.taxes, |_| true)[self.number].ok()?;
            Some((
                payout.paid.security,
                payout.offset,
                self.index.chain.xd_points(cash),
            ))
        };
        market.payouts.iter().filter_map(points).collect()
    }

    /// A reading of the latest close in other terms.
    pub fn converted(
        self,
        reading: IndexClose,
        terms: LevelCurrency,
    ) -> Result<IndexClose, Failure> {
        let (chain, own, today) = (
            &self.index.chain,
            self.index.rules.currency,
            self.replay.today,
        );
        match terms {
            LevelCurrency::Own => Ok(reading),
            LevelCurrency::Local => Ok(IndexClose {
                levels: chain
                    .frozen
                    .map_or(chain.local, |frozen| frozen.local)
                    .expect("the local series was asked for from the start")?,
                ..reading
            }),
            LevelCurrency::In(currency) => {
                let first_day = chain.first_day.unwrap_or(today);
                let base = chain
                    .base_rates
                    .convert(Decimal::ONE, own, currency)
                    .map_err(|gap| Failure {
                        date: first_day,
                        gap,
                    })?;
                let now = self
                    .replay
                    .market
                    .rates
                    .convert(Decimal::ONE, own, currency)
                    .map_err(|gap| Failure { date: today, gap })?;
                let scale = |points: Decimal| points.mul_div(now, base).unwrap_or_default();
                Ok(IndexClose {
                    levels: reading.levels.map(scale),
                    divisor: reading.divisor * base,
                    market_cap: reading.market_cap * now,
                    xd: Xd {
                        gross: scale(reading.xd.gross),
                        net: scale(reading.xd.net),
                    },
                })
            }
        }
    }

    /// The divisor before and after the latest open.
    pub fn divisors(self) -> (Decimal, Decimal) {
        (self.index.chain.previous_divisor, self.index.chain.divisor)
    }

    /// The events of the latest open that touched this index, if they were traced.
    pub fn changes(self) -> impl Iterator<Item = &'a CapChange> {
        self.replay
            .opened
            .iter()
            .filter(move |change| change.index == self.number)
    }

    /// The points by which one of those events moves the level.
    pub fn points(self, change: &CapChange) -> Decimal {
        change.moved
            + change
                .exit_gain()
                .checked_div(self.index.chain.exit_divisor)
                .unwrap_or_default()
    }

    /// Each security's part of the index, near enough for statistics and much sooner than `members`.
    pub fn weights(self) -> Vec<f64> {
        let Replay { market, book, .. } = self.replay;
        let mut rates = std::collections::BTreeMap::new();
        let mut value = |security| {
            let position = book.position(security, self.number)?;
            let one = || {
                book.worth(
                    &Position {
                        weight: Decimal::ONE,
                        ..*position
                    },
                    Decimal::ONE,
                )
                .decimal()
                .approximate()
            };
            let rate = *rates.entry(position.pot).or_insert_with(one);
            Some(
                market.prices[security.slot()].approximate() * position.weight.approximate() * rate,
            )
        };
        let values: Vec<_> = self
            .replay
            .securities()
            .map(|security| value(security).unwrap_or(0.0))
            .collect();
        let total = values.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        values.into_iter().map(|value| value / total).collect()
    }

    /// The members, in no particular order, and their total cap.
    pub fn members(self) -> (Vec<Member>, Decimal) {
        let Replay { market, book, .. } = self.replay;
        let mut total = Cap::ZERO;
        let member = |slot: usize| {
            let security = SecurityId(slot as u32);
            let (position, quote) = (
                book.position(security, self.number)?,
                market.quote(security).ok()?,
            );
            let cap = book.worth(position, market.prices[slot]);
            total += cap;
            let holding = quote.quoted(position.weight);
            let figures = match self.index.rules.weighting {
                Weighting::Price => None,
                Weighting::MarketCap if self.replay.set_units(security, self.number).is_some() => {
                    None
                }
                Weighting::MarketCap => self.replay.figures(security, self.index.top).ok(),
            };
            let closed_on = market.has_closed(security).then(|| market.closed_on[slot]);
            Some(Member {
                security,
                quote,
                price: market.prices[slot],
                closed_on,
                figures,
                holding,
                market_cap: cap.decimal(),
                rows: figures
                    .and(self.replay.holding(security, self.index.top))
                    .map_or([0; 2], |it| it.rows),
            })
        };
        let members = (0..market.lines.len()).filter_map(member).collect();
        (members, total.decimal())
    }
}
