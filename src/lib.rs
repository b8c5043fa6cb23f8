//! A hash-chained ledger of market facts that rebuilds index levels, divisors and constituents.
//!
//! Every price, share count, corporate action and dividend is appended to a log and never
//! overwritten. All else is a function of that log. [`Ledger`] has one method for each use; the
//! `ixl` command is a thin front.
//!
//! ```
//! use index_ledger::{Author, ImportOptions, Input, Ledger, LevelsQuery};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! let mut ledger = Ledger::create(folder.path())?;
//! let files = [
//!     Input::bytes("one.toml", "id = 'ONE'\nbase_date = 2024-03-04\nbase_value = 1000\nweighting = 'price'"),
//!     Input::bytes("securities.csv", "security,currency,country\nACME,USD,US"),
//!     Input::bytes("members.csv", "date,index,security,change\n2024-03-04,ONE,ACME,add"),
//!     Input::bytes("prices.csv", "date,security,close\n2024-03-04,ACME,100\n2024-03-05,ACME,102"),
//! ];
//! ledger.import(&files, &ImportOptions::default(), &Author::new("feed"))?;
//!
//! let levels = ledger.levels(&LevelsQuery::default())?.rows;
//! assert_eq!(levels[1].price.to_string(), "1020.00000000");
//! # Ok(())
//! # }
//! ```

mod analytics;
mod answer;
mod audit;
mod calc;
mod cluster;
mod domain;
mod error;
mod export;
mod history;
mod import;
mod ingest;
mod ledger;
mod live;
mod log;
mod progress;
mod projection;
mod query;
mod restate;
mod review;
#[cfg(test)]
mod testing;

pub use analytics::{
    Cause, CheckQuery, Divergence, ExplainQuery, Explanation, Exposure, Finding, Holding,
    LevelSeries, Part, Payout, ReconcileOptions, Reconciliation, Report, ReportQuery, Revision,
    Section, Statement, Statistics,
};
pub use answer::{Answer, Written};
pub use audit::{Audited, Checkpoint, Proved, SigningKey, Verified, VerifierKey, check_proof};
pub use cluster::{ReplicaState, Replication};
pub use domain::{
    Adjustment, Currency, Date, Decimal, Decision, Divisor, ErrorCause, Fraction, Kind,
    LevelStatus, Measure, Month, Outcome, ParseError, Points, Ruling, Series, Timestamp, Verdict,
    View,
};
pub use domain::{LiveRules, LiveStatus, Problem, schemas};
pub use error::Error;
pub use export::{ExportQuery, ExportTable, Exported, ExportedFile};
pub use export::{FileFormat, spreadsheet_text};
pub use import::{DateOrder, DecimalMark, FileInterpretation, Input, Mapping, Sample, Unknown};
pub use ingest::{ImportOptions, Imported, Tally};
pub use ledger::{Ledger, Reviewed};
pub use live::{AuditOptions, BundleOptions, Bundled, Live, LiveQuery, LiveValue, TickReceipt};
pub use log::Author;
pub use progress::Progress;
pub use projection::{AsKnown, FactVersion, HistoryQuery, IndexInfo, Origin, Position};
pub use query::{
    ChartPoint, ChartQuery, CommitInfo, Constituent, ConstituentsQuery, DivisorChange,
    DivisorsQuery, Event, EventFilter, EventsQuery, InCurrency, Level, LevelsQuery, SourceInfo,
    Status,
};
pub use restate::{
    AdoptOptions, Adopted, CaseInfo, DecideOptions, Decided, ForwardPreview, HeldFact, Impact,
    ImpactRow, IndexImpact, Judged, Notice, NoticeFormat, PendingCorrection, PublicationInfo,
    PublishOptions, PublishedDays, RulesComparison,
};
pub use review::{DueReview, ReviewImpact, ReviewRow, ReviewSummary, Reviews};

// Programs written against the first release know these four types by other names.
pub use analytics::{Divergence as Parting, LevelSeries as Track};
pub use import::FileInterpretation as Understood;
pub use live::TickReceipt as Ticked;
