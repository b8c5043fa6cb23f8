//! Facts: everything that the calculation takes as input.
//!
//! Each kind of fact has one file, with its struct and its implementation of
//! [`FactType`](fact_type::FactType): its columns and checks, its key, its date, what it names, and
//! what it can bear on. `list.rs` lists the kinds, and [`Kind`] and [`Fact`] are generated from
//! that list. Start at `fact_type.rs`, and then read `tax.rs`, the smallest kind.
//!
//! To add a kind, write its file and add it to `list.rs`. The compiler then names every place that
//! has to choose.

mod action;
mod close;
mod definition;
mod dividend;
mod fact;
mod fact_type;
mod float;
mod forecast;
mod judgement;
mod kind;
mod list;
mod listing;
mod membership;
mod policy;
mod rate;
mod review;
mod rules_adoption;
mod share_count;
mod tax;

pub use action::{Action, ActionKind, ActionTerms};
pub use close::Close;
pub use definition::{BaseValue, Definition, FloatRule, IndexRules, Reinvest, Updates, Weighting};
pub use dividend::Dividend;
pub use fact::{Fact, FactKey};
pub use fact_type::{FactEffect, FactScope, Layout};
pub use float::Float;
pub use forecast::Forecast;
pub use judgement::{Judgement, Ruling};
pub use kind::Kind;
pub use listing::Listing;
pub use membership::Membership;
pub use policy::{ErrorCause, Policy, PolicyFile, PolicyRule, Verdict};
pub use rate::Rate;
pub use review::{Candidate, Review, Scope};
pub use rules_adoption::RulesAdoption;
pub use share_count::ShareCount;
pub use tax::Tax;
