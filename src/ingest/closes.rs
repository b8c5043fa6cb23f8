//! Settles and encodes an import's closes, a day on each core at a time.

use rayon::prelude::*;

use super::Import;
use super::Tally;
use super::diff::disagreement;
use super::diff::nothing_to_cancel;
use super::diff::stale;
use crate::domain::{Date, Kind, RowError, StoredClose};
use crate::error::Result;
use crate::history::encode_closes;
use crate::import::{Diagnostics, StagedClose, Volume};
use crate::log::Block;
use crate::progress::Progress;

struct SettledDay {
    blocks: Vec<Block>,
    tally: Tally,
    errors: Diagnostics,
    warnings: Diagnostics,
}

impl Import<'_> {
    pub(super) fn settle_closes(&mut self, progress: &dyn Progress) -> Result<Vec<Block>> {
        let staged: Vec<_> = std::mem::take(&mut self.batch.closes)
            .0
            .into_iter()
            .collect();
        progress.begin("encoding", staged.len() as u64);
        let days = staged.into_par_iter().map(|(date, day)| {
            progress.advance(1);
            self.settle_day(date, day.rows())
        });
        let mut blocks = Vec::new();
        for day in days.collect::<Result<Vec<_>>>()? {
            blocks.extend(day.blocks);
            self.tally(Kind::Prices).absorb(&day.tally);
            self.batch.errors.absorb(day.errors);
            self.batch.warnings.absorb(day.warnings);
        }
        Ok(blocks)
    }

    fn settle_day(&self, date: Date, mut rows: Vec<StagedClose>) -> Result<SettledDay> {
        let (errors, warnings) = Default::default();
        let mut day = SettledDay {
            blocks: Vec::new(),
            tally: Tally::new(Kind::Prices),
            errors,
            warnings,
        };
        if !rows.is_sorted_by_key(|row| row.security) {
            rows.sort_by_key(|row| row.security);
        }
        let known = self.history.close_versions(date)?;
        let is_new = |row: &StagedClose| row.close.is_some() && !row.cancelled;
        if known.is_empty()
            && rows.iter().all(is_new)
            && rows.is_sorted_by(|a, b| a.security < b.security)
        {
            let version = |&StagedClose {
                               place,
                               security,
                               close,
                               volume,
                               ..
                           }: &StagedClose| {
                let (close, volume) = (
                    close.unwrap_or_default(),
                    if let Volume::Given(volume) = volume {
                        volume
                    } else {
                        None
                    },
                );
                StoredClose {
                    offset: 0,
                    replaces: None,
                    source: place.source,
                    cancelled: false,
                    security,
                    close,
                    volume,
                }
            };
            (day.blocks, day.tally.added) = (
                encode_closes(date, &rows.iter().map(version).collect::<Vec<_>>()),
                rows.len() as u64,
            );
            return Ok(day);
        }
        let (mut known, mut versions) = (known.as_slice(), Vec::with_capacity(rows.len()));
        for twins in rows.chunk_by(|a, b| a.security == b.security) {
            let row = twins[1..].iter().fold(twins[0], |first, &next| {
                self.merge_closes(first, next, &mut day)
            });
            known = &known[known
                .iter()
                .take_while(|version| version.security < row.security)
                .count()..];
            let own = &known[..known
                .iter()
                .take_while(|version| version.security == row.security)
                .count()];
            match self.settle_close(row, own, &mut day) {
                Ok(version) => versions.extend(version),
                Err(flaw) => day.errors.add(row.place, flaw),
            }
        }
        day.blocks = encode_closes(date, &versions);
        Ok(day)
    }

    fn merge_closes(
        &self,
        first: StagedClose,
        next: StagedClose,
        day: &mut SettledDay,
    ) -> StagedClose {
        if first.copied && next.copied {
            return next;
        }
        let given = |volume| Some(volume).filter(|&volume| volume != Volume::Absent);
        let differing = [
            ("status", first.cancelled != next.cancelled),
            (
                "close",
                first.close.zip(next.close).is_some_and(|(a, b)| a != b),
            ),
            (
                "volume",
                given(first.volume)
                    .zip(given(next.volume))
                    .is_some_and(|(a, b)| a != b),
            ),
        ];
        match differing.into_iter().find(|(_, differs)| *differs) {
            Some((column, _)) => day.errors.add_on("twins", next.place, || RowError {
                hint: "keep the right one".into(),
                ..disagreement(column, &self.place_from(first.place, next.place))
            }),
            None => day.tally.unchanged += 1,
        }
        StagedClose {
            close: first.close.or(next.close),
            volume: given(first.volume).unwrap_or(next.volume),
            ..first
        }
    }

    /// The version that a row appends, if any, given the earlier versions of the same close.
    #[inline]
    fn settle_close(
        &self,
        row: StagedClose,
        earlier: &[StoredClose],
        day: &mut SettledDay,
    ) -> Result<Option<StoredClose>, RowError> {
        let target = earlier
            .iter()
            .rfind(|version| self.visibility.counts(version.offset));
        let standing = target.filter(|target| !target.cancelled);
        let matches = |old: &StoredClose| {
            let same_volume =
                row.cancelled || [Volume::Absent, Volume::Given(old.volume)].contains(&row.volume);
            old.cancelled == row.cancelled
                && row.close.is_none_or(|close| close == old.close)
                && same_volume
        };
        if row.cancelled && target.is_none() && !row.copied {
            return Err(nothing_to_cancel());
        }
        if standing.map_or(row.cancelled, matches) {
            day.tally.unchanged += 1;
            return Ok(None);
        }
        if let Some(equal) = earlier
            .iter()
            .rfind(|old| matches(old))
            .filter(|_| !self.options.revert)
        {
            day.tally.skipped += 1;
            day.warnings
                .add_on("stale", row.place, || stale(equal.offset));
            return Ok(None);
        }
        let kept_volume = target.and_then(|target| target.volume);
        let (close, volume) = match row.volume {
            _ if row.cancelled => (standing.map(|standing| standing.close), kept_volume),
            Volume::Absent => (row.close, kept_volume),
            Volume::Given(volume) => (row.close, volume),
        };
        let close = close.or(standing.map(|standing| standing.close));
        let close =
            close.ok_or_else(|| RowError::new("close", "there is no `close`", "add the column"))?;
        *match standing {
            None => &mut day.tally.added,
            Some(_) if row.cancelled => &mut day.tally.cancelled,
            Some(_) => &mut day.tally.corrected,
        } += 1;
        // A reader takes a block that replaces nothing to be the only word on its closes.
        let replaces = target.or(earlier.last()).map(|target| target.offset);
        let StagedClose {
            security,
            cancelled,
            place,
            ..
        } = row;
        Ok(Some(StoredClose {
            offset: 0,
            replaces,
            source: place.source,
            cancelled,
            security,
            close,
            volume,
        }))
    }
}
