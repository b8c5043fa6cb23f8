//! What all requests share: the latest ledger, and the turns at reading and writing it.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use axum::http::StatusCode;
use index_ledger::{
    AsKnown, Checkpoint, Ledger, Live, Position, ReplicaState, Replication, SigningKey, VerifierKey,
};
use tokio::sync::{Semaphore, watch};
use tokio::time::timeout;

use super::metrics::Metrics;
use super::sessions::Sessions;
use super::{Refusal, Result, Settings, Tokens};

/// How often the log is looked at for other processes' commits.
const POLL: Duration = Duration::from_millis(10);
/// The bodies in memory together may come to this many of the largest.
const BODIES: usize = 4;

/// Blocking work takes turns by its sort, so that one sort cannot hold up another.
#[derive(Clone, Copy)]
pub enum WorkKind {
    Calculate,
    Stream,
    Write,
    Live,
    /// Tokens and consumers.
    Files,
}

pub struct AppState {
    pub settings: Settings,
    pub path: PathBuf,
    pub tokens: Tokens,
    pub sessions: Sessions,
    pub metrics: Metrics,
    /// A permit for each KiB of request bodies.
    pub memory: Arc<Semaphore>,
    follower: Mutex<Ledger>,
    latest: watch::Sender<Arc<Ledger>>,
    stopping: watch::Sender<bool>,
    lanes: [Arc<Semaphore>; 5],
    live: Mutex<Option<Live>>,
    /// The last checkpoint, with where the log ended then.
    signed: Mutex<Option<(Position, Checkpoint, VerifierKey)>>,
}

/// Nothing under these locks is left half changed by a panic.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl AppState {
    pub fn new(ledger: Ledger, settings: Settings) -> Self {
        let cores = std::thread::available_parallelism().map_or(2, usize::from);
        Self {
            path: ledger.path().into(),
            tokens: Tokens::of(ledger.path()),
            sessions: Sessions::new(ledger.path()),
            metrics: Metrics::new(),
            memory: Semaphore::new(BODIES * (settings.max_body >> 10)).into(),
            settings,
            latest: watch::Sender::new(ledger.clone().into()),
            follower: ledger.into(),
            stopping: watch::Sender::new(false),
            lanes: [2 * cores, cores, 1, 1, 8].map(|turns| Semaphore::new(turns).into()),
            live: None.into(),
            signed: None.into(),
        }
    }

    /// The ledger with every commit that has been acknowledged to anybody.
    pub fn ledger(&self) -> Result<Arc<Ledger>> {
        let mut follower = locked(&self.follower);
        if follower.refresh()? {
            self.latest.send_replace(follower.clone().into());
        }
        Ok(self.latest.borrow().clone())
    }

    pub fn replication(&self) -> Option<Replication> {
        self.latest.borrow().replication()
    }

    fn sync(&self) -> Result<Option<Replication>> {
        Ok(Ledger::clone(&*self.ledger()?).sync()?)
    }

    /// The same as it was known at some point, if one is given. A replica catches up first, unless it is cut off.
    pub fn ledger_as(&self, known: Option<AsKnown>) -> Result<Arc<Ledger>> {
        if self
            .replication()
            .is_some_and(|own| own.state == ReplicaState::Current)
        {
            self.sync()?;
        }
        let ledger = self.ledger()?;
        Ok(known
            .map(|when| ledger.as_known(when))
            .transpose()?
            .map_or(ledger, Arc::new))
    }

    /// Is told of each new state of the ledger.
    pub fn watch(&self) -> watch::Receiver<Arc<Ledger>> {
        self.latest.subscribe()
    }

    /// Looks for commits until the server stops.
    pub fn follow(&self) {
        let mut failing = false;
        while !*self.stopping.borrow() {
            let looked = self.ledger();
            if let (Err(refusal), false) = (&looked, failing) {
                tracing::error!(cause = refusal.detail, "the log cannot be read");
            }
            failing = looked.is_err();
            std::thread::sleep(POLL);
        }
    }

    /// Keeps a replica up with its cluster until the server stops.
    pub fn replicate(&self) {
        let mut last = (ReplicaState::Current, 0);
        while !*self.stopping.borrow() {
            let own = self.sync().ok().flatten();
            if let Some(own) = &own {
                if own.state != last.0 {
                    tracing::warn!(state = ?own.state, cause = own.warning.as_ref().map(|it| &it.cause), "the replica has changed its state");
                }
                if own.refused_messages > last.1 {
                    tracing::error!(cause = own.last_refusal, "a message was refused");
                }
                last = (own.state, own.refused_messages);
            }
            std::thread::sleep(match own.map(|own| own.state) {
                Some(ReplicaState::Current) => Duration::from_millis(50),
                // Each look then reads the whole stream.
                Some(ReplicaState::Diverged) => Duration::from_secs(10),
                _ => Duration::from_secs(1),
            });
        }
    }

    pub fn stop(&self) {
        self.stopping.send_replace(true);
    }

    pub async fn stopping(&self) {
        let _ = self
            .stopping
            .subscribe()
            .wait_for(|&stopping| stopping)
            .await;
    }

    /// Waits for the writes under way, and lets no other begin.
    pub async fn finish_writes(&self) {
        for lane in [WorkKind::Write, WorkKind::Live] {
            let _turn = self.lanes[lane as usize].acquire().await;
            self.lanes[lane as usize].close();
        }
    }

    /// Does blocking work when its turn comes. Only a calculation is given up on once it has begun.
    pub async fn work<T: Send + 'static>(
        self: &Arc<Self>,
        lane: WorkKind,
        work: impl FnOnce(&Self) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (limit, hub) = (self.settings.timeout, self.clone());
        let turn = timeout(limit, self.lanes[lane as usize].clone().acquire_owned())
            .await
            .ok()
            .and_then(Result::ok);
        let turn =
            turn.ok_or_else(|| Refusal::busy("the server is too busy to begin this request"))?;
        let task = tokio::task::spawn_blocking(move || (work(&hub), turn).0);
        let done = match lane {
            WorkKind::Calculate => timeout(limit, task).await.map_err(|_| {
                Refusal::busy(format!("the answer took more than {limit:?}"))
                    .hint("ask for less, or use the command line")
            })?,
            _ => task.await,
        };
        done.map_err(|_| {
            Refusal::new(
                StatusCode::INTERNAL_SERVER_ERROR,
                "the server failed; its log has the cause",
            )
        })?
    }

    /// Works with the live values. After a panic they start afresh from their chain.
    pub fn live<T>(&self, work: impl FnOnce(&mut Live) -> Result<T>) -> Result<T> {
        let mut slot = locked(&self.live);
        let mut live = slot.take().map_or_else(
            || Ok::<_, Refusal>(self.ledger()?.live(self.settings.live)?),
            Ok,
        )?;
        let outcome = work(&mut live);
        *slot = Some(live);
        outcome
    }

    /// A checkpoint of a ledger, and the key that checks it.
    pub fn checkpoint(&self, ledger: &Ledger) -> Result<(Checkpoint, VerifierKey)> {
        let mut signed = locked(&self.signed);
        if let Some((_, checkpoint, key)) =
            signed.as_ref().filter(|last| last.0 == ledger.position())
        {
            return Ok((checkpoint.clone(), key.clone()));
        }
        let (path, own) = (self.path.join("server/checkpoint.key"), &mut None);
        let key = match &self.settings.key {
            Some(key) => key,
            None if path.exists() => own.insert(SigningKey::read(&path)?),
            None => {
                std::fs::create_dir_all(self.path.join("server")).map_err(Refusal::io(&path))?;
                own.insert(SigningKey::generate(&path, None)?)
            }
        };
        let (_, checkpoint, key) =
            signed.insert((ledger.position(), ledger.checkpoint(key)?, key.verifier()));
        Ok((checkpoint.clone(), key.clone()))
    }
}
