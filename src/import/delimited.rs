//! Reads CSV and its relatives, a piece on each core at a time.

use std::sync::{Mutex, mpsc};

use rayon::prelude::*;

use super::input::{Piece, TextStream};
use super::layout::{Layout, column_name};
use super::plain::Plain;
use super::{Fault, Haul, Marks, Pass, Place, Reading, SourceFile, cells};
use crate::domain::{Flaw, Kind, Shape, excerpt};

const SEPARATORS: [u8; 4] = *b",;\t|";
const MAX_COLUMNS: usize = 20_000;

/// How a file's lines divide into fields.
#[derive(Clone, Copy)]
pub struct Dialect {
    separator: u8,
    newline: u8,
}

impl Dialect {
    pub const COMMAS: Self = Self { separator: b',', newline: b'\n' };

    pub fn of(text: &TextStream) -> Self {
        let newline = text.newline;
        let first = text.head().split(|&byte| byte == newline).find(|line| !line.trim_ascii().is_empty());
        let count = |separator: &u8| memchr::memchr_iter(*separator, first.unwrap_or_default()).count();
        Self { separator: SEPARATORS.into_iter().rev().max_by_key(count).unwrap_or(b','), newline }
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
        let mut reader =
            builder.delimiter(self.separator).has_headers(false).flexible(true).from_reader(bytes);
        let (mut record, mut counted, mut start) = (csv::ByteRecord::new(), 0, 0);
        while reader
            .read_byte_record(&mut record)
            .map_err(|error| Fault::new(line, error, "mend the file"))?
        {
            let end = reader.position().byte() as usize;
            start += bytes[start..end].iter().take_while(|byte| b"\r\n".contains(byte)).count();
            line =
                line.saturating_add(memchr::memchr_iter(self.newline, &bytes[counted..start]).count() as u32);
            let raw = &bytes[start..end];
            // The parser takes all that follows an unclosed quote as one cell, and would lose those rows.
            let spans_lines = record.as_slice().contains(&self.newline);
            let closed = |quoted: &[u8]| memchr::memchr_iter(b'"', quoted).count().is_multiple_of(2);
            let last_cell = raw.rsplit(|&byte| byte == self.separator).next().unwrap_or_default();
            if !closed(raw) && (spans_lines || last_cell.starts_with(b"\"")) {
                return Err(Fault::new(line, "a quote is opened and not closed", "close it, or remove it"));
            }
            if !visit(line, &record.iter().collect::<Vec<_>>()) {
                break;
            }
            (counted, start) = (start, end);
        }
        Ok(())
    }
}

/// What the points in a file's numbers show. Where semicolons part the cells, a point often marks thousands.
#[derive(Default)]
struct Points {
    /// The first number, such as 3.000, that could be read both ways.
    doubtful: Option<(u32, String)>,
    /// Whether any, such as 3.5, could not.
    are_decimal: bool,
}

struct Table<'a> {
    reading: Reading<'a>,
    source: u32,
    dialect: Dialect,
    layout: Layout,
    header_line: u32,
    points: Mutex<Points>,
}

/// Reads a file if it belongs to this pass, and otherwise says which pass it belongs to.
pub fn read(
    reading: Reading<'_>,
    file: &SourceFile,
    text: &mut TextStream,
    haul: &mut Haul,
) -> Result<Option<Pass>, Fault> {
    let dialect = Dialect::of(text);
    let (mut header_line, mut names) = (1, Vec::new());
    dialect.records(1, text.head(), |line, fields| {
        let titles =
            fields.iter().take(MAX_COLUMNS).map(|field| column_name(&String::from_utf8_lossy(field)));
        (header_line, names) = (line, titles.collect());
        false
    })?;
    let layout = Layout::new(&names, &file.name, reading.hints).map_err(|flaw| Fault(header_line, flaw))?;
    if Pass::of(layout.kind) != reading.pass {
        return Ok(Some(Pass::of(layout.kind)));
    }
    for flaw in &layout.unread {
        haul.warnings.add(Place { source: file.number, line: header_line }, flaw.clone());
    }
    let table =
        Table { reading, source: file.number, dialect, layout, header_line, points: Mutex::default() };
    let next = std::thread::scope(|threads| {
        let (sender, batches) = mpsc::sync_channel(1);
        let reader = threads.spawn(move || {
            loop {
                let pieces = std::iter::from_fn(|| text.piece(true).transpose());
                let batch = pieces.take(4 * rayon::current_num_threads()).collect::<Result<Vec<_>, _>>()?;
                if batch.is_empty() || sender.send(batch).is_err() {
                    return Ok(None);
                }
            }
        });
        for batch in batches {
            let hauls: Vec<_> = batch.into_par_iter().map(|piece| table.read(&piece)).collect();
            hauls.into_iter().for_each(|piece| haul.absorb(piece));
            if haul.errors.are_enough() {
                break;
            }
        }
        reader.join().expect("reading a file does not panic")
    });
    match table.points.into_inner().unwrap_or_default() {
        Points { doubtful: Some((line, number)), are_decimal: false } => Err(Fault::new(
            line,
            format!("in a file with semicolons, the point in `{number}` could mark decimals or thousands"),
            "remove any thousands marks; if they are decimals, separate the cells with commas",
        )),
        _ => next,
    }
}

impl Table<'_> {
    fn read(&self, piece: &Piece) -> Haul {
        let mut haul = Haul::default();
        let (mut line, mut bytes) = (piece.line, piece.bytes.as_slice());
        if let Some(plain) =
            self.plain().filter(|_| self.dialect.newline == b'\n' && memchr::memchr(b'"', bytes).is_none())
        {
            while !bytes.is_empty() && !haul.errors.are_enough() {
                if line > self.header_line {
                    (line, bytes) = plain.read(bytes, Place { source: self.source, line }, &mut haul.closes);
                }
                let (odd, rest) =
                    bytes.split_at(memchr::memchr(b'\n', bytes).map_or(bytes.len(), |end| end + 1));
                self.read_lines(line, odd, &mut haul);
                (line, bytes) = (line.saturating_add(1), rest);
            }
        } else {
            self.read_lines(line, bytes, &mut haul);
        }
        (self.reading.progress)(piece.bytes.len() as u64);
        haul
    }

    fn plain(&self) -> Option<Plain<'_>> {
        let Layout { kind, marks, kind_field, width, .. } = self.layout;
        let fields: [_; 4] = self.layout.fields[..].try_into().ok()?;
        let is_plain = self.dialect.separator != b';'
            && kind == Kind::Prices
            && marks == [None; 3]
            && kind_field.is_none()
            && !fields[..3].contains(&None);
        is_plain.then_some(Plain {
            directory: self.reading.directory,
            fields,
            width,
            separator: self.dialect.separator,
        })
    }

    /// The long way, which takes any row and can say what is wrong with it.
    fn read_lines(&self, line: u32, bytes: &[u8], haul: &mut Haul) {
        let read = self.dialect.records(line, bytes, |line, fields| {
            let place = Place { source: self.source, line };
            if line <= self.header_line {
                return true;
            }
            let marks = self.marks(fields);
            if marks.is_ok() && self.dialect.separator == b';' {
                self.watch_points(place, fields);
            }
            match marks {
                Ok(marks) => haul.take(self.reading, (self.layout.kind, place, marks), |column| {
                    self.layout.fields[column].map(|field| fields[field])
                }),
                Err(flaw) => haul.errors.add(place, flaw),
            }
            !haul.errors.are_enough()
        });
        if let Err(Fault(line, flaw)) = read {
            haul.errors.add(Place { source: self.source, line }, flaw);
        }
    }

    fn watch_points(&self, place: Place, fields: &[&[u8]]) {
        let columns = self.layout.kind.columns().iter().zip(&self.layout.fields);
        let numbers = columns.filter(|(column, _)| matches!(column.shape, Shape::Positive | Shape::Amount));
        for text in
            numbers.filter_map(|(_, field)| std::str::from_utf8(fields[(*field)?]).ok()).map(str::trim)
        {
            let (Some((whole, rest)), Ok(mut points)) = (text.split_once('.'), self.points.lock()) else {
                continue;
            };
            if rest.len() != 3 || !(1..=3).contains(&whole.len()) || whole.starts_with('0') {
                points.are_decimal = true;
            } else if points.doubtful.as_ref().is_none_or(|(line, _)| place.line < *line) {
                points.doubtful = Some((place.line, text.into()));
            }
        }
    }

    /// Checks a record as a whole, and reads what it says of itself.
    fn marks(&self, fields: &[&[u8]]) -> Result<Marks, Flaw> {
        let Layout { kind, width, .. } = self.layout;
        if fields.get(width..).is_none_or(|extra| extra.iter().any(|field| !field.trim_ascii().is_empty())) {
            let hint = if fields.len() > width {
                "put quotes around a value that holds the separator, and write numbers as 1234.56"
            } else {
                "give every cell, empty or not; if this is the last line, the file may have been cut short"
            };
            return Err(Flaw::new(
                "",
                format!("the row has {} cells and the header {width}", fields.len()),
                hint,
            ));
        }
        let named = cells::text("kind", self.layout.kind_field.map_or(&[], |field| fields[field]))?;
        if !named.is_empty() && named.parse() != Ok(kind) {
            let cause = format!("the row says `{}`, but the columns are those of {kind}", excerpt(named));
            return Err(Flaw::new("kind", cause, "give each kind its own file, or use JSON Lines"));
        }
        Marks::read(self.layout.marks.map(|field| field.map(|field| fields[field])))
    }
}
