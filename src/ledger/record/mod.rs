//! The record: publishing, the cases that late facts open, their decisions, and the audit of all that.

mod audit;
mod cases;
mod chronicle;
mod compare;
mod decide;
mod describe;
mod impact;
mod judge;
mod late;
mod notice;
mod publish;

pub use audit::Audited;
pub use cases::CaseInfo;
pub(super) use chronicle::Validity;
pub(super) use compare::{agrees, check_against_record, matches_record};
pub use decide::{DecideOptions, Decided};
pub use describe::{FactVersion, HistoryQuery, Origin};
pub use impact::{HeldFact, Impact, ImpactRow, IndexImpact};
pub use judge::Judged;
pub use notice::{Notice, NoticeFormat};
pub use publish::{PublicationInfo, PublishOptions, PublishedDays};
