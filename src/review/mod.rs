//! Reviews: the periodic decisions on who is in an index, and at what weight.
//!
//! A review is worked out from the ledger and then logged as a fact, with the rule that decided
//! each candidate. Levels follow only logged reviews, so a later correction never changes an
//! index's members by itself. Run again on the same facts, a review comes out the same to the last
//! digit. `docs/reviews.md` gives the rules for users.
//!
//! | Part | Job |
//! |---|---|
//! | `calendar` | When each review falls. Pure |
//! | `methodology` | Selection and weighting, given the market at a cut-off. Pure. Start here for the rules |
//! | `runner` | Replays the ledger to each cut-off, and hands it to the methodology |
//! | `logged`, `request` | Which reviews are logged or due, and which ones a user means |
//! | `drafting`, `versions` | Shows reviews, or drafts the commit that logs them. Start here for the commands |
//! | `recheck` | Finds the logged reviews that late facts would change |
//! | `report` | Lays reviews out as rows and warnings |

mod calendar;
mod drafting;
mod logged;
mod methodology;
mod recheck;
mod report;
mod request;
mod runner;
mod versions;

pub use drafting::{draft_backtest_reviews, draft_for_logging, draft_judged_review, show_reviews};
pub use logged::{DueReview, due_reviews, overdue_reviews, review_in, schedule_of};
pub use recheck::{ReviewImpact, changed_reviews};
pub use report::{ReviewReport, ReviewRow, ReviewSummary, describe_difference};
pub use request::Reviews;
pub use runner::Reviewer;
