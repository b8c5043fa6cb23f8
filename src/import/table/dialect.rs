//! Divides the lines of CSV and its relatives into fields.

use crate::import::Fault;

const SEPARATORS: [u8; 4] = *b",;\t|";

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

    /// Those that a text could have, with commas first.
    pub fn possible(text: &[u8], newline: u8) -> impl Iterator<Item = Self> {
        let found = SEPARATORS
            .into_iter()
            .filter(|separator| *separator == b',' || text.contains(separator));
        found.map(move |separator| Self { separator, newline })
    }

    /// Gives `visit` each record that is not blank, with its line, until it returns false.
    pub fn records(
        self,
        line: u32,
        bytes: &[u8],
        mut visit: impl FnMut(u32, &[&[u8]]) -> bool,
    ) -> Result<(), Fault> {
        let mut visit = |line, fields: &[&[u8]]| {
            fields.iter().all(|field| field.trim_ascii().is_empty()) || visit(line, fields)
        };
        if memchr::memchr(b'"', bytes).is_some() {
            return self.quoted_records(line, bytes, &mut visit);
        }
        let (mut fields, mut start, mut line) = (Vec::new(), 0, line);
        for end in memchr::memchr2_iter(self.separator, self.newline, bytes).chain([bytes.len()]) {
            fields.push(&bytes[start..end]);
            start = end + 1;
            if bytes.get(end) != Some(&self.separator) {
                if !visit(line, &fields) {
                    break;
                }
                fields.clear();
                line = line.saturating_add(1);
            }
        }
        Ok(())
    }

    fn quoted_records(
        self,
        mut line: u32,
        bytes: &[u8],
        visit: &mut dyn FnMut(u32, &[&[u8]]) -> bool,
    ) -> Result<(), Fault> {
        let mut builder = csv::ReaderBuilder::new();
        let mut reader = builder
            .delimiter(self.separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(bytes);
        let (mut record, mut counted, mut start) = (csv::ByteRecord::new(), 0, 0);
        while reader
            .read_byte_record(&mut record)
            .map_err(|error| Fault::new(line, error, "mend the file"))?
        {
            let end = reader.position().byte() as usize;
            start += bytes[start..end]
                .iter()
                .take_while(|byte| b"\r\n".contains(byte))
                .count();
            line = line.saturating_add(
                memchr::memchr_iter(self.newline, &bytes[counted..start]).count() as u32,
            );
            let raw = &bytes[start..end];
            // The parser takes all that follows an unclosed quote as one cell, and would lose those rows.
            let spans_lines = record.as_slice().contains(&self.newline);
            let closed =
                |quoted: &[u8]| memchr::memchr_iter(b'"', quoted).count().is_multiple_of(2);
            let last_cell = raw
                .rsplit(|&byte| byte == self.separator)
                .next()
                .unwrap_or_default();
            if !closed(raw) && (spans_lines || last_cell.starts_with(b"\"")) {
                return Err(Fault::new(
                    line,
                    "a quote is opened and not closed",
                    "close it, or remove it",
                ));
            }
            if !visit(line, &record.iter().collect::<Vec<_>>()) {
                break;
            }
            (counted, start) = (start, end);
        }
        Ok(())
    }
}
