//! Where the log's bytes are kept: in a ledger's folder or, for tests, in memory.
//!
//! A storage holds three runs of bytes and a lock, and knows nothing of commits. The reader and the
//! writer reach the bytes only through [`Storage`] and [`StorageWriter`], so the same checks run on
//! both forms. Start with `traits.rs`.

mod folder;
#[cfg(test)]
mod memory;
mod traits;

pub use folder::FolderStorage;
#[cfg(test)]
pub use memory::MemoryStorage;
pub use traits::{LogFile, Storage, StorageWriter, WriteLock};
