//! The columns that any kind of row may have beside its own: `status`, `replaces` and `offset`.

use super::words::{cell_text, read_choice};
use crate::domain::{Kind, Offset, RowError, did_you_mean, excerpt};

/// How a row relates to the facts already in the log.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RowFlags {
    /// The row withdraws its fact.
    pub cancelled: bool,
    /// The offset of the version that the row corrects, if it names one.
    pub replaces: Option<Offset>,
    /// The row's offset in the log that `tail` printed it from. `replaces` is then an offset of
    /// that log too.
    pub copied: Option<Offset>,
    /// The row is copied, and is a later version of its fact in the other log.
    pub is_copied_correction: bool,
    /// It is no error if the row cancels a fact that was never recorded.
    pub may_cancel_nothing: bool,
    /// The row is the first announcement of its fact, and so is older than any version that stands.
    pub is_announcement: bool,
}

/// The cells that [`RowFlags`] are read from. A column that the file lacks gives an empty cell.
#[derive(Clone, Copy, Default)]
pub struct FlagCells<'a> {
    pub status: &'a str,
    pub replaces: &'a str,
    pub offset: &'a str,
}

impl RowFlags {
    /// The columns that any kind of row may have.
    pub const COLUMNS: [&str; 3] = ["status", "replaces", "offset"];
    /// The fields that `tail` prints beside a fact, and that say nothing about the fact itself.
    const IGNORED: [&str; 5] = ["kind", "commit", "recorded_at", "last_in_commit", "held_by"];

    /// The columns that belong to no kind of fact, and still draw no warning.
    pub(super) fn common_columns() -> impl Iterator<Item = &'static str> {
        Self::COLUMNS.into_iter().chain(Self::IGNORED)
    }

    pub(super) fn read(cells: FlagCells<'_>) -> Result<Self, RowError> {
        let cancelled = match cell_text("status", cells.status.as_bytes())? {
            "" => false,
            status => read_choice("status", status, &["active", "cancelled"])? == "cancelled",
        };
        let replaces = read_offset("replaces", cells.replaces)?;
        let offset = read_offset("offset", cells.offset)?;
        // No event replaces itself, so such a row is an event of this ledger that a user has
        // edited.
        let copied = if offset == replaces { None } else { offset };
        Ok(Self {
            cancelled,
            replaces,
            copied,
            is_copied_correction: copied.is_some() && replaces.is_some(),
            may_cancel_nothing: copied.is_some(),
            is_announcement: false,
        })
    }
}

fn read_offset(column: &'static str, cell: &str) -> Result<Option<Offset>, RowError> {
    let text = cell_text(column, cell.as_bytes())?;
    if text.is_empty() {
        return Ok(None);
    }
    text.parse().map(Offset::new).map(Some).map_err(|_| {
        let cause = format!("`{}` is not an offset", excerpt(text));
        RowError::new(
            column,
            cause,
            "give the whole number that `ixl log` or `ixl tail` shows",
        )
    })
}

/// The warning for a column that is neither one of a kind's own nor a flag.
pub fn unread_column_warning(kind: Kind, name: &str) -> RowError {
    let known = kind.columns().iter().map(|column| column.name);
    let nearest = did_you_mean(name, known.chain(RowFlags::COLUMNS));
    let cause = format!(
        "{kind} have no column `{}`, so it is not read{nearest}",
        excerpt(name)
    );
    RowError::new("", cause, "")
}
