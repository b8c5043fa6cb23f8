//! Shows a published day in another currency just as its revision first did.
//!
//! Only the figures in an index's own currency are on the record. A late exchange rate can leave
//! those alone, and so open no case, and yet change the day in euros. A restatement of Tuesday can
//! likewise leave Wednesday's figures alone, and change its level in local currency, which is chained
//! through Tuesday. So a published day is converted with what was known when its revision was
//! published, and not with the latest facts.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::known_rates::KnownRates;
use super::views::revision_in_view;
use crate::calc::{
    Failure, IndexClose, IndexView, LevelCurrency, Rates, Replay, ReplayOptions, SeriesLevels,
};
use crate::domain::{Currency, Date, Decimal, PublishedLevel, Text, View};
use crate::error::Result;
use crate::history::{History, Logged, Revisions};
use crate::projection::{self, DayPhase, LedgerState};
use crate::restate::{self, Validity};

/// Converts published days to one currency.
pub enum PublishedConversion<'a> {
    /// The replay's own conversion is the published one.
    AsReplayed(LevelCurrency),
    /// To a named currency.
    AtKnownRates(Box<RateConversion<'a>>),
    /// To local currency, with the levels that each day of each index had.
    Local(BTreeMap<(Date, Text), SeriesLevels<Decimal>>),
}

impl<'a> PublishedConversion<'a> {
    /// Prepares to convert the days from `from` to `to` of the indices that `is_wanted` picks, in
    /// the revisions that `view` goes by.
    pub fn new(
        state: &'a LedgerState,
        currency: LevelCurrency,
        view: View,
        (from, to): (Date, Date),
        is_wanted: &dyn Fn(IndexView<'_>) -> bool,
    ) -> Result<Self> {
        let history = &state.history;
        if currency == LevelCurrency::Own || !restate::has_late_facts(history) {
            return Ok(Self::AsReplayed(currency));
        }
        Ok(match currency {
            LevelCurrency::Own => Self::AsReplayed(currency),
            LevelCurrency::In(currency) => Self::AtKnownRates(Box::new(RateConversion {
                history,
                currency,
                rates: None,
                level_dates: history.level_dates(Date::BEGINNING, Date::END).collect(),
                first_revisions: BTreeMap::new(),
            })),
            LevelCurrency::Local => Self::Local(local_levels(state, view, from, to, is_wanted)?),
        })
    }

    /// The figures of a `published` revision in the currency. `index` is from a replay that agrees
    /// with that revision, and `close` is its last close.
    pub fn convert(
        &mut self,
        index: IndexView<'_>,
        close: IndexClose,
        published: &Logged<PublishedLevel>,
    ) -> Result<Result<IndexClose, Failure>> {
        match self {
            Self::AsReplayed(currency) => Ok(index.converted(close, *currency)),
            Self::AtKnownRates(conversion) => conversion.convert(index, close, published),
            Self::Local(levels) => {
                let day = (published.item.date, index.id().clone());
                Ok(match levels.get(&day) {
                    Some(&levels) => Ok(IndexClose { levels, ..close }),
                    // It has never been calculable, and the replay can say why.
                    None => index.converted(close, LevelCurrency::Local),
                })
            }
        }
    }
}

/// The levels in local currency of the published days, each from the facts that its revision was
/// published on. If those lacked a rate, it is from the first facts since to have one.
fn local_levels(
    state: &LedgerState,
    view: View,
    from: Date,
    to: Date,
    is_wanted: &dyn Fn(IndexView<'_>) -> bool,
) -> Result<BTreeMap<(Date, Text), SeriesLevels<Decimal>>> {
    let mut levels = BTreeMap::new();
    let mut add_close = |date, replay: &Replay, commits: &Validity| {
        let revisions = state.history.revisions(date)?;
        for index in replay.indices().filter(|&index| is_wanted(index)) {
            // A day's forms come in the order of the log, so the first that will do is kept.
            if let Some(published) = revision_in_view(revisions.of(index.id()), view)
                && published.commit < commits.end
                && projection::agrees(&published.item, Some(index))
                && let Some(close) = index.last_close()
                && let Ok(local) = index.converted(close, LevelCurrency::Local)
            {
                let day = (date, index.id().clone());
                levels.entry(day).or_insert(local.levels);
            }
        }
        Ok(())
    };
    let options = ReplayOptions {
        local: true,
        trace: false,
    };
    restate::as_published(state, options, &mut |date, form, commits| match form {
        Some((DayPhase::Close, replay)) if (from..=to).contains(&date) => {
            add_close(date, replay, commits)
        }
        _ => Ok(()),
    })?;
    Ok(levels)
}

/// Converts to a named currency, at the rates that were known when each revision was published.
pub struct RateConversion<'a> {
    history: &'a History,
    currency: Currency,
    /// Read on first use, since a report asks for most indices in their own currency.
    rates: Option<KnownRates<'a>>,
    /// Every day that has been published, in order.
    level_dates: Vec<Date>,
    /// The revisions of the days around the start of each index.
    first_revisions: BTreeMap<Date, Revisions>,
}

impl RateConversion<'_> {
    fn convert(
        &mut self,
        index: IndexView<'_>,
        close: IndexClose,
        published: &Logged<PublishedLevel>,
    ) -> Result<Result<IndexClose, Failure>> {
        let currencies = [index.rules().currency, self.currency];
        if currencies[0] == self.currency {
            return Ok(index.converted(close, LevelCurrency::In(self.currency)));
        }
        let first_day = self.first_day(index, published)?;
        let known = match &mut self.rates {
            Some(known) => known,
            unread @ None => unread.insert(KnownRates::read(self.history)?),
        };
        let rates_on = |day| {
            let mut rates = Rates::default();
            for currency in currencies {
                if let Some(per_usd) = known.per_usd(currency, day, published.commit) {
                    rates.set(currency, per_usd);
                }
            }
            rates
        };
        let base_rates = rates_on(first_day);
        let rates = rates_on(published.item.date);
        Ok(index.converted_at(close, self.currency, &base_rates, &rates))
    }

    /// The first day that an index had when a revision was published, whose rates are its base. It
    /// is the replay's first day, unless a later restatement has moved that.
    fn first_day(
        &mut self,
        index: IndexView<'_>,
        published: &Logged<PublishedLevel>,
    ) -> Result<Date> {
        let replayed = index.first_day().unwrap_or(published.item.date);
        let mut start = self.level_dates.partition_point(|&date| date < replayed);
        while start > 0 && !self.revisions_at(start - 1)?.of(index.id()).is_empty() {
            start -= 1;
        }
        for position in start..self.level_dates.len() {
            let mut revisions = self.revisions_at(position)?.of(index.id()).iter();
            let then = revisions.rfind(|revision| revision.commit <= published.commit);
            if then.is_some_and(|revision| revision.item.figures.is_some()) {
                return Ok(self.level_dates[position]);
            }
        }
        Ok(replayed)
    }

    fn revisions_at(&mut self, position: usize) -> Result<&Revisions> {
        let date = self.level_dates[position];
        Ok(match self.first_revisions.entry(date) {
            Entry::Occupied(read) => read.into_mut(),
            Entry::Vacant(unread) => unread.insert(self.history.revisions(date)?),
        })
    }
}
