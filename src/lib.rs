//! x
mod calc;
mod domain;
mod history;
mod log;
