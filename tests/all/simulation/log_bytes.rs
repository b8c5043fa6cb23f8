//! Takes a log apart and puts it together again with its hashes mended, as `docs/format.md` allows
//! anybody to who can write to the folder.

use std::fs;
use std::ops::Range;
use std::path::Path;

use serde_json::Value;

const SEAL_LENGTH: usize = 64;
/// A block's label ends each header: kind, first and last date, events, length and hash.
const LABEL_LENGTH: usize = 1 + 4 + 4 + 4 + 4 + 32;
const LENGTH_IN_LABEL: Range<usize> = 13..17;
/// The blocks whose records can be JSON objects that say who approved what.
const POLICIES: u8 = 12;
const JUDGEMENTS: u8 = 13;
const CORRECTIONS: u8 = 64;
const GOVERNANCE: u8 = 65;

#[derive(Clone)]
struct Commit {
    header: Vec<u8>,
    blocks: Vec<Vec<u8>>,
}

pub struct LogBytes(Vec<Commit>);

/// A governance event, a judgement or a policy.
pub struct Record {
    pub object: Value,
    /// The name that `ixl tail` gives its kind.
    pub kind: String,
    /// Its commit's number.
    pub commit: usize,
    block: usize,
    /// Where it lies in its block.
    bytes: Range<usize>,
    /// The bytes of its payload before the JSON.
    preamble: Vec<u8>,
}

fn integer(bytes: &[u8]) -> usize {
    bytes
        .iter()
        .rev()
        .fold(0, |sum, &byte| sum << 8 | usize::from(byte))
}

/// Reads a `uint`, and moves past it.
fn read_uint(bytes: &[u8], at: &mut usize) -> usize {
    let first = bytes[*at];
    *at += 1;
    if first < 251 {
        return first.into();
    }
    let width = 2 << (first - 251);
    *at += width;
    integer(&bytes[*at - width..*at])
}

fn write_uint(number: usize, out: &mut Vec<u8>) {
    match u8::try_from(number) {
        Ok(byte) if byte < 251 => out.push(byte),
        _ => {
            out.push(251);
            out.extend(u16::try_from(number).unwrap().to_le_bytes());
        }
    }
}

impl Commit {
    /// Where a block's label starts in the header.
    fn label(&self, block: usize) -> usize {
        self.header.len() - (self.blocks.len() - block) * LABEL_LENGTH
    }
}

impl LogBytes {
    pub fn read(ledger: &Path) -> Self {
        let [headers, blocks, seals] = ["commits", "blocks", "seals"]
            .map(|name| fs::read(ledger.join("log").join(name)).unwrap());
        let mut commits = Vec::new();
        let (mut header_start, mut blocks_start) = (0, 0);
        for seal in seals.chunks(SEAL_LENGTH) {
            let (header_end, blocks_end) = (integer(&seal[16..24]), integer(&seal[24..32]));
            let header = &headers[header_start..header_end];
            // The labels are read from the last back, until they account for all the blocks' bytes.
            let mut rest = &blocks[blocks_start..blocks_end];
            let mut labels = header.rchunks(LABEL_LENGTH);
            let mut of_commit = Vec::new();
            while !rest.is_empty() {
                let length = integer(&labels.next().unwrap()[LENGTH_IN_LABEL]);
                let (earlier, block) = rest.split_at(rest.len() - length);
                of_commit.insert(0, block.to_vec());
                rest = earlier;
            }
            commits.push(Commit {
                header: header.to_vec(),
                blocks: of_commit,
            });
            (header_start, blocks_start) = (header_end, blocks_end);
        }
        Self(commits)
    }

    pub fn records(&self) -> Vec<Record> {
        let mut records = Vec::new();
        for (place, commit) in self.0.iter().enumerate() {
            for (block, bytes) in commit.blocks.iter().enumerate() {
                let kind = commit.header[commit.label(block)];
                if [POLICIES, JUDGEMENTS, CORRECTIONS, GOVERNANCE].contains(&kind) {
                    records.extend(records_of_block(bytes, place + 1, block));
                }
            }
        }
        records
    }

    /// Writes the log as far as a record's commit, with another object in that record. No later
    /// commit is there to contradict it.
    pub fn write_with(&self, record: &Record, object: &Value, ledger: &Path) {
        let mut commits = self.0[..record.commit].to_vec();
        let block = &mut commits[record.commit - 1].blocks[record.block];
        let payload = [record.preamble.clone(), object.to_string().into_bytes()].concat();
        let mut bytes = block[record.bytes.start..][..2].to_vec();
        write_uint(payload.len(), &mut bytes);
        bytes.extend(payload);
        block.splice(record.bytes.clone(), bytes);

        // Only the last commit has changed, so every header still names the hash of the one before.
        let (mut headers, mut blocks, mut seals) = (Vec::new(), Vec::new(), Vec::new());
        for (place, commit) in commits.iter().enumerate() {
            let mut header = commit.header.clone();
            for (number, block) in commit.blocks.iter().enumerate() {
                let label = &mut header[commit.label(number)..][..LABEL_LENGTH];
                label[LENGTH_IN_LABEL].copy_from_slice(&(block.len() as u32).to_le_bytes());
                label[LENGTH_IN_LABEL.end..].copy_from_slice(blake3::hash(block).as_bytes());
                blocks.extend_from_slice(block);
            }
            headers.extend_from_slice(&header);
            seals.extend(b"IXLSEAL1");
            for number in [place + 1, headers.len(), blocks.len()] {
                seals.extend((number as u64).to_le_bytes());
            }
            seals.extend(blake3::hash(&header).as_bytes());
        }
        for (name, bytes) in [("commits", headers), ("blocks", blocks), ("seals", seals)] {
            fs::write(ledger.join("log").join(name), bytes).unwrap();
        }
    }
}

fn records_of_block(bytes: &[u8], commit: usize, block: usize) -> Vec<Record> {
    let mut records = Vec::new();
    let mut start = 0;
    while start < bytes.len() {
        let mut at = start + 2;
        let length = read_uint(bytes, &mut at);
        let payload = at..at + length;
        let kind_of_fact = match bytes[start] {
            POLICIES => Some("policies"),
            JUDGEMENTS => Some("judgements"),
            _ => None,
        };
        if kind_of_fact.is_some() {
            // A fact starts with its source, the offset that it may replace, and a flag.
            read_uint(bytes, &mut at);
            if read_uint(bytes, &mut at) == 1 {
                read_uint(bytes, &mut at);
            }
            at += 1;
        }
        if kind_of_fact.is_some() || bytes[start] == GOVERNANCE {
            let object: Value = serde_json::from_slice(&bytes[at..payload.end]).unwrap();
            records.push(Record {
                kind: kind_of_fact.or(object["kind"].as_str()).unwrap().to_owned(),
                object,
                commit,
                block,
                bytes: start..payload.end,
                preamble: bytes[payload.start..at].to_vec(),
            });
        }
        start = payload.end;
    }
    records
}
