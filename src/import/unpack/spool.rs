//! Writes what is unpacked to temporary files, within a limit on its size.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};

use crate::import::file_error::FileError;
use crate::import::numbers::mark_evidence;
use crate::import::source::Content;

/// How many times its own size a file may unpack to. Market data shrinks about tenfold, and a
/// decompression bomb a thousandfold.
const MAX_EXPANSION: u64 = 100;
/// What any file may unpack to beyond that, since a small one can honestly shrink far more.
const FREE_BYTES: u64 = 64 << 20;
/// The most temporary space that one file may take, however large it is.
const MAX_UNPACKED_BYTES: u64 = 8 << 30;
/// A longer text is cut. What is kept is still too long for any column that is read, so it is
/// refused there and not taken in part.
const MAX_CELL_CHARS: usize = 4000;
/// The cell of a field that one JSON object lacks and others have. Unlike an empty cell, it keeps
/// a standing value. It is ASCII's record separator, which no real value is.
pub const ABSENT: &str = "\u{1e}";

/// How many more bytes one file may unpack to.
#[derive(Clone, Copy)]
pub struct Budget {
    bytes_left: u64,
}

impl Budget {
    /// The budget of a file of this many bytes.
    pub fn for_file(length: u64) -> Self {
        let allowed = length
            .saturating_mul(MAX_EXPANSION)
            .saturating_add(FREE_BYTES);
        Self {
            bytes_left: allowed.min(MAX_UNPACKED_BYTES),
        }
    }

    /// Takes bytes from the budget, or fails if it has too few.
    pub fn spend(&mut self, bytes: u64) -> Result<(), FileError> {
        if bytes > self.bytes_left {
            return Err(FileError::new(
                format!(
                    "unpacks to more than {MAX_EXPANSION} times its size, or to more than 8 GiB"
                ),
                "if it really is that large, unpack it or save it as CSV first",
            ));
        }
        self.bytes_left -= bytes;
        Ok(())
    }

    /// Copies all that `from` gives, and fails as soon as that is over the budget.
    pub fn copy(&mut self, from: &mut dyn Read, to: &mut dyn Write) -> Result<(), FileError> {
        let mut limited = from.take(self.bytes_left + 1);
        let copied = io::copy(&mut limited, to).map_err(FileError::damaged)?;
        self.spend(copied)
    }

    /// A temporary file of all that `from` gives.
    pub fn spool_bytes(&mut self, from: &mut dyn Read) -> Result<Content, FileError> {
        Content::spool(&mut |file| self.copy(from, file))
    }

    /// A temporary CSV file of the cells that `write` gives.
    pub fn spool_table(
        &mut self,
        write: &mut dyn FnMut(&mut TableWriter<'_>) -> Result<(), FileError>,
    ) -> Result<Content, FileError> {
        Content::spool(&mut |file| {
            let mut writer = TableWriter {
                out: BufWriter::new(file),
                budget: self,
                line: Vec::new(),
                cells_in_row: 0,
            };
            write(&mut writer)?;
            Ok(writer.out.flush()?)
        })
    }
}

/// Writes a table as CSV, a cell at a time. Each row is one line, so that a message's line number
/// is that of the row.
pub struct TableWriter<'a> {
    out: BufWriter<&'a mut File>,
    budget: &'a mut Budget,
    /// The row that is being written.
    line: Vec<u8>,
    cells_in_row: u32,
}

impl TableWriter<'_> {
    /// How many cells the row has so far.
    pub fn cells_in_row(&self) -> u32 {
        self.cells_in_row
    }

    /// Adds a number, a date, or anything else that needs no quotes.
    pub fn value(&mut self, value: &dyn Display) -> Result<(), FileError> {
        let length_before = self.line.len();
        if self.cells_in_row > 0 {
            self.line.push(b',');
        }
        self.cells_in_row += 1;
        write!(self.line, "{value}")?;
        self.budget.spend((self.line.len() - length_before) as u64)
    }

    /// Adds an empty cell.
    pub fn empty(&mut self) -> Result<(), FileError> {
        self.value(&"")
    }

    /// Adds a cell that the file held as text.
    pub fn text(&mut self, text: &str) -> Result<(), FileError> {
        // What is cut off counts too, since decoding it took time.
        self.budget
            .spend(text.len().saturating_sub(MAX_CELL_CHARS) as u64)?;
        let text = match text.char_indices().nth(MAX_CELL_CHARS) {
            Some((end, _)) => &text[..end],
            None => text,
        };
        // A number that was text may have any decimal mark. The space tells it from a true number.
        let space = if mark_evidence(text).is_some() {
            " "
        } else {
            ""
        };
        if !text.contains([',', '"', '\n', '\r']) {
            return self.value(&format_args!("{space}{text}"));
        }
        let one_line = text.replace("\r\n", " ").replace(['\n', '\r'], " ");
        let escaped = one_line.replace('"', "\"\"");
        self.value(&format_args!("\"{space}{escaped}\""))
    }

    pub fn end_row(&mut self) -> Result<(), FileError> {
        self.line.push(b'\n');
        self.out.write_all(&self.line)?;
        self.line.clear();
        self.cells_in_row = 0;
        self.budget.spend(1)
    }
}
