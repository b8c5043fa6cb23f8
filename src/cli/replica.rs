//! What ordinary commands do when the ledger is a replica in a cluster. On a ledger that stands
//! alone, nothing here has any effect.

use std::io::Write;

use index_ledger::{Ledger, Problem, ReplicaState, Status};

use super::console::Console;
use super::failure::{CommandResult, Failure};
use crate::table::{Column, maybe, number, text};

/// Fetches the commits that other replicas have made. Gives a warning if that was not possible.
pub fn catch_up(ledger: &mut Ledger) -> CommandResult<Option<Problem>> {
    let replication = ledger.sync()?;
    Ok(replication.and_then(|replication| replication.warning))
}

/// Catches up, and warns only if the try before went well, so that an outage is reported once.
pub fn catch_up_again(ledger: &mut Ledger) -> CommandResult<Option<Problem>> {
    let has_warned = ledger
        .replication()
        .is_some_and(|replication| replication.warning.is_some());
    let warning = catch_up(ledger)?;
    Ok(if has_warned { None } else { warning })
}

/// Warns of the messages that the replica has refused, and fails if its stream has diverged.
pub fn check(ledger: &Ledger, out: &mut dyn Write, console: &Console) -> CommandResult {
    let Some(replication) = ledger.replication() else {
        return Ok(());
    };
    out.flush()?;
    if let Some(last) = replication.last_refusal {
        let count = replication.refused_messages;
        console.warning(&format!("refused messages: {count}; {last}"), None);
    }
    if replication.state == ReplicaState::Diverged {
        return Err(Failure::Diverged);
    }
    Ok(())
}

/// The fields that `ixl status` adds for a replica.
pub fn status_columns(status: &Status) -> Vec<Column<'_, Status>> {
    let Some(replication) = &status.cluster else {
        return Vec::new();
    };
    vec![
        text("stream", |_| &replication.stream),
        text("servers", |_| replication.servers.join(",")),
        text("replica", |_| {
            format!("{:?}", replication.state).to_lowercase()
        }),
        number("copies", |_| maybe(replication.copies)),
        number("lag_messages", |_| maybe(replication.lag_messages)),
        number("lag_seconds", |_| replication.lag_seconds),
        number("refused_messages", |_| replication.refused_messages),
        number("unanswered", |_| maybe(replication.unanswered)),
    ]
}
