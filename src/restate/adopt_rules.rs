//! Drafts the adoption of another version of the calculation rules.
//!
//! A new version changes figures, so a ledger never moves to one just because `ixl` was upgraded.
//! Two people adopt it. By default it applies from the first unpublished day, where it can change
//! no published level. From an earlier date it is a late fact, and goes through triage like any
//! other.

use schemars::JsonSchema;
use serde::Serialize;

use super::compare_rules::{RulesComparison, compare_rules};
use super::impact::Impact;
use super::issues::late_facts_warning;
use super::triage::{Submission, triage_late_facts};
use crate::domain::{Date, Fact, Kind, Problem, RulesAdoption, RulesVersion, StoredFact, View};
use crate::error::{Error, Result};
use crate::history::{Draft, History};
use crate::log::{Message, second_person};
use crate::projection::LedgerState;

/// How to adopt a version of the calculation rules.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AdoptOptions {
    /// The date from which the version applies, in place of the first unpublished day.
    pub from: Option<Date>,
    /// The second person, whom only a dry run can do without.
    pub approver: Option<String>,
    /// Write nothing, and compare the two versions over the whole history.
    pub dry_run: bool,
}

/// What adopting a version of the calculation rules did, or would do.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Adopted {
    /// The new commit's number. There is none after a dry run, or if nothing had to change.
    pub committed: Option<u64>,
    /// The version that is adopted.
    pub version: u32,
    /// The version that the official view had on the effective date until now.
    pub previous: u32,
    /// The date from whose open the version applies; none if it applies from the beginning.
    pub effective: Option<Date>,
    /// If the adoption is late and opens a case, what it would do to the published levels.
    pub impact: Option<Impact>,
    /// After a dry run, where the version would have differed over the whole history.
    pub comparison: Option<RulesComparison>,
    /// Other adoptions that limit this one or that it ends, and corrections that it may change.
    pub warnings: Vec<Problem>,
}

/// Drafts an adoption. The draft is empty if the version is in force on that date already, however
/// the open cases are decided.
pub fn draft_adoption(
    state: &LedgerState,
    message: &Message,
    number: u32,
    options: &AdoptOptions,
) -> Result<(Draft, Adopted)> {
    let history = &state.history;
    let version = known_version(number)?;
    let approver = match &options.approver {
        Some(name) => Some(second_person(name, &message.actor)?.into()),
        None if options.dry_run => None,
        None => {
            return Err(Error::refused(
                "adopting a version of the rules needs a second person",
                "name one with --approver",
            ));
        }
    };
    let effective = options
        .from
        .or(history.published_through().map(Date::next_weekday));
    let fact = Fact::Rules(RulesAdoption {
        version,
        effective,
        approver,
    });
    let date = fact.date();
    let previous = history.rules_on(date, &state.plan(View::Official)?.visibility_on(date))?;
    let mut adopted = Adopted {
        committed: None,
        version: number,
        previous: previous.number(),
        effective,
        impact: None,
        comparison: None,
        warnings: limiting_adoptions(history, version, date)?,
    };

    // A second adoption for one date corrects the first.
    let same_date = history.standing(&[Kind::Rules], date, date, &history.corrected())?;
    // An earlier adoption that a case holds would run on past this date once it was decided.
    let once_decided = history.rules_on(date, &history.corrected())?;
    let is_needed = match StoredFact::latest_rules(&same_date) {
        Some(logged) => logged != version,
        None => previous != version || once_decided != version,
    };
    let mut draft = Draft::after(history.last_offset());
    if is_needed {
        let replaces = same_date.first().map(|stored| stored.offset);
        draft.push_version(StoredFact::unlogged(fact, replaces), history.names());
        let mut message = message.clone();
        if options.dry_run && message.reason.is_empty() {
            message.reason = "a dry run".into();
        }
        let submission = Submission {
            approver: options.approver.as_deref().map(str::trim),
            ..Submission::default()
        };
        let triaged = triage_late_facts(state, &mut draft, &message, submission)?;
        adopted.impact = triaged.impact;
        adopted.warnings.extend(triaged.warnings);
        adopted.warnings.extend(late_facts_warning(state, &draft)?);
        adopted.warnings.extend(pending_corrections(state, date)?);
        if previous == version {
            adopted.warnings.push(Problem::hinted(
                format!("a case holds an adoption of version {once_decided}, and this one ends it"),
                "see `ixl cases`",
            ));
        }
    } else if previous != version {
        adopted.warnings.push(Problem::hinted(
            format!("version {version} has been adopted for that date already, and a case holds it out of the official view"),
            "see `ixl cases`",
        ));
    }
    if options.dry_run {
        adopted.comparison = Some(compare_rules(state, version)?);
    }
    Ok((draft, adopted))
}

fn known_version(number: u32) -> Result<RulesVersion> {
    RulesVersion::numbered(number).ok_or_else(|| {
        let newest = RulesVersion::newest();
        Error::not_found(
            format!("this release has no version {number} of the calculation rules"),
            format!("its newest is {newest}; for a later one, upgrade ixl"),
        )
    })
}

/// A warning for each adoption of another version that takes over after `date`.
fn limiting_adoptions(
    history: &History,
    version: RulesVersion,
    date: Date,
) -> Result<Vec<Problem>> {
    let mut warnings = Vec::new();
    for stored in history.standing(
        &[Kind::Rules],
        date.plus_days(1),
        Date::END,
        &history.corrected(),
    )? {
        if let Fact::Rules(later) = &stored.fact
            && later.version != version
        {
            let from = stored.fact.date();
            warnings.push(Problem::hinted(
                format!(
                    "version {} has been adopted from {from}, and takes over then",
                    later.version
                ),
                format!("to stay on version {version}, adopt it with --from {from} too"),
            ));
        }
    }
    Ok(warnings)
}

/// A warning for each forward correction that is still to be published, on or after `date`. Its
/// decision stands, but its amounts are worked out in the replay, under the version then in force.
fn pending_corrections(state: &LedgerState, date: Date) -> Result<Vec<Problem>> {
    let published_through = state.history.published_through();
    let mut warnings = Vec::new();
    for correction in &state.plan(View::Official)?.corrections {
        let effective = correction.effective;
        if effective >= date && Some(effective) > published_through {
            warnings.push(Problem::hinted(
                format!(
                    "a case is to be fixed forward on {effective}, and this version may change the amounts in its notice"
                ),
                format!("compare the notice with `ixl explain INDEX --on {effective}` before publishing"),
            ));
        }
    }
    Ok(warnings)
}

/// The version that the next day to be published will be calculated under.
pub fn rules_in_force(state: &LedgerState) -> Result<RulesVersion> {
    let history = &state.history;
    let plan = state.plan(View::Official)?;
    let date = match history.published_through() {
        Some(published_through) => published_through.next_weekday(),
        None => history
            .last_day(Date::END, &plan.visibility)?
            .unwrap_or(Date::BEGINNING),
    };
    Ok(history.rules_on(date, &plan.visibility_on(date))?)
}

/// The newest version, unless the ledger is on it or has adopted it from a day to come.
pub fn newer_rules(state: &LedgerState) -> Result<Option<RulesVersion>> {
    let visibility = state.plan(View::Official)?.visibility_on(Date::END);
    let last_adopted = state.history.rules_on(Date::END, &visibility)?;
    let newest = RulesVersion::newest();
    Ok((last_adopted < newest).then_some(newest))
}

/// Says that there is a newer version, if there is.
pub fn newer_rules_warning(state: &LedgerState) -> Result<Option<Problem>> {
    let Some(newest) = newer_rules(state)? else {
        return Ok(None);
    };
    Ok(Some(Problem::hinted(
        format!(
            "this ledger is on version {} of the calculation rules, and there is a version {newest}",
            rules_in_force(state)?
        ),
        format!("`ixl rules adopt {newest} --dry-run` shows where they differ"),
    )))
}
