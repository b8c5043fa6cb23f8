//! Durable, hash-chained commits of bytes. This layer knows nothing of what the bytes mean.
//!
//! `docs/format.md` specifies the three files and the order in which they are written.

pub mod bundle;
mod clock;
mod commit;
mod commit_bytes;
mod disk;
mod error;
pub mod frame_chain;
pub mod note;
mod reader;
pub mod tree;
mod writer;

pub use commit::{Block, BlockRef, Commit, Label, MAX_BLOCK_BYTES, Message, Source};
pub use disk::sync_folder;
pub use error::LogError;
pub use reader::Log;
pub use writer::Writer;

#[cfg(test)]
mod tests;
