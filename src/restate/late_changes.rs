//! Finds the published days whose client files one commit changed.
//!
//! The official view is replayed as it was before the commit and as the commit left it, and the
//! digests of the days' files are compared. The commit's facts that were on time are left out of
//! both. They can add to what an old file says of the future, such as a coming dividend, but that
//! is news and no correction.

use std::collections::BTreeSet;

use super::day_files::{ACTION_NOTICE_DAYS, Focus, digest_days};
use super::exposure::links;
use super::screen::LateFactScreen;
use crate::domain::{
    Attribute, CommitNumber, Currency, Date, Definition, Fact, Kind, Offset, OffsetSet, SecurityId,
    StoredFact, Text, View, Visibility,
};
use crate::error::Result;
use crate::history::History;
use crate::log::LogError;
use crate::projection::{LedgerState, ViewPlan};
use crate::review::review_in;

/// Some days, each of one index.
pub type IndexDays = BTreeSet<(Date, Text)>;

/// The late facts that a commit brings in or decides on, as far as they can bear on client files.
pub struct LateChange {
    /// The commit's facts that are not late.
    on_time: OffsetSet,
    /// The last day published before the commit.
    through: Date,
    /// The earliest date of any of the facts.
    earliest: Date,
    /// The securities that the facts name.
    securities: BTreeSet<SecurityId>,
    /// The currencies of those that are exchange rates.
    currencies: BTreeSet<Currency>,
    /// Whether any fact, such as a definition, can reach securities that it does not name.
    is_market_wide: bool,
    /// Whether any fact does more than rename a security.
    changes_figures: bool,
    has_reviews: bool,
}

/// Screens the commits of one history for late changes, with no replay.
pub struct LateChangeScreen<'a> {
    history: &'a History,
    levels_screen: LateFactScreen<'a>,
}

impl<'a> LateChangeScreen<'a> {
    pub fn new(history: &'a History) -> Self {
        Self {
            history,
            levels_screen: LateFactScreen::new(history),
        }
    }

    /// What may have changed in the commit whose events are at `first` to `last`, before which the
    /// last published day was `through`. For nearly every commit that is nothing.
    pub fn screen(
        &mut self,
        first: Offset,
        last: Offset,
        through: Date,
    ) -> Result<Option<LateChange>> {
        let history = self.history;
        let commit = history.commit_at(first);
        let events = OffsetSet::from(vec![(first, last)]);
        let mut change = LateChange {
            on_time: OffsetSet::default(),
            through,
            earliest: Date::END,
            securities: BTreeSet::new(),
            currencies: BTreeSet::new(),
            is_market_wide: false,
            changes_figures: false,
            has_reviews: false,
        };

        let mut late = Vec::new();
        let mut listed_before = None;
        history.each_version(&events, through, &mut |version| {
            if earliest_date(history, version)? > through {
                return Ok(());
            }
            late.push(version.offset);
            if let Fact::Listing(listing) = &version.fact {
                let known = match &mut listed_before {
                    Some(known) => known,
                    unread @ None => unread.insert(securities_before(history, first)?),
                };
                // A new security reaches an index only through other facts, which name it.
                if !known.contains(&listing.security) {
                    return Ok(());
                }
            }
            self.add_new_version(&mut change, version, commit)
        })?;
        change.on_time = events.without(&late.into_iter().collect());

        for case in history.register().cases.values() {
            if case.decisions.iter().any(|made| made.commit == commit) {
                history.each_version(&case.held, Date::END, &mut |version| {
                    change.add(history, version)
                })?;
            }
        }
        Ok((change.earliest < Date::END).then_some(change))
    }

    /// Adds a late version that `commit` records, unless it provably changes no file.
    fn add_new_version(
        &mut self,
        change: &mut LateChange,
        version: &StoredFact,
        commit: CommitNumber,
    ) -> Result<(), LogError> {
        let history = self.history;
        // A version that joins a case which is fixed forward may be in effect already.
        let register = history.register();
        let is_held = register
            .first_holder(commit, version.offset)
            .is_some_and(|case| {
                let first_decision = register.cases[&case].decisions.first();
                first_decision.is_none_or(|decision| decision.commit > commit)
            });
        // A pro-forma shows a review's latest version even while a case holds it.
        if is_held && version.fact.kind() != Kind::Reviews {
            return Ok(());
        }
        // The last day's files have the next open, and so the securities that join at it.
        let horizon = change.through.plus_days(ACTION_NOTICE_DAYS);
        let screen = &mut self.levels_screen;
        if screen.may_change_figures(version, commit, horizon)? {
            if !only_renames_or_splits_index(history, version)? {
                change.add(history, version)?;
            }
        } else if renames_security(history, version)? {
            change.earliest = change.earliest.min(earliest_date(history, version)?);
            change.securities.extend(version.fact.security());
        }
        Ok(())
    }
}

/// The earliest date of any version of a fact.
fn earliest_date(history: &History, version: &StoredFact) -> Result<Date, LogError> {
    Ok(history.earliest(version.replaces)?.min(version.fact.date()))
}

/// The securities that were listed before an offset.
fn securities_before(history: &History, offset: Offset) -> Result<BTreeSet<SecurityId>, LogError> {
    let mut listings = history.versions(Kind::Securities, Date::BEGINNING, Date::END)?;
    listings.retain(|listing| listing.offset < offset);
    let securities = listings
        .iter()
        .filter_map(|listing| listing.fact.security());
    Ok(securities.collect())
}

/// The versions of a fact before this one.
fn earlier_versions(history: &History, version: &StoredFact) -> Result<Vec<StoredFact>, LogError> {
    let mut versions = history.all_versions(version)?;
    versions.retain(|other| other.offset < version.offset);
    Ok(versions)
}

/// Whether a version may change the name that a security has on some day.
fn renames_security(history: &History, version: &StoredFact) -> Result<bool, LogError> {
    let name_of = |version: &StoredFact| match &version.fact {
        Fact::Listing(listing) if !version.cancelled => {
            listing.profile.get(Attribute::Name).cloned()
        }
        _ => None,
    };
    if version.fact.kind() != Kind::Securities {
        return Ok(false);
    }
    let name = name_of(version);
    let earlier = earlier_versions(history, version)?;
    if earlier.is_empty() {
        return Ok(name.is_some());
    }
    Ok(earlier.iter().any(|old| name_of(old) != name))
}

/// Whether a version is a definition that differs from its earlier versions in the index's name
/// or its breakdowns alone. No file shows the name, and a breakdown only adds or ends sub-indices.
fn only_renames_or_splits_index(history: &History, version: &StoredFact) -> Result<bool, LogError> {
    let essentials = |version: &StoredFact| match &version.fact {
        Fact::Definition(definition) if !version.cancelled => Some(Definition {
            name: None,
            split_by: None,
            ..Definition::clone(definition)
        }),
        _ => None,
    };
    let Some(definition) = essentials(version) else {
        return Ok(false);
    };
    let earlier = earlier_versions(history, version)?;
    let is_same = |old| essentials(old).as_ref() == Some(&definition);
    Ok(!earlier.is_empty() && earlier.iter().all(is_same))
}

impl LateChange {
    fn add(&mut self, history: &History, version: &StoredFact) -> Result<(), LogError> {
        let fact = &version.fact;
        match fact.kind() {
            // These reach the files only through a published level, which then has a new revision.
            Kind::Taxes | Kind::Forecasts | Kind::Policies => return Ok(()),
            Kind::Fx => {
                if let Fact::Rate(rate) = fact {
                    self.currencies.insert(rate.currency);
                }
            }
            Kind::Reviews => {
                self.has_reviews = true;
                self.is_market_wide = true;
            }
            Kind::Indices | Kind::Rules => self.is_market_wide = true,
            Kind::Judgements => self.is_market_wide |= fact.security().is_none(),
            Kind::Securities
            | Kind::Prices
            | Kind::Shares
            | Kind::Floats
            | Kind::Dividends
            | Kind::Actions
            | Kind::Members => {}
        }
        self.securities.extend(fact.securities());
        self.changes_figures = true;
        self.earliest = self.earliest.min(earliest_date(history, version)?);
        Ok(())
    }

    /// Whether the files of any day up to `last_day` may have changed.
    pub fn may_reach(&self, history: &History, last_day: Date) -> bool {
        // A review is in the pro-forma from its cut-off, however long before its own date that is.
        self.has_reviews || first_day_showing(history, self.earliest) <= last_day
    }

    /// The days from `from` to `to` whose files differ between the states just `before` and just
    /// `after` the commit. An index's day counts only if it had been published before.
    pub fn changed_days(
        &self,
        before: &LedgerState,
        after: &LedgerState,
        from: Date,
        to: Date,
    ) -> Result<IndexDays> {
        let to = to.min(self.through);
        let mut changed = self.changed_by_replay(before, after, from, to)?;
        if self.has_reviews {
            changed.extend(self.changed_proformas(&before.history, &after.history, from, to)?);
        }

        let changed: Vec<_> = changed.into_iter().collect();
        let mut published = IndexDays::new();
        for of_day in changed.chunk_by(|left, right| left.0 == right.0) {
            let revisions = before.history.revisions(of_day[0].0)?;
            let was_published = |(_, index): &&(Date, Text)| !revisions.of(index).is_empty();
            published.extend(of_day.iter().filter(was_published).cloned());
        }
        Ok(published)
    }

    /// The days whose yield, constituents or coming actions differ.
    fn changed_by_replay(
        &self,
        before: &LedgerState,
        after: &LedgerState,
        from: Date,
        to: Date,
    ) -> Result<IndexDays> {
        let history = &after.history;
        let old_plan = before.plan(View::Official)?;
        let official = after.plan(View::Official)?;
        let new_plan = ViewPlan {
            visibility: official.visibility.hiding(&self.on_time),
            ..official
        };
        let mut changed = IndexDays::new();
        let from = from.max(first_day_showing(history, self.earliest));
        let first_difference = old_plan.first_difference(&new_plan, history, &OffsetSet::default());
        if from > to || first_difference == Date::END {
            return Ok(changed);
        }

        let focus = self.focus(after)?;
        let old_days = digest_days(before, &old_plan, &focus, from, to)?;
        let new_days = digest_days(after, &new_plan, &focus, from, to)?;
        for (date, old_digests) in old_days {
            for (index, old) in old_digests {
                let new = new_days.get(&date).and_then(|digests| digests.get(&index));
                if new != Some(&old) {
                    changed.insert((date, index));
                }
            }
        }
        Ok(changed)
    }

    /// The parts of the files that the facts can change.
    fn focus(&self, after: &LedgerState) -> Result<Focus> {
        let history = &after.history;
        let mut securities = self.securities.clone();
        if self.is_market_wide {
            securities.extend(history.names().all());
        } else if self.changes_figures {
            securities.extend(self.securities_at_rates(history)?);
            // A successor inherits from its source, and a size test values a company's lines together.
            let links = links(history)?;
            loop {
                let count = securities.len();
                for link in &links {
                    if link.securities.iter().any(|id| securities.contains(id)) {
                        securities.extend(link.securities);
                    }
                }
                if securities.len() == count {
                    break;
                }
            }
        }
        Ok(Focus {
            securities,
            has_yields: self.changes_figures,
        })
    }

    /// The securities whose rows the late exchange rates can change without changing a published
    /// cap: those quoted or paid in the currencies, and those that an open values afresh.
    fn securities_at_rates(&self, history: &History) -> Result<Vec<SecurityId>> {
        let mut securities = Vec::new();
        if self.currencies.is_empty() {
            return Ok(securities);
        }
        let horizon = self.through.plus_days(ACTION_NOTICE_DAYS);
        let mut priced = history.versions(Kind::Securities, Date::BEGINNING, horizon)?;
        priced.extend(history.versions(Kind::Dividends, self.earliest, horizon)?);
        for stored in priced {
            let unit = match &stored.fact {
                Fact::Listing(listing) => listing.profile.currency,
                Fact::Dividend(dividend) => dividend.currency,
                _ => None,
            };
            if unit.is_some_and(|unit| self.currencies.contains(&unit.currency)) {
                securities.extend(stored.fact.security());
            }
        }
        for kind in [Kind::Members, Kind::Actions] {
            for stored in history.versions(kind, self.earliest.plus_days(1), horizon)? {
                securities.extend(stored.fact.securities());
            }
        }
        Ok(securities)
    }

    /// The days between the cut-off and the effective date of each review that came or went.
    fn changed_proformas(
        &self,
        before: &History,
        after: &History,
        from: Date,
        to: Date,
    ) -> Result<IndexDays> {
        let standing = |visibility: Visibility| -> Result<BTreeSet<Offset>> {
            let reviews = after.standing(&[Kind::Reviews], from, Date::END, &visibility)?;
            Ok(reviews.iter().map(|review| review.offset).collect())
        };
        let old = standing(before.corrected())?;
        let new = standing(after.corrected().hiding(&self.on_time))?;
        let mut changed = IndexDays::new();
        for &offset in old.symmetric_difference(&new) {
            if let Some(review) = after.version_ref(offset)?.and_then(review_in) {
                let last = to.min(review.effective.plus_days(-1));
                let days = after.level_dates(from.max(review.cutoff), last);
                changed.extend(days.map(|date| (date, review.index.clone())));
            }
        }
        Ok(changed)
    }
}

/// The first published day whose files can show a fact of some date: as a coming action, or in the
/// constituents at the next open. It is `Date::END` if there is none.
fn first_day_showing(history: &History, date: Date) -> Date {
    let notice_from = date.plus_days(-ACTION_NOTICE_DAYS).max(Date::BEGINNING);
    let with_notice = history.level_dates(notice_from, Date::END).next();
    if let Some(day) = with_notice
        && day < date
    {
        return day;
    }
    let before_a_gap = history.level_dates(Date::BEGINNING, notice_from).last();
    before_a_gap.or(with_notice).unwrap_or(Date::END)
}
