//! Value types, facts and index definitions. This layer uses no other.

mod action;
pub mod as_json;
mod bearing;
mod currency;
mod date;
mod decimal;
mod definition;
mod fact;
mod family;
mod figures;
mod filter;
mod governance;
mod judgement;
mod kind;
mod numeral;
mod policy;
mod problem;
mod publication;
mod review;
mod review_rules;
mod row;
mod row_error;
mod schema;
mod security;
mod tick;
mod visibility;

pub use action::{Action, ActionKind, ActionTerms, Ratio};
pub use bearing::FactScope;
pub use currency::{Currency, Unit};
pub use date::{Date, Timestamp};
pub use decimal::Decimal;
pub(crate) use decimal::{POW10, drop_digits};
pub use definition::{BaseValue, Definition, FloatRule, IndexRules, Reinvest, Updates, Weighting};
pub use fact::{
    Close, Closes, Day, Dividend, Fact, FactKey, Float, Forecast, Membership, Offset, Rate,
    ShareCount, StoredClose, StoredFact, Tax,
};
pub use family::Family;
pub use figures::{Divisor, Fraction, Points};
pub use filter::{Breakdown, Filter};
pub use governance::{Adjustment, Case, Decision, GovernanceEvent, Intraday, Measure, Outcome};
pub use judgement::{Judgement, Ruling};
pub use kind::{Column, ColumnType, Kind, Presence};
pub use policy::{Policy, PolicyFile, PolicyRule, Verdict};
pub use problem::{Problem, some_of};
pub use publication::{Figures, LevelStatus, Publication, PublishedLevel, View};
pub use review::{Candidate, Month, Review, Scope};
pub use review_rules::{
    Basis, Cutoff, Grouping, Percent, Preset, Removal, ReviewRules, Score, Side, nonzero,
};
pub use row::{Cell, Row};
pub use row_error::{ParseError, RowError, did_you_mean, excerpt};
pub use schema::schemas;
pub use security::{Attribute, Listing, Names, Profile, Quote, SecurityId};
pub use tick::{Instrument, LiveRules, LiveStatus, Tick};
pub use visibility::{OffsetSet, Visibility};

/// Text that is cheap to copy.
pub type Text = std::sync::Arc<str>;
