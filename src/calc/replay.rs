//! The state of a replay, and the one way in which positions change.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::book::Book;
use super::holding::Holding;
use super::index::Indices;
use super::market::Market;
use super::members::{Refit, UnpricedSpinoff};
use super::money::Cap;
use super::picks::Lineage;
use super::rulings::Mark;
use super::trace::{CapChange, Cause, DataWarning, DataWarningKind};
use crate::domain::{Date, Decimal, Listing, Names, SecurityId, StoredFact};

/// Work that a replay does only on request. None of it changes a level.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReplayOptions {
    /// Keep the series in local currency. This has to be set from the first day.
    pub local: bool,
    /// Record what each event does to each index.
    pub trace: bool,
}

/// What the event in hand has done to one index so far.
#[derive(Clone, Copy, Debug, Default)]
struct Effect {
    index: usize,
    before: Cap,
    after: Cap,
    exit_gain: Cap,
}

/// The market and every index, as of one open or close.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Replay {
    /// The day last opened.
    pub(super) today: Date,
    pub(super) market: Market,
    pub(super) indices: Indices,
    /// For each security, its figures in each top-level index that holds it.
    pub(super) holdings: Vec<SmallVec<[Holding; 1]>>,
    pub(super) riders: Vec<UnpricedSpinoff>,
    pub(super) book: Book,
    pub(super) marks: Vec<Mark>,
    /// What has lately happened to lines, for reviews that have yet to take effect.
    pub(super) journal: Vec<(Date, SecurityId, Lineage)>,
    #[serde(skip)]
    pub options: ReplayOptions,
    /// Changes since the last close, if they are being traced.
    #[serde(skip)]
    pub(super) changes: Vec<CapChange>,
    /// Those that the latest open took in.
    #[serde(skip)]
    pub(super) opened: Vec<CapChange>,
    /// Facts of the latest day that did not fit.
    #[serde(skip)]
    pub(super) warnings: Vec<DataWarning>,
    /// The securities with a new count or float on the latest day.
    #[serde(skip)]
    pub(super) resized: Vec<SecurityId>,
    #[serde(skip)]
    effects: Vec<Effect>,
}

impl Replay {
    pub fn new(options: ReplayOptions) -> Self {
        Self {
            today: Date::BEGINNING,
            market: Market::default(),
            indices: Indices::default(),
            holdings: Vec::new(),
            riders: Vec::new(),
            book: Book::default(),
            marks: Vec::new(),
            journal: Vec::new(),
            options,
            changes: Vec::new(),
            opened: Vec::new(),
            warnings: Vec::new(),
            resized: Vec::new(),
            effects: Vec::new(),
        }
    }

    /// The day last opened, if any.
    pub fn today(&self) -> Option<Date> {
        Some(self.today).filter(|&today| today != Date::BEGINNING)
    }

    /// The first date whose facts it has not taken.
    pub fn next_date(&self) -> Date {
        self.today()
            .map_or(Date::BEGINNING, |today| today.plus_days(1))
    }

    pub fn warnings(&self) -> &[DataWarning] {
        &self.warnings
    }

    /// Takes in the first listing, with no date, of a security that it has not heard of.
    pub fn list(&mut self, listing: &Listing, names: &Names) {
        self.grow(names);
        self.market
            .relist(listing.security, Date::BEGINNING, &listing.profile);
    }

    pub(super) fn grow(&mut self, names: &Names) {
        self.market.grow(names.len());
        self.holdings
            .resize(self.market.lines.len(), SmallVec::new());
        self.book.grow(self.market.lines.len());
    }

    pub(super) fn notice(
        &mut self,
        version: &StoredFact,
        security: SecurityId,
        oddity: DataWarningKind,
    ) {
        self.warnings.push(DataWarning {
            offset: version.offset,
            date: version.fact.date(),
            security,
            oddity,
        });
    }

    /// Runs `change`, which may alter the prices and figures of `touched` and of no other security, and books
    /// what that does to the cap of each index.
    pub(super) fn event(
        &mut self,
        cause: Cause,
        touched: &[(SecurityId, Refit)],
        names: &Names,
        change: impl FnOnce(&mut Self),
    ) {
        for &(security, _) in touched {
            self.tally(
                security,
                self.market.prices[security.slot()],
                |_| true,
                |effect, worth| effect.before += worth,
            );
        }
        change(self);
        for &(security, refit) in touched {
            self.refit(security, refit, names);
            self.tally(
                security,
                self.market.prices[security.slot()],
                |_| true,
                |effect, worth| effect.after += worth,
            );
        }
        for Effect {
            index,
            before,
            after,
            exit_gain,
        } in self.effects.drain(..)
        {
            let pending = &mut self.indices.all[index].chain.pending;
            let mut cap_change = after - before;
            if cap_change.is_rounding_of(before) {
                pending.passed += std::mem::take(&mut cap_change);
            }
            pending.absorbed += cap_change;
            pending.exit_gain += exit_gain;
            if self.options.trace {
                self.changes.push(CapChange {
                    index,
                    cause,
                    cap_change,
                    exit_gain,
                    moved: Decimal::ZERO,
                });
            }
        }
    }

    /// Within an event, books the gain on selling a security at `price` in one family of indices, or in all.
    pub(super) fn book_exit(
        &mut self,
        security: SecurityId,
        price: Decimal,
        family: Option<usize>,
    ) {
        let loses = |top| family.is_none_or(|family| family == top);
        self.tally(security, price, loses, |effect, worth| {
            effect.exit_gain += worth
        });
        self.tally(
            security,
            self.market.prices[security.slot()],
            loses,
            |effect, worth| {
                effect.exit_gain += -worth;
            },
        );
    }

    fn tally(
        &mut self,
        security: SecurityId,
        price: Decimal,
        family: impl Fn(usize) -> bool,
        add: impl Fn(&mut Effect, Cap),
    ) {
        for position in self.book.positions(security) {
            let index = self.book.index_of(position);
            if !family(self.indices.all[index].top) {
                continue;
            }
            let at = self
                .effects
                .iter()
                .position(|effect| effect.index == index)
                .unwrap_or_else(|| {
                    self.effects.push(Effect {
                        index,
                        ..Effect::default()
                    });
                    self.effects.len() - 1
                });
            add(&mut self.effects[at], self.book.worth(position, price));
        }
    }
}
