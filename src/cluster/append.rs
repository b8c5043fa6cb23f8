//! Sends commits to the stream: the parts first, and then one claim that makes them count.

use std::time::Instant;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::message::Claim;
use super::settings::{load, path, store};
use super::stream::WINDOW;
use super::{Check, ClusterError, Cursor, PAUSE, Replica, Result};
use crate::log::{Block, Commit, Log, Message, Writer};

const PENDING: &str = "pending";
const MAX_PART_BYTES: usize = 512 << 10;

/// A commit that has been claimed, and whose fate is not known yet.
#[derive(Serialize, Deserialize)]
struct Pending {
    commit: u64,
    id: String,
}

impl Replica<'_> {
    /// Sends the parts of a commit, and gives the runs of their sequences.
    fn upload(&self, bytes: &[u8]) -> Result<Vec<[u64; 2]>> {
        let size = MAX_PART_BYTES
            .min(self.link.client(&self.settings)?.max_payload() / 2)
            .max(1);
        let parts: Vec<_> = bytes.chunks(size).collect();
        let sequences = parts
            .chunks(WINDOW)
            .map(|some| self.publish_parts(some))
            .collect::<Result<Vec<_>>>()?
            .concat();
        let runs: Vec<_> = sequences
            .chunk_by(|a, b| b.checked_sub(*a) == Some(1))
            .map(|run| [run[0], run[run.len() - 1]])
            .collect();
        if size_of_val(&runs[..]) > size {
            return Err(ClusterError::Refused(
                "the commit's parts are too scattered to list in one message".into(),
                "try again, or raise the servers' max_payload",
            ));
        }
        Ok(runs)
    }

    /// Offers a commit until the stream has one of its number, which may be another writer's.
    fn offer(
        &self,
        (commit, bytes): (&Commit, &[u8]),
        writer: &mut Writer,
        check: Check<'_>,
        cursor: &mut Cursor,
    ) -> Result<()> {
        let (number, id) = (commit.number(), Uuid::from_bytes(commit.id));
        // Until here nothing can come to count, so a cluster with no majority refuses the write cleanly.
        let mut claim = Claim {
            number,
            hash: commit.tip.hash,
            previous: commit.previous,
            seen: cursor.sequence,
            parts: self.upload(bytes)?,
        };
        let mut pending = self.pending();
        pending.push(Pending {
            commit: number,
            id: id.to_string(),
        });
        self.keep_pending(&pending)?;
        let (start, mut may_count) = (Instant::now(), false);
        let outcome = loop {
            // The same claim can be sent any number of times, since only the first of a number counts.
            let sent = self.publish_claim(self.key.claim(&claim), cursor.last_claim);
            may_count |= !matches!(sent, Ok(false) | Err(ClusterError::Down(_)));
            let read = self.read(writer, check, cursor);
            if cursor.number >= number {
                break Ok(());
            }
            let error = match (sent, read) {
                (_, Err(error @ (ClusterError::Forked(_) | ClusterError::Log(_))))
                | (Err(error @ ClusterError::Refused(..)), _) => break Err(error),
                (Ok(true), Ok(())) => {
                    // The stream took the claim and not all of its parts.
                    claim.parts = self.upload(bytes).unwrap_or(claim.parts);
                    ClusterError::Silent("the stream does not keep what it is sent".into())
                }
                (Err(error), _)
                | (
                    Ok(_),
                    Err(
                        error @ (ClusterError::Down(_)
                        | ClusterError::Silent(_)
                        | ClusterError::Refused(..)),
                    ),
                ) => error,
                (Ok(_), _) => {
                    ClusterError::Silent("the stream refuses the commit, and shows no other".into())
                }
            };
            if start.elapsed() >= self.patience {
                break Err(error);
            }
            std::thread::sleep(PAUSE);
        };
        // The cursor only saves reading again, and the commit stands without it.
        let _ = cursor.save(self.folder);
        match outcome {
            Err(error) if may_count => Err(ClusterError::Unsettled {
                commit: number,
                id,
                cause: error.to_string(),
            }),
            outcome => {
                pending.pop();
                let _ = self.keep_pending(&pending);
                self.settle_pending(writer.log());
                outcome
            }
        }
    }

    /// Appends a commit to a log that has just followed the stream. It gives false if another writer came first.
    pub fn append(
        &self,
        writer: &mut Writer,
        check: Check<'_>,
        message: &Message,
        blocks: &[Block],
    ) -> Result<bool> {
        // Working the commit out took time, and its parts would stay in the stream for nothing.
        let head = writer.log().head();
        let mut cursor = self.follow(writer, check)?;
        if writer.log().head() > head {
            return Ok(false);
        }
        let mut bytes = writer.next_header(message, blocks);
        let commit = writer.next_commit(&bytes);
        blocks
            .iter()
            .for_each(|block| bytes.extend_from_slice(&block.bytes));
        self.offer((&commit, &bytes), writer, check, &mut cursor)?;
        Ok(writer
            .log()
            .commit(commit.number())
            .is_some_and(|own| own.id == commit.id))
    }

    /// Reads what the stream has, and sends it the commits that it lacks. `agreed` is called once it is known that
    /// the two have one history. It gives the number sent.
    pub fn restore(
        &self,
        writer: &mut Writer,
        check: Check<'_>,
        agreed: &dyn Fn() -> Result<()>,
    ) -> Result<u64> {
        let (mut cursor, mut sent) = (Cursor::default(), 0);
        match self.read(writer, check, &mut cursor) {
            Ok(()) | Err(ClusterError::Short(_)) => agreed()?,
            Err(error) => return Err(error),
        }
        while let Some(commit) = writer.log().commit(cursor.number + 1).cloned() {
            self.offer(
                (&commit, &writer.log().pack(&commit)?),
                writer,
                check,
                &mut cursor,
            )?;
            sent += 1;
        }
        cursor.save(self.folder)?;
        self.follow(writer, check).map(|_| sent)
    }

    fn pending(&self) -> Vec<Pending> {
        load(&path(self.folder, PENDING))
            .ok()
            .flatten()
            .unwrap_or_default()
    }

    fn keep_pending(&self, pending: &[Pending]) -> Result<()> {
        Ok(store(&path(self.folder, PENDING), &pending, true, false)?)
    }

    /// Says what became of each commit whose writer did not learn that, once the log can tell.
    pub(super) fn settle_pending(&self, log: &Log) {
        let (settled, open): (Vec<_>, Vec<_>) = self
            .pending()
            .into_iter()
            .partition(|own| own.commit <= log.head());
        for Pending { commit, id } in &settled {
            let counts = log
                .commit(*commit)
                .is_some_and(|own| Uuid::from_bytes(own.id).to_string() == *id);
            let fate = if counts {
                "is in the ledger"
            } else {
                "was not recorded, and now never will be"
            };
            (self.note)(format!(
                "commit {commit}, with the id {id}, had no answer and {fate}"
            ));
        }
        let _ = (!settled.is_empty()).then(|| self.keep_pending(&open));
    }

    /// The numbers of the commits that had no answer, and that the log could not yet tell of.
    pub fn unanswered(&self) -> Vec<u64> {
        self.pending().iter().map(|own| own.commit).collect()
    }
}
