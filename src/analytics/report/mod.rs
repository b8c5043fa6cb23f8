//! Statistics of an index against a benchmark, with any back-tests beside it.
//!
//! A report covers the days on which all its indices have a level, in the first one's currency.
//! It writes nothing: a back-test lives in a draft that is never committed. `docs/reports.md`
//! defines each figure for users.
//!
//! Start reading at `run`. It has `backtest` add the other definitions, and `returns` calculate
//! the statistics of the levels. `holdings` then replays the period for what depends on the
//! members, with the arithmetic in `turnover`, `payouts` and `composition`.

mod answer;
mod backtest;
mod composition;
mod holdings;
mod payouts;
mod returns;
mod run;
mod subject;
mod turnover;

pub use answer::{Exposure, Holding, LevelSeries, Payout, Report, ReportQuery, Statistics};
pub use run::build_report;
