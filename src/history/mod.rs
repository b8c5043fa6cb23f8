//! Encodes events, and says which facts stand.
//!
//! A [`History`] is given the log up to one commit. It reads securities, corrections and governance
//! events when it is opened, and any other block only when a question needs it. Every block is
//! checked against its hash and its label as it is read, and one that a later release wrote is
//! refused, so no answer rests on bytes that were not understood.
//!
//! Start at `store.rs`. The questions are in `facts.rs` (versions of facts), `days.rs` (the inputs
//! of each calculation day), `published.rs` (levels) and `register.rs` (the state of each case). A
//! [`Draft`] builds the blocks of the next commit, and `wire` has the stored form of every event.

mod block_entry;
pub mod codec;
mod commit_parts;
mod date_index;
mod days;
mod decode;
mod draft;
mod event;
mod events;
mod excerpt;
mod facts;
mod fields;

mod published;
mod register;
mod rules;
mod store;
mod wire;

pub use commit_parts::Acts;
pub use draft::{Draft, DraftFact};
pub use event::LogEvent;
pub use excerpt::decode_excerpt;
pub use fields::{Fields, fact_fields, flatten};

pub use published::Revisions;
pub use register::{CaseRecord, CaseState, Logged};
pub use store::History;

pub use wire::{DecodeError, encode_closes, frame_payload, frame_record};

#[cfg(test)]
mod tests;
