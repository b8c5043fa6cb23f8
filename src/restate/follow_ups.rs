//! Sorts the new versions of facts that a case holds or has decided, so that only a decision undoes
//! a decision.
//!
//! | The earlier version is | The new one | It then |
//! |---|---|---|
//! | Held, fixed forward or rejected | Has the same figures | Joins that case, and shares its outcome |
//! | Held | Goes back to the official value | Counts in no view, and the case stays as it is. With a second person it takes the fact out of the case |
//! | Held | Is dated after the last published day | Joins that case, which is then referred |
//! | Held | Has other figures | Supersedes the held version, and opens a case of its own |
//! | Fixed forward, and not yet in effect | Has other figures | Opens a case, though it may change no published level |

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::figures::{FigureComparer, latest_counted};
use super::replacement::{ReplacementEffect, effect_on_case};
use super::screen::{LateFact, earliest_of, offsets_of};
use crate::domain::{
    CaseNumber, Date, FactKey, GovernanceEvent, Hold, HoldReason, Kind, Offset, OffsetSet, Outcome,
    Problem, Ruling, StoredFact, View, Visibility,
};
use crate::error::Result;
use crate::history::{CaseRecord, History};
use crate::log::LogError;
use crate::projection::LedgerState;

/// What the new versions of a commit do to the cases that there are.
#[derive(Default)]
pub struct FollowUps {
    /// The holds, and then the supersessions.
    pub events: Vec<GovernanceEvent>,
    /// The versions that join a case, and so need no further triage.
    pub joined: OffsetSet,
    pub amendments: Vec<Amendment>,
    pub warnings: Vec<Problem>,
}

/// A version that changes a fact whose forward correction is not yet in effect.
pub struct Amendment {
    pub fact: LateFact,
    /// The case that was fixed forward.
    pub case: CaseNumber,
    /// Whether it has the figures that have been published, and so would undo the correction.
    pub is_reversal: bool,
}

/// New versions that replace versions of one case, which is open or fixed forward.
#[derive(Default)]
struct Replacements {
    new: Vec<LateFact>,
    /// The versions that leave the case if it is open and the new ones supersede them.
    held: Vec<Offset>,
}

/// Sorts the versions at `new_facts`, which are in the draft that `drafted` ends in. `approver` is
/// the commit's second person.
pub fn find_follow_ups(
    drafted: &LedgerState,
    new_facts: &OffsetSet,
    approver: Option<&str>,
) -> Result<FollowUps> {
    let history = &drafted.history;
    if history.register().cases.is_empty() {
        return Ok(FollowUps::default());
    }
    let mut sorter = Sorter::new(drafted, approver.is_some())?;
    history.each_with_earlier(new_facts, |version, earlier| sorter.sort(version, earlier))?;
    sorter.sort_by_replay(drafted, new_facts)?;
    Ok(sorter.into_follow_ups(approver))
}

struct Sorter<'a> {
    history: &'a History,
    comparer: FigureComparer<'a>,
    has_approver: bool,
    corrected: Visibility,
    /// The official view once every forward correction is in effect, and on the last published day.
    decided: Visibility,
    published: Visibility,
    /// The rejected versions of facts other than closes. A row that comes again after the first
    /// version of its fact was rejected starts a new fact, so they are found by key.
    rejected: FxHashMap<FactKey, Vec<StoredFact>>,

    joins: BTreeMap<(CaseNumber, HoldReason), Vec<LateFact>>,
    replacements: BTreeMap<CaseNumber, Replacements>,
    /// The held versions that a second person has agreed to take back.
    taken_back: BTreeMap<CaseNumber, Vec<Offset>>,
    amendments: Vec<Amendment>,
}

impl<'a> Sorter<'a> {
    fn new(drafted: &'a LedgerState, has_approver: bool) -> Result<Self> {
        let history = &drafted.history;
        let official = drafted.plan(View::Official)?;
        let mut rejected = FxHashMap::<_, Vec<_>>::default();
        for record in history.register().cases.values() {
            if record.outcome() == Some(Outcome::Reject) && record.opened.kinds != [Kind::Prices] {
                history.each_version(&record.held, Date::END, &mut |version| {
                    if version.fact.kind() != Kind::Prices {
                        rejected
                            .entry(version.fact.key())
                            .or_default()
                            .push(version.clone());
                    }
                    Ok(())
                })?;
            }
        }
        Ok(Self {
            history,
            comparer: FigureComparer::new(history)?,
            has_approver,
            corrected: history.corrected(),
            decided: official.visibility_on(Date::END),
            published: official
                .visibility_on(history.published_through().unwrap_or(Date::BEGINNING)),
            rejected,
            joins: BTreeMap::new(),
            replacements: BTreeMap::new(),
            taken_back: BTreeMap::new(),
            amendments: Vec::new(),
        })
    }

    /// The case that holds a version now.
    fn case_of(&self, version: Option<&StoredFact>) -> Option<&'a CaseRecord> {
        let offset = version?.offset;
        let case = self.history.holding_case(offset)?;
        case.held.contains(offset).then_some(case)
    }

    fn join(
        &mut self,
        case: &CaseRecord,
        why: HoldReason,
        version: &StoredFact,
    ) -> Result<(), LogError> {
        let joining = self.joins.entry((case.opened.case, why)).or_default();
        joining.push(LateFact::of(self.history, version)?);
        Ok(())
    }

    fn sort(&mut self, version: &StoredFact, earlier: &[StoredFact]) -> Result<(), LogError> {
        let previous = latest_counted(earlier, &self.corrected);
        let official = latest_counted(earlier, &self.decided);
        let open_case = self.case_of(previous).filter(|case| case.is_open());
        let forward_case = self
            .case_of(official)
            .filter(|case| case.forward_decision().is_some());

        if self.comparer.agree(version, previous)? {
            if let Some(case) = open_case.or(forward_case) {
                self.join(case, HoldReason::Repeat, version)?;
            }
            return Ok(());
        }
        let is_official_value = self.comparer.agree(version, official)?;
        if !is_official_value && let Some(case) = self.rejecting_case(version, earlier)? {
            return self.join(case, HoldReason::Repeat, version);
        }

        if let Some(case) = open_case {
            let offsets = earlier.iter().map(|old| old.offset);
            let held = offsets.filter(|&offset| case.held.contains(offset));
            if !is_official_value {
                let replacements = self.replacements.entry(case.opened.case).or_default();
                replacements.new.push(LateFact::of(self.history, version)?);
                replacements.held.extend(held);
            } else if self.has_approver {
                self.taken_back
                    .entry(case.opened.case)
                    .or_default()
                    .extend(held);
            } else {
                return self.join(case, HoldReason::Reversal, version);
            }
        } else if let Some(case) = forward_case {
            let replacements = self.replacements.entry(case.opened.case).or_default();
            replacements.new.push(LateFact::of(self.history, version)?);
        }
        match forward_case {
            Some(case) if is_official_value => self.join(case, HoldReason::Repeat, version),
            Some(_) | None => self.note_amendment(version, earlier, official),
        }
    }

    /// The case that rejected these figures. A row that repeats a rejected version exactly has come
    /// with `--revert`, or it would have been skipped, so it asks for a new case.
    fn rejecting_case(
        &self,
        version: &StoredFact,
        earlier: &[StoredFact],
    ) -> Result<Option<&'a CaseRecord>, LogError> {
        let mut candidates = earlier;
        if version.fact.kind() != Kind::Prices && !self.rejected.is_empty() {
            let of_key = self.rejected.get(&version.fact.key());
            candidates = of_key.map_or(&[], Vec::as_slice);
        }
        let mut found = None;
        for old in candidates {
            if let Some(case) = self.case_of(Some(old))
                && case.outcome() == Some(Outcome::Reject)
                && self.comparer.agree(version, Some(old))?
            {
                if old.cancelled || old.fact == version.fact {
                    return Ok(None);
                }
                found = Some(case);
            }
        }
        Ok(found)
    }

    /// Notes a version that changes or disregards a fact whose forward correction is pending.
    fn note_amendment(
        &mut self,
        version: &StoredFact,
        earlier: &[StoredFact],
        official: Option<&StoredFact>,
    ) -> Result<(), LogError> {
        let mut disregarded = None;
        if let Some(Ruling::Disregard { input }) = version.fact.ruling() {
            disregarded = self.history.version(Offset::new(*input))?;
        }
        let cases = [self.case_of(official), self.case_of(disregarded.as_ref())];
        let published_through = self.history.published_through();
        let mut cases = cases.into_iter().flatten();
        if let Some(case) = cases.find(|case| case.is_pending(published_through)) {
            let published = latest_counted(earlier, &self.published);
            self.amendments.push(Amendment {
                fact: LateFact::of(self.history, version)?,
                case: case.opened.case,
                is_reversal: self.comparer.agree(version, published)?,
            });
        }
        Ok(())
    }

    /// Sorts the replacements further, by what they do in a replay.
    fn sort_by_replay(&mut self, drafted: &LedgerState, new_facts: &OffsetSet) -> Result<()> {
        let amending: OffsetSet = self.amendments.iter().map(|new| new.fact.offset).collect();
        for (case, replacements) in std::mem::take(&mut self.replacements) {
            let record = &self.history.register().cases[&case];
            let offsets = offsets_of(&replacements.new);
            let replaced = replacements.held.iter().copied().collect();
            let effect = effect_on_case(drafted, record, &replacements.new, &replaced, new_facts)?;
            let why = match effect {
                ReplacementEffect::None => HoldReason::Dependent,
                // A version that changes a pending correction opens a case, whatever else it does.
                ReplacementEffect::Reversal if !offsets.overlaps(&amending) => {
                    if self.has_approver {
                        self.taken_back
                            .entry(case)
                            .or_default()
                            .extend(replacements.held);
                        continue;
                    }
                    let published_through = self.history.published_through();
                    if replacements
                        .new
                        .iter()
                        .any(|new| Some(new.date) > published_through)
                    {
                        HoldReason::Postponement
                    } else {
                        HoldReason::Reversal
                    }
                }
                ReplacementEffect::Reversal | ReplacementEffect::OtherFigures => {
                    if record.is_open() {
                        self.replacements.insert(case, replacements);
                    }
                    continue;
                }
            };
            self.amendments
                .retain(|new| !offsets.contains(new.fact.offset));
            self.joins
                .entry((case, why))
                .or_default()
                .extend(replacements.new);
        }
        Ok(())
    }

    fn into_follow_ups(self, approver: Option<&str>) -> FollowUps {
        let mut follow_ups = FollowUps {
            amendments: self.amendments,
            ..FollowUps::default()
        };
        for ((case, why), facts) in self.joins {
            let hold = hold_of(case, why, &facts);
            follow_ups.joined = follow_ups.joined.union(&hold.offsets);
            follow_ups
                .warnings
                .extend(warning(&self.history.register().cases[&case], &hold));
            follow_ups.events.push(GovernanceEvent::Holds(hold));
        }
        let mut supersede = |case, offsets: Vec<Offset>, approver: Option<&str>| {
            follow_ups.events.push(GovernanceEvent::Supersessions {
                case,
                offsets: offsets.into_iter().collect(),
                approver: approver.map(str::to_owned),
            });
        };
        for (case, offsets) in self.taken_back {
            supersede(case, offsets, approver);
        }
        for (case, replacements) in self.replacements {
            supersede(case, replacements.held, None);
        }
        follow_ups
    }
}

/// The event by which a case comes to hold some versions.
pub fn hold_of(case: CaseNumber, why: HoldReason, facts: &[LateFact]) -> Hold {
    let earliest = earliest_of(facts);
    Hold {
        case,
        offsets: offsets_of(facts),
        earliest: (earliest > Date::BEGINNING).then_some(earliest),
        why,
    }
}

/// Tells the sender of some versions that they do not count as they may expect.
fn warning(record: &CaseRecord, hold: &Hold) -> Option<Problem> {
    let case = hold.case;
    let count = hold.offsets.len();
    match hold.why {
        HoldReason::Repeat if record.outcome() == Some(Outcome::Reject) => Some(Problem::hinted(
            format!(
                "{count} of these facts have figures that case {case} rejected, and so count in no view"
            ),
            "if they are right after all, import them again with --revert",
        )),
        HoldReason::Reversal => Some(Problem::hinted(
            format!(
                "{count} of these facts take back what case {case} holds, which takes two people, so they do not count and the case stays open"
            ),
            format!(
                "if they are right, import them again with --revert --approver NAME, or reject the whole case with `ixl decide {case} --reject --approver NAME`"
            ),
        )),
        HoldReason::Postponement => Some(Problem::hinted(
            format!(
                "{count} of these facts move what case {case} holds off the published days, so the case holds them too until two people decide it"
            ),
            format!("`ixl decide {case} --restate --approver NAME` accepts them"),
        )),
        HoldReason::Dependent if record.is_open() => Some(Problem::hinted(
            format!(
                "{count} of these facts replace what case {case} holds, and leave its impact as it is, so the case holds them too"
            ),
            format!("see `ixl impact {case}`"),
        )),
        HoldReason::Repeat | HoldReason::Dependent | HoldReason::Reinstatement => None,
    }
}

/// The supersessions under version 1 of the rules for corrections, where any new version takes the
/// one that it replaces out of its open case.
pub fn plain_supersessions(history: &History, new_facts: &OffsetSet) -> Result<FollowUps> {
    let mut replaced_by_case = BTreeMap::<_, BTreeSet<_>>::new();
    history.each_version(new_facts, Date::END, &mut |version| {
        if let Some(replaced) = version.replaces
            && let Some(case) = history.holding_case(replaced)
            && case.is_open()
        {
            replaced_by_case
                .entry(case.opened.case)
                .or_default()
                .insert(replaced);
        }
        Ok(())
    })?;
    let mut follow_ups = FollowUps::default();
    for (case, replaced) in replaced_by_case {
        follow_ups.events.push(GovernanceEvent::Supersessions {
            case,
            offsets: replaced.into_iter().collect(),
            approver: None,
        });
    }
    Ok(follow_ups)
}
