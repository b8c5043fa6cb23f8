//! Puts the official view's levels on the record, for every index at once.
//!
//! A publication starts where the last one ended, so the record has no holes. It is refused as a
//! whole if any index cannot be calculated.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::Serialize;

use super::adopt_rules::newer_rules_warning;
use super::back_history::back_history_warnings;
use crate::answer::{Answer, Written};
use crate::calc::{IndexView, Replay, ReplayOptions};
use crate::domain::{
    Date, GovernanceEvent, LevelStatus, Points, Problem, Publication, PublishedLevel, Text,
    Timestamp, View, some_of,
};
use crate::domain::{InsertAll, Order};
use crate::error::{Error, Result};
use crate::history::{Draft, History, Revisions};
use crate::projection::{
    DayPhase, Failures, LedgerState, Origin, check_against_record, digest, figures, origin_of,
};
use crate::review;

/// Publishing more than this many months at once is loading a history, and not an evening's work.
const LONG_HISTORY_MONTHS: u32 = 6;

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
    /// The first day published.
    pub from: Date,
    /// The last day published.
    pub through: Date,
    /// How many days were published.
    pub days: u32,
    /// The price level on the last day.
    pub price: Points,
    /// The status of the last day.
    pub status: LevelStatus,
}

/// A publication or a restatement.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PublicationInfo {
    /// The last day on the record after this publication.
    pub through: Date,
    /// The version of the calculation rules on that day.
    pub rules: u32,
    /// The digest of the indices' unrounded state at that day's close.
    pub digest: String,
    /// Who published, and when.
    #[serde(flatten)]
    pub origin: Origin,
}

/// A publication that is ready to commit.
pub struct DraftPublication {
    /// The commit's events. It is empty if every day is published already.
    pub draft: Draft,
    /// The answer for whoever asked to publish.
    pub written: Written<PublishedDays>,
    /// The last day on the record afterwards.
    pub through: Date,
    /// The last day published, if this publishes a long history. Questions about that history will
    /// come next, so it is worth leaving snapshots of it.
    pub end_of_long_history: Option<Date>,
}

/// The levels that are not on the record yet.
struct Unpublished {
    /// In order of date, and then of index.
    levels: Vec<PublishedLevel>,
    /// The event that covers them, unless there is no calculation day to end it on.
    publication: Option<Publication>,
}

/// Drafts the publication of every unpublished calculation day up to a date.
pub fn draft_publication(state: &LedgerState, through: Date) -> Result<DraftPublication> {
    let history = &state.history;
    let asked_for = through;
    let today = Timestamp::from_micros(history.log().now()).latest_date_on_earth();
    let through = asked_for.min(today);
    let Unpublished {
        levels,
        publication,
    } = calculate_unpublished(state, through)?;
    let rows = summarise(&levels);
    let mut draft = Draft::after(history.last_offset());
    let mut warnings = Vec::new();
    let official = state.plan(View::Official)?.visibility_on(asked_for);
    let future_day = history
        .days(&official, today.plus_days(1), asked_for)
        .next()
        .transpose()?;
    if let Some(day) = &future_day {
        warnings.push(Problem::hinted(
            format!(
                "{} has closes, but has not yet begun anywhere on earth, so it cannot be published",
                day.date
            ),
            format!(
                "if the date is wrong, cancel them; `ixl log --kind prices --on {}` lists them",
                day.date
            ),
        ));
    }

    if let Some(publication) = publication
        && !levels.is_empty()
    {
        let mut launched: Vec<_> = rows.iter().map(|row| row.index.clone()).collect();
        launched.retain(|id| !history.register().first_published.contains_key(id));
        if !launched.is_empty() {
            draft.push_governance(&GovernanceEvent::Launches { indices: launched });
        }
        draft.push_levels(&levels);
        draft.push_publication(&publication);
        if future_day.is_none() && asked_for.is_weekday() && publication.through < asked_for {
            let last_day = publication.through;
            warnings.push(Problem::new(format!(
                "{asked_for} has no closes, so the last day published is {last_day}"
            )));
        }
    }
    let last_day = history.last_day(through, &history.corrected())?;
    warnings.extend(review::overdue_reviews(
        state,
        last_day.unwrap_or(Date::BEGINNING),
        &[],
    )?);
    warnings.extend(open_cases_warning(history));
    warnings.extend(back_history_warnings(state, &levels)?);
    warnings.extend(newer_rules_warning(state)?);

    let last_published = levels.last().map(|level| level.date);
    let is_long = |last: &Date| levels[0].date < last.minus_months(LONG_HISTORY_MONTHS);
    Ok(DraftPublication {
        draft,
        written: Written {
            committed: None,
            rows,
            warnings,
        },
        through: last_published
            .max(history.published_through())
            .unwrap_or(Date::BEGINNING),
        end_of_long_history: last_published.filter(is_long),
    })
}

fn open_cases_warning(history: &History) -> Option<Problem> {
    let open: Vec<_> = history
        .register()
        .open_cases()
        .map(|record| record.opened.case.to_string())
        .collect();
    if open.is_empty() {
        return None;
    }
    let cause = format!(
        "these levels leave out the facts held by an open case: {}",
        some_of(&open)
    );
    Some(Problem::hinted(
        cause,
        "see `ixl impact`, then `ixl decide`",
    ))
}

fn calculate_unpublished(state: &LedgerState, through: Date) -> Result<Unpublished> {
    let history = &state.history;
    let plan = state.plan(View::Official)?;
    let context = state.context(&plan);
    let options = ReplayOptions::default();
    let published_through = history.published_through().unwrap_or(Date::BEGINNING);
    let through = through.max(published_through);
    let is_new =
        |index: &IndexView<'_>| !history.register().first_published.contains_key(index.id());

    // New levels are chained to the last published ones, so those must be what the log gives.
    let mut projector =
        state.projector(context, options, published_through.plus_days(1), through)?;
    let on_record = history.revisions(projector.replay.today().unwrap_or(published_through))?;
    for index in projector.replay.indices() {
        check_against_record(on_record.of(index.id()).last(), index)?;
    }
    // An index that has been defined since, with a base date in the past, needs its history too.
    let new_indices = projector.replay.indices().filter(is_new);
    if let Some(first_day) = new_indices.filter_map(IndexView::first_day).min() {
        projector = state.projector(context, options, first_day, through)?;
    }

    let last_day = history.last_day(through, &plan.visibility_on(through))?;
    let mut unpublished = Unpublished {
        levels: Vec::new(),
        publication: None,
    };
    projector.run(context, through, &mut |phase, replay, day| {
        if phase == DayPhase::Open {
            return Ok(());
        }
        let is_new_day = day.date > published_through;
        let unjudged_status = if is_new_day {
            LevelStatus::Firm
        } else {
            LevelStatus::BackCalculated
        };
        // A day that was taken off the end of the record goes on from its last revision.
        let withdrawn = if is_new_day {
            history.revisions(day.date)?
        } else {
            Revisions::default()
        };
        for index in replay.indices_by_id() {
            if index.is_running() && (is_new_day || is_new(&index)) {
                unpublished.levels.push(PublishedLevel {
                    date: day.date,
                    index: index.id().clone(),
                    revision: withdrawn.of(index.id()).len() as u32 + 1,
                    status: index.judged_status().unwrap_or(unjudged_status),
                    figures: figures(index),
                });
            }
        }
        if Some(day.date) == last_day {
            unpublished.publication = Some(Publication {
                through: day.date.max(published_through),
                rules: replay.rules_version().number(),
                digest: digest(replay, |_| true),
            });
        }
        Ok(())
    })?;
    check_none_has_failed(history, &projector.replay)?;
    Ok(unpublished)
}

fn check_none_has_failed(history: &History, replay: &Replay) -> Result<()> {
    let mut problems = Failures::of(replay).problems(history.names());
    if problems.is_empty() {
        return Ok(());
    }
    for problem in &mut problems {
        if let Some(hint) = &mut problem.hint {
            *hint += "; or hold the index with `ixl judge status`";
        }
    }
    Err(Error::Refused(problems))
}

/// A row for each index among some levels, which are in order of date.
fn summarise(levels: &[PublishedLevel]) -> Vec<PublishedDays> {
    let mut by_index = BTreeMap::<&Text, PublishedDays>::new();
    for level in levels {
        let earlier = by_index.get(&level.index);
        let price = level.figures.map(|figures| figures.price);
        let so_far = PublishedDays {
            index: level.index.clone(),
            from: earlier.map_or(level.date, |earlier| earlier.from),
            through: level.date,
            days: earlier.map_or(0, |earlier| earlier.days) + 1,
            price: Points::new(price.unwrap_or_default()),
            status: level.status,
        };
        by_index.insert(&level.index, so_far);
    }
    by_index.into_values().collect()
}

/// Every publication and restatement, the oldest first.
pub fn list_publications(state: &LedgerState) -> Result<Answer<PublicationInfo>> {
    let last_days: BTreeSet<_> = state
        .history
        .publication_days()
        .map(|(_, last_day)| last_day)
        .insert_all();
    let mut rows = Vec::new();
    for last_day in last_days {
        for logged in state.history.publications(last_day)? {
            let Publication {
                through,
                rules,
                digest,
            } = logged.item;
            rows.push(PublicationInfo {
                through,
                rules,
                digest,
                origin: origin_of(state, logged.offset, 0),
            });
        }
    }
    rows.order_by_key(|row| row.origin.offset);
    Ok(rows.into())
}
