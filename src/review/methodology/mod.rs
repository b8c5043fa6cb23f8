//! The pure part of a review.

mod capping;
pub mod inputs;
pub mod return_history;
pub mod selection;
pub mod upkeep;
pub mod weighting;
