//! A commit's header and seal, to the byte.

use std::ops::Range;
use std::sync::Arc;

pub const FORMAT_VERSION: u32 = 1;
pub const MAX_BLOCK_BYTES: usize = 16 << 20;
pub(super) const SEAL_BYTES: usize = 64;

const HEADER_MAGIC: &[u8; 4] = b"IXLC";
const SEAL_MAGIC: &[u8; 8] = b"IXLSEAL1";
/// The magic, the commit's number and the header's length, which every format version starts with.
const PREAMBLE_BYTES: usize = 16;

/// A BLAKE3 digest.
pub type Hash = [u8; 32];

/// What a reader may know of a block without reading it. The layer above gives the numbers their meaning.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Label {
    pub shelf: u8,
    pub first: i32,
    pub last: i32,
    pub events: u32,
}

/// A block that is about to be written.
#[derive(Clone, Debug)]
pub struct Block {
    pub label: Label,
    pub hash: Hash,
    pub bytes: Arc<Vec<u8>>,
}

impl Block {
    pub fn new(label: Label, bytes: Vec<u8>) -> Self {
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

/// A block as its commit lists it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BlockRef {
    pub label: Label,
    pub hash: Hash,
    pub length: u32,
    /// Where it starts in `log/blocks`.
    pub position: u64,
    /// The offset of its first event.
    pub offset: u64,
}

/// A file that a commit's facts came from.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    pub name: String,
    pub digest: Hash,
}

/// Who made a commit, why, and from what.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Message {
    pub actor: String,
    pub reason: String,
    /// The writer's own key for this commit, by which a retry is recognised; empty for none.
    pub key: String,
    pub sources: Vec<Source>,
}

/// Where the chain ends, and so where the next commit starts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tip {
    pub number: u64,
    pub hash: Hash,
    /// Microseconds since 1970.
    pub time: i64,
    pub last_offset: u64,
    pub commits_end: u64,
    pub blocks_end: u64,
}

impl Tip {
    pub(super) fn seal(&self) -> Vec<u8> {
        let numbers = [self.number, self.commits_end, self.blocks_end].map(u64::to_le_bytes);
        [SEAL_MAGIC.as_slice(), numbers.as_flattened(), &self.hash].concat()
    }

    /// The first bytes of the next commit's header.
    pub(super) fn next_header_start(&self) -> Vec<u8> {
        [HEADER_MAGIC.as_slice(), &(self.number + 1).to_le_bytes()].concat()
    }
}

/// A commit's header.
#[derive(Clone, Debug, PartialEq)]
pub struct Commit {
    /// The chain as this commit leaves it.
    pub tip: Tip,
    pub id: [u8; 16],
    pub previous: Hash,
    pub first_offset: u64,
    pub message: Message,
    pub blocks: Vec<BlockRef>,
}

/// Why bytes are not the next commit's header.
#[derive(Debug, PartialEq)]
pub(super) enum Fault {
    Malformed(&'static str),
    Version(u32),
}

fn put_text(out: &mut Vec<u8>, text: &str) {
    out.extend((text.len() as u32).to_le_bytes());
    out.extend(text.as_bytes());
}

struct Cursor<'a>(&'a [u8]);

impl Cursor<'_> {
    const SHORT: Fault = Fault::Malformed("its header ends early");

    fn array<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        let (first, rest) = self.0.split_first_chunk().ok_or(Self::SHORT)?;
        self.0 = rest;
        Ok(*first)
    }

    fn u32(&mut self) -> Result<u32, Fault> {
        self.array().map(u32::from_le_bytes)
    }

    fn text(&mut self) -> Result<String, Fault> {
        let length = self.u32()? as usize;
        let (text, rest) = self.0.split_at_checked(length).ok_or(Self::SHORT)?;
        self.0 = rest;
        String::from_utf8(text.to_vec())
            .map_err(|_| Fault::Malformed("its header holds text that is not UTF-8"))
    }
}

impl Commit {
    pub fn number(&self) -> u64 {
        self.tip.number
    }

    pub fn offsets(&self) -> Range<u64> {
        self.first_offset..self.tip.last_offset + 1
    }

    /// The header of the commit that follows `after`.
    pub(super) fn encode(
        after: &Tip,
        time: i64,
        id: [u8; 16],
        message: &Message,
        blocks: &[Block],
    ) -> Vec<u8> {
        let mut out = after.next_header_start();
        out.extend([0; 4]);
        out.extend(FORMAT_VERSION.to_le_bytes());
        out.extend(after.hash);
        out.extend(id);
        out.extend(time.to_le_bytes());
        out.extend((after.last_offset + 1).to_le_bytes());
        for text in [&message.actor, &message.reason, &message.key] {
            put_text(&mut out, text);
        }
        out.extend((message.sources.len() as u32).to_le_bytes());
        for source in &message.sources {
            put_text(&mut out, &source.name);
            out.extend(source.digest);
        }
        out.extend((blocks.len() as u32).to_le_bytes());
        for Block { label, hash, bytes } in blocks {
            out.push(label.shelf);
            out.extend(label.first.to_le_bytes());
            out.extend(label.last.to_le_bytes());
            out.extend(label.events.to_le_bytes());
            out.extend((bytes.len() as u32).to_le_bytes());
            out.extend(hash);
        }
        let length =
            u32::try_from(out.len()).expect("a header lists far fewer than 80 million blocks");
        out[PREAMBLE_BYTES - 4..PREAMBLE_BYTES].copy_from_slice(&length.to_le_bytes());
        out
    }

    /// The header that `bytes` start with, if all of it is there.
    pub(super) fn frame(bytes: &[u8]) -> Option<&[u8]> {
        let length = Cursor(bytes.get(PREAMBLE_BYTES - 4..)?).u32().ok()? as usize;
        bytes.get(..length).filter(|_| length >= PREAMBLE_BYTES)
    }

    /// The hash that a whole seal vouches for.
    pub(super) fn sealed_hash(seal: &[u8]) -> Option<&[u8]> {
        seal.get(SEAL_BYTES - 32..SEAL_BYTES)
    }

    /// Reads a header with no log around it, taking its own word for where it stands.
    pub fn standalone(header: &[u8]) -> Option<Self> {
        let mut input = Cursor(header.get(HEADER_MAGIC.len()..)?);
        let (number, _, hash) = (
            u64::from_le_bytes(input.array().ok()?),
            input.array::<8>().ok()?,
            input.array().ok()?,
        );
        let (_, first_offset) = (
            input.array::<24>().ok()?,
            u64::from_le_bytes(input.array().ok()?),
        );
        let last_offset = first_offset.checked_sub(1).filter(|&last| last < 1 << 62)?;
        let after = Tip {
            number: number.checked_sub(1)?,
            hash,
            last_offset,
            ..Tip::default()
        };
        Self::decode(header, blake3::hash(header).into(), &after).ok()
    }

    /// Reads a header, whose hash is `hash`, and checks that it follows `after`.
    pub(super) fn decode(header: &[u8], hash: Hash, after: &Tip) -> Result<Self, Fault> {
        let check = |holds: bool, cause| {
            if holds {
                Ok(())
            } else {
                Err(Fault::Malformed(cause))
            }
        };
        let mut input = Cursor(header);
        let preamble: [u8; PREAMBLE_BYTES] = input.array()?;
        check(
            preamble.starts_with(&after.next_header_start()),
            "its header has the wrong magic or number",
        )?;
        let version = input.u32()?;
        if version != FORMAT_VERSION {
            return Err(Fault::Version(version));
        }
        let (previous, id) = (input.array()?, input.array()?);
        let (time, first_offset) = (
            i64::from_le_bytes(input.array()?),
            u64::from_le_bytes(input.array()?),
        );
        check(
            previous == after.hash,
            "it does not follow the commit before it",
        )?;
        check(
            time >= after.time,
            "it was recorded earlier than the commit before it",
        )?;
        check(
            first_offset == after.last_offset + 1,
            "its offsets do not follow those before it",
        )?;

        let mut message = Message {
            actor: input.text()?,
            reason: input.text()?,
            key: input.text()?,
            sources: vec![],
        };
        for _ in 0..input.u32()? {
            message.sources.push(Source {
                name: input.text()?,
                digest: input.array()?,
            });
        }
        let commits_end = after.commits_end + header.len() as u64;
        let mut tip = Tip {
            number: after.number + 1,
            hash,
            time,
            commits_end,
            ..*after
        };
        let mut blocks = Vec::new();
        for _ in 0..input.u32()? {
            let [shelf] = input.array()?;
            let label = Label {
                shelf,
                first: input.u32()? as i32,
                last: input.u32()? as i32,
                events: input.u32()?,
            };
            let (length, hash) = (input.u32()?, input.array()?);
            check(
                label.events > 0 && length as usize <= MAX_BLOCK_BYTES,
                "it lists an empty or oversized block",
            )?;
            blocks.push(BlockRef {
                label,
                hash,
                length,
                position: tip.blocks_end,
                offset: tip.last_offset + 1,
            });
            tip.blocks_end += u64::from(length);
            tip.last_offset += u64::from(label.events);
        }
        check(input.0.is_empty(), "its header has bytes left over")?;
        Ok(Self {
            tip,
            id,
            previous,
            first_offset,
            message,
            blocks,
        })
    }
}

/// A hash as 64 hex digits.
pub fn hex(hash: [u8; 32]) -> String {
    blake3::Hash::from(hash).to_string()
}
