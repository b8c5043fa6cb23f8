//! Sorts the late facts of a commit into those that take effect at once and those that open a case.

use std::collections::{BTreeMap, BTreeSet};

use super::Impact;
use crate::domain::{
    Act, Case, Date, Definition, Fact, Family, Kind, Offset, OffsetSet, Outcome, SecurityId, Timestamp,
    Version,
};
use crate::history::{Course, Draft, History};
use crate::ledger::{Error, Ledger, Result};
use crate::log::{LogError, Message};
use crate::restate::{Difference, Exposure};

/// A late fact that could not be proved harmless.
pub struct Suspect {
    pub offset: Offset,
    /// The earliest date of any version of it.
    pub earliest: Date,
    kind: Kind,
    securities: [Option<SecurityId>; 2],
}

/// The late facts among some offsets of one commit.
#[derive(Default)]
pub struct Late {
    /// How many there are, not counting new securities and indices, which have no date.
    count: u64,
    pub suspects: Vec<Suspect>,
}

/// Finds late facts. It reads what it needs for that only once there is one.
pub struct Sifter<'a> {
    history: &'a History,
    exposure: Option<Exposure>,
    /// The last date of closes asked about, and the commit from which it is certain to be a calculation day.
    day: (Date, u64),
}

impl<'a> Sifter<'a> {
    pub fn new(history: &'a History) -> Self {
        Self { history, exposure: None, day: (Date::END, 0) }
    }

    fn exposure(&mut self) -> Result<&Exposure, LogError> {
        if let Some(exposure) = self.exposure.take() {
            return Ok(self.exposure.insert(exposure));
        }
        let mut facts = Vec::new();
        for kind in [Kind::Indices, Kind::Securities, Kind::Actions, Kind::Members] {
            facts.extend(
                self.history.versions(kind, Date::BEGINNING, Date::END)?.into_iter().map(|it| &it.fact),
            );
        }
        Ok(self.exposure.insert(Exposure::new(
            &facts,
            &self.history.docket().roster,
            self.history.names().len(),
        )))
    }

    /// Whether one more close for a date leaves the calendar as it is on every course.
    fn is_settled_day(&mut self, date: Date, commit: u64) -> Result<bool, LogError> {
        if self.day.0 != date {
            let revisions = self.history.revisions(date)?;
            let rows = || revisions.by_index().flatten();
            let first =
                rows().map(|row| row.commit).min().filter(|_| rows().all(|row| row.item.figures.is_some()));
            self.day = (date, first.filter(|&first| !restates(self.history, first)).unwrap_or(u64::MAX));
        }
        Ok(!date.is_weekday() || self.day.1 < commit)
    }

    pub fn sift(&mut self, offsets: &OffsetSet, commit: u64, through: Date) -> Result<Late> {
        let (history, mut late) = (self.history, Late::default());
        history.each_version(offsets, through, &mut |version| {
            let (fact, kind) = (&version.fact, version.fact.kind());
            let earliest = history.earliest(version.replaces)?.min(fact.date());
            if earliest > through || kind == Kind::Policies {
                return Ok(());
            }
            late.count += u64::from(earliest > Date::BEGINNING || version.replaces.is_some());
            let mut matters =
                kind == Kind::Prices && (version.cancelled || !self.is_settled_day(earliest, commit)?);
            // Views may differ in which earlier version stands, so it must be harmless against each.
            let earlier = history.chain(version.replaces.unwrap_or(0)).filter(|&old| old < version.offset);
            let mut olds =
                earlier.filter_map(|old| history.stored(old).transpose()).collect::<Result<Vec<_>, _>>()?;
            let replaces_nothing = olds.first().is_none_or(|first| {
                version.cancelled
                    || olds.iter().any(|old| old.cancelled)
                    || history.docket().holder(history.commit_at(first.offset), first.offset).is_some()
            });
            let exposure = self.exposure()?;
            matters |= replaces_nothing && exposure.can_matter(fact, None, commit, through);
            matters |= olds.drain(..).any(|old| exposure.can_matter(fact, Some(&old.fact), commit, through));
            let securities = [fact.security(), fact.other()];
            late.suspects.extend(matters.then_some(Suspect {
                offset: version.offset,
                earliest,
                kind,
                securities,
            }));
            Ok(())
        })?;
        Ok(late)
    }
}

/// Whether a commit holds a decision to restate.
pub fn restates(history: &History, commit: u64) -> bool {
    let mut decisions = history.docket().cases.values().flat_map(|file| &file.decisions);
    decisions.any(|decision| decision.commit == commit && decision.item.outcome == Outcome::Restate)
}

fn offsets(suspects: &[Suspect]) -> OffsetSet {
    suspects.iter().map(|suspect| suspect.offset).collect()
}

fn earliest(suspects: &[Suspect]) -> Date {
    suspects.iter().map(|suspect| suspect.earliest).min().unwrap_or(Date::END)
}

impl Ledger {
    /// This ledger as it would be with a draft committed.
    pub(in crate::ledger) fn drafted(&self, draft: &Draft, message: &Message) -> Result<Self> {
        Ok(Self {
            history: self.history.with_draft(draft)?,
            draft: Some(message.clone().into()),
            ..self.clone()
        })
    }

    /// Adds to a draft of facts what their lateness calls for, and gives the impact of the case, if they open one.
    pub(in crate::ledger) fn admit(&self, draft: &mut Draft, message: &Message) -> Result<Option<Impact>> {
        let Some(through) = self.history.published_through() else { return Ok(None) };
        let drafted = self.drafted(draft, message)?;
        let new = OffsetSet::from(vec![(self.history.last_offset() + 1, drafted.history.last_offset())]);
        let commit = self.history.log().head() + 1;
        let late = Sifter::new(&drafted.history).sift(&new, commit, through)?;
        drafted.check_bases(self)?;
        if late.count > 0 && message.reason.is_empty() {
            let cause =
                format!("levels are published through {through}, and {} of these facts are late", late.count);
            return Err(Error::refused(
                cause,
                "say why with --reason; --dry-run shows what they would change",
            ));
        }
        drafted.supersessions(&new)?.iter().for_each(|act| draft.push_act(act));
        let Some((held, differences)) = drafted.to_hold(late.suspects)? else { return Ok(None) };

        let mut kinds: BTreeSet<_> = held.iter().map(|suspect| suspect.kind).collect();
        let dependents = drafted.dependents(&new, &held, through)?;
        kinds.extend((!dependents.is_empty()).then_some(Kind::Members));
        let kinds: Vec<_> = kinds.into_iter().collect();
        let policy = self.policy_on(Timestamp::from_micros(self.history.log().now()).date())?;
        let measure = drafted.measure(&differences, &kinds, policy, through)?;
        let (holds, earliest) =
            (offsets(&held).union(&dependents), Some(earliest(&held)).filter(|&date| date > Date::BEGINNING));
        let case = Case {
            case: commit,
            holds,
            kinds,
            earliest,
            published_through: through,
            policy,
            measure: measure.clone(),
        };
        draft.push_act(&Act::Cases(case));
        self.drafted(draft, message)?.describe_impact(&[commit], &differences, measure).map(Some)
    }

    /// A published index keeps its currency and its base.
    fn check_bases(&self, before: &Self) -> Result<()> {
        let (old, new) =
            (before.family(&before.history.corrected())?, self.family(&self.history.corrected())?);
        let fixed = |family: &Family<'_>, id: &str| {
            let base = |own: &Definition| (own.base_date, own.base_value, own.base_divisor);
            family.base(id).map(|own| (base(own), family.rules(id, Date::BEGINNING).currency))
        };
        match self.history.docket().roster.keys().find(|id| fixed(&old, id) != fixed(&new, id)) {
            Some(id) => Err(Error::refused(
                format!(
                    "{id} has been published, so its currency and base cannot change, nor can it be withdrawn"
                ),
                "define a new index, and end this one with `ceases`",
            )),
            None => Ok(()),
        }
    }

    fn supersessions(&self, new: &OffsetSet) -> Result<Vec<Act>> {
        let (history, mut taken) = (&self.history, BTreeMap::<_, Vec<_>>::new());
        if history.docket().open_cases().next().is_some() {
            history.each_version(new, Date::END, &mut |version| {
                let holder = |old| history.docket().holder(history.commit_at(old), old);
                if let Some((old, file)) = version.replaces.and_then(|old| Some((old, holder(old)?)))
                    && file.is_open()
                {
                    taken.entry(file.opened.case).or_default().push(old);
                }
                Ok(())
            })?;
        }
        Ok(taken
            .into_iter()
            .map(|(case, old)| Act::Supersessions { case, offsets: old.into_iter().collect() })
            .collect())
    }

    /// The suspects that have to be held, if any, and what they change.
    fn to_hold(&self, suspects: Vec<Suspect>) -> Result<Option<(Vec<Suspect>, Vec<Difference>)>> {
        if suspects.is_empty() {
            return Ok(None);
        }
        let course = self.history.official(&[])?;
        let named: BTreeSet<_> = suspects.iter().flat_map(|suspect| suspect.securities).flatten().collect();
        let mut held_during = BTreeMap::<SecurityId, (Date, Date)>::new();
        let differences = self.differences(&course, earliest(&suspects), &mut |_, replay, day| {
            for &security in named.iter().filter(|&&security| replay.holds(security)) {
                held_during.entry(security).or_insert((day.date, day.date)).1 = day.date;
            }
            Ok(())
        })?;
        if differences.is_empty() {
            return Ok(None);
        }
        // Facts from when their security was in no index are likely harmless. One more replay makes sure.
        let is_outside = |suspect: &Suspect| {
            let (Some(security), None) = suspect.securities.into() else { return false };
            let during = held_during.get(&security);
            let before = during.is_some_and(|(first, _)| suspect.earliest.plus_days(10) < *first);
            let after = during.is_none_or(|(_, last)| suspect.earliest > *last);
            match suspect.kind {
                Kind::Prices | Kind::Dividends => before || after,
                Kind::Shares | Kind::Floats | Kind::Securities => after,
                _ => false,
            }
        };
        let (outside, mut held): (Vec<_>, Vec<_>) = suspects.into_iter().partition(is_outside);
        if !outside.is_empty() {
            let rest = Course { lens: course.lens.hiding(&offsets(&held)), ..course };
            if held.is_empty()
                || !self.differences(&rest, earliest(&outside), &mut |_, _, _| Ok(()))?.is_empty()
            {
                held.extend(outside);
            }
        }
        Ok(Some((held, differences)))
    }

    /// The new changes of membership that make sense only after a held action or change of membership.
    fn dependents(&self, new: &OffsetSet, held: &[Suspect], through: Date) -> Result<OffsetSet> {
        let moved = held.iter().filter_map(|suspect| match suspect.kind {
            Kind::Members => suspect.securities[0],
            _ => suspect.securities[1],
        });
        let moved: BTreeSet<_> = moved.collect();
        let depends = |version: &&Version| {
            new.contains(version.offset)
                && matches!(&version.fact, Fact::Member(row) if moved.contains(&row.security))
        };
        let later = self.history.versions(Kind::Members, through.plus_days(1), Date::END)?;
        Ok(later.into_iter().filter(depends).map(|version| version.offset).collect())
    }

    /// The offset of the policy in force on a date, unless that is the default.
    fn policy_on(&self, date: Date) -> Result<Option<Offset>> {
        let policies =
            self.history.standing(&[Kind::Policies], Date::BEGINNING, date, &self.history.corrected())?;
        Ok(policies.into_iter().max_by_key(|policy| policy.fact.date()).map(|policy| policy.offset))
    }
}
