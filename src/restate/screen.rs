//! Finds the late facts of a commit, and sets aside those that provably change no published level.
//!
//! This is the cheap first step of triage, with no replay. The audit takes the same step, to learn
//! which commits changed the past.

use super::exposure::Exposure;
use crate::domain::{CommitNumber, Date, Kind, Offset, OffsetSet, SecurityId, StoredFact, Text};
use crate::error::Result;
use crate::history::History;
use crate::log::LogError;

/// A version of a fact that is dated on or before the last published day, or that replaces one.
pub struct LateFact {
    pub offset: Offset,
    pub date: Date,
    /// The earliest date of any version of the fact. Moving a dividend from Tuesday to Friday
    /// changes Tuesday too.
    pub earliest: Date,
    pub kind: Kind,
    pub security: Option<SecurityId>,
    /// The second security of a corporate action.
    pub other: Option<SecurityId>,
    /// The currency of an exchange rate, or the country of a tax rate.
    pub currency_or_country: Option<Text>,
}

impl LateFact {
    /// Describes a version, whether or not it turns out to be late.
    pub fn of(history: &History, version: &StoredFact) -> Result<Self, LogError> {
        let fact = &version.fact;
        let is_rate = matches!(fact.kind(), Kind::Fx | Kind::Taxes);
        Ok(Self {
            offset: version.offset,
            date: fact.date(),
            earliest: history.earliest(version.replaces)?.min(fact.date()),
            kind: fact.kind(),
            security: fact.security(),
            other: fact.other(),
            currency_or_country: if is_rate { fact.key().label } else { None },
        })
    }
}

/// The offsets of some late facts.
pub fn offsets_of(facts: &[LateFact]) -> OffsetSet {
    facts.iter().map(|fact| fact.offset).collect()
}

/// The earliest date that some late facts bear on; `Date::END` if there are none.
pub fn earliest_of(facts: &[LateFact]) -> Date {
    facts
        .iter()
        .map(|fact| fact.earliest)
        .min()
        .unwrap_or(Date::END)
}

/// The late facts of one commit.
#[derive(Default)]
pub struct ScreenedFacts {
    /// How many there are. New securities and indices have no date, and are not counted.
    pub count: u64,
    /// The facts that may change a published level. Only a replay can tell.
    pub may_change_levels: Vec<LateFact>,
    /// The facts that cannot, but that may change a logged review, which ranks non-members too.
    pub may_change_reviews: Vec<LateFact>,
}

/// Screens the commits of one history. It reads what its proofs need only when it meets a late
/// fact.
pub struct LateFactScreen<'a> {
    history: &'a History,
    exposure: Option<Exposure>,
    /// The last date looked up, since the closes of one date come together.
    last_looked_up: Option<CertainDay>,
}

/// From when a date is a calculation day in every view.
#[derive(Clone, Copy)]
struct CertainDay {
    date: Date,
    /// The commit that published it in the ordinary way, if it has stayed on the record since.
    published_by: Option<CommitNumber>,
}

impl<'a> LateFactScreen<'a> {
    pub fn new(history: &'a History) -> Self {
        Self {
            history,
            exposure: None,
            last_looked_up: None,
        }
    }

    /// Screens the facts at some offsets of `commit`, before which the last published day was
    /// `through`.
    pub fn screen(
        &mut self,
        offsets: &OffsetSet,
        commit: CommitNumber,
        through: Date,
    ) -> Result<ScreenedFacts> {
        let history = self.history;
        let mut screened = ScreenedFacts::default();
        history.each_version(offsets, through, &mut |version| {
            let late = LateFact::of(history, version)?;
            // A policy governs the cases that open after it is recorded, whatever its date.
            if late.earliest > through || late.kind == Kind::Policies {
                return Ok(());
            }
            let is_dated = late.earliest > Date::BEGINNING || version.replaces.is_some();
            screened.count += u64::from(is_dated);

            if self.may_change_calendar(version, commit)?
                || self.may_change_figures(version, commit, through)?
            {
                screened.may_change_levels.push(late);
            } else if is_dated && late.security.is_some() && history.has(Kind::Reviews) {
                screened.may_change_reviews.push(late);
            }
            Ok(())
        })?;
        Ok(screened)
    }

    /// Whether a version may add a calculation day or take one away. Any close can, even that of a
    /// security in no index, because every weekday with a close is a calculation day.
    fn may_change_calendar(
        &mut self,
        version: &StoredFact,
        commit: CommitNumber,
    ) -> Result<bool, LogError> {
        if version.fact.kind() != Kind::Prices {
            return Ok(false);
        }
        if version.cancelled {
            return Ok(true);
        }
        let date = version.fact.date();
        let is_certain = self
            .certain_day(date)?
            .published_by
            .is_some_and(|published| published < commit);
        Ok(date.is_weekday() && !is_certain)
    }

    fn certain_day(&mut self, date: Date) -> Result<CertainDay, LogError> {
        if let Some(day) = self.last_looked_up.filter(|day| day.date == date) {
            return Ok(day);
        }
        let revisions = self.history.revisions(date)?;
        let levels = || revisions.by_index().flatten();
        let was_withdrawn = levels().any(|level| level.item.figures.is_none());
        // A day that a restatement added is missing from the views before that.
        let published_by = levels()
            .map(|level| level.commit)
            .min()
            .filter(|&first| !was_withdrawn && !self.history.register().restates_in(first));
        Ok(*self
            .last_looked_up
            .insert(CertainDay { date, published_by }))
    }

    /// Whether a version may change a published figure. Views differ in which earlier version of
    /// the fact stands, so it is harmless only if it is so in the place of each.
    pub fn may_change_figures(
        &mut self,
        version: &StoredFact,
        commit: CommitNumber,
        through: Date,
    ) -> Result<bool, LogError> {
        let history = self.history;
        let mut earlier = Vec::new();
        if let Some(replaced) = version.replaces {
            for offset in history
                .version_offsets(replaced)
                .filter(|&offset| offset < version.offset)
            {
                earlier.extend(history.version_ref(offset)?);
            }
        }
        // Some view may be without the fact altogether, before this version or after it.
        let may_be_absent = earlier.first().is_none_or(|first| {
            let was_held = history.holding_case(first.offset).is_some();
            was_held || version.cancelled || earlier.iter().any(|old| old.cancelled)
        });

        for (&displaced, by) in &history.register().displacements {
            if by.contains(&version.offset) {
                earlier.extend(history.version_ref(displaced)?);
            }
        }

        let exposure = match &mut self.exposure {
            Some(exposure) => exposure,
            unread @ None => unread.insert(Exposure::of(history)?),
        };
        let matters_against = |old| exposure.can_matter(&version.fact, old, commit, through);
        Ok((may_be_absent && matters_against(None))
            || earlier.iter().any(|old| matters_against(Some(&old.fact))))
    }
}
