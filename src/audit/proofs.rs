//! Proofs that an event is in the log, or that one checkpoint follows from another.
//!
//! A proof is a JSON file that can be checked with only the operator's public key. "Proofs" in
//! `docs/format.md` specifies it. For an event, each link is checked against the one before: the
//! key signs a checkpoint, whose root covers a commit's header, which lists the hash of a block,
//! which holds the event.
//!
//! [`check_proof`] trusts nothing in its input. Start there; [`prove`] gathers what it needs.

use std::io::{BufReader, Read};

use base64::prelude::{BASE64_STANDARD, Engine};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::checkpoints::covered_leaves;
use super::keys::{Checkpoint, VerifierKey};
use crate::domain::{CommitNumber, Date, Offset, Timestamp};
use crate::error::{Error, Result};
use crate::history::{DecodeError, decode_excerpt};
use crate::log::{BlockRef, Commit, Hash, Log, decode_standalone, tree};
use crate::projection::{self, LedgerState};
use crate::query::Event;

/// The value of a proof's `format`. A proof of another shape must get another.
const FORMAT: &str = "ixl-proof-1";

/// A proof comes from outside and is held in memory. This is room for three blocks of the largest
/// size, in base64.
const MAX_PROOF_BYTES: u64 = 64 << 20;

/// Why a proof does not hold, in words that follow "the proof fails: ".
type Reason = &'static str;

/// What a proof shows.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Proved {
    /// How many commits the proof's checkpoint covers.
    pub commits: u64,
    /// For a proof of an event: the event, as `tail` prints it. It may have been corrected since.
    pub event: Option<Value>,
    /// For a proof of an event: who made the commit that holds it.
    pub actor: Option<String>,
    /// For a proof of consistency: how many commits the earlier checkpoint covers, all of which are
    /// unchanged.
    pub since: Option<u64>,
}

/// A proof as it is written. It has either `offset`, `event` and `commits`, or `since` and
/// `consistency`.
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Proof {
    format: String,
    checkpoint: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    offset: Option<u64>,
    /// The event, for people to read. The checker decodes it from the blocks, and compares.
    #[serde(skip_serializing_if = "Option::is_none")]
    event: Option<Value>,
    /// The event's commit, and those that give the ids of the securities which it names by number.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    commits: Vec<ProvedCommit>,
    /// An earlier checkpoint.
    #[serde(skip_serializing_if = "Option::is_none")]
    since: Option<String>,
    /// The consistency path from `since` to `checkpoint`.
    #[serde(skip_serializing_if = "Option::is_none")]
    consistency: Option<Vec<Base64>>,
}

#[derive(Serialize, Deserialize)]
struct ProvedCommit {
    /// The inclusion path from the commit's leaf to the checkpoint's root.
    path: Vec<Base64>,
    header: Base64,
    /// Only those of the commit's blocks that the proof needs.
    blocks: Vec<ProvedBlock>,
}

#[derive(Serialize, Deserialize)]
struct ProvedBlock {
    /// The block's place in its header's list, from 0.
    index: usize,
    bytes: Base64,
}

/// Bytes, written in base64.
#[derive(Serialize, Deserialize)]
struct Base64(String);

impl Base64 {
    const MALFORMED: Reason = "some of its base64 is malformed";

    fn encode(bytes: &[u8]) -> Self {
        Self(BASE64_STANDARD.encode(bytes))
    }

    fn decode(&self) -> Result<Vec<u8>, Reason> {
        BASE64_STANDARD.decode(&self.0).map_err(|_| Self::MALFORMED)
    }
}

fn encode_path(path: &[Hash]) -> Vec<Base64> {
    path.iter().map(|hash| Base64::encode(hash)).collect()
}

fn decode_path(path: &[Base64]) -> Result<Vec<Hash>, Reason> {
    let mut hashes = Vec::new();
    for hash in path {
        hashes.push(hash.decode()?.try_into().map_err(|_| Base64::MALFORMED)?);
    }
    Ok(hashes)
}

impl ProvedCommit {
    /// Reads the header, and checks that its path leads to the checkpoint's root.
    fn checked_commit(&self, checkpoint: &Checkpoint) -> Result<Commit, Reason> {
        let commit = decode_standalone(&self.header.decode()?).ok_or("a header is malformed")?;
        let path = decode_path(&self.path)?;
        let leaf = tree::leaf(&commit.tip.hash);
        if !tree::is_included(leaf, commit.number() - 1, checkpoint.tree_head(), &path) {
            return Err("a commit is not under the checkpoint");
        }
        Ok(commit)
    }
}

impl ProvedBlock {
    /// Reads the block, and checks that it has the hash which its commit lists.
    fn checked_block(&self, commit: &Commit) -> Result<(BlockRef, Vec<u8>), Reason> {
        let bytes = self.bytes.decode()?;
        match commit.blocks.get(self.index) {
            Some(listed) if blake3::hash(&bytes) == listed.hash => Ok((*listed, bytes)),
            Some(_) | None => Err("a block is not the one that its commit lists"),
        }
    }
}

/// An event as a proof's blocks give it.
struct ProvedEvent {
    json: Value,
    actor: String,
}

impl Proof {
    /// The start of a proof under a checkpoint.
    fn under(checkpoint: &Checkpoint) -> Self {
        Self {
            format: FORMAT.into(),
            checkpoint: checkpoint.to_string(),
            ..Self::default()
        }
    }

    fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a proof is plain data") + "\n"
    }

    /// Checks every commit and block up to the checkpoint's root, and decodes the event at the
    /// offset from them.
    fn decode_event(&self, checkpoint: &Checkpoint) -> Result<ProvedEvent, NoEvent> {
        const NO_EVENT: Reason = "its blocks do not give the event";
        let offset = self.offset.ok_or("it names no event")?;
        let mut blocks = Vec::new();
        let mut commit_of_event = None;
        for proved in &self.commits {
            let commit = proved.checked_commit(checkpoint)?;
            for block in &proved.blocks {
                blocks.push(block.checked_block(&commit)?);
            }
            if commit.offsets().contains(&offset) {
                commit_of_event = Some(commit);
            }
        }
        let commit = commit_of_event.ok_or(NO_EVENT)?;
        let (entry, names) =
            decode_excerpt(&blocks, Offset::new(offset)).map_err(|error| match error {
                DecodeError::Malformed => NoEvent::Unsound(NO_EVENT),
                DecodeError::Newer(what) => NoEvent::Newer {
                    commit: commit.number(),
                    what,
                },
            })?;
        let event = Event {
            offset: Offset::new(offset),
            entry,
            // Whether a case holds the event follows from later commits, which the proof does not
            // have.
            held_by: None,
            commit: &commit,
            recorded_at: &Timestamp::from_micros(commit.tip.time).to_string(),
            names: &names,
        };
        Ok(ProvedEvent {
            json: serde_json::to_value(event).map_err(|_| "its event cannot be shown")?,
            actor: commit.message.actor.clone(),
        })
    }
}

/// Checks a proof with no ledger at hand. It reads at most 64 MiB.
pub fn check_proof(mut proof: impl Read, key: &VerifierKey) -> Result<Proved> {
    read_and_check(&mut proof, key)
}

/// The body of [`check_proof`], apart so that the parser is compiled once and not for each type of
/// reader.
fn read_and_check(input: &mut dyn Read, key: &VerifierKey) -> Result<Proved> {
    let input = BufReader::new(input.take(MAX_PROOF_BYTES));
    let proof: Proof =
        serde_json::from_reader(input).map_err(|error| proof_fails(&error.to_string()))?;
    if proof.format != FORMAT {
        return Err(proof_fails("it is of an unknown format"));
    }
    let checkpoint = signed_checkpoint(&proof.checkpoint, key)?;
    match (&proof.since, &proof.consistency, &proof.event) {
        (Some(since), Some(path), None) => {
            check_consistency(&signed_checkpoint(since, key)?, &checkpoint, path)
        }
        _ => check_event(&proof, &checkpoint),
    }
}

fn check_consistency(
    since: &Checkpoint,
    checkpoint: &Checkpoint,
    path: &[Base64],
) -> Result<Proved> {
    let path = decode_path(path).map_err(proof_fails)?;
    if !tree::is_consistent(since.tree_head(), checkpoint.tree_head(), &path) {
        return Err(proof_fails(
            "the later checkpoint does not follow from the earlier",
        ));
    }
    Ok(Proved {
        commits: checkpoint.commits(),
        event: None,
        actor: None,
        since: Some(since.commits()),
    })
}

fn check_event(proof: &Proof, checkpoint: &Checkpoint) -> Result<Proved> {
    let event = proof
        .decode_event(checkpoint)
        .map_err(|no_event| no_event.into_error(proof_fails))?;
    // An earlier checkpoint beside an event has not been checked, and a reader of the file would
    // think that it had.
    if proof.event.as_ref() != Some(&event.json) || proof.since.is_some() {
        return Err(proof_fails(
            "the event that it states is not the one in its blocks",
        ));
    }
    Ok(Proved {
        commits: checkpoint.commits(),
        event: Some(event.json),
        actor: Some(event.actor),
        since: None,
    })
}

fn signed_checkpoint(text: &str, key: &VerifierKey) -> Result<Checkpoint> {
    let checkpoint: Checkpoint = text
        .parse()
        .map_err(|_| proof_fails("a checkpoint is malformed"))?;
    checkpoint.check_signature(key)?;
    Ok(checkpoint)
}

/// Why a proof's blocks give no event.
enum NoEvent {
    Unsound(Reason),
    /// The blocks are under the checkpoint, but a later release wrote them.
    Newer {
        commit: u64,
        what: String,
    },
}

impl From<Reason> for NoEvent {
    fn from(reason: Reason) -> Self {
        Self::Unsound(reason)
    }
}

impl NoEvent {
    fn into_error(self, if_unsound: fn(&str) -> Error) -> Error {
        match self {
            Self::Unsound(reason) => if_unsound(reason),
            Self::Newer { commit, what } => Error::NewerRecord { commit, what },
        }
    }
}

fn proof_fails(reason: &str) -> Error {
    Error::refused(
        format!("the proof fails: {reason}"),
        "do not rely on it; ask for a new one",
    )
}

/// A proof, as JSON, that the event at an offset is in the log under a checkpoint.
pub fn prove(state: &LedgerState, offset: Offset, checkpoint: &Checkpoint) -> Result<String> {
    let log = state.history.log();
    let leaves = covered_leaves(log, checkpoint)?;
    let is_covered = log
        .commit_of(offset.get())
        .is_some_and(|commit| commit.number() <= checkpoint.commits());
    if !is_covered {
        return Err(Error::not_found(
            format!("the checkpoint covers no event at offset {offset}"),
            "check the offset, or make a newer checkpoint",
        ));
    }
    let mut proof = Proof::under(checkpoint);
    proof.offset = Some(offset.get());
    let blocks = state.history.excerpt(offset)?;
    let in_same_commit = |first: &BlockRef, second: &BlockRef| {
        log.commit_number_of(first) == log.commit_number_of(second)
    };
    for blocks_of_commit in blocks.chunk_by(in_same_commit) {
        proof
            .commits
            .push(prove_commit(log, &leaves, blocks_of_commit)?);
    }
    // The event is decoded just as the checker will decode it, so no proof is given out that would
    // fail.
    let event = proof.decode_event(checkpoint).map_err(|no_event| {
        no_event.into_error(|reason| {
            Error::refused(format!("no proof can be made: {reason}"), "use a bundle")
        })
    })?;
    proof.event = Some(event.json);
    Ok(proof.to_json())
}

/// The part of a proof for one or more blocks, all of one commit.
fn prove_commit(log: &Log, leaves: &[Hash], blocks: &[BlockRef]) -> Result<ProvedCommit> {
    let commit = log
        .commit_of(blocks[0].offset)
        .expect("a block is in a commit");
    let path = tree::inclusion_path(leaves, commit.number() as usize - 1);
    let mut proved = ProvedCommit {
        path: encode_path(&path),
        header: Base64::encode(&log.header(commit)?),
        blocks: Vec::new(),
    };
    let mut bytes = Vec::new();
    for block in blocks {
        log.read_block(block, &mut bytes)?;
        let index = commit
            .blocks
            .partition_point(|listed| listed.offset < block.offset);
        proved.blocks.push(ProvedBlock {
            index,
            bytes: Base64::encode(&bytes),
        });
    }
    Ok(proved)
}

/// A proof, as JSON, of an index's level on a day: the last revision that the checkpoint covers.
pub fn prove_level(
    state: &LedgerState,
    index: &str,
    date: Date,
    checkpoint: &Checkpoint,
) -> Result<String> {
    projection::check_index(state, index)?;
    let revisions = state.history.revisions(date)?;
    let last_covered = revisions
        .of(index)
        .iter()
        .rfind(|revision| revision.commit <= CommitNumber::new(checkpoint.commits()));
    let Some(revision) = last_covered else {
        return Err(Error::not_found(
            format!("the checkpoint covers no published level of {index} on {date}"),
            "publish the day, then make a checkpoint",
        ));
    };
    prove(state, revision.offset, checkpoint)
}

/// A proof, as JSON, that every commit of an earlier checkpoint is unchanged under a later one.
pub fn prove_consistency(
    state: &LedgerState,
    since: &Checkpoint,
    checkpoint: &Checkpoint,
) -> Result<String> {
    let log = state.history.log();
    let old_size = covered_leaves(log, since)?.len();
    let leaves = covered_leaves(log, checkpoint)?;
    if old_size > leaves.len() {
        return Err(Error::refused(
            "the earlier checkpoint covers more commits than the later",
            "swap them",
        ));
    }
    let mut proof = Proof::under(checkpoint);
    proof.since = Some(since.to_string());
    proof.consistency = Some(encode_path(&tree::consistency_path(&leaves, old_size)));
    Ok(proof.to_json())
}
