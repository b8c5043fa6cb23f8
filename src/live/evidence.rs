//! Adds the chains of ticks to the audit and to bundles.
//!
//! The `audit` layer proves the log, on which every published figure rests. The chains lie beside
//! the log and bear on no such figure. So a fault in one fails an audit only if the ticks were
//! asked for, and is otherwise a warning.

use std::collections::BTreeSet;
use std::path::Path;

use super::chains::{WholeChain, chain_dates, chain_path, read_chain};
use super::closed::{LedgerCopy, check_against_log, closed_dates, is_closed, not_closed};
use super::replay::FrameChecker;
use crate::audit::{self, Audited, Checkpoint};
use crate::domain::{Date, Problem};
use crate::error::{Error, Result};
use crate::log::bundle::ChainFile;
use crate::projection::{LedgerState, Position};

/// What an audit covers beyond the log. The default is nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AuditOptions {
    /// Recalculate every live value from its ticks, and fail if a chain is wrong or lost.
    pub ticks: bool,
}

/// What a bundle carries beyond the log and its kept sources. The default is nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BundleOptions {
    /// Carry the chains of ticks that the bundled commits have closed.
    pub ticks: bool,
}

/// A bundle that has been written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bundled {
    /// Where the bundle's log ends.
    pub position: Position,
    /// How many chains of ticks the bundle carries.
    pub chains: u64,
    /// What the bundle should hold and does not.
    pub warnings: Vec<Problem>,
}

/// Audits the log, and then the chains that it has closed.
pub fn audit_with_chains(
    state: &LedgerState,
    copy: LedgerCopy,
    options: &AuditOptions,
) -> Result<Audited> {
    let mut audited = audit::audit(state)?;
    if options.ticks {
        replay_chains(state, copy, &mut audited)?;
    } else {
        audited.warnings.extend(check_closed_chains(state, copy));
    }
    Ok(audited)
}

/// A warning for each closed chain that is not as the log records it.
fn check_closed_chains(state: &LedgerState, copy: LedgerCopy) -> Vec<Problem> {
    let mut warnings = Vec::new();
    let mut lacking: Vec<_> = closed_dates(state).collect();
    for date in BTreeSet::from_iter(closed_dates(state)) {
        match read_closed(state, copy, date) {
            Ok(None) => continue,
            Ok(Some(_)) => {}
            Err(error) => warnings.push(Problem::hinted(
                format!("the ticks of {date} do not verify: {error}"),
                "no published figure rests on them; keep the folder `live` as evidence",
            )),
        }
        remove_once(&mut lacking, date);
    }
    if !lacking.is_empty() {
        warnings.push(copy.lacks(&lacking));
    }
    warnings
}

/// A day's chain, if this copy has one that the log has closed.
fn read_closed(state: &LedgerState, copy: LedgerCopy, date: Date) -> Result<Option<WholeChain>> {
    let Some(whole) = read_chain(state, date, &mut |_, _| Ok(()))? else {
        return Ok(None);
    };
    Ok(check_against_log(state, copy, &whole)?.then_some(whole))
}

/// Takes one chain of a day off a list. Another replica may have closed a second, which stays.
fn remove_once(dates: &mut Vec<Date>, date: Date) {
    if let Some(position) = dates.iter().position(|&listed| listed == date) {
        dates.remove(position);
    }
}

/// Recalculates every frame of every chain, open or closed, and fails with the first fault of each.
fn replay_chains(state: &LedgerState, copy: LedgerCopy, audited: &mut Audited) -> Result<()> {
    let mut findings = Vec::new();
    let mut lacking: Vec<_> = closed_dates(state).collect();
    let dates = chain_dates(state)?;
    for (date, done) in dates.iter().copied().zip(1..) {
        match replay_chain(state, copy, date, audited) {
            Ok(false) => {}
            Ok(true) => remove_once(&mut lacking, date),
            Err(error) if error.is_damage() => {
                findings.push(Problem::new(format!("the ticks of {date}: {error}")));
                remove_once(&mut lacking, date);
            }
            Err(error) => return Err(error),
        }
        // Opening a day reports progress of its own, so this has to start afresh.
        state.progress.begin("replaying ticks", dates.len() as u64);
        state.progress.advance(done);
    }
    if !lacking.is_empty() {
        match copy {
            LedgerCopy::Sole => findings.push(copy.lacks(&lacking)),
            LedgerCopy::Replica | LedgerCopy::Bundle => audited.warnings.push(copy.lacks(&lacking)),
        }
    }
    if findings.is_empty() {
        Ok(())
    } else {
        Err(Error::AuditFailed(findings))
    }
}

/// Recalculates a day's frames and counts them in `audited`. Says whether the log has closed them.
fn replay_chain(
    state: &LedgerState,
    copy: LedgerCopy,
    date: Date,
    audited: &mut Audited,
) -> Result<bool> {
    let head = state.history.head();
    let mut checker = FrameChecker::new(state);
    let mut replayed = 0;
    let whole = read_chain(state, date, &mut |frame, _| {
        checker.take_ticks(&frame);
        // An open chain goes on growing, on commits that came after the one being audited.
        if frame.commit > head && (copy == LedgerCopy::Replica || !is_closed(state, date)) {
            return Ok(());
        }
        replayed += 1;
        checker.check(&frame)
    })?;
    let Some(whole) = whole else {
        return Ok(false);
    };
    let is_in_log = check_against_log(state, copy, &whole)?;
    if !is_in_log {
        audited.warnings.push(not_closed(date));
    }
    if replayed < whole.chain.frames {
        let count = whole.chain.frames - replayed;
        audited.warnings.push(Problem::hinted(
            format!("{count} frames of {date} rest on commits after {head}, and were not replayed"),
            "if the log has no later commit, it has lost its end",
        ));
    }
    audited.chains += 1;
    audited.frames += replayed;
    Ok(is_in_log)
}

/// Verifies the log, and writes it with its kept sources, and perhaps its chains, to a new file.
///
/// With a checkpoint, the bundle holds it and ends at its last commit.
pub fn bundle_with_chains(
    state: &LedgerState,
    copy: LedgerCopy,
    file: &Path,
    checkpoint: Option<&Checkpoint>,
    options: &BundleOptions,
) -> Result<Bundled> {
    let state = audit::state_to_bundle(state, checkpoint)?;
    let mut warnings = audit::missing_sources(state.history.log());
    let mut chains = Vec::new();
    if options.ticks {
        chains = chains_to_bundle(&state, copy, &mut warnings)?;
    }
    audit::write_bundle(&state, file, checkpoint, &chains)?;
    Ok(Bundled {
        position: state.position(),
        chains: chains.len() as u64,
        warnings,
    })
}

/// The closed chains that this copy has, verified. A lost one is only a warning, or no bundle could
/// ever carry the others.
fn chains_to_bundle(
    state: &LedgerState,
    copy: LedgerCopy,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<ChainFile>> {
    let mut chains = Vec::new();
    let mut lacking: Vec<_> = closed_dates(state).collect();
    for date in chain_dates(state)? {
        let Some(whole) = read_chain(state, date, &mut |_, _| Ok(()))? else {
            continue;
        };
        if check_against_log(state, copy, &whole)? {
            remove_once(&mut lacking, date);
            chains.push(ChainFile {
                path: chain_path(state, date),
                length: whole.chain.bytes_read(),
            });
        } else {
            warnings.push(Problem::hinted(
                format!("the ticks of {date} are left out, since no bundled commit closes them"),
                "publishing the day closes them",
            ));
        }
    }
    if !lacking.is_empty() {
        warnings.push(copy.lacks(&lacking));
    }
    Ok(chains)
}
