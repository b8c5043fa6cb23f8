//! What logged reviews have chosen, and how those choices follow corporate actions.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Replay;
use super::members::Refit;
use super::trace::Cause;
use crate::domain::{
    Attribute, Date, Decimal, Names, Ratio, Review, Scope, SecurityId, Side, StoredFact,
};

/// A review takes effect well within this many days of its cut-off.
const JOURNAL_DAYS: i32 = 90;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Pick {
    pub selected: bool,
    /// Whether the last review's ranking chose it.
    pub chosen: bool,
    pub units: Option<Decimal>,
}

/// Something that has happened to a line, which a choice made before it has to follow.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Lineage {
    /// Its price was multiplied by this factor.
    Rescaled(Decimal),
    SpunOff {
        child: SecurityId,
        ratio: Decimal,
    },
    Converted {
        successor: SecurityId,
        ratio: Ratio,
        has_past: bool,
    },
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SelectedMembers {
    pub all: BTreeMap<SecurityId, Pick>,
    /// For a size index: the line that places a joiner, and whether the index holds what is within it.
    line: Option<(Decimal, bool)>,
}

impl SelectedMembers {
    fn follow(&mut self, security: SecurityId, event: Lineage) {
        let Some(&pick) = self.all.get(&security) else {
            return;
        };
        let (heir, units, chosen) = match event {
            Lineage::Rescaled(factor) => {
                let units = pick.units.and_then(|units| units.checked_div(factor));
                self.all.insert(security, Pick { units, ..pick });
                return;
            }
            Lineage::SpunOff { child, ratio } => {
                (child, pick.units.map(|units| units * ratio), false)
            }
            Lineage::Converted {
                successor,
                ratio,
                has_past,
            } => {
                self.all.remove(&security);
                (
                    successor,
                    pick.units.map(|units| ratio.of(units)),
                    pick.chosen && !has_past,
                )
            }
        };
        // A line that a size review has placed stays there, or it would be in both indices of the pair.
        if self.line.is_some() && self.all.contains_key(&heir) {
            return;
        }
        let heir = self.all.entry(heir).or_default();
        (heir.selected, heir.chosen) = (heir.selected || pick.selected, heir.chosen || chosen);
        heir.units = units
            .map(|units| units + heir.units.unwrap_or_default())
            .or(heir.units);
    }
}

impl Replay {
    /// Takes every index's choices through an event, and remembers it for reviews that have yet to take effect.
    pub(super) fn descend(&mut self, security: SecurityId, event: Lineage) {
        self.indices
            .all
            .iter_mut()
            .filter_map(|index| index.picks.as_mut())
            .for_each(|picks| picks.follow(security, event));
        let since = self.today.plus_days(-JOURNAL_DAYS);
        self.journal.retain(|entry| entry.0 > since);
        self.journal.push((self.today, security, event));
    }

    /// Gives a line that has ridden with its parent the parent's places as they are now.
    pub(super) fn settle_rider(&mut self, parent: SecurityId, child: SecurityId, ratio: Decimal) {
        for picks in self
            .indices
            .all
            .iter_mut()
            .filter_map(|index| index.picks.as_mut())
        {
            if picks.all.contains_key(&parent) {
                picks.all.remove(&child);
                picks.follow(parent, Lineage::SpunOff { child, ratio });
            }
        }
    }

    /// The conversions at the latest open into a line with no past: each source and its successor.
    pub fn successions(&self) -> impl Iterator<Item = (SecurityId, SecurityId)> {
        self.journal
            .iter()
            .filter(|entry| entry.0 == self.today)
            .filter_map(|&(_, source, event)| match event {
                Lineage::Converted {
                    successor,
                    has_past: false,
                    ..
                } => Some((source, successor)),
                _ => None,
            })
    }

    fn bring_up_to_date(&self, picks: &mut SelectedMembers, since: Date) {
        self.journal
            .iter()
            .filter(|entry| entry.0 > since)
            .for_each(|&(_, security, event)| picks.follow(security, event));
    }

    /// What one share that was held at an earlier close has become, and is worth now in US dollars.
    pub fn worth_since(&self, security: SecurityId, since: Date) -> Option<Decimal> {
        let one = Pick {
            units: Some(Decimal::ONE),
            ..Pick::default()
        };
        let mut held = SelectedMembers {
            all: [(security, one)].into(),
            line: None,
        };
        self.bring_up_to_date(&mut held, since);
        let worth = |(&line, pick): (&SecurityId, &Pick)| {
            Some(self.share_price(line, crate::domain::Currency::USD)? * pick.units?)
        };
        let mut parts: Vec<_> = held.all.iter().filter_map(worth).collect();
        parts.sort();
        Some(parts.into_iter().sum()).filter(|worth: &Decimal| worth.is_positive())
    }

    pub(super) fn apply_review(&mut self, version: &StoredFact, review: &Review, names: &Names) {
        let Some(number) = self.indices.find(&review.index) else {
            return;
        };
        let top = self.indices.all[number].top;
        if review.scope == Scope::Upkeep {
            // The size test for low floats holds until the next review of the universe.
            for security in self.members_of_top(top, names) {
                let cause = Cause::new("review", version, security);
                self.change_holding(cause, top, Refit::Weights, names, |holding| {
                    holding.large = None
                });
            }
            return;
        }
        let rules = &review.parameters;
        let line = rules
            .launch
            .filter(|_| rules.is_by_size())
            .map(|line| (line.0, rules.side != Some(Side::Rest)));
        let interim = review.scope == Scope::Interim;
        // An interim review lists those that go, and they take with them what has come of them since.
        let listed = review.candidates.iter().filter(|it| {
            if interim {
                !it.selected
            } else {
                it.selected
                    || it.chosen
                    || (line.is_some() && (it.percentile.is_some() || *it.rule == *"judgement"))
            }
        });
        let pick = |it: &crate::domain::Candidate| {
            Some((
                it.number?,
                Pick {
                    selected: it.selected,
                    chosen: it.chosen,
                    units: it.units,
                },
            ))
        };
        let mut new = SelectedMembers {
            all: listed.filter_map(pick).collect(),
            line,
        };
        self.bring_up_to_date(&mut new, review.cutoff);
        match &mut self.indices.all[number].picks {
            Some(picks) if interim => {
                new.all.keys().for_each(|security| {
                    _ = picks
                        .all
                        .entry(*security)
                        .and_modify(|pick| pick.selected = false);
                });
            }
            None if interim => return,
            picks => *picks = Some(new),
        }
        for security in self.members_of_top(top, names) {
            self.event(
                Cause::new("review", version, security),
                &[(security, Refit::Membership)],
                names,
                |_| (),
            );
        }
        if self.options.trace {
            self.changes.retain(|change| {
                change.cause.offset != version.offset || !change.cap_change().is_zero()
            });
        }
    }

    /// Whether a reviewed index holds a member of its parent that passes its filter.
    pub(super) fn is_picked(&mut self, number: usize, security: SecurityId, names: &Names) -> bool {
        let index = &self.indices.all[number];
        let Some(picks) = &index.picks else {
            return !index.awaits_launch;
        };
        let (None, Some((line, holds_top))) = (picks.all.get(&security), picks.line) else {
            return picks.all.get(&security).is_some_and(|pick| pick.selected);
        };
        let mut lines = self.market.company_lines(&security).to_vec();
        lines.sort_by(|&a, &b| names.order(a, b));
        let sister = lines
            .iter()
            .find_map(|line| picks.all.get(line))
            .map(|pick| pick.selected);
        let Some(selected) =
            sister.or_else(|| Some((self.size_percentile(number, security)? <= line) == holds_top))
        else {
            // It cannot be valued, which its parent will report. It is placed once it can be.
            return !holds_top;
        };
        let picks = self.indices.all[number]
            .picks
            .as_mut()
            .expect("it was there a moment ago");
        picks.all.insert(
            security,
            Pick {
                selected,
                ..Pick::default()
            },
        );
        selected
    }

    /// The part of its country's full cap, in an index's parent, that a company and all larger ones make up.
    fn size_percentile(&self, number: usize, security: SecurityId) -> Option<Decimal> {
        let (index, market) = (&self.indices.all[number], &self.market);
        let attribute = |line: SecurityId, attribute| market.line(line).profile.get(attribute);
        let is_peer = |&line: &SecurityId| {
            attribute(line, Attribute::Country) == attribute(security, Attribute::Country)
                && (line == security
                    || index
                        .parent
                        .is_some_and(|parent| self.book.position(line, parent).is_some()))
        };
        let company = |line| attribute(line, Attribute::Company).ok_or(line);
        let peers = self.securities().filter(is_peer);
        let sizes: BTreeMap<_, _> = peers
            .filter_map(|line| Some((company(line), self.company_size(line)?)))
            .collect();
        let own = self.company_size(security)?;
        let mut sizes: Vec<_> = sizes.into_values().collect();
        sizes.sort();
        let above: Decimal = sizes.iter().copied().filter(|&size| size >= own).sum();
        Some(above.checked_div(sizes.into_iter().sum())?.round_to(14))
    }

    /// The units of a security in an index whose weights a review has set, or in a sub-index of one.
    pub(super) fn set_units(&self, security: SecurityId, number: usize) -> Option<Decimal> {
        let mut lineage =
            std::iter::successors(Some(number), |&number| self.indices.all[number].parent);
        lineage.find_map(|number| {
            self.indices.all[number]
                .picks
                .as_ref()?
                .all
                .get(&security)?
                .units
        })
    }
}
