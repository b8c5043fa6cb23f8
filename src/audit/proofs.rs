//! Proofs that an event is in the log, or that one checkpoint follows from another.

use std::io::Read;

use base64::prelude::{BASE64_STANDARD, Engine};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::checkpoints::covered_leaves;
use super::keys::Checkpoint;
use super::keys::VerifierKey;
use crate::domain::{Date, Timestamp};
use crate::error::Error;
use crate::error::Result;
use crate::history::read_excerpt;
use crate::log::{BlockRef, tree};
use crate::projection;
use crate::projection::LedgerState;
use crate::query::Event;

const FORMAT: &str = "ixl-proof-1";
const MAX_PROOF_BYTES: u64 = 64 << 20;

/// Bytes, in base64.
#[derive(Clone, Serialize, Deserialize)]
struct Bytes(String);

impl Bytes {
    fn of(bytes: impl AsRef<[u8]>) -> Self {
        Self(BASE64_STANDARD.encode(bytes))
    }

    fn read<T: TryFrom<Vec<u8>>>(&self) -> Result<T, &'static str> {
        BASE64_STANDARD
            .decode(&self.0)
            .ok()
            .and_then(|bytes| bytes.try_into().ok())
            .ok_or("some of its base64 is malformed")
    }
}

#[derive(Serialize, Deserialize)]
struct ProvedBlock {
    index: usize,
    bytes: Bytes,
}

#[derive(Serialize, Deserialize)]
struct ProvedCommit {
    path: Vec<Bytes>,
    header: Bytes,
    blocks: Vec<ProvedBlock>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Proof {
    format: String,
    checkpoint: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    offset: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    event: Option<Value>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    commits: Vec<ProvedCommit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    since: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    consistency: Option<Vec<Bytes>>,
}

/// What a proof shows.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Proved {
    /// How many commits its checkpoint covers.
    pub commits: u64,
    /// The event that is in one of them, as `tail` prints it. It may have been corrected since.
    pub event: Option<Value>,
    /// Who made that commit.
    pub actor: Option<String>,
    /// Or, how many commits the earlier checkpoint covers, all of which are unchanged.
    pub since: Option<u64>,
}

impl Proof {
    fn under(checkpoint: &Checkpoint) -> Self {
        Self {
            format: FORMAT.into(),
            checkpoint: checkpoint.to_string(),
            ..Self::default()
        }
    }

    fn text(&self) -> String {
        serde_json::to_string_pretty(self).expect("a proof is plain data") + "\n"
    }

    /// The event at the offset and its actor, as the blocks give them once all is checked up to the root.
    fn event(&self, checkpoint: &Checkpoint) -> Result<(Value, String), &'static str> {
        let offset = self.offset.ok_or("it names no event")?;
        let (mut blocks, mut holder) = (Vec::<(BlockRef, Vec<u8>)>::new(), None);
        for ProvedCommit {
            path,
            header,
            blocks: own,
        } in &self.commits
        {
            let commit = crate::log::decode_standalone(&header.read::<Vec<u8>>()?)
                .ok_or("a header is malformed")?;
            let path = path
                .iter()
                .map(Bytes::read)
                .collect::<Result<Vec<_>, _>>()?;
            let root = tree::included(
                tree::leaf(&commit.tip.hash),
                commit.number() - 1,
                checkpoint.commits(),
                &path,
            );
            (root == Some(checkpoint.0.root))
                .then_some(())
                .ok_or("a commit is not under the checkpoint")?;
            for ProvedBlock { index, bytes } in own {
                let bytes: Vec<u8> = bytes.read()?;
                let block = commit
                    .blocks
                    .get(*index)
                    .filter(|block| blake3::hash(&bytes) == block.hash);
                blocks.push((
                    *block.ok_or("a block is not the one that its commit lists")?,
                    bytes,
                ));
            }
            holder = commit
                .offsets()
                .contains(&offset)
                .then_some(commit)
                .or(holder);
        }
        let ((entry, names), commit) = read_excerpt(&blocks, offset)
            .zip(holder)
            .ok_or("its blocks do not give the event")?;
        let recorded_at = &Timestamp::from_micros(commit.tip.time).to_string();
        let event = Event {
            offset,
            entry,
            held_by: None,
            commit: &commit,
            recorded_at,
            names: &names,
        };
        Ok((
            serde_json::to_value(event).map_err(|_| "its event cannot be shown")?,
            commit.message.actor.clone(),
        ))
    }
}

/// Checks a proof with no ledger at hand. It reads at most 64 MiB.
pub fn check_proof(proof: impl Read, key: &VerifierKey) -> Result<Proved> {
    let fails = |cause: &str| {
        Error::refused(
            format!("the proof fails: {cause}"),
            "do not rely on it; ask for a new one",
        )
    };
    let proof: Proof =
        serde_json::from_reader(std::io::BufReader::new(proof.take(MAX_PROOF_BYTES)))
            .map_err(|error| fails(&error.to_string()))?;
    if proof.format != FORMAT {
        return Err(fails("it is of an unknown format"));
    }
    let signed = |text: &str| {
        let checkpoint: Checkpoint = text
            .parse()
            .map_err(|_| fails("a checkpoint is malformed"))?;
        checkpoint.check_signature(key).map(|()| checkpoint)
    };
    let checkpoint = signed(&proof.checkpoint)?;
    let mut proved = Proved {
        commits: checkpoint.commits(),
        event: None,
        actor: None,
        since: None,
    };
    if let (Some(since), Some(path), None) = (&proof.since, &proof.consistency, &proof.event) {
        let (old, path) = (
            signed(since)?,
            path.iter()
                .map(Bytes::read)
                .collect::<Result<Vec<_>, _>>()
                .map_err(fails)?,
        );
        if !tree::is_consistent(
            (old.commits(), old.0.root),
            (checkpoint.commits(), checkpoint.0.root),
            &path,
        ) {
            return Err(fails(
                "the later checkpoint does not follow from the earlier",
            ));
        }
        proved.since = Some(old.commits());
        return Ok(proved);
    }
    let (event, actor) = proof.event(&checkpoint).map_err(fails)?;
    if proof.event.as_ref() != Some(&event) || proof.since.is_some() {
        return Err(fails(
            "the event that it states is not the one in its blocks",
        ));
    }
    Ok(Proved {
        event: Some(event),
        actor: Some(actor),
        ..proved
    })
}

/// A proof, as JSON, that the event at an offset is in the log under a checkpoint.
pub fn prove(state: &LedgerState, offset: u64, checkpoint: &Checkpoint) -> Result<String> {
    let (leaves, log) = (covered_leaves(state, checkpoint)?, state.history.log());
    if log
        .commit_of(offset)
        .is_none_or(|commit| commit.number() > checkpoint.commits())
    {
        let cause = format!("the checkpoint covers no event at offset {offset}");
        return Err(Error::not_found(
            cause,
            "check the offset, or make a newer checkpoint",
        ));
    }
    let mut proof = Proof {
        offset: Some(offset),
        ..Proof::under(checkpoint)
    };
    let blocks = state.history.excerpt(offset)?;
    for own in blocks
        .chunk_by(|a, b| state.history.commit_at(a.offset) == state.history.commit_at(b.offset))
    {
        let commit = log
            .commit_of(own[0].offset)
            .expect("a block is in a commit");
        let proved = |block: &BlockRef| {
            let (index, mut bytes) = (
                commit
                    .blocks
                    .partition_point(|other| other.offset < block.offset),
                Vec::new(),
            );
            log.read_block(block, &mut bytes).map(|()| ProvedBlock {
                index,
                bytes: Bytes::of(bytes),
            })
        };
        let path = tree::inclusion(&leaves, commit.number() as usize - 1)
            .into_iter()
            .map(Bytes::of)
            .collect();
        let (header, blocks) = (
            Bytes::of(log.header(commit)?),
            own.iter().map(proved).collect::<Result<_, _>>()?,
        );
        proof.commits.push(ProvedCommit {
            path,
            header,
            blocks,
        });
    }
    let (event, _) = proof.event(checkpoint).map_err(|cause| {
        Error::refused(format!("no proof can be made: {cause}"), "use a bundle")
    })?;
    Ok(Proof {
        event: Some(event),
        ..proof
    }
    .text())
}

/// The same for an index's level on a day: the last revision that the checkpoint covers.
pub fn prove_level(
    state: &LedgerState,
    index: &str,
    date: Date,
    checkpoint: &Checkpoint,
) -> Result<String> {
    projection::check_index(state, index)?;
    let revisions = state.history.revisions(date)?;
    let row = revisions
        .of(index)
        .iter()
        .rfind(|row| row.commit <= checkpoint.commits());
    let cause = format!("the checkpoint covers no published level of {index} on {date}");
    prove(
        state,
        row.ok_or_else(|| Error::not_found(cause, "publish the day, then make a checkpoint"))?
            .offset,
        checkpoint,
    )
}

/// A proof, as JSON, that every commit of an earlier checkpoint is unchanged under a later one.
pub fn prove_consistency(
    state: &LedgerState,
    since: &Checkpoint,
    checkpoint: &Checkpoint,
) -> Result<String> {
    let (old, leaves) = (
        covered_leaves(state, since)?.len(),
        covered_leaves(state, checkpoint)?,
    );
    if old > leaves.len() {
        return Err(Error::refused(
            "the earlier checkpoint covers more commits than the later",
            "swap them",
        ));
    }
    let consistency = Some(
        tree::consistency(&leaves, old)
            .into_iter()
            .map(Bytes::of)
            .collect(),
    );
    Ok(Proof {
        since: Some(since.to_string()),
        consistency,
        ..Proof::under(checkpoint)
    }
    .text())
}
