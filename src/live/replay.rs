//! Gives the live values of a past moment, and proves them.
//!
//! A value is given only if it comes out the same when it is calculated again, from the ticks up to
//! its frame and from the log as it was known then. The day's whole chain is checked too, against
//! the log if it has been closed.

use super::chains::{chain_dates, chain_path, closing_event, next_frame};
use super::frame::{Frame, FrameValue};
use super::open_day::open_day;
use super::value::{LiveValue, keep_indices};
use crate::answer::Answer;
use crate::calc::{LatestTicks, OpenDay};
use crate::domain::{Date, Problem, Timestamp};
use crate::error::{Error, Result};
use crate::log::frame_chain::FrameChain;
use crate::log::hex;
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
}

/// The values that were sent out at a past moment, recalculated from the ticks.
pub fn intraday(state: &LedgerState, query: &LiveQuery) -> Result<Answer<LiveValue>> {
    for index in &query.indices {
        projection::check_exists(state, index)?;
    }
    let names = state.history.names();
    let date = find_day(state, query)?;
    let mut chain = FrameChain::open(&chain_path(state, date))?;
    let mut checker = FrameChecker::new(state);
    let mut last_frame = None;
    let mut last_number = 0;
    // Frames after the time asked for are read too, since only the last one's hash can be compared
    // with the log.
    while let Some(frame) = next_frame(&mut chain, date, names)? {
        if !query.includes(&frame) {
            continue;
        }
        frame.apply_ticks(&mut checker.latest_ticks);
        if query.audit {
            checker.check(&frame)?;
        }
        last_frame = Some(frame);
        last_number = chain.frames;
    }

    let mut answer = Answer::from(Vec::new());
    answer
        .warnings
        .extend(check_against_log(state, &chain, date)?);
    if let Some(frame) = last_frame {
        checker.check(&frame)?;
        answer.rows = frame.live_values(last_number, names);
    }
    keep_indices(&mut answer.rows, &query.indices);
    Ok(answer)
}

/// The latest day that the query allows, among those that had a frame by its time.
fn find_day(state: &LedgerState, query: &LiveQuery) -> Result<Date> {
    for date in chain_dates(state).into_iter().rev() {
        if query.on.is_some_and(|wanted| wanted != date) {
            continue;
        }
        match first_frame(state, date) {
            Ok(Some(frame)) if query.includes(&frame) => return Ok(date),
            Ok(_) => {}
            // A chain that cannot be read is chosen, so that the fault is reported and not passed
            // over.
            Err(_) => return Ok(date),
        }
    }
    Err(Error::not_found(
        "there are no ticks for that day and time",
        "ticks are kept in the folder `live` of the ledger that took them",
    ))
}

fn first_frame(state: &LedgerState, date: Date) -> Result<Option<Frame>> {
    let mut chain = FrameChain::open(&chain_path(state, date))?;
    next_frame(&mut chain, date, state.history.names())
}

/// Checks that a chain, read to its end, is the one that the log closed. Gives a warning if the day
/// is still open.
fn check_against_log(
    state: &LedgerState,
    chain: &FrameChain,
    date: Date,
) -> Result<Option<Problem>> {
    let mut events = state.history.register().intraday.iter();
    let is_day_closed = events.any(|event| event.date == date);
    match closing_event(state, chain) {
        Some(event) if event.head == hex(chain.head) => Ok(None),
        None if !is_day_closed => Ok(Some(Problem::hinted(
            format!(
                "the ticks of {date} are not closed, so nothing in the log vouches for them yet"
            ),
            "publishing the day closes them",
        ))),
        // The chain has been cut short or added to, or another has been put in its place.
        Some(_) | None => {
            let damage = chain.damage(chain.frames, "the chain does not end as the log records");
            Err(damage.into())
        }
    }
}

/// A day's open as it was known at one commit.
struct PastOpen {
    ledger: LedgerState,
    day: OpenDay,
}

/// Recalculates the frames of one chain, in order.
struct FrameChecker<'a> {
    state: &'a LedgerState,
    /// The ticks up to and including those of the frame to be checked.
    latest_ticks: LatestTicks,
    /// The open of the last frame checked. It is slow to work out, and many frames in a row share
    /// it.
    open: Option<PastOpen>,
}

impl<'a> FrameChecker<'a> {
    fn new(state: &'a LedgerState) -> Self {
        Self {
            state,
            latest_ticks: LatestTicks::default(),
            open: None,
        }
    }

    /// Fails unless a frame's values follow from the ticks, and from the log as it was known then.
    fn check(&mut self, frame: &Frame) -> Result<()> {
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
