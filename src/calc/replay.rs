//! The state of a calculation: its parts, the day that it has reached, and the invariants between
//! the parts.

use serde::{Deserialize, Serialize};

use super::RuleSet;
use super::book::Book;
use super::effects::Effects;
use super::holdings::Holdings;
use super::indices::Indices;
use super::judgements::JudgedStatuses;
use super::market::Market;
use super::selections::Selections;
use super::spinoffs::UnpricedSpinoffs;
use super::trace::{DataWarning, Trace};
use crate::domain::RulesVersion;
use crate::domain::{Date, Listing, Names};

/// Work that a replay does only on request. None of it changes a level.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReplayOptions {
    /// Keep the series in local currency. This has to be set from the first day.
    pub local: bool,
    /// Record what each event does to each index.
    pub trace: bool,
}

/// Where a replay stands in its latest day.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Stage {
    /// The day has closed, or there has been none.
    Closed,
    /// The day has opened, and waits for its closes.
    Open,
}

/// The market and every index, as of one open or close.
///
/// A new replay knows nothing. Each calculation day, in order of date, is given to [`Replay::open`]
/// and then to [`Replay::close`], and any other order panics. It can be read at either point. A day
/// need not be closed: an open alone shows tomorrow's holdings, and copies of an open replay can
/// each be closed on different prices.
///
/// Between a close and the next open it can be stored as a snapshot, put under other rules, or
/// corrected with [`Replay::apply_forward_correction`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Replay {
    /// This is first, so that a snapshot under unknown rules is refused before the rest of it is
    /// read.
    pub(super) rules: RuleSet,
    /// The day last opened, or [`Date::BEGINNING`].
    pub(super) today: Date,
    stage: Stage,
    pub(super) market: Market,
    pub(super) indices: Indices,
    pub(super) holdings: Holdings,
    pub(super) spinoffs: UnpricedSpinoffs,
    pub(super) selections: Selections,
    /// The positions that follow from the parts above. `positions.rs` works them out.
    pub(super) book: Book,
    pub(super) statuses: JudgedStatuses,
    #[serde(skip)]
    pub options: ReplayOptions,
    #[serde(skip)]
    pub(super) trace: Trace,
    #[serde(skip)]
    pub(super) effects: Effects,
}

impl Replay {
    /// A replay before its first day, under the version of the rules that its ledger starts on.
    pub fn new(rules: RulesVersion, options: ReplayOptions) -> Self {
        Self {
            rules: rules.into(),
            today: Date::BEGINNING,
            stage: Stage::Closed,
            market: Market::default(),
            indices: Indices::default(),
            holdings: Holdings::default(),
            spinoffs: UnpricedSpinoffs::default(),
            selections: Selections::default(),
            book: Book::default(),
            statuses: JudgedStatuses::default(),
            options,
            trace: Trace::default(),
            effects: Effects::default(),
        }
    }

    /// The version of the rules that the latest day was calculated under.
    pub fn rules_version(&self) -> RulesVersion {
        self.rules.version
    }

    /// The day last opened, if any.
    pub fn today(&self) -> Option<Date> {
        (self.today != Date::BEGINNING).then_some(self.today)
    }

    /// The first date whose facts the replay has not taken.
    pub fn next_date(&self) -> Date {
        self.today()
            .map_or(Date::BEGINNING, |today| today.plus_days(1))
    }

    /// The facts of the latest open that did not fit.
    pub fn warnings(&self) -> &[DataWarning] {
        &self.trace.warnings
    }

    /// Takes in the first listing, with no date, of a security that the replay has not heard of.
    /// That keeps a snapshot good when a ledger gains a security.
    pub fn add_listing(&mut self, listing: &Listing, names: &Names) {
        self.grow(names);
        self.market
            .amend_profile(listing.security, Date::BEGINNING, &listing.profile);
    }

    /// Makes room in every part for all the securities that have names.
    pub(super) fn grow(&mut self, names: &Names) {
        self.market.grow(names.len());
        self.holdings.grow(self.market.security_count());
        self.book.grow(self.market.security_count());
    }

    /// Moves on from a close to the open of a later day.
    pub(super) fn enter_open(&mut self, date: Date) {
        self.assert_stage(Stage::Closed);
        assert!(
            self.today().is_none_or(|today| today < date),
            "days only go forward, but {date} was opened after {}",
            self.today
        );
        self.today = date;
        self.stage = Stage::Open;
    }

    /// Moves on from the open of a day to its close.
    pub(super) fn enter_close(&mut self, date: Date) {
        self.assert_stage(Stage::Open);
        assert_eq!(
            date, self.today,
            "the day that closes is the one that opened"
        );
        self.stage = Stage::Closed;
    }

    #[track_caller]
    pub(super) fn assert_stage(&self, needed: Stage) {
        assert_eq!(
            self.stage, needed,
            "a step is out of order on {}",
            self.today
        );
    }

    /// Checks that each index counts as many members as the book has positions for it. This reads
    /// every position.
    pub(super) fn assert_member_counts(&self) {
        let mut counts = vec![0; self.indices.count()];
        for security in self.market.securities() {
            for index in self.book.holders(security) {
                counts[index.slot()] += 1;
            }
        }
        for (index, count) in self.indices.iter().zip(counts) {
            assert_eq!(
                index.member_count, count,
                "the members of {} are miscounted",
                index.id
            );
        }
    }

    /// Checks that every change of a cap since the last close was measured by an event. One that
    /// was not would escape the divisor and move a level. This values the whole book.
    pub(super) fn assert_changes_are_recorded(&self) {
        // An action can price a waiting spin-off at an open. It then follows its parent with no
        // event, and under version 1 of the rules that does move the level.
        if self.spinoffs.has_priced(&self.market.prices) {
            return;
        }
        let values = self.book.value_buckets(self.market.prices.as_slice());
        for index in self.indices.iter() {
            let state = &index.level_state;
            // A cap that could not be worked out was recorded as zero, and cannot be compared.
            if state.is_running()
                && state.closing_cap().is_positive()
                && let Ok(cap) = self.book.cap(index.number, &values)
            {
                assert_eq!(
                    state.opening_cap(),
                    cap,
                    "the cap of {} changed outside an event at the open of {}",
                    index.id,
                    self.today
                );
            }
        }
    }
}
