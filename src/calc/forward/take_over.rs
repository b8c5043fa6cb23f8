//! Gives the official replay the corrected holdings, prices and rates, and keeps its levels.

use super::absorbed_holdings::{Revaluation, Valuation};
use super::missed_xd::MissedXd;
use crate::calc::level_state::LevelState;
use crate::calc::money::Cap;
use crate::calc::replay::{Replay, Stage};
use crate::calc::series::{Xd, published};
use crate::calc::trace::CapChange;
use crate::domain::{Adjustment, IndexPoints, Names, Offset, Order, Text};

impl Replay {
    /// Takes over everything but the levels from `corrected`, which has had the late facts on time,
    /// and gives what that does to each index, in order of id. Both replays stand at a close.
    ///
    /// The divisor absorbs the change of holdings at the prices and rates of `as_priced`, which has
    /// had none of the late closes and rates. Whatever those change beyond that moves the next
    /// level, and `missed` joins the next xd. Say that an index with a divisor of 10 held 100
    /// shares at 10, and should have held 110 at 10.2. Its divisor becomes 11, and its level moves
    /// by (1,122 − 1,100) / 11 = 2 points.
    pub fn apply_forward_correction(
        &mut self,
        mut corrected: Self,
        as_priced: &Valuation,
        missed: &MissedXd,
        decision: Offset,
        names: &Names,
    ) -> Vec<Adjustment> {
        self.assert_stage(Stage::Closed);
        corrected.assert_stage(Stage::Closed);
        self.grow(names);
        corrected.grow(names);
        let new_numbers = self.indices.renumber_into(&mut corrected.indices);
        // An index that only the corrected replay has was never published, so it has yet to start.
        for index in corrected.indices.iter_mut() {
            index.level_state = LevelState::default();
        }

        let revaluation = Revaluation::new(&corrected.book, &corrected.market, as_priced);
        let mut adjustments = Vec::new();
        let mut changes = Vec::new();
        for (index, new_number) in self.indices.iter().zip(new_numbers) {
            let Some(number) = new_number else {
                continue;
            };
            let mut state = index.level_state.clone();
            let reweighted = revaluation.reweighted.cap(number);
            let repriced = revaluation.repriced.cap(number);
            let correction = Correction {
                absorbed: reweighted - state.opening_cap(),
                repricing: repriced - reweighted,
                xd: missed.0.get(&index.id).copied().unwrap_or_default(),
            };
            state.correct_forward(self.today, reweighted, repriced);
            state.owed_xd = state.owed_xd + correction.xd;
            if state.is_running() {
                adjustments.extend(correction.adjustment(&index.id, &state));
            }

            for change in self
                .trace
                .pending
                .iter()
                .filter(|change| change.index == index.number)
            {
                changes.push(CapChange {
                    index: number,
                    ..*change
                });
            }
            if self.options.trace && correction.changes_cap() {
                changes.extend(revaluation.changes_by_security(
                    self,
                    index.number,
                    number,
                    &state,
                    decision,
                    names,
                ));
            }
            corrected.indices[number].level_state = state;
        }

        corrected.options = self.options;
        corrected.trace.pending = changes;
        *self = corrected;
        adjustments.order_by(|left, right| left.index.cmp(&right.index));
        adjustments
    }
}

/// What a forward correction does to one index.
struct Correction {
    /// The change of the cap that comes from the holdings.
    absorbed: Cap,
    /// The change of the cap that comes from late closes and rates.
    repricing: Cap,
    xd: Xd<IndexPoints>,
}

impl Correction {
    fn changes_cap(&self) -> bool {
        self.absorbed != Cap::ZERO || self.repricing != Cap::ZERO
    }

    /// The correction as a decision logs it, given the index's `corrected` state. `None` if it does
    /// nothing.
    fn adjustment(&self, index: &Text, corrected: &LevelState) -> Option<Adjustment> {
        if !self.changes_cap() && self.xd == Xd::default() {
            return None;
        }
        Some(Adjustment {
            index: index.clone(),
            cap_change: self.absorbed.rounded().value(),
            points: published(corrected.points(self.repricing).value()),
            xd: published(self.xd.gross.value()),
            net_xd: published(self.xd.net.value()),
        })
    }
}
