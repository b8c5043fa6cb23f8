//! The record: publishing, the cases that late facts open, their decisions, and the audit of all that.

mod as_published;
mod audit;
mod cases;
mod compare;
mod decide;
mod describe;
mod impact;
mod judge;
mod late;
mod notice;
mod publish;

pub(super) use as_published::Validity;
pub use audit::Audited;
pub use cases::CaseInfo;
pub(super) use compare::{agrees, check_against_record, matches_record};
pub use decide::{DecideOptions, Decided};
pub use describe::{FactVersion, HistoryQuery, Origin};
pub use impact::{HeldFact, Impact, ImpactRow, IndexImpact};
pub use judge::Judged;
pub use notice::{Notice, NoticeFormat};
pub use publish::{PublicationInfo, PublishOptions, PublishedDays};
