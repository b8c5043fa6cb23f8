//! Pure: which late facts can matter, what they change, and what the policy makes of that.

mod as_published;
mod cases;
mod decide;
mod differences;
mod exposure;
mod impact;
mod judge;
mod late;
mod notice;
mod publish;
mod verdict;

pub use as_published::{Validity, as_published};
pub use cases::{CaseInfo, cases_as_logged, list_cases, one_case};
pub use decide::{DecideOptions, Decided, draft_approval, draft_decision};
pub use exposure::Exposure;
pub use impact::{HeldFact, Impact, ImpactRow, IndexImpact, impact_of_cases};
pub use judge::{Judged, draft_judgement, draft_withdrawal};
pub use late::{restates, triage_late_facts};
pub use notice::{Notice, NoticeFormat, draft_notice, write_notice};
pub use publish::{
    PublicationInfo, PublishOptions, PublishedDays, draft_publication, list_publications,
};
pub use verdict::{Difference, basis_points, measure};
