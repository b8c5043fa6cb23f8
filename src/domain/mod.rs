//! Value types, facts and index definitions. This layer uses no other.

mod action;
pub mod as_json;
mod currency;
mod date;
mod decimal;
mod definition;
mod fact;
mod family;
mod figures;
mod filter;
mod flaw;
mod kind;
mod lens;
mod numeral;
mod row;
mod security;

pub use action::{Action, ActionKind, Ratio, Terms};
pub use currency::{Currency, Unit};
pub use date::{Date, Timestamp};
pub use decimal::Decimal;
pub(crate) use decimal::{POW10, drop_digits};
pub use definition::{BaseValue, Definition, FloatRule, Reinvest, Rules, Updates, Weighting};
pub use fact::{
    Close, CloseVersion, Closes, Day, Dividend, Fact, Float, Forecast, Key, Membership, Offset, Rate,
    ShareCount, Tax, Version,
};
pub use family::Family;
pub use figures::{Divisor, Fraction, Points};
pub use filter::{Filter, Split};
pub use flaw::{Flaw, ParseError, did_you_mean, excerpt};
pub use kind::{Column, Kind, Need, Shape};
pub use lens::Lens;
pub use row::{Cell, Row};
pub use security::{Attribute, Listing, Names, Profile, Quote, SecurityId};

/// Text that is cheap to copy.
pub type Text = std::sync::Arc<str>;
