//! The ledger as of one commit, which is what every calculation is given.

use std::borrow::Cow;
use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use super::kept_projectors::KeptProjectors;
use super::plan::ViewPlan;
use super::snapshot_store::SnapshotStore;
use crate::domain::View;
use crate::domain::{CommitNumber, CorrectionsVersion, Date, ParseError, Timestamp};
use crate::domain::{Family, Kind, Visibility};
use crate::error::{Error, Result};
use crate::history::{Draft, History};
use crate::log::{Log, Message, hex};
use crate::progress::{Progress, Silent};

/// A point in a ledger's past.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AsKnown {
    /// Just after this commit.
    Commit(u64),
    /// Just after the last commit recorded by this time.
    Time(Timestamp),
}

impl FromStr for AsKnown {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        if let Ok(commit) = text.parse() {
            return Ok(Self::Commit(commit));
        }
        let wanted = "a commit's number, or a time such as 2024-03-01T17:30:00Z";
        text.parse()
            .map(Self::Time)
            .map_err(|_| ParseError::new(text, wanted))
    }
}

/// Where the log ended when an answer was read. A consumer loads the answer, then follows from
/// `offset`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Position {
    /// The last commit's number; 0 in an empty ledger.
    pub commit: u64,
    /// The last event's offset.
    pub offset: u64,
    /// The last commit's BLAKE3 hash, in hex.
    pub hash: String,
}

/// A ledger's events up to one commit, with what a replay of them needs.
///
/// The state of an open ledger is at the head of its log, and [`LedgerState::refresh`] moves it on.
/// Two other states can be made from it, and every question can be put to them too:
/// [`LedgerState::as_known`] is the ledger as it was at an earlier commit, and
/// [`LedgerState::drafted`] is the ledger as it would be after a commit that is not written yet.
/// A state never writes to the log, and clones share the events that have been decoded.
#[derive(Clone)]
pub struct LedgerState {
    /// The events.
    pub history: History,
    /// Is told how long work is getting on.
    pub progress: Arc<dyn Progress>,
    /// The actor, reason and sources of the draft that the history ends in, if it ends in one.
    pub(super) draft: Option<Arc<Message>>,
    /// For an earlier state, the history at the head, whose snapshots it may be able to use.
    pub(super) latest_history: Option<Arc<History>>,
    /// Where snapshots are kept. With none, every replay starts at the beginning.
    pub(super) snapshots: Option<Arc<dyn SnapshotStore>>,
    /// What an audit starts its replays from, in place of snapshots.
    pub(super) kept: Option<Arc<KeptProjectors>>,
}

impl fmt::Debug for LedgerState {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "Ledger({} at commit {})",
            self.path().display(),
            self.history.log().head()
        )
    }
}

impl LedgerState {
    /// The state at the head of a log.
    pub fn open(log: Log) -> Result<Self> {
        Ok(Self {
            history: History::open(log)?,
            progress: Arc::new(Silent),
            draft: None,
            latest_history: None,
            snapshots: None,
            kept: None,
        })
    }

    /// This state, keeping its snapshots in `store`.
    pub fn with_snapshots(self, store: Arc<dyn SnapshotStore>) -> Self {
        Self {
            snapshots: Some(store),
            ..self
        }
    }

    /// This state with its history read afresh from `log`, so that nothing is taken from memory.
    pub fn reopened(&self, log: Log) -> Result<Self> {
        Ok(Self {
            history: History::open(log)?,
            ..self.clone()
        })
    }

    /// This ledger before its first commit, for an audit to take through the log with
    /// [`History::follow`]. Its replays start only from what it has calculated itself.
    pub fn for_retracing(&self) -> Result<Self> {
        Ok(Self {
            history: self.history.as_of(CommitNumber::ZERO)?,
            progress: Arc::new(Silent),
            draft: None,
            latest_history: None,
            snapshots: None,
            kept: Some(Arc::new(KeptProjectors::new(self.history.clone()))),
        })
    }

    /// The ledger's folder.
    pub fn path(&self) -> &Path {
        self.history.log().path()
    }

    /// Takes in what has been committed since, and says whether there was anything.
    pub fn refresh(&mut self) -> Result<bool> {
        if self.latest_history.is_none() && self.history.log().is_current() {
            return Ok(false);
        }
        let mut log = self.history.log().clone();
        log.refresh()?;
        let grew = log.head() > self.history.log().head();
        self.catch_up(log)?;
        Ok(grew)
    }

    /// Moves on to a later state of the same log.
    pub fn catch_up(&mut self, log: Log) -> Result<()> {
        // On a copy, so that damage in a new commit leaves this ledger as it was.
        let mut history = self.history.clone();
        history.catch_up(log)?;
        self.history = history;
        self.latest_history = None;
        Ok(())
    }

    /// The state at an earlier point, which gives every question the answer that it got then.
    pub fn as_known(&self, when: AsKnown) -> Result<Self> {
        let log = self.history.log();
        let head = match when {
            AsKnown::Commit(number) if number > log.head() => {
                let hint = format!("the last commit is {}; `ixl log` lists them", log.head());
                return Err(Error::not_found(
                    format!("there is no commit {number}"),
                    hint,
                ));
            }
            AsKnown::Commit(number) => number,
            AsKnown::Time(time) => {
                let commits = log.commits();
                commits.partition_point(|commit| commit.tip.time <= time.micros()) as u64
            }
        };
        let latest_history = match &self.latest_history {
            Some(latest) => latest.clone(),
            None => Arc::new(self.history.clone()),
        };
        Ok(Self {
            history: self.history.as_of(CommitNumber::new(head))?,
            progress: self.progress.clone(),
            draft: None,
            latest_history: Some(latest_history),
            snapshots: self.snapshots.clone(),
            kept: self.kept.clone(),
        })
    }

    /// The state just after a commit.
    pub fn after_commit(&self, commit: CommitNumber) -> Result<Self> {
        self.as_known(AsKnown::Commit(commit.get()))
    }

    /// Where the log ends, as this state knows it.
    pub fn position(&self) -> Position {
        let tip = self.history.log().tip();
        Position {
            commit: tip.number,
            offset: tip.last_offset,
            hash: hex(tip.hash),
        }
    }

    /// This ledger as it would be with a draft committed.
    pub fn drafted(&self, draft: &Draft, message: &Message) -> Result<Self> {
        Ok(Self {
            history: self.history.with_draft(draft)?,
            draft: Some(message.clone().into()),
            ..self.clone()
        })
    }

    /// This state as a version of the rules for corrections sees it.
    pub fn under(&self, version: CorrectionsVersion) -> Cow<'_, Self> {
        if version.forgets_withdrawn_days() || !self.history.has_named_withdrawn_day() {
            return Cow::Borrowed(self);
        }
        Cow::Owned(Self {
            history: self.history.counting_withdrawn_days(),
            ..self.clone()
        })
    }

    /// The definitions and amendments that stand.
    pub fn family(&self, visibility: &Visibility) -> Result<Family<'_>> {
        let versions =
            self.history
                .standing(&[Kind::Indices], Date::BEGINNING, Date::END, visibility)?;
        Ok(Family::new(
            versions.into_iter().map(|version| &version.fact),
        ))
    }

    /// The plan of a view. For `View::First` it is the official plan, which that view follows on
    /// the days that are not published.
    pub fn plan(&self, view: View) -> Result<ViewPlan> {
        match view {
            View::Official | View::First => Ok(ViewPlan::official(&self.history, &[])?),
            View::Corrected => Ok(ViewPlan::corrected(&self.history)),
        }
    }

    /// The last calculation day up to a date under a plan, or its last of all.
    pub fn day_up_to(&self, date: Option<Date>, plan: &ViewPlan) -> Result<Date> {
        let mut to = date.unwrap_or(Date::END);
        while let Some(day) = self.history.last_day(to, &plan.visibility_on(to))? {
            if plan.visibility_on(day) == plan.visibility_on(to) {
                return Ok(day);
            }
            // A correction takes effect after that day, and the day's closes may be among its
            // facts. Those make no calculation day, so look again from before the correction.
            let effective_dates = plan
                .corrections
                .iter()
                .map(|correction| correction.effective);
            let last_effective = effective_dates.filter(|&effective| effective <= to).max();
            to = last_effective.unwrap_or(day).plus_days(-1);
        }
        Err(Error::refused(
            "there are no closes by then",
            "`ixl status` shows the days that have any",
        ))
    }
}

/// The first and last date of a span whose ends may be open.
pub fn span(from: Option<Date>, to: Option<Date>) -> Result<(Date, Date)> {
    let from = from.unwrap_or(Date::BEGINNING);
    let to = to.unwrap_or(Date::END);
    if from > to {
        return Err(Error::refused(
            format!("{from} is after {to}"),
            "swap --from and --to",
        ));
    }
    Ok((from, to))
}
