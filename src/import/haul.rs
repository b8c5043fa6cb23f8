//! The rows read so far, and how a record of a file becomes one.

use super::staging::Staging;
use super::{Place, Reading, Remarks, StagedClose, Volume, cells};
use crate::domain::{Cell, Column, Date, Fact, Flaw, Kind, Offset, Row, Shape, excerpt};

/// What a row says of itself, beside the fact in it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Marks {
    pub cancelled: bool,
    pub replaces: Option<Offset>,
    /// Its offset in the log that `tail` printed it from. `replaces` is then an offset of that log too.
    pub copied: Option<Offset>,
}

impl Marks {
    /// The columns that any kind of row may have.
    pub const COLUMNS: [&str; 3] = ["status", "replaces", "offset"];
    /// What `tail` adds that an import has no use for.
    pub const IGNORED: [&str; 5] = ["kind", "commit", "recorded_at", "last_in_commit", "held_by"];

    pub fn read([status, replaces, offset]: [Option<&[u8]>; 3]) -> Result<Self, Flaw> {
        let text = |column, bytes| cells::text(column, Option::unwrap_or_default(bytes));
        let read_offset = |column, bytes| match text(column, bytes)? {
            "" => Ok(None),
            text => text.parse().map(Some).map_err(|_| {
                let cause = format!("`{}` is not an offset", excerpt(text));
                Flaw::new(column, cause, "give the whole number that `ixl log` or `ixl tail` shows")
            }),
        };
        let cancelled = match text("status", status)? {
            "" => false,
            text if text.eq_ignore_ascii_case("canceled") => true,
            text => cells::word("status", text, &["active", "cancelled"])? == "cancelled",
        };
        let replaces = read_offset("replaces", replaces)?;
        // No event replaces itself, so such a row is an event of this ledger that a user has edited.
        let copied = read_offset("offset", offset)?.filter(|&offset| replaces != Some(offset));
        Ok(Self { cancelled, replaces, copied })
    }
}

#[derive(Clone, Debug)]
pub struct Staged<T> {
    pub place: Place,
    pub marks: Marks,
    pub item: T,
}

#[derive(Debug, Default)]
pub struct Haul {
    /// In a securities row the security is still text, since it may have no number yet.
    pub rows: Vec<Staged<Row>>,
    /// Facts that come whole, as definitions do.
    pub documents: Vec<Staged<Fact>>,
    pub closes: Staging,
    pub errors: Remarks,
    pub warnings: Remarks,
}

impl Haul {
    pub fn absorb(&mut self, later: Self) {
        self.rows.extend(later.rows);
        self.documents.extend(later.documents);
        self.closes.absorb(later.closes);
        self.errors.absorb(later.errors);
        self.warnings.absorb(later.warnings);
    }

    /// Takes in a record. `field` gives the bytes for each of the kind's columns, if the file has it.
    pub fn take<'a>(
        &mut self,
        reading: Reading<'_>,
        (kind, place, marks): (Kind, Place, Marks),
        field: impl Fn(usize) -> Option<&'a [u8]>,
    ) {
        let mut row = Row { kind, cells: Vec::with_capacity(kind.columns().len()) };
        for (at, column) in kind.columns().iter().enumerate() {
            // An event leaves out just the cells that are empty.
            let bytes = field(at).or(marks.copied.map(|_| &[][..]));
            match self.cell(reading, &row, column, bytes, place) {
                Ok(cell) => row.cells.push(cell),
                Err(flaw) => return self.errors.add(place, flaw),
            }
        }
        if kind == Kind::Prices && marks.replaces.is_none_or(|_| marks.copied.is_some()) {
            self.stage_close(&Staged { place, marks, item: row });
        } else {
            self.rows.push(Staged { place, marks, item: row });
        }
    }

    pub fn stage_close(&mut self, &Staged { place, marks, item: ref row }: &Staged<Row>) {
        let (date, security, close, volume) = match row.cells[..] {
            [Cell::Date(date), Cell::Security(security), ref close, ref volume]
                if *close != Cell::Empty || marks.cancelled =>
            {
                (date, security, close, volume)
            }
            _ => return row.fact().err().into_iter().for_each(|flaw| self.errors.add(place, flaw)),
        };
        let number = |cell: &Cell| if let Cell::Number(number) = cell { Some(*number) } else { None };
        let volume = if *volume == Cell::Absent { Volume::Absent } else { Volume::Given(number(volume)) };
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
        Reading { hints, directory, .. }: Reading<'_>,
        row: &Row,
        column: &Column,
        bytes: Option<&[u8]>,
        place: Place,
    ) -> Result<Cell, Flaw> {
        let text =
            match (cells::text(column.name, bytes.unwrap_or_default())?, hints.effective, &hints.security) {
                ("", Some(date), _) if row.cells.is_empty() => return Ok(Cell::Date(date)),
                ("", _, Some(security)) if column.name == "security" && bytes.is_none() => security.as_str(),
                ("", ..) => return Ok(if bytes.is_some() { Cell::Empty } else { Cell::Absent }),
                (text, ..) => text,
            };
        Ok(match column.shape {
            Shape::Date => Cell::Date(match cells::iso_date(text.as_bytes()) {
                Some(date) => date,
                None => cells::date(column.name, text, hints.date_order)?,
            }),
            Shape::Security if row.kind != Kind::Securities => {
                let date = if let Cell::Date(date) = row.cells[0] { date } else { Date::END.plus_days(-1) };
                let Some(security) = directory.plain(text.as_bytes()) else {
                    let security = directory.resolve(column.name, text, date)?;
                    if let [holder] = directory.holders(text, date)[..]
                        && holder != security
                    {
                        self.warnings.add_on("contested", place, || {
                            let holder = directory.names.of(holder);
                            let cause =
                                format!("`{text}` is taken as an id, though {holder} went by it on {date}");
                            Flaw::new(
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
            Shape::Positive | Shape::Amount | Shape::Fraction => {
                let (number, rounded) = cells::number(column, text)?;
                if rounded {
                    self.warnings.add_on("rounded", place, || {
                        Flaw::new(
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
