//! Events as other systems see them: one flat object each.

use std::ops::ControlFlow;

use serde::ser::{Error as _, Serialize, SerializeMap, Serializer};

use super::{Ledger, Result};
use crate::domain::{Cell, Fact, Names, Row, Timestamp, Version};
use crate::log::Commit;

/// One event of the log. It serializes as the flat object that `schemas/event.json` describes.
#[derive(Debug)]
pub struct Event<'a> {
    version: Version,
    commit: &'a Commit,
    recorded_at: &'a str,
    names: &'a Names,
}

impl Event<'_> {
    /// Its place in the log, from 1.
    pub fn offset(&self) -> u64 {
        self.version.offset
    }

    /// The number of its commit.
    pub fn commit(&self) -> u64 {
        self.commit.number()
    }

    /// Its kind, such as `prices`.
    pub fn kind(&self) -> &'static str {
        self.version.fact.kind().name()
    }

    /// Whether its commit ends with it. A consumer that acts only then never sees half a commit.
    pub fn last_in_commit(&self) -> bool {
        self.offset() == self.commit.tip.last_offset
    }
}

/// Writes the fields of a value that serializes as an object.
fn flatten<M: SerializeMap>(out: &mut M, value: &impl Serialize) -> Result<(), M::Error> {
    let value = serde_json::to_value(value).map_err(M::Error::custom)?;
    value.as_object().into_iter().flatten().try_for_each(|(name, value)| out.serialize_entry(name, value))
}

/// Writes the cells of a fact that are not empty.
pub(super) fn fact_fields<M: SerializeMap>(out: &mut M, fact: &Fact, names: &Names) -> Result<(), M::Error> {
    if let Fact::Definition(definition) = fact {
        return flatten(out, definition);
    }
    Row::of(fact).named().try_for_each(|(name, cell)| match cell {
        Cell::Set => out.serialize_entry(name, &true),
        Cell::Security(security) => out.serialize_entry(name, names.of(*security)),
        _ => cell.render(names).map_or(Ok(()), |text| out.serialize_entry(name, &text)),
    })
}

impl Serialize for Event<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut out = out.serialize_map(None)?;
        out.serialize_entry("offset", &self.offset())?;
        out.serialize_entry("commit", &self.commit())?;
        out.serialize_entry("recorded_at", self.recorded_at)?;
        out.serialize_entry("last_in_commit", &self.last_in_commit())?;
        out.serialize_entry("kind", self.kind())?;
        fact_fields(&mut out, &self.version.fact, self.names)?;
        if self.version.cancelled {
            out.serialize_entry("status", "cancelled")?;
        }
        if let Some(replaced) = self.version.replaces {
            out.serialize_entry("replaces", &replaced)?;
        }
        out.end()
    }
}

impl Ledger {
    /// Gives `visit` each event after an offset, in order, until it breaks off. Memory use stays flat.
    pub fn events<B>(
        &self,
        after: u64,
        mut visit: impl FnMut(&Event<'_>) -> ControlFlow<B>,
    ) -> Result<Option<B>> {
        let (log, names) = (self.history.log(), self.history.names());
        if after > log.tip().last_offset {
            let cause = format!("offset {after} is beyond the last event, {}", log.tip().last_offset);
            return Err(super::Error::not_found(
                cause,
                "check that this is the ledger that the offset came from",
            ));
        }
        let mut current: Option<(&Commit, String)> = None;
        Ok(self.history.each_event(after, |version| {
            current.take_if(|(commit, _)| commit.tip.last_offset < version.offset);
            let (commit, recorded_at) = current.get_or_insert_with(|| {
                let commit = log.commit_of(version.offset).expect("every event is in a commit");
                (commit, Timestamp::from_micros(commit.tip.time).to_string())
            });
            visit(&Event { version, commit, recorded_at, names })
        })?)
    }
}
