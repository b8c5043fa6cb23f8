//! The integration tests, in one binary so that they link once.
#![allow(clippy::unwrap_used)]

mod actions;
mod bad_input;
mod beside_the_log;
mod cache;
mod cases;
mod cluster;
mod copies;
mod corrections;
mod desk;
mod evidence;
mod exports;
mod faults;
mod files;
mod frozen;
mod generated;
mod holdings;
mod investigation;
mod judgements;
mod promises;
mod properties;
mod reference_data;
mod reports;
mod returns;
mod reviews;
mod revisions;
mod scenarios;
mod script;
mod server;
mod simulation;
mod storage;
mod versions;
mod world;
