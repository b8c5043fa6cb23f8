//! Streams the inputs of the calculation, a calculation day at a time.
//!
//! The *inputs* are the facts that stand, less those that a judgement disregards. A *calculation
//! day* is a Monday to Friday with at least one close among its inputs.

use std::ops::ControlFlow;
use std::sync::mpsc;

use super::History;
use super::block_entry::BlockEntry;
use super::wire::{BlockKind, CloseBlock};
use crate::domain::{Closes, Date, Day, Kind, Offset, Ruling, StoredClose, StoredFact, Visibility};
use crate::log::LogError;

/// Days handed from the decoding thread at a time, so that the two threads seldom wait for each
/// other.
const DAYS_A_BATCH: usize = 16;
/// How far the decoding thread may run ahead, which bounds the closes in memory.
const BATCHES_AHEAD: usize = 4;
/// A block with no more corrections than this is laid over the closes before it, without decoding
/// those in full. Each correction costs a scan of the day's closes, so for more of them the full
/// decoding is quicker.
const FEW_CORRECTIONS: u32 = 16;

/// Whether a judgement says that its day is no calculation day.
fn closes_every_market(judgement: &StoredFact) -> bool {
    matches!(
        judgement.fact.ruling(),
        Some(Ruling::Closure { country: None, .. })
    )
}

impl History {
    /// The offsets that some judgements disregard: those that they name, and any later versions
    /// with the same figures.
    pub fn disregarded(&self, judgements: &[&StoredFact]) -> Vec<Offset> {
        let mut offsets = Vec::new();
        for judgement in judgements {
            if let Some(Ruling::Disregard { input }) = judgement.fact.ruling() {
                let named = Offset::new(*input);
                let repeats = self.register().disregarded_repeats.iter();
                let of_named = repeats.filter(|(input, _)| *input == named);
                offsets.push(named);
                offsets.extend(of_named.map(|(_, repeat)| repeat));
            }
        }
        offsets
    }

    /// The facts of these kinds that stand, dated `from` to `to`, but for those that a judgement
    /// disregards.
    pub fn inputs(
        &self,
        kinds: &[Kind],
        from: Date,
        to: Date,
        visibility: &Visibility,
    ) -> Result<Vec<&StoredFact>, LogError> {
        let ignored =
            self.disregarded(&self.standing(&[Kind::Judgements], from, to, visibility)?);
        let mut facts = self.standing(kinds, from, to, visibility)?;
        facts.retain(|version| !ignored.contains(&version.offset));
        Ok(facts)
    }

    /// The closes that stand on a date, but for those that a judgement disregards.
    pub fn close_inputs(
        &self,
        date: Date,
        visibility: &Visibility,
    ) -> Result<Vec<StoredClose>, LogError> {
        let ignored =
            self.disregarded(&self.standing(&[Kind::Judgements], date, date, visibility)?);
        let mut standing = self.standing_closes(date, visibility)?;
        standing.retain(|close| !ignored.contains(&close.offset));
        Ok(standing)
    }

    /// The closes among a date's inputs, as the calculation takes them.
    ///
    /// This is on the path of every replay, so it decodes a block in full only where corrections or
    /// judgements make it.
    fn closes(&self, date: Date, visibility: &Visibility) -> Result<Closes, LogError> {
        let mut all = Closes {
            date,
            securities: Vec::new(),
            prices: Vec::new(),
        };
        let judgements = self.standing(&[Kind::Judgements], date, date, visibility)?;
        if judgements.iter().copied().any(closes_every_market) {
            return Ok(all);
        }
        let disregards_nothing = self.disregarded(&judgements).is_empty();
        for entry in self.blocks_between(BlockKind::CLOSES, date, date) {
            if entry.first_offset() > visibility.through {
                continue;
            }
            let all_count = disregards_nothing
                && visibility.counts_all(entry.first_offset(), entry.last_offset());
            let is_small_amendment = disregards_nothing
                && !all.prices.is_empty()
                && entry.block.label.events <= FEW_CORRECTIONS;
            match self.plain_closes(entry, all_count)? {
                Some(closes) if all.prices.is_empty() => all = closes,
                Some(closes) => {
                    all.securities.extend(closes.securities);
                    all.prices.extend(closes.prices);
                }
                None if is_small_amendment => self.amend_closes(&mut all, entry, visibility)?,
                None => {
                    let inputs = self.close_inputs(date, visibility)?;
                    all.securities = inputs.iter().map(|input| input.security).collect();
                    all.prices = inputs.iter().map(|input| input.close).collect();
                    break;
                }
            }
        }
        Ok(all)
    }

    /// A block's securities and prices, if they can be taken as they are: all count, and none
    /// replaces another.
    fn plain_closes(
        &self,
        entry: &BlockEntry,
        all_count: bool,
    ) -> Result<Option<Closes>, LogError> {
        self.read(entry, |bytes| {
            let block = CloseBlock::parse(&entry.block, bytes)?;
            if all_count && block.is_plain() {
                block.closes(self.names().len()).map(Some)
            } else {
                Ok(None)
            }
        })
    }

    /// Lays the versions in a block that count over the closes of the blocks before it.
    fn amend_closes(
        &self,
        closes: &mut Closes,
        entry: &BlockEntry,
        visibility: &Visibility,
    ) -> Result<(), LogError> {
        for version in self.closes_in(entry)? {
            if visibility.counts(version.offset) {
                let close = (!version.cancelled).then_some(version.close);
                closes.amend(version.security, close);
            }
        }
        Ok(())
    }

    /// A day as far as it is known, whether or not it has closes yet. It brings every fact dated
    /// `from` or later.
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
        let mut next_day = move || {
            for date in dates.by_ref() {
                let standing = self.closes(date, visibility)?;
                if standing.prices.is_empty() {
                    continue;
                }
                // The closes of a weekend wait here for the next calculation day.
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
        std::iter::from_fn(move || next_day().transpose())
    }

    /// Visits the calculation days from `from` to `to` in order. Over a long span another thread
    /// reads, hashes and decodes ahead.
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
        // A thread is not worth starting for a batch or two.
        if self.close_dates(from, to).nth(2 * DAYS_A_BATCH).is_none() {
            return consume(&mut self.days(visibility, from, to));
        }
        std::thread::scope(|threads| {
            let (sender, receiver) = mpsc::sync_channel(BATCHES_AHEAD);
            threads.spawn(move || {
                let mut days = self.days(visibility, from, to);
                loop {
                    let batch: Vec<_> = days.by_ref().take(DAYS_A_BATCH).collect();
                    if batch.is_empty() || sender.send(batch).is_err() {
                        break;
                    }
                }
            });
            consume(&mut receiver.into_iter().flatten())
        })
    }
}
