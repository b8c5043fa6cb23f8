//! What all requests share: the latest ledger, the live values, the tokens and the work queues.
//!
//! A reader works on an immutable snapshot of the ledger, so it never holds up a writer.

use std::sync::{Arc, Mutex};

use index_ledger::{AsKnown, Ledger, Live, ReplicaState, Replication};
use tokio::sync::watch;

use super::body::BodyBudget;
use super::lock::lock;
use super::metrics::Metrics;
use super::refusal::Result;
use super::sessions::Sessions;
use super::settings::Settings;
use super::signer::{CheckpointSigner, SignedCheckpoint};
use super::tokens::Tokens;
use super::workers::{Job, WorkKind, Workers};

/// The state of a running server.
///
/// The methods that return a `Result` and are not `async` read files. Call them only from within
/// [`AppState::run_blocking`] or on a background thread.
pub struct AppState {
    pub settings: Settings,
    pub tokens: Tokens,
    pub sessions: Sessions,
    pub metrics: Metrics,
    pub body_budget: BodyBudget,
    pub workers: Workers,
    /// The one handle that reads new commits from the log.
    follower: Mutex<Ledger>,
    /// A snapshot of `follower`, replaced after each new commit. Streams wait for it to change.
    snapshot: watch::Sender<Arc<Ledger>>,
    stopping: watch::Sender<bool>,
    /// The calculator of live values, made when it is first needed.
    live: Mutex<Option<Live>>,
    signer: CheckpointSigner,
}

impl AppState {
    /// The state of a server that has not answered any request yet.
    pub fn new(ledger: Ledger, settings: Settings) -> Self {
        Self {
            tokens: Tokens::of(ledger.path()),
            sessions: Sessions::new(ledger.path()),
            metrics: Metrics::new(),
            body_budget: BodyBudget::new(settings.max_body),
            workers: Workers::new(settings.timeout),
            settings,
            snapshot: watch::Sender::new(Arc::new(ledger.clone())),
            follower: Mutex::new(ledger),
            stopping: watch::Sender::new(false),
            live: Mutex::new(None),
            signer: CheckpointSigner::default(),
        }
    }

    /// The ledger with every commit in the local log, whichever process wrote it.
    ///
    /// Finding a new commit also wakes the streams.
    pub fn latest_ledger(&self) -> Result<Arc<Ledger>> {
        let mut follower = lock(&self.follower);
        if follower.refresh()? {
            self.snapshot.send_replace(Arc::new(follower.clone()));
        }
        Ok(self.snapshot.borrow().clone())
    }

    /// The ledger that a query reads: the latest, or the one that was known at some earlier point.
    ///
    /// A replica first catches up with its cluster, unless it is cut off from it.
    pub fn ledger_for_query(&self, as_known: Option<AsKnown>) -> Result<Arc<Ledger>> {
        if let Some(replication) = self.replication()
            && replication.state == ReplicaState::Current
        {
            self.sync_with_cluster()?;
        }
        let latest = self.latest_ledger()?;
        match as_known {
            Some(point) => Ok(Arc::new(latest.as_known(point)?)),
            None => Ok(latest),
        }
    }

    /// How this replica stands with its cluster, or `None` if the ledger is in no cluster.
    pub fn replication(&self) -> Option<Replication> {
        self.snapshot.borrow().replication()
    }

    /// Copies the cluster's new commits into the local log. Outside a cluster it does nothing.
    pub fn sync_with_cluster(&self) -> Result<Option<Replication>> {
        let mut ledger = Ledger::clone(&*self.latest_ledger()?);
        Ok(ledger.sync()?)
    }

    /// A receiver that is told of each new snapshot of the ledger.
    pub fn watch_ledger(&self) -> watch::Receiver<Arc<Ledger>> {
        self.snapshot.subscribe()
    }

    /// Tells the connections, the streams and the background threads to end.
    pub fn stop(&self) {
        self.stopping.send_replace(true);
    }

    /// Whether [`AppState::stop`] has been called.
    pub fn is_stopping(&self) -> bool {
        *self.stopping.borrow()
    }

    /// Completes once [`AppState::stop`] has been called.
    pub async fn wait_for_stop(&self) {
        let mut receiver = self.stopping.subscribe();
        // This fails only if the sender is gone, and `self` holds the sender.
        let _ = receiver.wait_for(|&stopping| stopping).await;
    }

    /// Does blocking work on another thread, when its turn in the queue for its kind comes.
    pub async fn run_blocking<T: Send + 'static>(
        self: &Arc<Self>,
        kind: WorkKind,
        work: impl FnOnce(&Self) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let state = self.clone();
        let job: Job = Box::new(move || Ok(Box::new(work(&state)?)));
        let output = self.workers.run(kind, job).await?;
        Ok(*output.downcast().expect("the job returns a `T`"))
    }

    /// Works with the calculator of live values.
    pub fn with_live<T>(&self, work: impl FnOnce(&mut Live) -> Result<T>) -> Result<T> {
        let mut slot = lock(&self.live);
        // The calculator leaves its slot during the work. A panic then drops it, and the next
        // caller rebuilds it from the stored ticks instead of finding it half changed.
        let mut live = match slot.take() {
            Some(live) => live,
            None => self.latest_ledger()?.live(self.settings.live)?,
        };
        let outcome = work(&mut live);
        *slot = Some(live);
        outcome
    }

    /// A checkpoint of `ledger` under this server's key.
    pub fn checkpoint(&self, ledger: &Ledger) -> Result<SignedCheckpoint> {
        self.signer.sign(ledger, self.settings.key.as_ref())
    }
}
