//! Shows reviews, or drafts the commit that logs them.
//!
//! Both are done the same way. Each review that the log lacks is run and added to a draft, so that
//! the next one sees its members as incumbents. Showing then throws the draft away.

use super::calendar::{ScheduledReview, calendar};
use super::logged::{StandingReview, logged_review};
use super::report::{self, ReviewReport};
use super::request::{ReviewSequence, Reviews, requested_reviews};
use super::runner::Reviewer;
use super::versions::push_review;
use crate::domain::{Date, Month, Problem, Review, Scope};
use crate::error::{Error, Result};
use crate::history::Draft;
use crate::log::Message;
use crate::projection::LedgerState;
use crate::projection::ViewPlan;

/// The most candidates that a review can be logged with, since it has to fit in one block.
const MAX_CANDIDATES: usize = 40_000;

/// Shows reviews: those that are logged as they were, and the others as the rules now give them.
///
/// With `rerun`, logged ones are shown as the rules now give them too.
pub fn show_reviews(
    state: &LedgerState,
    index: &str,
    which: Reviews,
    rerun: bool,
) -> Result<ReviewReport> {
    let sequence = requested_reviews(state, index, which)?;
    let purpose = if rerun {
        Purpose::ShowRerun
    } else {
        match which {
            Reviews::Next | Reviews::Month(_) => Purpose::ShowAndCompare,
            // Comparing would run every review of the index's history.
            Reviews::Through(_) => Purpose::Show,
        }
    };
    let mut draft = Draft::after(state.history.last_offset());
    draft_reviews(
        state,
        index,
        &sequence,
        purpose,
        &mut draft,
        &Message::default(),
    )
}

/// Drafts the commit that logs some reviews. One that is logged already is replaced only if it is
/// named by its month.
pub fn draft_for_logging(
    state: &LedgerState,
    message: &Message,
    index: &str,
    which: Reviews,
) -> Result<(Draft, ReviewReport)> {
    let sequence = requested_reviews(state, index, which)?;
    let purpose = match which {
        Reviews::Month(_) => Purpose::LogOrReplace,
        Reviews::Next | Reviews::Through(_) => Purpose::LogMissing,
    };
    let mut draft = Draft::after(state.history.last_offset());
    let report = draft_reviews(state, index, &sequence, purpose, &mut draft, message)?;
    Ok((draft, report))
}

/// For a backtest: adds to `draft` the reviews, up to a day, of an index that the draft defines.
/// Gives their warnings.
pub fn draft_backtest_reviews(
    state: &LedgerState,
    index: &str,
    through: Date,
    draft: &mut Draft,
) -> Result<Vec<Problem>> {
    let message = Message::default();
    let drafted = state.drafted(draft, &message)?;
    let family = drafted.family(&drafted.history.corrected())?;
    let sequence = ReviewSequence::all(calendar(&family, index, through));
    let report = draft_reviews(state, index, &sequence, Purpose::Show, draft, &message)?;
    Ok(report.warnings)
}

/// For a judgement in `draft` on the review of a month: fails if the index has no such review. If
/// it is logged already, runs it again under the judgement and adds the new version to the draft.
pub fn draft_judged_review(
    state: &LedgerState,
    index: &str,
    month: Month,
    draft: &mut Draft,
    message: &Message,
) -> Result<()> {
    let sequence = requested_reviews(state, index, Reviews::Month(month))?;
    let judged = &sequence.reviews[sequence.first_requested];
    if logged_review(state, index, judged.effective)?.is_some() {
        draft_reviews(
            state,
            index,
            &sequence,
            Purpose::LogOrReplace,
            draft,
            message,
        )?;
    }
    Ok(())
}

/// Why reviews are drafted. A review that is not logged is always run; this decides what becomes of
/// one that is.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Purpose {
    /// Show a logged review as it was logged.
    Show,
    /// Show it as it was logged, but run it again too, and warn if it now comes out otherwise.
    ShowAndCompare,
    /// Show it as the rules now give it.
    ShowRerun,
    /// Log only the reviews that are missing, and say nothing of the others.
    LogMissing,
    /// Run a logged review again, and log a new version if it now comes out otherwise.
    LogOrReplace,
}

impl Purpose {
    /// Whether the draft will be committed, and so must hold no review that is incomplete, empty or
    /// out of turn.
    fn logs(self) -> bool {
        match self {
            Self::LogMissing | Self::LogOrReplace => true,
            Self::Show | Self::ShowAndCompare | Self::ShowRerun => false,
        }
    }
}

/// Adds to `draft` the reviews of a sequence that are new or changed, and reports those that were
/// asked for.
fn draft_reviews(
    state: &LedgerState,
    index: &str,
    sequence: &ReviewSequence,
    purpose: Purpose,
    draft: &mut Draft,
    message: &Message,
) -> Result<ReviewReport> {
    let last_day = state
        .history
        .last_day(Date::END, &state.history.corrected())?;
    let mut drafter = ReviewDrafter {
        state,
        index,
        purpose,
        message,
        last_day: last_day.unwrap_or(Date::BEGINNING),
        reviewer: Reviewer::new(&sequence.reviews),
        draft,
        report: ReviewReport::default(),
    };
    let (earlier, requested) = sequence.reviews.split_at(sequence.first_requested);
    for scheduled in earlier {
        drafter.add_earlier(scheduled, requested[0].effective)?;
    }
    for scheduled in requested {
        drafter.add_requested(scheduled)?;
    }
    Ok(drafter.report)
}

/// Runs one index's reviews in order, each on top of those drafted before it.
struct ReviewDrafter<'a> {
    /// The ledger without the draft.
    state: &'a LedgerState,
    index: &'a str,
    purpose: Purpose,
    message: &'a Message,
    /// The last day with closes.
    last_day: Date,
    reviewer: Reviewer,
    draft: &'a mut Draft,
    report: ReviewReport,
}

/// A review that has just been run.
struct FreshReview {
    review: Review,
    /// The ledger that it was run on, which has the draft as it then was.
    drafted: LedgerState,
}

impl ReviewDrafter<'_> {
    /// Makes sure that a review which was not asked for is there to supply the incumbents of the
    /// one that takes effect on `requested`.
    fn add_earlier(&mut self, scheduled: &ScheduledReview, requested: Date) -> Result<()> {
        if logged_review(self.state, self.index, scheduled.effective)?.is_some() {
            return Ok(());
        }
        if self.purpose.logs() {
            return Err(Error::refused(
                format!(
                    "{} comes first, and is not logged",
                    self.title(scheduled.month)
                ),
                format!("log them in order, with --through {requested}"),
            ));
        }
        let fresh = self.run(scheduled)?;
        push_review(&fresh.drafted.history, self.draft, &fresh.review)?;
        Ok(())
    }

    /// Reports a review that was asked for, and drafts it if it is new or is to be replaced.
    fn add_requested(&mut self, scheduled: &ScheduledReview) -> Result<()> {
        let Some(logged) = logged_review(self.state, self.index, scheduled.effective)? else {
            let fresh = self.run(scheduled)?;
            return self.draft_and_report(&fresh);
        };
        match self.purpose {
            Purpose::LogMissing => {}
            Purpose::Show => self.report_logged(logged),
            Purpose::ShowAndCompare => {
                let fresh = self.run(scheduled)?;
                if fresh.review != *logged.review {
                    self.warn_of_difference(logged.review, &fresh.review);
                }
                self.report_logged(logged);
            }
            Purpose::ShowRerun | Purpose::LogOrReplace => {
                let fresh = self.run(scheduled)?;
                if fresh.review == *logged.review {
                    self.report_logged(logged);
                } else {
                    self.draft_and_report(&fresh)?;
                }
            }
        }
        Ok(())
    }

    fn report_logged(&mut self, logged: StandingReview<'_>) {
        self.report.add(logged.review, Some(logged.offset));
    }

    fn draft_and_report(&mut self, fresh: &FreshReview) -> Result<()> {
        let offset = push_review(&fresh.drafted.history, self.draft, &fresh.review)?;
        // An offset in a draft that is thrown away would name nothing.
        let logged_at = if self.purpose.logs() { offset } else { None };
        self.report.add(&fresh.review, logged_at);
        Ok(())
    }

    fn warn_of_difference(&mut self, logged: &Review, fresh: &Review) {
        let difference = report::describe_difference(logged, fresh);
        self.report.warnings.push(Problem::hinted(
            format!("this is the logged review; on today's data the rules would give {difference}"),
            "--rerun shows that, and --commit logs it as a new decision",
        ));
    }

    /// Runs a review on the official view of the ledger with the draft so far.
    fn run(&mut self, scheduled: &ScheduledReview) -> Result<FreshReview> {
        let scheduled = self.fit_to_closes(scheduled)?;
        let drafted = self.state.drafted(self.draft, self.message)?;
        let plan = ViewPlan::official(&drafted.history, &[])?;
        let outcome = self.reviewer.decide(
            &drafted,
            drafted.context(&plan),
            &plan.visibility_on(Date::END),
            self.index,
            &scheduled,
        )?;
        let review = outcome?;
        self.check_size(&review)?;
        Ok(FreshReview { review, drafted })
    }

    /// The review as it can be run on the closes that there are. One whose closes have not all come
    /// can be shown, with a warning, but not logged.
    fn fit_to_closes(&mut self, scheduled: &ScheduledReview) -> Result<ScheduledReview> {
        let needed = scheduled.last_day_needed();
        if needed <= self.last_day {
            return Ok(scheduled.clone());
        }
        let cause = format!(
            "{} needs the closes of {needed}, and they end on {}",
            self.title(scheduled.month),
            self.last_day
        );
        if self.purpose.logs() {
            return Err(Error::refused(
                cause,
                "import them, or log only the earlier reviews",
            ));
        }
        let warning = Problem::new(format!("{cause}, so it is only indicative"));
        self.report.warnings.push(warning);
        Ok(ScheduledReview {
            priced_on: scheduled.priced_on.min(scheduled.cutoff),
            ..scheduled.clone()
        })
    }

    /// Refuses to log a review that selects nothing or is too large to store, and warns of one that
    /// is shown.
    fn check_size(&mut self, review: &Review) -> Result<()> {
        let candidates = &review.candidates;
        let selects_nothing = review.scope != Scope::Interim
            && candidates.iter().all(|candidate| !candidate.selected);
        let cause = if candidates.len() > MAX_CANDIDATES {
            format!("has over {MAX_CANDIDATES} candidates")
        } else if selects_nothing {
            format!("selects nothing: {}", report::count_by_rule(review))
        } else {
            return Ok(());
        };
        let problem = Problem::hinted(
            format!("{} {cause}", self.title(review.month)),
            "import what is missing, or amend its rules",
        );
        // A mid-cap index is rightly empty while its country has only large companies, and the
        // reverse.
        let is_rightly_empty =
            selects_nothing && review.parameters.is_by_size() && !candidates.is_empty();
        if self.purpose.logs() && !is_rightly_empty {
            return Err(problem.into());
        }
        self.report.warnings.push(problem);
        Ok(())
    }

    /// How a message names the review of a month.
    fn title(&self, month: Month) -> String {
        format!("the {month} review of {}", self.index)
    }
}
