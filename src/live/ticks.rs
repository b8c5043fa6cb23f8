//! Reads a batch of ticks, and checks it as a whole: one bad tick refuses them all.

use crate::domain::{Date, Instrument, RowError, Tick, Timestamp};
use crate::error::{Error, Result};
use crate::import::{self, Diagnostics, Input, RawTick, RowLocation, SecurityDirectory};
use crate::log::MICROS_PER_SECOND;

/// How far a feed's clock may be ahead of ours. A tick from further in the future would outrank
/// every true one until its time came.
const MAX_CLOCK_SKEW_MICROS: i64 = 60 * MICROS_PER_SECOND;

/// A batch that is well formed, but whose securities have yet to be looked up. It has at least one
/// tick.
pub struct RawBatch {
    /// What messages call the input.
    name: String,
    ticks: Vec<RawTick>,
}

/// Ticks of known securities and currencies, all for one day that can be open now.
pub struct TickBatch {
    pub date: Date,
    pub ticks: Vec<Tick>,
}

impl RawBatch {
    /// Reads comma-separated rows or JSON Lines.
    pub fn read(input: &Input) -> Result<Self> {
        let files = import::gather(std::slice::from_ref(input), &mut Vec::new())?;
        let file = &files[0];
        let ticks =
            import::read_ticks(file).map_err(|errors| refusal(errors, &file.display_name))?;
        Ok(Self {
            name: file.display_name.clone(),
            ticks,
        })
    }

    /// Gives each tick its instrument, time and day. `now` is in microseconds since 1970.
    ///
    /// A tick's day is its own `date`, else `default_date`, else the day in UTC of its time.
    pub fn resolve(
        &self,
        directory: &SecurityDirectory,
        default_date: Option<Date>,
        now: i64,
    ) -> Result<TickBatch> {
        let today = Timestamp::from_micros(now).date();
        let day_of = |tick: &RawTick| {
            let day_in_utc = tick.time.map_or(today, Timestamp::date);
            tick.date.or(default_date).unwrap_or(day_in_utc)
        };
        let date = day_of(&self.ticks[0]);

        let mut ticks = Vec::with_capacity(self.ticks.len());
        let mut errors = Diagnostics::default();
        for raw in &self.ticks {
            let resolved = if day_of(raw) == date {
                resolve_tick(raw, directory, date, now)
            } else {
                Err(RowError::new(
                    "date",
                    format!("the first tick is for {date}, and this is not"),
                    "send each day's ticks apart, with their `date`",
                ))
            };
            match resolved {
                Ok(tick) => ticks.push(tick),
                Err(error) => errors.add(
                    RowLocation {
                        file_number: 1,
                        line: raw.line,
                    },
                    error,
                ),
            }
            if errors.is_full() {
                break;
            }
        }
        if !errors.is_empty() {
            return Err(refusal(errors, &self.name));
        }
        // Tomorrow is allowed, because markets in the east open before midnight in UTC.
        if !date.is_weekday() || date > today.plus_days(1) {
            return Err(Error::refused(
                format!("{date} is no calculation day that can be open now"),
                "give the ticks' `date`",
            ));
        }
        Ok(TickBatch { date, ticks })
    }
}

fn resolve_tick(
    raw: &RawTick,
    directory: &SecurityDirectory,
    date: Date,
    now: i64,
) -> Result<Tick, RowError> {
    let time = raw.time.map_or(now, Timestamp::micros);
    if time > now + MAX_CLOCK_SKEW_MICROS {
        return Err(RowError::new(
            "time",
            "the time is still to come",
            "check the feed's clock and its zone",
        ));
    }
    let instrument = match &raw.subject {
        Ok(name) => Instrument::Security(directory.resolve("security", name, date)?),
        Err(currency) => Instrument::Currency(*currency),
    };
    Ok(Tick {
        instrument,
        value: raw.value,
        time,
    })
}

fn refusal(errors: Diagnostics, input_name: &str) -> Error {
    Error::Refused(errors.problems(&[input_name.into()]))
}
