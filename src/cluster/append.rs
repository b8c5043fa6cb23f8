//! Sends commits to the stream: the parts first, and then one claim that makes them count.
//!
//! A writer never trusts NATS's answer to its claim, since the answer can be lost and NATS 2.9 can
//! let two racing claims through. It reads the stream back as any replica would, and its own commit
//! reaches its log only that way.

use std::time::Instant;

use uuid::Uuid;

use super::cursor::Cursor;
use super::error::{ClusterError, Result};
use super::follow::{follow, read_to_end};
use super::message::{Claim, SequenceRun, encode_part};
use super::pending::{self, PendingCommit};
use super::replica::Replica;
use super::stream::{BATCH_MESSAGES, RETRY_PAUSE};
use crate::log::{Block, Commit, Message, Writer};

/// Half of the 1 MiB that NATS takes by default, since a part grows by a third when it is fetched
/// in base64.
const MAX_PART_BYTES: usize = 512 << 10;

/// Appends a commit to a log that has just followed the stream. It gives false if another writer
/// came first.
///
/// Either way the log then has a commit of that number, and perhaps later ones.
pub fn append(
    replica: &Replica<'_>,
    writer: &mut Writer,
    message: &Message,
    blocks: &[Block],
) -> Result<bool> {
    // Working the commit out took time. If it has lost already, its parts would stay in the stream
    // for nothing.
    let head = writer.log().head();
    let mut cursor = follow(replica, writer)?;
    if writer.log().head() > head {
        return Ok(false);
    }
    let mut bytes = writer.next_header(message, blocks);
    let commit = writer.next_commit(&bytes);
    for block in blocks {
        bytes.extend_from_slice(&block.bytes);
    }
    offer(replica, writer, &mut cursor, &commit, &bytes)?;
    let winner = writer.log().commit(commit.number());
    Ok(winner.is_some_and(|winner| winner.id == commit.id))
}

/// Reads the whole stream, sends it the commits that it lacks with their hashes unchanged, and
/// gives their count.
pub fn restore(replica: &Replica<'_>, writer: &mut Writer) -> Result<u64> {
    let mut cursor = Cursor::default();
    match read_to_end(replica, writer, &mut cursor) {
        Ok(()) | Err(ClusterError::LostEnd(_)) => {}
        Err(error) => return Err(error),
    }
    // The log and the stream are now known to have one history. The folder must be a replica before
    // the stream has any of its commits, or a crash would leave it taking writes that the others
    // never see.
    replica.stream.settings.save(replica.folder())?;
    let mut sent = 0;
    while let Some(commit) = writer.log().commit(cursor.commit + 1).cloned() {
        let bytes = writer.log().pack(&commit)?;
        offer(replica, writer, &mut cursor, &commit, &bytes)?;
        sent += 1;
    }
    cursor.save(replica.folder())?;
    follow(replica, writer)?;
    Ok(sent)
}

/// Offers a commit, packed as `bytes`, until the stream has one of its number, which may be another
/// writer's.
fn offer(
    replica: &Replica<'_>,
    writer: &mut Writer,
    cursor: &mut Cursor,
    commit: &Commit,
    bytes: &[u8],
) -> Result<()> {
    assert_eq!(
        commit.number(),
        cursor.commit + 1,
        "only the stream's next commit is offered"
    );
    // Until a claim is sent nothing can come to count, so a cluster with no majority refuses the
    // write cleanly here.
    let claim = Claim {
        number: commit.number(),
        hash: commit.tip.hash,
        previous: commit.previous,
        last_read: cursor.sequence,
        parts: upload_parts(replica, bytes)?,
    };
    let mut pending_commits = pending::read(replica.folder());
    pending_commits.push(PendingCommit::new(commit));
    pending::save(replica.folder(), &pending_commits)?;

    let mut sender = ClaimSender {
        replica,
        claim,
        bytes,
        may_be_stored: false,
    };
    let outcome = sender.send_until_decided(writer, cursor);
    // The cursor only saves reading again, and the commit stands without it.
    let _ = cursor.save(replica.folder());
    if let Err(error) = &outcome
        && sender.may_be_stored
    {
        return Err(ClusterError::Unanswered {
            commit: commit.number(),
            id: Uuid::from_bytes(commit.id),
            cause: error.to_string(),
        });
    }
    // The outcome is known. If the list cannot be saved, a later command only reports that outcome
    // again.
    pending_commits.pop();
    let _ = pending::save(replica.folder(), &pending_commits);
    pending::settle(writer.log(), replica.local.progress);
    outcome
}

/// Sends a commit's bytes as parts, and gives their sequences. Other writers' parts may come
/// between them.
fn upload_parts(replica: &Replica<'_>, bytes: &[u8]) -> Result<Vec<SequenceRun>> {
    let max_payload = replica.stream.server_info()?.max_payload;
    let part_bytes = (max_payload / 2).clamp(1, MAX_PART_BYTES);
    let mut sequences = Vec::new();
    for batch in bytes.chunks(part_bytes * BATCH_MESSAGES) {
        let parts: Vec<_> = batch
            .chunks(part_bytes)
            .map(|part| encode_part(part, &replica.key))
            .collect();
        sequences.extend(replica.stream.publish_parts(&parts)?);
    }
    let runs = SequenceRun::group(&sequences);
    if runs.len() * SequenceRun::ENCODED_BYTES > part_bytes {
        return Err(ClusterError::refused(
            "the commit's parts are too scattered to list in one message",
            "try again, or raise the servers' max_payload",
        ));
    }
    Ok(runs)
}

/// Sends one claim, as often as it takes. That is safe, since only the first claim of a number
/// counts.
struct ClaimSender<'a> {
    replica: &'a Replica<'a>,
    claim: Claim,
    /// The packed commit, in case its parts have to be sent again.
    bytes: &'a [u8],
    /// Whether any attempt may have reached the stream. From then on, a failure does not mean that
    /// nothing was written.
    may_be_stored: bool,
}

/// How one attempt to send a claim ended.
enum Attempt {
    /// The stream has a commit of the claim's number.
    Decided,
    /// Another attempt may do better. The error is the one to report if there is no time for that.
    Retry(ClusterError),
    GiveUp(ClusterError),
}

impl ClaimSender<'_> {
    fn send_until_decided(&mut self, writer: &mut Writer, cursor: &mut Cursor) -> Result<()> {
        let start = Instant::now();
        let patience = self.replica.stream.patience;
        loop {
            match self.attempt(writer, cursor) {
                Attempt::Decided => return Ok(()),
                Attempt::Retry(_) if start.elapsed() < patience => std::thread::sleep(RETRY_PAUSE),
                Attempt::Retry(error) | Attempt::GiveUp(error) => return Err(error),
            }
        }
    }

    /// Sends the claim once, and reads the stream to see what came of it.
    fn attempt(&mut self, writer: &mut Writer, cursor: &mut Cursor) -> Attempt {
        let replica = self.replica;
        let message = self.claim.encode(&replica.key);
        let sent = replica.stream.publish_claim(message, cursor.last_claim);
        let surely_not_stored = matches!(sent, Ok(false) | Err(ClusterError::Down(_)));
        if !surely_not_stored {
            self.may_be_stored = true;
        }
        let read = read_to_end(replica, writer, cursor);
        if cursor.commit >= self.claim.number {
            return Attempt::Decided;
        }

        if let Err(error @ (ClusterError::Forked(_) | ClusterError::Log(_))) = read {
            return Attempt::GiveUp(error);
        }
        let was_taken = match sent {
            Ok(was_taken) => was_taken,
            Err(error @ ClusterError::Refused { .. }) => return Attempt::GiveUp(error),
            Err(error) => return Attempt::Retry(error),
        };
        if was_taken && read.is_ok() {
            // The claim was read back and did not count, so the stream has lost some of its parts.
            if let Ok(parts) = upload_parts(replica, self.bytes) {
                self.claim.parts = parts;
            }
            let cause = "the stream does not keep what it is sent";
            return Attempt::Retry(ClusterError::NoAnswer(cause.into()));
        }
        if let Err(
            error @ (ClusterError::Down(_)
            | ClusterError::NoAnswer(_)
            | ClusterError::Refused { .. }),
        ) = read
        {
            return Attempt::Retry(error);
        }
        let cause = "the stream refuses the commit, and shows no other";
        Attempt::Retry(ClusterError::NoAnswer(cause.into()))
    }
}
