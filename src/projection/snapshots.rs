//! Snapshots of the replay, so that daily work goes back over weeks and not years.
//!
//! A snapshot is used only if the commit that it was made at is in this log, no fact up to its day counts otherwise
//! now than it did then, and it agrees with what was published for that day.

use serde::{Deserialize, Serialize};

use super::projector::Projector;
use super::projector::ReplayContext;
use super::published::matches_record;
use super::sled_store;
use super::state::LedgerState;
use crate::calc::{RULES_VERSION, Replay, ReplayOptions};
use crate::domain::{Date, Fact, Kind, Month, Offset, OffsetSet, StoredFact};
use crate::error::Result;
use crate::history::{History, ViewPlan, codec};

/// A log with fewer events than this is replayed sooner than a snapshot is found.
const WORTH_KEEPING: u64 = 20_000;
/// Besides each half-year's end, the ends of this many recent months have a snapshot.
const RECENT_MONTHS: u32 = 2;

#[derive(Serialize, Deserialize)]
struct Stamp {
    /// Another release may lay its state out otherwise.
    release: (String, u32),
    commit: u64,
    hash: [u8; 32],
    /// The state has passed every calculation day up to this date.
    through: Date,
    plan: ViewPlan,
    applied: Vec<Offset>,
    /// The BLAKE3 digest of the state.
    digest: [u8; 32],
}

fn release() -> (String, u32) {
    (env!("CARGO_PKG_VERSION").into(), RULES_VERSION)
}

/// A value followed by its digest.
fn sealed(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    codec::put(&mut bytes, value);
    bytes.extend(*blake3::hash(&bytes).as_bytes());
    bytes
}

fn unsealed(bytes: &[u8]) -> Option<Stamp> {
    let (body, digest) = bytes.split_last_chunk::<32>()?;
    (blake3::hash(body) == *digest).then(|| codec::whole(body))?
}

impl LedgerState {
    /// The month ends before a date that should have a snapshot, in order.
    fn stops(&self, before: Date) -> Vec<Date> {
        let Some((first, last)) = self.history.close_span() else {
            return Vec::new();
        };
        let starts =
            std::iter::successors(Some(Month::of(first).next()), |month| Some(month.next()))
                .map(Month::first_day);
        let starts =
            starts.take_while(|&start| start <= before.min(last).min(Date::END.plus_days(-20_000)));
        let kept = starts
            .filter(|start| start.month() % 6 == 1 || *start > last.minus_months(RECENT_MONTHS));
        kept.map(|start| start.plus_days(-1)).collect()
    }

    /// The first listings, with no date, of the securities that have been named since a stamp.
    fn listed_since(&self, stamp: &Stamp, plan: &ViewPlan) -> Result<Vec<&StoredFact>> {
        let mut listings = self.history.standing(
            &[Kind::Securities],
            Date::BEGINNING,
            Date::BEGINNING,
            &plan.visibility,
        )?;
        listings.retain(|listing| {
            listing.offset > stamp.plan.visibility.through && listing.replaces.is_none()
        });
        Ok(listings)
    }

    fn revive(
        &self,
        context: ReplayContext<'_>,
        stamp: &Stamp,
        state: &[u8],
    ) -> Result<Option<Projector>> {
        let Some(mut replay) = (blake3::hash(state) == stamp.digest)
            .then(|| codec::whole::<Replay>(state))
            .flatten()
        else {
            return Ok(None);
        };
        let known = replay.prices().len();
        for version in self.listed_since(stamp, context.plan)? {
            match &version.fact {
                Fact::Listing(listing) if listing.security.slot() >= known => {
                    replay.list(listing, self.history.names());
                }
                _ => return Ok(None),
            }
        }
        // Every course has to agree with the record up to the first fact in which it differs from the official one.
        let official = self.history.official(&[])?;
        let is_official = self.draft.is_none()
            && self
                .history
                .first_change(&official, context.plan, &OffsetSet::default())
                > stamp.through;
        Ok((!is_official || matches_record(&self.history, &replay)?)
            .then(|| Projector::resume(replay, &stamp.applied)))
    }

    /// The latest snapshot before a date that holds on a route, and the date that it has reached.
    fn snapshot(
        &self,
        context: ReplayContext<'_>,
        before: Date,
    ) -> Result<Option<(Projector, Date)>> {
        // An earlier state of the ledger can use a later commit's snapshot, unless that knows more securities.
        let fits = |later: &&History| {
            self.draft.is_none() && later.names().len() == self.history.names().len()
        };
        let history = self.later.as_deref().filter(fits).unwrap_or(&self.history);
        let found = sled_store::with_store(self.path(), false, |store| {
            for (key, stamp) in store
                .stamps()?
                .iter()
                .rev()
                .filter_map(|(key, stamp)| Some((key, unsealed(stamp)?)))
            {
                let in_log = history
                    .log()
                    .commit(stamp.commit)
                    .is_some_and(|commit| commit.tip.hash == stamp.hash);
                if !in_log || stamp.release != release() || stamp.through >= before {
                    continue;
                }
                let Ok(listed) = self.listed_since(&stamp, context.plan) else {
                    break;
                };
                let listed = listed.iter().map(|listing| listing.offset).collect();
                if history.first_change(&stamp.plan, context.plan, &listed) > stamp.through {
                    return Ok(store.state(key)?.map(|state| (stamp, state)));
                }
            }
            Ok(None)
        });
        let Some((stamp, state)) = found.flatten() else {
            return Ok(None);
        };
        Ok(self
            .revive(context, &stamp, state.as_ref())?
            .map(|projector| (projector, stamp.through)))
    }

    fn keep(&self, snapshots: Vec<(Vec<u8>, Vec<u8>, Vec<u8>)>) {
        let wanted: Vec<_> = self.stops(Date::END).iter().map(Date::to_string).collect();
        sled_store::with_store(self.path(), true, |store| {
            let stale = store
                .stamps()?
                .into_iter()
                .filter(|(key, _)| !wanted.iter().any(|date| key.starts_with(date.as_bytes())));
            stale
                .into_iter()
                .try_for_each(|(key, _)| store.remove(&key))?;
            snapshots
                .into_iter()
                .try_for_each(|(key, stamp, state)| store.put(&key, stamp, state))
        });
    }

    /// A walker that has passed every calculation day before `from`, and will go on to `to`.
    pub fn projector(
        &self,
        context: ReplayContext<'_>,
        options: ReplayOptions,
        from: Date,
        to: Date,
    ) -> Result<Projector> {
        let before = from.min(to.plus_days(1));
        let (mut projector, reached) = self.nearest(context, options, before, to)?;
        let is_corrected = context.plan.corrections.is_empty()
            && context.plan.visibility == self.history.corrected();
        let is_view = || {
            self.history
                .official(&[])
                .is_ok_and(|official| official == *context.plan)
        };
        // Only the present state of the two lasting views is worth the writing.
        if self.is_cached(context, options)
            && self.later.is_none()
            && self.draft.is_none()
            && (is_corrected || is_view())
        {
            let mut snapshots = Vec::new();
            for through in self
                .stops(before)
                .into_iter()
                .filter(|&stop| stop > reached)
            {
                projector.skip(context, through)?;
                let (Some(applied), tip) = (projector.settled(), self.history.log().tip()) else {
                    continue;
                };
                let mut state = Vec::new();
                codec::put(&mut state, &projector.replay);
                let (plan, digest) = (context.plan.clone(), blake3::hash(&state).into());
                let stamp = Stamp {
                    release: release(),
                    commit: tip.number,
                    hash: tip.hash,
                    through,
                    plan,
                    applied,
                    digest,
                };
                snapshots.push((
                    format!("{through} {is_corrected}").into_bytes(),
                    sealed(&stamp),
                    state,
                ));
            }
            if !snapshots.is_empty() {
                self.keep(snapshots);
            }
        }
        if before > Date::BEGINNING {
            projector.skip(context, before.plus_days(-1))?;
        }
        projector.replay.options = options;
        Ok(projector)
    }

    fn is_cached(&self, context: ReplayContext<'_>, options: ReplayOptions) -> bool {
        // The series in local currency are not kept, so they need a replay from the beginning.
        context.cached
            && self.keeps_snapshots
            && !options.local
            && self.history.last_offset() >= WORTH_KEEPING
    }

    /// A walker at the latest snapshot before a date, or else at the beginning, and the date that it has reached.
    pub fn nearest(
        &self,
        context: ReplayContext<'_>,
        options: ReplayOptions,
        before: Date,
        to: Date,
    ) -> Result<(Projector, Date)> {
        let may_have = self.is_cached(context, options) && !self.stops(before).is_empty();
        let snapshot = if may_have {
            self.snapshot(context, before)?
        } else {
            None
        };
        let (projector, reached) = snapshot.unwrap_or_else(|| {
            (
                Projector::new(ReplayOptions {
                    trace: false,
                    ..options
                }),
                Date::BEGINNING,
            )
        });
        self.progress.begin(
            "replaying",
            self.history.close_dates(reached, to).count() as u64,
        );
        Ok((projector, reached))
    }
}
