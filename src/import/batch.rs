//! The rows read so far, and how a record of a file becomes one.

use smallvec::SmallVec;

use super::cells::{self, Style};
use super::directory::composed;
use super::notices::Filed;
use super::numbers::{is_blank, units};
use super::staging::Staging;
use super::{Diagnostics, FileReader, RowLocation, Sample, StagedClose, Volume};
use crate::domain::{Cell, ColumnType, Date, Fact, Kind, Offset, Row, RowError, excerpt};

/// How many rows of each kind are kept to show how a file was read.
const SAMPLES: usize = 5;
/// The columns that hold cash, in the row's currency if it has one, and those that hold prices.
const CASH: [&str; 3] = ["amount", "dps_fy1", "dps_fy2"];
const PRICES: [&str; 2] = ["close", "price"];

/// What a row says of itself, beside the fact in it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RowFlags {
    pub cancelled: bool,
    pub replaces: Option<Offset>,
    /// Its offset in the log that `tail` printed it from. `replaces` is then an offset of that log too.
    pub copied: Option<Offset>,
    /// It is no error if it cancels what was never recorded.
    pub may_be_moot: bool,
    /// It announces a fact, and so is older than any version that stands.
    pub is_new: bool,
}

impl RowFlags {
    /// The columns that any kind of row may have.
    pub const COLUMNS: [&str; 3] = ["status", "replaces", "offset"];
    /// What `tail` adds that an import has no use for.
    pub const IGNORED: [&str; 5] = ["kind", "commit", "recorded_at", "last_in_commit", "held_by"];

    pub fn read([status, replaces, offset]: [Option<&[u8]>; 3]) -> Result<Self, RowError> {
        let text = |column, bytes| cells::text(column, Option::unwrap_or_default(bytes));
        let read_offset = |column, bytes| match text(column, bytes)? {
            "" => Ok(None),
            text => text.parse().map(Some).map_err(|_| {
                let cause = format!("`{}` is not an offset", excerpt(text));
                RowError::new(
                    column,
                    cause,
                    "give the whole number that `ixl log` or `ixl tail` shows",
                )
            }),
        };
        let cancelled = match text("status", status)? {
            "" => false,

            text => cells::word("status", text, &["active", "cancelled"])? == "cancelled",
        };
        let replaces = read_offset("replaces", replaces)?;
        // No event replaces itself, so such a row is an event of this ledger that a user has edited.
        let copied = read_offset("offset", offset)?.filter(|&offset| replaces != Some(offset));
        Ok(Self {
            cancelled,
            replaces,
            copied,
            may_be_moot: copied.is_some(),
            is_new: false,
        })
    }
}

#[derive(Clone, Debug)]
pub struct Staged<T> {
    pub place: RowLocation,
    pub marks: RowFlags,
    pub item: T,
}

/// A record of a file, as the cells of one kind of fact.
pub struct Record<'a> {
    pub kind: Kind,
    pub place: RowLocation,
    pub marks: RowFlags,
    pub style: Style,
    /// The bytes for each of the kind's columns, if the file has it.
    pub field: &'a dyn Fn(usize) -> Option<&'a [u8]>,
    /// What the column's title, and another cell of the record, say that its number is in. Either may be empty.
    pub units: &'a dyn Fn(usize) -> [&'a str; 2],
}

impl<'a> Record<'a> {
    pub fn plain(
        kind: Kind,
        place: RowLocation,
        field: &'a dyn Fn(usize) -> Option<&'a [u8]>,
    ) -> Self {
        Self {
            kind,
            place,
            marks: RowFlags::default(),
            style: Style::default(),
            field,
            units: &|_| [""; 2],
        }
    }
}

/// Each sign of currency in a record, with its column.
type Signs = SmallVec<[(&'static str, String); 2]>;

/// Fails if a number has the sign of another unit than the one that it will be taken in.
fn check_signs(row: &Row, signs: &Signs, reading: FileReader<'_>) -> Result<(), RowError> {
    for (column, sign) in signs {
        let Cell::Security(security) = row.cells[1] else {
            return Err(cells::signed(column, sign));
        };
        let date = if let Cell::Date(date) = row.cells[0] {
            date
        } else {
            Date::END
        };
        let named = row.cells.iter().find_map(|cell| {
            if let Cell::Unit(unit) = cell {
                Some(*unit)
            } else {
                None
            }
        });
        let (unit, hint) = match () {
            () if CASH.contains(column) => (
                named,
                "name the currency in a column, or with --set currency=CODE",
            ),
            () if PRICES.contains(column) => (
                None,
                "correct the file or the security's currency; --map currency= leaves such a column unread",
            ),
            () => return Err(cells::signed(column, sign)),
        };
        let unit = unit.or_else(|| Some(reading.directory.quote(security, date)?.unit));
        if let Some(unit) = unit.filter(|unit| !units(sign).contains(unit)) {
            let cause = format!(
                "it is in {}, but {}'s would be taken in {unit}",
                excerpt(sign),
                reading.directory.names.of(security)
            );
            return Err(RowError::new(column, cause, hint));
        }
    }
    Ok(())
}

#[derive(Debug, Default)]
pub struct ImportBatch {
    /// In a securities row the security is still text, since it may have no number yet.
    pub rows: Vec<Staged<Row>>,
    /// Facts that come whole, as definitions do.
    pub documents: Vec<Staged<Fact>>,
    pub closes: Staging,
    pub notices: Filed,
    pub samples: Vec<Sample>,
    pub errors: Diagnostics,
    pub warnings: Diagnostics,
}

impl ImportBatch {
    pub fn absorb(&mut self, later: Self) {
        self.rows.extend(later.rows);
        self.documents.extend(later.documents);
        self.closes.absorb(later.closes);
        later
            .notices
            .into_iter()
            .for_each(|(event, own)| self.notices.entry(event).or_default().extend(own));
        for sample in later.samples {
            self.samples
                .extend((!self.has_samples(sample.kind)).then_some(sample));
        }
        self.errors.absorb(later.errors);
        self.warnings.absorb(later.warnings);
    }

    pub fn has_samples(&self, kind: Kind) -> bool {
        self.samples
            .iter()
            .filter(|sample| sample.kind == kind)
            .count()
            >= SAMPLES
    }

    pub fn take(&mut self, reading: FileReader<'_>, record: &Record<'_>) {
        let &Record {
            kind, place, marks, ..
        } = record;
        let (mut row, mut signs) = (
            Row {
                kind,
                cells: Vec::with_capacity(kind.columns().len()),
            },
            Signs::new(),
        );
        let read = (0..kind.columns().len()).try_for_each(|_| {
            self.cell(reading, record, &row, &mut signs)
                .map(|cell| row.cells.push(cell))
        });
        match read.and_then(|()| check_signs(&row, &signs, reading)) {
            Ok(()) => self.add(
                reading,
                Staged {
                    place,
                    marks,
                    item: row,
                },
            ),
            Err(flaw) => self.errors.add(place, flaw),
        }
    }

    pub fn add(&mut self, reading: FileReader<'_>, row: Staged<Row>) {
        let Staged {
            place,
            marks,
            item: Row { kind, .. },
        } = row;
        if !self.has_samples(kind) {
            let cells = row.item.named().filter_map(|(name, cell)| {
                Some((name.into(), cell.render(&reading.directory.names)?.into()))
            });
            let status = marks
                .cancelled
                .then(|| ("status".into(), "cancelled".into()));
            self.samples.push(Sample {
                line: place.line,
                kind,
                values: cells.chain(status).collect(),
            });
        }
        if kind == Kind::Prices && marks.replaces.is_none_or(|_| marks.copied.is_some()) {
            self.stage_close(&row);
        } else {
            self.rows.push(row);
        }
    }

    pub fn date(
        &mut self,
        style: Style,
        column: &'static str,
        text: &str,
        place: RowLocation,
    ) -> Result<Date, RowError> {
        let (date, warning) = style.date(column, text)?;
        warning
            .into_iter()
            .for_each(|flaw| self.warnings.add_once(place, "zone", || flaw));
        Ok(date)
    }

    pub fn stage_close(
        &mut self,
        &Staged {
            place,
            marks,
            item: ref row,
        }: &Staged<Row>,
    ) {
        let (date, security, close, volume) = match row.cells[..] {
            [
                Cell::Date(date),
                Cell::Security(security),
                ref close,
                ref volume,
            ] if *close != Cell::Empty || marks.cancelled => (date, security, close, volume),
            _ => {
                return row
                    .fact()
                    .err()
                    .into_iter()
                    .for_each(|flaw| self.errors.add(place, flaw));
            }
        };
        let number = |cell: &Cell| {
            if let Cell::Number(number) = cell {
                Some(*number)
            } else {
                None
            }
        };
        let volume = if *volume == Cell::Absent {
            Volume::Absent
        } else {
            Volume::Given(number(volume))
        };
        let (cancelled, copied) = (marks.cancelled, marks.copied.is_some());
        self.closes.day(date).push(&StagedClose {
            place,
            security,
            close: number(close),
            volume,
            cancelled,
            copied,
        });
    }

    /// The next cell of `row`.
    fn cell(
        &mut self,
        FileReader {
            effective,
            directory,
            mapping,
            ..
        }: FileReader<'_>,
        record: &Record<'_>,
        row: &Row,
        signs: &mut Signs,
    ) -> Result<Cell, RowError> {
        let (at, place) = (row.cells.len(), record.place);
        // An event leaves out just the cells that are empty.
        let (column, bytes) = (
            &row.kind.columns()[at],
            (record.field)(at).or(record.marks.copied.map(|_| &[][..])),
        );
        let is_figure = matches!(
            column.shape,
            ColumnType::Date | ColumnType::Positive | ColumnType::Amount | ColumnType::Fraction
        );
        let text = match (
            cells::text(column.name, bytes.unwrap_or_default())?,
            effective,
            &mapping.security,
        ) {
            ("", Some(date), _) if at == 0 => return Ok(Cell::Date(date)),
            ("", _, Some(security)) if column.name == "security" && bytes.is_none() => {
                security.as_str()
            }
            ("", ..) => {
                return Ok(if bytes.is_some() {
                    Cell::Empty
                } else {
                    Cell::Absent
                });
            }
            (text, ..) if is_figure && at > 2 && is_blank(text) => return Ok(Cell::Empty),
            (text, ..) => text,
        };
        let text = &*composed(text);
        Ok(match column.shape {
            ColumnType::Date => Cell::Date(self.date(record.style, column.name, text, place)?),
            ColumnType::Security if row.kind != Kind::Securities => {
                let date = if let Cell::Date(date) = row.cells[0] {
                    date
                } else {
                    Date::END.plus_days(-1)
                };
                let Some(security) = directory.plain(text.as_bytes()) else {
                    let security = directory.resolve(column.name, text, date)?;
                    if let [holder] = directory.holders(text, date)[..]
                        && holder != security
                    {
                        self.warnings.add_on("contested", place, || {
                            let holder = directory.names.of(holder);
                            let cause = format!(
                                "`{text}` is taken as an id, though {holder} went by it on {date}"
                            );
                            RowError::new(
                                column.name,
                                cause,
                                format!("if the row is about {holder}, use that id"),
                            )
                        });
                    }
                    return Ok(Cell::Security(security));
                };
                Cell::Security(security)
            }
            ColumnType::Positive | ColumnType::Amount | ColumnType::Fraction => {
                let stated = (record.units)(at);
                let percent =
                    (stated[0] == "%" && !text.ends_with('%')).then(|| format!("{text}%"));
                let read = record
                    .style
                    .of_cell(bytes.unwrap_or_default())
                    .number(column, percent.as_deref().unwrap_or(text))?;
                let own = read
                    .signs
                    .into_iter()
                    .chain(stated)
                    .filter(|sign| !["", "%"].contains(sign));
                signs.extend(own.map(|sign| (column.name, sign.into())));
                let number = read.value;
                if read.is_rounded {
                    self.warnings.add_on("rounded", place, || {
                        RowError::new(
                            column.name,
                            format!("{} is rounded to 18 digits: {number}", excerpt(text)),
                            "",
                        )
                    });
                }
                Cell::Number(number)
            }
            _ => cells::other(column, text)?,
        })
    }
}
