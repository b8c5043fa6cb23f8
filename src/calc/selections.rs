//! What logged reviews have selected, and how those selections follow corporate actions.
//!
//! A review is worked out at a cut-off, takes effect weeks later, and stands for months. Meanwhile
//! securities split, spin others off and are converted. A selection follows each such
//! [`SecurityChange`] as a holder's portfolio would, and the recent ones are kept so that a new
//! review can catch up from its cut-off.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::index_number::IndexNumber;
use super::indices::Indices;
use crate::domain::{Candidate, Date, Decimal, Ratio, Review, SecurityId, Shares, Side};

/// Changes are kept for this many days. A review takes effect well within as many of its cut-off.
const RECENT_DAYS: i32 = 90;
/// The `rule` that a logged review gives a candidate which a judgement placed.
const PLACED_BY_JUDGEMENT: &str = "judgement";

/// What the reviews of one index have made of one security.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Selection {
    /// Whether the index holds it.
    pub selected: bool,
    /// Whether the last review's ranking chose it, which makes it an incumbent at the next.
    pub chosen: bool,
    /// The shares to hold, if the review set the weights.
    pub units: Option<Shares>,
}

/// Something that has happened to a security, which a selection made before it has to follow.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum SecurityChange {
    /// A split, a scrip or a rights issue multiplied its price by this factor.
    Rescaled { price_factor: Decimal },
    SpunOff {
        child: SecurityId,
        per_parent_share: Decimal,
    },
    Converted {
        successor: SecurityId,
        ratio: Ratio,
        /// Whether the successor had closed before, and so has a record of its own.
        has_past: bool,
    },
}

/// Where a size index divides larger companies from smaller, for those that join its parent between
/// reviews.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct SizeBoundary {
    /// The fraction of a country's full cap that the larger companies make up.
    pub percentile: Decimal,
    /// Whether the index holds the larger companies, and not the rest.
    pub holds_larger: bool,
}

/// What the reviews of one index have made of each security.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SelectedMembers {
    by_security: BTreeMap<SecurityId, Selection>,
    /// Set for an index that selects by size.
    pub size_boundary: Option<SizeBoundary>,
}

impl SelectedMembers {
    /// The candidates of a review that are `wanted`, as they were at its cut-off.
    fn at_cutoff(review: &Review, wanted: &dyn Fn(&Candidate) -> bool) -> Self {
        let mut by_security = BTreeMap::new();
        for candidate in review
            .candidates
            .iter()
            .filter(|candidate| wanted(candidate))
        {
            if let Some(security) = candidate.number {
                let selection = Selection {
                    selected: candidate.selected,
                    chosen: candidate.chosen,
                    units: candidate.units.map(Shares::new),
                };
                by_security.insert(security, selection);
            }
        }
        Self {
            by_security,
            size_boundary: size_boundary(review),
        }
    }

    pub fn get(&self, security: SecurityId) -> Option<&Selection> {
        self.by_security.get(&security)
    }

    /// Follows a change of a security so that the units keep their value.
    ///
    /// 100 units become 200 when a split halves the price. They bring 25 units of a child that is
    /// spun off at 1 for 4, and become 300 of a successor at 3 for 1.
    fn follow(&mut self, security: SecurityId, change: SecurityChange) {
        let Some(&selection) = self.get(security) else {
            return;
        };
        match change {
            SecurityChange::Rescaled { price_factor } => {
                let rescale = |units: Shares| units.value().checked_div(price_factor);
                let units = selection.units.and_then(rescale).map(Shares::new);
                self.by_security
                    .insert(security, Selection { units, ..selection });
            }
            SecurityChange::SpunOff {
                child,
                per_parent_share,
            } => {
                let inherited = Selection {
                    selected: selection.selected,
                    chosen: false,
                    units: selection.units.map(|units| units.scaled(per_parent_share)),
                };
                self.pass_on(child, inherited);
            }
            SecurityChange::Converted {
                successor,
                ratio,
                has_past,
            } => {
                self.by_security.remove(&security);
                let inherited = Selection {
                    selected: selection.selected,
                    chosen: selection.chosen && !has_past,
                    units: selection.units.map(|units| units.times(ratio)),
                };
                self.pass_on(successor, inherited);
            }
        }
    }

    /// Adds what a child or a successor inherits to what it has of its own.
    fn pass_on(&mut self, heir: SecurityId, inherited: Selection) {
        // A security that a size review has placed stays there, or it would be in both indices of
        // the pair.
        if self.size_boundary.is_some() && self.by_security.contains_key(&heir) {
            return;
        }
        let selection = self.by_security.entry(heir).or_default();
        selection.selected |= inherited.selected;
        selection.chosen |= inherited.chosen;
        if let Some(units) = inherited.units {
            selection.units = Some(units + selection.units.unwrap_or_default());
        }
    }
}

fn size_boundary(review: &Review) -> Option<SizeBoundary> {
    let rules = &review.parameters;
    if !rules.is_by_size() {
        return None;
    }
    Some(SizeBoundary {
        percentile: rules.launch?.0,
        holds_larger: rules.side != Some(Side::Rest),
    })
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct RecentChange {
    /// The calculation day at whose open it happened.
    day: Date,
    security: SecurityId,
    change: SecurityChange,
}

/// The selections of every index that has had a review.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Selections {
    by_index: BTreeMap<IndexNumber, SelectedMembers>,
    /// In the order that they happened.
    recent: Vec<RecentChange>,
}

impl Selections {
    /// What an index's reviews have selected, if it has had one.
    pub fn of(&self, index: IndexNumber) -> Option<&SelectedMembers> {
        self.by_index.get(&index)
    }

    /// The units of a security that a review has set, in an index or in the nearest above it.
    pub fn units(
        &self,
        security: SecurityId,
        index: IndexNumber,
        indices: &Indices,
    ) -> Option<Shares> {
        let mut ancestry = indices.ancestry(index);
        ancestry.find_map(|index| self.of(index.number)?.get(security)?.units)
    }

    /// The index, this one or one above it, whose launch review an index is waiting for.
    pub fn awaited_launch(&self, index: IndexNumber, indices: &Indices) -> Option<IndexNumber> {
        let mut ancestry = indices.ancestry(index);
        let awaited =
            ancestry.find(|index| index.needs_launch_review && self.of(index.number).is_none())?;
        Some(awaited.number)
    }

    /// Replaces an index's selections with those of a review that selects afresh.
    pub fn select_afresh(&mut self, index: IndexNumber, review: &Review) {
        // A size index also remembers whom it ranked and left out, or it would place them again as
        // joiners.
        let is_by_size = size_boundary(review).is_some();
        let is_remembered = |candidate: &Candidate| {
            let was_placed =
                candidate.percentile.is_some() || *candidate.rule == *PLACED_BY_JUDGEMENT;
            candidate.selected || candidate.chosen || (is_by_size && was_placed)
        };
        let mut members = SelectedMembers::at_cutoff(review, &is_remembered);
        self.catch_up(&mut members, review.cutoff);
        self.by_index.insert(index, members);
    }

    /// Deselects those that an interim review removes, with whatever has come of them since its
    /// cut-off.
    pub fn deselect(&mut self, index: IndexNumber, review: &Review) {
        let mut leavers = SelectedMembers::at_cutoff(review, &|candidate| !candidate.selected);
        self.catch_up(&mut leavers, review.cutoff);
        let Some(members) = self.by_index.get_mut(&index) else {
            return;
        };
        for leaver in leavers.by_security.keys() {
            if let Some(selection) = members.by_security.get_mut(leaver) {
                selection.selected = false;
            }
        }
    }

    /// Records on which side of a size index a joiner has been placed, where it stays until the
    /// next review.
    pub fn place(&mut self, index: IndexNumber, security: SecurityId, selected: bool) {
        let members = self
            .by_index
            .get_mut(&index)
            .expect("only an index with a size review places joiners");
        let selection = Selection {
            selected,
            ..Selection::default()
        };
        members.by_security.insert(security, selection);
    }

    /// Takes every index's selections through a change, and keeps it for reviews that have yet to
    /// take effect.
    pub fn follow(&mut self, today: Date, security: SecurityId, change: SecurityChange) {
        for members in self.by_index.values_mut() {
            members.follow(security, change);
        }
        let too_old = today.plus_days(-RECENT_DAYS);
        self.recent.retain(|recent| recent.day > too_old);
        self.recent.push(RecentChange {
            day: today,
            security,
            change,
        });
    }

    /// Gives a spin-off that has its first price the selections that its parent has now, since a
    /// review may have changed those while it waited.
    pub fn copy_to_spinoff(
        &mut self,
        parent: SecurityId,
        child: SecurityId,
        per_parent_share: Decimal,
    ) {
        for members in self.by_index.values_mut() {
            if members.get(parent).is_some() {
                members.by_security.remove(&child);
                members.follow(
                    parent,
                    SecurityChange::SpunOff {
                        child,
                        per_parent_share,
                    },
                );
            }
        }
    }

    fn catch_up(&self, members: &mut SelectedMembers, since: Date) {
        for recent in self.recent.iter().filter(|recent| recent.day > since) {
            members.follow(recent.security, recent.change);
        }
    }

    /// The shares, of itself and of others, that one share held at a recent close has become.
    pub fn outcome_of_one_share(
        &self,
        security: SecurityId,
        since: Date,
    ) -> Vec<(SecurityId, Shares)> {
        let one_share = Selection {
            units: Some(Shares::ONE),
            ..Selection::default()
        };
        let mut portfolio = SelectedMembers::default();
        portfolio.by_security.insert(security, one_share);
        self.catch_up(&mut portfolio, since);
        let held = portfolio.by_security.into_iter();
        held.filter_map(|(security, selection)| Some((security, selection.units?)))
            .collect()
    }

    /// The conversions at the open of `day` into a security with no past: each source and its
    /// successor.
    pub fn successions(&self, day: Date) -> impl Iterator<Item = (SecurityId, SecurityId)> {
        let of_day = self.recent.iter().filter(move |recent| recent.day == day);
        of_day.filter_map(|recent| match recent.change {
            SecurityChange::Converted {
                successor,
                has_past: false,
                ..
            } => Some((recent.security, successor)),
            SecurityChange::Converted { has_past: true, .. }
            | SecurityChange::Rescaled { .. }
            | SecurityChange::SpunOff { .. } => None,
        })
    }
}
