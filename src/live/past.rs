//! Closes the chains of ticks into the log, and replays the values in them.

use super::LiveValue;
use super::frame::Frame;
use super::frame::Sent;
use super::open_day;
use super::tape_dates;
use super::tape_path;
use crate::answer::Answer;
use crate::calc::{LatestTicks, OpenDay};
use crate::domain::Problem;
use crate::domain::{Date, GovernanceEvent, Intraday, Timestamp};
use crate::error::Error;
use crate::error::Result;
use crate::history::Draft;
use crate::log::frame_chain::{FrameChain, FrameChainLock};
use crate::log::hex;
use crate::projection;
use crate::projection::AsKnown;
use crate::projection::LedgerState;

/// Which past intraday values are wanted. The default is the last of the latest day with ticks.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LiveQuery {
    /// The ids of the indices; none means all.
    pub indices: Vec<String>,
    /// The calculation day. The default is the latest that had ticks by `at`.
    pub on: Option<Date>,
    /// The values that stood at this time.
    pub at: Option<Timestamp>,
    /// Recalculate every value that was sent out up to then, and not just the last.
    pub audit: bool,
}

/// What the log records of the chain that starts as this one does.
fn logged_chain<'a>(state: &'a LedgerState, tape: &FrameChain) -> Option<&'a Intraday> {
    let first = hex(tape.first);
    state
        .history
        .register()
        .intraday
        .iter()
        .map(AsRef::as_ref)
        .find(|closed| closed.first == first)
}

fn close_tape(state: &LedgerState, date: Date) -> Result<Option<(Intraday, FrameChainLock)>> {
    let (mut tape, names) = (
        FrameChain::open(&tape_path(state, date))?,
        state.history.names(),
    );
    let Some(first) =
        Frame::next(&mut tape, date, names)?.filter(|_| logged_chain(state, &tape).is_none())
    else {
        return Ok(None);
    };
    let (lock, mut ticks) = (tape.lock()?, first.ticks.len() as u64);
    while let Some(frame) = Frame::next(&mut tape, date, names)? {
        ticks += frame.ticks.len() as u64;
    }
    Ok(Some((
        Intraday {
            date,
            frames: tape.frames,
            ticks,
            first: hex(tape.first),
            head: hex(tape.head),
        },
        lock,
    )))
}

/// Drafts the head of each open chain up to the last day that is being published. No tick can join them while
/// the locks are held.
pub fn close_tapes(
    state: &LedgerState,
    through: Date,
    draft: &mut Draft,
    warnings: &mut Vec<Problem>,
) -> Vec<FrameChainLock> {
    let mut locks = Vec::new();
    for date in tape_dates(state)
        .into_iter()
        .filter(|&date| date <= through)
    {
        match close_tape(state, date) {
            Ok(Some((closed, lock))) => {
                draft.push_governance(&GovernanceEvent::Intraday(closed));
                locks.push(lock);
            }
            Ok(None) => {}
            // The closing levels do not depend on the ticks, and must not wait for them.
            Err(error) => warnings.push(Problem::hinted(
                format!("the ticks of {date} could not be closed: {error}"),
                "keep the file as evidence, and move it out of the folder `live`",
            )),
        }
    }
    locks
}

/// Checks that a frame's values follow from the ticks, and from the log as it was known then.
fn recalculate(
    state: &LedgerState,
    frame: &Frame,
    board: &LatestTicks,
    opened: &mut Option<(LedgerState, OpenDay)>,
) -> Result<()> {
    let fails = |cause| {
        Error::AuditFailed(vec![Problem::new(format!(
            "at {}, {cause}",
            Timestamp::from_micros(frame.time)
        ))])
    };
    if state
        .history
        .log()
        .commit(frame.commit)
        .map_or([0; 32], |commit| commit.tip.hash)
        != frame.hash
    {
        return Err(fails(format!(
            "the values rest on a commit {} that this log does not have",
            frame.commit
        )));
    }
    let (then, opening) = match opened
        .take()
        .filter(|(then, _)| then.history.log().head() == frame.commit)
    {
        Some(same) => opened.insert(same),
        None => {
            let then = state.as_known(AsKnown::Commit(frame.commit))?;
            let opening = open_day(&then, frame.date)?;
            opened.insert((then, opening))
        }
    };
    let found = Sent::all(&opening.value(board, &frame.rules, frame.time, then.history.names()));
    let shown = |sent: Option<&Sent>| {
        sent.map_or("nothing".into(), |it| {
            format!("{} at {:.8} ({})", it.index, it.levels[0], it.status)
        })
    };
    match (0..found.len().max(frame.values.len())).find(|&at| found.get(at) != frame.values.get(at))
    {
        Some(at) => Err(fails(format!(
            "{} was sent out, but the ticks give {}",
            shown(frame.values.get(at)),
            shown(found.get(at))
        ))),
        None => Ok(()),
    }
}

fn tape_date(state: &LedgerState, query: &LiveQuery) -> Result<Date> {
    let had_begun = |&date: &Date| {
        let first = FrameChain::open(&tape_path(state, date))
            .and_then(|mut tape| Frame::next(&mut tape, date, state.history.names()));
        first.map_or(true, |first| {
            first.is_some_and(|first| query.at.is_none_or(|at| first.time <= at.micros()))
        })
    };
    let date = tape_dates(state)
        .into_iter()
        .filter(|&date| query.on.is_none_or(|on| on == date))
        .rfind(had_begun);
    let hint = "ticks are kept in the folder `live` of the ledger that took them";
    date.ok_or_else(|| Error::not_found("there are no ticks for that day and time", hint))
}

/// The values that were sent out at a past moment, recalculated from the ticks. It checks the day's whole chain,
/// against its head in the log if it has been closed.
pub fn intraday(state: &LedgerState, query: &LiveQuery) -> Result<Answer<LiveValue>> {
    query
        .indices
        .iter()
        .try_for_each(|id| projection::check_exists(state, id))?;
    let (date, names) = (tape_date(state, query)?, state.history.names());
    let (mut tape, mut board) = (
        FrameChain::open(&tape_path(state, date))?,
        LatestTicks::default(),
    );
    let (mut last, mut opened) = (None, None);
    while let Some(frame) = Frame::next(&mut tape, date, names)? {
        if query.at.is_none_or(|at| frame.time <= at.micros()) {
            frame.ticks.iter().for_each(|tick| board.take(tick));
            if query.audit {
                recalculate(state, &frame, &board, &mut opened)?;
            }
            last = Some((tape.frames, frame));
        }
    }
    let (mut answer, mut closed) = (
        Answer::from(Vec::new()),
        state.history.register().intraday.iter(),
    );
    match logged_chain(state, &tape) {
        Some(closed) if closed.head == hex(tape.head) => {}
        None if closed.all(|closed| closed.date != date) => answer.warnings.push(Problem::hinted(
            format!(
                "the ticks of {date} are not closed, so nothing in the log vouches for them yet"
            ),
            "publishing the day closes them",
        )),
        _ => {
            return Err(tape
                .damage(tape.frames, "the chain does not end as the log records")
                .into());
        }
    }
    if let Some((number, frame)) = last {
        recalculate(state, &frame, &board, &mut opened)?;
        answer.rows = frame.rows(number, names);
    }
    answer.rows.retain(|row| {
        query.indices.is_empty() || query.indices.iter().any(|id| **id == *row.index)
    });
    Ok(answer)
}
