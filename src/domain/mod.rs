//! Value types, facts and index definitions. This layer uses no other.
//!
//! - Values: [`Decimal`], [`Date`], [`Currency`], [`SecurityId`] and [`Ratio`].
//! - Places in the log: [`Offset`], [`CommitNumber`] and [`CaseNumber`].
//! - Facts, which are the inputs of the calculation: start at [`facts`].
//! - Facts as users' files give them: [`Row`], [`Cell`] and [`Column`].
//! - Events that are not facts: [`GovernanceEvent`], [`PublishedLevel`] and [`Publication`].
//!
//! Nothing here reads a file or a clock. How events are stored is up to `history::wire`, so a
//! struct here can gain a field without changing a stored byte.

pub mod as_json;
mod cell;
mod column;
mod currency;
mod date;
mod day;
mod decimal;
mod facts;
mod family;
mod figures;
mod filter;
mod governance;
mod month;
mod named_enum;
mod numbering;
mod numeral;
mod offset_set;
mod ordering;
mod percent;
mod problem;
mod publication;
mod quantity;
mod ratio;
mod review_rules;
mod row;
mod row_error;
mod schema;
mod security;
mod series;
mod stored_fact;
mod text;
mod tick;
mod versions;
mod visibility;

pub use cell::Cell;
pub use column::{Column, ColumnType, Presence};
pub use currency::{Currency, Unit};
pub use date::{Date, Timestamp};
pub use day::{Closes, Day};
pub use decimal::Decimal;
pub(crate) use decimal::{POW10, drop_digits};
pub use facts::{
    Action, ActionKind, ActionTerms, BaseValue, Candidate, Close, Definition, Dividend, ErrorCause,
    Fact, FactEffect, FactKey, FactScope, Float, FloatRule, Forecast, IndexRules, Judgement, Kind,
    Listing, Membership, Policy, PolicyFile, PolicyRule, Rate, Reinvest, Review, RulesAdoption,
    Ruling, Scope, ShareCount, Tax, Updates, Verdict, Weighting,
};
pub use family::Family;
pub use figures::{Divisor, Fraction, Points};
pub use filter::{Breakdown, Filter};
pub use governance::{
    Adjustment, Case, Decision, GovernanceEvent, Hold, HoldReason, Intraday, Measure, Outcome,
};
pub use month::Month;
pub use numbering::{CaseNumber, CommitNumber, Offset};
pub use offset_set::OffsetSet;
pub use ordering::{InsertAll, Order};
pub use percent::Percent;
pub use problem::{Problem, some_of};
pub use publication::{Figures, LevelStatus, Publication, PublishedLevel, View};
pub use quantity::{
    ExchangeRate, IndexDivisor, IndexLevel, IndexPoints, MarketCap, Price, Shares, Weight,
};
pub use ratio::Ratio;
pub use review_rules::{
    Basis, Cutoff, Grouping, Preset, Removal, ReviewRules, Score, Side, nonzero,
};
pub use row::Row;
pub use row_error::{ParseError, RowError, did_you_mean, excerpt};
pub use schema::schemas;
pub use security::{Attribute, Names, Profile, Quote, SecurityId};
pub use series::Series;
pub use stored_fact::{StoredClose, StoredFact};
pub use text::Text;
pub use tick::{Instrument, LiveRules, LiveStatus, Tick};
pub use versions::{CorrectionsVersion, RulesVersion};
pub use visibility::Visibility;
