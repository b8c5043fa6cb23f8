//! A commit as one run of bytes, its header and then its blocks, for carrying to another copy of
//! the log.

use super::commit::{Block, Commit, Hash};
use super::error::LogError;
use super::header::{self, HeaderError};
use super::reader::Log;

/// A commit that came from another copy of the log, checked and ready to append.
pub struct UnpackedCommit {
    pub header: Vec<u8>,
    pub blocks: Vec<Block>,
}

impl Log {
    /// Reads one of this log's commits as one run of bytes.
    pub fn pack(&self, commit: &Commit) -> Result<Vec<u8>, LogError> {
        let mut bytes = self.header(commit)?;
        let mut buffer = Vec::new();
        for block in &commit.blocks {
            self.read_block(block, &mut buffer)?;
            bytes.extend_from_slice(&buffer);
        }
        Ok(bytes)
    }

    /// Splits `bytes` into a header and blocks, if they are exactly one commit that has this `hash`
    /// and follows this log's commit `previous`.
    ///
    /// Bytes that are anything else give none. The only error is for a header that a later release
    /// wrote.
    pub fn unpack(
        &self,
        previous: u64,
        bytes: &[u8],
        hash: Hash,
    ) -> Result<Option<UnpackedCommit>, LogError> {
        let Some(header) = header::first_in(bytes) else {
            return Ok(None);
        };
        if blake3::hash(header) != hash {
            return Ok(None);
        }
        let commit = match header::decode(header, hash, &self.tip_after(previous)) {
            Ok(commit) => commit,
            Err(HeaderError::Malformed(_)) => return Ok(None),
            Err(HeaderError::UnknownVersion(version)) => {
                return Err(LogError::NewerFormat {
                    commit: previous + 1,
                    version,
                });
            }
        };
        let blocks = split_blocks(&commit, &bytes[header.len()..]);
        Ok(blocks.map(|blocks| UnpackedCommit {
            header: header.to_vec(),
            blocks,
        }))
    }
}

/// The blocks that a commit lists, if `bytes` are just those.
fn split_blocks(commit: &Commit, mut bytes: &[u8]) -> Option<Vec<Block>> {
    let mut blocks = Vec::new();
    for listed in &commit.blocks {
        let contents = bytes.split_off(..listed.length as usize)?;
        let block = Block::new(listed.label, contents.to_vec());
        if block.hash != listed.hash {
            return None;
        }
        blocks.push(block);
    }
    bytes.is_empty().then_some(blocks)
}
