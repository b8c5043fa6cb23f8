//! A commit as one run of bytes, its header and then its blocks, for carrying to another copy of the log.

use super::commit::{Fault, Hash, Tip};
use super::{Block, Commit, Log, LogError};

/// A commit's header and its blocks.
type Unpacked = (Vec<u8>, Vec<Block>);

impl Log {
    pub fn pack(&self, commit: &Commit) -> Result<Vec<u8>, LogError> {
        let (mut bytes, mut buffer) = (self.header(commit)?, Vec::new());
        for block in &commit.blocks {
            self.read_block(block, &mut buffer)?;
            bytes.extend_from_slice(&buffer);
        }
        Ok(bytes)
    }

    /// What some bytes hold, if they are a whole commit that has this hash and follows the commit `after`.
    pub fn unpack(
        &self,
        after: u64,
        bytes: &[u8],
        hash: Hash,
    ) -> Result<Option<Unpacked>, LogError> {
        let Some(header) = Commit::frame(bytes).filter(|header| blake3::hash(header) == hash)
        else {
            return Ok(None);
        };
        let commit = match Commit::decode(
            header,
            hash,
            &self
                .commit(after)
                .map_or_else(Tip::default, |commit| commit.tip),
        ) {
            Ok(commit) => commit,
            Err(Fault::Malformed(_)) => return Ok(None),
            Err(Fault::Version(version)) => {
                return Err(LogError::Newer {
                    commit: after + 1,
                    version,
                });
            }
        };
        let mut rest = &bytes[header.len()..];
        let block = |listed: &super::BlockRef| {
            Some(Block::new(
                listed.label,
                rest.split_off(..listed.length as usize)?.into(),
            ))
            .filter(|block| block.hash == listed.hash)
        };
        let blocks: Option<Vec<_>> = commit.blocks.iter().map(block).collect();
        Ok(blocks
            .filter(|_| rest.is_empty())
            .map(|blocks| (header.into(), blocks)))
    }
}
