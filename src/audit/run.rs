//! The audit: proves that every published figure follows from what was known when it was published.
//!
//! It reads the log afresh and uses no snapshot. It checks the order of publications,
//! recalculates every level, case, decision and review, and verifies the hash of every block.

use std::panic::resume_unwind;

use schemars::JsonSchema;
use serde::Serialize;

use super::decisions::check_decisions;
use super::findings::Findings;
use super::governance::check_governance;
use super::publications::check_publications;
use super::reviews::{carried_over_reviews, check_reviews};
use super::sources::{count_listed, missing_sources};
use super::verify::{Verified, verify_blocks};
use crate::domain::Problem;
use crate::error::Result;
use crate::log::LogError;
use crate::projection::LedgerState;

/// What an audit covered.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Audited {
    /// The check of the log's bytes.
    #[serde(flatten)]
    pub verified: Verified,
    /// How many publications were checked, restatements included.
    pub publications: u64,
    /// How many published days of an index were checked, counting each revision.
    pub levels: u64,
    /// How many reviews were run again, counting each version.
    pub reviews: u64,
    /// How many cases the ledger has.
    pub cases: u64,
    /// How many calculation days were replayed.
    pub days_replayed: u64,
    /// How many different source files the commits list, kept or not.
    pub sources_listed: u64,
    /// How many chains of ticks were replayed; none unless the ticks were asked for.
    pub chains: u64,
    /// How many frames of those chains were recalculated.
    pub frames: u64,
    /// What could not be proved and fails no audit, such as a missing source file or chain of ticks.
    pub warnings: Vec<Problem>,
}

/// Audits the log up to the state's last commit.
pub fn audit(state: &LedgerState) -> Result<Audited> {
    let state = &read_afresh(state)?;
    let history = &state.history;

    let mut findings = Findings::default();
    check_governance(history, &mut findings)?;
    // The two replays need nothing from each other.
    let (recalculated, of_decisions) = std::thread::scope(|threads| {
        let decisions = threads.spawn(|| {
            let mut findings = Findings::default();
            check_decisions(state, &mut findings).map(|()| findings)
        });
        let recalculated = check_publications(state, &mut findings);
        (
            recalculated,
            decisions
                .join()
                .unwrap_or_else(|panic| resume_unwind(panic)),
        )
    });
    let recalculated = recalculated?;
    findings.absorb(of_decisions?)?;
    let reviews = check_reviews(state, &mut findings)?;
    // The replay has hashed most blocks on its way, so this reads only the rest. It comes before
    // the findings are reported, since damage would explain them.
    let verified = verify_blocks(state, false)?;
    findings.into_result()?;

    let mut warnings = missing_sources(history.log());
    warnings.extend(carried_over_reviews(history)?);
    Ok(Audited {
        verified,
        publications: history.publication_days().count() as u64,
        levels: recalculated.levels,
        reviews,
        cases: history.register().cases.len() as u64,
        days_replayed: recalculated.days,
        sources_listed: count_listed(history.log()),
        chains: 0,
        frames: 0,
        warnings,
    })
}

/// Reads the commits of `state` again from storage, so that nothing is taken from memory.
fn read_afresh(state: &LedgerState) -> Result<LedgerState> {
    let tip = state.history.log().tip();
    let mut log = state.history.log().reopen()?;
    let has_changed = log
        .commit(tip.number)
        .is_some_and(|commit| commit.tip != tip);
    if has_changed || log.head() < tip.number {
        let place = format!("commit {}", tip.number);
        return Err(LogError::damaged(place, "it has changed since the ledger was opened").into());
    }
    if log.head() > tip.number {
        log = log.as_of(tip.number);
    }
    state.reopened(log)
}
