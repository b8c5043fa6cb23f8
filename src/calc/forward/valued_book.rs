//! The holdings of every index, valued at prices that need not be their own replay's.

use std::borrow::Cow;

use crate::calc::book::{Book, BucketValues};
use crate::calc::index_number::IndexNumber;
use crate::calc::money::Cap;
use crate::domain::{Decimal, Price, SecurityId};

/// A book at one set of prices and exchange rates.
pub struct ValuedBook<'a> {
    book: Cow<'a, Book>,
    prices: Cow<'a, [Decimal]>,
    values: BucketValues,
}

impl<'a> ValuedBook<'a> {
    pub fn new(book: Cow<'a, Book>, prices: Cow<'a, [Decimal]>) -> Self {
        let values = book.value_buckets(&prices);
        Self {
            book,
            prices,
            values,
        }
    }

    /// Every security that has a name, whether or not it is held.
    pub fn securities(&self) -> impl Iterator<Item = SecurityId> + use<> {
        (0..self.prices.len() as u32).map(SecurityId)
    }

    /// An index's cap, or zero if it has none. The next close reports why.
    pub fn cap(&self, index: IndexNumber) -> Cap {
        self.book.cap(index, &self.values).unwrap_or_default()
    }

    pub fn worth(&self, security: SecurityId, index: IndexNumber) -> Cap {
        // A replay from a snapshot may not have heard of the newest securities.
        let price = self.prices.get(security.position()).copied();
        worth_in_index(
            &self.book,
            security,
            index,
            Price::new(price.unwrap_or_default()),
        )
    }
}

pub fn worth_in_index(book: &Book, security: SecurityId, index: IndexNumber, price: Price) -> Cap {
    match book.position(security, index) {
        Some(position) => book.worth(position, price),
        None => Cap::ZERO,
    }
}
