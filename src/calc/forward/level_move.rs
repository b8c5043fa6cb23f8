//! How far a forward correction moves a price level (`docs/restatement.md`, Fixing forward).
//!
//! ```text
//! wanted = what the corrected prices and rates add to the value of the official holdings, in points
//! gap    = the level with the case restated − the official level
//! move   = wanted, held between 0 and gap
//! ```
//!
//! A holder of the index gains or loses only by the prices of what the index really held, which is
//! `wanted`. But a corrected price may be of another share than the one held: after a missed split
//! it is half as much, and nobody has lost anything. The gap tells the two apart, since no level
//! may move away from the restated one, or past it.
//!
//! | Late facts, on two members of 100 shares at 10 and a level of 1000 | wanted | gap | move |
//! |---|---|---|---|
//! | The last close of A was 12 | +100 | +100 | +100 |
//! | A missed split of A, 2 for 1, with its closes of 5.01 | −249.5 | +1 | 0 |
//! | Every close of A since the base date was really 20 | +500 | 0 | 0 |
//!
//! # One error in several cases
//!
//! If that split comes in one file and its closes in another, each case has a large gap of its own,
//! and the closes would take the level to 667. So corrections that overlap in time and share a
//! security are *related*. Those of one open move the level as one correction would, and none moves
//! it away from where restating them all would put it.
//!
//! # Cash that the level never lost
//!
//! A spin-off that was booked as a special dividend of the same value has left the return levels
//! right, and taking the dividend back through xd would make them wrong. So would paying a dividend
//! on a member that was sold at a price which still held it. So xd is paid only if that leaves the
//! return level no further from the restated one. Where other holdings are corrected too, their
//! error is no reason to keep cash back, and the xd is paid in full.

use std::collections::BTreeMap;

use super::missed_xd::MissedPoints;
use crate::calc::indices::IndexState;
use crate::calc::replay::Replay;
use crate::calc::series::{PriceMove, SeriesLevels, Xd};
use crate::domain::{Decimal, IndexLevel, IndexPoints, Text};

/// Two replays of a level differ by rounding alone in its last 3 of 18 digits.
const CERTAIN_DIGITS: i32 = 15;

/// The levels of each running index of a replay, by id.
pub struct RunningLevels(BTreeMap<Text, SeriesLevels<IndexLevel>>);

impl Replay {
    /// The levels at the last close, as they were calculated.
    pub fn running_levels(&self) -> RunningLevels {
        let mut levels = BTreeMap::new();
        for index in self.indices.iter() {
            if index.level_state.is_running() {
                levels.insert(index.id.clone(), index.level_state.levels);
            }
        }
        RunningLevels(levels)
    }
}

/// What bounds the moves of one correction.
pub struct Gaps<'a> {
    /// The official replay at the last close, before any correction of this open.
    pub last_close: &'a Replay,
    /// The levels at that close with this correction restated, and the related ones of this open.
    pub restated: RunningLevels,
    /// The levels with the related corrections of earlier opens restated too, if there are any.
    pub jointly_restated: Option<RunningLevels>,
    /// The moves of the related corrections that have taken effect at this open.
    pub same_open: Vec<&'a LevelMoves>,
    /// The moves of the related corrections that took effect at earlier opens.
    pub earlier_opens: Vec<&'a LevelMoves>,
    /// Whether the gap of the return levels is about payouts alone, and so bounds the xd.
    pub bounds_xd: bool,
}

/// What one correction did to each index's price level, by id.
#[derive(Clone, Debug, Default)]
pub struct LevelMoves(pub(super) BTreeMap<Text, LevelMove>);

/// What one correction does to one index's price level.
#[derive(Clone, Copy, Debug, Default)]
pub struct LevelMove {
    pub wanted: IndexPoints,
    pub moved: IndexPoints,
    /// The points of special dividends and capital repayments that were missed.
    pub capital: IndexPoints,
    /// The part of those that is paid into xd.
    pub capital_paid: IndexPoints,
    /// The xd that is due, and the part of that which is paid.
    pub xd_due: Xd<IndexPoints>,
    pub xd_paid: Xd<IndexPoints>,
}

impl LevelMove {
    /// The total of what some corrections have done to one index.
    fn total(corrections: &[&LevelMoves], index: &str) -> Self {
        let mut total = Self::default();
        for one in corrections.iter().filter_map(|moves| moves.0.get(index)) {
            total.wanted = total.wanted + one.wanted;
            total.moved = total.moved + one.moved;
            total.capital = total.capital + one.capital;
            total.capital_paid = total.capital_paid + one.capital_paid;
            total.xd_due = total.xd_due + one.xd_due;
            total.xd_paid = total.xd_paid + one.xd_paid;
        }
        total
    }
}

/// How far one index's level may move, in points.
#[derive(Clone, Copy)]
struct Bounds {
    gap: Decimal,
    joint_gap: Decimal,
    /// A difference of no more than this is mere rounding.
    rounding: Decimal,
}

impl Gaps<'_> {
    /// The move and the xd of an index, which is given as it was at the last close.
    pub(super) fn level_move(
        &self,
        index: &IndexState,
        wanted: IndexPoints,
        missed: MissedPoints,
    ) -> LevelMove {
        let official = index.level_state.levels;
        // If missing data keeps the restated levels from being known, the level stays where it is.
        let levels_in = |restated: &RunningLevels| *restated.0.get(&index.id).unwrap_or(&official);
        let gap_to = |restated| levels_in(restated).price.value() - official.price.value();
        let gap = gap_to(&self.restated);
        // Capital that an earlier correction has paid through xd is no longer missing.
        let made_good = LevelMove::total(&self.earlier_opens, &index.id).capital_paid;
        let jointly_restated = self.jointly_restated.as_ref();
        let bounds = Bounds {
            gap,
            joint_gap: jointly_restated.map_or(gap, |levels| gap_to(levels) - made_good.value()),
            rounding: official.price.value().abs().shifted(-CERTAIN_DIGITS),
        };
        let already = LevelMove::total(&self.same_open, &index.id);
        let mut level_move = bounds.level_move(wanted, missed.capital, already);

        // Tax on capital is lost whether or not the capital itself is paid through xd.
        let unpaid = level_move.capital - level_move.capital_paid;
        level_move.xd_due = missed.xd.map(|points| points - unpaid);
        let mut all_paid = already.xd_due + level_move.xd_due;
        if self.bounds_xd && self.restated.0.contains_key(&index.id) {
            let restated = levels_in(&self.restated);
            let price_move = PriceMove {
                from: official.price,
                to: official.price + already.moved + level_move.moved,
            };
            let needed = |from, to| price_move.xd_to_reach(from, to, index.rules.reinvest);
            all_paid = Xd {
                gross: bounds.unless_further(
                    all_paid.gross,
                    needed(official.total_return, restated.total_return),
                ),
                net: bounds.unless_further(
                    all_paid.net,
                    needed(official.net_return, restated.net_return),
                ),
            };
        }
        level_move.xd_paid = Xd {
            gross: all_paid.gross - already.xd_paid.gross,
            net: all_paid.net - already.xd_paid.net,
        };
        level_move
    }
}

impl Bounds {
    /// The related corrections of this open are worked out as one. This one then makes up the
    /// difference to what the others have done `already`.
    fn level_move(
        self,
        wanted: IndexPoints,
        capital: IndexPoints,
        already: LevelMove,
    ) -> LevelMove {
        let all_wanted = (already.wanted + wanted).value();
        let all_capital = (already.capital + capital).value();
        let moved = self.held_within(self.held_within(all_wanted, self.gap), self.joint_gap);

        // Missed capital is paid only as far as the level has lost it. A special dividend of 2 on a
        // price that is still carried at 10 has cost the level nothing, since the divisor now absorbs
        // the fall to 8. Paying it too would count it twice.
        let not_absorbed = all_capital - self.held_within(moved - all_wanted, all_capital);
        let still_missing = self.held_within(self.gap - moved, all_capital);
        let capital_paid = if not_absorbed.abs() >= still_missing.abs() {
            not_absorbed
        } else {
            still_missing
        };

        LevelMove {
            wanted,
            moved: IndexPoints::new(moved) - already.moved,
            capital,
            capital_paid: IndexPoints::new(capital_paid) - already.capital_paid,
            ..LevelMove::default()
        }
    }

    /// The xd that is `due`, unless that would leave a return level further from the restated one
    /// than paying nothing. Then it is held between 0 and what is `needed` to reach that level.
    fn unless_further(self, due: IndexPoints, needed: IndexPoints) -> IndexPoints {
        if (due - needed).value().abs() <= needed.value().abs() {
            return due;
        }
        IndexPoints::new(self.held_within(due.value(), needed.value()))
    }

    /// `points`, held between 0 and `bound`. A bound that is 0 or `points` but for rounding is taken as
    /// exactly that, so that rounding never changes a divisor.
    fn held_within(self, points: Decimal, bound: Decimal) -> Decimal {
        if bound.abs() <= self.rounding {
            return Decimal::ZERO;
        }
        if (bound - points).abs() <= self.rounding {
            return points;
        }
        points.clamp(bound.min(Decimal::ZERO), bound.max(Decimal::ZERO))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn correct([wanted, gap, joint_gap, capital]: [&str; 4], already: LevelMove) -> LevelMove {
        let number = |text: &str| text.parse::<Decimal>().unwrap();
        let bounds = Bounds {
            gap: number(gap),
            joint_gap: number(joint_gap),
            rounding: Decimal::ZERO,
        };
        let points = |text| IndexPoints::new(number(text));
        bounds.level_move(points(wanted), points(capital), already)
    }

    fn shown(level_move: LevelMove) -> String {
        format!("{:.1} {:.1}", level_move.moved, level_move.capital_paid)
    }

    #[test]
    fn the_move_is_what_is_wanted_held_between_zero_and_each_gap() {
        for (wanted, gap, joint_gap, expected) in [
            ("100", "100", "100", "100.0 0.0"),
            ("40", "100", "100", "40.0 0.0"),
            ("100", "40", "40", "40.0 0.0"),
            ("-100", "-40", "-40", "-40.0 0.0"),
            ("-249.5", "1", "1", "0.0 0.0"),
            ("500", "0", "0", "0.0 0.0"),
            ("-332", "-249.5", "1", "0.0 0.0"),
            ("100", "0", "250", "0.0 0.0"),
        ] {
            let level_move = correct([wanted, gap, joint_gap, "0"], LevelMove::default());
            assert_eq!(shown(level_move), expected, "{wanted}, {gap}, {joint_gap}");
        }
    }

    #[test]
    fn a_split_undoes_the_move_that_its_closes_made_at_the_same_open() {
        let closes = correct(["-249.5", "-249.5", "-249.5", "0"], LevelMove::default());
        assert_eq!(shown(closes), "-249.5 0.0");
        assert_eq!(shown(correct(["0", "1", "1", "0"], closes)), "249.5 0.0");
    }

    #[test]
    fn capital_is_paid_only_if_the_level_has_lost_it() {
        for (wanted, gap, expected) in [
            ("0", "100", "0.0 100.0"),
            // The price is still carried.
            ("-100", "0", "0.0 0.0"),
            // The fall that the divisor absorbs here is that of another member's missed split.
            ("-250", "100", "0.0 100.0"),
        ] {
            let level_move = correct([wanted, gap, gap, "100"], LevelMove::default());
            assert_eq!(shown(level_move), expected, "{wanted}, {gap}");
        }
    }
}
