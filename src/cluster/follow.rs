//! Reads the stream in order, and takes the commits that the local log lacks.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::message::{Claim, Message};
use super::settings::{load, path, store};
use super::stream::{Stored, WINDOW};
use super::{ClusterError, PAUSE, Replica, Result, StreamState};
use crate::log::{Block, Log, LogError, Writer};

const CURSOR: &str = "cursor";
const SEEN: &str = "seen";
/// Parts wait in memory for their claim up to this size. Beyond it the oldest are fetched again.
const HELD_BYTES: usize = 256 << 20;
/// A new leader may take this long to show all that it has.
const GRACE: Duration = Duration::from_secs(2);
/// The time of the last contact is stored this often, in microseconds.
const SEEN_STEP: i64 = 1_000_000;

/// Checks that the blocks of the commit after a log hold events, before they are stored for good.
pub type Check<'a> = &'a mut dyn FnMut(&Log, &[Block]) -> Result<(), LogError>;

/// How far a replica has read the stream. Without it, reading starts again from the first message.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cursor {
    /// The last message read, and the time that the stream gave it.
    pub sequence: u64,
    time: String,
    /// The last commit that the stream has up to there, and the sequence of its claim.
    pub number: u64,
    hash: [u8; 32],
    claimed_at: u64,
    /// The last message on the claims' subject, whether it counted or not.
    pub(super) last_claim: u64,
    /// How many messages were refused, and why the last was.
    pub refused: u64,
    pub last_refusal: Option<String>,
}

fn hash_of(log: &Log, number: u64) -> Option<[u8; 32]> {
    if number == 0 {
        Some([0; 32])
    } else {
        log.commit(number).map(|commit| commit.tip.hash)
    }
}

impl Cursor {
    pub fn of(log: &Log) -> Self {
        let stored: Self = load(&path(log.ledger(), CURSOR))
            .ok()
            .flatten()
            .unwrap_or_default();
        if hash_of(log, stored.number) == Some(stored.hash) {
            stored
        } else {
            Self::default()
        }
    }

    pub fn save(&self, ledger: &Path) -> Result<(), LogError> {
        store(&path(ledger, CURSOR), self, true, false)
    }

    /// Whether the stream ends where this is, and the log does too.
    pub fn is_current(&self, log: &Log, state: &StreamState) -> bool {
        let is_whole = state.messages == state.last_seq;
        (self.sequence, self.number) == (state.last_seq, log.head())
            && is_whole
            && (self.sequence == 0 || self.time == state.last_ts)
    }

    /// When a replica was last known to have every commit, in microseconds since 1970.
    pub fn last_seen(log: &Log) -> Option<i64> {
        load(&path(log.ledger(), SEEN)).ok().flatten()
    }

    pub fn mark_seen(log: &Log) {
        if Self::last_seen(log).is_none_or(|last| (log.now() - last).abs() > SEEN_STEP) {
            // A reader may have no right to write here.
            let _ = store(&path(log.ledger(), SEEN), &log.now(), true, false);
        }
    }
}

struct Reader<'a> {
    replica: &'a Replica<'a>,
    writer: &'a mut Writer,
    check: Check<'a>,
    cursor: Cursor,
    parts: BTreeMap<u64, Vec<u8>>,
}

impl Reader<'_> {
    fn refuse(&mut self, sequence: u64, why: &str) {
        let words = format!(
            "message {sequence} of the stream {} is forged or damaged, and is refused: {why}",
            self.replica.settings.stream
        );
        (self.replica.note)(words.clone());
        (self.cursor.refused, self.cursor.last_refusal) = (self.cursor.refused + 1, Some(words));
    }

    fn forked(&self, what: impl std::fmt::Display) -> ClusterError {
        ClusterError::Forked(format!(
            "the stream {} {what}",
            self.replica.settings.stream
        ))
    }

    /// The bytes that a claim's parts make, if each is a part that came before it.
    fn assemble(&mut self, claim: &Claim, sequence: u64) -> Result<Option<Vec<u8>>> {
        let (mut bytes, mut sorted) = (Vec::new(), claim.parts.clone());
        sorted.sort_unstable();
        if !sorted.is_sorted_by(|a, b| a[1] < b[0])
            || sorted
                .iter()
                .any(|&[first, last]| first == 0 || first > last || last >= sequence)
        {
            return Ok(None);
        }
        for at in claim.parts.iter().flat_map(|&[first, last]| first..=last) {
            let stored = match self.parts.remove(&at) {
                Some(held) => held,
                None => self
                    .replica
                    .fetch(at..=at)?
                    .remove(0)
                    .map(|stored| stored.bytes)
                    .unwrap_or_default(),
            };
            let Some(Message::Part(part)) = self.replica.key.read(&stored) else {
                return Ok(None);
            };
            bytes.extend_from_slice(part);
        }
        Ok(Some(bytes))
    }

    fn claim(&mut self, claim: &Claim, sequence: u64) -> Result<()> {
        let (log, number) = (self.writer.log(), claim.number);
        let own = hash_of(log, number);
        let follows = (1..=self.cursor.number + 1).contains(&number)
            && hash_of(log, number - 1) == Some(claim.previous);
        if !follows {
            return Err(self.forked(format!(
                "has forked: its message {sequence} is a commit {number} that follows none of this ledger's"
            )));
        } else if number <= self.cursor.number {
            // It was sent twice, or it lost a race. But a writer who had read the winner did not take that as valid.
            if own == Some(claim.hash) || claim.seen < self.cursor.claimed_at {
                return Ok(());
            }
            return Err(self.forked(format!(
                "has forked: its message {sequence} is a second commit {number}"
            )));
        }
        let bytes = self.assemble(claim, sequence)?.unwrap_or_default();
        let Some(unpacked) = self.writer.log().unpack(number - 1, &bytes, claim.hash)? else {
            self.refuse(
                sequence,
                &format!("its parts are not the commit {number} that it names"),
            );
            return Ok(());
        };
        drop(bytes);
        match own {
            Some(own) if own != claim.hash => {
                return Err(self.forked(format!(
                    "has forked: its commit {number} is not this ledger's"
                )));
            }
            Some(_) => {}
            None => {
                // To pass it over could be to pass over what a later release reads, and so to fork.
                (self.check)(self.writer.log(), &unpacked.blocks).map_err(|error| {
                    if matches!(error, LogError::NewerRecord { .. }) {
                        return error.into();
                    }
                    self.forked(format!(
                        "has a commit {number} that is forged, or is from a later release: {error}"
                    ))
                })?;
                self.writer.append_with_header(
                    &unpacked.header,
                    &unpacked.blocks,
                    self.replica.note,
                )?;
            }
        }
        (self.cursor.number, self.cursor.hash, self.cursor.claimed_at) =
            (number, claim.hash, sequence);
        Ok(())
    }

    fn take(
        &mut self,
        Stored {
            sequence,
            time,
            is_on_commits,
            bytes,
        }: Stored,
    ) -> Result<()> {
        match self.replica.key.read(&bytes) {
            Some(Message::Part(_)) => {
                self.parts.insert(sequence, bytes);
                while self.parts.len() > 1024
                    || self.parts.values().map(Vec::len).sum::<usize>() > HELD_BYTES
                {
                    self.parts.pop_first();
                }
            }
            Some(Message::Claim(claim)) if is_on_commits => self.claim(&claim, sequence)?,
            Some(Message::Claim(_)) => self.refuse(sequence, "it is on the wrong subject"),
            Some(Message::Unknown) => {
                return Err(self.forked(format!(
                    "has a message {sequence} that is forged, or is from a later release"
                )));
            }
            None => self.refuse(sequence, "it does not have its tag"),
        }
        self.cursor.last_claim = if is_on_commits {
            sequence
        } else {
            self.cursor.last_claim
        };
        (self.cursor.sequence, self.cursor.time) = (sequence, time);
        Ok(())
    }

    fn read_to(&mut self, state: &StreamState) -> Result<()> {
        let at = self.cursor.sequence;
        let is_same =
            |stored: Option<Stored>| stored.is_some_and(|stored| stored.time == self.cursor.time);
        if at > state.last_seq
            || (at > 0
                && !self.cursor.is_current(self.writer.log(), state)
                && !is_same(self.replica.fetch(at..=at)?.remove(0)))
        {
            return Err(ClusterError::Rewound);
        }
        if state.messages != state.last_seq {
            return Err(self.forked(format!(
                "has lost {} of its messages",
                state.last_seq.abs_diff(state.messages)
            )));
        }
        while self.cursor.sequence < state.last_seq {
            let next = self.cursor.sequence + 1;
            for stored in self
                .replica
                .fetch(next..=state.last_seq.min(next + WINDOW as u64 - 1))?
            {
                let lost = format!(
                    "the stream {} has lost its message {}",
                    self.replica.settings.stream,
                    self.cursor.sequence + 1
                );
                self.take(stored.ok_or(ClusterError::Short(lost))?)?;
            }
        }
        match (self.cursor.number, self.writer.log().head()) {
            (theirs, ours) if theirs < ours => Err(ClusterError::Short(format!(
                "the stream {} has lost its end: it has {theirs} commits, and this replica has {ours}",
                self.replica.settings.stream
            ))),
            _ => Ok(()),
        }
    }
}

impl Replica<'_> {
    /// Reads to the stream's end. The cursor says how far it got, whatever the outcome.
    pub(super) fn read(
        &self,
        writer: &mut Writer,
        check: Check<'_>,
        cursor: &mut Cursor,
    ) -> Result<()> {
        let gone = || {
            ClusterError::Short(format!(
                "the stream {} does not exist",
                self.settings.stream
            ))
        };
        let state = self.state()?.ok_or_else(gone)?;
        let mut reader = Reader {
            replica: self,
            writer,
            check,
            cursor: cursor.clone(),
            parts: BTreeMap::new(),
        };
        let outcome = reader.read_to(&state);
        *cursor = reader.cursor;
        outcome
    }

    /// Brings the log up to the stream.
    pub fn follow(&self, writer: &mut Writer, check: Check<'_>) -> Result<Cursor> {
        let (start, stored) = (Instant::now(), Cursor::of(writer.log()));
        let (cursor, outcome) = loop {
            let mut cursor = Cursor::of(writer.log());
            match self.read(writer, check, &mut cursor) {
                Err(ClusterError::Short(_) | ClusterError::Rewound) if start.elapsed() < GRACE => {
                    std::thread::sleep(4 * PAUSE);
                }
                // What was read before may have come from a server whose copy is wrong.
                Err(ClusterError::Rewound | ClusterError::Forked(_)) if stored.sequence > 0 => {
                    cursor = Cursor::default();
                    let outcome = self.read(writer, check, &mut cursor);
                    break (cursor, outcome);
                }
                outcome => break (cursor, outcome),
            }
        };
        (cursor != stored)
            .then(|| cursor.save(self.folder))
            .transpose()?;
        outcome?;
        Cursor::mark_seen(writer.log());
        self.settle_pending(writer.log());
        Ok(cursor)
    }
}
