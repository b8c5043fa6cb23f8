//! Adds up the cash that an index misses while a late dividend is hidden from it.
//!
//! A dividend enters the return levels on its ex-date, as xd points: the cash paid on the index's
//! holding, over the divisor (calculation guide, 5.0). If the dividend is reported after that day
//! has been published, and the case is fixed forward, the published day has to stay as it is. A
//! fund that held the index was paid all the same, so the index is paid too, only later. The points
//! are worked out on the ex-date, with that day's official holdings, exchange rates, tax rates and
//! divisor, because those are what earned the cash. They are added to the xd of the effective date,
//! and are published as a part of it. The dividend itself keeps its own date.
//!
//! Each close then moves the total return level by one of these, as the index's `reinvest` setting
//! says (`calc/series.rs`). The net return level moves likewise, by the xd after tax.
//!
//! ```text
//! at the open, the default:   total return × price level / (previous price level − xd)
//! at the close:               total return × (price level + xd) / previous price level
//! ```
//!
//! # Example
//!
//! An index holds 100 shares of A and 100 of B, both at 10. Its divisor is 2, its levels are 1000,
//! and it reinvests at the open. On Tuesday A goes ex a dividend of 0.50 and falls to 9.50, but
//! nobody records the dividend. It is recorded once Wednesday has been published. The default
//! policy would restate an error this large, but two people decide to fix it forward from Thursday.
//! The index missed 100 × 0.50 / 2 = 25 points.
//!
//! | Day | Price level | xd | Total return | Total return if restated |
//! |---|---|---|---|---|
//! | Monday | 1000 | 0 | 1000 | 1000 |
//! | Tuesday | 975 | 0 | 975 | 1000 × 975 / (1000 − 25) = 1000 |
//! | Wednesday | 975 | 0 | 975 | 1000 |
//! | Thursday | 975 | 25 | 975 × 975 / (975 − 25) = 1000.66 | 1000 |
//!
//! The correction changes neither the price level nor the divisor, since an ordinary dividend
//! touches neither. The total return ends near the restated one and not on it, because the same
//! points are reinvested at another level. The net return gets the points after withholding tax.
//!
//! What is missed is a difference, the cash with the late facts less the cash without them. So a
//! dividend that was too high or is cancelled gives negative points, and a late tax rate gives net
//! points alone. A late special dividend or capital repayment is paid in this way too: on time it
//! would have gone through the divisor, but by now the fall of the price is in the published
//! levels. If it is not, because the price is still carried, nothing is paid
//! (`calc/forward/level_move.rs`).

use super::context::{DayPhase, ReplayContext};
use super::pending::PendingCorrections;
use crate::calc::{Income, Replay};
use crate::domain::{Date, Day, Kind, Offset, Reinvest, StoredFact, Visibility};
use crate::error::Result;
use crate::history::History;

/// Watches a replay, and adds to each pending correction the xd points that it would have brought.
pub struct MissedCashTracker<'a> {
    history: &'a History,
    corrections: Vec<CashCorrection>,
    /// They have the running totals.
    pending: &'a mut PendingCorrections,
    /// The first date whose facts have not been looked at. A day also takes the facts that are
    /// dated on the weekend or holiday before it.
    next_date: Date,
}

/// A pending correction that has a dividend, a tax rate or a capital repayment among its facts.
struct CashCorrection {
    decision: Offset,
    /// The facts that count just before it takes effect, and just after. Both include the
    /// corrections that take effect earlier, so that no cash is paid by two of them.
    without: Visibility,
    with: Visibility,
    /// Today's cash without the correction and with it, if the two rest on different facts.
    today: Option<[Income; 2]>,
}

/// The facts that decide one day's cash, under one visibility.
struct CashFacts<'a> {
    payments: Vec<&'a StoredFact>,
    tax_rates: Vec<&'a StoredFact>,
}

impl<'a> CashFacts<'a> {
    fn read(history: &'a History, from: Date, to: Date, visibility: &Visibility) -> Result<Self> {
        let payments = history.inputs(&[Kind::Dividends, Kind::Actions], from, to, visibility)?;
        // A tax rate holds from its date on, but a day that pays nothing needs no earlier ones.
        let taxes_from = if payments.is_empty() {
            to
        } else {
            Date::BEGINNING
        };
        let tax_rates = history.inputs(&[Kind::Taxes], taxes_from, to, visibility)?;
        Ok(Self {
            payments,
            tax_rates,
        })
    }

    fn offsets(&self) -> impl Iterator<Item = Offset> {
        self.payments
            .iter()
            .chain(&self.tax_rates)
            .map(|fact| fact.offset)
    }

    /// The cash for one share that these facts pay on the day that `replay` has just opened.
    fn income(self, replay: &Replay, day: &Day<'_>) -> Income {
        replay.income(&self.payments, self.tax_rates, &day.facts)
    }
}

impl<'a> MissedCashTracker<'a> {
    /// A tracker for the days from `next_date`. It adds to the totals in `pending`.
    pub fn new(
        context: ReplayContext<'a>,
        pending: &'a mut PendingCorrections,
        next_date: Date,
    ) -> Self {
        let mut corrections = Vec::new();
        for (position, correction) in context.plan.corrections.iter().enumerate() {
            let is_pending = pending.contains(correction);
            if is_pending && correction.pays_cash && correction.version.pays_missed_cash() {
                corrections.push(CashCorrection {
                    decision: correction.decision,
                    without: context.plan.visibility_after(position),
                    with: context.plan.visibility_after(position + 1),
                    today: None,
                });
            }
        }
        Self {
            history: context.history,
            corrections,
            pending,
            next_date,
        }
    }

    /// Takes in one open or close of the official replay.
    pub fn observe(&mut self, phase: DayPhase, official: &Replay, day: &Day<'_>) -> Result<()> {
        if phase == DayPhase::Open {
            self.compare_cash(official, day)?;
        }
        // An index that reinvests at the open converts a dividend at the previous exchange rates,
        // and one that reinvests at the close at the day's. So each is counted in its own phase.
        let reinvesting_now = match phase {
            DayPhase::Open => Reinvest::Open,
            DayPhase::Close => Reinvest::Close,
        };
        for correction in &self.corrections {
            if let Some(without_and_with) = &correction.today
                && let Some(pending) = self.pending.pending.get_mut(&correction.decision)
            {
                let total = &mut pending.missed_xd;
                // For each index: (cash with − cash without) on its holdings, over its divisor.
                official.accrue_missed_xd(total, without_and_with, reinvesting_now);
            }
        }
        Ok(())
    }

    /// Finds the corrections that change the cash of the day just opened.
    fn compare_cash(&mut self, official: &Replay, day: &Day<'_>) -> Result<()> {
        for correction in &mut self.corrections {
            let without =
                CashFacts::read(self.history, self.next_date, day.date, &correction.without)?;
            let with = CashFacts::read(self.history, self.next_date, day.date, &correction.with)?;
            correction.today = if without.offsets().eq(with.offsets()) {
                None
            } else {
                Some([without.income(official, day), with.income(official, day)])
            };
        }
        self.next_date = day.date.plus_days(1);
        Ok(())
    }
}
