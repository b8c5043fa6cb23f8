//! Versions of facts as people read them: their values, where each stands, and who recorded it.

use std::collections::BTreeSet;
use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value};

use super::indices::check_index;
use super::lookup::find_security;
use super::state::{LedgerState, span};
use crate::answer::Answer;
use crate::domain::Order;
use crate::domain::{
    CaseNumber, Date, Fact, Kind, Offset, Outcome, SecurityId, StoredFact, Text, Timestamp,
};
use crate::error::{Error, Result};
use crate::history::{Fields, History};

/// The fields that can say what a fact is about, the most telling first.
const SUBJECT_FIELDS: [&str; 5] = ["security", "index", "id", "currency", "country"];
/// The names that a fact's date has in the different kinds.
const DATE_FIELDS: [&str; 3] = ["date", "ex_date", "effective"];

/// Where an event came from.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Origin {
    /// The event's offset in the log.
    pub offset: u64,
    /// The number of the commit that holds the event.
    pub commit: u64,
    /// When the commit was recorded; none in a dry run.
    pub recorded_at: Option<Timestamp>,
    /// Who made the commit.
    pub actor: String,
    /// The reason given for the commit.
    pub reason: String,
    /// The name of the file that the event was imported from, if any.
    pub source: Option<String>,
}

/// One version of a fact.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FactVersion {
    /// The commit and the file that the version came from.
    #[serde(flatten)]
    pub origin: Origin,
    /// The kind of fact.
    pub kind: Kind,
    /// The date that it applies to, if it has one.
    pub date: Option<Date>,
    /// The security, index, currency or country that it is about.
    pub subject: Option<Text>,
    /// The fact's fields, other than its date and subject.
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

impl FactVersion {
    /// Whether the version is in a state.
    pub(crate) fn is(&self, state: FactState) -> bool {
        self.state == state.name()
    }
}

/// Shows the values, as in `close=101 volume=500`.
impl fmt::Display for FactVersion {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut pairs = Vec::new();
        for (name, value) in &self.values {
            match value.as_str() {
                Some(text) => pairs.push(format!("{name}={text}")),
                None => pairs.push(format!("{name}={value}")),
            }
        }
        let values = pairs.join(" ");
        if self.cancelled {
            write!(out, "cancelled ({values})")
        } else {
            out.write_str(&values)
        }
    }
}

/// Where one version of a fact stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FactState {
    /// It counts from its own date.
    Stands,
    /// A later version has taken its place.
    Superseded,
    /// An open case keeps it out of the official view.
    Held,
    /// Its case was fixed forward, so the official view counts it only from a later date.
    Forward,
    /// Its case was rejected, so no view counts it.
    Rejected,
}

impl FactState {
    fn name(self) -> &'static str {
        match self {
            Self::Stands => "stands",
            Self::Superseded => "superseded",
            Self::Held => "held",
            Self::Forward => "forward",
            Self::Rejected => "rejected",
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

/// Where the event at an offset came from. `source` counts its commit's files from 1, or is 0.
pub fn origin_of(state: &LedgerState, offset: Offset, source: u32) -> Origin {
    let commit = state.history.log().commit_of(offset.get());
    let message = match commit {
        Some(commit) => &commit.message,
        None => state
            .draft
            .as_deref()
            .expect("an event is in a commit or in the draft"),
    };
    let file = source
        .checked_sub(1)
        .and_then(|position| message.sources.get(position as usize));
    Origin {
        offset: offset.get(),
        commit: state.history.commit_at(offset).get(),
        recorded_at: commit.map(|commit| Timestamp::from_micros(commit.tip.time)),
        actor: message.actor.clone(),
        reason: message.reason.clone(),
        source: file.map(|file| file.name.clone()),
    }
}

/// Whether the official view counts the version at an offset, now or from a later date.
fn is_accepted(history: &History, offset: Offset) -> bool {
    let Some(case) = history.holding_case(offset) else {
        return true;
    };
    match case.outcome() {
        Some(Outcome::Restate | Outcome::Forward) => case.held.contains(offset),
        Some(Outcome::Reject) | None => false,
    }
}

/// Where a version stands, given all the versions of its fact.
pub fn fact_state(history: &History, version: &StoredFact, all: &[StoredFact]) -> FactState {
    let mut unless_superseded = FactState::Stands;
    if let Some(case) = history.holding_case(version.offset) {
        if case.is_open() && case.reversals.contains(version.offset) {
            return FactState::Held;
        }
        if !case.held.contains(version.offset) {
            return FactState::Superseded;
        }
        match case.outcome() {
            None => return FactState::Held,
            Some(Outcome::Reject) => return FactState::Rejected,
            Some(Outcome::Forward) => unless_superseded = FactState::Forward,
            Some(Outcome::Restate) => {}
        }
    }
    let mut later = all.iter().filter(|other| other.offset > version.offset);
    let displaced_by = history.register().displacements.get(&version.offset);
    let mut displaced_by = displaced_by.into_iter().flatten();
    if later.any(|other| is_accepted(history, other.offset))
        || displaced_by.any(|&other| is_accepted(history, other))
    {
        FactState::Superseded
    } else {
        unless_superseded
    }
}

/// A fact's fields. A review is summed up, since it can list thousands of candidates.
fn fields_of(history: &History, fact: &Fact) -> Map<String, Value> {
    let Ok(Value::Object(mut fields)) = serde_json::to_value(Fields(fact, history.names())) else {
        return Map::new();
    };
    if let Fact::Review(review) = fact {
        let selected = review
            .candidates
            .iter()
            .filter(|candidate| candidate.selected);
        fields.shift_remove("parameters");
        fields.shift_remove("candidates");
        fields.insert("selected".into(), selected.count().into());
    }
    fields
}

/// Describes a version, given all the versions of its fact.
pub fn describe_fact(state: &LedgerState, version: &StoredFact, all: &[StoredFact]) -> FactVersion {
    let history = &state.history;
    let mut values = fields_of(history, &version.fact);
    let subject = SUBJECT_FIELDS
        .into_iter()
        .find_map(|name| values.shift_remove(name));
    let date = version.fact.date();
    let is_dated = date != Date::BEGINNING && date != Date::END;
    if is_dated {
        values.retain(|name, _| !DATE_FIELDS.contains(&name.as_str()));
    }
    FactVersion {
        origin: origin_of(state, version.offset, version.source),
        kind: version.fact.kind(),
        date: is_dated.then_some(date),
        subject: subject.as_ref().and_then(Value::as_str).map(Text::from),
        values,
        cancelled: version.cancelled,
        replaces: version.replaces.map(Offset::get),
        state: fact_state(history, version, all).name(),
        case: history
            .holding_case(version.offset)
            .map(|case| case.opened.case)
            .map(CaseNumber::get),
    }
}

/// Describes the version at an offset, if the event there is a fact.
pub fn describe_at(state: &LedgerState, offset: Offset) -> Result<Option<FactVersion>> {
    let Some(version) = state.history.version(offset)? else {
        return Ok(None);
    };
    let all = state.history.all_versions(&version)?;
    Ok(Some(describe_fact(state, &version, &all)))
}

fn describe_all(state: &LedgerState, all: &[StoredFact]) -> Vec<FactVersion> {
    all.iter()
        .map(|version| describe_fact(state, version, all))
        .collect()
}

/// Every version of some facts, in order of date and with the versions of one fact together.
pub fn fact_history(state: &LedgerState, query: &HistoryQuery) -> Result<Answer<FactVersion>> {
    let (from, to) = span(query.from, query.to)?;
    if let Some(offset) = query.offset {
        let Some(version) = state.history.version(Offset::new(offset))? else {
            let cause = format!("there is no fact at offset {offset}");
            return Err(Error::not_found(cause, "`ixl tail` shows each event"));
        };
        return Ok(describe_all(state, &state.history.all_versions(&version)?).into());
    }

    let security = query
        .security
        .as_ref()
        .map(|name| find_security(state, name, to))
        .transpose()?;
    if let Some(index) = &query.index {
        check_index(state, index)?;
    }
    let search = Search {
        state,
        query,
        security,
        from,
        to,
    };
    let mut facts = Vec::new();
    for kind in Kind::ALL {
        if query.kind.is_some_and(|wanted| wanted != kind) {
            continue;
        }
        if kind == Kind::Prices {
            search.add_closes(&mut facts)?;
        } else {
            search.add_facts(kind, &mut facts)?;
        }
    }
    facts.order_by_key(|versions| (versions[0].date, versions[0].origin.offset));
    Ok(facts.concat().into())
}

/// A query for facts' histories, with its security and its dates resolved.
struct Search<'a> {
    state: &'a LedgerState,
    query: &'a HistoryQuery,
    security: Option<SecurityId>,
    from: Date,
    to: Date,
}

impl Search<'_> {
    fn is_about(&self, fact: &Fact) -> bool {
        let has_security = self
            .security
            .is_none_or(|wanted| fact.securities().any(|named| named == wanted));
        let has_index = self
            .query
            .index
            .as_deref()
            .is_none_or(|wanted| fact.index().is_some_and(|named| **named == *wanted));
        has_security && has_index
    }

    /// Adds the versions of each matching fact of a kind other than closes.
    fn add_facts(&self, kind: Kind, facts: &mut Vec<Vec<FactVersion>>) -> Result<()> {
        let history = &self.state.history;
        let mut first_offsets = BTreeSet::new();
        for version in history.versions(kind, self.from, self.to)? {
            if !self.is_about(&version.fact) {
                continue;
            }
            let mut offsets = history.version_offsets(version.offset);
            let first_offset = offsets.next();
            let is_corrected = offsets.next().is_some();
            if (is_corrected || !self.query.corrected) && first_offsets.insert(first_offset) {
                facts.push(describe_all(self.state, &history.all_versions(version)?));
            }
        }
        Ok(())
    }

    /// Adds the versions of each matching close.
    fn add_closes(&self, facts: &mut Vec<Vec<FactVersion>>) -> Result<()> {
        if self.query.index.is_some() {
            return Ok(());
        }
        let history = &self.state.history;
        for date in history.close_dates(self.from, self.to) {
            // A correction comes in a block of its own, so most days need not be read at all.
            if self.query.corrected && !history.has_several_close_blocks(date) {
                continue;
            }
            let closes = history.close_versions(date)?;
            for versions in closes.chunk_by(|left, right| left.security == right.security) {
                let has_security = self
                    .security
                    .is_none_or(|wanted| wanted == versions[0].security);
                if has_security && (versions.len() > 1 || !self.query.corrected) {
                    let all: Vec<_> = versions.iter().map(|close| close.on(date)).collect();
                    facts.push(describe_all(self.state, &all));
                }
            }
        }
        Ok(())
    }
}
