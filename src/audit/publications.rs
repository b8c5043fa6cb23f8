//! Recalculates every published level, digit for digit, from what was known when it was published.
//!
//! `restate::as_published` shows each day once for every form that it has had, with the commits
//! during which that form was official. For each, this checks that what stood on the record during
//! those commits is what the replay gives: no figure differs, and no index is missing.

use std::cmp::Ordering;
use std::sync::{Arc, mpsc};

use super::findings::Findings;
use crate::calc::{IndexView, Replay, ReplayOptions};
use crate::domain::RulesVersion;
use crate::domain::{CommitNumber, Date, Problem, PublishedLevel};
use crate::error::{Error, Result};
use crate::history::{History, Logged, Revisions};
use crate::projection::{DayPhase, LedgerState, agrees, digest, figures, mismatch};
use crate::restate::{Validity, as_published};

/// The reading thread hands over this many days at a time, so that the two threads seldom wait for
/// each other.
const DAYS_PER_BATCH: usize = 32;
/// How many batches may wait, which bounds the memory that they take.
const BATCHES_AHEAD: usize = 2;

/// How much was recalculated.
pub struct Recalculated {
    /// The published days of an index, counting each revision.
    pub levels: u64,
    /// The calculation days replayed.
    pub days: u64,
}

/// Adds a finding for each published level, and each digest, that the log does not give.
pub fn check_publications(state: &LedgerState, findings: &mut Findings) -> Result<Recalculated> {
    let history = &state.history;
    let mut checker = DayChecker {
        history,
        findings,
        levels_checked: 0,
    };
    let days = std::thread::scope(|threads| {
        // Decoding the published levels takes long enough to be worth another thread.
        let (sender, batches) = mpsc::sync_channel(BATCHES_AHEAD);
        threads.spawn(move || {
            let dates: Vec<_> = history.level_dates(Date::BEGINNING, Date::END).collect();
            for dates in dates.chunks(DAYS_PER_BATCH) {
                let batch: Vec<_> = dates
                    .iter()
                    .map(|&date| (date, history.revisions(date)))
                    .collect();
                if sender.send(batch).is_err() {
                    break;
                }
            }
        });
        let mut read_ahead = batches.into_iter().flatten().peekable();

        as_published(
            state,
            ReplayOptions::default(),
            &mut |date, replayed, validity| {
                let replay = match replayed {
                    Some((DayPhase::Open, _)) => return Ok(()),
                    Some((DayPhase::Close, replay)) => Some(replay),
                    None => None,
                };
                // That thread passes each day once. A day that the replay goes back over is read
                // here.
                let revisions = match read_ahead.next_if(|(next_date, _)| *next_date == date) {
                    Some((_, revisions)) => revisions?,
                    None => history.revisions(date)?,
                };
                checker.check_levels(date, &revisions, replay, validity)?;
                checker.check_digests(date, replay, validity)
            },
        )
    })?;
    checker.check_shortenings()?;
    Ok(Recalculated {
        levels: checker.levels_checked,
        days,
    })
}

struct DayChecker<'a> {
    history: &'a History,
    findings: &'a mut Findings,
    levels_checked: u64,
}

impl DayChecker<'_> {
    /// Checks the levels that stood on the record for a date during some commits.
    fn check_levels(
        &mut self,
        date: Date,
        revisions: &Revisions,
        replay: Option<&Replay>,
        validity: &Validity,
    ) -> Result<()> {
        // The record, the replay and the register are all in order of id. Walking them side by side
        // saves a search for each of millions of levels.
        let register = self.history.register();
        let mut indices = replay
            .into_iter()
            .flat_map(Replay::indices_by_id)
            .peekable();
        let mut launches = register.first_published.iter();
        let mut without_level = Vec::new();

        for of_index in revisions.by_index() {
            let id = &of_index[0].item.index;
            let mut index = None;
            while let Some(next) = indices.peek() {
                match next.id().cmp(id) {
                    Ordering::Less => without_level.extend(indices.next()),
                    Ordering::Equal => {
                        index = indices.next();
                        break;
                    }
                    Ordering::Greater => break,
                }
            }
            if of_index[0].commit >= validity.end {
                without_level.extend(index);
            }
            // A published level's id is the register's own copy of it.
            let launch = launches.find(|(launched, _)| Arc::ptr_eq(launched, id));
            let launched_in = launch.map_or(CommitNumber::MAX, |(_, &commit)| commit);
            self.check_revisions(of_index, index, launched_in, validity)?;
        }

        for index in without_level.into_iter().chain(indices) {
            if let Some(figures) = figures(index)
                && register.was_published_by(index.id(), validity.end.previous())
            {
                let id = index.id();
                let price = figures.price;
                self.findings.add(Problem::new(format!(
                    "{id} on {date}: none was published, but the log gives {price:.8}"
                )))?;
            }
        }
        Ok(())
    }

    /// Checks those revisions of one index's day that stood during some commits.
    fn check_revisions(
        &mut self,
        revisions: &[Logged<PublishedLevel>],
        index: Option<IndexView<'_>>,
        launched_in: CommitNumber,
        validity: &Validity,
    ) -> Result<()> {
        for (position, logged) in revisions.iter().enumerate() {
            let Logged {
                commit,
                item: level,
                ..
            } = logged;
            let next = revisions.get(position + 1);
            // A day that was taken off the end of the record is unpublished until its next revision.
            let was_replaced = next.is_some_and(|next| {
                next.commit <= validity.start || self.is_past_the_end(level, next.commit)
            });
            if *commit >= validity.end || was_replaced {
                continue;
            }
            // A revision that stands through several replays is counted in the one that made it.
            // `check_shortenings` counts those that take a day off the end.
            let is_made_here =
                validity.contains(commit) && !self.is_past_the_end(level, commit.next());
            self.levels_checked += u64::from(is_made_here);

            let is_new_day = self.history.published_before(*commit) < Some(level.date);
            let has_decision =
                position == 0 || is_new_day || self.history.register().restates_in(*commit);
            let is_in_turn =
                has_decision && level.revision as usize == position + 1 && launched_in <= *commit;
            if !agrees(level, index) {
                self.findings.add(mismatch(level, *commit, index))?;
            } else if !is_in_turn {
                let cause = format!(
                    "{} on {}: commit {commit} published a revision out of turn",
                    level.index, level.date
                );
                self.findings.add(Problem::new(cause))?;
            }
        }
        Ok(())
    }

    /// Whether a revision withdraws a day that, just before a commit, was later than any on the record.
    fn is_past_the_end(&self, level: &PublishedLevel, commit: CommitNumber) -> bool {
        level.figures.is_none() && self.history.published_before(commit) < Some(level.date)
    }

    /// Checks the revisions by which a commit took days off the end of the record. No replay need
    /// reach those days.
    fn check_shortenings(&mut self) -> Result<()> {
        let history = self.history;
        for (commit, _) in history.publication_days() {
            let Some(old_end) = history.published_before(commit) else {
                continue;
            };
            let new_end = history.published_before(commit.next());
            if new_end >= Some(old_end) {
                continue;
            }
            let first_lost = new_end.map_or(Date::BEGINNING, |date| date.plus_days(1));
            for date in history.level_dates(first_lost, old_end) {
                let revisions = history.revisions(date)?;
                let levels = revisions.by_index().flatten();
                for level in levels.filter(|level| level.commit == commit) {
                    self.levels_checked += 1;
                    if !agrees(&level.item, None) {
                        self.findings.add(mismatch(&level.item, commit, None))?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Checks the publications that ended on a date, and were made during some commits.
    fn check_digests(
        &mut self,
        date: Date,
        replay: Option<&Replay>,
        validity: &Validity,
    ) -> Result<()> {
        for Logged {
            commit,
            item: publication,
            ..
        } in self.history.publications(date)?
        {
            if !validity.contains(&commit) {
                continue;
            }
            let rules = publication.rules;
            if RulesVersion::numbered(rules).is_none() {
                let cause = format!(
                    "commit {commit} was published under version {rules} of the calculation rules"
                );
                return Err(Error::refused(
                    cause,
                    "upgrade ixl: this release does not have them",
                ));
            }
            // A restatement can name a day that it has taken off the record. If the replay has that
            // day all the same, it has been published anew since, and says nothing of this commit.
            let names_withdrawn_day = publication.digest.is_empty()
                && self.history.published_before(commit.next()) < Some(date);
            if names_withdrawn_day {
                continue;
            }
            if let Some(in_force) = replay.map(Replay::rules_version)
                && in_force.number() != rules
            {
                self.findings.add(Problem::new(format!(
                    "commit {commit} names version {rules} of the calculation rules, but version {in_force} was in force on {date}"
                )))?;
            }
            // After a wrong level every digest is wrong, and saying so would add nothing.
            let register = self.history.register();
            if let Some(replay) = replay
                && self.findings.is_empty()
                && digest(replay, |id| register.was_published_by(id, commit)) != publication.digest
            {
                let cause = format!(
                    "the state on {date} does not have the digest that commit {commit} records"
                );
                self.findings.add(Problem::new(cause))?;
            }
        }
        Ok(())
    }
}
