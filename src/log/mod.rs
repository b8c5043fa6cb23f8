//! Durable, hash-chained commits of bytes. This layer knows nothing of what the bytes mean.
//!
//! `docs/format.md` specifies the three files and the order in which they are written.

mod author;
pub mod bundle;
mod clock;
mod commit;
mod commit_bytes;
mod disk;
mod error;
mod files;
pub mod frame_chain;
pub mod note;
mod reader;
mod retries;
pub mod tree;
mod writer;

pub use author::{Author, is_same_person, second_person};
pub use commit::hex;
pub use commit::{Block, BlockRef, Commit, Label, MAX_BLOCK_BYTES, Message, Source};
pub use disk::sync_folder;
pub use error::LogError;
pub use files::{read_text, write_new};
pub use reader::Log;
pub use retries::Retry;
pub use writer::Writer;

#[cfg(test)]
mod tests;
