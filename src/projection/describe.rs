//! Versions of facts for people: their values, when they were known and who recorded them.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value};

use super::indices::check_index;
use super::state::LedgerState;
use crate::answer::Answer;
use crate::domain::{Date, Fact, Kind, Offset, Outcome, StoredFact, Text, Timestamp};
use crate::error::Error;
use crate::error::Result;
use crate::history::Fields;
use crate::import::SecurityDirectory;
use crate::projection::span;

/// Where an event came from.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Origin {
    /// Its offset.
    pub offset: u64,
    /// Its commit.
    pub commit: u64,
    /// When that was recorded; none in a dry run.
    pub recorded_at: Option<Timestamp>,
    /// By whom.
    pub actor: String,
    /// Why.
    pub reason: String,
    /// From which file.
    pub source: Option<String>,
}

/// One version of a fact.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FactVersion {
    /// Where it came from.
    #[serde(flatten)]
    pub origin: Origin,
    /// Its kind.
    pub kind: Kind,
    /// The date that it applies to, if it has one.
    pub date: Option<Date>,
    /// The security, index, currency or country that it is about.
    pub subject: Option<Text>,
    /// Its other fields.
    pub values: Map<String, Value>,
    /// Whether it withdraws the fact.
    pub cancelled: bool,
    /// The offset of the version that it replaces.
    pub replaces: Option<u64>,
    /// `stands`, `superseded`, `held` by an open case, fixed `forward`, or `rejected`.
    pub state: &'static str,
    /// The case that holds or held it.
    pub case: Option<u64>,
}

/// Shows the values, as in `close=101 volume=500`.
impl fmt::Display for FactVersion {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = |(name, value): (&String, &Value)| {
            format!(
                "{name}={}",
                value.as_str().map_or(value.to_string(), String::from)
            )
        };
        let values = self.values.iter().map(shown).collect::<Vec<_>>().join(" ");
        if self.cancelled {
            write!(out, "cancelled ({values})")
        } else {
            out.write_str(&values)
        }
    }
}

/// Which facts' histories are wanted. Each field that is set narrows the answer.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct HistoryQuery {
    /// Just the fact that has a version at this offset.
    pub offset: Option<u64>,
    /// Facts about this security, by id or by its latest ticker, ISIN or SEDOL.
    pub security: Option<String>,
    /// Facts about this index.
    pub index: Option<String>,
    /// Facts of this kind.
    pub kind: Option<Kind>,
    /// Facts dated from this day.
    pub from: Option<Date>,
    /// Facts dated up to this day.
    pub to: Option<Date>,
    /// Only facts that have been corrected or cancelled.
    pub corrected: bool,
}

pub fn origin_of(state: &LedgerState, offset: Offset, source: u32) -> Origin {
    let commit = state.history.log().commit_of(offset);
    let message = commit
        .map(|commit| &commit.message)
        .or(state.draft.as_deref());
    let message = message.expect("an event is in a commit or in the draft");
    Origin {
        offset,
        commit: state.history.commit_at(offset),
        recorded_at: commit.map(|commit| Timestamp::from_micros(commit.tip.time)),
        actor: message.actor.clone(),
        reason: message.reason.clone(),
        source: message
            .sources
            .get((source as usize).wrapping_sub(1))
            .map(|file| file.name.clone()),
    }
}

/// Describes a version, given all those of its fact.
pub fn describe_fact(state: &LedgerState, version: &StoredFact, all: &[StoredFact]) -> FactVersion {
    let (history, fact) = (&state.history, &version.fact);
    let counts = |offset| {
        history.holding_case(offset).is_none_or(|it| {
            it.held.contains(offset) && it.outcome().is_some_and(|it| it != Outcome::Reject)
        })
    };
    let file = history.holding_case(version.offset);
    let standing = match file.map(|file| (file.held.contains(version.offset), file.outcome())) {
        Some((true, None)) => "held",
        Some((true, Some(Outcome::Reject))) => "rejected",
        Some((false, _)) => "superseded",
        _ if all
            .iter()
            .any(|later| later.offset > version.offset && counts(later.offset)) =>
        {
            "superseded"
        }
        Some((_, Some(Outcome::Forward))) => "forward",
        _ => "stands",
    };
    let mut values = match serde_json::to_value(Fields(fact, history.names())) {
        Ok(Value::Object(values)) => values,
        _ => Map::new(),
    };
    if let Fact::Review(review) = fact {
        let selected = review
            .candidates
            .iter()
            .filter(|candidate| candidate.selected)
            .count();
        values.retain(|name, _| !["parameters", "candidates"].contains(&name.as_str()));
        values.insert("selected".into(), selected.into());
    }
    let about = ["security", "index", "id", "currency", "country"]
        .into_iter()
        .find(|name| values.contains_key(*name));
    let subject = about.and_then(|name| values.shift_remove(name)?.as_str().map(Text::from));
    let date = Some(fact.date()).filter(|date| ![Date::BEGINNING, Date::END].contains(date));
    values.retain(|name, _| {
        date.is_none() || !["date", "ex_date", "effective"].contains(&name.as_str())
    });
    FactVersion {
        origin: origin_of(state, version.offset, version.source),
        kind: fact.kind(),
        date,
        subject,
        values,
        cancelled: version.cancelled,
        replaces: version.replaces,
        state: standing,
        case: file.map(|file| file.opened.case),
    }
}

/// Describes the version at an offset, if the event there is a fact.
pub fn describe_at(state: &LedgerState, offset: Offset) -> Result<Option<FactVersion>> {
    let Some(version) = state.history.version(offset)? else {
        return Ok(None);
    };
    Ok(Some(describe_fact(
        state,
        &version,
        &state.history.all_versions(&version)?,
    )))
}

/// The security that a name means on a date.
pub fn find_security(
    state: &LedgerState,
    name: &str,
    date: Date,
) -> Result<crate::domain::SecurityId> {
    if let Some(security) = state.history.names().find(name.as_bytes()) {
        return Ok(security);
    }
    let found = security_directory(state)?.resolve("", name, date.min(Date::END.plus_days(-1)));
    found.map_err(|flaw| Error::not_found(flaw.cause, "`ixl log --kind securities` lists them"))
}

pub fn security_directory(state: &LedgerState) -> Result<SecurityDirectory> {
    let facts = state.history.standing(
        &[Kind::Securities, Kind::Actions],
        Date::BEGINNING,
        Date::END,
        &state.history.corrected(),
    )?;
    Ok(SecurityDirectory::new(
        state.history.names().clone(),
        facts.into_iter().map(|it| &it.fact),
    ))
}

/// Every version of some facts, in order of date and with those of one fact together.
pub fn fact_history(state: &LedgerState, query: &HistoryQuery) -> Result<Answer<FactVersion>> {
    let (history, (from, to)) = (&state.history, span(query.from, query.to)?);
    let describe = |all: &[StoredFact]| {
        all.iter()
            .map(|version| describe_fact(state, version, all))
            .collect::<Vec<_>>()
    };
    if let Some(offset) = query.offset {
        let missing = || {
            Error::not_found(
                format!("there is no fact at offset {offset}"),
                "`ixl tail` shows each event",
            )
        };
        return Ok(describe(
            &history.all_versions(&history.version(offset)?.ok_or_else(missing)?)?,
        )
        .into());
    }
    let security = query
        .security
        .as_ref()
        .map(|name| find_security(state, name, to))
        .transpose()?;
    query
        .index
        .iter()
        .try_for_each(|id| check_index(state, id))?;
    let wanted = |fact: &Fact| {
        security.is_none_or(|security| fact.securities().any(|own| own == security))
            && query
                .index
                .as_ref()
                .is_none_or(|id| fact.index().is_some_and(|own| **own == **id))
    };
    let (mut facts, mut seen) = (Vec::new(), std::collections::BTreeSet::new());
    for kind in Kind::ALL
        .into_iter()
        .filter(|&kind| query.kind.is_none_or(|wanted| wanted == kind))
    {
        for version in history
            .versions(kind, from, to)?
            .into_iter()
            .filter(|version| wanted(&version.fact))
        {
            let is_wanted = !query.corrected || history.chain(version.offset).nth(1).is_some();
            if is_wanted && seen.insert(history.chain(version.offset).next()) {
                facts.push(describe(&history.all_versions(version)?));
            }
        }
        for date in history
            .close_dates(from, to)
            .filter(|_| kind == Kind::Prices && query.index.is_none())
        {
            if query.corrected && !history.has_several_close_blocks(date) {
                continue;
            }
            let closes = history.close_versions(date)?;
            let by_security = closes
                .chunk_by(|a, b| a.security == b.security)
                .filter(|own| !query.corrected || own.len() > 1);
            for own in by_security
                .filter(|own| security.is_none_or(|security| security == own[0].security))
            {
                facts.push(describe(
                    &own.iter().map(|close| close.on(date)).collect::<Vec<_>>(),
                ));
            }
        }
    }
    facts.sort_by_key(|versions| (versions[0].date, versions[0].origin.offset));
    Ok(facts.concat().into())
}
