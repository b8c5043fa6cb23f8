//! Tells the rows about ordinary shares from the others, in tables that mix them with bonds or
//! cash.
//!
//! Rows that are left out are counted in a warning, which gives the line of the first.

use super::sources::Fields;
use crate::import::words::{fold, is_listed};

/// What funds call the asset class of shares, folded.
const EQUITY_CLASSES: &str =
    "equity equities stock commonstock aktien actions azionario rentavariable aandelen";
/// The series in which India's exchange trades ordinary shares, folded.
const SHARE_SERIES: &str = "eq be bz sm st sz";
/// The series that trade a share a second time, in blocks or for other settlement. They would give
/// it a second close.
const SECONDARY_SERIES: &str = "bl il t0 bo";

/// The column that says whether a row is about shares.
#[derive(Clone, Copy, PartialEq)]
pub enum RowFilter {
    /// The asset class of a fund's holding.
    AssetClass { column: usize },
    /// The series of a line on an exchange.
    Series { column: usize },
}

/// What a [`RowFilter`] says of one row.
pub enum Selection {
    Keep,
    /// The row is not known to be about shares. A bond can have its issuer's symbol, so the row
    /// counts only if the ledger knows its ISIN.
    KeepIfIsinKnown,
    Drop,
}

impl RowFilter {
    pub fn select(self, fields: Fields<'_>) -> Selection {
        let (Self::AssetClass { column } | Self::Series { column }) = self;
        let word = fold(&String::from_utf8_lossy(
            fields.bytes(column).unwrap_or_default(),
        ));
        match self {
            Self::AssetClass { .. } if is_listed(&word, EQUITY_CLASSES) => Selection::Keep,
            Self::AssetClass { .. } => Selection::Drop,
            Self::Series { .. } if is_listed(&word, SHARE_SERIES) => Selection::Keep,
            Self::Series { .. } if is_listed(&word, SECONDARY_SERIES) => Selection::Drop,
            Self::Series { .. } => Selection::KeepIfIsinKnown,
        }
    }
}
