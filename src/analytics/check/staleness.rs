//! Counts the days for which a member's price has stood still.

use crate::domain::Decimal;

/// A share that is in an index seldom stands still for a whole week while its market trades.
const STALE_TRADING_DAYS: u32 = 5;

/// A whole market or a currency can be silent for a week of holidays, so they get two weeks.
pub const STALE_SILENT_DAYS: u32 = 10;

/// The calculation days in a row on which a member has had an unchanged close, or none.
#[derive(Clone, Copy, Default)]
pub struct StaleDays {
    in_all: u32,
    /// Only the days on which some security of its country had a close.
    while_market_traded: u32,
}

impl StaleDays {
    /// Counts one more day, and says whether this is the one on which the member becomes stale.
    pub fn add_day(&mut self, market_traded: bool) -> bool {
        let was_stale = self.is_stale();
        self.in_all += 1;
        if market_traded {
            self.while_market_traded += 1;
        }
        !was_stale && self.is_stale()
    }

    fn is_stale(self) -> bool {
        self.while_market_traded >= STALE_TRADING_DAYS || self.in_all >= STALE_SILENT_DAYS
    }

    pub fn describe(self, price: Decimal, closed_today: bool) -> String {
        let how = if closed_today {
            "closed unchanged at"
        } else {
            "had no close since one of"
        };
        format!(
            "it has {how} {} for {} days",
            price.round_to(6),
            self.in_all
        )
    }
}
