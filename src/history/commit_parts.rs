//! Takes a logged commit apart, so that what it did can be drafted again and compared.

use super::block_entry::BlockEntry;
use super::wire::BlockKind;
use super::{Draft, History};
use crate::domain::{GovernanceEvent, Offset};
use crate::log::{Block, Commit, Hash, LogError};

/// What some blocks hold besides facts.
#[derive(Debug, Default, PartialEq)]
pub struct Acts {
    pub events: Vec<GovernanceEvent>,
    /// The hash of each block of levels or publications.
    pub published: Vec<Hash>,
}

impl History {
    fn blocks_of(&self, commit: &Commit) -> impl Iterator<Item = &BlockEntry> {
        let blocks = self.blocks_from(Offset::new(commit.first_offset));
        blocks
            .iter()
            .take(commit.blocks.len())
            .map(|entry| &**entry)
    }

    /// What a commit holds besides facts.
    pub fn acts_of(&self, commit: &Commit) -> Result<Acts, LogError> {
        self.acts_in(self.blocks_of(commit))
    }

    /// What the draft that this history ends in holds besides facts.
    pub fn drafted_acts(&self) -> Result<Acts, LogError> {
        let last_logged = Offset::new(self.log().tip().last_offset);
        let drafted = self.blocks_from(last_logged.next());
        self.acts_in(drafted.iter().map(|entry| &**entry))
    }

    fn acts_in<'a>(&self, blocks: impl Iterator<Item = &'a BlockEntry>) -> Result<Acts, LogError> {
        let mut acts = Acts::default();
        for entry in blocks {
            match entry.kind {
                BlockKind::Governance => {
                    let events = self.governance_events_in(entry)?.into_iter();
                    acts.events.extend(events.map(|logged| logged.item));
                }
                BlockKind::Levels | BlockKind::Publications => {
                    acts.published.push(entry.block.hash);
                }
                BlockKind::Facts(_) | BlockKind::Corrections => {}
            }
        }
        Ok(acts)
    }

    /// Whether a commit corrects or cancels any fact other than a close.
    pub fn has_corrections_in(&self, commit: &Commit) -> bool {
        let mut blocks = self.blocks_of(commit);
        blocks.any(|entry| entry.kind == BlockKind::Corrections)
    }

    /// A draft of just the facts of a commit.
    pub fn facts_of(&self, commit: &Commit) -> Result<Draft, LogError> {
        let mut draft = Draft::after(Offset::new(commit.first_offset).previous());
        for entry in self.blocks_of(commit) {
            if matches!(entry.kind, BlockKind::Facts(_) | BlockKind::Corrections) {
                let mut bytes = Vec::new();
                self.log().read_block(&entry.block, &mut bytes)?;
                draft.push_block(Block {
                    label: entry.block.label,
                    hash: entry.block.hash,
                    bytes: bytes.into(),
                });
            }
        }
        Ok(draft)
    }
}
