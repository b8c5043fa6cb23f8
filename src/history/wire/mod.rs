//! The stored form of every event, as `docs/format.md` specifies it.
//!
//! The structs here are frozen, and are apart from the domain types that they convert to and from.
//! So a domain struct can gain a field without changing a stored byte.
//!
//! Each kind of record has its own list of versions. A writer uses the oldest that can hold the
//! value. A reader takes every version on the list, and meets a later one, or an unknown kind, with
//! [`DecodeError::Newer`].
//!
//! Start at `record.rs` for the framing and `format.rs` for versions. `facts.rs` and `events.rs`
//! list the versions of each kind, the files that end in `_v1` are version 1, and closes and levels
//! have files of their own.
//!
//! # Adding a field
//!
//! 1. Add it to the domain struct as an `Option`. A JSON record must leave it out when it is
//!    `None`.
//! 2. Make version 1 refuse a value that has it, and read it as `None`. The compiler points at a
//!    frozen struct's conversions; a frozen shape refuses an unknown key by itself.
//! 3. Write version 2, add it to the end of the kind's list, and specify it in `docs/format.md`.
//!
//! `test_versions.rs` does so for one binary kind and one JSON kind.

mod binary_v1;
mod closes;
mod error;
mod events;
mod facts;
mod first_release;
mod format;
mod json_v1;
mod kinds;
mod levels;
mod packing;
mod parts_v1;
mod record;
mod shape;
mod shapes_v1;
mod shapes_v2;

pub use closes::{CloseBlock, encode_closes};
pub use error::{DecodeError, require};
pub use events::{
    decode_governance, decode_publication, encode_governance, encode_publication, frame_payload,
    frame_record,
};
pub use facts::{DecodedFact, decode_fact, encode_fact};
pub use first_release::first_release_can_read;
pub use kinds::BlockKind;
pub use levels::{decode_level, encode_level};
pub use record::Record;

#[cfg(test)]
mod test_versions;
#[cfg(test)]
mod tests;
