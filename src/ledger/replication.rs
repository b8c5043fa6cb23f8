//! A ledger as one replica of a shared one.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::handle::Ledger;
use crate::cluster::{ClusterError, Cursor, Link, Replica, Settings};
use crate::cluster::{ReplicaState, Replication};
use crate::domain::Timestamp;
use crate::error::{Error, Result};
use crate::history::{Draft, History};
use crate::log::{Block, Log, LogError, Message, Writer};

/// How long the cluster may be silent before a read goes on without it, and before a write gives up. Electing a
/// leader takes NATS up to about ten seconds.
const READ_PATIENCE: Duration = Duration::from_secs(2);
const WRITE_PATIENCE: Duration = Duration::from_secs(25);

/// What the copies of one [`Ledger`] share.
#[derive(Default)]
pub(super) struct Shared {
    link: Link,
    last: Mutex<Option<Replication>>,
}

impl Shared {
    fn last(&self) -> MutexGuard<'_, Option<Replication>> {
        self.last.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Checks each arriving commit against a history that keeps pace with the log.
fn checker(history: &History) -> impl FnMut(&Log, &[Block]) -> Result<(), LogError> + use<> {
    let mut history = history.clone();
    move |log, blocks| {
        history.catch_up(log.clone())?;
        let mut draft = Draft::after(history.last_offset());
        blocks
            .iter()
            .for_each(|block| draft.push_block(block.clone()));
        history
            .with_draft(&draft)?
            .verify_after(history.last_offset())
    }
}

impl Ledger {
    fn as_replica<T>(
        &self,
        settings: Settings,
        patience: Duration,
        work: impl FnOnce(&Replica<'_>) -> Result<T, ClusterError>,
    ) -> Result<T> {
        let note = |words: String| self.state.progress.note(&words);
        Ok(work(&Replica::new(
            self.path(),
            settings,
            &self.shared.link,
            patience,
            &note,
        )?)?)
    }

    fn lock(&self, patience: Option<Duration>) -> Result<Writer, LogError> {
        Writer::open(self.state.history.log().clone(), patience, &|| ())
    }

    /// Makes the ledger in a folder a replica of a shared one, creating the folder's ledger or the stream if need be.
    ///
    /// `urls` has the servers' addresses with commas between them. Commits that the stream lacks are sent with their
    /// hashes unchanged, so this also moves a ledger onto a cluster, and restores a stream that has lost its end.
    pub fn join(path: impl AsRef<Path>, urls: &str, stream: &str) -> Result<Self> {
        let (path, mut settings, link) =
            (path.as_ref(), Settings::new(urls, stream)?, Link::default());
        if path.is_file() {
            return Err(Error::refused(
                "a bundle cannot be a replica",
                "make a ledger of it with `ixl init --from`",
            ));
        }
        if let Some(earlier) = Settings::of(path)? {
            settings = settings.after(&earlier);
            // Whoever founds a new stream must not leave commits behind on the old one.
            let founds = Replica::new(path, settings.clone(), &link, WRITE_PATIENCE, &drop)?
                .state()?
                .is_none_or(|state| state.last_seq == 0);
            let is_stale = founds
                && Self::open(path)?
                    .sync()?
                    .is_some_and(|own| own.state == ReplicaState::Stale);
            if is_stale && (&earlier.stream, &earlier.key) != (&settings.stream, &settings.key) {
                let cause = format!(
                    "this is a replica of the stream {}, and cannot catch up with it before moving",
                    earlier.stream
                );
                return Err(Error::refused(
                    cause,
                    "run `ixl cluster leave` first, with the old cluster key if there is one",
                ));
            }
        }
        Replica::new(path, settings.clone(), &link, WRITE_PATIENCE, &drop)?.create()?;
        let mut ledger = match Self::open(path) {
            // The settings come first, so that there is never a moment at which it takes writes of its own.
            Err(Error::NoLedger(_)) => settings
                .save(path)
                .map_err(Error::from)
                .and_then(|()| Self::create(path)),
            opened => opened,
        }?;
        ledger.share(settings)?;
        Ok(ledger)
    }

    fn share(&mut self, settings: Settings) -> Result<u64> {
        let mut writer = self.lock(None)?;
        let sent = self.as_replica(settings, WRITE_PATIENCE, |replica| {
            replica.create()?;
            replica.restore(&mut writer, &mut checker(&self.state.history), &|| {
                Ok(replica.settings.save(self.path())?)
            })
        })?;
        drop(writer);
        self.sync().map(|_| sent)
    }

    /// The name of the stream that this ledger is a replica of, if it is one.
    pub fn stream(&self) -> Result<Option<String>> {
        Ok(Settings::of(self.path())?.map(|settings| settings.stream))
    }

    fn settings(&self) -> Result<Settings> {
        Settings::of(self.path())?.ok_or_else(|| {
            Error::refused(
                "this ledger is not a replica",
                "make it one with `ixl init --cluster`",
            )
        })
    }

    /// Sends the stream the commits that it has lost, creating it again if need be, and gives their count.
    pub fn restore_stream(&mut self) -> Result<u64> {
        self.share(self.settings()?)
    }

    /// Makes a replica a ledger of its own, with the commits that it has; [`Ledger::sync`] first to have them all.
    pub fn leave_cluster(&mut self) -> Result<()> {
        let (_, _writer) = (self.settings()?, self.lock(None)?);
        *self.shared.last() = None;
        Ok(Settings::remove(self.path())?)
    }

    /// The same as [`Ledger::sync`], but it reads all of the stream again and compares it with the log.
    pub fn verify_stream(&mut self) -> Result<Option<Replication>> {
        if Settings::of(self.path())?.is_some() {
            let _writer = self.lock(None)?;
            Cursor::default().save(self.path())?;
        }
        self.sync()
    }

    /// How this replica stood when it, or a clone of it, last tried to catch up.
    pub fn replication(&self) -> Option<Replication> {
        self.shared.last().clone()
    }

    /// Catches a replica up with its cluster, and says how it stands. An embedded ledger gives none.
    ///
    /// Opening a ledger and [`Ledger::refresh`] read only its folder. A write catches up by itself.
    pub fn sync(&mut self) -> Result<Option<Replication>> {
        let Some(settings) = Settings::of(self.path())? else {
            *self.shared.last() = None;
            return Ok(None);
        };
        self.refresh()?;
        let (mut stream, (name, servers)) =
            (None, (settings.stream.clone(), settings.servers.clone()));
        let mut unanswered = Vec::new();
        let outcome = self.as_replica(settings, READ_PATIENCE, |replica| {
            let log = self.state.history.log();
            stream = replica.state()?;
            let is_current = stream
                .as_ref()
                .is_some_and(|state| Cursor::of(log).is_current(log, state));
            unanswered = replica.unanswered();
            if is_current && unanswered.iter().all(|&number| number > log.head()) {
                Cursor::mark_seen(log);
                return Ok(());
            }
            match self.lock(Some(READ_PATIENCE)) {
                Err(_) if is_current => Ok(()),
                writer => replica
                    .follow(&mut writer?, &mut checker(&self.state.history))
                    .map(drop),
            }
        });
        self.refresh()?;
        let (log, cursor) = (
            self.state.history.log(),
            Cursor::of(self.state.history.log()),
        );
        let seen = Cursor::last_seen(log).unwrap_or(log.tip().time);
        let lag_seconds = if outcome.is_ok() {
            0
        } else {
            ((log.now() - seen) / 1_000_000).max(0) as u64
        };
        let (state, warning) = match outcome {
            Ok(()) => (ReplicaState::Current, None),
            Err(error) => {
                let (age, mut problem) = (
                    format!(
                        "{}, {lag_seconds} seconds ago",
                        Timestamp::from_micros(seen)
                    ),
                    error.problems().remove(0),
                );
                problem.cause = format!(
                    "{}; this answer may be stale: it is as of commit {}, last known to be current at {age}",
                    problem.cause,
                    log.head()
                );
                let state = if matches!(error, Error::Diverged { .. }) {
                    ReplicaState::Diverged
                } else {
                    ReplicaState::Stale
                };
                problem
                    .hint
                    .take_if(|_| matches!(error, Error::Unreachable { .. } | Error::Busy));
                (state, Some(problem))
            }
        };
        let lag = |last: u64| {
            if warning.is_some() {
                last.saturating_sub(cursor.sequence)
            } else {
                0
            }
        };
        let (copies, lag_messages) = stream.map(|own| (own.copies, lag(own.last_seq))).unzip();
        let (refused_messages, last_refusal) = (cursor.refused, cursor.last_refusal);
        let replication = Replication {
            stream: name,
            servers,
            state,
            copies,
            lag_messages,
            lag_seconds,
            refused_messages,
            last_refusal,
            unanswered: unanswered.into_iter().find(|&number| number > log.head()),
            warning,
        };
        Ok(Some(self.shared.last().insert(replication).clone()))
    }

    /// Catches up a writer's log if it is a replica's, and then gives its cluster.
    pub(super) fn follow(&self, writer: &mut Writer) -> Result<Option<Settings>> {
        let Some(settings) = Settings::of(self.path())? else {
            return Ok(None);
        };
        self.as_replica(settings.clone(), WRITE_PATIENCE, |replica| {
            replica.follow(writer, &mut checker(&self.state.history))
        })?;
        Ok(Some(settings))
    }

    /// Appends a commit through the cluster. It gives false if another writer came first.
    pub(super) fn append_shared(
        &self,
        writer: &mut Writer,
        settings: Settings,
        message: &Message,
        blocks: &[Block],
    ) -> Result<bool> {
        self.as_replica(settings, WRITE_PATIENCE, |replica| {
            replica.append(writer, &mut checker(&self.state.history), message, blocks)
        })
    }
}
