//! The two threads that keep the server's ledger current while no request asks for it.
//!
//! Without them a stream would not hear of a commit by another process or another replica.

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use index_ledger::{ReplicaState, Replication};

use super::state::AppState;

/// How often the log is checked, which bounds how late a stream hears of another process's commit.
const LOG_POLL: Duration = Duration::from_millis(10);
/// How often a current replica asks its cluster for commits. Each time costs a round trip.
const CURRENT_POLL: Duration = Duration::from_millis(50);
/// How often a replica that is cut off tries again, or a ledger in no cluster looks for one.
const RETRY_POLL: Duration = Duration::from_secs(1);
/// How often a diverged replica looks again. This is rare because each look reads the whole stream.
const DIVERGED_POLL: Duration = Duration::from_secs(10);

/// Starts both threads. They end when the server stops.
pub fn start(state: &Arc<AppState>) {
    for task in [follow_log, follow_cluster] {
        let state = state.clone();
        thread::spawn(move || task(&state));
    }
}

/// Picks up the commits that other processes add to the local log.
fn follow_log(state: &AppState) {
    let mut was_failing = false;
    while !state.is_stopping() {
        let outcome = state.latest_ledger();
        // A lasting failure is logged once, not at every poll.
        if let Err(refusal) = &outcome
            && !was_failing
        {
            tracing::error!(cause = refusal.detail, "the log cannot be read");
        }
        was_failing = outcome.is_err();
        thread::sleep(LOG_POLL);
    }
}

/// Keeps a replica up with its cluster.
fn follow_cluster(state: &AppState) {
    let mut logged = LoggedReplication {
        state: ReplicaState::Current,
        refused_messages: 0,
    };
    while !state.is_stopping() {
        let Ok(Some(replication)) = state.sync_with_cluster() else {
            thread::sleep(RETRY_POLL);
            continue;
        };
        logged.log_changes(&replication);
        thread::sleep(match replication.state {
            ReplicaState::Current => CURRENT_POLL,
            ReplicaState::Diverged => DIVERGED_POLL,
            _ => RETRY_POLL,
        });
    }
}

/// What the server's log last said about the replica, so that it reports only changes.
struct LoggedReplication {
    state: ReplicaState,
    refused_messages: u64,
}

impl LoggedReplication {
    fn log_changes(&mut self, replication: &Replication) {
        if replication.state != self.state {
            let cause = replication.warning.as_ref().map(|warning| &warning.cause);
            tracing::warn!(state = ?replication.state, cause, "the replica has changed its state");
        }
        if replication.refused_messages > self.refused_messages {
            tracing::error!(cause = replication.last_refusal, "a message was refused");
        }
        self.state = replication.state;
        self.refused_messages = replication.refused_messages;
    }
}
