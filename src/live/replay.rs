//! Gives the live values of a past moment, and proves them.
//!
//! A value is given only if it comes out the same when it is calculated again, from the ticks up to
//! its frame and from the log as it was known then. The day's whole chain is checked too, against
//! the log if it has been closed.

use std::collections::BTreeSet;

use super::chains::{chain_dates, next_frame, open_chain, read_chain};
use super::closed::{LedgerCopy, check_against_log, closed_dates, is_closed, not_closed};
use super::frame::{Frame, FrameValue};
use super::open_day::open_day;
use super::value::{LiveValue, keep_indices};
use crate::answer::Answer;
use crate::calc::{LatestTicks, OpenDay};
use crate::domain::{Date, Problem, Timestamp};
use crate::error::{Error, Result};
use crate::projection::{self, AsKnown, LedgerState};

/// Which past intraday values are wanted. The default is the last of the latest day with ticks.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LiveQuery {
    /// The ids of the indices; none means all.
    pub indices: Vec<String>,
    /// The calculation day. The default is the latest that had ticks by `at`.
    pub on: Option<Date>,
    /// The time at which the values stood. The default is the end of the day's chain.
    pub at: Option<Timestamp>,
    /// Recalculate every value that was sent out up to then, and not just the last.
    pub audit: bool,
}

impl LiveQuery {
    /// Whether a frame had been calculated by the time that is asked for.
    fn includes(&self, frame: &Frame) -> bool {
        self.at.is_none_or(|time| frame.time <= time.micros())
    }

    /// Whether the time that is asked for is before a day had begun in any market.
    fn is_before(&self, date: Date) -> bool {
        self.at.is_some_and(|time| time.date() < date.plus_days(-1))
    }
}

/// The values that were sent out at a past moment, recalculated from the ticks.
pub fn intraday(
    state: &LedgerState,
    copy: LedgerCopy,
    query: &LiveQuery,
) -> Result<Answer<LiveValue>> {
    for index in &query.indices {
        projection::check_exists(state, index)?;
    }
    let mut answer = Answer::from(Vec::new());
    let date = find_day(state, copy, query, &mut answer.warnings)?;
    let mut checker = FrameChecker::new(state);
    let mut last = None;
    // Frames after the time asked for are read too, since only the last one's hash can be compared
    // with the log.
    let whole = read_chain(state, date, &mut |frame, number| {
        if query.includes(&frame) {
            checker.take_ticks(&frame);
            if query.audit {
                checker.check(&frame)?;
            }
            last = Some((frame, number));
        }
        Ok(())
    })?;
    let whole = whole.ok_or_else(|| copy.lack_as_error(date))?;
    if !check_against_log(state, copy, &whole)? {
        answer.warnings.push(not_closed(date));
    }
    if let Some((frame, number)) = last {
        checker.check(&frame)?;
        answer.rows = frame.live_values(number, state.history.names());
    }
    keep_indices(&mut answer.rows, &query.indices);
    Ok(answer)
}

/// The latest day that the query allows, among those that had a frame by its time.
///
/// A lost chain may have had the frame that is wanted, so no earlier day is given in its place. One
/// that this copy need not have, or whose day had not begun, is passed over with a warning.
fn find_day(
    state: &LedgerState,
    copy: LedgerCopy,
    query: &LiveQuery,
    warnings: &mut Vec<Problem>,
) -> Result<Date> {
    let mut dates = BTreeSet::from_iter(chain_dates(state)?);
    dates.extend(closed_dates(state));
    let mut passed_over = Vec::new();
    for date in dates.into_iter().rev() {
        if query.on.is_some_and(|wanted| wanted != date) {
            continue;
        }
        match first_frame(state, date)? {
            Some(frame) if query.includes(&frame) => {
                if !passed_over.is_empty() {
                    warnings.push(copy.lacks(&passed_over));
                }
                return Ok(date);
            }
            None if is_closed(state, date) => {
                if copy == LedgerCopy::Sole && !query.is_before(date) {
                    return Err(copy.lack_as_error(date));
                }
                passed_over.push(date);
            }
            Some(_) | None => {}
        }
    }
    match passed_over.first() {
        Some(&date) => Err(copy.lack_as_error(date)),
        None => Err(Error::not_found(
            "there are no ticks for that day and time",
            "ticks are kept in the folder `live` of the ledger that took them",
        )),
    }
}

fn first_frame(state: &LedgerState, date: Date) -> Result<Option<Frame>> {
    match open_chain(state, date)? {
        Some(mut chain) => next_frame(&mut chain, date, state.history.names()),
        None => Ok(None),
    }
}

/// A day's open as it was known at one commit.
struct PastOpen {
    ledger: LedgerState,
    day: OpenDay,
}

/// Recalculates the frames of one chain, in order.
pub struct FrameChecker<'a> {
    state: &'a LedgerState,
    /// The ticks up to and including those of the frame to be checked.
    latest_ticks: LatestTicks,
    /// The open of the last frame checked. It is slow to work out, and many frames in a row share
    /// it.
    open: Option<PastOpen>,
}

impl<'a> FrameChecker<'a> {
    pub fn new(state: &'a LedgerState) -> Self {
        Self {
            state,
            latest_ticks: LatestTicks::default(),
            open: None,
        }
    }

    /// Takes in the ticks of the next frame, which every frame needs whether or not it is checked.
    pub fn take_ticks(&mut self, frame: &Frame) {
        frame.apply_ticks(&mut self.latest_ticks);
    }

    /// Fails unless a frame's values follow from the ticks, and from the log as it was known then.
    pub fn check(&mut self, frame: &Frame) -> Result<()> {
        // A frame from before the first commit has a hash of zeros.
        let commit = self.state.history.log().commit(frame.commit.get());
        if commit.map_or([0; 32], |commit| commit.tip.hash) != frame.commit_hash {
            let number = frame.commit;
            let cause = format!("the values rest on a commit {number} that this log does not have");
            return Err(audit_failure(frame, &cause));
        }

        let open = match self.open.take() {
            Some(open) if open.ledger.history.head() == frame.commit => open,
            Some(_) | None => {
                let ledger = self.state.as_known(AsKnown::Commit(frame.commit.get()))?;
                let day = open_day(&ledger, frame.date)?;
                PastOpen { ledger, day }
            }
        };
        let names = open.ledger.history.names();
        let valuations = open
            .day
            .value(&self.latest_ticks, &frame.rules, frame.time, names);
        self.open = Some(open);

        let recalculated = FrameValue::of_all(&valuations);
        for position in 0..recalculated.len().max(frame.values.len()) {
            let sent = frame.values.get(position);
            let found = recalculated.get(position);
            if sent != found {
                let cause = format!(
                    "{} was sent out, but the ticks give {}",
                    describe(sent),
                    describe(found)
                );
                return Err(audit_failure(frame, &cause));
            }
        }
        Ok(())
    }
}

fn describe(value: Option<&FrameValue>) -> String {
    match value {
        Some(value) => format!("{} at {:.8} ({})", value.index, value.price, value.status),
        None => "nothing".into(),
    }
}

fn audit_failure(frame: &Frame, cause: &str) -> Error {
    let time = Timestamp::from_micros(frame.time);
    Error::AuditFailed(vec![Problem::new(format!("at {time}, {cause}"))])
}
