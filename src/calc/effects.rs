//! Measures what one event does to the cap of each index that it touches.
//!
//! The securities of an event are valued before it and after it, and the difference is its capital
//! change (calculation guide, 4.1). So no corporate action needs a formula of its own for the
//! divisor.

use super::book::Book;
use super::index_number::IndexNumber;
use super::indices::Indices;
use super::money::Cap;
use crate::domain::{Price, SecurityId};

/// What the event in hand has done to one index.
#[derive(Clone, Copy, Debug)]
pub struct Effect {
    pub index: IndexNumber,
    /// What the event's securities were worth in the index before it.
    pub before: Cap,
    /// What the event's securities are worth in the index after it.
    pub after: Cap,
    pub exit_gain: Cap,
}

/// A security that leaves at a stated price.
#[derive(Clone, Copy, Debug)]
pub struct Exit {
    pub security: SecurityId,
    pub exit_price: Price,
    pub last_price: Price,
    /// The top-level index whose family it leaves, or `None` if it leaves every index.
    pub family: Option<IndexNumber>,
}

/// The effects of the event in hand. It is empty between events, and is kept so that they need not
/// allocate.
#[derive(Clone, Debug, Default)]
pub struct Effects(Vec<Effect>);

impl Effects {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Counts a security's positions as they are before the event.
    pub fn add_before(&mut self, book: &Book, security: SecurityId, price: Price) {
        for position in book.positions(security) {
            self.on(book.index_of(position)).before += book.worth(position, price);
        }
    }

    /// Counts a security's positions as they are after the event.
    pub fn add_after(&mut self, book: &Book, security: SecurityId, price: Price) {
        for position in book.positions(security) {
            self.on(book.index_of(position)).after += book.worth(position, price);
        }
    }

    /// Counts the gain on a leaver: (exit price − last price) × holding (`docs/calculation.md`,
    /// Level and divisor).
    ///
    /// A holder really gets that price, so this is the one thing at an open that moves a level. 100
    /// shares that last closed at 20 gain 500 when bought out at 25, and lose 2,000 when written
    /// off at 0. The holding is the one that the earlier steps of this open have left.
    pub fn add_exit_gain(&mut self, book: &Book, indices: &Indices, exit: Exit) {
        for position in book.positions(exit.security) {
            let index = book.index_of(position);
            if exit
                .family
                .is_none_or(|family| family == indices[index].top_level)
            {
                let effect = self.on(index);
                effect.exit_gain += book.worth(position, exit.exit_price);
                effect.exit_gain += -book.worth(position, exit.last_price);
            }
        }
    }

    /// Takes out the effect on each index, in the order that the event first touched them.
    pub fn drain(&mut self) -> impl Iterator<Item = Effect> {
        self.0.drain(..)
    }

    #[inline]
    fn on(&mut self, index: IndexNumber) -> &mut Effect {
        let known = self.0.iter().position(|effect| effect.index == index);
        let place = known.unwrap_or(self.0.len());
        if known.is_none() {
            self.0.push(Effect {
                index,
                before: Cap::ZERO,
                after: Cap::ZERO,
                exit_gain: Cap::ZERO,
            });
        }
        &mut self.0[place]
    }
}
