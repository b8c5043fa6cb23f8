//! Prints an answer in the format that was asked for.

use std::io;

use index_ledger::{Answer, Ledger};
use serde::Serialize;

use super::args::Format;
use super::{Context, Outcome, Stop};
use crate::table::{Column, Tabular, csv, fields, table};

impl Context<'_> {
    /// Prints an object with the commit, offset and hash that it was read at.
    pub fn json(&mut self, ledger: &Ledger, body: &impl Serialize) -> Outcome {
        #[derive(Serialize)]
        struct Stamped<'a, P, B> {
            #[serde(flatten)]
            position: P,
            #[serde(flatten)]
            body: &'a B,
        }
        let stamped = Stamped {
            position: ledger.position(),
            body,
        };
        serde_json::to_writer_pretty(&mut *self.out, &stamped).map_err(io::Error::from)?;
        Ok(writeln!(self.out)?)
    }

    /// Prints `rows` as a table or as CSV, or the `whole` that holds them as JSON.
    pub fn sheet<T>(
        &mut self,
        (ledger, format): (&Ledger, Format),
        columns: &[Column<'_, T>],
        rows: &[T],
        whole: &impl Serialize,
    ) -> Outcome {
        self.console.clear();
        match format {
            Format::Table => Ok(table(self.out, columns, rows)?),
            Format::Csv => Ok(csv(self.out, columns, rows)?),
            Format::Json => self.json(ledger, whole),
        }
    }

    /// Prints an answer, and exits 1 if any of it is missing.
    pub fn answer<T: Serialize + Tabular>(
        &mut self,
        how: (&Ledger, Format),
        answer: &Answer<T>,
    ) -> Outcome {
        if how.1 == Format::Table && answer.rows.is_empty() && answer.failures.is_empty() {
            self.line("None.")?;
        }
        let printed = self
            .sheet(how, &T::columns(&answer.rows), &answer.rows, answer)
            .and_then(|()| self.warn(&answer.warnings));
        self.console.problems("error", &answer.failures);
        if answer.failures.is_empty() {
            printed
        } else {
            Err(Stop::Status(1))
        }
    }

    /// Prints one record: a line a field for people, one row of CSV, or an object.
    pub fn record<T: Serialize>(
        &mut self,
        how: (&Ledger, Format),
        columns: &[Column<'_, T>],
        record: &T,
    ) -> Outcome {
        self.console.clear();
        if how.1 == Format::Json {
            let serde_json::Value::Object(mut fields) =
                serde_json::to_value(record).map_err(io::Error::from)?
            else {
                return self.json(how.0, record);
            };
            fields.retain(|name, _| !["commit", "offset", "hash"].contains(&name.as_str()));
            return self.json(how.0, &fields);
        } else if how.1 == Format::Csv {
            return Ok(csv(self.out, columns, std::slice::from_ref(record))?);
        }
        Ok(fields(self.out, columns, record)?)
    }
}
