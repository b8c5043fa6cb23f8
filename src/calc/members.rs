//! Which indices hold a security, and at what weight.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::book::{Position, Positions};
use super::holding::Holding;
use super::trace::{Cause, DataWarningKind};
use super::{CalculationError, Replay};
use crate::domain::{
    Decimal, FloatRule, Membership, Names, Offset, Ratio, SecurityId, StoredFact, Weighting,
};

/// How much of a security's place in the indices has to be worked out again.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refit {
    Weights,
    Membership,
}

/// A line spun off at zero. It goes wherever its parent goes, through the day of its first close.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UnpricedSpinoff {
    pub child: SecurityId,
    pub parent: SecurityId,
    pub ratio: Decimal,
    pub offset: Offset,
    /// The top-level indices that it has been removed from meanwhile.
    removed_from: Vec<usize>,
}

impl UnpricedSpinoff {
    pub fn new(child: SecurityId, parent: SecurityId, ratio: Ratio, offset: Offset) -> Self {
        Self {
            child,
            parent,
            ratio: ratio.of(Decimal::ONE),
            offset,
            removed_from: Vec::new(),
        }
    }
}

impl Replay {
    pub(super) fn holding(&self, security: SecurityId, top: usize) -> Option<&Holding> {
        self.holdings[security.slot()]
            .iter()
            .find(|holding| holding.index == top)
    }

    /// Makes a security a member of a top-level index, unless it is one.
    pub(super) fn join(&mut self, security: SecurityId, top: usize) {
        if self.holding(security, top).is_none() {
            let holding = Holding::new(
                top,
                self.today,
                self.market.line(security),
                &self.indices.all[top].rules,
            );
            self.holdings[security.slot()].push(holding);
            self.market.line_mut(security).retired = false;
        }
    }

    /// The top-level indices that hold a security, a rider included.
    pub(super) fn tops_holding(&self, security: SecurityId) -> Vec<usize> {
        let indices = self
            .book
            .positions(security)
            .iter()
            .map(|position| self.book.index_of(position));
        indices
            .filter(|&index| self.indices.all[index].parent.is_none())
            .collect()
    }

    pub(super) fn change_membership(
        &mut self,
        version: &StoredFact,
        row: &Membership,
        names: &Names,
    ) {
        let security = row.security;
        let top = self
            .indices
            .find(&row.index)
            .filter(|&index| self.indices.all[index].parent.is_none());
        let Some(top) = top else { return };
        if self.book.position(security, top).is_some() == row.joins {
            let oddity = if row.joins {
                DataWarningKind::AlreadyMember
            } else {
                DataWarningKind::NotMember
            };
            return self.notice(version, security, oddity(row.index.clone()));
        }
        if row.price.is_some() && self.resized.contains(&security) {
            let cause = "its shares or float change as it leaves, and the exit gain is reckoned on the new holding";
            self.notice(
                version,
                security,
                DataWarningKind::Doubt(cause, "if that is not meant, cancel the change"),
            );
        }
        let cause = Cause::new(if row.joins { "add" } else { "remove" }, version, security);
        self.event(cause, &[(security, Refit::Membership)], names, |replay| {
            if row.joins {
                return replay.join(security, top);
            }
            if let Some(price) = row.price {
                replay.book_exit(security, price, Some(top));
            }
            replay.holdings[security.slot()].retain(|holding| holding.index != top);
            for rider in replay
                .riders
                .iter_mut()
                .filter(|rider| rider.child == security)
            {
                rider.removed_from.push(top);
            }
        });
    }

    /// Lets each rider that has closed stand on its own figures.
    pub(super) fn release_riders(&mut self, names: &Names) {
        while let Some(at) = self
            .riders
            .iter()
            .position(|rider| self.market.price(rider.child).is_ok())
        {
            let UnpricedSpinoff {
                child,
                offset,
                parent,
                ratio,
                ..
            } = self.riders[at];
            let cause = Cause {
                event: "spinoff",
                offset,
                security: child,
            };
            self.event(cause, &[(child, Refit::Membership)], names, |replay| {
                replay.riders.remove(at);
                replay.settle_rider(parent, child, ratio);
                for top in replay.tops_holding(child) {
                    if replay.indices.all[top].rules.weighting != Weighting::Price {
                        replay.join(child, top);
                    }
                }
            });
        }
    }

    /// Puts each rider where its parent now is. Riders are worth nothing yet, so no cap changes.
    pub(super) fn seat_riders(&mut self, names: &Names) {
        for at in 0..self.riders.len() {
            self.refit(self.riders[at].child, Refit::Membership, names);
        }
    }

    /// Works a security's positions out again.
    pub(super) fn refit(&mut self, security: SecurityId, refit: Refit, names: &Names) {
        for holding in &mut self.holdings[security.slot()] {
            if self.indices.all[holding.index].rules.float == FloatRule::Banded {
                holding.test_size(security, &self.market);
            }
        }
        let mut seats: SmallVec<[(usize, Result<Decimal, CalculationError>); 8]> = SmallVec::new();
        let rider = self.riders.iter().find(|rider| rider.child == security);
        let own = if refit == Refit::Weights && rider.is_none() {
            self.book
                .positions(security)
                .iter()
                .map(|position| self.book.index_of(position))
                .collect()
        } else {
            seats.extend(rider.into_iter().flat_map(|rider| self.rider_seats(rider)));
            self.indices_holding(security, names)
        };
        for index in own {
            if seats.iter().all(|seat| seat.0 != index) {
                seats.push((
                    index,
                    self.market
                        .price(security)
                        .and_then(|_| self.units(security, index)),
                ));
            }
        }
        self.seat(security, &seats);
    }

    fn rider_seats(
        &self,
        rider: &UnpricedSpinoff,
    ) -> Vec<(usize, Result<Decimal, CalculationError>)> {
        let seat = |position: &Position| {
            let held = self
                .market
                .quote(rider.parent)
                .map(|quote| quote.quoted(position.weight));
            (
                self.book.index_of(position),
                held.map(|held| held * rider.ratio),
            )
        };
        let seats = self.book.positions(rider.parent).iter().map(seat);
        seats
            .filter(|&(index, _)| !rider.removed_from.contains(&self.indices.all[index].top))
            .collect()
    }

    /// The indices whose rules take in this security, with any split that it is the first to fall in.
    fn indices_holding(&mut self, security: SecurityId, names: &Names) -> SmallVec<[usize; 8]> {
        let (id, profile) = (
            names.of(security),
            self.market.line(security).profile.clone(),
        );
        let mut found = SmallVec::new();
        if self.holdings[security.slot()].is_empty() {
            return found;
        }
        for at in 0..self.indices.defined.len() {
            let number = self.indices.defined[at];
            let index = &self.indices.all[number];
            let Some(definition) = index.definition() else {
                continue;
            };
            let holds = match index.parent {
                None => self.holding(security, number).is_some(),
                Some(parent) => {
                    found.contains(&parent)
                        && definition
                            .filter
                            .as_ref()
                            .is_none_or(|filter| filter.passes(id, &profile))
                }
            };
            let (splits, is_top) = (
                definition.split_by.clone().filter(|_| holds),
                index.parent.is_none(),
            );
            if holds && (is_top || self.is_picked(number, security, names)) {
                found.push(number);
                for split in splits.unwrap_or_default() {
                    found.extend(
                        split
                            .part(id, &profile)
                            .map(|part| self.indices.part(number, split, &part)),
                    );
                }
            }
        }
        found
    }

    /// How many shares of a member an index holds.
    fn units(&self, security: SecurityId, index: usize) -> Result<Decimal, CalculationError> {
        let (set, index) = (self.set_units(security, index), &self.indices.all[index]);
        if index.rules.weighting == Weighting::Price {
            return Ok(Decimal::ONE);
        } else if let Some(units) = set {
            return Ok(units);
        }
        let (shares, investability) = self.figures(security, index.top)?;
        Ok(shares * investability)
    }

    /// The share count and the investability that a top-level index uses for a member.
    pub(super) fn figures(
        &self,
        security: SecurityId,
        top: usize,
    ) -> Result<(Decimal, Decimal), CalculationError> {
        let holding = self
            .holding(security, top)
            .ok_or(CalculationError::Shares(security))?;
        let shares = holding.shares.ok_or(CalculationError::Shares(security))?;
        Ok((
            shares,
            holding.investability(security, self.indices.all[top].rules.float, &self.market)?,
        ))
    }

    /// Replaces a security's positions with these holdings.
    fn seat(&mut self, security: SecurityId, seats: &[(usize, Result<Decimal, CalculationError>)]) {
        for position in Positions::from_slice(self.book.positions(security)) {
            let index = self.book.index_of(&position);
            self.indices.all[index].members -= 1;
            self.book.gaps.remove(&(security, index));
        }
        let quote = self.market.quote(security);
        let mut positions = Positions::new();
        for &(index, units) in seats {
            let to = self.indices.all[index].rules.currency;
            let pot = self.book.pot(
                index,
                quote.map_or(to, |quote| quote.unit.currency),
                to,
                &self.market.rates,
            );
            let weight = quote.and_then(|quote| Ok(quote.per_share(units?).trimmed()));
            let weight = weight
                .and_then(|weight| self.book.rate(pot).map(|_| weight))
                .unwrap_or_else(|gap| {
                    self.book.gaps.insert((security, index), gap);
                    Decimal::ZERO
                });
            self.indices.all[index].members += 1;
            positions.push(Position { weight, pot });
        }
        self.book.set_positions(security, positions);
    }
}
