//! Takes ticks and gives the latest values. No value is given out before it is in its day's chain.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::LiveValue;
use super::frame::Frame;
use super::frame::Sent;
use super::open_day;
use super::tape_dates;
use super::tape_path;
use crate::answer::Answer;
use crate::audit::Bundled;
use crate::calc::{LatestTicks, OpenDay};
use crate::domain::LiveRules;
use crate::domain::LiveStatus;
use crate::domain::{Date, Instrument, LevelStatus, RowError, Tick, Timestamp, View};
use crate::error::Error;
use crate::error::Result;
use crate::import::{self, Diagnostics, Input, RawTick, RowLocation, SecurityDirectory};
use crate::log::Author;
use crate::log::frame_chain::FrameChain;
use crate::projection;
use crate::projection::Failures;
use crate::projection::LedgerState;
use crate::projection::Position;
use crate::query;
use crate::query::Level;
use crate::query::LevelsQuery;
use std::sync::Arc;

/// How far a feed's clock may be ahead of ours, in microseconds.
const CLOCK_SKEW: i64 = 60_000_000;
/// The days that are kept in memory. Any other is read again from its chain.
const DAYS_KEPT: usize = 3;

/// What became of some ticks.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TickReceipt {
    /// Their calculation day.
    pub date: Date,
    /// How many there were.
    pub ticks: u64,
    /// The number of the frame that holds them in the day's chain.
    pub frame: u64,
    /// That frame's hash, in hex.
    pub head: String,
}

#[derive(Debug)]
struct Session {
    tape: FrameChain,
    board: LatestTicks,
    last: Option<Frame>,
    /// The day's open, and the commit that it was worked out at.
    opening: Option<(u64, OpenDay)>,
}

/// Calculates live values. It follows its ledger, so a late corporate action or a hold counts at once.
#[derive(Debug)]
pub struct Live {
    ledger: LedgerState,
    /// Keeps a bundle unpacked for as long as it is read.
    _bundle: Option<Arc<Bundled>>,
    rules: LiveRules,
    sessions: BTreeMap<Date, Session>,
    first_open: Date,
    directory: Option<SecurityDirectory>,
    closes: Option<Answer<LiveValue>>,
}

fn closed(level: Level) -> LiveValue {
    let Level {
        index,
        date,
        price,
        total_return,
        net_return,
        ..
    } = level;
    let status = match level.status {
        LevelStatus::Held => LiveStatus::Held,
        LevelStatus::Indicative => LiveStatus::Indicative,
        _ => LiveStatus::Closed,
    };
    let (time, fresh_weight, suspect, frame) = (None, None, None, None);
    LiveValue {
        index,
        date,
        time,
        price,
        total_return,
        net_return,
        status,
        fresh_weight,
        suspect,
        frame,
    }
}

/// Starts to calculate live values under these rules.
pub fn start_live(
    state: &LedgerState,
    bundle: Option<Arc<Bundled>>,
    rules: LiveRules,
) -> Result<Live> {
    let (first_open, sessions) = (first_open_day(state)?, BTreeMap::new());
    Ok(Live {
        ledger: state.clone(),
        _bundle: bundle,
        rules,
        sessions,
        first_open,
        directory: None,
        closes: None,
    })
}

/// The first day that can still have ticks.
fn first_open_day(state: &LedgerState) -> Result<Date> {
    let after_published = state
        .history
        .published_through()
        .map(|date| date.plus_days(1));
    Ok(after_published
        .max(
            state
                .history
                .last_day(Date::END, &state.history.corrected())?,
        )
        .unwrap_or(Date::BEGINNING))
}

impl Live {
    /// Where the log ended when the last answer was worked out.
    pub fn position(&self) -> Position {
        self.ledger.position()
    }

    fn refresh(&mut self) -> Result<()> {
        if self.ledger.refresh()? {
            (self.directory, self.closes) = (None, None);
            self.first_open = first_open_day(&self.ledger)?;
        }
        Ok(())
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
        let files = import::gather(std::slice::from_ref(input), &mut Vec::new())?;
        let refuse =
            |errors: Diagnostics| Error::Refused(errors.problems(&[files[0].shown.clone()]));
        let raw = import::read_ticks(&files[0]).map_err(refuse)?;
        self.refresh()?;
        let now = self.ledger.history.log().now();
        let day_of = |tick: &RawTick| {
            tick.date
                .or(date)
                .unwrap_or(tick.time.unwrap_or(Timestamp::from_micros(now)).date())
        };
        let date = day_of(&raw[0]);
        let directory = match self.directory.take() {
            Some(directory) => self.directory.insert(directory),
            None => self
                .directory
                .insert(projection::security_directory(&self.ledger)?),
        };
        let resolve = |tick: &RawTick| {
            let time = tick.time.map_or(now, Timestamp::micros);
            if day_of(tick) != date {
                return Err(RowError::new(
                    "date",
                    format!("the first tick is for {date}, and this is not"),
                    "send each day's ticks apart, with their `date`",
                ));
            } else if time > now + CLOCK_SKEW {
                return Err(RowError::new(
                    "time",
                    "the time is still to come",
                    "check the feed's clock and its zone",
                ));
            }
            let instrument = match &tick.subject {
                Ok(name) => Instrument::Security(directory.resolve("security", name, date)?),
                Err(currency) => Instrument::Currency(*currency),
            };
            Ok(Tick {
                instrument,
                value: tick.value,
                time,
            })
        };
        let (mut ticks, mut errors) = (Vec::with_capacity(raw.len()), Diagnostics::default());
        for tick in &raw {
            match resolve(tick) {
                Ok(tick) => ticks.push(tick),
                Err(flaw) => errors.add(
                    RowLocation {
                        source: 1,
                        line: tick.line,
                    },
                    flaw,
                ),
            }
            if errors.are_enough() {
                break;
            }
        }
        if !errors.is_empty() {
            return Err(refuse(errors));
        } else if !date.is_weekday() || date > Timestamp::from_micros(now).date().plus_days(1) {
            return Err(Error::refused(
                format!("{date} is no calculation day that can be open now"),
                "give the ticks' `date`",
            ));
        }
        let is_over = || {
            Error::refused(
                format!("{date} is over: it is published, or a later day has closes"),
                "give the ticks' `date`",
            )
        };
        self.advance(date, ticks, author.actor.trim())?
            .ok_or_else(is_over)?;
        let tape = &self.sessions[&date].tape;
        Ok(TickReceipt {
            date,
            ticks: raw.len() as u64,
            frame: tape.frames,
            head: crate::log::hex(tape.head),
        })
    }

    /// The latest values of some indices, or of all. Unless a day is open and has ticks, they are the last closes.
    pub fn values(&mut self, indices: &[String]) -> Result<Answer<LiveValue>> {
        self.refresh()?;
        let open = tape_dates(&self.ledger)
            .pop()
            .map(|date| self.advance(date, Vec::new(), ""))
            .transpose()?;
        let mut answer = open.flatten().map_or_else(|| self.last_closes(), Ok)?;
        if let Some(id) = indices
            .iter()
            .find(|&id| answer.rows.iter().all(|row| *row.index != **id))
        {
            projection::check_exists(&self.ledger, id)?;
            let hint = "`ixl indices` shows each index's state";
            answer.failures.insert(
                0,
                crate::Problem::hinted(format!("{id} has no value now"), hint),
            );
        } else if !indices.is_empty() {
            answer.failures.clear();
        }
        answer
            .rows
            .retain(|row| indices.is_empty() || indices.iter().any(|id| **id == *row.index));
        Ok(answer)
    }

    fn last_closes(&mut self) -> Result<Answer<LiveValue>> {
        if let Some(answer) = &self.closes {
            return Ok(answer.clone());
        }
        let day = self
            .ledger
            .day_up_to(None, &self.ledger.plan(View::Official)?)?;
        let levels = query::find_levels(
            &self.ledger,
            &LevelsQuery {
                from: Some(day),
                ..LevelsQuery::default()
            },
        )?;
        let rows: Vec<_> = levels.rows.into_iter().map(closed).collect();
        Ok(self
            .closes
            .insert(Answer {
                failures: levels.failures,
                ..rows.into()
            })
            .clone())
    }

    /// Values a day on these ticks and all before, unless it is over.
    fn advance(
        &mut self,
        date: Date,
        ticks: Vec<Tick>,
        actor: &str,
    ) -> Result<Option<Answer<LiveValue>>> {
        if date < self.first_open {
            return Ok(None);
        }
        // Out of the map while it changes, so that after an error it is read again from its chain.
        let mut session = match self.sessions.remove(&date) {
            Some(session) => session,
            None => {
                let tape = FrameChain::create(&tape_path(&self.ledger, date))?;
                Session {
                    tape,
                    board: LatestTicks::default(),
                    last: None,
                    opening: None,
                }
            }
        };
        let lock = session.tape.lock()?;
        // Publishing holds this lock while it commits, so from here the day cannot be closed unseen.
        self.refresh()?;
        let (ledger, tip) = (&self.ledger, self.ledger.history.log().tip());
        if date < self.first_open {
            return Ok(None);
        }
        let names = ledger.history.names();
        while let Some(frame) = Frame::next(&mut session.tape, date, names)? {
            frame.ticks.iter().for_each(|tick| session.board.take(tick));
            session.last = Some(frame);
        }
        ticks.iter().for_each(|tick| session.board.take(tick));
        let opening = match session
            .opening
            .take()
            .filter(|(commit, _)| *commit == tip.number)
        {
            Some((_, opening)) => opening,
            None => open_day(&ledger, date)?,
        };
        let time = ledger
            .history
            .log()
            .now()
            .max(session.last.as_ref().map_or(0, |last| last.time + 1));
        let valuations = opening.value(&session.board, &self.rules, time, names);
        let values = Sent::all(&valuations);
        let gist = |sent: &Sent| (sent.index.clone(), sent.levels, sent.status);
        let is_unchanged = |last: &Frame| {
            ticks.is_empty() && last.values.iter().map(gist).eq(values.iter().map(gist))
        };
        let frame = match session.last.take().filter(is_unchanged) {
            Some(last) => last,
            None => {
                let (commit, hash, rules, actor) = (tip.number, tip.hash, self.rules, actor.into());
                let frame = Frame {
                    date,
                    time,
                    commit,
                    hash,
                    rules,
                    actor,
                    ticks,
                    values,
                };
                session.tape.append(&lock, &frame.encode())?;
                frame
            }
        };
        let mut failures = Failures::default();
        for own in &valuations {
            own.reading
                .err()
                .into_iter()
                .for_each(|failure| failures.add(&own.index, failure));
        }
        let answer = Answer {
            failures: failures.problems(names),
            ..frame.rows(session.tape.frames, names).into()
        };
        (session.last, session.opening) = (Some(frame), Some((tip.number, opening)));
        if self.sessions.len() >= DAYS_KEPT {
            self.sessions.pop_first();
        }
        self.sessions.insert(date, session);
        Ok(Some(answer))
    }
}
