//! What links one close of an index to the next: its cap, its divisor and its levels.
//!
//! The level is the cap over the divisor (calculation guide, 8.2). Events between two closes change
//! the cap, and [`LevelState::record_event`] adds those changes up. [`LevelState::open`] then
//! resets the divisor so that they leave the level alone, and [`LevelState::close`] lets the day's
//! prices move it.

use serde::{Deserialize, Serialize};

use super::failure::{CalculationError, Failure};
use super::money::Cap;
use super::rates::Rates;
use super::series::{IndexClose, PriceMove, SeriesLevels, Xd};
use crate::domain::{
    Date, IndexDivisor, IndexLevel, IndexPoints, LevelStatus, MarketCap, Reinvest,
};

/// Where an index is in its life.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Phase {
    /// It is defined, and has had no first close.
    #[default]
    Waiting,
    Running,
    /// Its definition has ended it, or its level has reached zero.
    Ceased,
    Failed(Failure),
}

/// The series in local currency, which can fail while the index itself runs on.
pub type LocalLevels = Result<SeriesLevels<IndexLevel>, Failure>;

/// What a held index shows. Underneath it is calculated as usual, so it catches up when the hold
/// ends.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct HeldFigures {
    pub close: IndexClose,
    pub local: Option<LocalLevels>,
}

/// An index's cap at the day's closes, and the day's dividends, in its own currency.
#[derive(Clone, Copy, Debug)]
pub struct DayTotals {
    pub cap: Result<Cap, CalculationError>,
    pub dividends: Result<Xd<Cap>, CalculationError>,
}

/// What has happened to an index since its last close.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct SinceClose {
    /// Changes of the cap that the divisor absorbs.
    absorbed: Cap,
    /// Changes of the cap that are mere rounding, as of a price divided by three. The divisor
    /// ignores them.
    rounding: Cap,
    exit_gain: Cap,
    /// The divisor at the last close, if a forward correction has changed it since.
    closing_divisor: Option<IndexDivisor>,
    /// Whether the divisor has been reset for the next day.
    has_opened: bool,
}

/// The cap, the divisor and the levels of one index.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LevelState {
    pub phase: Phase,
    pub first_day: Option<Date>,
    /// The cap at the last close, or as a forward correction has left it since.
    cap: Cap,
    /// The cap at the last close, rounded to 18 digits.
    pub market_cap: MarketCap,
    since_close: SinceClose,
    /// Zero while the index has no cap.
    pub divisor: IndexDivisor,
    /// The divisor at the close before the latest open.
    pub previous_divisor: IndexDivisor,
    /// The divisor just before the latest open, which turns that open's exit gains into points.
    pub exit_divisor: IndexDivisor,
    /// The level that the index keeps while it has no cap.
    resting_level: IndexLevel,
    pub levels: SeriesLevels<IndexLevel>,
    xd: Xd<IndexPoints>,
    /// The series in local currency, if they are being kept.
    pub local: Option<LocalLevels>,
    /// The exchange rates of the first day, on which the levels in other currencies are based.
    pub base_rates: Rates,
    /// The points that forward corrections add to the next xd.
    pub owed_xd: Xd<IndexPoints>,
    /// The status that a judgement gives the index today.
    pub status: Option<LevelStatus>,
    pub held: Option<HeldFigures>,
}

impl LevelState {
    pub fn is_running(&self) -> bool {
        self.phase == Phase::Running
    }

    /// Stops a running index. The first failure is the one that is reported.
    pub fn fail(&mut self, date: Date, error: CalculationError) {
        if self.is_running() {
            self.phase = Phase::Failed(Failure::new(date, error));
        }
    }

    /// The figures of the last close as they were calculated, whether or not the index is held.
    pub fn last_close(&self) -> IndexClose {
        IndexClose {
            levels: self.levels.map(IndexLevel::value),
            divisor: self.closing_divisor().value(),
            market_cap: self.market_cap.value(),
            xd: self.xd.map(IndexPoints::value),
        }
    }

    fn closing_divisor(&self) -> IndexDivisor {
        self.since_close.closing_divisor.unwrap_or(self.divisor)
    }

    /// The cap at the last close, without the events since.
    pub fn closing_cap(&self) -> Cap {
        self.cap
    }

    /// The cap at the last closes and rates, with the events since.
    pub fn opening_cap(&self) -> Cap {
        self.cap + self.since_close.absorbed + self.since_close.rounding
    }

    /// The price level at a cap.
    fn level_at(&self, cap: MarketCap) -> IndexLevel {
        cap.level(self.divisor).unwrap_or(self.resting_level)
    }

    /// The price level at the last close, with the move of any forward correction since.
    pub fn level_after_corrections(&self) -> IndexLevel {
        if self.since_close.closing_divisor.is_none() {
            return self.levels.price;
        }
        self.level_at(self.cap.rounded())
    }

    /// An amount of the index's currency in index points: with a divisor of 10, dividends of 25 are
    /// 2.5 points (calculation guide, 5.0).
    pub fn points(&self, amount: Cap) -> IndexPoints {
        // Most indices have no dividend on most days, and this saves them a division.
        if amount == Cap::ZERO {
            return IndexPoints::ZERO;
        }
        amount.rounded().points(self.divisor).unwrap_or_default()
    }

    /// Dividends in the index's currency, as index points.
    pub fn xd_points(&self, dividends: Xd<Cap>) -> Xd<IndexPoints> {
        dividends.map(|cash| self.points(cash))
    }

    /// Starts every series at `level`, at the close of the index's first day.
    pub fn start(
        &mut self,
        date: Date,
        cap: Cap,
        level: IndexLevel,
        divisor: IndexDivisor,
        rates: &Rates,
        keeps_local: bool,
    ) {
        assert_eq!(self.phase, Phase::Waiting, "an index starts only once");
        self.set_cap(cap);
        self.phase = Phase::Running;
        self.first_day = Some(date);
        self.divisor = divisor;
        self.previous_divisor = divisor;
        self.resting_level = level;
        self.levels = SeriesLevels::all_at(level);
        self.local = keeps_local.then_some(Ok(self.levels));
        self.base_rates = rates.clone();
    }

    /// Sets today's status. A hold that begins keeps the last close's figures to show, with no xd.
    pub fn set_status(&mut self, status: Option<LevelStatus>) {
        assert!(
            !self.since_close.has_opened,
            "a hold needs the divisor of the last close, which the open has replaced"
        );
        self.status = status;
        if status == Some(LevelStatus::Held) && self.is_running() && self.held.is_none() {
            let close = IndexClose {
                xd: Xd::default(),
                ..self.last_close()
            };
            self.held = Some(HeldFigures {
                close,
                local: self.local,
            });
        }
    }

    /// Notes that an event took the value of some members from `before` to `after`, and gives the
    /// change that the divisor is to absorb.
    ///
    /// A split of 3 for 1 takes 300 shares at 10 to 900 at 3.33333333333333333. That is no change
    /// of capital, so it leaves the divisor as it is, to the last digit.
    pub fn record_event(&mut self, before: Cap, after: Cap, exit_gain: Cap) -> Cap {
        self.since_close.exit_gain += exit_gain;
        let change = after - before;
        if change.is_rounding_of(before) {
            self.since_close.rounding += change;
            return Cap::ZERO;
        }
        self.since_close.absorbed += change;
        change
    }

    /// Opens a day of a running index: resets the divisor, and ends a hold that has run out.
    pub fn open(&mut self, date: Date) {
        assert!(
            !self.since_close.has_opened,
            "an index opens once between two closes"
        );
        self.since_close.has_opened = true;
        self.previous_divisor = self.closing_divisor();
        self.exit_divisor = self.divisor;
        if self.status != Some(LevelStatus::Held) {
            self.held = None;
        }
        self.reset_divisor(date);
    }

    /// Resets the divisor so that the events since the last close leave the level where it was
    /// (calculation guide, 8.2), but for any exit gain (`docs/calculation.md`, Level and divisor).
    ///
    /// ```text
    /// new divisor = old divisor × opening cap / (closing cap + exit gain)
    /// ```
    ///
    /// With a level of 100 and a cap of 1,000, a rights issue that adds 100 of cap takes the
    /// divisor from 10 to 11. If instead a member worth 200 is sold for 450, the divisor becomes 10
    /// × 800 / 1,250 = 6.4, and the level 125.
    fn reset_divisor(&mut self, date: Date) {
        let opening = self.opening_cap();
        let realised = self.realised_cap();
        if self.is_impossible_loss(realised) {
            self.fail(date, CalculationError::ExitLoss);
        } else if self.divisor.is_zero() {
            // An index that had no cap goes on from the level that it rested at.
            self.divisor = opening
                .rounded()
                .divisor_for(self.resting_level)
                .unwrap_or_default();
        } else if !opening.is_positive() || !realised.is_positive() {
            // No divisor takes a cap of zero to a level, or a cap to a level of zero, so the level
            // itself is kept.
            let left = realised.max(Cap::ZERO).rounded();
            self.resting_level = left.level(self.divisor).unwrap_or_default();
            self.divisor = IndexDivisor::ZERO;
        } else if opening != realised {
            self.scale_divisor(opening, realised);
        }
    }

    /// What a holder of the index had at the last close, with leavers at their exit prices.
    fn realised_cap(&self) -> Cap {
        let realised = self.cap + self.since_close.exit_gain + self.since_close.rounding;
        // A total loss can leave a trace of rounding, which must not pass for a level.
        if realised.is_rounding_of(self.cap) {
            return Cap::ZERO;
        }
        realised
    }

    /// Whether leavers have lost more than the index had. Rounding a count to whole shares can take
    /// a total loss a little too far, so up to a hundredth of the cap is let through.
    fn is_impossible_loss(&self, realised: Cap) -> bool {
        realised < Cap::ZERO && -realised.rounded().value().shifted(2) > self.market_cap.value()
    }

    fn scale_divisor(&mut self, opening: Cap, realised: Cap) {
        // Rounding a cap is slow, and on most days the last close has already rounded this one.
        let is_closing_cap = realised == self.cap && self.since_close.closing_divisor.is_none();
        let realised = if is_closing_cap {
            self.market_cap
        } else {
            realised.rounded()
        };
        let opening = opening.rounded();
        let old_divisor = self.divisor;
        self.divisor = old_divisor
            .in_proportion(opening, realised)
            .unwrap_or_default();
        debug_assert!(
            are_equal_but_for_rounding(
                self.level_at(opening),
                realised.level(old_divisor).unwrap_or_default()
            ),
            "an open moves no level but by an exit gain"
        );
    }

    /// Applies a forward correction between a close and the next open (`docs/restatement.md`,
    /// Fixing forward).
    ///
    /// The divisor absorbs the change of the cap to `reweighted`. The further change to `repriced`,
    /// which is the right holdings at the right prices, is left to
    /// move the next level. With a cap of 1,000 and a divisor of 10, caps of 1,100 and 1,122 give a
    /// divisor of 11 and a level of 102.
    pub fn correct_forward(&mut self, date: Date, reweighted: Cap, repriced: Cap) {
        let closing_divisor = self.closing_divisor();
        self.since_close.absorbed += reweighted - self.opening_cap();
        if self.is_running() {
            self.reset_divisor(date);
        }
        self.cap = repriced;
        self.since_close = SinceClose {
            closing_divisor: Some(closing_divisor),
            ..SinceClose::default()
        };
    }

    /// Takes the day's cap and, if the index is running, moves its series on or fails it.
    ///
    /// `at_previous_rates` is the same day with no move of exchange rates, for the series in local
    /// currency.
    pub fn close(
        &mut self,
        date: Date,
        totals: DayTotals,
        at_previous_rates: Option<DayTotals>,
        reinvest: Reinvest,
    ) {
        self.set_cap(totals.cap.unwrap_or_default());
        if !self.is_running() {
            return;
        }
        // The local series go first, since they start from the previous price level and count the
        // xd that is owed.
        if let (Some(Ok(local)), Some(totals)) = (self.local, at_previous_rates) {
            let moved = self.local_after(local, totals, reinvest);
            self.local = Some(moved.map_err(|error| Failure::new(date, error)));
        }
        if let Err(error) = self.move_levels(totals, reinvest) {
            self.fail(date, error);
        }
    }

    fn set_cap(&mut self, cap: Cap) {
        self.cap = cap;
        self.market_cap = cap.rounded();
        self.since_close = SinceClose::default();
    }

    /// The series in local currency after a day: they grow as the index would have, had no exchange
    /// rate moved (calculation guide, 8.4). If prices rise by 2% and their currency falls by 3%,
    /// these series rise by 2%.
    fn local_after(
        &self,
        local: SeriesLevels<IndexLevel>,
        totals: DayTotals,
        reinvest: Reinvest,
    ) -> Result<SeriesLevels<IndexLevel>, CalculationError> {
        let price_move = self.move_to(totals.cap?.rounded());
        let xd = self.xd_points(totals.dividends?) + self.owed_xd;
        local.after(price_move, xd, reinvest)
    }

    fn move_levels(
        &mut self,
        totals: DayTotals,
        reinvest: Reinvest,
    ) -> Result<(), CalculationError> {
        totals.cap?;
        let earned = self.xd_points(totals.dividends?);
        let xd = earned + std::mem::take(&mut self.owed_xd);
        self.levels = self
            .levels
            .after(self.move_to(self.market_cap), xd, reinvest)?;
        self.xd = xd;
        Ok(())
    }

    fn move_to(&self, cap: MarketCap) -> PriceMove {
        PriceMove {
            from: self.levels.price,
            to: self.level_at(cap),
        }
    }
}

/// Whether two levels agree to 15 digits, as they do if only a few roundings to 18 lie between
/// them.
fn are_equal_but_for_rounding(left: IndexLevel, right: IndexLevel) -> bool {
    (left.value() - right.value()).abs() <= right.value().abs().shifted(-15)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calc::money::{CrossRate, Value};
    use crate::domain::{Decimal, ExchangeRate};

    const DAY: Date = Date::BEGINNING;

    fn cap(amount: &str) -> Cap {
        let par = CrossRate::new(ExchangeRate::ONE).unwrap();
        Value::of(amount.parse().unwrap(), Decimal::ONE).converted(par)
    }

    /// An index with a cap of 1,000, a divisor of 10 and a level of 100.
    fn started() -> LevelState {
        let mut state = LevelState::default();
        let level = IndexLevel::new(100.into());
        let divisor = IndexDivisor::new(10.into());
        state.start(DAY, cap("1000"), level, divisor, &Rates::default(), false);
        state
    }

    /// Closes a day with no dividends, and gives the price level to two decimals.
    fn close_at(state: &mut LevelState, amount: &str) -> String {
        let totals = DayTotals {
            cap: Ok(cap(amount)),
            dividends: Ok(Xd::default()),
        };
        state.close(DAY, totals, None, Reinvest::Open);
        format!("{:.2}", state.levels.price.value())
    }

    #[test]
    fn capital_changes_keep_the_continuity_of_the_guides_example() {
        // Calculation guide, 4.1, example 3: an addition, a rights issue, a scrip and a deletion.
        let mut state = started();
        for (before, after, closing_cap, level) in [
            ("0", "0", "1020", "102.00"),
            ("0", "50", "1102.1", "105.06"),
            ("0", "100", "1154.016", "100.86"),
            ("70", "70", "1211.7168", "105.90"),
            ("60", "0", "1163.233968", "106.96"),
        ] {
            state.record_event(cap(before), cap(after), Cap::ZERO);
            state.open(DAY);
            assert_eq!(close_at(&mut state, closing_cap), level);
        }
    }

    #[test]
    fn an_exit_gain_moves_the_level() {
        // A member worth 200 is sold for 450, so the divisor is 10 × 800 / 1,250.
        let mut state = started();
        state.record_event(cap("200"), Cap::ZERO, cap("250"));
        state.open(DAY);
        assert_eq!(state.divisor.value(), Decimal::new(64, -1));
        assert_eq!(close_at(&mut state, "800"), "125.00");
    }

    #[test]
    fn a_forward_correction_moves_the_level_by_its_prices_alone() {
        let mut state = started();
        state.correct_forward(DAY, cap("1100"), cap("1122"));
        assert_eq!(state.last_close().divisor, 10.into());
        state.open(DAY);
        assert_eq!(state.divisor.value(), 11.into());
        assert_eq!(close_at(&mut state, "1122"), "102.00");
    }

    #[test]
    #[should_panic(expected = "a hold needs the divisor of the last close")]
    fn a_status_cannot_be_set_after_the_open() {
        let mut state = started();
        state.open(DAY);
        state.set_status(Some(LevelStatus::Held));
    }
}
