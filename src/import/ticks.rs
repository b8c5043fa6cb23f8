//! Reads intraday ticks. They come from programs, so only CSV and JSON Lines with plain values are taken.

use super::cells::{self, Style};
use super::json_lines::{Object, malformed};
use super::table::Dialect;
use super::text::TextStream;
use super::{Diagnostics, Fault, RowLocation, SourceFile};
use crate::domain::{Currency, Date, Decimal, RowError, Timestamp, excerpt};

const COLUMNS: [&str; 6] = ["security", "price", "currency", "per_usd", "time", "date"];
const MAX_TICKS: usize = 1_000_000;

/// A tick whose security has yet to be looked up.
pub struct RawTick {
    pub line: u32,
    /// The security's name, or else a currency.
    pub subject: Result<String, Currency>,
    pub value: Decimal,
    pub time: Option<Timestamp>,
    /// The calculation day.
    pub date: Option<Date>,
}

fn tick(
    line: u32,
    [security, price, currency, per_usd, time, date]: [&str; 6],
) -> Result<RawTick, RowError> {
    let number = |name, text: &str| Style::default().bare_number(name, text.as_bytes());
    let (subject, value) = match [security, price, currency, per_usd].map(str::is_empty) {
        [false, false, true, true] => (Ok(security.into()), number("price", price)?),
        [true, true, false, false] => {
            let currency = currency
                .parse()
                .map_err(|error| RowError::new("currency", error, "use an ISO 4217 code"))?;
            (Err(currency), number("per_usd", per_usd)?)
        }
        _ => {
            return Err(RowError::new(
                "",
                "the row is no tick",
                "give `security` and `price`, or `currency` and `per_usd`",
            ));
        }
    };
    if subject == Err(Currency::USD) && value != Decimal::ONE {
        return Err(RowError::new(
            "per_usd",
            "one US dollar is one US dollar",
            "give the other currencies' rates",
        ));
    }
    let read_time = || {
        let cause = format!("`{}` is not a time", excerpt(time));
        let parsed = time.parse().ok().filter(|_| time.contains(':'));
        parsed.ok_or_else(|| RowError::new("time", cause, "write it as 2024-03-01T14:30:00Z"))
    };
    let time = (!time.is_empty()).then(read_time).transpose()?;
    let date = (!date.is_empty())
        .then(|| Style::default().date("date", date).map(|read| read.0))
        .transpose()?;
    Ok(RawTick {
        line,
        subject,
        value,
        time,
        date,
    })
}

fn of_object(line: u32, bytes: &[u8]) -> Result<RawTick, RowError> {
    let object: Object<'_> = serde_json::from_slice(bytes).map_err(malformed)?;
    let cells = COLUMNS
        .iter()
        .map(|name| object.cell(name))
        .collect::<Result<Vec<_>, _>>()?;
    tick(
        line,
        std::array::from_fn(|at| cells[at].as_deref().unwrap_or_default().trim()),
    )
}

fn of_record(line: u32, header: &[String], fields: &[&[u8]]) -> Result<RawTick, RowError> {
    if fields.len() != header.len() {
        let cause = format!(
            "the row has {} cells and the header {}",
            fields.len(),
            header.len()
        );
        return Err(RowError::new("", cause, "write numbers as 1234.56"));
    }
    let mut texts = [""; 6];
    for (text, name) in texts.iter_mut().zip(COLUMNS) {
        *text = cells::text(
            name,
            header
                .iter()
                .position(|own| own == name)
                .map_or(&[], |at| fields[at]),
        )?;
    }
    tick(line, texts)
}

/// Reads every tick of a file, or says what is wrong with it.
pub fn read_ticks(file: &SourceFile) -> Result<Vec<RawTick>, Diagnostics> {
    let (mut ticks, mut errors, mut header) = (Vec::new(), Diagnostics::default(), Vec::new());
    let mut take = |line, tick| {
        match tick {
            _ if ticks.len() == MAX_TICKS => {
                errors.add(
                    RowLocation { source: 1, line },
                    RowError::new("", "there are over a million ticks", "send fewer at a time"),
                );
            }
            Ok(tick) => ticks.push(tick),
            Err(flaw) => errors.add(RowLocation { source: 1, line }, flaw),
        }
        !errors.are_enough()
    };
    let mut read = || {
        let mut text = TextStream::open(file)?;
        let (is_json, mut going) = (text.head().trim_ascii_start().starts_with(b"{"), true);
        while let Some(piece) = text.piece(!is_json)?.filter(|_| going) {
            if is_json {
                let lines = piece
                    .bytes
                    .split(|&byte| byte == b'\n')
                    .map(<[u8]>::trim_ascii)
                    .zip(piece.line..);
                going = lines
                    .filter(|it| !it.0.is_empty())
                    .all(|(bytes, line)| take(line, of_object(line, bytes)));
                continue;
            }
            Dialect::COMMAS.records(piece.line, &piece.bytes, |line, fields| {
                if header.is_empty() {
                    header = fields
                        .iter()
                        .map(|field| {
                            String::from_utf8_lossy(field)
                                .trim()
                                .to_lowercase()
                                .replace([' ', '-'], "_")
                        })
                        .collect();
                } else {
                    going = take(line, of_record(line, &header, fields));
                }
                going
            })?;
        }
        Ok(())
    };
    if let Err(Fault(line, flaw)) = read() {
        errors.add(RowLocation { source: 1, line }, flaw);
    } else if ticks.is_empty() && errors.is_empty() {
        errors.add(
            RowLocation { source: 1, line: 0 },
            RowError::new("", "there is no tick", "send a header and a row for each"),
        );
    }
    if errors.is_empty() {
        Ok(ticks)
    } else {
        Err(errors)
    }
}
