//! Reads one index of a replay, as plain decimals for other layers.

use super::failure::Failure;
use super::indices::IndexState;
use super::level_state::Phase;
use super::members::{self, Member};
use super::rates::Rates;
use super::replay::Replay;
use super::series::{IndexClose, Xd};
use super::trace::CapChange;
use super::xd::dividend_cash;
use crate::domain::{
    Currency, Date, Decimal, Definition, IndexLevel, IndexPoints, IndexRules, LevelStatus, Offset,
    ReviewRules, SecurityId, Text, Weighting,
};

/// The currency that levels are wanted in.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum LevelCurrency {
    /// The index's own.
    #[default]
    Own,
    /// Another, based at the same level on the same day.
    In(Currency),
    /// Each member's own, so that the moves of exchange rates are left out.
    Local,
}

/// One index of a replay, as of the latest open or close.
#[derive(Clone, Copy)]
pub struct IndexView<'a> {
    /// The index's place in [`Replay::indices`] and in [`Replay::dividend_yields`].
    pub number: usize,
    replay: &'a Replay,
    index: &'a IndexState,
}

impl Replay {
    /// Every index, each after its parent.
    pub fn indices(&self) -> impl ExactSizeIterator<Item = IndexView<'_>> {
        self.indices.iter().map(|index| IndexView::new(self, index))
    }

    /// Every index, in order of id.
    pub fn indices_by_id(&self) -> impl Iterator<Item = IndexView<'_>> {
        let numbers = self.indices.by_id().iter();
        numbers.map(|&number| IndexView::new(self, &self.indices[number]))
    }

    /// The indices that hold a security.
    pub fn holders(&self, security: SecurityId) -> impl Iterator<Item = IndexView<'_>> {
        let numbers = self.book.holders(security);
        numbers.map(|number| IndexView::new(self, &self.indices[number]))
    }

    /// The index with an id, if it has been defined or a breakdown has given it.
    pub fn find(&self, id: &str) -> Option<IndexView<'_>> {
        let number = self.indices.find(id)?;
        Some(IndexView::new(self, &self.indices[number]))
    }
}

impl<'a> IndexView<'a> {
    fn new(replay: &'a Replay, index: &'a IndexState) -> Self {
        Self {
            number: index.number.slot(),
            replay,
            index,
        }
    }

    pub(super) fn state(self) -> &'a IndexState {
        self.index
    }

    pub fn id(self) -> &'a Text {
        &self.index.id
    }

    /// The settings in force, the index's own and those that it inherits.
    pub fn rules(self) -> &'a IndexRules {
        &self.index.rules
    }

    /// The index's definition as amended so far. One from a breakdown has none.
    pub fn definition(self) -> Option<&'a Definition> {
        self.index.definition().map(AsRef::as_ref)
    }

    pub fn parent(self) -> Option<Self> {
        let parent = &self.replay.indices[self.index.parent?];
        Some(Self::new(self.replay, parent))
    }

    /// This index, then its parent, and so on up to the top-level index.
    pub fn ancestry(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |index| index.parent())
    }

    /// What the members are weighted by, as users see it.
    pub fn weighting(self) -> &'static str {
        let sets_units = |index: Self| {
            let review = index
                .definition()
                .and_then(|definition| definition.review.as_ref());
            review.is_some_and(ReviewRules::sets_units)
        };
        match self.index.rules.weighting {
            Weighting::MarketCap if self.ancestry().any(sets_units) => "review",
            Weighting::MarketCap => "market-cap",
            Weighting::Price => "price",
        }
    }

    pub fn holds(self, security: SecurityId) -> bool {
        self.replay
            .book
            .position(security, self.index.number)
            .is_some()
    }

    /// Whether reviews choose the index's members.
    pub fn is_selective(self) -> bool {
        self.definition().is_some_and(Definition::is_selective)
    }

    /// Whether the ranking of the index's last review chose a security, or one that has been
    /// converted into it.
    pub fn was_chosen(self, security: SecurityId) -> bool {
        let members = self.replay.selections.of(self.index.number);
        let selection = members.and_then(|members| members.get(security));
        selection.is_some_and(|selection| selection.chosen)
    }

    /// The index, this one or one above it, whose launch review this one is waiting for.
    pub fn awaited_launch(self) -> Option<Self> {
        let Replay {
            selections,
            indices,
            ..
        } = self.replay;
        let awaited = selections.awaited_launch(self.index.number, indices)?;
        Some(Self::new(self.replay, &indices[awaited]))
    }

    pub fn member_count(self) -> u32 {
        self.index.member_count
    }

    /// The day of the index's first close, once it has had one.
    pub fn first_day(self) -> Option<Date> {
        self.index.level_state.first_day
    }

    /// Whether the index has started, and has neither ceased nor failed.
    pub fn is_running(self) -> bool {
        self.index.level_state.is_running()
    }

    pub fn has_ceased(self) -> bool {
        self.index.level_state.phase == Phase::Ceased
    }

    pub fn failure(self) -> Option<Failure> {
        match self.index.level_state.phase {
            Phase::Failed(failure) => Some(failure),
            Phase::Waiting | Phase::Running | Phase::Ceased => None,
        }
    }

    /// The figures that a running index shows for the latest close. A held one repeats those from
    /// before the hold.
    pub fn last_close(self) -> Option<IndexClose> {
        let state = &self.index.level_state;
        if !state.is_running() {
            return None;
        }
        Some(match &state.held {
            Some(held) => held.close,
            None => state.last_close(),
        })
    }

    /// The figures of the latest close as they were calculated, whether or not the index is held.
    pub fn calculated_close(self) -> IndexClose {
        self.index.level_state.last_close()
    }

    /// The status that a judgement gives the index today.
    pub fn judged_status(self) -> Option<LevelStatus> {
        self.index.level_state.status
    }

    /// The points that forward corrections add to the next close's xd.
    pub fn owed_xd(self) -> Xd<Decimal> {
        self.index.level_state.owed_xd.map(IndexPoints::value)
    }

    /// Each of today's dividends: its security, its offset, and the points that it adds to xd at
    /// the latest rates.
    pub fn dividends(self) -> Vec<(SecurityId, Offset, Xd<Decimal>)> {
        let market = &self.replay.market;
        let mut dividends = Vec::new();
        for &payout in &market.dividends.today {
            let security = payout.cash.security;
            if !self.holds(security) {
                continue;
            }
            let by_index = dividend_cash(self.replay, &[payout], &market.taxes, None);
            if let Ok(cash) = by_index[self.number] {
                let points = self.index.level_state.xd_points(cash);
                dividends.push((security, payout.offset, points.map(IndexPoints::value)));
            }
        }
        dividends
    }

    /// The figures of the latest close, which are given as `close`, in another currency.
    ///
    /// # Panics
    ///
    /// For local currency, unless the replay has kept those series from its first day.
    pub fn converted(
        self,
        close: IndexClose,
        currency: LevelCurrency,
    ) -> Result<IndexClose, Failure> {
        match currency {
            LevelCurrency::Own => Ok(close),
            LevelCurrency::In(currency) => {
                let base_rates = &self.index.level_state.base_rates;
                self.converted_at(close, currency, base_rates, &self.replay.market.rates)
            }
            LevelCurrency::Local => {
                let state = &self.index.level_state;
                let local = state.held.map_or(state.local, |held| held.local);
                let levels =
                    local.expect("the series in local currency were asked for from the start")?;
                Ok(IndexClose {
                    levels: levels.map(IndexLevel::value),
                    ..close
                })
            }
        }
    }

    /// Scales levels by how an exchange rate has moved since the index's first day (calculation
    /// guide, 8.3), given the rates of that day and of the latest close.
    ///
    /// A dollar index at 120 is at 120 × 150 / 100 = 180 in yen, if the dollar has gone from 100
    /// yen to 150.
    pub fn converted_at(
        self,
        close: IndexClose,
        currency: Currency,
        base_rates: &Rates,
        rates: &Rates,
    ) -> Result<IndexClose, Failure> {
        let state = &self.index.level_state;
        let index_currency = self.index.rules.currency;
        let today = self.replay.today;
        let first_day = state.first_day.unwrap_or(today);
        let base_rate = base_rates.rate(index_currency, currency);
        let base_rate = base_rate
            .map_err(|error| Failure::new(first_day, error))?
            .value();
        let rate = rates.rate(index_currency, currency);
        let rate = rate.map_err(|error| Failure::new(today, error))?.value();
        let scale = |points: Decimal| points.mul_div(rate, base_rate).unwrap_or_default();
        Ok(IndexClose {
            levels: close.levels.map(scale),
            divisor: close.divisor * base_rate,
            market_cap: close.market_cap * rate,
            xd: close.xd.map(scale),
        })
    }

    /// The divisor before and after the latest open.
    pub fn divisors(self) -> (Decimal, Decimal) {
        let state = &self.index.level_state;
        (state.previous_divisor.value(), state.divisor.value())
    }

    /// The events of the latest open that touched this index, if they were traced.
    pub fn changes(self) -> impl Iterator<Item = &'a CapChange> {
        let changes = self.replay.trace.opened.iter();
        changes.filter(move |change| change.index == self.index.number)
    }

    /// The points by which one of the latest open's changes moves the level.
    pub fn points(self, change: &CapChange) -> Decimal {
        let exit_divisor = self.index.level_state.exit_divisor;
        let exit_gain = change
            .exit_gain
            .rounded()
            .points(exit_divisor)
            .unwrap_or_default();
        (change.repricing + exit_gain).value()
    }

    /// Each security's part of the index, near enough for statistics and much faster than
    /// [`IndexView::members`].
    pub fn weights(self) -> Vec<f64> {
        members::approximate_weights(self.replay, self.index)
    }

    /// One member, if the index holds the security.
    pub fn member(self, security: SecurityId) -> Option<Member> {
        members::find(self.replay, self.index, security).map(|(member, _)| member)
    }

    /// The members, in no particular order, and their total cap.
    pub fn members(self) -> (Vec<Member>, Decimal) {
        members::list(self.replay, self.index)
    }
}
