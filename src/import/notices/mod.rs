//! Reads corporate action notices: ISO 15022 MT564, and ISO 20022 seev.031 and seev.039.
//!
//! `mt564` and `seev` parse their standards into one form, an `ActionNotice`. `terms` turns that
//! into a row of dividends or of actions, whose `id` is the event's reference. A notice that lacks
//! a term, or gives it in a form that we do not know, is refused by name and never guessed at.
//!
//! Several notices may be about one event, and only the last counts. So they wait in the batch
//! until the end of the pass. Start at `read.rs`.

mod element;
mod event;
mod mt564;
mod notice;
mod read;
mod seev;
mod terms;

pub use element::XmlElement;
pub use notice::NoticesByEvent;
pub use read::{Standard, read};
