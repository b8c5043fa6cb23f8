//! Securities that have been spun off at a price of zero, and have had no close yet.
//!
//! Nobody knows what such a security is worth, so its parent's price cannot be adjusted. Instead
//! every index that holds the parent also holds the shares that it was given, at zero. The parent's
//! fall on the ex-date is then made good by the new security's first close, as it is for a real
//! holder (`docs/calculation.md`, Corporate actions).

use serde::{Deserialize, Serialize};

use super::index_number::IndexNumber;
use super::prices::Prices;
use crate::domain::{Decimal, Offset, Ratio, SecurityId};

/// A security spun off at zero. It goes wherever its parent goes, through the day of its first
/// close.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UnpricedSpinoff {
    pub child: SecurityId,
    pub parent: SecurityId,
    /// The shares of the child for each share of the parent.
    pub per_parent_share: Decimal,
    /// The fact that spun it off.
    pub offset: Offset,
    /// The top-level indices that it has been removed from meanwhile.
    pub removed_from: Vec<IndexNumber>,
}

/// The spin-offs that are waiting for a price, oldest first. There are seldom more than a few.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct UnpricedSpinoffs(Vec<UnpricedSpinoff>);

impl UnpricedSpinoffs {
    /// The spin-off that created a security, if that is still waiting for a price.
    pub fn find(&self, child: SecurityId) -> Option<&UnpricedSpinoff> {
        self.0.iter().find(|spinoff| spinoff.child == child)
    }

    /// The securities that are waiting, oldest first.
    pub fn children(&self) -> Vec<SecurityId> {
        self.0.iter().map(|spinoff| spinoff.child).collect()
    }

    /// Whether any of them has been given a price, and is due to be taken out.
    pub fn has_priced(&self, prices: &Prices) -> bool {
        self.0.iter().any(|spinoff| prices.has_price(spinoff.child))
    }

    /// Takes out the oldest spin-off that now has a price.
    pub fn take_priced(&mut self, prices: &Prices) -> Option<UnpricedSpinoff> {
        let is_priced = |spinoff: &UnpricedSpinoff| prices.has_price(spinoff.child);
        let place = self.0.iter().position(is_priced)?;
        Some(self.0.remove(place))
    }

    /// Adds a spin-off, in place of any earlier one of the same child.
    pub fn add(&mut self, parent: SecurityId, child: SecurityId, ratio: Ratio, offset: Offset) {
        self.remove(child);
        self.0.push(UnpricedSpinoff {
            child,
            parent,
            per_parent_share: ratio.of(Decimal::ONE),
            offset,
            removed_from: Vec::new(),
        });
    }

    pub fn remove(&mut self, child: SecurityId) {
        self.0.retain(|spinoff| spinoff.child != child);
    }

    /// Keeps a child out of one family of indices, though its parent is there.
    pub fn remove_from(&mut self, child: SecurityId, top_level: IndexNumber) {
        for spinoff in self.0.iter_mut().filter(|spinoff| spinoff.child == child) {
            spinoff.removed_from.push(top_level);
        }
    }

    /// Follows a split of a child: after 2 for 1, half a share for each of the parent's becomes
    /// one.
    pub fn split_child(&mut self, child: SecurityId, ratio: Ratio) {
        for spinoff in self.0.iter_mut().filter(|spinoff| spinoff.child == child) {
            spinoff.per_parent_share = ratio.of(spinoff.per_parent_share);
        }
    }

    /// Has a successor wait in place of a child that is converted into it. False if `child` was not
    /// waiting.
    pub fn convert_child(
        &mut self,
        child: SecurityId,
        successor: SecurityId,
        ratio: Ratio,
    ) -> bool {
        let Some(spinoff) = self.0.iter_mut().find(|spinoff| spinoff.child == child) else {
            return false;
        };
        spinoff.child = successor;
        spinoff.per_parent_share = ratio.of(spinoff.per_parent_share);
        true
    }

    /// Has the children of a converted parent follow its successor, whose holders are the ones now
    /// owed them.
    pub fn convert_parent(&mut self, parent: SecurityId, successor: SecurityId, ratio: Ratio) {
        for spinoff in &mut self.0 {
            if spinoff.parent == parent && spinoff.child != successor {
                spinoff.parent = successor;
                spinoff.per_parent_share = ratio.inverse().of(spinoff.per_parent_share);
            }
        }
    }
}
