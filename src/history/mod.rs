//! Encodes events, and says which facts stand.
//!
//! A [`History`] is the log up to one commit. It reads a block only when a question needs it.

mod closes;
pub mod codec;
mod course;
mod days;
mod docket;
mod draft;
mod excerpt;
mod facts;
mod packing;
mod record;
mod shelf;
mod store;

pub use closes::encode as encode_closes;
pub use course::{Course, Fix};
pub use docket::{CaseFile, Logged};
pub use draft::{Draft, NewVersion};
pub use excerpt::read_excerpt;
pub use record::Revisions;
pub use store::Entry;
pub use store::History;
