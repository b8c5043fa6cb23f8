//! The short way through a file of closes that has nothing unusual in it. Nearly all bytes of a large import go here.

use crate::domain::{Date, Decimal, SecurityId};
use crate::import::dates::iso_date;
use crate::import::staging::{StagedDay, Staging};
use crate::import::{RowLocation, SecurityDirectory, StagedClose, Volume};

/// Where a file has the date, the security, the close and any volume, among how many fields.
pub struct Plain<'a> {
    pub directory: &'a SecurityDirectory,
    pub fields: [Option<usize>; 4],
    pub width: usize,
    pub separator: u8,
}

/// Up to 18 digits with at most one point, and the rest of the line.
#[inline]
fn number(text: &[u8]) -> Option<(Decimal, &[u8])> {
    let (mut mantissa, mut at, mut point) = (0u64, 0, usize::MAX);
    while let Some(&byte) = text.get(at) {
        match byte.wrapping_sub(b'0') {
            digit @ ..10 => mantissa = mantissa.wrapping_mul(10).wrapping_add(digit.into()),
            _ if byte == b'.' && point == usize::MAX => point = at,
            _ => break,
        }
        at += 1;
    }
    let (digits, places) = if point == usize::MAX {
        (at, 0)
    } else {
        (at - 1, at - point - 1)
    };
    (1..=18).contains(&digits).then(|| {
        (
            Decimal::from_checked(mantissa as i64, -(places as i32)).trimmed(),
            &text[at..],
        )
    })
}

/// What the rows so far suggest of the next.
struct Recent<'a> {
    date: (&'a [u8], Date),
    security: SecurityId,
}

impl Plain<'_> {
    /// Takes lines up to the first that is not plain, and gives the rest with its line.
    pub fn read<'a>(
        &self,
        mut bytes: &'a [u8],
        mut place: RowLocation,
        staging: &mut Staging,
    ) -> (u32, &'a [u8]) {
        let roles: Vec<_> = (0..self.width)
            .map(|at| self.fields.iter().position(|&field| field == Some(at)))
            .collect();
        let mut recent = Recent {
            date: (&[], Date::END),
            security: SecurityId(0),
        };
        let (mut date, mut day) = (Date::END, &mut StagedDay::default());
        while let Some((row, rest)) = self.row(bytes, &roles, place, &mut recent) {
            if recent.date.1 != date {
                date = recent.date.1;
                day = staging.day(date);
            }
            day.push(&row);
            (bytes, place.line) = (rest, place.line.saturating_add(1));
        }
        (place.line, bytes)
    }

    #[inline]
    fn row<'a>(
        &self,
        mut rest: &'a [u8],
        roles: &[Option<usize>],
        place: RowLocation,
        recent: &mut Recent<'a>,
    ) -> Option<(StagedClose, &'a [u8])> {
        let (mut close, mut volume) = (None, Volume::Absent);
        let ends = |byte: &u8| [self.separator, b'\n', b'\r', b'"'].contains(byte);
        for (at, role) in roles.iter().enumerate() {
            match role {
                Some(0) => {
                    let (text, after) = rest.split_first_chunk::<10>()?;
                    if recent.date.0.first_chunk() != Some(text) {
                        recent.date = (text, iso_date(text)?);
                    }
                    rest = after;
                }
                Some(1) => {
                    let id = rest.split_off(..rest.iter().position(ends).unwrap_or(rest.len()))?;
                    recent.security = self.directory.plain_after(recent.security, id)?;
                }
                Some(2) => {
                    (close, rest) = number(rest)
                        .filter(|it| it.0.is_positive())
                        .map(|it| (Some(it.0), it.1))?;
                }
                Some(_) => {
                    (volume, rest) = number(rest).map_or((Volume::Given(None), rest), |it| {
                        (Volume::Given(Some(it.0)), it.1)
                    });
                }
                None => rest = &rest[rest.iter().position(ends)?..],
            }
            rest = match rest {
                [byte, rest @ ..] if at + 1 < roles.len() => {
                    (*byte == self.separator).then_some(rest)?
                }
                [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] => rest,
                _ => return None,
            };
        }
        Some((
            StagedClose {
                place,
                security: recent.security,
                close,
                volume,
                cancelled: false,
                copied: false,
            },
            rest,
        ))
    }
}
