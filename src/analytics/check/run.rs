//! Replays the days to be checked, and turns the inspector's suspicions into findings.

use super::answer::{Check, CheckQuery, Finding};
use super::inspector::Inspector;
use super::suspicions::{Subject, Suspicion};
use crate::answer::Answer;
use crate::calc::ReplayOptions;
use crate::domain::Order;
use crate::domain::{Date, Offset, SecurityId};
use crate::error::Result;
use crate::projection::ViewPlan;
use crate::projection::{self, DayPhase, Failures, LedgerState};

/// The tests compare a day with as many as 45 before it, so the replay starts this much earlier.
const WARM_UP_DAYS: i32 = 60;

/// Lists what looks wrong in the data of some days, in order of date and subject.
pub fn check(state: &LedgerState, query: &CheckQuery) -> Result<Answer<Finding>> {
    let (from, to) = projection::span(query.from, query.to)?;
    let plan = state.plan(query.view)?;
    let context = state.context(&plan);
    let start = from.plus_days(-WARM_UP_DAYS);
    let mut projector = state.projector(context, ReplayOptions::default(), start, to)?;
    let mut inspector = Inspector::new(from);
    projector.run(context, to, &mut |phase, replay, day| {
        match phase {
            DayPhase::Open => inspector.open(replay),
            DayPhase::Close => inspector.close(replay, day),
        }
        Ok(())
    })?;

    let mut findings = Vec::new();
    for suspicion in inspector.finish() {
        findings.push(to_finding(state, &plan, &suspicion)?);
    }
    let failures = Failures::of(&projector.replay);
    for (date, indices, problem) in failures.causes(state.history.names()) {
        findings.push(Finding {
            date,
            check: Check::MissingData.name(),
            subject: indices.into(),
            detail: problem.cause,
            offset: None,
        });
    }
    findings.order_by(|a, b| (a.date, &a.subject, a.check).cmp(&(b.date, &b.subject, b.check)));
    Ok(findings.into())
}

fn to_finding(state: &LedgerState, plan: &ViewPlan, suspicion: &Suspicion) -> Result<Finding> {
    let subject = match &suspicion.subject {
        Subject::Security(security) => state.history.names().of(*security),
        Subject::Code(code) => code,
    };
    let offset = match (suspicion.offset, &suspicion.subject) {
        (None, Subject::Security(security)) => {
            close_offset(state, plan, *security, suspicion.date)?
        }
        (offset, _) => offset,
    };
    Ok(Finding {
        date: suspicion.date,
        check: suspicion.check.name(),
        subject: subject.clone(),
        detail: suspicion.description(),
        offset: offset.map(Offset::get),
    })
}

/// The offset of a security's close. A replay keeps prices, but not where they came from.
fn close_offset(
    state: &LedgerState,
    plan: &ViewPlan,
    security: SecurityId,
    date: Date,
) -> Result<Option<Offset>> {
    let visibility = plan.visibility_on(date);
    let closes = state.history.standing_closes(date, &visibility)?;
    let close = closes.iter().find(|close| close.security == security);
    Ok(close.map(|close| close.offset))
}
