//! What a ledger asks of its cluster: to catch up, to append, to share its log, and to leave.
//!
//! The settings are read from the folder for each task, since another process may join or leave at
//! any time. A write fails if the cluster does not answer. A read goes on from the local log, with
//! a warning of how old that is.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::append::{append, restore};
use super::cursor::{Cursor, last_current_time, mark_current};
use super::error::ClusterError;
use super::follow::follow;
use super::nats::Link;
use super::pending;
use super::replica::{LocalLedger, Replica};
use super::settings::Settings;
use super::state::{ReplicaState, Replication};
use super::stream::{Stream, StreamState};
use crate::domain::{Problem, Timestamp};
use crate::error::{Error, Result};
use crate::log::{Block, Log, LogError, MICROS_PER_SECOND, Message, Writer};

/// How long the cluster may be silent before a read goes on without it. Somebody is waiting for the
/// answer.
const READ_PATIENCE: Duration = Duration::from_secs(2);

/// How long the cluster may be silent before a write gives up. Electing a leader takes NATS up to
/// about ten seconds.
pub(super) const WRITE_PATIENCE: Duration = Duration::from_secs(25);

/// A ledger's connection to its cluster, and how it last stood. The clones of one ledger share it.
///
/// A ledger that is not a replica has one too, which never connects.
#[derive(Default)]
pub struct ClusterClient {
    link: Link,
    last_report: Mutex<Option<Replication>>,
}

/// What came of an attempt to catch up, for [`ClusterClient::report`].
pub struct CatchUp {
    settings: Settings,
    /// The stream's state, if the cluster answered.
    stream: Option<StreamState>,
    /// The numbers of the commits that were pending when the cluster answered.
    pending: Vec<u64>,
    failure: Option<Error>,
}

impl ClusterClient {
    /// The settings in a ledger's folder. If it is not a replica, or no longer one, the last report
    /// is forgotten.
    pub fn settings(&self, folder: &Path) -> Result<Option<Settings>> {
        let settings = Settings::read(folder)?;
        if settings.is_none() {
            *self.lock_report() = None;
        }
        Ok(settings)
    }

    /// Tries to bring the folder's log up to the stream, for a read. A failure is part of the
    /// result.
    pub fn catch_up(&self, local: &LocalLedger<'_>, settings: Settings) -> CatchUp {
        let mut attempt = CatchUp {
            settings,
            stream: None,
            pending: Vec::new(),
            failure: None,
        };
        if let Err(error) = self.try_catch_up(local, &mut attempt) {
            attempt.failure = Some(error.into());
        }
        attempt
    }

    fn try_catch_up(
        &self,
        local: &LocalLedger<'_>,
        attempt: &mut CatchUp,
    ) -> Result<(), ClusterError> {
        let log = local.log;
        let replica = self.replica(local, &attempt.settings, READ_PATIENCE)?;
        attempt.stream = replica.stream.state()?;
        let is_current = match &attempt.stream {
            Some(state) => Cursor::read(log).is_current(log, state),
            None => false,
        };
        for commit in pending::read(log.path()) {
            attempt.pending.push(commit.number);
        }
        let can_settle_pending = attempt.pending.iter().any(|&number| number <= log.head());
        // The usual case takes no lock, so that reads do not wait for a local writer.
        if is_current && !can_settle_pending {
            mark_current(log);
            return Ok(());
        }
        match lock(log, Some(READ_PATIENCE)) {
            Ok(mut writer) => follow(&replica, &mut writer).map(drop),
            // Only a note about a pending commit is put off.
            Err(_) if is_current => Ok(()),
            Err(error) => Err(error.into()),
        }
    }

    /// Says how a replica stands, and remembers that. `log` must have been refreshed since the
    /// attempt.
    pub fn report(&self, attempt: CatchUp, log: &Log) -> Replication {
        let cursor = Cursor::read(log);
        let mut report = Replication {
            stream: attempt.settings.stream,
            servers: attempt.settings.servers,
            state: ReplicaState::Current,
            copies: attempt.stream.as_ref().map(|stream| stream.copies),
            lag_messages: attempt.stream.is_some().then_some(0),
            lag_seconds: 0,
            refused_messages: cursor.refused,
            last_refusal: cursor.last_refusal,
            unanswered: attempt
                .pending
                .into_iter()
                .find(|&number| number > log.head()),
            warning: None,
        };
        if let Some(failure) = attempt.failure {
            let last_current = last_current_time(log).unwrap_or(log.tip().time);
            report.state = if matches!(failure, Error::Diverged { .. }) {
                ReplicaState::Diverged
            } else {
                ReplicaState::Stale
            };
            report.lag_messages = attempt
                .stream
                .map(|stream| stream.last_sequence.saturating_sub(cursor.sequence));
            report.lag_seconds = ((log.now() - last_current) / MICROS_PER_SECOND).max(0) as u64;
            report.warning = Some(stale_warning(
                &failure,
                log.head(),
                last_current,
                report.lag_seconds,
            ));
        }
        *self.lock_report() = Some(report.clone());
        report
    }

    /// How the replica stood when it last tried to catch up.
    pub fn last_report(&self) -> Option<Replication> {
        self.lock_report().clone()
    }

    /// Brings a writer's log up to the stream before a write, and gives the settings. Only a
    /// replica has any.
    pub fn follow(&self, local: &LocalLedger<'_>, writer: &mut Writer) -> Result<Option<Settings>> {
        let Some(settings) = Settings::read(local.log.path())? else {
            return Ok(None);
        };
        follow(&self.replica(local, &settings, WRITE_PATIENCE)?, writer)?;
        Ok(Some(settings))
    }

    /// Appends a commit through the cluster. It gives false if another writer came first.
    pub fn append(
        &self,
        local: &LocalLedger<'_>,
        settings: &Settings,
        writer: &mut Writer,
        message: &Message,
        blocks: &[Block],
    ) -> Result<bool> {
        let replica = self.replica(local, settings, WRITE_PATIENCE)?;
        Ok(append(&replica, writer, message, blocks)?)
    }

    /// Makes the ledger a replica with these settings, and gives the count of commits that the
    /// stream had to be sent.
    ///
    /// It creates the stream if need be. If the two have different histories, it fails and the
    /// settings are not saved.
    pub fn share(&self, local: &LocalLedger<'_>, settings: &Settings) -> Result<u64> {
        let mut writer = lock(local.log, None)?;
        let replica = self.replica(local, settings, WRITE_PATIENCE)?;
        replica.stream.create()?;
        Ok(restore(&replica, &mut writer)?)
    }

    /// Sends a replica's own stream the commits that it has lost, and gives their count.
    pub fn restore_stream(&self, local: &LocalLedger<'_>) -> Result<u64> {
        self.share(local, &Settings::require(local.log.path())?)
    }

    /// Makes a replica a ledger of its own, with the commits that it has.
    pub fn leave(&self, log: &Log) -> Result<()> {
        Settings::require(log.path())?;
        // The lock waits for any write that is on its way through the cluster.
        let _writer = lock(log, None)?;
        *self.lock_report() = None;
        Ok(Settings::remove(log.path())?)
    }

    /// Makes a replica's next catch-up read the whole stream again, and so compare all of it with
    /// the log.
    pub fn rewind(log: &Log) -> Result<()> {
        if Settings::read(log.path())?.is_some() {
            let _writer = lock(log, None)?;
            Cursor::default().save(log.path())?;
        }
        Ok(())
    }

    fn replica<'a>(
        &'a self,
        local: &'a LocalLedger<'a>,
        settings: &'a Settings,
        patience: Duration,
    ) -> Result<Replica<'a>, ClusterError> {
        Replica::new(local, Stream::new(settings, &self.link, patience))
    }

    fn lock_report(&self) -> MutexGuard<'_, Option<Replication>> {
        self.last_report
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

/// Takes the writers' lock, which also guards the files in `cluster/`.
fn lock(log: &Log, patience: Option<Duration>) -> Result<Writer, LogError> {
    Writer::open(log.clone(), patience, &|| ())
}

/// The warning that goes with an answer from a replica which could not catch up.
fn stale_warning(failure: &Error, head: u64, last_current: i64, lag_seconds: u64) -> Problem {
    let mut problem = failure.problems().remove(0);
    let time = Timestamp::from_micros(last_current);
    problem.cause = format!(
        "{}; this answer may be stale: it is as of commit {head}, last known to be current at {time}, {lag_seconds} seconds ago",
        problem.cause
    );
    // These hints say that nothing was committed, which makes no sense after a read.
    if matches!(failure, Error::Unreachable { .. } | Error::Busy) {
        problem.hint = None;
    }
    problem
}
