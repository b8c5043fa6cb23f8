//! What a version of the rules for corrections has to say about a forward correction.

use super::level_move::LevelMove;
use super::missed_xd::MissedPoints;
use crate::calc::index_number::IndexNumber;
use crate::calc::indices::IndexState;
use crate::calc::level_state::LevelState;
use crate::calc::money::Cap;
use crate::calc::series::Xd;
use crate::domain::{IndexPoints, SecurityId};

/// An index of the official replay, with its number in the corrected one.
#[derive(Clone, Copy)]
pub struct CorrectedIndex<'a> {
    pub official: &'a IndexState,
    pub number: IndexNumber,
}

/// One index's cap after a correction, divided between its divisor and its level.
pub struct RevaluedIndex {
    /// The cap that the divisor is reset for, which leaves the level where it was.
    pub reweighted: Cap,
    /// The corrected holdings at the corrected prices and rates. The step to this from `reweighted`
    /// moves the level.
    pub repriced: Cap,
    /// The points that join the next xd.
    pub xd: Xd<IndexPoints>,
    /// What later corrections need to know of the move, if it is a bounded one.
    pub level_move: Option<LevelMove>,
}

/// One security's part in the correction of an index.
pub struct SecurityPart {
    pub security: SecurityId,
    pub absorbed: Cap,
    pub moved: IndexPoints,
}

/// Divides a correction's change of value between the divisor and the level.
pub trait Revaluation {
    fn revalue(&self, index: CorrectedIndex<'_>, missed: MissedPoints) -> RevaluedIndex;

    /// The part of every security, given the index's state once it has been `corrected`.
    fn parts(
        &self,
        index: CorrectedIndex<'_>,
        revalued: &RevaluedIndex,
        corrected: &LevelState,
    ) -> Vec<SecurityPart>;
}
