//! The stream's messages, to the byte, as "A cluster's stream" in `docs/format.md` specifies them.
//!
//! A commit may be far larger than NATS lets a message be, so it is sent as parts. Parts mean
//! nothing until a claim lists them, so a writer that dies half-way blocks nobody.

use super::key::ClusterKey;
use crate::log::Hash;

/// What the body of a part starts with.
const PART_MAGIC: &[u8; 8] = b"IXLPART1";

/// What the body of a claim starts with.
const CLAIM_MAGIC: &[u8; 8] = b"IXLNEXT1";

/// Consecutive messages of the stream, by their sequences: the numbers that JetStream gives them,
/// from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SequenceRun {
    pub first: u64,
    pub last: u64,
}

impl SequenceRun {
    /// The size of a run in a claim: two `u64`s.
    pub const ENCODED_BYTES: usize = 16;

    /// Groups sequences into as few runs as keep their order: 4, 5, 6, 9 gives 4 to 6 and 9 to 9.
    pub fn group(sequences: &[u64]) -> Vec<Self> {
        sequences
            .chunk_by(|&before, &after| after.checked_sub(before) == Some(1))
            .map(|run| Self {
                first: run[0],
                last: run[run.len() - 1],
            })
            .collect()
    }
}

/// A claim that some parts make the commit that follows `previous`.
#[derive(Clone, Debug, PartialEq)]
pub struct Claim {
    /// The commit's number.
    pub number: u64,
    /// The commit's hash.
    pub hash: Hash,
    /// The hash of the commit before.
    pub previous: Hash,
    /// The last sequence that the writer had read. It tells a writer who lost a race from one with
    /// another history.
    pub last_read: u64,
    /// The parts, which in this order are the commit's header and its blocks.
    pub parts: Vec<SequenceRun>,
}

impl Claim {
    /// The claim as a message, with its tag.
    pub fn encode(&self, key: &ClusterKey) -> Vec<u8> {
        let mut body = CLAIM_MAGIC.to_vec();
        body.extend_from_slice(&self.number.to_le_bytes());
        body.extend_from_slice(&self.hash);
        body.extend_from_slice(&self.previous);
        body.extend_from_slice(&self.last_read.to_le_bytes());
        for run in &self.parts {
            body.extend_from_slice(&run.first.to_le_bytes());
            body.extend_from_slice(&run.last.to_le_bytes());
        }
        key.add_tag(body)
    }

    fn decode(body: &[u8]) -> Option<Self> {
        let mut rest = body.strip_prefix(CLAIM_MAGIC)?;
        let mut claim = Self {
            number: take_u64(&mut rest)?,
            hash: take_hash(&mut rest)?,
            previous: take_hash(&mut rest)?,
            last_read: take_u64(&mut rest)?,
            parts: Vec::new(),
        };
        while !rest.is_empty() {
            claim.parts.push(SequenceRun {
                first: take_u64(&mut rest)?,
                last: take_u64(&mut rest)?,
            });
        }
        Some(claim)
    }

    /// Whether the parts all come before the claim's own `sequence`, and none is listed twice.
    ///
    /// So a forged claim cannot make a reader gather more bytes than the stream holds.
    pub fn has_valid_parts(&self, sequence: u64) -> bool {
        let mut runs = self.parts.clone();
        runs.sort_unstable_by_key(|run| run.first);
        let mut previous_last = 0;
        for run in runs {
            if run.first <= previous_last || run.last < run.first || run.last >= sequence {
                return false;
            }
            previous_last = run.last;
        }
        true
    }
}

fn take_u64(bytes: &mut &[u8]) -> Option<u64> {
    let field = bytes.split_off(..size_of::<u64>())?;
    field.try_into().ok().map(u64::from_le_bytes)
}

fn take_hash(bytes: &mut &[u8]) -> Option<Hash> {
    bytes.split_off(..size_of::<Hash>())?.try_into().ok()
}

/// Some of a commit's bytes as a message, with its tag.
pub fn encode_part(bytes: &[u8], key: &ClusterKey) -> Vec<u8> {
    key.add_tag([PART_MAGIC, bytes].concat())
}

/// What a message with the right tag says.
#[derive(Debug, PartialEq)]
pub enum MessageBody<'a> {
    Part(&'a [u8]),
    Claim(Claim),
    /// The body is of no kind that this release knows.
    Unknown,
}

impl<'a> MessageBody<'a> {
    /// Reads a message, unless its tag is wrong.
    pub fn decode(message: &'a [u8], key: &ClusterKey) -> Option<Self> {
        let body = key.strip_tag(message)?;
        if let Some(bytes) = body.strip_prefix(PART_MAGIC) {
            return Some(Self::Part(bytes));
        }
        Some(Claim::decode(body).map_or(Self::Unknown, Self::Claim))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn claim(runs: &[(u64, u64)]) -> Claim {
        let to_run = |&(first, last)| SequenceRun { first, last };
        Claim {
            number: 7,
            hash: [1; 32],
            previous: [2; 32],
            last_read: 12,
            parts: runs.iter().map(to_run).collect(),
        }
    }

    #[test]
    fn only_a_whole_message_with_the_same_key_reads_back() {
        let key = ClusterKey::new("one");
        let claim = claim(&[(13, 15)]);
        let bytes = claim.encode(&key);
        assert_eq!(
            MessageBody::decode(&bytes, &key),
            Some(MessageBody::Claim(claim))
        );
        assert_eq!(MessageBody::decode(&bytes, &ClusterKey::new("")), None);
        for position in 0..bytes.len() {
            let mut changed = bytes.clone();
            changed[position] ^= 1;
            assert_eq!(MessageBody::decode(&changed, &key), None);
            assert_eq!(MessageBody::decode(&bytes[..position], &key), None);
        }
    }

    /// Streams outlive releases, so these bytes can never change.
    #[test]
    fn messages_have_the_bytes_of_the_format_page() {
        let secret = blake3::derive_key("ixl 2026-12 cluster message tag", b"one");
        let tagged = |body: &[u8]| [body, blake3::keyed_hash(&secret, body).as_bytes()].concat();
        let word = |low| [low, 0, 0, 0, 0, 0, 0, 0];
        let body = [
            &b"IXLNEXT1"[..],
            &word(7),
            &[1; 32],
            &[2; 32],
            &word(12),
            &word(13),
            &word(15),
        ]
        .concat();
        let key = ClusterKey::new("one");
        assert_eq!(claim(&[(13, 15)]).encode(&key), tagged(&body));
        assert_eq!(encode_part(b"abc", &key), tagged(b"IXLPART1abc"));
    }

    #[test]
    fn parts_come_before_their_claim_and_do_not_overlap() {
        let is_valid = |runs| claim(runs).has_valid_parts(10);
        assert!(is_valid(&[(7, 9), (1, 6)]));
        assert!(!is_valid(&[(6, 9), (1, 6)]), "6 is listed twice");
        assert!(!is_valid(&[(7, 10)]), "10 is the claim itself");
        assert!(!is_valid(&[(0, 1)]), "sequences start at 1");
        assert!(!is_valid(&[(5, 4)]), "the run is backwards");
    }
}
