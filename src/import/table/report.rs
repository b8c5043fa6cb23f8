//! Tells the user what a table added, and what was left out of it, once it has been read.

use super::chunk::ParsedChunk;
use super::rows::RowReader;
use crate::domain::{Kind, RowError, excerpt};
use crate::import::batch::ImportBatch;
use crate::import::flags::RowFlags;
use crate::import::record::{RawCell, RawRecord};

/// How many unknown securities a message names: enough to recognise them by.
const NAMES_SHOWN: usize = 3;

/// Adds a securities row for each unknown security, with a warning unless the user asked for that.
pub fn add_new_securities(table: &RowReader<'_>, parsed: &ParsedChunk, batch: &mut ImportBatch) {
    for security in parsed.unknown_securities.values() {
        let texts = security.cells.iter().map(Option::as_deref);
        let record = RawRecord {
            kind: Kind::Securities,
            place: table.grid.place(security.line),
            flags: RowFlags::default(),
            notation: table.notation,
            cells: texts.map(RawCell::from_text).collect(),
        };
        record.add_to(batch, table.reader.without_effective_date());
    }
    if !parsed.unknown_securities.is_empty() && table.reader.mapping.unknown.is_none() {
        let cause = format!("it adds the securities {}", unknown_names(parsed));
        let warning = RowError::new("", cause, "--unknown skip leaves their rows out");
        batch.warnings.add(table.grid.place(0), warning);
    }
}

/// Adds the messages about the table as a whole. This is for its last pass, so that each comes
/// once.
pub fn report_omissions(table: &RowReader<'_>, parsed: &ParsedChunk, batch: &mut ImportBatch) {
    let grid = table.grid;
    parsed.notes.report(grid.file.number, batch);
    for warning in &table.layout.warnings {
        batch
            .warnings
            .add(grid.place(grid.header.line), warning.clone());
    }
    for (rows, reason) in [
        (parsed.rows_without_close, "have no close"),
        (parsed.rows_not_of_shares, "are not about ordinary shares"),
    ] {
        if rows.count > 0 {
            let cause = format!(
                "{} rows {reason}, and are left out; this is the first",
                rows.count
            );
            batch
                .warnings
                .add(grid.place(rows.first_line), RowError::new("", cause, ""));
        }
    }
    if !parsed.unknown_securities.is_empty() {
        let names = unknown_names(parsed);
        let message = RowError::new(
            "",
            format!("the ledger does not know the securities {names}, so their rows are left out"),
            "import a securities row for each that you want, or pass --unknown add",
        );
        // Skipping every row, when the user did not ask to skip any, is most likely a mistake.
        if parsed.has_facts || table.reader.mapping.unknown.is_some() {
            batch.warnings.add(grid.place(0), message);
        } else {
            batch.errors.add(grid.place(0), message);
        }
    } else if parsed.notes.last_row == 0 {
        let warning = RowError::new("", "has no rows below its header", "");
        batch.warnings.add(grid.place(0), warning);
    }
}

/// The unknown securities, as in `ACME, BOLT, COG and 4 more`.
fn unknown_names(parsed: &ParsedChunk) -> String {
    let shown = parsed.unknown_securities.keys().take(NAMES_SHOWN);
    let shown: Vec<_> = shown.map(|name| excerpt(name)).collect();
    match parsed.unknown_securities.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
