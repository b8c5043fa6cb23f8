//! Which events a consumer wants.

use crate::domain::{Date, Fact, GovernanceEvent, Kind, SecurityId, did_you_mean, excerpt};
use crate::error::Error;
use crate::error::Result;
use crate::history::LogEvent;
use crate::projection;
use crate::projection::LedgerState;
use crate::query::Event;

/// Which events are wanted. An event has to match one item of each list that is not empty.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EventsQuery {
    /// Kinds of event, such as `prices` or `levels`.
    pub kinds: Vec<String>,
    /// Securities that the event names, by id or by their latest ticker, ISIN or SEDOL.
    pub securities: Vec<String>,
    /// Indices that it names.
    pub indices: Vec<String>,
}

/// An [`EventsQuery`] that one ledger has checked. The default lets every event pass.
#[derive(Clone, Debug, Default)]
pub struct EventFilter {
    kinds: Vec<&'static str>,
    securities: Vec<SecurityId>,
    indices: Vec<String>,
}

impl EventFilter {
    pub(crate) fn wants_closes(&self) -> bool {
        self.indices.is_empty()
            && (self.kinds.is_empty() || self.kinds.contains(&Kind::Prices.name()))
    }

    fn names_security(&self, entry: &LogEvent) -> bool {
        let wanted = |security| self.securities.contains(&security);
        let LogEvent::Fact(version) = entry else {
            return false;
        };
        match &version.fact {
            Fact::Review(review) => review
                .candidates
                .iter()
                .filter_map(|it| it.number)
                .any(wanted),
            fact => fact.securities().any(wanted),
        }
    }

    fn names_index(&self, entry: &LogEvent) -> bool {
        let wanted = |id: &str| self.indices.iter().any(|own| own == id);
        match entry {
            LogEvent::Fact(version) => version.fact.index().is_some_and(|id| wanted(id)),
            LogEvent::Level(row) => wanted(&row.index),
            LogEvent::GovernanceEvent(act) => match &**act {
                GovernanceEvent::Launches { indices } => indices.iter().any(|id| wanted(id)),
                GovernanceEvent::Decisions(decision) => {
                    decision.adjustments.iter().any(|own| wanted(&own.index))
                }
                _ => false,
            },
            LogEvent::Publication(_) => false,
        }
    }

    pub(crate) fn passes(&self, event: &Event<'_>) -> bool {
        (self.kinds.is_empty() || self.kinds.contains(&event.kind()))
            && (self.securities.is_empty() || self.names_security(&event.entry))
            && (self.indices.is_empty() || self.names_index(&event.entry))
    }
}

fn kind(name: &str) -> Result<&'static str> {
    let all = || {
        Kind::ALL
            .map(Kind::name)
            .into_iter()
            .chain(["levels", "publications"])
            .chain(GovernanceEvent::KINDS)
    };
    name.parse()
        .ok()
        .map(Kind::name)
        .or_else(|| all().find(|&own| own == name))
        .ok_or_else(|| {
            let cause = format!(
                "there is no kind of event `{}`{}",
                excerpt(name),
                did_you_mean(name, all())
            );
            Error::not_found(
                cause,
                format!("use any of: {}", all().collect::<Vec<_>>().join(", ")),
            )
        })
}

/// Checks a query. A name that the ledger does not know is an error, since it would match nothing for ever.
pub fn event_filter(state: &LedgerState, query: &EventsQuery) -> Result<EventFilter> {
    query
        .indices
        .iter()
        .try_for_each(|id| projection::check_exists(state, id))?;
    let security = |name: &String| projection::find_security(state, name, Date::END);
    Ok(EventFilter {
        kinds: query
            .kinds
            .iter()
            .map(|name| kind(name))
            .collect::<Result<_>>()?,
        securities: query
            .securities
            .iter()
            .map(security)
            .collect::<Result<_>>()?,
        indices: query.indices.clone(),
    })
}
