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

use std::collections::BTreeMap;

use crate::calc::replay::Replay;
use crate::domain::{Decimal, IndexLevel, IndexPoints, Text};

/// Two replays of a level differ by rounding alone in its last 3 of 18 digits.
const CERTAIN_DIGITS: i32 = 15;

/// The price level of each running index of a replay, by id.
pub struct PriceLevels(BTreeMap<Text, IndexLevel>);

impl Replay {
    /// The price levels at the last close, as they were calculated.
    pub fn price_levels(&self) -> PriceLevels {
        let mut levels = BTreeMap::new();
        for index in self.indices.iter() {
            if index.level_state.is_running() {
                levels.insert(index.id.clone(), index.level_state.levels.price);
            }
        }
        PriceLevels(levels)
    }
}

/// What bounds the moves of one correction.
pub struct Gaps<'a> {
    /// The levels of two replays that differ only in whether they have the correction's facts.
    pub without: PriceLevels,
    pub with: PriceLevels,
    /// The moves of the related corrections that have taken effect at this open.
    pub same_open: Vec<&'a LevelMoves>,
    /// The moves of the related corrections that took effect at earlier opens.
    pub earlier_opens: Vec<&'a LevelMoves>,
}

/// What one correction did to each index's price level, by id.
#[derive(Clone, Debug, Default)]
pub struct LevelMoves(pub(super) BTreeMap<Text, LevelMove>);

/// What one correction finds in one index.
#[derive(Clone, Copy, Debug)]
pub struct Claim {
    /// The official level, with any earlier correction of the same open.
    pub level: IndexLevel,
    pub wanted: IndexPoints,
    /// The points of special dividends and capital repayments that were missed.
    pub capital: IndexPoints,
}

/// What one correction did to one index's price level.
#[derive(Clone, Copy, Debug)]
pub struct LevelMove {
    pub claim: Claim,
    /// The restated level over the official one.
    restating: Decimal,
    pub moved: IndexPoints,
    /// The part of the missed capital that is paid into xd.
    pub capital_paid: IndexPoints,
}

impl LevelMove {
    /// The restated level over the official one, once this correction has done what it could. Points
    /// paid into xd count as made good.
    fn left_over(&self) -> Decimal {
        let level = self.claim.level;
        let made_good = (level + self.moved).value();
        let ex_capital = (level - self.capital_paid).value();
        self.restating
            .mul_div(ex_capital, made_good)
            .unwrap_or(Decimal::ONE)
    }
}

impl Gaps<'_> {
    /// The move of one index's level.
    pub(super) fn level_move(&self, index: &str, claim: Claim) -> LevelMove {
        let of_index = |related: &[&LevelMoves]| -> Vec<LevelMove> {
            let moves = related.iter().filter_map(|moves| moves.0.get(index));
            moves.copied().collect()
        };
        bounded_move(
            claim,
            self.restating(index, claim.level),
            &of_index(&self.same_open),
            &of_index(&self.earlier_opens),
        )
    }

    /// What restating the case would multiply a level by. If missing data keeps that from being
    /// known, the gap is taken as zero, so that the level stays where it is.
    fn restating(&self, index: &str, official: IndexLevel) -> Decimal {
        let Some(with) = self.with.0.get(index) else {
            return Decimal::ONE;
        };
        let without = self.without.0.get(index).unwrap_or(&official);
        with.value()
            .checked_div(without.value())
            .unwrap_or(Decimal::ONE)
    }
}

fn bounded_move(
    claim: Claim,
    restating: Decimal,
    same_open: &[LevelMove],
    earlier_opens: &[LevelMove],
) -> LevelMove {
    // The related corrections of this open are worked out as one, from the level before them all.
    // This one then makes up the difference to what the others have done.
    let mut wanted = claim.wanted.value();
    let mut capital = claim.capital.value();
    let mut restating_all = restating;
    let mut moved_already = Decimal::ZERO;
    let mut paid_already = Decimal::ZERO;
    for other in same_open {
        wanted = wanted + other.claim.wanted.value();
        capital = capital + other.claim.capital.value();
        restating_all = restating_all * other.restating;
        moved_already = moved_already + other.moved.value();
        paid_already = paid_already + other.capital_paid.value();
    }
    let level = claim.level.value() - moved_already;
    let rounding = level.abs().shifted(-CERTAIN_DIGITS);
    let gap_for = |restating: Decimal| level * restating - level;

    let gap = gap_for(restating_all);
    let left_over = earlier_opens.iter().map(LevelMove::left_over);
    let joint_gap = gap_for(left_over.fold(restating_all, |product, factor| product * factor));
    let moved = held_within(held_within(wanted, gap, rounding), joint_gap, rounding);

    // Missed capital is paid only as far as the level has lost it. A special dividend of 2 on a
    // price that is still carried at 10 has cost the level nothing, since the divisor now absorbs
    // the fall to 8. Paying it too would count it twice.
    let not_absorbed = capital - held_within(moved - wanted, capital, rounding);
    let still_missing = held_within(gap - moved, capital, rounding);
    let capital_paid = if not_absorbed.abs() >= still_missing.abs() {
        not_absorbed
    } else {
        still_missing
    };

    LevelMove {
        claim,
        restating,
        moved: IndexPoints::new(moved - moved_already),
        capital_paid: IndexPoints::new(capital_paid - paid_already),
    }
}

/// `points`, held between 0 and `bound`. A bound that is 0 or `points` but for rounding is taken as
/// exactly that, so that rounding never changes a divisor.
fn held_within(points: Decimal, bound: Decimal, rounding: Decimal) -> Decimal {
    if bound.abs() <= rounding {
        return Decimal::ZERO;
    }
    if (bound - points).abs() <= rounding {
        return points;
    }
    points.clamp(bound.min(Decimal::ZERO), bound.max(Decimal::ZERO))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A correction of a level, given its `wanted` and its missed capital in points.
    fn correct(
        [level, restated, wanted, capital]: [&str; 4],
        same_open: &[LevelMove],
        earlier_opens: &[LevelMove],
    ) -> LevelMove {
        let number = |text: &str| text.parse::<Decimal>().unwrap();
        let claim = Claim {
            level: IndexLevel::new(number(level)),
            wanted: IndexPoints::new(number(wanted)),
            capital: IndexPoints::new(number(capital)),
        };
        let restating = number(restated).checked_div(number(level)).unwrap();
        bounded_move(claim, restating, same_open, earlier_opens)
    }

    fn shown(level_move: LevelMove) -> String {
        format!("{:.2} {:.2}", level_move.moved, level_move.capital_paid)
    }

    #[test]
    fn the_move_is_what_is_wanted_held_between_zero_and_the_gap() {
        for (restated, wanted, expected) in [
            ("1100", "100", "100.00 0.00"),
            ("1100", "40", "40.00 0.00"),
            ("1040", "100", "40.00 0.00"),
            ("960", "-100", "-40.00 0.00"),
            ("1001", "-249.5", "0.00 0.00"),
            ("1000", "500", "0.00 0.00"),
        ] {
            let level_move = correct(["1000", restated, wanted, "0"], &[], &[]);
            assert_eq!(shown(level_move), expected, "{restated}, {wanted}");
        }
    }

    #[test]
    fn a_split_undoes_the_move_that_its_closes_made_at_the_same_open() {
        let closes = correct(["1000", "750.5", "-249.5", "0"], &[], &[]);
        assert_eq!(shown(closes), "-249.50 0.00");
        let split = correct(["750.5", "1001", "0", "0"], &[closes], &[]);
        assert_eq!(shown(split), "249.50 0.00");
    }

    #[test]
    fn closes_do_not_move_a_level_that_an_earlier_split_has_left_right() {
        // With the split alone the level would be 1500, and with the closes too 1000 × 1.5 × 0.668.
        let split = correct(["1000", "1500", "0", "0"], &[], &[]);
        let closes = correct(["1000", "668", "-332", "0"], &[], &[split]);
        assert_eq!(shown(closes), "0.00 0.00");
    }

    #[test]
    fn capital_is_paid_only_if_the_level_has_lost_it() {
        let fallen = correct(["900", "1000", "0", "100"], &[], &[]);
        assert_eq!(shown(fallen), "0.00 100.00");
        let carried = correct(["1000", "1000", "-100", "100"], &[], &[]);
        assert_eq!(shown(carried), "0.00 0.00");
        // The fall that the divisor absorbs here is that of another member's missed split.
        let with_a_split = correct(["900", "1000", "-250", "100"], &[], &[]);
        assert_eq!(shown(with_a_split), "0.00 100.00");
    }
}
