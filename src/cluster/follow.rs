//! Reads the stream in order, and takes the commits that the local log lacks.
//!
//! Every replica must come to the same commits from the same messages. So a message is passed over
//! only for a reason that any release would find too, such as a wrong tag. Whatever another release
//! might read differently stops the replica there. The last table in `docs/format.md` has the
//! rules, and [`StreamReader::take_message`] applies them.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::cursor::{Cursor, commit_hash, mark_current};
use super::error::{ClusterError, Result};
use super::message::{Claim, MessageBody};
use super::pending;
use super::replica::Replica;
use super::stream::{BATCH_MESSAGES, StoredMessage, StreamState};
use crate::log::{LogError, UnpackedCommit, Writer};

/// Parts wait in memory for their claim, which for a failed write never comes. Beyond these limits
/// the oldest are dropped, and fetched again if a claim does list them.
const MAX_HELD_BYTES: usize = 256 << 20;
const MAX_HELD_PARTS: usize = 1024;

/// A new leader may take this long to show all that it has, so a stream that seems short is not
/// believed sooner.
const NEW_LEADER_GRACE: Duration = Duration::from_secs(2);

/// The pause between reads of a stream that seems short, which gives about five within the grace.
const NEW_LEADER_PAUSE: Duration = Duration::from_millis(400);

/// Brings the log up to the stream's end, from the stored cursor, and gives the new cursor.
pub fn follow(replica: &Replica<'_>, writer: &mut Writer) -> Result<Cursor> {
    let start = Instant::now();
    let stored = Cursor::read(writer.log());
    let mut cursor = stored.clone();
    let mut outcome = read_to_end(replica, writer, &mut cursor);
    while matches!(
        outcome,
        Err(ClusterError::LostEnd(_) | ClusterError::Rewound)
    ) && start.elapsed() < NEW_LEADER_GRACE
    {
        std::thread::sleep(NEW_LEADER_PAUSE);
        cursor = Cursor::read(writer.log());
        outcome = read_to_end(replica, writer, &mut cursor);
    }
    // What was read before may have come from a server whose copy is wrong, so the verdict needs a
    // read from the start.
    if matches!(
        outcome,
        Err(ClusterError::Rewound | ClusterError::Forked(_))
    ) && stored.sequence > 0
    {
        cursor = Cursor::default();
        outcome = read_to_end(replica, writer, &mut cursor);
    }
    // Saved even after a failure, since it holds the progress and the refusals so far.
    if cursor != stored {
        cursor.save(replica.folder())?;
    }
    outcome?;
    mark_current(writer.log());
    pending::settle(writer.log(), replica.local.progress);
    Ok(cursor)
}

/// Reads once from `cursor` to the stream's end. The cursor says how far it got, whatever the
/// outcome.
pub fn read_to_end(replica: &Replica<'_>, writer: &mut Writer, cursor: &mut Cursor) -> Result<()> {
    let Some(state) = replica.stream.state()? else {
        let name = replica.stream.name();
        return Err(ClusterError::LostEnd(format!(
            "the stream {name} does not exist"
        )));
    };
    StreamReader::new(replica, writer, cursor).read_to(&state)
}

/// One pass over the stream's messages.
struct StreamReader<'a> {
    replica: &'a Replica<'a>,
    writer: &'a mut Writer,
    cursor: &'a mut Cursor,
    /// The messages of parts that no claim has listed yet, by sequence.
    held_parts: BTreeMap<u64, Vec<u8>>,
}

impl<'a> StreamReader<'a> {
    fn new(replica: &'a Replica<'a>, writer: &'a mut Writer, cursor: &'a mut Cursor) -> Self {
        Self {
            replica,
            writer,
            cursor,
            held_parts: BTreeMap::new(),
        }
    }

    fn read_to(&mut self, state: &StreamState) -> Result<()> {
        let stream = &self.replica.stream;
        let name = stream.name();
        if !self.stream_has_last_read(state)? {
            return Err(ClusterError::Rewound);
        }
        let lost = state.lost_messages();
        if lost > 0 {
            return Err(self.forked(&format!("has lost {lost} of its messages")));
        }
        while self.cursor.sequence < state.last_sequence {
            let first = self.cursor.sequence + 1;
            let last = state.last_sequence.min(first + BATCH_MESSAGES as u64 - 1);
            for (sequence, message) in (first..).zip(stream.fetch(first..=last)?) {
                let Some(message) = message else {
                    return Err(ClusterError::LostEnd(format!(
                        "the stream {name} has lost its message {sequence}"
                    )));
                };
                self.take_message(message)?;
            }
        }
        let in_stream = self.cursor.commit;
        let in_log = self.writer.log().head();
        if in_stream < in_log {
            return Err(ClusterError::LostEnd(format!(
                "the stream {name} has lost its end: it has {in_stream} commits, and this replica has {in_log}"
            )));
        }
        Ok(())
    }

    /// Whether the stream still has the very message that the cursor is at, so that reading can go
    /// on from there.
    fn stream_has_last_read(&self, state: &StreamState) -> Result<bool> {
        if self.cursor.sequence > state.last_sequence {
            return Ok(false);
        }
        if self.cursor.sequence == 0 || self.cursor.is_current(self.writer.log(), state) {
            return Ok(true);
        }
        let message = self.replica.stream.fetch_one(self.cursor.sequence)?;
        Ok(message.is_some_and(|message| message.time == self.cursor.time))
    }

    /// Acts on the next message and moves the cursor past it. After an error the cursor is still
    /// before it.
    fn take_message(&mut self, message: StoredMessage) -> Result<()> {
        let sequence = message.sequence;
        assert_eq!(
            sequence,
            self.cursor.sequence + 1,
            "messages are taken in order"
        );
        match MessageBody::decode(&message.bytes, &self.replica.key) {
            Some(MessageBody::Part(_)) => self.hold_part(sequence, message.bytes),
            Some(MessageBody::Claim(claim)) if message.is_on_claims_subject => {
                self.take_claim(&claim, sequence)?;
            }
            Some(MessageBody::Claim(_)) => self.refuse(sequence, "it is on the wrong subject"),
            Some(MessageBody::Unknown) => {
                return Err(self.forked(&format!(
                    "has a message {sequence} that is forged, or is from a later release"
                )));
            }
            None => self.refuse(sequence, "it does not have its tag"),
        }
        if message.is_on_claims_subject {
            self.cursor.last_claim = sequence;
        }
        self.cursor.sequence = sequence;
        self.cursor.time = message.time;
        Ok(())
    }

    fn hold_part(&mut self, sequence: u64, message: Vec<u8>) {
        self.held_parts.insert(sequence, message);
        while self.held_parts.len() > MAX_HELD_PARTS
            || self.held_parts.values().map(Vec::len).sum::<usize>() > MAX_HELD_BYTES
        {
            self.held_parts.pop_first();
        }
    }

    fn take_claim(&mut self, claim: &Claim, sequence: u64) -> Result<()> {
        let number = claim.number;
        let next_number = self.cursor.commit + 1;
        let follows_known_commit = (1..=next_number).contains(&number)
            && commit_hash(self.writer.log(), number - 1) == Some(claim.previous);
        if !follows_known_commit {
            return Err(self.forked(&format!(
                "has forked: its message {sequence} is a commit {number} that follows none of this ledger's"
            )));
        }
        if number == next_number {
            return self.take_next_commit(claim, sequence);
        }
        // The stream has a commit of this number already. That is harmless if the claim was sent
        // twice, or lost a race. But a writer who had read the winner, and still claimed its
        // number, did not take the winner as valid.
        let is_repeat = commit_hash(self.writer.log(), number) == Some(claim.hash);
        let lost_a_race = claim.last_read < self.cursor.claimed_at;
        if is_repeat || lost_a_race {
            return Ok(());
        }
        Err(self.forked(&format!(
            "has forked: its message {sequence} is a second commit {number}"
        )))
    }

    /// Takes a claim for the stream's next commit. It counts if its parts are that commit.
    fn take_next_commit(&mut self, claim: &Claim, sequence: u64) -> Result<()> {
        let number = claim.number;
        let Some(commit) = self.assemble(claim, sequence)? else {
            let reason = format!("its parts are not the commit {number} that it names");
            self.refuse(sequence, &reason);
            return Ok(());
        };
        // The log is ahead of the cursor when the stream is being read again, or restored.
        match commit_hash(self.writer.log(), number) {
            None => self.check_and_append(number, &commit)?,
            Some(hash) if hash == claim.hash => {}
            Some(_) => {
                return Err(self.forked(&format!(
                    "has forked: its commit {number} is not this ledger's"
                )));
            }
        }
        self.cursor.commit = number;
        self.cursor.hash = claim.hash;
        self.cursor.claimed_at = sequence;
        Ok(())
    }

    /// The commit that a claim's parts make, if they make the one that it names.
    fn assemble(&mut self, claim: &Claim, sequence: u64) -> Result<Option<UnpackedCommit>> {
        if !claim.has_valid_parts(sequence) {
            return Ok(None);
        }
        let mut bytes = Vec::new();
        for run in &claim.parts {
            for part_sequence in run.first..=run.last {
                let message = self.held_or_fetched(part_sequence)?;
                let body = MessageBody::decode(&message, &self.replica.key);
                let Some(MessageBody::Part(part)) = body else {
                    return Ok(None);
                };
                bytes.extend_from_slice(part);
            }
        }
        let log = self.writer.log();
        Ok(log.unpack(claim.number - 1, &bytes, claim.hash)?)
    }

    /// The bytes of the message at a sequence, which are none if the stream lacks it.
    fn held_or_fetched(&mut self, sequence: u64) -> Result<Vec<u8>> {
        if let Some(held) = self.held_parts.remove(&sequence) {
            return Ok(held);
        }
        let fetched = self.replica.stream.fetch_one(sequence)?;
        Ok(fetched.map(|message| message.bytes).unwrap_or_default())
    }

    /// Appends a commit whose events can be read. One whose events cannot stops the replica: a
    /// later release might read them, so passing the commit over could fork the ledger.
    fn check_and_append(&mut self, number: u64, commit: &UnpackedCommit) -> Result<()> {
        let local = self.replica.local;
        match (local.check)(self.writer.log(), &commit.blocks) {
            Ok(()) => {}
            Err(newer @ LogError::NewerRecord { .. }) => return Err(newer.into()),
            Err(error) => {
                return Err(self.forked(&format!(
                    "has a commit {number} that is forged, or is from a later release: {error}"
                )));
            }
        }
        let report = |note: String| local.progress.note(&note);
        Ok(self
            .writer
            .append_with_header(&commit.header, &commit.blocks, &report)?)
    }

    /// Passes a message over, and records that for the operator.
    fn refuse(&mut self, sequence: u64, reason: &str) {
        let name = self.replica.stream.name();
        let note = format!(
            "message {sequence} of the stream {name} is forged or damaged, and is refused: {reason}"
        );
        self.replica.local.progress.note(&note);
        self.cursor.refused += 1;
        self.cursor.last_refusal = Some(note);
    }

    /// The error for a stream that cannot be followed further. `problem` ends a sentence about the
    /// stream.
    fn forked(&self, problem: &str) -> ClusterError {
        ClusterError::Forked(format!(
            "the stream {} {problem}",
            self.replica.stream.name()
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cluster::key::ClusterKey;
    use crate::cluster::message::{SequenceRun, encode_part};
    use crate::cluster::nats::Link;
    use crate::cluster::replica::LocalLedger;
    use crate::cluster::settings::Settings;
    use crate::cluster::stream::Stream;
    use crate::error::Error;
    use crate::log::{Block, BlockLabel, Log, Message};
    use crate::progress::Silent;

    fn key() -> ClusterKey {
        ClusterKey::new("one")
    }

    fn empty_writer() -> Writer {
        Writer::open(Log::in_memory(), None, &|| ()).unwrap()
    }

    /// The part and the claim with which a writer offers a commit 1, where the part gets the
    /// sequence `first`.
    fn offer(actor: &str, first: u64, last_read: u64) -> Vec<StoredMessage> {
        let label = BlockLabel {
            shelf: 1,
            first: 0,
            last: 0,
            events: 1,
        };
        let message = Message {
            actor: actor.into(),
            ..Message::default()
        };
        let blocks = [Block::new(label, b"event".to_vec())];
        let log = empty_writer().append(&message, &blocks, &drop).unwrap();
        let claim = Claim {
            number: 1,
            hash: log.tip().hash,
            previous: [0; 32],
            last_read,
            parts: SequenceRun::group(&[first]),
        };
        let stored = |sequence, is_on_claims_subject, bytes| StoredMessage {
            sequence,
            time: String::new(),
            is_on_claims_subject,
            bytes,
        };
        let part = encode_part(&log.pack(log.commit(1).unwrap()).unwrap(), &key());
        vec![
            stored(first, false, part),
            stored(first + 1, true, claim.encode(&key())),
        ]
    }

    struct Followed {
        outcome: Result<(), Error>,
        log: Log,
        cursor: Cursor,
    }

    /// Gives messages to an empty replica. Every part is held by the time it is claimed, so no
    /// server is needed.
    fn take(offers: Vec<Vec<StoredMessage>>, check: fn() -> Result<(), LogError>) -> Followed {
        let settings = Settings::new("127.0.0.1:1", "W").unwrap();
        let link = Link::default();
        let local = LocalLedger {
            log: &Log::in_memory(),
            check: Box::new(move |_, _| check()),
            progress: &Silent,
        };
        let replica = Replica {
            local: &local,
            stream: Stream::new(&settings, &link, Duration::ZERO),
            key: key(),
        };
        let mut writer = empty_writer();
        let mut cursor = Cursor::default();
        let mut reader = StreamReader::new(&replica, &mut writer, &mut cursor);
        let mut messages = offers.into_iter().flatten();
        let outcome = messages.try_for_each(|message| reader.take_message(message));
        Followed {
            outcome: outcome.map_err(Error::from),
            log: writer.log().clone(),
            cursor,
        }
    }

    #[test]
    fn of_two_racing_claims_the_first_counts() {
        let followed = take(vec![offer("ann", 1, 0), offer("bob", 3, 1)], || Ok(()));
        followed.outcome.unwrap();
        assert_eq!(followed.log.head(), 1);
        assert_eq!(followed.log.commit(1).unwrap().message.actor, "ann");
        assert_eq!(followed.cursor.claimed_at, 2);
        assert_eq!(followed.cursor.last_claim, 4);
    }

    #[test]
    fn a_rival_claim_from_a_writer_who_had_read_the_winner_is_a_fork() {
        let followed = take(vec![offer("ann", 1, 0), offer("bob", 3, 2)], || Ok(()));
        assert_eq!(
            followed.outcome.unwrap_err().to_string(),
            "the stream W has forked: its message 4 is a second commit 1"
        );
    }

    #[test]
    fn a_record_of_a_later_release_stops_the_replica_and_is_not_called_forged() {
        let followed = take(vec![offer("ann", 1, 0)], || {
            let what = "a record of kind 15".into();
            Err(LogError::NewerRecord { commit: 1, what })
        });
        let error = followed.outcome.unwrap_err();
        assert!(!error.is_damage(), "{error}");
        assert_eq!(error.problems()[0].hint.as_deref(), Some("upgrade ixl"));
        assert_eq!(followed.log.head(), 0);
        // The cursor is before the claim, so that an upgraded replica reads it again.
        assert_eq!(followed.cursor.sequence, 1);
        assert_eq!(followed.cursor.refused, 0);
    }

    #[test]
    fn a_commit_whose_events_are_malformed_is_never_stored() {
        let check = || Err(LogError::damaged("a block", "it is malformed"));
        let followed = take(vec![offer("ann", 1, 0)], check);
        assert!(matches!(followed.outcome, Err(Error::Diverged { .. })));
        assert_eq!(followed.log.head(), 0);
    }
}
