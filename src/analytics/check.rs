//! Lists data that looks wrong.

use schemars::JsonSchema;
use serde::Serialize;

use crate::analytics::{Inspector, Suspicion};
use crate::answer::Answer;
use crate::calc::ReplayOptions;
use crate::domain::{Date, Text, View};
use crate::error::Result;
use crate::projection::DayPhase;
use crate::projection::Failures;
use crate::projection::LedgerState;
use crate::projection::span;

/// The checks compare a day with those before it, so they start this much earlier.
const WARM_UP_DAYS: i32 = 60;

/// Which data to check. The default is all, as best known: late facts count, whether or not a case holds them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckQuery {
    /// The first day.
    pub from: Option<Date>,
    /// The last day.
    pub to: Option<Date>,
    /// The view whose data to check.
    pub view: View,
}

impl Default for CheckQuery {
    fn default() -> Self {
        Self {
            from: None,
            to: None,
            view: View::Corrected,
        }
    }
}

/// Something that looks wrong. It may well be right.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Finding {
    /// The day.
    pub date: Date,
    /// `stale`, `jump`, `missing-split`, `doubled-split`, `wrong-split`, `large-dividend`, `adjusted`, `factor-100`, `inverted-rate`,
    /// `missing-tax` or `missing-data`.
    pub check: &'static str,
    /// The security, currency, country or index.
    pub subject: Text,
    /// What looks wrong.
    pub detail: String,
    /// The offset of the fact to look at.
    pub offset: Option<u64>,
}

/// Looks for stale or jumping closes, missing or doubled splits, inverted rates and the like.
pub fn check(state: &LedgerState, query: &CheckQuery) -> Result<Answer<Finding>> {
    let ((from, to), plan) = (span(query.from, query.to)?, state.plan(query.view)?);
    let (context, names, mut inspector) = (
        state.context(&plan),
        state.history.names(),
        Inspector::new(from),
    );

    let mut projector = state.projector(
        context,
        ReplayOptions::default(),
        from.plus_days(-WARM_UP_DAYS),
        to,
    )?;
    projector.run(context, to, &mut |phase, replay, day| {
        match phase {
            DayPhase::Open => inspector.open(replay),
            DayPhase::Close => inspector.close(replay, day),
        }
        Ok(())
    })?;
    let mut rows = Vec::new();
    for Suspicion {
        date,
        check,
        security,
        subject,
        detail,
        mut offset,
    } in inspector.found
    {
        if date < from {
            continue;
        } else if let (None, Some(security)) = (offset, security) {
            let closes = state
                .history
                .standing_closes(date, &plan.visibility_on(date))?;
            offset = closes
                .iter()
                .find(|close| close.security == security)
                .map(|close| close.offset);
        }
        let subject = security
            .map(|security| names.of(security).clone())
            .or(subject)
            .unwrap_or_default();
        rows.push(Finding {
            date,
            check,
            subject,
            detail,
            offset,
        });
    }
    rows.extend(
        Failures::of(&projector.replay)
            .causes(names)
            .into_iter()
            .map(|(date, indices, problem)| Finding {
                date,
                check: "missing-data",
                subject: indices.into(),
                detail: problem.cause,
                offset: None,
            }),
    );
    rows.sort_by(|a, b| (a.date, &a.subject, a.check).cmp(&(b.date, &b.subject, b.check)));
    Ok(rows.into())
}
