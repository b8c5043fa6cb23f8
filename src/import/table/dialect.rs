//! Divides the lines of CSV and its relatives into fields.

use std::ops::ControlFlow;

use crate::import::file_error::FileError;
use crate::import::text::count_lines;

/// The separators that are tried. The first wins a tie.
const SEPARATORS: [u8; 4] = *b",;\t|";

/// Is given the line and the fields of each record, until it breaks.
pub type VisitRecord<'a> = &'a mut dyn FnMut(u32, &[&[u8]]) -> ControlFlow<()>;

/// The bytes that end a field and a line.
#[derive(Clone, Copy)]
pub struct Dialect {
    pub separator: u8,
    pub newline: u8,
}

impl Dialect {
    pub const COMMAS: Self = Self {
        separator: b',',
        newline: b'\n',
    };

    /// The dialects that a text could have. Commas are always one, since a table of one column has
    /// no separator at all.
    pub fn candidates(text: &[u8], newline: u8) -> Vec<Self> {
        let present = SEPARATORS
            .into_iter()
            .filter(|separator| *separator == b',' || text.contains(separator));
        present
            .map(|separator| Self { separator, newline })
            .collect()
    }

    /// Visits each record of some lines that is not blank. `first_line` is the number of the first.
    pub fn for_each_record(
        self,
        first_line: u32,
        bytes: &[u8],
        visit: VisitRecord<'_>,
    ) -> Result<(), FileError> {
        if memchr::memchr(b'"', bytes).is_some() {
            return self.for_each_quoted_record(first_line, bytes, visit);
        }
        // With no quotes, a field is a slice of the text, and nothing has to be copied.
        let mut fields = Vec::new();
        let mut start = 0;
        let mut line = first_line;
        for end in memchr::memchr2_iter(self.separator, self.newline, bytes).chain([bytes.len()]) {
            fields.push(&bytes[start..end]);
            start = end + 1;
            if bytes.get(end) == Some(&self.separator) {
                continue;
            }
            if !are_blank(&fields) && visit(line, &fields).is_break() {
                break;
            }
            fields.clear();
            line = line.saturating_add(1);
        }
        Ok(())
    }

    fn for_each_quoted_record(
        self,
        mut line: u32,
        bytes: &[u8],
        visit: VisitRecord<'_>,
    ) -> Result<(), FileError> {
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(self.separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(bytes);
        let mut record = csv::ByteRecord::new();
        let mut previous_start = 0;
        let mut previous_end = 0;
        while reader
            .read_byte_record(&mut record)
            .map_err(|error| FileError::at_line(line, error, "mend the file"))?
        {
            let end = reader.position().byte() as usize;
            let line_breaks = bytes[previous_end..end]
                .iter()
                .take_while(|byte| b"\r\n".contains(byte));
            let start = previous_end + line_breaks.count();
            line = line.saturating_add(count_lines(&bytes[previous_start..start], self.newline));
            if self.has_unclosed_quote(&bytes[start..end], &record) {
                let cause = "a quote is opened and not closed";
                return Err(FileError::at_line(line, cause, "close it, or remove it"));
            }
            let fields: Vec<_> = record.iter().collect();
            if !are_blank(&fields) && visit(line, &fields).is_break() {
                break;
            }
            previous_start = start;
            previous_end = end;
        }
        Ok(())
    }

    /// Whether a record opens a quote that never closes. The parser takes all that follows as one
    /// cell, and would lose those rows. A lone quote inside a cell, as in `12" Pipes`, is harmless.
    fn has_unclosed_quote(self, raw: &[u8], record: &csv::ByteRecord) -> bool {
        if memchr::memchr_iter(b'"', raw).count().is_multiple_of(2) {
            return false;
        }
        let spans_lines = record.as_slice().contains(&self.newline);
        let last_cell = raw.rsplit(|&byte| byte == self.separator).next();
        spans_lines || last_cell.is_some_and(|cell| cell.starts_with(b"\""))
    }
}

fn are_blank(fields: &[&[u8]]) -> bool {
    fields.iter().all(|field| field.trim_ascii().is_empty())
}
