//! A commit's header, to the byte. The table under "Header" in `docs/format.md` lists the fields in
//! the same order.
//!
//! Decoding takes any bytes at all, and checks that they continue the chain that it is given.

use super::commit::{
    Block, BlockLabel, BlockRef, Commit, Hash, HeaderFormat, MAX_BLOCK_BYTES, Message, Source, Tip,
};

/// What each header starts with.
const MAGIC: &[u8; 4] = b"IXLC";

/// Where a header has its own length: after the magic and the commit's number.
const LENGTH_POSITION: usize = 12;

/// The magic, the commit's number and the header's length, which every format version starts with.
const PREAMBLE_BYTES: usize = 16;

/// No real log has this many events. Below it, adding the counts that a forged header lists cannot
/// overflow.
const MAX_OFFSET: u64 = 1 << 62;

/// Why some bytes are not the next commit's header.
#[derive(Debug, PartialEq)]
pub(super) enum HeaderError {
    /// The text says what is wrong, in words that follow the commit's name.
    Malformed(&'static str),
    /// The header is in a format version that this release does not know.
    UnknownVersion(u32),
}

/// The first bytes of the header that follows `previous`, which are known before it is written.
pub(super) fn start_after(previous: &Tip) -> Vec<u8> {
    [MAGIC.as_slice(), &(previous.number + 1).to_le_bytes()].concat()
}

/// The header of the commit that follows `previous`.
pub(super) fn encode(
    previous: &Tip,
    time: i64,
    id: [u8; 16],
    message: &Message,
    blocks: &[Block],
) -> Vec<u8> {
    let mut out = start_after(previous);
    // Room for the length, which is known only at the end.
    out.resize(PREAMBLE_BYTES, 0);
    let version: u32 = match message.format {
        HeaderFormat::First => 1,
        HeaderFormat::Second { .. } => 2,
    };
    out.extend_from_slice(&version.to_le_bytes());
    out.extend_from_slice(&previous.hash);
    out.extend_from_slice(&id);
    out.extend_from_slice(&time.to_le_bytes());
    out.extend_from_slice(&(previous.last_offset + 1).to_le_bytes());
    if let HeaderFormat::Second { starting_rules } = message.format {
        out.extend_from_slice(&starting_rules.unwrap_or(0).to_le_bytes());
    }
    put_text(&mut out, &message.actor);
    put_text(&mut out, &message.reason);
    put_text(&mut out, &message.retry_label);
    put_count(&mut out, message.sources.len());
    for source in &message.sources {
        put_text(&mut out, &source.name);
        out.extend_from_slice(&source.digest);
    }
    put_count(&mut out, blocks.len());
    for block in blocks {
        out.push(block.label.shelf);
        out.extend_from_slice(&block.label.first.to_le_bytes());
        out.extend_from_slice(&block.label.last.to_le_bytes());
        out.extend_from_slice(&block.label.events.to_le_bytes());
        put_count(&mut out, block.bytes.len());
        out.extend_from_slice(&block.hash);
    }
    let length = u32::try_from(out.len()).expect("a header lists far fewer than 80 million blocks");
    out[LENGTH_POSITION..PREAMBLE_BYTES].copy_from_slice(&length.to_le_bytes());
    out
}

fn put_count(out: &mut Vec<u8>, count: usize) {
    out.extend_from_slice(&(count as u32).to_le_bytes());
}

fn put_text(out: &mut Vec<u8>, text: &str) {
    put_count(out, text.len());
    out.extend_from_slice(text.as_bytes());
}

/// The header that `bytes` start with, if they hold as many bytes as it says it has. Nothing else
/// is checked.
pub(super) fn first_in(bytes: &[u8]) -> Option<&[u8]> {
    let length = Decoder(bytes.get(LENGTH_POSITION..)?).u32().ok()? as usize;
    if length < PREAMBLE_BYTES {
        return None;
    }
    bytes.get(..length)
}

/// Reads a header, whose hash is `hash`, and checks that it follows `previous`.
pub(super) fn decode(header: &[u8], hash: Hash, previous: &Tip) -> Result<Commit, HeaderError> {
    let mut input = Decoder(header);
    let preamble: [u8; PREAMBLE_BYTES] = input.array()?;
    require(
        preamble.starts_with(&start_after(previous)),
        "its header has the wrong magic or number",
    )?;
    let version = input.u32()?;
    if !matches!(version, 1 | 2) {
        return Err(HeaderError::UnknownVersion(version));
    }
    let chain = input.chain_fields()?;
    require(
        chain.previous_hash == previous.hash,
        "it does not follow the commit before it",
    )?;
    require(
        chain.time >= previous.time,
        "it was recorded earlier than the commit before it",
    )?;
    require(
        chain.first_offset == previous.last_offset + 1,
        "its offsets do not follow those before it",
    )?;
    let mut format = HeaderFormat::First;
    if version == 2 {
        let starting_rules = Some(input.u32()?).filter(|&rules| rules != 0);
        require(
            starting_rules.is_some() == (previous.number == 0),
            "the first commit, and no other, names the rules that the ledger starts on",
        )?;
        format = HeaderFormat::Second { starting_rules };
    }
    let message = input.message(format)?;

    let mut tip = Tip {
        number: previous.number + 1,
        hash,
        time: chain.time,
        last_offset: previous.last_offset,
        commits_end: previous.commits_end + header.len() as u64,
        blocks_end: previous.blocks_end,
    };
    let mut blocks = Vec::new();
    for _ in 0..input.u32()? {
        let block = input.block_after(&tip)?;
        tip.blocks_end += u64::from(block.length);
        tip.last_offset += u64::from(block.label.events);
        blocks.push(block);
    }
    require(input.0.is_empty(), "its header has bytes left over")?;
    Ok(Commit {
        tip,
        id: chain.id,
        previous: chain.previous_hash,
        first_offset: chain.first_offset,
        message,
        blocks,
    })
}

/// Reads a header with no log around it, as a proof holds it, taking its own word for where it
/// stands.
///
/// The result's number, offsets and hashes are right. Its positions in the log's files mean
/// nothing.
pub fn decode_standalone(header: &[u8]) -> Option<Commit> {
    let mut input = Decoder(header.get(MAGIC.len()..)?);
    let number = u64::from_le_bytes(input.array().ok()?);
    let _length = input.u32().ok()?;
    let _version = input.u32().ok()?;
    let chain = input.chain_fields().ok()?;
    let previous = Tip {
        number: number.checked_sub(1)?,
        hash: chain.previous_hash,
        last_offset: chain.first_offset.checked_sub(1)?,
        ..Tip::default()
    };
    if previous.last_offset >= MAX_OFFSET {
        return None;
    }
    decode(header, blake3::hash(header).into(), &previous).ok()
}

fn require(holds: bool, cause: &'static str) -> Result<(), HeaderError> {
    if holds {
        Ok(())
    } else {
        Err(HeaderError::Malformed(cause))
    }
}

/// The fields of fixed width that follow the version, and place a commit in the chain.
struct ChainFields {
    previous_hash: Hash,
    id: [u8; 16],
    time: i64,
    first_offset: u64,
}

/// The bytes of a header that have not been read yet. Each method takes a field off their front.
struct Decoder<'a>(&'a [u8]);

impl Decoder<'_> {
    const ENDS_EARLY: HeaderError = HeaderError::Malformed("its header ends early");

    fn array<const N: usize>(&mut self) -> Result<[u8; N], HeaderError> {
        let (first, rest) = self.0.split_first_chunk().ok_or(Self::ENDS_EARLY)?;
        self.0 = rest;
        Ok(*first)
    }

    fn u32(&mut self) -> Result<u32, HeaderError> {
        self.array().map(u32::from_le_bytes)
    }

    fn text(&mut self) -> Result<String, HeaderError> {
        let length = self.u32()? as usize;
        let text = self.0.split_off(..length).ok_or(Self::ENDS_EARLY)?;
        String::from_utf8(text.to_vec())
            .map_err(|_| HeaderError::Malformed("its header holds text that is not UTF-8"))
    }

    fn chain_fields(&mut self) -> Result<ChainFields, HeaderError> {
        Ok(ChainFields {
            previous_hash: self.array()?,
            id: self.array()?,
            time: i64::from_le_bytes(self.array()?),
            first_offset: u64::from_le_bytes(self.array()?),
        })
    }

    fn message(&mut self, format: HeaderFormat) -> Result<Message, HeaderError> {
        let mut message = Message {
            format,
            actor: self.text()?,
            reason: self.text()?,
            retry_label: self.text()?,
            sources: Vec::new(),
        };
        // The count is not trusted with an allocation: a forged one runs out of bytes first.
        for _ in 0..self.u32()? {
            message.sources.push(Source {
                name: self.text()?,
                digest: self.array()?,
            });
        }
        Ok(message)
    }

    /// An entry in the list of blocks. A block's position and offset are not stored: it starts
    /// where `tip` ends.
    fn block_after(&mut self, tip: &Tip) -> Result<BlockRef, HeaderError> {
        let label = BlockLabel {
            shelf: u8::from_le_bytes(self.array()?),
            first: i32::from_le_bytes(self.array()?),
            last: i32::from_le_bytes(self.array()?),
            events: self.u32()?,
        };
        let length = self.u32()?;
        let hash = self.array()?;
        require(
            label.events > 0 && length as usize <= MAX_BLOCK_BYTES,
            "it lists an empty or oversized block",
        )?;
        Ok(BlockRef {
            label,
            hash,
            length,
            position: tip.blocks_end,
            offset: tip.last_offset + 1,
        })
    }
}
