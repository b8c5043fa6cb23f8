//! What a commit is made of: a header, which lists its blocks by their hashes, and a seal.
//!
//! Every event has an **offset**, its place in the whole log, counted from 1. `header.rs` has a
//! header's bytes.

use std::ops::Range;
use std::sync::Arc;

/// The most that a block may hold. A block is read whole, so this bounds what a forged header can
/// make a reader allocate.
pub const MAX_BLOCK_BYTES: usize = 16 << 20;

/// The length of a seal: its magic, three `u64`s and a hash.
pub(super) const SEAL_BYTES: usize = 64;

/// What each seal starts with.
const SEAL_MAGIC: &[u8; 8] = b"IXLSEAL1";

/// A digest of 32 bytes: BLAKE3 in the log, and SHA-256 in the Merkle tree.
pub type Hash = [u8; 32];

/// A hash as 64 hex digits.
pub fn hex(hash: Hash) -> String {
    blake3::Hash::from(hash).to_string()
}

/// What a reader may know of a block without reading it. The `history` layer gives the numbers
/// their meaning.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BlockLabel {
    /// The code of the block's kind, which says what its events are.
    pub shelf: u8,
    /// The earliest date of its events, in days since 1970.
    pub first: i32,
    /// The latest date of its events, in days since 1970.
    pub last: i32,
    /// How many events it holds, which is at least one.
    pub events: u32,
}

/// A block that is about to be written.
#[derive(Clone, Debug)]
pub struct Block {
    pub label: BlockLabel,
    /// The hash of `bytes`.
    pub hash: Hash,
    /// Shared, since a draft is cloned to be validated and may be hundreds of megabytes.
    pub bytes: Arc<Vec<u8>>,
}

impl Block {
    /// Hashes a block's bytes, of which there must be at most [`MAX_BLOCK_BYTES`].
    pub fn new(label: BlockLabel, bytes: Vec<u8>) -> Self {
        assert!(
            bytes.len() <= MAX_BLOCK_BYTES,
            "a block is over the size limit"
        );
        Self {
            label,
            hash: blake3::hash(&bytes).into(),
            bytes: bytes.into(),
        }
    }
}

/// A block as its commit lists it: enough to find it, and to check it once read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BlockRef {
    pub label: BlockLabel,
    /// The hash of the block's bytes.
    pub hash: Hash,
    /// The block's length in bytes.
    pub length: u32,
    /// Where the block starts in `log/blocks`.
    pub position: u64,
    /// The offset of the block's first event.
    pub offset: u64,
}

/// A file that a commit's facts came from.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    pub name: String,
    /// The hash of the file's bytes. If the file is kept, this is also its name in `sources/`.
    pub digest: Hash,
}

/// Who made a commit, why, and from what.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Message {
    /// The person or system that answers for the commit.
    pub actor: String,
    /// Why the commit was made; it may be empty.
    pub reason: String,
    /// The writer's own key for this commit, by which a retry is recognised; empty for none.
    pub retry_label: String,
    pub sources: Vec<Source>,
    pub format: HeaderFormat,
}

/// The version of a commit's header. A writer uses the first unless the commit needs the second.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum HeaderFormat {
    /// The commit holds nothing that the first release cannot read.
    #[default]
    First,
    /// The first release meets this header with "upgrade ixl", where it would take a newer record
    /// for damage.
    Second {
        /// In commit 1, the version of the calculation rules that the ledger starts on.
        starting_rules: Option<u32>,
    },
}

/// Where the chain ends, and so where the next commit starts. The default is the tip of an empty
/// log.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tip {
    /// The last commit's number.
    pub number: u64,
    /// The hash of the last commit's header, which covers every byte before it.
    pub hash: Hash,
    /// When the last commit was recorded, in microseconds since 1970.
    pub time: i64,
    /// The last event's offset, which is also the count of events.
    pub last_offset: u64,
    /// The length of `log/commits` up to here.
    pub commits_end: u64,
    /// The length of `log/blocks` up to here.
    pub blocks_end: u64,
}

impl Tip {
    /// The seal of the last commit. All of it follows from the headers, so a damaged seal is
    /// noticed too.
    pub(super) fn seal(&self) -> Vec<u8> {
        let mut seal = Vec::with_capacity(SEAL_BYTES);
        seal.extend_from_slice(SEAL_MAGIC);
        seal.extend_from_slice(&self.number.to_le_bytes());
        seal.extend_from_slice(&self.commits_end.to_le_bytes());
        seal.extend_from_slice(&self.blocks_end.to_le_bytes());
        seal.extend_from_slice(&self.hash);
        debug_assert_eq!(seal.len(), SEAL_BYTES);
        seal
    }

    /// The hash that a stored seal vouches for, unless the seal is cut short.
    pub(super) fn hash_in_seal(seal: &[u8]) -> Option<&[u8]> {
        seal.get(SEAL_BYTES - size_of::<Hash>()..SEAL_BYTES)
    }

    /// The length of `log/seals` up to here.
    pub(super) fn seals_end(&self) -> u64 {
        self.number * SEAL_BYTES as u64
    }
}

/// A commit, as its header describes it.
#[derive(Clone, Debug, PartialEq)]
pub struct Commit {
    /// The chain as this commit leaves it.
    pub tip: Tip,
    /// A UUIDv7, by which a replica tells its own commit from a rival's with the same number.
    pub id: [u8; 16],
    /// The hash of the commit before, or zeros in the first.
    pub previous: Hash,
    /// The offset of the commit's first event.
    pub first_offset: u64,
    pub message: Message,
    pub blocks: Vec<BlockRef>,
}

impl Commit {
    /// The commit's number. They are numbered from 1, with no gaps.
    pub fn number(&self) -> u64 {
        self.tip.number
    }

    /// The offsets of the commit's events.
    pub fn offsets(&self) -> Range<u64> {
        self.first_offset..self.tip.last_offset + 1
    }
}
