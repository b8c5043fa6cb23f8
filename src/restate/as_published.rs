//! Replays the published days as each was known when it was published, in one pass plus the days that late facts
//! reach back over.
//!
//! Between two commits that change the past, every publication follows one course. Later facts that are dated
//! later, or that provably touch no published level, cannot change it, so they are left in. That is what makes one
//! pass enough, however many publications there are.

use std::collections::BTreeMap;
use std::ops::Range;

use super::late::LateFactScreen;
use crate::calc::{Replay, ReplayOptions};
use crate::domain::{Date, Day, OffsetSet, Outcome};
use crate::error::Result;
use crate::history::CaseRecord;
use crate::projection::DayPhase;
use crate::projection::LedgerState;
use crate::projection::Projector;

/// The commits after which a day, as just replayed, is the official one.
pub type Validity = Range<u64>;

/// With no replay, the date is no calculation day.
pub type Witness<'a> =
    &'a mut dyn FnMut(Date, Option<(DayPhase, &Replay)>, &Validity) -> Result<()>;

/// A run of commits in which the past does not change.
struct Epoch {
    commit: u64,
    /// The earliest date that its first commit changes.
    from: Date,
    /// The late facts of that commit which took effect at once.
    admitted: OffsetSet,
}

fn restated_by(file: &CaseRecord) -> Option<u64> {
    file.decisions
        .last()
        .filter(|last| last.item.outcome == Outcome::Restate)
        .map(|last| last.commit)
}

fn find_epochs(state: &LedgerState, publications: &[(u64, Date)]) -> Result<Vec<Epoch>> {
    let (history, register) = (&state.history, state.history.register());
    let mut epochs = BTreeMap::from([(0, (Date::BEGINNING, OffsetSet::default()))]);
    let mut sifter = LateFactScreen::new(history);
    for commit in history.log().commits() {
        let Some(through) = published_before(publications, commit.number()) else {
            continue;
        };
        let mut offsets = OffsetSet::from(vec![(commit.first_offset, commit.tip.last_offset)]);
        if let Some(file) = register.cases.get(&commit.number()) {
            offsets = offsets.without(&file.opened.holds);
        }
        let suspects = sifter.sift(&offsets, commit.number(), through)?.suspects;
        if let Some(from) = suspects.iter().map(|suspect| suspect.earliest).min() {
            epochs.insert(
                commit.number(),
                (
                    from,
                    suspects.iter().map(|suspect| suspect.offset).collect(),
                ),
            );
        }
    }
    for (file, commit) in register
        .cases
        .values()
        .filter_map(|file| Some((file, restated_by(file)?)))
    {
        let (from, _) = epochs
            .entry(commit)
            .or_insert((Date::END, OffsetSet::default()));
        *from = file.earliest().min(*from);
    }
    Ok(epochs
        .into_iter()
        .map(|(commit, (from, admitted))| Epoch {
            commit,
            from,
            admitted,
        })
        .collect())
}

/// Shows `witness` each published day once for every form that it has had, and gives the days replayed.
pub fn as_published(
    state: &LedgerState,
    options: ReplayOptions,
    witness: Witness<'_>,
) -> Result<u64> {
    let history = &state.history;
    let publications: Vec<_> = history.publication_days().collect();
    let epochs = find_epochs(state, &publications)?;
    state.progress.begin(
        "replaying",
        history.level_dates(Date::BEGINNING, Date::END).count() as u64,
    );
    let (mut projector, mut next, mut replayed) = (Projector::new(options), Date::BEGINNING, 0);
    // The state before each date that a later epoch goes back to.
    let mut marks = BTreeMap::<Date, Projector>::new();
    for (at, epoch) in epochs.iter().enumerate() {
        let later = &epochs[at + 1..];
        let end = later.first().map_or(u64::MAX, |next| next.commit);
        let Some(through) = published_before(&publications, end) else {
            continue;
        };
        if epoch.from < next {
            let mark = marks
                .remove(&epoch.from)
                .expect("an earlier epoch stopped at each date that one goes back to");
            (projector, next) = (mark, epoch.from);
        }
        marks.retain(|&date, _| date < next && later.iter().any(|epoch| epoch.from == date));
        let mut plan =
            history.plan(|file| restated_by(file).is_some_and(|commit| commit <= epoch.commit))?;
        let unknown = later
            .iter()
            .flat_map(|epoch| epoch.admitted.runs())
            .copied();
        plan.visibility = plan.visibility.hiding(&unknown.collect::<Vec<_>>().into());

        let validity = |date| {
            epoch.commit
                ..later
                    .iter()
                    .find(|it| it.from <= date)
                    .map_or(u64::MAX, |it| it.commit)
        };
        let mut dates = history.level_dates(next, through).peekable();
        let mut visit = |phase, replay: &Replay, day: &Day<'_>| {
            while let Some(date) = dates.next_if(|&date| date <= day.date) {
                if date < day.date {
                    witness(date, None, &validity(date))?;
                }
            }
            replayed += u64::from(phase == DayPhase::Close);
            witness(day.date, Some((phase, replay)), &validity(day.date))
        };
        let stops = later
            .iter()
            .map(|epoch| epoch.from)
            .filter(|from| (next..=through).contains(from));
        for stop in stops.collect::<std::collections::BTreeSet<_>>() {
            projector.run(state.context(&plan), stop.plus_days(-1), &mut visit)?;
            marks.insert(stop, projector.clone());
        }
        projector.run(state.context(&plan), through, &mut visit)?;
        dates.try_for_each(|date| witness(date, None, &validity(date)))?;
        next = through.plus_days(1);
    }
    Ok(replayed)
}

/// The last day that had been published before a commit.
fn published_before(publications: &[(u64, Date)], commit: u64) -> Option<Date> {
    publications[..publications.partition_point(|&(own, _)| own < commit)]
        .last()
        .map(|&(_, through)| through)
}
