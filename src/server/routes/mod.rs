//! The routes of the JSON API, one file to a resource.
//!
//! Each file has an `add_routes` that lists its routes, and a function for each route that turns
//! parameters into a call of the ledger. The doc comments on the fields of parameters and answers
//! are published in the OpenAPI description. `indices.rs` is the simplest to start with.

#![expect(
    clippy::needless_pass_by_value,
    reason = "every route's function has one signature, and some take their parameters apart"
)]

mod cases;
mod consumers;
mod events;
mod evidence;
mod facts;
mod indices;
mod live;
mod record;
mod reports;
mod router;
mod service;

pub use router::router;
