//! The live calculator: takes ticks, and gives the latest values.
//!
//! The chain on disk is the truth, and what is in memory only saves reading it again. So several
//! processes can take ticks for one ledger: each locks the day's chain, reads what the others have
//! added, and then appends.

use std::collections::BTreeMap;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use super::chains::{chain_dates, chain_path, next_frame};
use super::closed::is_closed;
use super::frame::{Frame, FrameValue};
use super::open_day::open_day;
use super::ticks::{RawBatch, TickBatch};
use super::value::{LiveValue, keep_indices};
use super::wire;
use crate::answer::Answer;
use crate::audit::UnpackedBundle;
use crate::calc::{LatestTicks, LiveValuation, OpenDay};
use crate::domain::{CommitNumber, Date, LiveRules, Names, Problem, Tick, View};
use crate::error::{Error, Result};
use crate::import::{Input, SecurityDirectory};
use crate::log::frame_chain::{FrameChain, FrameChainLock};
use crate::log::{Author, hex};
use crate::projection::{self, Failures, LedgerState, Position};
use crate::query::{self, LevelsQuery};

/// How many days are kept in memory. Around midnight two take ticks at once, and any other is read
/// again from its chain.
const DAYS_KEPT: usize = 3;

/// What became of a batch of ticks.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TickReceipt {
    /// The calculation day of the ticks.
    pub date: Date,
    /// How many ticks there were.
    pub ticks: u64,
    /// The number of the frame that holds the ticks in the day's chain.
    pub frame: u64,
    /// The hash of that frame, in hex.
    pub head: String,
}

/// Calculates live values. It follows its ledger, so a late corporate action or a hold counts at
/// once.
///
/// Make one with [`Ledger::live`](crate::Ledger::live), feed it with [`tick`](Self::tick), and read
/// it with [`values`](Self::values). Every value that it gives for an open day is on disk first,
/// and [`Ledger::intraday`](crate::Ledger::intraday) can recalculate it later. Dropping it loses
/// nothing.
#[derive(Debug)]
pub struct Live {
    ledger: LedgerState,
    /// Keeps a bundle unpacked for as long as it is read.
    _bundle: Option<Arc<UnpackedBundle>>,
    rules: LiveRules,
    /// The earliest day that can still take ticks.
    first_open_day: Date,
    days: BTreeMap<Date, LiveDay>,
    /// The names that securities go by, kept until the log grows.
    directory: Option<SecurityDirectory>,
    /// The last closing levels, kept until the log grows.
    last_closes: Option<Answer<LiveValue>>,
}

/// Starts to calculate the live values of a ledger, which is read from `bundle` if it has one.
pub fn start_live(
    state: &LedgerState,
    bundle: Option<Arc<UnpackedBundle>>,
    rules: LiveRules,
) -> Result<Live> {
    Ok(Live {
        ledger: state.clone(),
        _bundle: bundle,
        rules,
        first_open_day: first_open_day(state)?,
        days: BTreeMap::new(),
        directory: None,
        last_closes: None,
    })
}

/// The earliest day that is not published, and that no later day's closes have overtaken.
///
/// The last day with closes is still open, because one market's closes may come while others are
/// trading.
fn first_open_day(state: &LedgerState) -> Result<Date> {
    let history = &state.history;
    let first_unpublished = history.published_through().map(|date| date.plus_days(1));
    let last_with_closes = history.last_day(Date::END, &history.corrected())?;
    Ok(first_unpublished
        .max(last_with_closes)
        .unwrap_or(Date::BEGINNING))
}

impl Live {
    /// Where the log ended when the last answer was worked out.
    pub fn position(&self) -> Position {
        self.ledger.position()
    }

    /// Takes a batch of ticks, all or none, and values every index on them.
    ///
    /// Their day is their `date`, else `date` here, else the day in UTC of their time.
    pub fn tick(
        &mut self,
        input: &Input,
        date: Option<Date>,
        author: &Author,
    ) -> Result<TickReceipt> {
        author.check()?;
        let raw = RawBatch::read(input)?;
        self.refresh()?;
        let now = self.ledger.history.log().now();
        let TickBatch { date, ticks } = raw.resolve(self.directory()?, date, now)?;
        let count = ticks.len() as u64;
        if self.value_day(date, ticks, author.actor.trim())?.is_none() {
            return Err(Error::refused(
                format!("{date} is over: it has been published, or a later day has closes"),
                "give the ticks' `date`",
            ));
        }
        let chain = &self.days[&date].chain;
        Ok(TickReceipt {
            date,
            ticks: count,
            frame: chain.frames,
            head: hex(chain.head),
        })
    }

    /// The latest values of some indices, or of all. Unless a day is open and has ticks, they are
    /// the last closes.
    pub fn values(&mut self, indices: &[String]) -> Result<Answer<LiveValue>> {
        self.refresh()?;
        let of_open_day = match chain_dates(&self.ledger)?.last() {
            Some(&date) => self.value_day(date, Vec::new(), "")?,
            None => None,
        };
        let mut answer = match of_open_day {
            Some(answer) => answer,
            None => self.last_closes()?,
        };

        let has_value = |id: &str| answer.rows.iter().any(|value| *value.index == *id);
        if let Some(id) = indices.iter().find(|id| !has_value(id)) {
            projection::check_exists(&self.ledger, id)?;
            let hint = "`ixl indices` shows each index's state";
            answer
                .failures
                .insert(0, Problem::hinted(format!("{id} has no value now"), hint));
        } else if !indices.is_empty() {
            // Every index that was asked for has a value, so any failure is another's.
            answer.failures.clear();
        }
        keep_indices(&mut answer.rows, indices);
        Ok(answer)
    }

    /// Takes in any new commits, and forgets what they may have made untrue.
    fn refresh(&mut self) -> Result<()> {
        if self.ledger.refresh()? {
            self.directory = None;
            self.last_closes = None;
            self.first_open_day = first_open_day(&self.ledger)?;
        }
        Ok(())
    }

    fn directory(&mut self) -> Result<&SecurityDirectory> {
        let directory = match self.directory.take() {
            Some(directory) => directory,
            None => projection::security_directory(&self.ledger)?,
        };
        Ok(self.directory.insert(directory))
    }

    /// Every index's level on the last calculation day, in the official view.
    fn last_closes(&mut self) -> Result<Answer<LiveValue>> {
        if let Some(answer) = &self.last_closes {
            return Ok(answer.clone());
        }
        let plan = self.ledger.plan(View::Official)?;
        let query = LevelsQuery {
            from: Some(self.ledger.day_up_to(None, &plan)?),
            ..LevelsQuery::default()
        };
        let levels = query::find_levels(&self.ledger, &query)?;
        let values: Vec<_> = levels.rows.into_iter().map(LiveValue::of_close).collect();
        let mut answer = Answer::from(values);
        answer.failures = levels.failures;
        self.last_closes = Some(answer.clone());
        Ok(answer)
    }

    /// Whether a day takes no more ticks. A closed chain must never grow, even if its day has since
    /// been taken off the record.
    fn is_over(&self, date: Date) -> bool {
        date < self.first_open_day || is_closed(&self.ledger, date)
    }

    /// Values a day on all its ticks so far and these new ones, which may be none. Gives nothing if
    /// the day is over.
    fn value_day(
        &mut self,
        date: Date,
        ticks: Vec<Tick>,
        actor: &str,
    ) -> Result<Option<Answer<LiveValue>>> {
        if self.is_over(date) {
            return Ok(None);
        }
        // The day is out of the map while it changes, so that after an error it is read again from
        // its chain.
        let mut day = match self.days.remove(&date) {
            Some(day) => day,
            None => LiveDay::new(&self.ledger, date)?,
        };
        let lock = day.chain.lock()?;
        // Publishing holds this lock while it commits, so from here the day cannot be closed
        // unseen.
        self.refresh()?;
        if self.is_over(date) {
            return Ok(None);
        }
        let answer = day.value(&self.ledger, &lock, self.rules, ticks, actor)?;

        if self.days.len() >= DAYS_KEPT {
            self.days.pop_first();
        }
        self.days.insert(date, day);
        Ok(Some(answer))
    }
}

/// A day's open, and the commit that it was worked out at.
#[derive(Debug)]
struct CachedOpen {
    commit: CommitNumber,
    day: OpenDay,
}

/// One open day: its chain, and what the frames read from it so far add up to.
#[derive(Debug)]
struct LiveDay {
    date: Date,
    chain: FrameChain,
    latest_ticks: LatestTicks,
    last_frame: Option<Frame>,
    open: Option<CachedOpen>,
}

impl LiveDay {
    /// A day with none of its chain read yet. The chain is created if there is none.
    fn new(ledger: &LedgerState, date: Date) -> Result<Self> {
        Ok(Self {
            date,
            chain: FrameChain::create(&chain_path(ledger, date))?,
            latest_ticks: LatestTicks::default(),
            last_frame: None,
            open: None,
        })
    }

    /// Values every index after `ticks`, and appends a frame unless the last one says the same.
    ///
    /// Even with no new tick a value can change, because a fact is logged or because prices go
    /// stale.
    fn value(
        &mut self,
        ledger: &LedgerState,
        lock: &FrameChainLock,
        rules: LiveRules,
        ticks: Vec<Tick>,
        actor: &str,
    ) -> Result<Answer<LiveValue>> {
        let log = ledger.history.log();
        let names = ledger.history.names();
        self.read_new_frames(names)?;
        for tick in &ticks {
            self.latest_ticks.take(tick);
        }
        let tip = log.tip();
        let commit = CommitNumber::new(tip.number);
        let open = match self.open.take() {
            Some(open) if open.commit == commit => open,
            Some(_) | None => CachedOpen {
                commit,
                day: open_day(ledger, self.date)?,
            },
        };
        // Times rise along a chain even if the clock is set back, so that a moment always means one
        // frame.
        let after_last_frame = self.last_frame.as_ref().map_or(0, |last| last.time + 1);
        let time = log.now().max(after_last_frame);
        let valuations = open.day.value(&self.latest_ticks, &rules, time, names);
        self.open = Some(open);

        let values = FrameValue::of_all(&valuations);
        let frame = match self.last_frame.take() {
            Some(last) if ticks.is_empty() && last.has_levels_and_statuses_of(&values) => last,
            Some(_) | None => {
                let frame = Frame {
                    date: self.date,
                    time,
                    commit,
                    commit_hash: tip.hash,
                    rules,
                    actor: actor.into(),
                    ticks,
                    values,
                };
                self.chain.append(lock, &wire::encode(&frame))?;
                frame
            }
        };
        let mut answer = Answer::from(frame.live_values(self.chain.frames, names));
        answer.failures = failures_of(&valuations, names);
        self.last_frame = Some(frame);
        Ok(answer)
    }

    /// Reads the frames that were appended before this process began, or by another since.
    fn read_new_frames(&mut self, names: &Names) -> Result<()> {
        while let Some(frame) = next_frame(&mut self.chain, self.date, names)? {
            frame.apply_ticks(&mut self.latest_ticks);
            self.last_frame = Some(frame);
        }
        Ok(())
    }
}

/// Why some indices have no value.
fn failures_of(valuations: &[LiveValuation], names: &Names) -> Vec<Problem> {
    let mut failures = Failures::default();
    for valuation in valuations {
        if let Err(failure) = valuation.close {
            failures.add(&valuation.index, failure);
        }
    }
    failures.problems(names)
}
