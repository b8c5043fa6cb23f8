//! Gives the official replay the corrected holdings, prices and rates, and keeps its levels.

use super::absorbed_holdings::{AbsorbedHoldings, Valuation};
use super::level_move::{Gaps, LevelMoves};
use super::missed_xd::MissedXd;
use super::repricing::Repricing;
use super::revaluation::{CorrectedIndex, Revaluation};
use crate::calc::level_state::LevelState;
use crate::calc::money::Cap;
use crate::calc::replay::{Replay, Stage};
use crate::calc::series::{Xd, published};
use crate::calc::trace::{CapChange, Cause, CauseKind};
use crate::domain::{Adjustment, IndexPoints, Names, Offset, Order, Text};

/// How a correction moves the levels.
pub enum MoveRule<'a> {
    /// By all that the late closes and rates change, from these prices and rates.
    Unbounded(Valuation),
    /// No further than restating it would.
    Bounded(Gaps<'a>),
}

/// What a correction has done.
pub struct AppliedCorrection {
    /// For each index that it changed, in order of id.
    pub adjustments: Vec<Adjustment>,
    pub moves: LevelMoves,
}

impl Replay {
    /// Takes over everything but the levels from `corrected`, which has had the late facts on time.
    /// Both replays stand at a close. `rule` says how far the next level moves, and `missed` joins
    /// the next xd.
    pub fn apply_forward_correction(
        &mut self,
        mut corrected: Self,
        rule: &MoveRule<'_>,
        missed: &MissedXd,
        decision: Offset,
        names: &Names,
    ) -> AppliedCorrection {
        self.assert_stage(Stage::Closed);
        corrected.assert_stage(Stage::Closed);
        self.grow(names);
        corrected.grow(names);
        let new_numbers = self.indices.renumber_into(&mut corrected.indices);
        // An index that only the corrected replay has was never published, so it has yet to start.
        for index in corrected.indices.iter_mut() {
            index.level_state = LevelState::default();
        }

        let book = &corrected.book;
        let market = &corrected.market;
        let revaluation: Box<dyn Revaluation> = match rule {
            MoveRule::Unbounded(as_priced) => {
                Box::new(AbsorbedHoldings::new(self, book, market, as_priced))
            }
            MoveRule::Bounded(gaps) => Box::new(Repricing::new(self, book, market, gaps)),
        };
        let mut adjustments = Vec::new();
        let mut moves = LevelMoves::default();
        let mut changes = Vec::new();
        for (official, new_number) in self.indices.iter().zip(new_numbers) {
            let Some(number) = new_number else {
                continue;
            };
            let index = CorrectedIndex { official, number };
            let revalued = revaluation.revalue(index, missed.of(&official.id));
            let mut state = official.level_state.clone();
            let correction = Correction {
                absorbed: revalued.reweighted - state.opening_cap(),
                repricing: revalued.repriced - revalued.reweighted,
                xd: revalued.xd,
            };
            state.correct_forward(self.today, revalued.reweighted, revalued.repriced);
            state.owed_xd = state.owed_xd + correction.xd;
            if state.is_running() {
                adjustments.extend(correction.adjustment(&official.id, &state));
                let level_move = revalued.level_move;
                moves
                    .0
                    .extend(level_move.map(|level_move| (official.id.clone(), level_move)));
            }

            for change in &self.trace.pending {
                if change.index == official.number {
                    changes.push(CapChange {
                        index: number,
                        ..*change
                    });
                }
            }
            if self.options.trace && correction.changes_cap() {
                for part in revaluation.parts(index, &revalued, &state) {
                    if part.absorbed != Cap::ZERO || part.moved != IndexPoints::ZERO {
                        changes.push(CapChange {
                            index: number,
                            cause: Cause::new(
                                CauseKind::ForwardCorrection,
                                decision,
                                part.security,
                            ),
                            absorbed: part.absorbed,
                            exit_gain: Cap::ZERO,
                            repricing: part.moved,
                        });
                    }
                }
            }
            corrected.indices[number].level_state = state;
        }
        drop(revaluation);

        corrected.options = self.options;
        corrected.trace.pending = changes;
        *self = corrected;
        adjustments.order_by(|left, right| left.index.cmp(&right.index));
        AppliedCorrection { adjustments, moves }
    }
}

/// What a forward correction does to one index.
struct Correction {
    /// The change of the cap that the divisor absorbs.
    absorbed: Cap,
    /// The change of the cap that moves the level.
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
