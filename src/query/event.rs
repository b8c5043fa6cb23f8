//! An event as other systems see it: one flat JSON object.

use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::domain::{
    CaseNumber, Close, Divisor, Fact, Names, Offset, Points, PublishedLevel, StoredFact,
};
use crate::history::{LogEvent, fact_fields, flatten};
use crate::log::Commit;

/// The kind of the event that publishes one index's figures for one day.
pub(super) const LEVELS_KIND: &str = "levels";

/// The kind of the event that puts all days up to a date on the record.
pub(super) const PUBLICATIONS_KIND: &str = "publications";

/// Why writing an event as JSON to memory cannot fail.
const PLAIN_DATA: &str = "an event is plain data";

/// One event of the log. It serializes as the flat object that `schemas/event.json` describes.
#[derive(Debug)]
pub struct Event<'a> {
    pub(crate) offset: Offset,
    pub(crate) entry: LogEvent,
    /// The case that holds the event, if it is a late fact.
    pub(crate) held_by: Option<CaseNumber>,
    pub(crate) commit: &'a Commit,
    /// The commit's time, formatted once for all its events.
    pub(crate) recorded_at: &'a str,
    pub(crate) names: &'a Names,
}

impl Event<'_> {
    /// The event's place in the log, from 1.
    pub fn offset(&self) -> u64 {
        self.offset.get()
    }

    /// The number of the commit that the event is in.
    pub fn commit(&self) -> u64 {
        self.commit.number()
    }

    /// The kind of event, such as `prices`.
    pub fn kind(&self) -> &'static str {
        match &self.entry {
            LogEvent::Fact(version) => version.fact.kind().name(),
            LogEvent::GovernanceEvent(event) => event.kind(),
            LogEvent::Level(_) => LEVELS_KIND,
            LogEvent::Publication(_) => PUBLICATIONS_KIND,
        }
    }

    /// Whether the event ends its commit. A consumer that acts only then never sees half a commit.
    pub fn last_in_commit(&self) -> bool {
        self.offset() == self.commit.tip.last_offset
    }

    /// Appends the event as JSON, with no line end. For a close this is several times as fast as
    /// serializing it.
    pub fn write_json(&self, out: &mut Vec<u8>) {
        match &self.entry {
            LogEvent::Fact(StoredFact {
                fact: Fact::Close(close),
                replaces: None,
                cancelled: false,
                ..
            }) => self.write_new_close(close, out),
            _ => serde_json::to_writer(out, self).expect(PLAIN_DATA),
        }
    }

    /// Writes the bytes that [`Serialize`] would, for a close that corrects nothing.
    ///
    /// Nearly every event of a log is one of these, so they set the speed of a consumer that
    /// catches up. Only the security's id can need escaping.
    fn write_new_close(&self, close: &Close, out: &mut Vec<u8>) {
        let mut digits = itoa::Buffer::new();
        out.extend_from_slice(br#"{"offset":"#);
        out.extend_from_slice(digits.format(self.offset.get()).as_bytes());
        out.extend_from_slice(br#","commit":"#);
        out.extend_from_slice(digits.format(self.commit()).as_bytes());
        out.extend_from_slice(br#","recorded_at":""#);
        out.extend_from_slice(self.recorded_at.as_bytes());
        if self.last_in_commit() {
            out.extend_from_slice(br#"","last_in_commit":true"#);
        } else {
            out.extend_from_slice(br#"","last_in_commit":false"#);
        }
        out.extend_from_slice(br#","kind":"prices","date":""#);
        out.extend_from_slice(&close.date.iso());
        out.extend_from_slice(br#"","security":"#);
        serde_json::to_writer(&mut *out, self.names.of(close.security)).expect(PLAIN_DATA);
        out.extend_from_slice(br#","close":""#);
        close.close.value().write_to(out);
        if let Some(volume) = close.volume {
            out.extend_from_slice(br#"","volume":""#);
            volume.write_to(out);
        }
        out.push(b'"');
        if let Some(case) = self.held_by {
            out.extend_from_slice(br#","held_by":"#);
            out.extend_from_slice(digits.format(case.get()).as_bytes());
        }
        out.push(b'}');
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
            LogEvent::Fact(version) => {
                fact_fields(&mut out, &version.fact, self.names)?;
                if version.cancelled {
                    out.serialize_entry("status", "cancelled")?;
                }
                if let Some(offset) = version.replaces {
                    out.serialize_entry("replaces", &offset)?;
                }
                if let Some(case) = self.held_by {
                    out.serialize_entry("held_by", &case)?;
                }
            }
            LogEvent::GovernanceEvent(event) => flatten(&mut out, event)?,
            LogEvent::Level(level) => level_fields(&mut out, level)?,
            LogEvent::Publication(publication) => flatten(&mut out, publication)?,
        }
        out.end()
    }
}

/// Writes a published level, with each figure in the form that an answer gives it.
fn level_fields<M: SerializeMap>(out: &mut M, level: &PublishedLevel) -> Result<(), M::Error> {
    out.serialize_entry("index", &level.index)?;
    out.serialize_entry("date", &level.date)?;
    out.serialize_entry("revision", &level.revision)?;
    let Some(figures) = level.figures else {
        return out.serialize_entry("status", "cancelled");
    };
    out.serialize_entry("status", &level.status)?;
    out.serialize_entry("price", &Points::new(figures.price))?;
    out.serialize_entry("total_return", &Points::new(figures.total_return))?;
    out.serialize_entry("net_return", &Points::new(figures.net_return))?;
    out.serialize_entry("divisor", &Divisor::new(figures.divisor))?;
    out.serialize_entry("market_cap", &figures.market_cap)?;
    out.serialize_entry("xd", &Points::new(figures.xd))
}
