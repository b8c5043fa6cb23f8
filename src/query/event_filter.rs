//! Which events a consumer wants.

use super::event::{Event, LEVELS_KIND, PUBLICATIONS_KIND};
use crate::domain::{Date, Fact, GovernanceEvent, Kind, SecurityId, did_you_mean, excerpt};
use crate::error::{Error, Result};
use crate::history::LogEvent;
use crate::projection::{self, LedgerState};

/// Which events are wanted. An event has to match one item of each list that is not empty.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EventsQuery {
    /// Kinds of event, such as `prices` or `levels`.
    pub kinds: Vec<String>,
    /// Securities that the event names, by id or by their latest ticker, ISIN or SEDOL.
    pub securities: Vec<String>,
    /// Indices that the event names.
    pub indices: Vec<String>,
}

/// An [`EventsQuery`] that one ledger has checked. The default lets every event pass.
#[derive(Clone, Debug, Default)]
pub struct EventFilter {
    kinds: Vec<&'static str>,
    securities: Vec<SecurityId>,
    indices: Vec<String>,
}

/// Checks a query. A name that the ledger does not know is an error, since it would match nothing
/// for ever.
pub fn event_filter(state: &LedgerState, query: &EventsQuery) -> Result<EventFilter> {
    let mut filter = EventFilter::default();
    for id in &query.indices {
        projection::check_exists(state, id)?;
        filter.indices.push(id.clone());
    }
    for name in &query.kinds {
        filter.kinds.push(find_kind(name)?);
    }
    for name in &query.securities {
        let security = projection::find_security(state, name, Date::END)?;
        filter.securities.push(security);
    }
    Ok(filter)
}

/// The name that events of some kind carry. A kind of fact may be given by an alias.
fn find_kind(name: &str) -> Result<&'static str> {
    if let Ok(kind) = name.parse::<Kind>() {
        return Ok(kind.name());
    }
    let mut known = Vec::from(Kind::ALL.map(Kind::name));
    known.extend([LEVELS_KIND, PUBLICATIONS_KIND]);
    known.extend(GovernanceEvent::KINDS);
    if let Some(kind) = known.iter().find(|&&kind| kind == name) {
        return Ok(kind);
    }
    let suggestion = did_you_mean(name, known.iter().copied());
    Err(Error::not_found(
        format!("there is no kind of event `{}`{suggestion}", excerpt(name)),
        format!("use any of: {}", known.join(", ")),
    ))
}

impl EventFilter {
    /// Whether any close could pass. If none can, most of the log need not be decoded.
    pub(super) fn wants_closes(&self) -> bool {
        self.indices.is_empty() && self.wants_kind(Kind::Prices.name())
    }

    pub(super) fn passes(&self, event: &Event<'_>) -> bool {
        self.wants_kind(event.kind())
            && (self.securities.is_empty() || self.names_wanted_security(&event.entry))
            && (self.indices.is_empty() || self.names_wanted_index(&event.entry))
    }

    fn wants_kind(&self, kind: &'static str) -> bool {
        self.kinds.is_empty() || self.kinds.contains(&kind)
    }

    fn names_wanted_security(&self, entry: &LogEvent) -> bool {
        let is_wanted = |security| self.securities.contains(&security);
        let fact = match entry {
            LogEvent::Fact(version) => &version.fact,
            LogEvent::GovernanceEvent(_) | LogEvent::Level(_) | LogEvent::Publication(_) => {
                return false;
            }
        };
        // A review is about its index, and yet it says something of every candidate.
        if let Fact::Review(review) = fact {
            let mut candidates = review.candidates.iter();
            return candidates.any(|candidate| candidate.number.is_some_and(is_wanted));
        }
        fact.securities().any(is_wanted)
    }

    fn names_wanted_index(&self, entry: &LogEvent) -> bool {
        let is_wanted = |id: &str| self.indices.iter().any(|wanted| wanted == id);
        match entry {
            LogEvent::Fact(version) => version.fact.index().is_some_and(|id| is_wanted(id)),
            LogEvent::Level(level) => is_wanted(&level.index),
            LogEvent::GovernanceEvent(event) => match &**event {
                GovernanceEvent::Launches { indices } => indices.iter().any(|id| is_wanted(id)),
                GovernanceEvent::Decisions(decision) => {
                    let mut adjustments = decision.adjustments.iter();
                    adjustments.any(|adjustment| is_wanted(&adjustment.index))
                }
                GovernanceEvent::Cases(_)
                | GovernanceEvent::Holds(_)
                | GovernanceEvent::Supersessions { .. }
                | GovernanceEvent::Disregards { .. }
                | GovernanceEvent::Displacements { .. }
                | GovernanceEvent::Proposals(_)
                | GovernanceEvent::Notices { .. }
                | GovernanceEvent::Intraday(_) => false,
            },
            LogEvent::Publication(_) => false,
        }
    }
}
