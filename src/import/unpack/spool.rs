//! Writes what is unpacked, within a limit.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};

use super::damaged;
use crate::import::Fault;
use crate::import::input::Content;
use crate::import::numbers::Numeral;

const MAX_EXPANSION: u64 = 100;
const FREE_BYTES: u64 = 64 << 20;
const MAX_UNPACKED_BYTES: u64 = 8 << 30;
const MAX_CELL_CHARS: usize = 4000;
/// The cell of a field that one object lacks and others have.
pub const ABSENT: &str = "\u{1e}";

/// How many more bytes one file may unpack to.
#[derive(Clone, Copy)]
pub struct Budget(u64);

impl Budget {
    pub fn for_file(length: u64) -> Self {
        Self(
            length
                .saturating_mul(MAX_EXPANSION)
                .saturating_add(FREE_BYTES)
                .min(MAX_UNPACKED_BYTES),
        )
    }

    pub fn spend(&mut self, bytes: u64) -> Result<(), Fault> {
        let over = || {
            let cause = format!(
                "unpacks to more than {MAX_EXPANSION} times its size, or to more than 8 GiB"
            );
            Fault::new(
                0,
                cause,
                "if it really is that large, unpack it or save it as CSV first",
            )
        };
        self.0 = self.0.checked_sub(bytes).ok_or_else(over)?;
        Ok(())
    }

    pub fn copy(&mut self, from: impl Read, to: &mut impl Write) -> Result<(), Fault> {
        let copied = io::copy(&mut from.take(self.0 + 1), to).map_err(damaged)?;
        self.spend(copied)
    }

    /// A temporary CSV file of the cells that `write` gives.
    pub fn table(
        &mut self,
        write: impl FnOnce(&mut Cells<'_>) -> Result<(), Fault>,
    ) -> Result<Content, Fault> {
        Content::spool(|file| {
            let mut cells = Cells {
                out: BufWriter::new(file),
                budget: self,
                line: Vec::new(),
                count: 0,
            };
            write(&mut cells)?;
            Ok(cells.out.flush()?)
        })
    }
}

/// Writes a table a cell at a time, with one line for each row.
pub struct Cells<'a> {
    out: BufWriter<&'a mut File>,
    budget: &'a mut Budget,
    line: Vec<u8>,
    /// How many cells the row has so far.
    pub count: u32,
}

impl Cells<'_> {
    /// Adds a number, a date, or anything else that needs no quotes.
    pub fn value(&mut self, value: impl Display) -> Result<(), Fault> {
        let known = self.line.len();
        self.line.extend((self.count > 0).then_some(b','));
        self.count += 1;
        write!(self.line, "{value}")?;
        self.budget.spend((self.line.len() - known) as u64)
    }

    pub fn text(&mut self, text: &str) -> Result<(), Fault> {
        // What is kept of a long text is still too long for any column that is read.
        self.budget
            .spend(text.len().saturating_sub(MAX_CELL_CHARS) as u64)?;
        let text = text
            .char_indices()
            .nth(MAX_CELL_CHARS)
            .map_or(text, |(end, _)| &text[..end]);
        // The space tells a number that is text, and may have any decimal mark, from one that never was.
        let space = if Numeral::of(text).is_some_and(|numeral| numeral.evidence().is_some()) {
            " "
        } else {
            ""
        };
        if !text.contains([',', '"', '\n', '\r']) {
            return self.value(format_args!("{space}{text}"));
        }
        self.value(format_args!(
            "\"{space}{}\"",
            text.replace('"', "\"\"")
                .replace("\r\n", " ")
                .replace(['\n', '\r'], " ")
        ))
    }

    pub fn end_row(&mut self) -> Result<(), Fault> {
        self.line.push(b'\n');
        self.out.write_all(&self.line)?;
        self.line.clear();
        self.count = 0;
        self.budget.spend(1)
    }
}
