//! Snapshots of the replay, so that daily work goes back over weeks and not years.
//!
//! A snapshot can only save time, and never changes an answer. It is used only if
//!
//! 1. this release wrote it, and its bytes have their digest;
//! 2. the commit that it was made at is in this log;
//! 3. no fact up to its date counts differently now than it did then; and
//! 4. it agrees with what was published for that day.

use serde::{Deserialize, Serialize};

use super::plan::ViewPlan;
use super::projector::Projector;
use super::published::matches_record;
use super::resuming::{Resumed, add_listings, new_listings};
use super::snapshot_store::{SnapshotStore, StoredSnapshot};
use super::state::LedgerState;
use crate::calc::Replay;
use crate::domain::{CommitNumber, Date, Month, Offset, OffsetSet, View};
use crate::error::Result;
use crate::history::{History, codec};

/// Besides the end of each half-year, the ends of this many recent months have a snapshot. Most
/// questions and most late facts are about the last few weeks.
const RECENT_MONTHS: u32 = 2;
/// No snapshot is dated within this many days of `Date::END`, near which months cannot be counted.
const END_MARGIN_DAYS: i32 = 20_000;
/// Raised whenever the fields of `Replay` or of `SnapshotHeader` change, so that a snapshot of
/// another layout is never decoded as one of this.
const LAYOUT: u32 = 3;

/// What a snapshot was made from.
#[derive(Serialize, Deserialize)]
struct SnapshotHeader {
    release: String,
    layout: u32,
    /// The head of the log when it was made, with that commit's hash.
    commit: CommitNumber,
    commit_hash: [u8; 32],
    /// The replay has passed every calculation day up to this date.
    through: Date,
    plan: ViewPlan,
    decisions_in_effect: Vec<Offset>,
    /// The BLAKE3 digest of the encoded replay.
    replay_digest: [u8; 32],
}

impl SnapshotHeader {
    /// The header followed by its digest.
    fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        codec::put(&mut bytes, self);
        let digest = blake3::hash(&bytes);
        bytes.extend(digest.as_bytes());
        bytes
    }

    /// The header in these bytes, if it is whole and of this release.
    fn decode(bytes: &[u8]) -> Option<Self> {
        let (body, digest) = bytes.split_last_chunk::<32>()?;
        if blake3::hash(body) != *digest {
            return None;
        }
        let header: Self = codec::whole(body)?;
        let is_ours = header.release == env!("CARGO_PKG_VERSION") && header.layout == LAYOUT;
        is_ours.then_some(header)
    }
}

/// The month ends before a date that should have a snapshot, in order.
pub fn snapshot_dates(history: &History, before: Date) -> Vec<Date> {
    let Some((first_close, last_close)) = history.close_span() else {
        return Vec::new();
    };
    let last_start = before
        .min(last_close)
        .min(Date::END.plus_days(-END_MARGIN_DAYS));
    let mut dates = Vec::new();
    let mut month = Month::of(first_close).next();
    while month.first_day() <= last_start {
        let start = month.first_day();
        let starts_half_year = matches!(start.month(), 1 | 7);
        if starts_half_year || start > last_close.minus_months(RECENT_MONTHS) {
            dates.push(start.plus_days(-1));
        }
        month = month.next();
    }
    dates
}

/// The latest snapshot before a date that holds under a plan.
pub fn load(
    state: &LedgerState,
    store: &dyn SnapshotStore,
    plan: &ViewPlan,
    before: Date,
) -> Result<Option<Resumed>> {
    // The ledger as it was known earlier can use a snapshot of a later commit, unless that commit
    // knows more securities.
    let history = match state.latest_history.as_deref() {
        Some(latest)
            if state.draft.is_none() && latest.names().len() == state.history.names().len() =>
        {
            latest
        }
        Some(_) | None => &state.history,
    };
    let is_usable = |header: &SnapshotHeader| {
        let commit = history.log().commit(header.commit.get());
        let is_in_log = commit.is_some_and(|commit| commit.tip.hash == header.commit_hash);
        if !is_in_log || header.through >= before {
            return false;
        }
        // If the listings cannot be read, the replay from the beginning will report why.
        let Ok(new_listings) = new_listings(&state.history, plan, &header.plan) else {
            return false;
        };
        let new_listings = new_listings.iter().map(|listing| listing.offset).collect();
        header.plan.first_difference(plan, history, &new_listings) > header.through
    };

    let mut chosen = None;
    let bytes = store.latest(&mut |header| {
        chosen = SnapshotHeader::decode(header).filter(is_usable);
        chosen.is_some()
    });
    match chosen.zip(bytes) {
        Some((header, bytes)) => resume(state, plan, &header, &bytes),
        None => Ok(None),
    }
}

/// Decodes a snapshot's replay, and checks it against the record.
fn resume(
    state: &LedgerState,
    plan: &ViewPlan,
    header: &SnapshotHeader,
    bytes: &[u8],
) -> Result<Option<Resumed>> {
    let history = &state.history;
    if blake3::hash(bytes) != header.replay_digest {
        return Ok(None);
    }
    let Some(mut replay) = codec::whole::<Replay>(bytes) else {
        return Ok(None);
    };

    if !add_listings(
        &mut replay,
        &new_listings(history, plan, &header.plan)?,
        history,
    ) {
        return Ok(None);
    }

    // Any plan gives the published levels up to the first fact in which it departs from the
    // official one.
    let departs_on =
        state
            .plan(View::Official)?
            .first_difference(plan, history, &OffsetSet::default());
    let should_match_record = state.draft.is_none() && departs_on > header.through;
    if should_match_record && !matches_record(history, &replay)? {
        return Ok(None);
    }
    let projector = Projector::resume(replay, &header.decisions_in_effect);
    Ok(Some(Resumed {
        projector,
        through: header.through,
    }))
}

/// A snapshot of a projector that has passed `through` in a view. There is none while a forward
/// correction is pending.
pub fn take(
    history: &History,
    projector: &Projector,
    view: View,
    plan: &ViewPlan,
    through: Date,
) -> Option<StoredSnapshot> {
    let decisions_in_effect = projector.decisions_in_effect()?;
    let mut replay = Vec::new();
    codec::put(&mut replay, &projector.replay);
    let tip = history.log().tip();
    let header = SnapshotHeader {
        release: env!("CARGO_PKG_VERSION").into(),
        layout: LAYOUT,
        commit: CommitNumber::new(tip.number),
        commit_hash: tip.hash,
        through,
        plan: plan.clone(),
        decisions_in_effect,
        replay_digest: blake3::hash(&replay).into(),
    };
    // A date has at most two snapshots, one of the official view and one of the corrected.
    let is_corrected = view == View::Corrected;
    let key = format!("{through} {is_corrected}").into_bytes();
    Some(StoredSnapshot {
        key,
        header: header.encode(),
        replay,
    })
}

/// Stores new snapshots, and drops those of months that are no longer recent.
pub fn save(history: &History, store: &dyn SnapshotStore, new: Vec<StoredSnapshot>) {
    let dates = snapshot_dates(history, Date::END);
    let wanted: Vec<_> = dates.iter().map(Date::to_string).collect();
    store.update(
        &|key| wanted.iter().any(|date| key.starts_with(date.as_bytes())),
        new,
    );
}
