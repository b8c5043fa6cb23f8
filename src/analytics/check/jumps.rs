//! Tests whether one security's closes, splits and share counts agree with each other.
//!
//! A close is compared with the opening price, which is already adjusted for the day's splits. So
//! a split that is right leaves no move. If a share at 100 splits 2 for 1, it opens at 50: a close
//! near 50 agrees, one near 100 has not followed the split, and one near 25 suggests 4 for 1.

use super::answer::Check;
use super::suspicions::{Subject, Suspicions};
use crate::analytics::moves::{is_near, move_size, split_like};
use crate::domain::{Date, Decimal, Offset, SecurityId};

/// A move by a smaller factor than this is everyday trading, and a smaller split is lost in it.
const NOTABLE_MOVE: f64 = 1.15;

/// A move by this factor is suspect if the next close undoes it, as it does after a wrong close.
const SPIKE: f64 = 1.2;

/// A move is undone if the next leaves less than this part of it, measured in logarithms.
const UNDONE_REMAINDER: f64 = 0.2;

/// After a split on record, a move by this factor is more likely wrong terms than news.
const WRONG_SPLIT_MOVE: f64 = 1.4;

/// A move by this factor is rare enough to look at with no other sign.
const PRICE_JUMP: f64 = 1.6;

/// How far a move may be from 100 times. Little else comes near that, so it can be generous.
const FACTOR_100_TOLERANCE: f64 = 0.25;

/// A close has not followed a split if it is this many times nearer to the unadjusted price than
/// to the adjusted one, measured in logarithms.
const NEARER_TO_UNADJUSTED: f64 = 3.0;

/// Issues and mergers can double or treble a share count. More than this suggests a wrong unit.
const SHARE_COUNT_JUMP: f64 = 5.0;

/// Vendors date one split by its record, pay or ex-date, which can be this many days apart.
const SAME_SPLIT_DAYS: i32 = 45;

/// Two records of one split have the same terms, but for rounding.
const SAME_TERMS_TOLERANCE: f64 = 0.01;

/// A share count that includes a split may also include small issues and buy-backs.
const SPLIT_IN_COUNT_TOLERANCE: f64 = 0.02;

/// A split that is on record for the day being tested.
#[derive(Clone, Copy)]
pub struct Split {
    /// What it multiplies the number of shares by.
    pub share_factor: f64,
    pub offset: Offset,
}

/// An earlier change of the price or of the number of shares.
#[derive(Clone, Copy)]
struct PastChange {
    date: Date,
    factor: f64,
}

/// Remembers one security's latest changes, to test new ones against them.
pub struct JumpTests {
    security: SecurityId,
    last_move: Option<PastChange>,
    last_split: Option<PastChange>,
    /// The last notable change of the share count that no split of its day explained.
    last_count_jump: Option<PastChange>,
}

impl JumpTests {
    pub fn new(security: SecurityId) -> Self {
        Self {
            security,
            last_move: None,
            last_split: None,
            last_count_jump: None,
        }
    }

    /// Tests the move from the opening price to a new close. It gives at most one suspicion: the
    /// most specific that fits.
    pub fn test_close(
        &mut self,
        date: Date,
        opening: Decimal,
        close: Decimal,
        splits: &[Split],
        suspicions: &mut Suspicions,
    ) {
        let factor = close.approximate() / opening.approximate();
        let size = move_size(factor);
        let previous_move = self.last_move.replace(PastChange { date, factor });
        if size < NOTABLE_MOVE || self.flag_disagreeing_split(date, factor, splits, suspicions) {
            return;
        }

        let subject = Subject::Security(self.security);
        let goes = format!(
            "the close goes from {} to {}",
            opening.round_to(6),
            close.round_to(6)
        );
        if is_near(size, 100.0, FACTOR_100_TOLERANCE) {
            let detail = format!("{goes}, a factor of 100: pence may have been taken for pounds");
            suspicions.add(date, Check::Factor100, subject, None, detail);
        } else if let Some(spike) = previous_move
            && undoes(factor, spike.factor)
        {
            self.flag_spike(spike, suspicions);
        } else if let Some(terms) = split_like(factor) {
            let detail =
                format!("{goes} with no action to explain it, which suggests a split of {terms}");
            suspicions.add(date, Check::MissingSplit, subject, None, detail);
        } else if size >= PRICE_JUMP {
            let detail = format!("{goes}, by {:+.0}%", 100.0 * (factor - 1.0));
            suspicions.add(date, Check::Jump, subject, None, detail);
        }
    }

    /// Flags the day's splits if they are to blame for a notable move, and says whether they are.
    fn flag_disagreeing_split(
        &self,
        date: Date,
        price_factor: f64,
        splits: &[Split],
        suspicions: &mut Suspicions,
    ) -> bool {
        let Some(first) = splits.first() else {
            return false;
        };
        let combined = combined_factor(splits);
        let not_followed = splits
            .iter()
            .find(|split| ignores_split(price_factor, split.share_factor));
        let mut flag = |check, split: &Split, detail| {
            let subject = Subject::Security(self.security);
            suspicions.add(date, check, subject, Some(split.offset), detail);
        };

        if ignores_split(price_factor, combined) {
            if let Some(earlier) = self.date_of_same_split(date, first.share_factor) {
                let detail = format!(
                    "the split repeats that of {earlier}, and the close does not follow it"
                );
                flag(Check::DoubledSplit, first, detail);
            } else {
                let detail = "a split is on record and the close does not follow it, so the \
                              closes look adjusted for it";
                flag(Check::Adjusted, first, detail.into());
            }
        } else if let Some(split) = not_followed {
            let detail = "two splits are on record for the day, and the close follows only one";
            flag(Check::DoubledSplit, split, detail.into());
        } else if move_size(price_factor) >= WRONG_SPLIT_MOVE {
            let implied = combined / price_factor;
            let detail = format!(
                "a split makes {combined:.2} shares of each, and the close suggests {implied:.2}"
            );
            flag(Check::WrongSplit, first, detail);
        } else {
            return false;
        }
        true
    }

    /// Reports a move and its undoing as one wrong close, in place of what the move first seemed.
    fn flag_spike(&mut self, spike: PastChange, suspicions: &mut Suspicions) {
        // The way back is no move of its own, so the next close cannot undo it in turn.
        self.last_move = None;
        suspicions.withdraw(spike.date, Check::Jump, self.security);
        suspicions.withdraw(spike.date, Check::MissingSplit, self.security);
        let percent = 100.0 * (spike.factor - 1.0);
        let detail = format!("the close moves by {percent:+.0}% and the next one undoes that");
        let subject = Subject::Security(self.security);
        suspicions.add(spike.date, Check::Jump, subject, None, detail);
    }

    /// Tests whether a split has been counted already, as another split or in a share count.
    pub fn test_split(&mut self, date: Date, split: Split, suspicions: &mut Suspicions) {
        if let Some(earlier) = self.date_of_same_split(date, split.share_factor) {
            suspicions.mark_split_repeated(self.security, earlier, date);
        }
        self.last_split = Some(PastChange {
            date,
            factor: split.share_factor,
        });

        if let Some(jump) = recent(self.last_count_jump, date)
            && is_near(jump.factor, split.share_factor, SPLIT_IN_COUNT_TOLERANCE)
        {
            let detail = format!(
                "the share count of {} already has this split in it, so it counts twice",
                jump.date
            );
            let subject = Subject::Security(self.security);
            suspicions.add(
                date,
                Check::DoubledSplit,
                subject,
                Some(split.offset),
                detail,
            );
        }
    }

    /// Tests a change of the share count from `old` to `new`, beyond what the day's splits explain.
    pub fn test_share_count(
        &mut self,
        date: Date,
        old: Decimal,
        new: Decimal,
        offset: Offset,
        splits: &[Split],
        suspicions: &mut Suspicions,
    ) {
        let split_today = combined_factor(splits);
        let factor = new.approximate() / old.approximate() / split_today;
        if move_size(factor) < NOTABLE_MOVE {
            return;
        }
        self.last_count_jump = Some(PastChange { date, factor });

        let repeats = |split_factor| is_near(factor, split_factor, SPLIT_IN_COUNT_TOLERANCE);
        let recent_split = recent(self.last_split, date);
        let subject = Subject::Security(self.security);
        if repeats(split_today) || recent_split.is_some_and(|split| repeats(split.factor)) {
            let detail = format!(
                "the share count goes to {new}, which applies the recent split a second time"
            );
            suspicions.add(date, Check::DoubledSplit, subject, Some(offset), detail);
        } else if move_size(factor) > SHARE_COUNT_JUMP {
            let detail = format!("the share count goes from {old} to {new}");
            suspicions.add(date, Check::Jump, subject, Some(offset), detail);
        }
    }

    /// The date of a recent split with the same terms, which may be the same one.
    fn date_of_same_split(&self, date: Date, share_factor: f64) -> Option<Date> {
        let split = recent(self.last_split, date)?;
        is_near(split.factor, share_factor, SAME_TERMS_TOLERANCE).then_some(split.date)
    }
}

/// A change, if it is recent enough to be the same event as one of `date`.
fn recent(change: Option<PastChange>, date: Date) -> Option<PastChange> {
    change.filter(|change| change.date >= date.plus_days(-SAME_SPLIT_DAYS))
}

/// What all of a day's splits together multiply the shares by, which is 1 if there are none.
fn combined_factor(splits: &[Split]) -> f64 {
    splits.iter().map(|split| split.share_factor).product()
}

/// Whether a close has stayed where it was before a split. It then moves from the adjusted opening
/// price by about the factor of the shares.
fn ignores_split(price_factor: f64, share_factor: f64) -> bool {
    let from_adjusted = price_factor.ln().abs();
    let from_unadjusted = (price_factor / share_factor).ln().abs();
    move_size(share_factor) > NOTABLE_MOVE && from_adjusted > NEARER_TO_UNADJUSTED * from_unadjusted
}

/// Whether a move takes the price back to about where it was before a spike.
fn undoes(factor: f64, previous_factor: f64) -> bool {
    let remainder = (previous_factor * factor).ln().abs();
    move_size(previous_factor) >= SPIKE && remainder < UNDONE_REMAINDER * move_size(factor).ln()
}
