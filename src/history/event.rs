//! The type that holds any event of the log.

use crate::domain::{GovernanceEvent, Publication, PublishedLevel, StoredFact};

/// Any event of the log.
#[derive(Debug)]
pub enum LogEvent {
    Fact(StoredFact),
    GovernanceEvent(Box<GovernanceEvent>),
    Level(PublishedLevel),
    Publication(Publication),
}
