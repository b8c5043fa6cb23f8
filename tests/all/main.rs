//! The integration tests, in one binary so that they link once.
#![allow(clippy::unwrap_used)]

mod actions;
mod bad_input;
mod corrections;
mod desk;
mod generated;
mod holdings;
mod properties;
mod reference_data;
mod returns;
mod scenarios;
mod script;
mod storage;
mod world;
