//! Puts levels on the record.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use crate::answer::Answer;
use crate::answer::Written;
use crate::domain::some_of;
use crate::error::Error;
use crate::error::Result;

use crate::calc::{IndexView, RULES_VERSION, ReplayOptions};
use crate::domain::Problem;
use crate::domain::{
    Date, GovernanceEvent, LevelStatus, Points, Publication, PublishedLevel, Text, View,
};
use crate::history::Draft;
use crate::projection;
use crate::projection::DayPhase;
use crate::projection::Failures;
use crate::projection::LedgerState;
use crate::projection::Origin;
use crate::projection::check_against_record;
use crate::projection::digest;
use crate::projection::figures;
use crate::review;

/// How to publish.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PublishOptions {
    /// Work everything out and write nothing.
    pub dry_run: bool,
}

/// The days of one index that a publication put on the record.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PublishedDays {
    /// The index.
    pub index: Text,
    /// The first of them.
    pub from: Date,
    /// The last.
    pub through: Date,
    /// How many there are.
    pub days: u32,
    /// The last one's price level.
    pub price: Points,
    /// Its status.
    pub status: LevelStatus,
}

/// A publication or a restatement.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PublicationInfo {
    /// The last day on the record after it.
    pub through: Date,
    /// The version of the calculation rules.
    pub rules: u32,
    /// The digest of the unrounded state at that close.
    pub digest: String,
    /// Who made it, and when.
    #[serde(flatten)]
    pub origin: Origin,
}

fn summary(rows: &[PublishedLevel]) -> Vec<PublishedDays> {
    let mut all = BTreeMap::<&Text, PublishedDays>::new();
    for PublishedLevel {
        index,
        date,
        status,
        figures,
        ..
    } in rows
    {
        let (from, days) = all
            .get(index)
            .map_or((*date, 1), |so_far| (so_far.from, so_far.days + 1));
        let price = Points::new(figures.map(|figures| figures.price).unwrap_or_default());
        all.insert(
            index,
            PublishedDays {
                index: index.clone(),
                from,
                through: *date,
                days,
                price,
                status: *status,
            },
        );
    }
    all.into_values().collect()
}

/// A publication that is ready to commit.
pub struct DraftPublication {
    pub draft: Draft,
    pub written: Written<PublishedDays>,
    /// The last day on the record afterwards.
    pub through: Date,
    /// The last day published, if more than half a year is.
    pub end_of_long_history: Option<Date>,
}

/// Drafts the publication of every unpublished calculation day up to a date.
pub fn draft_publication(state: &LedgerState, through: Date) -> Result<DraftPublication> {
    let (rows, publication) = unpublished(state, through)?;
    let mut written = Written {
        committed: None,
        rows: summary(&rows),
        warnings: Vec::new(),
    };
    let published = rows
        .last()
        .map(|row| row.date)
        .max(state.history.published_through());
    let mut draft = Draft::after(state.history.last_offset());
    if let Some(publication) = publication.filter(|_| !rows.is_empty()) {
        let ids = written.rows.iter().map(|row| row.index.clone());
        let indices: Vec<_> = ids
            .filter(|id| !state.history.register().first_published.contains_key(id))
            .collect();
        if !indices.is_empty() {
            draft.push_governance(&GovernanceEvent::Launches { indices });
        }
        draft.push_levels(&rows);
        draft.push_publication(&publication);
        if through.is_weekday() && publication.through < through {
            let cause = format!(
                "{through} has no closes, so the last day published is {}",
                publication.through
            );
            written.warnings.push(Problem::new(cause));
        }
    }
    let last_day = state
        .history
        .last_day(through, &state.history.corrected())?;
    written.warnings.extend(review::overdue_reviews(
        state,
        last_day.unwrap_or(Date::BEGINNING),
        &[],
    )?);
    let open: Vec<_> = state
        .history
        .register()
        .open_cases()
        .map(|file| file.opened.case.to_string())
        .collect();
    if !open.is_empty() {
        let cause = format!(
            "these levels leave out the facts held by an open case: {}",
            some_of(&open)
        );
        written.warnings.push(Problem::hinted(
            cause,
            "see `ixl impact`, then `ixl decide`",
        ));
    }
    let last = rows.last().map(|row| row.date);
    let end_of_long_history = last.filter(|last| rows[0].date < last.minus_months(6));
    Ok(DraftPublication {
        draft,
        written,
        through: published.unwrap_or(Date::BEGINNING),
        end_of_long_history,
    })
}

/// Every publication and restatement, the oldest first.
pub fn list_publications(state: &LedgerState) -> Result<Answer<PublicationInfo>> {
    let days: std::collections::BTreeSet<_> = state
        .history
        .publication_days()
        .map(|(_, day)| day)
        .collect();
    let mut rows = Vec::new();
    for day in days {
        for logged in state.history.publications(day)? {
            let Publication {
                through,
                rules,
                digest,
            } = logged.item;
            rows.push(PublicationInfo {
                through,
                rules,
                digest,
                origin: projection::origin_of(state, logged.offset, 0),
            });
        }
    }
    Ok(rows.into())
}

fn unpublished(
    state: &LedgerState,
    through: Date,
) -> Result<(Vec<PublishedLevel>, Option<Publication>)> {
    let (history, plan) = (&state.history, state.plan(View::Official)?);
    let (context, first_published) = (state.context(&plan), &history.register().first_published);
    let last = history.published_through().unwrap_or(Date::BEGINNING);
    let through = through.max(last);
    let mut projector = state.projector(
        context,
        ReplayOptions::default(),
        last.plus_days(1),
        through,
    )?;
    let on_record = history.revisions(projector.replay.today().unwrap_or(last))?;
    projector
        .replay
        .indices()
        .try_for_each(|index| check_against_record(on_record.of(index.id()).last(), index))?;
    let new = projector
        .replay
        .indices()
        .filter(|index| !first_published.contains_key(index.id()));
    if let Some(from) = new.filter_map(IndexView::first_day).min() {
        projector = state.projector(context, ReplayOptions::default(), from, through)?;
    }

    let (mut rows, mut publication) = (Vec::new(), None);
    let end = history.last_day(through, &plan.visibility_on(through))?;
    projector.run(context, through, &mut |phase, replay, day| {
        let date = day.date;
        let usual = if date > last {
            LevelStatus::Firm
        } else {
            LevelStatus::BackCalculated
        };
        for index in replay.indices_by_id().filter(|_| phase == DayPhase::Close) {
            if index.is_running() && (date > last || !first_published.contains_key(index.id())) {
                let status = index.judged().unwrap_or(usual);
                rows.push(PublishedLevel {
                    date,
                    index: index.id().clone(),
                    revision: 1,
                    status,
                    figures: figures(index),
                });
            }
        }
        if phase == DayPhase::Close && Some(date) == end {
            let digest = digest(replay, |_| true);
            publication = Some(Publication {
                through: date.max(last),
                rules: RULES_VERSION,
                digest,
            });
        }
        Ok(())
    })?;
    let mut problems = Failures::of(&projector.replay).problems(history.names());
    for hint in problems
        .iter_mut()
        .filter_map(|problem| problem.hint.as_mut())
    {
        *hint += "; or hold the index with `ixl judge status`";
    }
    if problems.is_empty() {
        Ok((rows, publication))
    } else {
        Err(Error::Refused(problems))
    }
}
