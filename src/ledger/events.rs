//! Events as other systems see them: one flat object each.

use std::ops::ControlFlow;

use serde::ser::{Error as _, Serialize, SerializeMap, Serializer};

use super::{Ledger, Result};
use crate::domain::{Cell, Divisor, Fact, Names, Points, Published, Row, Timestamp};
use crate::history::Entry;
use crate::log::Commit;

/// One event of the log. It serializes as the flat object that `schemas/event.json` describes.
#[derive(Debug)]
pub struct Event<'a> {
    pub(super) offset: u64,
    pub(super) entry: Entry,
    pub(super) held_by: Option<u64>,
    pub(super) commit: &'a Commit,
    pub(super) recorded_at: &'a str,
    pub(super) names: &'a Names,
}

impl Event<'_> {
    /// Its place in the log, from 1.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The number of its commit.
    pub fn commit(&self) -> u64 {
        self.commit.number()
    }

    /// Its kind, such as `prices`.
    pub fn kind(&self) -> &'static str {
        match &self.entry {
            Entry::Fact(version) => version.fact.kind().name(),
            Entry::Act(act) => act.kind(),
            Entry::Level(_) => "levels",
            Entry::Publication(_) => "publications",
        }
    }

    /// Whether its commit ends with it. A consumer that acts only then never sees half a commit.
    pub fn last_in_commit(&self) -> bool {
        self.offset() == self.commit.tip.last_offset
    }
}

/// Writes the fields of a value that serializes as an object.
fn flatten<M: SerializeMap>(out: &mut M, value: &impl Serialize) -> Result<(), M::Error> {
    let value = serde_json::to_value(value).map_err(M::Error::custom)?;
    value
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(name, value)| *name != "kind" && !value.is_null())
        .try_for_each(|(name, value)| out.serialize_entry(name, value))
}

/// Writes the cells of a fact that are not empty.
fn fact_fields<M: SerializeMap>(out: &mut M, fact: &Fact, names: &Names) -> Result<(), M::Error> {
    match fact {
        Fact::Definition(definition) => return flatten(out, definition),
        Fact::Policy(policy) => return flatten(out, policy),
        Fact::Review(review) => return flatten(out, review),
        Fact::Judgement(judgement) => return flatten(out, judgement),
        _ => {}
    }
    Row::of(fact).named().try_for_each(|(name, cell)| match cell {
        Cell::Set => out.serialize_entry(name, &true),
        Cell::Security(security) => out.serialize_entry(name, names.of(*security)),
        _ => cell.render(names).map_or(Ok(()), |text| out.serialize_entry(name, &text)),
    })
}

fn level_fields<M: SerializeMap>(out: &mut M, row: &Published) -> Result<(), M::Error> {
    out.serialize_entry("index", &row.index)?;
    out.serialize_entry("date", &row.date)?;
    out.serialize_entry("revision", &row.revision)?;
    let Some(figures) = row.figures else { return out.serialize_entry("status", "cancelled") };
    out.serialize_entry("status", &row.status)?;
    figures.named().into_iter().try_for_each(|(name, value)| match name {
        "divisor" => out.serialize_entry(name, &Divisor::new(value)),
        "market_cap" => out.serialize_entry(name, &value),
        _ => out.serialize_entry(name, &Points::new(value)),
    })
}

/// A fact's fields alone.
pub(super) struct Fields<'a>(pub &'a Fact, pub &'a Names);

impl Serialize for Fields<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut out = out.serialize_map(None)?;
        fact_fields(&mut out, self.0, self.1)?;
        out.end()
    }
}

impl Serialize for Event<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut out = out.serialize_map(None)?;
        out.serialize_entry("offset", &self.offset())?;
        out.serialize_entry("commit", &self.commit())?;
        out.serialize_entry("recorded_at", self.recorded_at)?;
        out.serialize_entry("last_in_commit", &self.last_in_commit())?;
        out.serialize_entry("kind", self.kind())?;
        match &self.entry {
            Entry::Fact(version) => {
                fact_fields(&mut out, &version.fact, self.names)?;
                if version.cancelled {
                    out.serialize_entry("status", "cancelled")?;
                }
                for (name, value) in [("replaces", version.replaces), ("held_by", self.held_by)] {
                    value.map_or(Ok(()), |value| out.serialize_entry(name, &value))?;
                }
            }
            Entry::Act(act) => flatten(&mut out, act)?,
            Entry::Level(row) => level_fields(&mut out, row)?,
            Entry::Publication(publication) => flatten(&mut out, publication)?,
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
        Ok(self.history.each_event(after, |offset, entry| {
            current.take_if(|(commit, _)| commit.tip.last_offset < offset);
            let (commit, recorded_at) = current.get_or_insert_with(|| {
                let commit = log.commit_of(offset).expect("every event is in a commit");
                (commit, Timestamp::from_micros(commit.tip.time).to_string())
            });
            let held_by = self.history.docket().holder(commit.number(), offset).map(|file| file.opened.case);
            visit(&Event { offset, entry, held_by, commit, recorded_at, names })
        })?)
    }
}
