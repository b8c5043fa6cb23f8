//! Prints an answer in the format that was asked for.
//!
//! There are dozens of types of row, and a generic function is compiled once for each. So the
//! generic functions here only turn their arguments into trait objects for plain ones.

use std::io::{self, Write};

use index_ledger::{Answer, Ledger, Position, Problem};
use serde::Serialize;
use serde_json::Value;

use super::context::Context;
use super::failure::{CommandResult, Failure};
use super::options::Format;
use crate::table::{Column, Grid, Rows, Tabular, write_csv, write_fields, write_table};

/// A value that serializes as a JSON object. Unlike [`Serialize`], this can be a trait object.
pub trait JsonObject {
    /// Writes the object, with the fields of `position` before its own.
    fn write_with(&self, position: &Position, out: &mut dyn Write) -> serde_json::Result<()>;
}

impl<T: Serialize> JsonObject for T {
    fn write_with(&self, position: &Position, out: &mut dyn Write) -> serde_json::Result<()> {
        serde_json::to_writer_pretty(
            out,
            &WithPosition {
                position,
                body: self,
            },
        )
    }
}

#[derive(Serialize)]
struct WithPosition<'a, T> {
    #[serde(flatten)]
    position: &'a Position,
    #[serde(flatten)]
    body: &'a T,
}

impl Context<'_> {
    /// Prints an object as JSON, with the commit, offset and hash that it was read at.
    pub fn print_json(&mut self, ledger: &Ledger, body: &dyn JsonObject) -> CommandResult {
        body.write_with(&ledger.position(), self.out)
            .map_err(io::Error::from)?;
        Ok(writeln!(self.out)?)
    }

    /// Prints `rows` as a table or as CSV, or the `whole` answer that holds them as JSON.
    pub fn print_rows(
        &mut self,
        ledger: &Ledger,
        format: Format,
        rows: &dyn Grid,
        whole: &dyn JsonObject,
    ) -> CommandResult {
        self.console.clear_progress();
        match format {
            Format::Table => Ok(write_table(self.out, rows)?),
            Format::Csv => Ok(write_csv(self.out, rows)?),
            Format::Json => self.print_json(ledger, whole),
        }
    }

    /// Prints an answer with its warnings, and fails if any of it could not be calculated.
    pub fn print_answer<T: Serialize + Tabular>(
        &mut self,
        ledger: &Ledger,
        format: Format,
        answer: &Answer<T>,
    ) -> CommandResult {
        let columns = T::columns(&answer.rows);
        let rows = Rows::new(&columns, &answer.rows);
        self.print_answer_parts(
            ledger,
            format,
            &rows,
            answer,
            &answer.warnings,
            &answer.failures,
        )
    }

    fn print_answer_parts(
        &mut self,
        ledger: &Ledger,
        format: Format,
        rows: &dyn Grid,
        whole: &dyn JsonObject,
        warnings: &[Problem],
        failures: &[Problem],
    ) -> CommandResult {
        if format == Format::Table && rows.row_count() == 0 && failures.is_empty() {
            self.line("None.")?;
        }
        // Failures are reported, and decide the exit status, even if the reader has gone away.
        let printed = self
            .print_rows(ledger, format, rows, whole)
            .and_then(|()| self.warn(warnings));
        if !failures.is_empty() {
            self.console.errors(failures);
            return Err(Failure::Reported);
        }
        printed
    }

    /// Prints one record: a line for each field, one row of CSV, or a JSON object.
    pub fn print_record<T: Serialize>(
        &mut self,
        ledger: &Ledger,
        format: Format,
        columns: &[Column<'_, T>],
        record: &T,
    ) -> CommandResult {
        self.console.clear_progress();
        let row = Rows::new(columns, std::slice::from_ref(record));
        match format {
            Format::Table => Ok(write_fields(self.out, &row)?),
            Format::Csv => Ok(write_csv(self.out, &row)?),
            Format::Json => {
                let object = serde_json::to_value(record).map_err(io::Error::from)?;
                self.print_json(ledger, &without_position(object))
            }
        }
    }
}

/// Drops the fields that the position is about to give, so that no key appears twice.
fn without_position(mut record: Value) -> Value {
    if let Value::Object(fields) = &mut record {
        fields.retain(|name, _| !["commit", "offset", "hash"].contains(&name.as_str()));
    }
    record
}
