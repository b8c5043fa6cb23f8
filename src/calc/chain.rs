//! The arithmetic that links one day of an index to the next: the divisor and the three series.

use serde::{Deserialize, Serialize};

use super::money::Cap;
use super::rates::Rates;
use crate::domain::{Currency, Date, Decimal, Figures, LevelStatus, Offset, Reinvest, SecurityId};

/// Why an index cannot be calculated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum CalculationError {
    /// The security has no reference data yet, and so no currency.
    Listing(SecurityId),
    Price(SecurityId),
    Shares(SecurityId),
    /// The event at this offset pays out the security's whole price, or more.
    Payout(SecurityId, Offset),
    Rate(Currency),
    RateRange(Currency, Currency),
    TooLarge,
    /// The index starts at its parent's level, and the parent has none.
    ParentLevel,
    /// The index starts from a divisor, and has no cap to divide.
    NoBaseCap,
    /// The day's dividends come to the whole index, or more.
    Dividends,
    /// A leaver loses more than the whole index was worth.
    ExitLoss,
}

/// The day from which an index has no levels, and why.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    pub date: Date,
    pub gap: CalculationError,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Phase {
    #[default]
    Waiting,
    Running,
    Ceased,
    Failed(Failure),
}

/// The price, total return and net return levels, unrounded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Series {
    pub price: Decimal,
    pub total_return: Decimal,
    pub net_return: Decimal,
}

impl Series {
    pub fn map(self, change: impl Fn(Decimal) -> Decimal) -> Self {
        Self {
            price: change(self.price),
            total_return: change(self.total_return),
            net_return: change(self.net_return),
        }
    }

    /// These levels after a price level has gone from `from` to `to` and paid `xd`.
    fn grown(
        self,
        from: Decimal,
        to: Decimal,
        xd: Xd<Decimal>,
        reinvest: Reinvest,
    ) -> Result<Self, CalculationError> {
        let grow = |level: Decimal, xd: Decimal| {
            let (to, from) = match reinvest {
                Reinvest::Open => (to, from - xd),
                Reinvest::Close => (to + xd, from),
            };
            level
                .mul_div(to, from)
                .filter(|_| from.is_positive() && !to.is_negative())
                .ok_or(CalculationError::Dividends)
        };
        Ok(Self {
            price: if self.price == from {
                to
            } else {
                grow(self.price, Decimal::ZERO)?
            },
            total_return: grow(self.total_return, xd.gross)?,
            net_return: grow(self.net_return, xd.net)?,
        })
    }
}

/// A day's dividends before and after tax, as cash or as index points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Xd<T> {
    pub gross: T,
    pub net: T,
}

impl Xd<Decimal> {
    pub fn plus(self, other: Self) -> Self {
        Self {
            gross: self.gross + other.gross,
            net: self.net + other.net,
        }
    }
}

/// An index at a close.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct IndexClose {
    pub levels: Series,
    pub divisor: Decimal,
    pub market_cap: Decimal,
    pub xd: Xd<Decimal>,
}

impl IndexClose {
    /// The figures as they are published.
    pub fn figures(&self) -> Figures {
        let Series {
            price,
            total_return,
            net_return,
        } = self.levels.map(|level| level.round_to(8));
        let (divisor, market_cap, xd) = (self.divisor, self.market_cap, self.xd.gross.round_to(8));
        Figures {
            price,
            total_return,
            net_return,
            divisor,
            market_cap,
            xd,
        }
    }
}

/// What a held index shows. Underneath it is calculated as usual, so it catches up when the hold ends.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Frozen {
    pub reading: IndexClose,
    pub local: Option<Result<Series, Failure>>,
}

/// What has happened to an index's cap since the last close.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Pending {
    /// Changes that the divisor absorbs.
    pub absorbed: Cap,
    /// Changes that it does not: mere rounding, as of a price divided by three.
    pub passed: Cap,
    pub exit_gain: Cap,
    /// The divisor at the last close, if a case fixed forward has changed it since.
    pub closing_divisor: Option<Decimal>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LevelState {
    pub phase: Phase,
    pub first_day: Option<Date>,
    /// The cap at the last close.
    pub cap: Cap,
    /// The same, rounded.
    pub market_cap: Decimal,
    pub pending: Pending,
    /// Zero while the index has no cap.
    pub divisor: Decimal,
    /// The divisor at the close before the latest open.
    pub previous_divisor: Decimal,
    /// That which the exit gains of the latest open count in points by.
    pub exit_divisor: Decimal,
    /// The level that the index rests at while it has no cap.
    resting: Decimal,
    pub levels: Series,
    pub xd: Xd<Decimal>,
    /// The series in local currency, if they are being kept.
    pub local: Option<Result<Series, Failure>>,
    pub base_rates: Rates,
    /// Points that a case fixed forward adds to the next xd.
    pub owed: Xd<Decimal>,
    /// The status that a judgement gives it today.
    pub status: Option<LevelStatus>,
    pub frozen: Option<Frozen>,
}

impl LevelState {
    pub fn is_running(&self) -> bool {
        self.phase == Phase::Running
    }

    pub fn fail(&mut self, date: Date, gap: CalculationError) {
        if self.is_running() {
            self.phase = Phase::Failed(Failure { date, gap });
        }
    }

    pub fn last_close(&self) -> IndexClose {
        let divisor = self.pending.closing_divisor.unwrap_or(self.divisor);
        IndexClose {
            levels: self.levels,
            divisor,
            market_cap: self.market_cap,
            xd: self.xd,
        }
    }

    /// Sets today's status. Must precede `open`, so that a hold keeps the last close's figures.
    pub fn set_status(&mut self, status: Option<LevelStatus>) {
        self.status = status;
        if status == Some(LevelStatus::Held) && self.is_running() {
            let reading = IndexClose {
                xd: Xd::default(),
                ..self.last_close()
            };
            self.frozen.get_or_insert(Frozen {
                reading,
                local: self.local,
            });
        }
    }

    pub fn set_cap(&mut self, cap: Cap) {
        (self.cap, self.market_cap, self.pending) = (cap, cap.decimal(), Pending::default());
    }

    pub fn opening_cap(&self) -> Cap {
        self.cap + self.pending.absorbed + self.pending.passed
    }

    /// Starts all series at `level`.
    pub fn start(
        &mut self,
        date: Date,
        level: Decimal,
        divisor: Decimal,
        rates: &Rates,
        keep_local: bool,
    ) {
        self.phase = Phase::Running;
        self.first_day = Some(date);
        (self.divisor, self.previous_divisor, self.resting) = (divisor, divisor, level);
        self.levels = Series::default().map(|_| level);
        self.local = keep_local.then_some(Ok(self.levels));
        self.base_rates = rates.clone();
    }

    /// Resets the divisor, so that nothing at the open moves the level but the exit gain.
    pub fn open(&mut self, date: Date) {
        (self.previous_divisor, self.exit_divisor) = (self.last_close().divisor, self.divisor);
        self.frozen
            .take_if(|_| self.status != Some(LevelStatus::Held));
        self.reset_divisor(date);
    }

    /// Between a close and the next open, lets the divisor absorb a change of the cap to `held`. A further change
    /// to `valued` is left to move the level.
    pub fn fix(&mut self, date: Date, held: Cap, valued: Cap) {
        let closing_divisor = Some(self.last_close().divisor);
        self.pending.absorbed += held - self.opening_cap();
        if self.is_running() {
            self.reset_divisor(date);
        }
        (self.cap, self.pending) = (
            valued,
            Pending {
                closing_divisor,
                ..Pending::default()
            },
        );
    }

    fn reset_divisor(&mut self, date: Date) {
        let (opening, before) = (
            self.opening_cap(),
            self.cap + self.pending.exit_gain + self.pending.passed,
        );
        let before = if before.is_rounding_of(self.cap) {
            Cap::ZERO
        } else {
            before
        };
        // Rounding a count to whole shares can take a total loss a little too far, but no further.
        if before < Cap::ZERO && -before.decimal().shifted(2) > self.market_cap {
            self.fail(date, CalculationError::ExitLoss);
        } else if self.divisor.is_zero() {
            self.divisor = opening
                .decimal()
                .checked_div(self.resting)
                .unwrap_or_default();
        } else if !opening.is_positive() || !before.is_positive() {
            self.resting = before
                .max(Cap::ZERO)
                .decimal()
                .checked_div(self.divisor)
                .unwrap_or_default();
            self.divisor = Decimal::ZERO;
        } else if opening != before {
            let is_plain = before == self.cap && self.pending.closing_divisor.is_none();
            let before = if is_plain {
                self.market_cap
            } else {
                before.decimal()
            };
            self.divisor = self
                .divisor
                .mul_div(opening.decimal(), before)
                .unwrap_or_default();
        }
    }

    /// The level at this cap.
    pub fn level(&self, cap: Decimal) -> Decimal {
        cap.checked_div(self.divisor).unwrap_or(self.resting)
    }

    /// Cash in index points.
    pub fn points(&self, cash: Cap) -> Decimal {
        if cash == Cap::ZERO {
            Decimal::ZERO
        } else {
            cash.decimal().checked_div(self.divisor).unwrap_or_default()
        }
    }

    pub fn xd_points(&self, cash: Xd<Cap>) -> Xd<Decimal> {
        Xd {
            gross: self.points(cash.gross),
            net: self.points(cash.net),
        }
    }

    /// Moves the local series on, given the day's cap and xd at the previous rates. Must precede `close`.
    pub fn close_local(
        &mut self,
        date: Date,
        day: Result<(Cap, Xd<Decimal>), CalculationError>,
        reinvest: Reinvest,
    ) {
        if let Some(Ok(local)) = self.local {
            let grown = day.and_then(|(cap, xd)| {
                local.grown(
                    self.levels.price,
                    self.level(cap.decimal()),
                    xd.plus(self.owed),
                    reinvest,
                )
            });
            self.local = Some(grown.map_err(|gap| Failure { date, gap }));
        }
    }

    /// Moves the three series on to the cap last set.
    pub fn close(&mut self, xd: Xd<Decimal>, reinvest: Reinvest) -> Result<(), CalculationError> {
        let xd = xd.plus(std::mem::take(&mut self.owed));
        self.levels =
            self.levels
                .grown(self.levels.price, self.level(self.market_cap), xd, reinvest)?;
        self.xd = xd;
        Ok(())
    }
}
