//! The fast path through a table of closes that has nothing unusual in it.
//!
//! Nearly all the bytes of a large import go through here, in one scan with no allocation for a
//! row. It takes only ISO dates, uncontested ids and plain numbers, and reports no errors. At any
//! other line it stops, and `rows.rs` reads that line. So it can never read a row differently.

use super::header::Header;
use super::layout::Layout;
use super::sources::CellSource;
use crate::domain::{Date, Decimal, Kind, SecurityId};
use crate::import::cells::Notation;
use crate::import::context::ReadContext;
use crate::import::dates::iso_date;
use crate::import::diagnostics::RowLocation;
use crate::import::directory::SecurityDirectory;
use crate::import::kinds::Pass;
use crate::import::mapping::DecimalMark;
use crate::import::staging::{StagedClose, StagedDay, Staging, Volume};

/// The length of a date such as 2024-03-01.
const ISO_DATE_BYTES: usize = 10;
/// The digits that a decimal holds. A longer number has to be rounded, with a warning.
const MAX_DIGITS: usize = 18;
/// The position of the point in a number that has none.
const NO_POINT: usize = usize::MAX;

/// What a column of the table holds.
#[derive(Clone, Copy)]
enum ColumnRole {
    Date,
    Security,
    Close,
    Volume,
    Unread,
}

/// Reads the plain lines of one table of closes.
pub struct FastCloseReader<'a> {
    directory: &'a SecurityDirectory,
    /// One for each of the table's columns.
    roles: Vec<ColumnRole>,
    separator: u8,
}

/// The date and the security of the row before. Tables are mostly in order of date and then of
/// security, so the next row's date is seldom parsed, and its id seldom hashed.
struct PreviousRow<'a> {
    date_text: &'a [u8],
    date: Date,
    security: SecurityId,
}

impl<'a> FastCloseReader<'a> {
    /// The fast reader for a table, if its rows give just a close each and need no other checks.
    pub fn new(
        reader: ReadContext<'a>,
        header: &Header,
        layout: &Layout,
        notation: Notation,
    ) -> Option<Self> {
        let [template] = &layout.templates[..] else {
            return None;
        };
        let is_plain = template.kind == Kind::Prices
            && reader.pass == Pass::Rest
            && layout.common.are_all_absent()
            && layout.filter.is_none()
            && template.close_currency.is_absent()
            && template.security_columns.len() == 1
            && notation.decimal_mark != Some(DecimalMark::Comma)
            && header.dialect.newline == b'\n'
            && header
                .titles
                .iter()
                .all(|title| title.unit.is_none() && !title.raw.is_empty());
        if !is_plain {
            return None;
        }
        let mut roles = vec![ColumnRole::Unread; header.titles.len()];
        match template.sources.get("volume") {
            CellSource::Absent => {}
            CellSource::Column(column) => roles[*column] = ColumnRole::Volume,
            CellSource::Constant(_) => return None,
        }
        roles[template.sources.get("close").column()?] = ColumnRole::Close;
        roles[template.sources.get("security").column()?] = ColumnRole::Security;
        roles[template.sources.get("date").column()?] = ColumnRole::Date;
        Some(Self {
            directory: reader.directory,
            roles,
            separator: header.dialect.separator,
        })
    }

    /// Stages lines from `place` up to the first that is not plain. Returns that line's number, and
    /// the bytes from it on.
    pub fn read<'text>(
        &self,
        mut bytes: &'text [u8],
        mut place: RowLocation,
        staging: &mut Staging,
    ) -> (u32, &'text [u8]) {
        let mut previous = PreviousRow {
            date_text: &[],
            date: Date::END,
            security: SecurityId(0),
        };
        // The day is looked up only when the date changes. No row has the first date here.
        let mut day_date = Date::END;
        let mut day = &mut StagedDay::default();
        while let Some((row, rest)) = self.read_row(bytes, place, &mut previous) {
            if previous.date != day_date {
                day_date = previous.date;
                day = staging.day(day_date);
            }
            day.push(&row);
            bytes = rest;
            place.line = place.line.saturating_add(1);
        }
        (place.line, bytes)
    }

    /// Reads one line, if it is plain, and returns the bytes after it. Its date is left in
    /// `previous`.
    #[inline]
    fn read_row<'text>(
        &self,
        mut rest: &'text [u8],
        place: RowLocation,
        previous: &mut PreviousRow<'text>,
    ) -> Option<(StagedClose, &'text [u8])> {
        let roles = self.roles.as_slice();
        let mut close = None;
        let mut volume = Volume::Absent;
        let ends_field = |byte: &u8| [self.separator, b'\n', b'\r', b'"'].contains(byte);
        for (column, role) in roles.iter().enumerate() {
            match role {
                ColumnRole::Date => {
                    let (text, after) = rest.split_first_chunk::<ISO_DATE_BYTES>()?;
                    if previous.date_text.first_chunk() != Some(text) {
                        previous.date = iso_date(text)?;
                        previous.date_text = text;
                    }
                    rest = after;
                }
                ColumnRole::Security => {
                    let length = rest.iter().position(ends_field).unwrap_or(rest.len());
                    let id = rest.split_off(..length)?;
                    previous.security = self.directory.uncontested_after(previous.security, id)?;
                }
                ColumnRole::Close => {
                    let (number, after) = leading_number(rest)?;
                    if !number.is_positive() {
                        return None;
                    }
                    close = Some(number);
                    rest = after;
                }
                ColumnRole::Volume => match leading_number(rest) {
                    Some((number, after)) => {
                        volume = Volume::Given(Some(number));
                        rest = after;
                    }
                    // Unless the cell is empty, the check for a separator below then fails.
                    None => volume = Volume::Given(None),
                },
                ColumnRole::Unread => rest = &rest[rest.iter().position(ends_field)?..],
            }
            let is_last = column + 1 == roles.len();
            rest = match rest {
                [byte, after @ ..] if !is_last && *byte == self.separator => after,
                [b'\n', after @ ..] | [b'\r', b'\n', after @ ..] if is_last => after,
                _ => return None,
            };
        }
        let row = StagedClose {
            place,
            security: previous.security,
            close,
            volume,
            cancelled: false,
            copied: false,
            is_copied_correction: false,
        };
        Some((row, rest))
    }
}

/// Reads digits with at most one point from the start of a text, and returns the bytes after them.
#[inline]
fn leading_number(text: &[u8]) -> Option<(Decimal, &[u8])> {
    let mut mantissa = 0u64;
    let mut length = 0;
    let mut point = NO_POINT;
    while let Some(&byte) = text.get(length) {
        match byte.wrapping_sub(b'0') {
            // A mantissa that wraps has too many digits, and is rejected below.
            digit @ ..10 => mantissa = mantissa.wrapping_mul(10).wrapping_add(digit.into()),
            _ if byte == b'.' && point == NO_POINT => point = length,
            _ => break,
        }
        length += 1;
    }
    let (digits, places) = if point == NO_POINT {
        (length, 0)
    } else {
        (length - 1, length - point - 1)
    };
    if !(1..=MAX_DIGITS).contains(&digits) {
        return None;
    }
    let number = Decimal::from_checked(mantissa as i64, -(places as i32));
    Some((number.trimmed(), &text[length..]))
}
