//! Compares an import's closes with the log, and encodes those that change it.
//!
//! The rules are those of [`Changes::apply`](super::Changes::apply), but an import may have tens of
//! millions of closes. So they never become rows or facts. They stay packed until their day's turn
//! comes, days run on all cores, and a day's rows meet its logged versions in one pass over two
//! sorted lists.

use rayon::prelude::*;

use super::messages::{
    GIVEN_TWICE_TOPIC, STALE_TOPIC, disagreement, nothing_to_cancel, stale, stale_copy,
};
use crate::domain::{Date, Decimal, Kind, Offset, RowError, StoredClose};
use crate::error::Result;
use crate::history::encode_closes;
use crate::import::{Diagnostics, StagedClose, Staging, Volume};
use crate::ingest::context::ImportContext;
use crate::ingest::outcome::{RowOutcome, Tally};
use crate::log::Block;
use crate::progress::Progress;

/// What the closes of one day come to.
pub struct DayDiff {
    /// The versions to append, encoded.
    pub blocks: Vec<Block>,
    pub tally: Tally,
    pub errors: Diagnostics,
    pub warnings: Diagnostics,
}

/// Compares each day's closes with the log. The days come back in order of date, on any number of
/// threads.
pub fn diff_closes(
    context: ImportContext<'_>,
    closes: Staging,
    progress: &dyn Progress,
) -> Result<Vec<DayDiff>> {
    let days: Vec<_> = closes.0.into_iter().collect();
    progress.begin("encoding", days.len() as u64);
    days.into_par_iter()
        .map(|(date, day)| {
            progress.advance(1);
            diff_day(context, date, day.rows())
        })
        .collect()
}

fn diff_day(context: ImportContext<'_>, date: Date, mut rows: Vec<StagedClose>) -> Result<DayDiff> {
    let mut day = DayDiff {
        blocks: Vec::new(),
        tally: Tally::new(Kind::Prices),
        errors: Diagnostics::default(),
        warnings: Diagnostics::default(),
    };
    // The sort is stable, so the rows of one security stay in the order that they were read in.
    if !rows.is_sorted_by_key(|row| row.security) {
        rows.sort_by_key(|row| row.security);
    }
    let logged = context.history.close_versions(date)?;
    let versions = if logged.is_empty() && are_plain_and_distinct(&rows) {
        // The usual day, in a first import or a daily one: there is nothing to compare with.
        day.tally.added = rows.len() as u64;
        rows.iter().map(first_version).collect()
    } else {
        day.diff_rows(context, &rows, &logged)
    };
    day.blocks = encode_closes(date, &versions);
    Ok(day)
}

/// Whether each of some sorted rows gives a close, and no two are about one security.
fn are_plain_and_distinct(rows: &[StagedClose]) -> bool {
    rows.iter().all(|row| row.close.is_some() && !row.cancelled)
        && rows.is_sorted_by(|left, right| left.security < right.security)
}

/// The version that a row with a close appends, if the log has nothing on its day.
#[inline]
fn first_version(row: &StagedClose) -> StoredClose {
    debug_assert!(row.close.is_some() && !row.cancelled);
    StoredClose {
        offset: Offset::ZERO,
        replaces: None,
        source: row.place.file_number,
        cancelled: false,
        security: row.security,
        close: row.close.unwrap_or_default(),
        volume: volume_or(row, None),
    }
}

/// A row's volume, or `kept` if its file has no such column.
#[inline]
fn volume_or(row: &StagedClose, kept: Option<Decimal>) -> Option<Decimal> {
    match row.volume {
        Volume::Given(volume) => volume,
        Volume::Absent => kept,
    }
}

impl DayDiff {
    /// The versions that a day's rows append. Both `rows` and `logged` are in order of security.
    fn diff_rows(
        &mut self,
        context: ImportContext<'_>,
        rows: &[StagedClose],
        mut logged: &[StoredClose],
    ) -> Vec<StoredClose> {
        debug_assert!(logged.is_sorted_by_key(|version| version.security));
        let mut versions = Vec::with_capacity(rows.len());
        for of_security in rows.chunk_by(|left, right| left.security == right.security) {
            let mut row = of_security[0];
            for &next in &of_security[1..] {
                row = self.merge(context, row, next);
            }
            // Each step is nearly always of none or one, so a scan is faster than a binary search.
            let passed = logged
                .iter()
                .take_while(|version| version.security < row.security);
            logged = &logged[passed.count()..];
            let earlier = logged
                .iter()
                .take_while(|version| version.security == row.security);
            match self.diff_close(context, row, &logged[..earlier.count()]) {
                Ok(version) => versions.extend(version),
                Err(error) => self.errors.add(row.place, error),
            }
        }
        versions
    }

    /// Joins two rows about one close. One may give the price and the other the volume, but they
    /// must not disagree.
    fn merge(
        &mut self,
        context: ImportContext<'_>,
        first: StagedClose,
        next: StagedClose,
    ) -> StagedClose {
        // Events of another log are in order of time, so there the later one simply wins.
        if first.copied && next.copied {
            return next;
        }
        match differing_column(&first, &next) {
            Some(column) => self
                .errors
                .add_with_topic(GIVEN_TWICE_TOPIC, next.place, || {
                    let first_place = context.describe_place(first.place, next.place);
                    disagreement(column, &first_place, "keep the right one")
                }),
            None => self.tally.count(RowOutcome::Unchanged),
        }
        StagedClose {
            close: first.close.or(next.close),
            volume: match first.volume {
                Volume::Given(_) => first.volume,
                Volume::Absent => next.volume,
            },
            ..first
        }
    }

    /// The version that a row appends, if any, given the `earlier` versions of the same close in
    /// the order of the log.
    #[inline]
    fn diff_close(
        &mut self,
        context: ImportContext<'_>,
        row: StagedClose,
        earlier: &[StoredClose],
    ) -> Result<Option<StoredClose>, RowError> {
        let current = earlier
            .iter()
            .rfind(|version| context.visibility.counts(version.offset));
        let standing = current.filter(|current| !current.cancelled);
        // A copy may cancel a close from before the first event that was copied.
        if row.cancelled && current.is_none() && !row.copied {
            return Err(nothing_to_cancel());
        }

        let is_unchanged = match standing {
            Some(standing) => says_the_same(&row, standing),
            None => row.cancelled,
        };
        if is_unchanged {
            self.tally.count(RowOutcome::Unchanged);
            return Ok(None);
        }
        if !context.options.revert
            && let Some(equal) = earlier.iter().rfind(|version| says_the_same(&row, version))
        {
            if row.is_copied_correction {
                return Err(stale_copy(equal.offset));
            }
            self.tally.count(RowOutcome::Stale);
            self.warnings
                .add_with_topic(STALE_TOPIC, row.place, || stale(equal.offset));
            return Ok(None);
        }

        // A cancellation repeats the values that it withdraws, and a correction keeps those that
        // its file lacks.
        let mut close = standing.map(|standing| standing.close);
        let mut volume = current.and_then(|current| current.volume);
        if !row.cancelled {
            close = row.close.or(close);
            volume = volume_or(&row, volume);
        }
        let Some(close) = close else {
            return Err(RowError::new(
                "close",
                "there is no `close`",
                "add the column",
            ));
        };
        self.tally
            .count(RowOutcome::of_change(standing.is_some(), row.cancelled));
        // A reader takes a block that replaces nothing to be the only word on its closes. So the
        // new version names an earlier one even if that does not count.
        let replaced = current.or(earlier.last());
        Ok(Some(StoredClose {
            offset: Offset::ZERO,
            replaces: replaced.map(|replaced| replaced.offset),
            source: row.place.file_number,
            cancelled: row.cancelled,
            security: row.security,
            close,
            volume,
        }))
    }
}

/// Whether a row says what a version says, in the columns that the row's file has. A cancellation's
/// volume is ignored.
#[inline]
fn says_the_same(row: &StagedClose, version: &StoredClose) -> bool {
    row.cancelled == version.cancelled
        && row.close.is_none_or(|close| close == version.close)
        && (row.cancelled || volume_or(row, version.volume) == version.volume)
}

/// The first column that two rows about one close both have, and differ in.
fn differing_column(first: &StagedClose, next: &StagedClose) -> Option<&'static str> {
    if first.cancelled != next.cancelled {
        return Some("status");
    }
    if let (Some(close), Some(other)) = (first.close, next.close)
        && close != other
    {
        return Some("close");
    }
    if let (Volume::Given(volume), Volume::Given(other)) = (first.volume, next.volume)
        && volume != other
    {
        return Some("volume");
    }
    None
}
