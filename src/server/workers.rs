//! Runs blocking work off the async threads, with a limit on how much of each kind runs at once.
//!
//! Each [`WorkKind`] has a queue of its own, so that a flood of one kind cannot hold up another.

use std::any::Any;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::refusal::{Refusal, Result};

/// Two for each core, so that a short query can run beside long ones.
const CALCULATIONS_PER_CORE: usize = 2;
/// Work on the small files mostly waits for the disk, so its limit does not depend on the cores.
const FILE_JOBS: usize = 8;

/// Which queue a piece of blocking work waits in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WorkKind {
    /// A query or a page. Only this kind is given up on once it has begun.
    Calculate,
    /// Reading the next events of a stream.
    Stream,
    /// A commit to the ledger. These run one at a time.
    Write,
    /// Taking ticks or reading live values. These run one at a time.
    Live,
    /// Reading or changing tokens and consumers, and other short checks.
    Files,
}

/// A job's output with its type erased. Tokio's task machinery is compiled again for each type that
/// it is spawned with, so all jobs have one type.
pub type JobOutput = Box<dyn Any + Send>;

/// A piece of blocking work.
pub type Job = Box<dyn FnOnce() -> Result<JobOutput> + Send>;

/// The queues. Each is a semaphore with a permit for each job that may run at once.
pub struct Workers {
    calculate: Arc<Semaphore>,
    stream: Arc<Semaphore>,
    write: Arc<Semaphore>,
    live: Arc<Semaphore>,
    files: Arc<Semaphore>,
    /// The longest wait in a queue, and the longest that a calculation is waited for.
    time_limit: Duration,
}

impl Workers {
    /// Sizes the queues for this machine.
    pub fn new(time_limit: Duration) -> Self {
        let cores = std::thread::available_parallelism().map_or(2, usize::from);
        let queue = |permits| Arc::new(Semaphore::new(permits));
        Self {
            calculate: queue(CALCULATIONS_PER_CORE * cores),
            stream: queue(cores),
            write: queue(1),
            live: queue(1),
            files: queue(FILE_JOBS),
            time_limit,
        }
    }

    fn queue(&self, kind: WorkKind) -> &Arc<Semaphore> {
        match kind {
            WorkKind::Calculate => &self.calculate,
            WorkKind::Stream => &self.stream,
            WorkKind::Write => &self.write,
            WorkKind::Live => &self.live,
            WorkKind::Files => &self.files,
        }
    }

    /// Runs a job when its turn comes. A panic in the job becomes a 500.
    pub async fn run(&self, kind: WorkKind, job: Job) -> Result<JobOutput> {
        let limit = self.time_limit;
        let turn = self.queue(kind).clone().acquire_owned();
        let Ok(Ok(permit)) = timeout(limit, turn).await else {
            return Err(Refusal::busy(
                "the server is too busy to begin this request",
            ));
        };
        // The job holds the permit, so one that has been given up on counts until it really ends.
        let task = tokio::task::spawn_blocking(move || {
            let output = job();
            drop(permit);
            output
        });
        let joined = if kind == WorkKind::Calculate {
            timeout(limit, task).await.map_err(|_| {
                Refusal::busy(format!("the answer took more than {limit:?}"))
                    .hint("ask for less, or use the command line")
            })?
        } else {
            task.await
        };
        joined.map_err(|_| Refusal::internal("the server failed; its log has the cause"))?
    }

    /// Waits for the commit and the batch of ticks that are under way, and lets no other begin.
    pub async fn finish_writes(&self) {
        for queue in [&self.write, &self.live] {
            let _only_permit = queue.acquire().await;
            queue.close();
        }
    }
}
