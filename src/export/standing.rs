//! Chooses the facts for an export of facts, such that an empty ledger takes them all and gives the
//! same levels.
//!
//! An import checks only its own rows. So a ledger can come to hold facts that could not be
//! imported together, such as a dividend and a later correction that puts the close below it. Such
//! a fact is exported with its offset. That makes it a copy from another log, which an empty ledger
//! takes as that log had it.

use std::borrow::Cow;
use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::calc::{DataWarningKind, Replay, ReplayOptions};
use crate::domain::{
    Attribute, Date, Fact, FactKey, Family, Kind, Listing, Offset, Problem, Ruling, SecurityId,
    StoredFact, Text, Visibility, some_of,
};
use crate::error::Result;
use crate::history::History;
use crate::projection::{DayPhase, LedgerState, ViewPlan};

/// A fact as it is to be exported.
pub struct ExportedFact<'a> {
    pub fact: Cow<'a, Fact>,
    /// Its offset, if an import would refuse the fact without one.
    pub offset: Option<Offset>,
    /// It does not stand, and is there only to make its security known.
    pub cancelled: bool,
}

/// Every fact that counts and is not a close, a kind at a time.
pub fn facts_to_export<'a>(
    state: &'a LedgerState,
    visibility: &Visibility,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<ExportedFact<'a>>> {
    let history = &state.history;
    let mut inputs = Vec::new();
    for kind in Kind::ALL.into_iter().filter(|&kind| kind != Kind::Prices) {
        inputs.extend(history.inputs(&[kind], Date::BEGINNING, Date::END, visibility)?);
    }
    // A ruling that names an offset would point at something else in another ledger.
    inputs.retain(|version| version.fact.ruling().is_none_or(Ruling::can_be_copied));

    let family = state.family(visibility)?;
    for (_, error) in family.errors() {
        warnings.push(Problem::hinted(
            format!("an import will refuse these definitions: {}", error.cause),
            "correct the definition, and export again",
        ));
    }
    let first_listings = first_listings(&inputs);
    let mut misfits = excessive_payouts(state, visibility)?;
    for version in &inputs {
        if is_misfit(&version.fact, &family, &first_listings) {
            misfits.insert(version.offset);
        }
    }

    let mut facts = cancelled_listings(history, &first_listings)?;
    facts.extend(one_for_each_key(&inputs, &misfits, warnings));
    Ok(facts)
}

/// The earliest listing of each security that has any.
fn first_listings<'a>(inputs: &[&'a StoredFact]) -> FxHashMap<SecurityId, &'a Listing> {
    let mut first = FxHashMap::<SecurityId, &Listing>::default();
    for version in inputs {
        if let Fact::Listing(listing) = &version.fact {
            let so_far = first.entry(listing.security).or_insert(listing);
            if listing.date < so_far.date {
                *so_far = listing;
            }
        }
    }
    first
}

/// Whether a fact rests on another that no longer counts: a change of members on the definition of
/// a top-level index, or a listing on the one that gave its currency and country.
fn is_misfit(
    fact: &Fact,
    family: &Family<'_>,
    first_listings: &FxHashMap<SecurityId, &Listing>,
) -> bool {
    if let Fact::Member(change) = fact {
        let definition = family.base(&change.index);
        return definition.is_none_or(|definition| definition.parent.is_some());
    }
    if let Fact::Listing(listing) = fact {
        let first = &first_listings[&listing.security].profile;
        return first.currency.is_none() || first.get(Attribute::Country).is_none();
    }
    false
}

/// The dividends and actions that pay out a security's whole price or more. Only a replay shows
/// them.
fn excessive_payouts(state: &LedgerState, visibility: &Visibility) -> Result<FxHashSet<Offset>> {
    let mut offsets = FxHashSet::default();
    if !state.history.has(Kind::Dividends) && !state.history.has(Kind::Actions) {
        return Ok(offsets);
    }
    let mut collect = |replay: &Replay| {
        for warning in replay.warnings() {
            if matches!(warning.kind, DataWarningKind::Payout { .. }) {
                offsets.insert(warning.offset);
            }
        }
    };
    // In the copy every fact is on time, so there is no forward correction.
    let plan = ViewPlan {
        visibility: visibility.clone(),
        ..ViewPlan::default()
    };
    let context = state.context(&plan).uncached();
    let options = ReplayOptions::default();
    let (mut projector, _) = state.nearest(context, options, Date::BEGINNING, Date::END)?;
    projector.run(context, Date::END, &mut |phase, replay, _| {
        if phase == DayPhase::Open {
            collect(replay);
        }
        Ok(())
    })?;
    projector.open_ahead(context, Date::END)?;
    collect(&projector.replay);
    Ok(offsets)
}

/// A cancelled listing for each security that has none that counts. Its other facts still do: a
/// close of it is enough to make a calculation day.
fn cancelled_listings<'a>(
    history: &'a History,
    listed: &FxHashMap<SecurityId, &Listing>,
) -> Result<Vec<ExportedFact<'a>>> {
    let mut seen = FxHashSet::default();
    let mut cancelled = Vec::new();
    for version in history.versions(Kind::Securities, Date::BEGINNING, Date::END)? {
        if let Some(security) = version.fact.security()
            && !listed.contains_key(&security)
            && seen.insert(security)
        {
            cancelled.push(ExportedFact {
                fact: Cow::Borrowed(&version.fact),
                offset: Some(version.offset),
                cancelled: true,
            });
        }
    }
    Ok(cancelled)
}

/// Makes the facts' keys differ, as an import needs them to.
///
/// The first release could leave two facts standing under one key, by rejecting the move of one
/// after another had taken its place. The calculation applies both, the first versions before the
/// corrections, which is the order of `inputs`.
fn one_for_each_key<'a>(
    inputs: &[&'a StoredFact],
    misfits: &FxHashSet<Offset>,
    warnings: &mut Vec<Problem>,
) -> Vec<ExportedFact<'a>> {
    let mut facts = Vec::<ExportedFact<'_>>::with_capacity(inputs.len());
    let mut positions = FxHashMap::<FactKey, usize>::default();
    let mut clashes = Vec::new();
    for version in inputs {
        let mut exported = ExportedFact {
            fact: Cow::Borrowed(&version.fact),
            offset: misfits.get(&version.offset).copied(),
            cancelled: false,
        };
        // There can be any number of complaints.
        let ruling = version.fact.ruling();
        if ruling.is_some_and(|ruling| ruling.label().is_none()) {
            facts.push(exported);
            continue;
        }
        match positions.entry(version.fact.key()) {
            Entry::Vacant(vacant) => {
                vacant.insert(facts.len());
                facts.push(exported);
            }
            Entry::Occupied(occupied) => {
                clashes.push(format!("offset {}", version.offset));
                let earlier = &mut facts[*occupied.get()];
                if tell_apart(exported.fact.to_mut(), &earlier.fact, version.offset) {
                    facts.push(exported);
                } else {
                    *earlier = exported;
                }
            }
        }
    }
    if !clashes.is_empty() {
        warnings.push(Problem::hinted(
            format!(
                "another fact stands under the same key as the one at {}",
                some_of(&clashes)
            ),
            "two dividends or actions are both exported, with an `id`; of two other facts, the one applied last",
        ));
    }
    facts
}

/// Prepares a fact that has the key of an `earlier` one, and says whether both are to be exported.
/// Two events both happen, and so the later gets an id. Of two values, the later overrides.
fn tell_apart(fact: &mut Fact, earlier: &Fact, offset: Offset) -> bool {
    let own_id = |id: &Option<Text>| match id {
        Some(id) => Some(format!("{id}-offset-{offset}").into()),
        None => Some(format!("offset-{offset}").into()),
    };
    match fact {
        Fact::Dividend(dividend) => {
            dividend.id = own_id(&dividend.id);
            true
        }
        Fact::Action(action) => {
            action.id = own_id(&action.id);
            true
        }
        // A listing overrides only the cells that it fills.
        Fact::Listing(listing) => {
            if let Fact::Listing(earlier) = earlier {
                listing.profile = earlier.profile.amended(&listing.profile);
            }
            false
        }
        Fact::Definition(_)
        | Fact::Rate(_)
        | Fact::Tax(_)
        | Fact::Shares(_)
        | Fact::Float(_)
        | Fact::Member(_)
        | Fact::Forecast(_)
        | Fact::Close(_)
        | Fact::Policy(_)
        | Fact::Judgement(_)
        | Fact::Review(_)
        | Fact::Rules(_) => false,
    }
}
