//! Numbers the issues of each published day's client files, and tells a writer which days a commit
//! reissues.
//!
//! An index's day is in issue 1 once it is published. Each later commit that changes its files
//! makes the next issue: a restatement of the day, or a late fact or a decision that changes
//! something which is not on the record, such as the yield. Nothing is stored. The number is worked
//! out from the log, so it is the same for every reader, and for ledgers of any release.

use std::collections::{BTreeMap, BTreeSet};

use super::late_changes::{IndexDays, LateChangeScreen};
use crate::domain::{CommitNumber, Date, Offset, Problem, Text, some_of};
use crate::error::Result;
use crate::history::{Draft, History};
use crate::log::Message;
use crate::projection::LedgerState;

/// Up to this many days are named one by one, and more as spans.
const DAYS_LISTED: usize = 10;

/// The issues of some indices' days.
pub struct Issues {
    /// For each of the days that is published, the later commits that changed its files.
    reissued_by: BTreeMap<(Date, Text), BTreeSet<CommitNumber>>,
}

impl Issues {
    /// Works out the issues of some days. That takes two short replays for each commit which came
    /// after their publication and may have changed them, so none for a day just published.
    pub fn of(state: &LedgerState, days: &IndexDays) -> Result<Self> {
        let history = &state.history;
        let mut reissued_by = BTreeMap::new();
        let mut first_publication = CommitNumber::MAX;
        let days: Vec<_> = days.iter().collect();
        for of_date in days.chunk_by(|left, right| left.0 == right.0) {
            let revisions = history.revisions(of_date[0].0)?;
            for &day in of_date {
                if let [first, later @ ..] = revisions.of(&day.1) {
                    first_publication = first_publication.min(first.commit);
                    let restatements = later.iter().map(|revision| revision.commit);
                    reissued_by.insert(day.clone(), restatements.collect::<BTreeSet<_>>());
                }
            }
        }

        if let (Some(&&(from, _)), Some(&&(to, _))) = (days.first(), days.last()) {
            let mut screen = LateChangeScreen::new(history);
            for (commit, through) in commits_after(history, first_publication) {
                for day in changed_by(state, &mut screen, commit, through, from, to)? {
                    if let Some(commits) = reissued_by.get_mut(&day) {
                        commits.insert(commit);
                    }
                }
            }
        }
        Ok(Self { reissued_by })
    }

    /// The issue of one index's day; 0 until it is published.
    pub fn of_day(&self, date: Date, index: &Text) -> u32 {
        let commits = self.reissued_by.get(&(date, index.clone()));
        commits.map_or(0, |commits| 1 + commits.len() as u32)
    }

    /// The issue of all the days together; 0 if none is published. It rises whenever that of any
    /// one day does, which the highest of theirs would not.
    pub fn of_all(&self) -> u32 {
        if self.reissued_by.is_empty() {
            return 0;
        }
        let commits: BTreeSet<_> = self.reissued_by.values().flatten().collect();
        1 + commits.len() as u32
    }
}

/// The commits after `earlier`, each with the last day that was on the record before it.
fn commits_after(history: &History, earlier: CommitNumber) -> Vec<(CommitNumber, Date)> {
    let mut later = Vec::new();
    for commit in history.log().commits() {
        let commit = CommitNumber::new(commit.number());
        if commit > earlier {
            later.push((
                commit,
                history.published_before(commit).unwrap_or(Date::BEGINNING),
            ));
        }
    }
    later
}

/// The days from `from` to `to` whose files a logged commit changed.
fn changed_by(
    state: &LedgerState,
    screen: &mut LateChangeScreen<'_>,
    commit: CommitNumber,
    through: Date,
    from: Date,
    to: Date,
) -> Result<IndexDays> {
    let Some(logged) = state.history.log().commit(commit.get()) else {
        return Ok(IndexDays::new());
    };
    let first = Offset::new(logged.first_offset);
    let last = Offset::new(logged.tip.last_offset);
    match screen.screen(first, last, through)? {
        Some(change) if change.may_reach(&state.history, to) => {
            let before = state.after_commit(commit.previous())?;
            change.changed_days(&before, &state.after_commit(commit)?, from, to)
        }
        Some(_) | None => Ok(IndexDays::new()),
    }
}

/// The days whose files a logged commit changed without giving them a new revision.
pub fn reissued_in_same_revision(state: &LedgerState, commit: CommitNumber) -> Result<IndexDays> {
    let history = &state.history;
    let Some(&(_, through)) = commits_after(history, commit.previous()).first() else {
        return Ok(IndexDays::new());
    };
    let mut screen = LateChangeScreen::new(history);
    let days = changed_by(
        state,
        &mut screen,
        commit,
        through,
        Date::BEGINNING,
        through,
    )?;
    without_revised(history, days, commit)
}

/// Some days, less those that `commit` published again.
fn without_revised(history: &History, days: IndexDays, commit: CommitNumber) -> Result<IndexDays> {
    let days: Vec<_> = days.into_iter().collect();
    let mut kept = IndexDays::new();
    for of_date in days.chunk_by(|left, right| left.0 == right.0) {
        let revisions = history.revisions(of_date[0].0)?;
        let is_unrevised = |(_, index): &&(Date, Text)| {
            let of_index = revisions.of(index);
            of_index.iter().all(|revision| revision.commit != commit)
        };
        kept.extend(of_date.iter().filter(is_unrevised).cloned());
    }
    Ok(kept)
}

/// Names the published days whose files a draft of facts changes, if there are any. The draft must
/// have been through triage. One with no late fact costs nothing.
pub fn late_facts_warning(state: &LedgerState, draft: &Draft) -> Result<Option<Problem>> {
    let through = state.history.published_through();
    let mut blocks = draft.blocks().iter();
    if !blocks.any(|block| Some(Date::from_days(block.label.first)) <= through) {
        return Ok(None);
    }
    draft_warning(state, draft)
}

/// Names the published days whose files a draft changes without giving them a new revision.
pub fn draft_warning(state: &LedgerState, draft: &Draft) -> Result<Option<Problem>> {
    let Some(through) = state.history.published_through() else {
        return Ok(None);
    };
    // No file shows who wrote a commit or why.
    let after = state.drafted(draft, &Message::default())?;
    let history = &after.history;
    let first = state.history.last_offset().next();
    let screened = LateChangeScreen::new(history).screen(first, history.last_offset(), through)?;
    let Some(change) = screened else {
        return Ok(None);
    };
    let days = change.changed_days(state, &after, Date::BEGINNING, through)?;
    let days = without_revised(history, days, history.commit_at(first))?;
    Ok(reissue_warning(history, &days))
}

/// Tells the reader to reissue some days, if there are any.
pub fn reissue_warning(history: &History, days: &IndexDays) -> Option<Problem> {
    let &(from, _) = days.first()?;
    let &(to, _) = days.last()?;
    let dates: BTreeSet<_> = days.iter().map(|(date, _)| *date).collect();
    let indices: BTreeSet<_> = days.iter().map(|(_, index)| index).collect();
    let indices: Vec<_> = indices.into_iter().collect();
    let cause = format!(
        "the client files of {} change on published days that keep their levels and revision: {}",
        some_of(&indices),
        name_dates(history, &dates, from, to)
    );
    let span = if from == to {
        format!("--on {from}")
    } else {
        format!("--from {from} --to {to}")
    };
    let hint = format!("`ixl export {span}` reissues them, with a higher issue number");
    Some(Problem::hinted(cause, hint))
}

/// Names every one of some published dates, of which `from` is the first and `to` the last.
fn name_dates(history: &History, dates: &BTreeSet<Date>, from: Date, to: Date) -> String {
    let published: Vec<_> = history.level_dates(from, to).collect();
    let is_in_one_span = |left: &Date, right: &Date| {
        dates.len() > DAYS_LISTED && dates.contains(left) && dates.contains(right)
    };
    let mut spans = Vec::new();
    for span in published.chunk_by(is_in_one_span) {
        match span {
            [only] if dates.contains(only) => spans.push(only.to_string()),
            [first, .., last] => spans.push(format!("{first} to {last}")),
            _ => {}
        }
    }
    spans.join(", ")
}

/// Whether any commit has a fact that is dated on or before a day published earlier. If none has,
/// every published day replays today just as it did then. This reads no block.
pub fn has_late_facts(history: &History) -> bool {
    let commits = history.log().commits().iter();
    let throughs = commits_after(history, CommitNumber::ZERO);
    commits.zip(throughs).any(|(commit, (_, through))| {
        let first = Offset::new(commit.first_offset);
        let events = vec![(first, Offset::new(commit.tip.last_offset))];
        through > Date::BEGINNING && history.earliest_date_among(&events.into()) <= through
    })
}
