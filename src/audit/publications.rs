//! Proves that every published figure follows from what was known when it was published.

use std::sync::{Arc, mpsc};

use schemars::JsonSchema;
use serde::Serialize;

use super::reviews::audit_reviews;
use super::verify;
use super::verify::Verified;
use crate::calc::{RULES_VERSION, Replay, ReplayOptions};
use crate::domain::Problem;
use crate::domain::{Date, Outcome};
use crate::error::Error;
use crate::error::Result;
use crate::history::{History, Revisions};
use crate::log::is_same_person;
use crate::log::{Log, LogError};
use crate::projection::DayPhase;
use crate::projection::LedgerState;
use crate::projection::agrees;
use crate::projection::digest;
use crate::projection::figures;
use crate::projection::mismatch;
use crate::restate;
use crate::restate::Validity;

/// An audit stops at this many findings.
const FINDINGS: usize = 20;

/// What an audit covered.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Audited {
    /// The check of the log's bytes.
    #[serde(flatten)]
    pub verified: Verified,
    /// The publications, restatements included.
    pub publications: u64,
    /// The published figures of one index for one day, counting each revision.
    pub levels: u64,
    /// The reviews, counting each version.
    pub reviews: u64,
    /// The cases.
    pub cases: u64,
    /// The calculation days replayed.
    pub days_replayed: u64,
}

struct Auditor<'a> {
    history: &'a History,
    levels: u64,
    findings: Vec<Problem>,
}

impl Auditor<'_> {
    fn find(&mut self, finding: Problem) -> Result<()> {
        if !self.findings.contains(&finding) {
            self.findings.push(finding);
        }
        if self.findings.len() < FINDINGS {
            Ok(())
        } else {
            Err(Error::AuditFailed(std::mem::take(&mut self.findings)))
        }
    }

    /// Checks what stood on the record for a day after any of the commits in `valid`.
    fn check_day(
        &mut self,
        date: Date,
        revisions: &Revisions,
        replay: Option<&Replay>,
        valid: &Validity,
    ) -> Result<()> {
        let first_published = &self.history.register().first_published;
        let (mut indices, mut missing) = (
            replay
                .into_iter()
                .flat_map(Replay::indices_by_id)
                .peekable(),
            Vec::new(),
        );
        let mut launches = first_published.iter();
        for rows in revisions.by_index() {
            let id = &rows[0].item.index;
            let index = indices.next_if(|index| index.id() == id).or_else(|| {
                missing.extend(std::iter::from_fn(|| {
                    indices.next_if(|index| index.id() < id)
                }));
                indices.next_if(|index| index.id() == id)
            });
            let launched = launches
                .find(|(own, _)| Arc::ptr_eq(own, id))
                .map_or(u64::MAX, |(_, &commit)| commit);
            missing.extend(index.filter(|_| rows[0].commit >= valid.end));
            for (at, row) in rows
                .iter()
                .enumerate()
                .filter(|(_, row)| row.commit < valid.end)
            {
                if rows
                    .get(at + 1)
                    .is_some_and(|next| next.commit <= valid.start)
                {
                    continue;
                }
                self.levels += u64::from(valid.contains(&row.commit));
                let decided = at == 0 || self.history.register().restates_in(row.commit);
                if !agrees(&row.item, index) {
                    self.find(mismatch(&row.item, row.commit, index))?;
                } else if !decided || row.item.revision as usize != at + 1 || launched > row.commit
                {
                    let cause = format!(
                        "{id} on {date}: commit {} published a revision out of turn",
                        row.commit
                    );
                    self.find(Problem::new(cause))?;
                }
            }
        }
        for index in missing.into_iter().chain(indices) {
            if let Some(own) = figures(index).filter(|_| {
                first_published
                    .get(index.id())
                    .is_some_and(|&first| first < valid.end)
            }) {
                self.find(Problem::new(format!(
                    "{} on {date}: none was published, but the log gives {:.8}",
                    index.id(),
                    own.price
                )))?;
            }
        }
        for publication in self
            .history
            .publications(date)?
            .iter()
            .filter(|it| valid.contains(&it.commit))
        {
            let (commit, rules) = (publication.commit, publication.item.rules);
            if rules != RULES_VERSION {
                let cause = format!(
                    "commit {commit} was published under version {rules} of the calculation rules"
                );
                return Err(Error::refused(
                    cause,
                    "upgrade ixl: this release does not have them",
                ));
            }
            let among = |id: &str| {
                first_published
                    .get(id)
                    .is_some_and(|&first| first <= commit)
            };
            if self.findings.is_empty()
                && replay.is_some_and(|replay| digest(replay, among) != publication.item.digest)
            {
                self.find(Problem::new(format!(
                    "the state on {date} does not have the digest that commit {commit} records"
                )))?;
            }
        }
        Ok(())
    }

    fn check_order(&mut self) -> Result<()> {
        let publications: Vec<_> = self.history.publication_days().collect();
        if let Some(pair) = publications.windows(2).find(|pair| pair[0].0 > pair[1].0) {
            let cause = format!(
                "commit {} published through an earlier day than commit {}",
                pair[0].0, pair[1].0
            );
            return Err(Error::AuditFailed(vec![Problem::new(cause)]));
        }
        let after = publications
            .last()
            .map_or(Date::BEGINNING, |(_, through)| through.plus_days(1));
        if let Some(date) = self.history.level_dates(after, Date::END).next() {
            self.find(Problem::new(format!(
                "{date} has levels that no publication covers"
            )))?;
        }
        for logged in self
            .history
            .register()
            .cases
            .values()
            .flat_map(|file| &file.decisions)
        {
            let (commit, decision) = (logged.commit, &logged.item);
            let approved = decision
                .approver
                .as_ref()
                .is_some_and(|approver| !is_same_person(approver, &decision.actor));
            if Outcome::following(decision.measure.verdict) != Some(decision.outcome) && !approved {
                self.find(Problem::new(format!(
                    "the decision in commit {commit} needed a second person, and had none"
                )))?;
            }
            let published = |date| {
                publications
                    .iter()
                    .any(|&(own, through)| own < commit && through >= date)
            };
            if decision.effective.is_some_and(published) {
                self.find(Problem::new(format!(
                    "the decision in commit {commit} took effect on a published day"
                )))?;
            }
        }
        Ok(())
    }
}

/// Verifies the log and recalculates every publication and review from just the commits before it, digit for digit.
pub fn audit(state: &LedgerState) -> Result<Audited> {
    // Opened afresh, so that nothing is taken from memory. The replay then checks most blocks as it goes.
    let log = Log::open(state.path())?;
    let tip = state.history.log().tip();
    if log
        .commit(tip.number)
        .is_some_and(|commit| commit.tip != tip)
        || log.head() < tip.number
    {
        return Err(LogError::damaged(
            format!("commit {}", tip.number),
            "it has changed since the ledger was opened",
        )
        .into());
    }
    let log = if log.head() > tip.number {
        log.cut(tip.number)
    } else {
        log
    };
    audit_afresh(&state.reopened(log)?)
}

fn audit_afresh(state: &LedgerState) -> Result<Audited> {
    let mut auditor = Auditor {
        history: &state.history,
        levels: 0,
        findings: Vec::new(),
    };
    auditor.check_order()?;
    let history = &state.history;
    let days_replayed = std::thread::scope(|threads| {
        // Another thread reads the record ahead. Only a day that the replay goes back over is read here.
        let (sender, batches) = mpsc::sync_channel(2);
        threads.spawn(move || {
            let dates: Vec<_> = history.level_dates(Date::BEGINNING, Date::END).collect();
            let read = |dates: &[Date]| {
                dates
                    .iter()
                    .map(|&date| (date, history.revisions(date)))
                    .collect::<Vec<_>>()
            };
            dates
                .chunks(32)
                .try_for_each(|dates| sender.send(read(dates)).ok())
        });
        let mut ahead = batches.into_iter().flatten().peekable();
        restate::as_published(state, ReplayOptions::default(), &mut |date, seen, valid| {
            if matches!(seen, Some((DayPhase::Open, _))) {
                return Ok(());
            }
            let revisions = ahead
                .next_if(|next| next.0 == date)
                .map_or_else(|| history.revisions(date), |next| next.1)?;
            auditor.check_day(date, &revisions, seen.map(|(_, replay)| replay), valid)
        })
    })?;
    let (reviews, findings) = audit_reviews(state)?;
    findings
        .into_iter()
        .try_for_each(|finding| auditor.find(finding))?;
    let verified = verify::verify_blocks(state, false)?;
    if !auditor.findings.is_empty() {
        return Err(Error::AuditFailed(auditor.findings));
    }
    Ok(Audited {
        verified,
        publications: state.history.publication_days().count() as u64,
        levels: auditor.levels,
        reviews,
        cases: state.history.register().cases.len() as u64,
        days_replayed,
    })
}
