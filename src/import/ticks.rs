//! Reads intraday ticks: prices of securities, and exchange rates.
//!
//! Ticks come from programs, so only CSV with commas and JSON Lines are taken, with our own column
//! names. Nothing is guessed, and one bad row refuses them all.

use super::cells::{self, Notation};
use super::diagnostics::{Diagnostics, RowLocation};
use super::file_error::FileError;
use super::json_object::{JsonObject, malformed_line};
use super::source::SourceFile;
use super::table::Dialect;
use super::text::{Piece, TextStream};
use super::words::cell_text;
use crate::domain::{Currency, Date, Decimal, RowError, Timestamp, excerpt};

/// The ticks of a file are all held in memory, so that they are applied together or not at all.
const MAX_TICKS: usize = 1_000_000;
/// Ticks come in one file, which has this number in messages.
const SOURCE: u32 = 1;

/// A tick whose security has yet to be looked up.
pub struct RawTick {
    /// The line that it was read from.
    pub line: u32,
    /// The name of the security that has a new price, or else the currency that has a new rate.
    pub subject: Result<String, Currency>,
    /// The price, or the units of the currency for one US dollar.
    pub value: Decimal,
    /// When it was observed.
    pub time: Option<Timestamp>,
    /// The calculation day.
    pub date: Option<Date>,
}

/// Reads every tick of a file, or says what is wrong with it.
pub fn read_ticks(file: &SourceFile) -> Result<Vec<RawTick>, Diagnostics> {
    let mut reader = TickReader::default();
    if let Err(error) = reader.read_file(file) {
        error.add_to(&mut reader.errors, SOURCE);
    } else if reader.ticks.is_empty() && reader.errors.is_empty() {
        let error = FileError::new("there is no tick", "send a header and a row for each");
        error.add_to(&mut reader.errors, SOURCE);
    }
    if reader.errors.is_empty() {
        Ok(reader.ticks)
    } else {
        Err(reader.errors)
    }
}

#[derive(Default)]
struct TickReader {
    /// The column names of a CSV file, once its first record has been read.
    header: Vec<String>,
    ticks: Vec<RawTick>,
    errors: Diagnostics,
}

impl TickReader {
    fn read_file(&mut self, file: &SourceFile) -> Result<(), FileError> {
        let mut text = TextStream::open(file)?;
        let is_json = text.head().trim_ascii_start().starts_with(b"{");
        loop {
            let piece = if is_json {
                text.next_lines()?
            } else {
                text.next_records()?
            };
            match piece {
                None => return Ok(()),
                Some(_) if self.errors.is_full() => return Ok(()),
                Some(piece) if is_json => self.read_json_lines(&piece),
                Some(piece) => self.read_csv(&piece)?,
            }
        }
    }

    fn read_json_lines(&mut self, piece: &Piece) {
        let lines = piece
            .bytes
            .split(|&byte| byte == b'\n')
            .map(<[u8]>::trim_ascii);
        for (bytes, line) in lines.zip(piece.line..) {
            if !bytes.is_empty() {
                self.add(line, tick_from_json(line, bytes));
            }
            if self.errors.is_full() {
                break;
            }
        }
    }

    fn read_csv(&mut self, piece: &Piece) -> Result<(), FileError> {
        Dialect::COMMAS.for_each_record(piece.line, &piece.bytes, &mut |line, fields| {
            if self.header.is_empty() {
                self.header = fields.iter().copied().map(column_name).collect();
            } else {
                self.add(line, tick_from_csv(line, &self.header, fields));
            }
            self.errors.flow()
        })
    }

    fn add(&mut self, line: u32, tick: Result<RawTick, RowError>) {
        let place = RowLocation {
            file_number: SOURCE,
            line,
        };
        match tick {
            _ if self.ticks.len() == MAX_TICKS => {
                let error =
                    RowError::new("", "there are over a million ticks", "send fewer at a time");
                self.errors.add(place, error);
            }
            Ok(tick) => self.ticks.push(tick),
            Err(error) => self.errors.add(place, error),
        }
    }
}

/// A title in the spelling of our columns: `Per USD` is `per_usd`.
fn column_name(title: &[u8]) -> String {
    let title = String::from_utf8_lossy(title);
    title.trim().to_lowercase().replace([' ', '-'], "_")
}

fn tick_from_json(line: u32, bytes: &[u8]) -> Result<RawTick, RowError> {
    let object = JsonObject::from_bytes(bytes).map_err(malformed_line)?;
    let cell = |name| object.cell(name).map(Option::unwrap_or_default);
    TickCells {
        security: cell("security")?.trim(),
        price: cell("price")?.trim(),
        currency: cell("currency")?.trim(),
        per_usd: cell("per_usd")?.trim(),
        time: cell("time")?.trim(),
        date: cell("date")?.trim(),
    }
    .parse(line)
}

fn tick_from_csv(line: u32, header: &[String], fields: &[&[u8]]) -> Result<RawTick, RowError> {
    if fields.len() != header.len() {
        let cause = format!(
            "the row has {} cells and the header {}",
            fields.len(),
            header.len()
        );
        return Err(RowError::new("", cause, "write numbers as 1234.56"));
    }
    let cell = |name: &'static str| match header.iter().position(|title| title == name) {
        Some(column) => cell_text(name, fields[column]),
        None => Ok(""),
    };
    TickCells {
        security: cell("security")?,
        price: cell("price")?,
        currency: cell("currency")?,
        per_usd: cell("per_usd")?,
        time: cell("time")?,
        date: cell("date")?,
    }
    .parse(line)
}

/// The cells of one tick. A column that the file lacks gives an empty cell.
struct TickCells<'a> {
    security: &'a str,
    price: &'a str,
    currency: &'a str,
    per_usd: &'a str,
    time: &'a str,
    date: &'a str,
}

impl TickCells<'_> {
    fn parse(&self, line: u32) -> Result<RawTick, RowError> {
        let notation = Notation::default();
        let price_cells = [self.security, self.price].map(|cell| !cell.is_empty());
        let rate_cells = [self.currency, self.per_usd].map(|cell| !cell.is_empty());
        let (subject, value) = match (price_cells, rate_cells) {
            ([true, true], [false, false]) => {
                let price = notation.positive_number("price", self.price.as_bytes())?;
                (Ok(self.security.into()), price)
            }
            ([false, false], [true, true]) => {
                let currency = cells::currency("currency", self.currency)?;
                let rate = notation.positive_number("per_usd", self.per_usd.as_bytes())?;
                if currency == Currency::USD && rate != Decimal::ONE {
                    let cause = "one US dollar is one US dollar";
                    return Err(RowError::new(
                        "per_usd",
                        cause,
                        "give the other currencies' rates",
                    ));
                }
                (Err(currency), rate)
            }
            _ => {
                let hint = "give `security` and `price`, or `currency` and `per_usd`";
                return Err(RowError::new("", "the row is no tick", hint));
            }
        };
        let time = match self.time {
            "" => None,
            text => Some(parse_time(text)?),
        };
        let date = match self.date {
            "" => None,
            text => Some(notation.date("date", text)?.date),
        };
        Ok(RawTick {
            line,
            subject,
            value,
            time,
            date,
        })
    }
}

fn parse_time(text: &str) -> Result<Timestamp, RowError> {
    // A bare date parses as a timestamp too, but says nothing of the order of a day's ticks.
    if text.contains(':')
        && let Ok(time) = text.parse()
    {
        return Ok(time);
    }
    let cause = format!("`{}` is not a time", excerpt(text));
    Err(RowError::new(
        "time",
        cause,
        "write it as 2024-03-01T14:30:00Z",
    ))
}
