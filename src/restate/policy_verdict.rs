//! Puts some cases to the policies that they opened under.

use std::borrow::Cow;

use super::breadth::Breadths;
use super::differences::Difference;
use super::verdict::{Evidence, measure};
use crate::domain::{CorrectionsVersion, Date, ErrorCause, Fact, Measure, Offset, Policy};
use crate::error::Result;
use crate::history::{CaseRecord, History};
use crate::projection::{LedgerState, ViewPlan};

/// What a case's verdict rests on, besides its facts. It is fixed when the case opens.
struct Terms<'a> {
    policy: Cow<'a, Policy>,
    /// Only the differences from this day on are weighed.
    from: Date,
    /// The case's age is counted up to this day.
    published_through: Date,
    causes: Vec<Option<ErrorCause>>,
    /// Words to put before the rule, if these are the terms of an earlier case.
    remark: String,
}

/// The size and age of the differences that some cases make, and the policy's verdict. The
/// differences may include those of `others`, whose facts then count too, but not their terms.
pub fn policy_verdict(
    state: &LedgerState,
    records: &[&CaseRecord],
    others: &[&CaseRecord],
    differences: &[Difference],
    version: CorrectionsVersion,
) -> Result<Measure> {
    let history = &state.history;
    let all = [records, others].concat();
    let kinds: Vec<_> = all
        .iter()
        .flat_map(|record| record.opened.kinds.clone())
        .collect();
    let all_terms = terms_of(history, records, &all, version)?;

    let mut breadths = Breadths::default();
    let mut rules = all_terms.iter().flat_map(|terms| &terms.policy.rule);
    if rules.any(|rule| rule.min_breadth.is_some())
        && let Some(from) = records.iter().map(|record| record.earliest()).min()
    {
        let cases: Vec<_> = all.iter().map(|record| record.opened.case).collect();
        breadths = Breadths::of(state, &ViewPlan::official(history, &cases)?, from)?;
    }

    // The strictest verdict stands, so that no step can soften one that a fact has had.
    let mut strictest: Option<Measure> = None;
    for terms in all_terms {
        let published_days = history.level_dates(Date::BEGINNING, terms.published_through);
        let first = differences.partition_point(|difference| difference.date < terms.from);
        let evidence = Evidence {
            differences: &differences[first..],
            kinds: &kinds,
            causes: &terms.causes,
            breadths: &breadths,
            published_days: &published_days.collect::<Vec<_>>(),
            version,
        };
        let under_these = measure(&evidence, &terms.policy);
        match &mut strictest {
            None => strictest = Some(under_these),
            Some(so_far) if under_these.verdict.is_stricter_than(so_far.verdict) => {
                so_far.verdict = under_these.verdict;
                so_far.rule = terms.remark + &under_these.rule;
            }
            Some(_) => {}
        }
    }
    Ok(strictest.expect("there are always some terms"))
}

/// The terms of each of some cases, and then those of the cases whose facts they have taken over.
fn terms_of<'a>(
    history: &'a History,
    records: &[&CaseRecord],
    all: &[&CaseRecord],
    version: CorrectionsVersion,
) -> Result<Vec<Terms<'a>>> {
    let own = |policy| -> Result<Terms<'a>> {
        Ok(Terms {
            policy: policy_at(history, policy)?,
            from: Date::BEGINNING,
            published_through: records
                .last()
                .map_or(Date::END, |newest| newest.opened.published_through),
            causes: all.iter().map(|record| record.opened.cause).collect(),
            remark: String::new(),
        })
    };
    let mut terms = vec![own(records
        .first()
        .and_then(|oldest| oldest.opened.policy))?];
    for record in records.iter().skip(1) {
        terms.push(own(record.opened.policy)?);
    }
    // Sending a fact again with its last digit changed must not give the error another cause, or
    // make it older: neither by the days since, nor by an older trifle in the same file.
    if version.guards_second_person() {
        for case in records.iter().flat_map(|record| &record.predecessors) {
            let opened = &history.register().cases[case].opened;
            terms.push(Terms {
                policy: policy_at(history, opened.policy)?,
                from: opened.measure.first_date.unwrap_or(Date::BEGINNING),
                published_through: opened.published_through,
                causes: vec![opened.cause],
                remark: format!("as of case {case}, which held these facts before, "),
            });
        }
    }
    Ok(terms)
}

/// The policy at an offset, or else the default one.
pub fn policy_at(history: &History, offset: Option<Offset>) -> Result<Cow<'_, Policy>> {
    if let Some(offset) = offset
        && let Some(stored) = history.version_ref(offset)?
        && let Fact::Policy(policy) = &stored.fact
    {
        return Ok(Cow::Borrowed(policy));
    }
    Ok(Cow::Owned(Policy::default()))
}
