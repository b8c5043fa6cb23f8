//! Durable, hash-chained commits of bytes. This layer knows nothing of what the bytes mean.
//!
//! It is given blocks of bytes with a message, and appends them as one commit. It guarantees that a
//! commit is acknowledged only once it is synced, that commits and offsets are numbered without
//! gaps, and that any changed byte is reported as damage and never repaired. `docs/format.md`
//! specifies every stored byte.
//!
//! Start with `commit.rs` for the types, then `writer.rs` and `reader.rs`.
//!
//! | Files | Job |
//! |---|---|
//! | `commit`, `header`, `commit_bytes` | A commit, its stored header, and its form for sending |
//! | `writer`, `reader`, `storage/` | Appending and reading, in a folder or in memory |
//! | `author`, `retries` | Who is writing, and whether the write has been sent before |
//! | `tree`, `note`, `bundle` | Evidence: the Merkle tree, signed checkpoints, the log in a file |
//! | `frame_chain` | A lighter hash chain, for intraday ticks |

mod author;
pub mod bundle;
mod clock;
mod commit;
mod commit_bytes;
mod error;
mod files;
pub mod frame_chain;
mod header;
mod kept;
pub mod note;
mod reader;
mod retries;
mod second_person;
mod storage;
pub mod tree;
mod writer;

pub use author::Author;
pub use clock::MICROS_PER_SECOND;
pub use commit::{
    Block, BlockLabel, BlockRef, Commit, Hash, HeaderFormat, MAX_BLOCK_BYTES, Message, Source, hex,
};
pub use commit_bytes::UnpackedCommit;
pub use error::LogError;
pub use files::{read_text, sync_folder, sync_folder_and_parent, write_new};
pub use header::decode_standalone;
pub use kept::{is_marked_as_kept, mark_as_kept};
pub use reader::Log;
pub use retries::{FirstUse, RetryKey};
pub use second_person::{is_same_person, second_person, second_person_under};
#[cfg(test)]
pub use storage::{LogFile, MemoryStorage};
pub use writer::Writer;

#[cfg(test)]
mod tests;
