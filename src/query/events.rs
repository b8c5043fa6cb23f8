//! Events as other systems see them: one flat object each.

use std::ops::ControlFlow;

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::event_filter::EventFilter;
use crate::domain::{Divisor, Fact, Names, Points, PublishedLevel, StoredFact, Timestamp};
use crate::error::Error;
use crate::error::Result;
use crate::history::LogEvent;
use crate::history::{fact_fields, flatten};
use crate::log::Commit;
use crate::projection::LedgerState;

/// The most events that one scan looks at.
const SCANNED: u64 = 200_000;

/// One event of the log. It serializes as the flat object that `schemas/event.json` describes.
#[derive(Debug)]
pub struct Event<'a> {
    pub(crate) offset: u64,
    pub(crate) entry: LogEvent,
    pub(crate) held_by: Option<u64>,
    pub(crate) commit: &'a Commit,
    pub(crate) recorded_at: &'a str,
    pub(crate) names: &'a Names,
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
            LogEvent::Fact(version) => version.fact.kind().name(),
            LogEvent::GovernanceEvent(act) => act.kind(),
            LogEvent::Level(_) => "levels",
            LogEvent::Publication(_) => "publications",
        }
    }

    /// Whether its commit ends with it. A consumer that acts only then never sees half a commit.
    pub fn last_in_commit(&self) -> bool {
        self.offset() == self.commit.tip.last_offset
    }
}

fn level_fields<M: SerializeMap>(out: &mut M, row: &PublishedLevel) -> Result<(), M::Error> {
    out.serialize_entry("index", &row.index)?;
    out.serialize_entry("date", &row.date)?;
    out.serialize_entry("revision", &row.revision)?;
    let Some(figures) = row.figures else {
        return out.serialize_entry("status", "cancelled");
    };
    out.serialize_entry("status", &row.status)?;
    figures
        .named()
        .into_iter()
        .try_for_each(|(name, value)| match name {
            "divisor" => out.serialize_entry(name, &Divisor::new(value)),
            "market_cap" => out.serialize_entry(name, &value),
            _ => out.serialize_entry(name, &Points::new(value)),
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
        match &self.entry {
            LogEvent::Fact(version) => {
                fact_fields(&mut out, &version.fact, self.names)?;
                if version.cancelled {
                    out.serialize_entry("status", "cancelled")?;
                }
                for (name, value) in [("replaces", version.replaces), ("held_by", self.held_by)] {
                    value.map_or(Ok(()), |value| out.serialize_entry(name, &value))?;
                }
            }
            LogEvent::GovernanceEvent(act) => flatten(&mut out, act)?,
            LogEvent::Level(row) => level_fields(&mut out, row)?,
            LogEvent::Publication(publication) => flatten(&mut out, publication)?,
        }
        out.end()
    }
}

impl Event<'_> {
    /// Appends the event as JSON, with no line end. For a close this is several times as fast as serializing it.
    pub fn write_json(&self, out: &mut Vec<u8>) {
        const PLAIN: &str = "an event is plain data";
        let LogEvent::Fact(StoredFact {
            fact: Fact::Close(close),
            replaces: None,
            cancelled: false,
            ..
        }) = &self.entry
        else {
            return serde_json::to_writer(out, self).expect(PLAIN);
        };
        let mut digits = itoa::Buffer::new();
        out.extend_from_slice(br#"{"offset":"#);
        out.extend_from_slice(digits.format(self.offset).as_bytes());
        out.extend_from_slice(br#","commit":"#);
        out.extend_from_slice(digits.format(self.commit()).as_bytes());
        let last = if self.last_in_commit() {
            "true"
        } else {
            "false"
        };
        for part in [
            r#","recorded_at":""#,
            self.recorded_at,
            r#"","last_in_commit":"#,
            last,
        ] {
            out.extend_from_slice(part.as_bytes());
        }
        out.extend_from_slice(br#","kind":"prices","date":""#);
        out.extend_from_slice(&close.date.iso());
        out.extend_from_slice(br#"","security":"#);
        serde_json::to_writer(&mut *out, self.names.of(close.security)).expect(PLAIN);
        out.extend_from_slice(br#","close":""#);
        close.close.write_to(out);
        if let Some(volume) = close.volume {
            out.extend_from_slice(br#"","volume":""#);
            volume.write_to(out);
        }
        out.push(b'"');
        if let Some(case) = self.held_by {
            out.extend_from_slice(br#","held_by":"#);
            out.extend_from_slice(digits.format(case).as_bytes());
        }
        out.push(b'}');
    }
}

/// Gives `visit` each event after an offset, in order, until it breaks off. Memory use stays flat.
pub fn events<B>(
    state: &LedgerState,
    after: u64,
    visit: impl FnMut(&Event<'_>) -> ControlFlow<B>,
) -> Result<Option<B>> {
    events_within(state, (after, u64::MAX), &EventFilter::default(), visit)
}

/// Gives `visit` the next events after an offset that pass a filter, until it breaks off, the log ends, or a few
/// milliseconds' worth have been looked at. It returns the offset to go on after.
pub fn scan(
    state: &LedgerState,
    after: u64,
    filter: &EventFilter,
    mut visit: impl FnMut(&Event<'_>) -> ControlFlow<()>,
) -> Result<u64> {
    let last = after
        .saturating_add(SCANNED)
        .min(state.history.last_offset());
    let stopped = events_within(state, (after, last), filter, |event| {
        visit(event).map_break(|()| event.offset)
    })?;
    Ok(stopped.unwrap_or(last))
}

fn events_within<B>(
    state: &LedgerState,
    (after, last): (u64, u64),
    filter: &EventFilter,
    mut visit: impl FnMut(&Event<'_>) -> ControlFlow<B>,
) -> Result<Option<B>> {
    let (log, names) = (state.history.log(), state.history.names());
    if after > log.tip().last_offset {
        let cause = format!(
            "offset {after} is beyond the last event, {}",
            log.tip().last_offset
        );
        return Err(Error::not_found(
            cause,
            "check that this is the ledger that the offset came from",
        ));
    }
    let mut current: Option<(&Commit, String)> = None;
    Ok(state
        .history
        .each_event(after + 1..=last, filter.wants_closes(), |offset, entry| {
            current.take_if(|(commit, _)| commit.tip.last_offset < offset);
            let (commit, recorded_at) = current.get_or_insert_with(|| {
                let commit = log.commit_of(offset).expect("every event is in a commit");
                (commit, Timestamp::from_micros(commit.tip.time).to_string())
            });
            let held_by = state
                .history
                .register()
                .holding_case(commit.number(), offset)
                .map(|file| file.opened.case);
            let event = Event {
                offset,
                entry,
                held_by,
                commit,
                recorded_at,
                names,
            };
            if filter.passes(&event) {
                visit(&event)
            } else {
                ControlFlow::Continue(())
            }
        })?)
}
