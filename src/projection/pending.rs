//! What a replay remembers of the forward corrections whose earliest date it has reached, and whose
//! effective date it has not.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::plan::ForwardCorrection;
use crate::calc::{LevelMoves, MissedXd, Replay};
use crate::domain::{Date, Offset};

/// How deep replays may nest to find a gap.
///
/// A correction's gap is found by a replay with its case restated. Other corrections may take
/// effect in that replay, and need gaps of their own. With no limit, twenty overlapping corrections
/// could take a million replays. With this one the gaps of any three are exact.
const MAX_NESTING: usize = 2;

/// The pending corrections, each under the offset of its decision.
#[derive(Clone)]
pub struct PendingCorrections {
    pub pending: BTreeMap<Offset, Pending>,
    /// The corrections that took effect while one of those was pending, and may be related to it.
    pub applied: BTreeMap<Offset, Applied>,
    /// How many more replays may nest inside this one.
    nesting_left: usize,
}

/// A correction that is pending.
#[derive(Clone)]
pub struct Pending {
    pub earliest: Date,
    /// Where the on-time replay will start: the market just before the earliest late fact.
    pub on_time_start: Arc<Replay>,
    /// The xd points that each index has missed so far.
    pub missed_xd: MissedXd,
    pub restarts: Restarts,
}

/// A correction that has taken effect.
#[derive(Clone)]
pub struct Applied {
    pub effective: Date,
    pub moves: Arc<LevelMoves>,
    pub restarts: Restarts,
}

/// The official view just before a correction's earliest date, from which a replay with that
/// correction restated can start.
pub struct Restart {
    pub replay: Arc<Replay>,
    pub corrections: PendingCorrections,
}

/// A [`Restart`] for each depth at which replays can still nest, the deepest first. A restart holds
/// those of the corrections that were pending then. Cutting them off at this depth keeps a long run
/// of overlapping corrections from holding on to every replay before it.
#[derive(Clone)]
pub struct Restarts(Vec<Arc<Restart>>);

impl Restarts {
    /// The restart for a replay inside the present one, unless the limit has been reached.
    pub fn next(&self) -> Option<&Arc<Restart>> {
        self.0.last()
    }
}

impl Default for PendingCorrections {
    fn default() -> Self {
        Self {
            pending: BTreeMap::new(),
            applied: BTreeMap::new(),
            nesting_left: MAX_NESTING,
        }
    }
}

impl PendingCorrections {
    pub fn is_empty(&self) -> bool {
        self.pending.is_empty()
    }

    pub fn contains(&self, correction: &ForwardCorrection) -> bool {
        self.pending.contains_key(&correction.decision)
    }

    /// Makes a correction pending. `official` stands at the last close before its earliest date.
    pub fn begin(&mut self, correction: &ForwardCorrection, official: &Replay) {
        let replay = Arc::new(official.clone());
        let restart = |nesting_left| Restart {
            replay: replay.clone(),
            corrections: self.nested(nesting_left),
        };
        let restarts = (0..self.nesting_left).map(restart).map(Arc::new).collect();
        let pending = Pending {
            earliest: correction.earliest,
            on_time_start: replay,
            missed_xd: MissedXd::default(),
            restarts: Restarts(restarts),
        };
        self.pending.insert(correction.decision, pending);
    }

    /// Notes that a correction has taken effect, and forgets those that no pending one overlaps.
    pub fn finish(&mut self, decision: Offset, applied: Applied) {
        self.applied.insert(decision, applied);
        let pending_from = self.pending.values().map(|pending| pending.earliest).min();
        let pending_from = pending_from.unwrap_or(Date::END);
        self.applied
            .retain(|_, applied| applied.effective > pending_from);
    }

    /// A copy for a replay inside this one.
    fn nested(&self, nesting_left: usize) -> Self {
        let mut nested = Self {
            nesting_left,
            ..self.clone()
        };
        for pending in nested.pending.values_mut() {
            pending.restarts.0.truncate(nesting_left);
        }
        for applied in nested.applied.values_mut() {
            applied.restarts.0.truncate(nesting_left);
        }
        nested
    }
}
