//! Encodes events, and says which facts stand.
//!
//! A [`History`] is the log up to one commit. It reads a block only when a question needs it.

mod closes;
pub mod codec;
mod days;
mod draft;
mod excerpt;
mod facts;
mod fields;
mod packing;
mod plan;
mod record;
mod register;
mod shelf;
mod store;

pub use closes::encode as encode_closes;
pub use draft::{Draft, DraftFact};
pub use excerpt::read_excerpt;
pub use fields::{Fields, fact_fields, flatten};
pub use plan::{ForwardCorrection, ViewPlan};
pub use record::Revisions;
pub use register::{CaseRecord, CaseState, Logged};
pub use store::History;
pub use store::LogEvent;
