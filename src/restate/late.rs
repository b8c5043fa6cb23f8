//! Sorts the late facts of a commit into those that take effect at once and those that open a case.

use std::collections::{BTreeMap, BTreeSet};

use super::differences::find_differences;
use super::impact::Impact;
use super::impact::describe_impact;
use super::impact::measure_under_policy;
use crate::calc::Replay;
use crate::domain::{
    Attribute, Case, Date, Day, Definition, Fact, Family, GovernanceEvent, Kind, Offset, OffsetSet,
    Outcome, SecurityId, StoredFact, Text, Timestamp,
};
use crate::error::Error;
use crate::error::Result;
use crate::history::{Draft, History, ViewPlan};
use crate::log::{LogError, Message};
use crate::projection::LedgerState;
use crate::restate::{Difference, Exposure};
use crate::review;

/// A late fact that could not be proved harmless.
pub struct Suspect {
    pub offset: Offset,
    /// The earliest date of any version of it.
    pub earliest: Date,
    kind: Kind,
    securities: [Option<SecurityId>; 2],
    /// The currency of a rate, or the country of a tax.
    label: Option<Text>,
}

/// The late facts among some offsets of one commit.
#[derive(Default)]
pub struct Late {
    /// How many there are, not counting new securities and indices, which have no date.
    count: u64,
    pub suspects: Vec<Suspect>,
    /// Those that can touch no published level, but could touch a review.
    others: Vec<Suspect>,
}

/// Finds late facts. It reads what it needs for that only once there is one.
pub struct LateFactScreen<'a> {
    history: &'a History,
    exposure: Option<Exposure>,
    /// The last date of closes asked about, and the commit from which it is certain to be a calculation day.
    day: (Date, u64),
}

impl<'a> LateFactScreen<'a> {
    pub fn new(history: &'a History) -> Self {
        Self {
            history,
            exposure: None,
            day: (Date::END, 0),
        }
    }

    fn exposure(&mut self) -> Result<&Exposure, LogError> {
        if let Some(exposure) = self.exposure.take() {
            return Ok(self.exposure.insert(exposure));
        }
        let mut facts = Vec::new();
        for kind in [
            Kind::Indices,
            Kind::Securities,
            Kind::Actions,
            Kind::Members,
        ] {
            facts.extend(
                self.history
                    .versions(kind, Date::BEGINNING, Date::END)?
                    .into_iter()
                    .map(|it| &it.fact),
            );
        }
        Ok(self.exposure.insert(Exposure::new(
            &facts,
            &self.history.register().first_published,
            self.history.names().len(),
        )))
    }

    /// Whether one more close for a date leaves the calendar as it is on every course.
    fn is_settled_day(&mut self, date: Date, commit: u64) -> Result<bool, LogError> {
        if self.day.0 != date {
            let revisions = self.history.revisions(date)?;
            let rows = || revisions.by_index().flatten();
            let first = rows()
                .map(|row| row.commit)
                .min()
                .filter(|_| rows().all(|row| row.item.figures.is_some()));
            self.day = (
                date,
                first
                    .filter(|&first| !restates(self.history, first))
                    .unwrap_or(u64::MAX),
            );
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
            let is_dated = earliest > Date::BEGINNING || version.replaces.is_some();
            late.count += u64::from(is_dated);
            let mut matters = kind == Kind::Prices
                && (version.cancelled || !self.is_settled_day(earliest, commit)?);
            // Views may differ in which earlier version stands, so it must be harmless against each.
            let earlier = history
                .chain(version.replaces.unwrap_or(0))
                .filter(|&old| old < version.offset);
            let mut olds = earlier
                .filter_map(|old| history.stored(old).transpose())
                .collect::<Result<Vec<_>, _>>()?;
            let replaces_nothing = olds.first().is_none_or(|first| {
                version.cancelled
                    || olds.iter().any(|old| old.cancelled)
                    || history.holding_case(first.offset).is_some()
            });
            let exposure = self.exposure()?;
            matters |= replaces_nothing && exposure.can_matter(fact, None, commit, through);
            matters |= olds
                .drain(..)
                .any(|old| exposure.can_matter(fact, Some(&old.fact), commit, through));
            let label = matches!(kind, Kind::Fx | Kind::Taxes)
                .then(|| fact.key().label)
                .flatten();
            let securities = [fact.security(), fact.other()];
            let suspect = Suspect {
                offset: version.offset,
                earliest,
                kind,
                securities,
                label,
            };
            if matters {
                late.suspects.push(suspect);
            } else if is_dated && fact.security().is_some() && history.has(Kind::Reviews) {
                late.others.push(suspect);
            }
            Ok(())
        })?;
        Ok(late)
    }
}

/// Whether a commit holds a decision to restate.
pub fn restates(history: &History, commit: u64) -> bool {
    let mut decisions = history
        .register()
        .cases
        .values()
        .flat_map(|file| &file.decisions);
    decisions.any(|decision| decision.commit == commit && decision.item.outcome == Outcome::Restate)
}

/// The currencies whose rates, and the countries whose taxes, a day's figures may depend on.
fn labels_in_use(replay: &Replay, day: &Day<'_>) -> Vec<Text> {
    let held = replay
        .securities()
        .filter(|&security| replay.holds(security));
    let mut currencies: BTreeSet<_> = held
        .filter_map(|it| replay.profile(it).currency)
        .map(|unit| unit.currency)
        .collect();
    currencies.extend(replay.indices().map(|index| index.rules().currency));
    let mut labels = Vec::new();
    for version in &day.facts {
        if let Fact::Dividend(own) = &version.fact
            && replay.holds(own.security)
        {
            currencies.extend(own.currency.map(|unit| unit.currency));
            labels.extend(
                replay
                    .profile(own.security)
                    .get(Attribute::Country)
                    .cloned(),
            );
        }
    }
    labels.extend(
        currencies
            .into_iter()
            .map(|currency| currency.to_string().into()),
    );
    labels
}

fn offsets(suspects: &[Suspect]) -> OffsetSet {
    suspects.iter().map(|suspect| suspect.offset).collect()
}

fn earliest(suspects: &[Suspect]) -> Date {
    suspects
        .iter()
        .map(|suspect| suspect.earliest)
        .min()
        .unwrap_or(Date::END)
}

/// Adds to a draft of facts what their lateness calls for, and gives the impact of the case, if they open one.
pub fn triage_late_facts(
    state: &LedgerState,
    draft: &mut Draft,
    message: &Message,
) -> Result<Option<Impact>> {
    let Some(through) = state.history.published_through() else {
        return Ok(None);
    };
    let drafted = state.drafted(draft, message)?;
    let new = OffsetSet::from(vec![(
        state.history.last_offset() + 1,
        drafted.history.last_offset(),
    )]);
    let commit = state.history.log().head() + 1;
    let late = LateFactScreen::new(&drafted.history).sift(&new, commit, through)?;
    check_bases(&drafted, state)?;
    if late.count > 0 && message.reason.is_empty() {
        let cause = format!(
            "levels are published through {through}, and {} of these facts are late",
            late.count
        );
        return Err(Error::refused(
            cause,
            "say why with --reason; --dry-run shows what they would change",
        ));
    }
    supersessions(&drafted, &new)?
        .iter()
        .for_each(|act| draft.push_governance(act));
    let (mut held, mut free, differences) = sort_by_levels(&drafted, late.suspects)?;
    free.extend(late.others);
    let with = drafted.history.official(&[])?;
    let from = earliest(&held).min(earliest(&free));
    let reviews = review::changed_reviews(
        &drafted,
        from,
        &ViewPlan {
            visibility: with.visibility.hiding(&new),
            ..with.clone()
        },
        &with,
    )?;
    let candidates: BTreeSet<_> = reviews
        .iter()
        .flat_map(|review| &review.candidates)
        .collect();
    let bears = |suspect: &Suspect| {
        suspect.securities[0].is_none_or(|security| candidates.contains(&security))
    };
    held.extend(
        free.into_iter()
            .filter(|suspect| !reviews.is_empty() && bears(suspect)),
    );
    if held.is_empty() {
        return Ok(None);
    }

    let mut kinds: BTreeSet<_> = held.iter().map(|suspect| suspect.kind).collect();
    let dependents = find_dependents(&drafted, &new, &held, through)?;
    kinds.extend(dependents.iter().map(|version| version.fact.kind()));
    let dependents = dependents.iter().map(|version| version.offset).collect();
    let kinds: Vec<_> = kinds.into_iter().collect();
    let policy = policy_on(
        state,
        Timestamp::from_micros(state.history.log().now()).date(),
    )?;
    let measure = measure_under_policy(&drafted, &differences, &kinds, policy, through)?;
    let (holds, earliest) = (
        offsets(&held).union(&dependents),
        Some(earliest(&held)).filter(|&date| date > Date::BEGINNING),
    );
    let case = Case {
        case: commit,
        holds,
        kinds,
        earliest,
        published_through: through,
        policy,
        measure: measure.clone(),
    };
    draft.push_governance(&GovernanceEvent::Cases(case));
    Ok(Some(Impact {
        reviews,
        ..describe_impact(
            &state.drafted(draft, message)?,
            &[commit],
            &differences,
            measure,
        )?
    }))
}

/// A published index keeps its currency and its base.
fn check_bases(state: &LedgerState, before: &LedgerState) -> Result<()> {
    let (old, new) = (
        before.family(&before.history.corrected())?,
        state.family(&state.history.corrected())?,
    );
    let fixed = |family: &Family<'_>, id: &str| {
        let base = |own: &Definition| (own.base_date, own.base_value, own.base_divisor);
        family
            .base(id)
            .map(|own| (base(own), family.rules(id, Date::BEGINNING).currency))
    };
    match state
        .history
        .register()
        .first_published
        .keys()
        .find(|id| fixed(&old, id) != fixed(&new, id))
    {
        Some(id) => Err(Error::refused(
            format!(
                "{id} has been published, so its currency and base cannot change, nor can it be withdrawn"
            ),
            "define a new index, and end this one with `ceases`",
        )),
        None => Ok(()),
    }
}

fn supersessions(state: &LedgerState, new: &OffsetSet) -> Result<Vec<GovernanceEvent>> {
    let (history, mut taken) = (&state.history, BTreeMap::<_, Vec<_>>::new());
    if history.register().open_cases().next().is_some() {
        history.each_version(new, Date::END, &mut |version| {
            if let Some((old, file)) = version
                .replaces
                .and_then(|old| Some((old, history.holding_case(old)?)))
                && file.is_open()
            {
                taken.entry(file.opened.case).or_default().push(old);
            }
            Ok(())
        })?;
    }
    Ok(taken
        .into_iter()
        .map(|(case, old)| GovernanceEvent::Supersessions {
            case,
            offsets: old.into_iter().collect(),
        })
        .collect())
}

/// The suspects that change published figures, those that do not, and the changes.
fn sort_by_levels(
    state: &LedgerState,
    suspects: Vec<Suspect>,
) -> Result<(Vec<Suspect>, Vec<Suspect>, Vec<Difference>)> {
    if suspects.is_empty() {
        return Ok(Default::default());
    }
    let plan = state.history.official(&[])?;
    let named: BTreeSet<_> = suspects
        .iter()
        .flat_map(|suspect| suspect.securities)
        .flatten()
        .collect();
    let mut held_during = BTreeMap::<SecurityId, (Date, Date)>::new();
    let (has_labels, mut last_used) = (
        suspects.iter().any(|it| it.label.is_some()),
        BTreeMap::new(),
    );
    let differences =
        find_differences(state, &plan, earliest(&suspects), &mut |_, replay, day| {
            if has_labels {
                last_used.extend(
                    labels_in_use(replay, day)
                        .into_iter()
                        .map(|label| (label, day.date)),
                );
            }
            for &security in named.iter().filter(|&&security| replay.holds(security)) {
                held_during
                    .entry(security)
                    .or_insert((day.date, day.date))
                    .1 = day.date;
            }
            Ok(())
        })?;
    if differences.is_empty() {
        return Ok((Vec::new(), suspects, differences));
    }
    // Facts from when no index had any use for them are likely harmless. One more replay makes sure.
    let is_outside = |suspect: &Suspect| {
        if let Some(label) = &suspect.label {
            return last_used
                .get(label)
                .is_none_or(|last| *last < suspect.earliest);
        }
        let (Some(security), None) = suspect.securities.into() else {
            return false;
        };
        let during = held_during.get(&security);
        let before = during.is_some_and(|(first, _)| suspect.earliest.plus_days(10) < *first);
        let after = during.is_none_or(|(_, last)| suspect.earliest > *last);
        match suspect.kind {
            Kind::Prices | Kind::Dividends => before || after,
            Kind::Shares | Kind::Floats | Kind::Securities => after,
            _ => false,
        }
    };
    let (mut outside, mut held): (Vec<_>, Vec<_>) = suspects.into_iter().partition(is_outside);
    if !outside.is_empty() {
        let rest = ViewPlan {
            visibility: plan.visibility.hiding(&offsets(&held)),
            ..plan
        };
        if held.is_empty()
            || !find_differences(state, &rest, earliest(&outside), &mut |_, _, _| Ok(()))?
                .is_empty()
        {
            held.append(&mut outside);
        }
    }
    Ok((held, outside, differences))
}

/// The new changes of membership and reviews that make sense only after a held one, or a held action.
fn find_dependents<'a>(
    state: &'a LedgerState,
    new: &OffsetSet,
    held: &[Suspect],
    through: Date,
) -> Result<Vec<&'a StoredFact>> {
    let moved = held.iter().filter_map(|suspect| match suspect.kind {
        Kind::Members => suspect.securities[0],
        _ => suspect.securities[1],
    });
    let moved: BTreeSet<_> = moved.collect();
    let follows_review = held.iter().any(|suspect| suspect.kind == Kind::Reviews);
    let depends = |version: &&StoredFact| match &version.fact {
        Fact::Member(row) => moved.contains(&row.security),
        _ => follows_review,
    };
    let later = |kind| {
        state
            .history
            .versions(kind, through.plus_days(1), Date::END)
    };
    let later = [later(Kind::Members)?, later(Kind::Reviews)?].concat();
    Ok(later
        .into_iter()
        .filter(|version| new.contains(version.offset))
        .filter(depends)
        .collect())
}

/// The offset of the policy in force on a date, unless that is the default.
fn policy_on(state: &LedgerState, date: Date) -> Result<Option<Offset>> {
    let policies = state.history.standing(
        &[Kind::Policies],
        Date::BEGINNING,
        date,
        &state.history.corrected(),
    )?;
    Ok(policies
        .into_iter()
        .max_by_key(|policy| policy.fact.date())
        .map(|policy| policy.offset))
}
