//! Encodes events, and says which facts stand.
//!
//! A [`History`] is the log up to one commit. It reads a block only when a question needs it.

mod closes;
mod codec;
mod days;
mod draft;
mod facts;
mod packing;
mod shelf;
mod store;

pub use closes::encode as encode_closes;
pub use draft::{Draft, NewVersion};
pub use store::History;
