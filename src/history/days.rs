//! Streams the standing facts, a calculation day at a time.

use std::ops::ControlFlow;
use std::sync::mpsc;

use super::History;
use super::closes::CloseBlock;
use super::shelf::BlockKind;
use crate::domain::{Closes, Date, Day, Kind, Offset, Ruling, StoredClose, StoredFact, Visibility};
use crate::log::LogError;

/// Days handed from the decoding thread at a time, so that the two threads seldom wait for each other.
const BATCH: usize = 16;
/// A block with no more corrections than this is laid over the closes before it, without decoding those in full.
const FEW: u32 = 16;

fn disregarded(facts: &[&StoredFact]) -> Vec<Offset> {
    let input = |version: &&StoredFact| match version.fact.ruling() {
        Some(Ruling::Disregard { input }) => Some(*input),
        _ => None,
    };
    facts.iter().filter_map(input).collect()
}

impl History {
    /// The facts of these kinds that stand, dated `from` to `to`, but for those that a judgement disregards.
    pub fn inputs(
        &self,
        kinds: &[Kind],
        from: Date,
        to: Date,
        visibility: &Visibility,
    ) -> Result<Vec<&StoredFact>, LogError> {
        let ignored = disregarded(&self.standing(&[Kind::Judgements], from, to, visibility)?);
        let mut facts = self.standing(kinds, from, to, visibility)?;
        facts.retain(|version| !ignored.contains(&version.offset));
        Ok(facts)
    }

    /// The same for the closes of one date.
    pub fn close_inputs(
        &self,
        date: Date,
        visibility: &Visibility,
    ) -> Result<Vec<StoredClose>, LogError> {
        let ignored = disregarded(&self.standing(&[Kind::Judgements], date, date, visibility)?);
        let mut standing = self.standing_closes(date, visibility)?;
        standing.retain(|row| !ignored.contains(&row.offset));
        Ok(standing)
    }

    /// Those closes as the calculation takes them.
    fn closes(&self, date: Date, visibility: &Visibility) -> Result<Closes, LogError> {
        let mut all = Closes {
            date,
            securities: Vec::new(),
            prices: Vec::new(),
        };
        let judgements = self.standing(&[Kind::Judgements], date, date, visibility)?;
        if judgements.iter().any(|it| {
            matches!(
                it.fact.ruling(),
                Some(Ruling::Closure { country: None, .. })
            )
        }) {
            return Ok(all);
        }
        let ignored = disregarded(&judgements);
        for slot in self.shelved(BlockKind::Facts(Kind::Prices), date, date) {
            if slot.block.offset > visibility.through {
                continue;
            }
            let counts =
                ignored.is_empty() && visibility.counts_all(slot.block.offset, slot.last_offset());
            let plain = self.read(slot, |bytes| {
                let block = CloseBlock::parse(&slot.block, bytes)?;
                if counts && block.is_plain() {
                    block.closes(self.names().len()).map(Some)
                } else {
                    Some(None)
                }
            })?;
            match plain {
                Some(closes) if all.prices.is_empty() => all = closes,
                Some(closes) => {
                    all.securities.extend(closes.securities);
                    all.prices.extend(closes.prices);
                }
                None if ignored.is_empty()
                    && !all.prices.is_empty()
                    && slot.block.label.events <= FEW =>
                {
                    for row in self
                        .closes_in(slot)?
                        .into_iter()
                        .filter(|row| visibility.counts(row.offset))
                    {
                        all.amend(row.security, Some(row.close).filter(|_| !row.cancelled));
                    }
                }
                None => {
                    let standing = self.close_inputs(date, visibility)?;
                    (all.securities, all.prices) =
                        standing.iter().map(|row| (row.security, row.close)).unzip();
                    break;
                }
            }
        }
        Ok(all)
    }

    /// A day as far as it is known, whether or not it has closes yet. It brings every fact dated `from` or later.
    pub fn day_so_far(
        &self,
        visibility: &Visibility,
        from: Date,
        date: Date,
    ) -> Result<Day<'_>, LogError> {
        let closes = self
            .close_dates(from, date)
            .map(|date| self.closes(date, visibility))
            .collect::<Result<_, _>>()?;
        Ok(Day {
            date,
            facts: self.inputs(&Kind::ALL, from, date, visibility)?,
            closes,
        })
    }

    /// The last calculation day up to `to`.
    pub fn last_day(&self, to: Date, visibility: &Visibility) -> Result<Option<Date>, LogError> {
        let dates: Vec<_> = self
            .close_dates(Date::BEGINNING, to)
            .filter(|date| date.is_weekday())
            .collect();
        for date in dates.into_iter().rev() {
            if !self.closes(date, visibility)?.prices.is_empty() {
                return Ok(Some(date));
            }
        }
        Ok(None)
    }

    /// The calculation days from `from` to `to`. The first brings every fact dated `from` or later.
    pub fn days<'a>(
        &'a self,
        visibility: &Visibility,
        mut from: Date,
        to: Date,
    ) -> impl Iterator<Item = Result<Day<'a>, LogError>> {
        let mut closes = Vec::new();
        let mut dates = self.close_dates(from, to);
        let mut next = move || {
            for date in dates.by_ref() {
                let standing = self.closes(date, visibility)?;
                if standing.prices.is_empty() {
                    continue;
                }
                closes.push(standing);
                if date.is_weekday() {
                    let facts = self.inputs(&Kind::ALL, from, date, visibility)?;
                    from = date.plus_days(1);
                    return Ok(Some(Day {
                        date,
                        facts,
                        closes: std::mem::take(&mut closes),
                    }));
                }
            }
            Ok(None)
        };
        std::iter::from_fn(move || next().transpose())
    }

    /// Visits those days in order. Over a long span another thread reads, hashes and decodes ahead.
    pub fn each_day(
        &self,
        visibility: &Visibility,
        from: Date,
        to: Date,
        visit: &mut dyn FnMut(Day<'_>) -> ControlFlow<()>,
    ) -> Result<(), LogError> {
        let mut consume = |days: &mut dyn Iterator<Item = Result<Day<'_>, LogError>>| {
            for day in days {
                if visit(day?).is_break() {
                    break;
                }
            }
            Ok(())
        };
        if self.close_dates(from, to).nth(2 * BATCH).is_none() {
            return consume(&mut self.days(visibility, from, to));
        }
        std::thread::scope(|threads| {
            let (sender, receiver) = mpsc::sync_channel(4);
            threads.spawn(move || {
                let mut days = self.days(visibility, from, to);
                loop {
                    let batch: Vec<_> = days.by_ref().take(BATCH).collect();
                    if batch.is_empty() || sender.send(batch).is_err() {
                        break;
                    }
                }
            });
            consume(&mut receiver.into_iter().flatten())
        })
    }
}
