//! Makes the facts of a table's rows.

use std::collections::BTreeMap;

use super::columns::Source;
use super::fast_closes::Plain;
use super::grid::{Grid, Margin};
use super::layout::{ColumnTransform, Layout, Output};
use super::rates::Quote;
use super::vendors::{Admitted, Filter};
use crate::domain::{Kind, RowError, excerpt};
use crate::import::batch::Record;
use crate::import::cells::{self, Style};
use crate::import::numbers::{Evidence, Numeral, is_blank, split_terms};
use crate::import::text::Piece;
use crate::import::unpack::ABSENT;
use crate::import::{DecimalMark, FileReader, ImportBatch, Pass, RowFlags, RowLocation, Unknown};

/// The places of a securities row's country and ISIN.
const COUNTRY: usize = 4;
const ISIN: usize = 11;

/// What some rows of a table gave.
#[derive(Default)]
pub struct ParsedChunk {
    pub batch: ImportBatch,
    pub margin: Margin,
    pub quotes: Vec<Quote>,
    /// Each unknown security that is added or left out, with its first line and the cells of its securities row.
    pub strangers: BTreeMap<String, (u32, Vec<Option<String>>)>,
    /// The lines with no close, and those that are not about shares: the first, and how many.
    pub blank: (u32, u64),
    pub filtered: (u32, u64),
    pub taken: bool,
}

fn count(tally: &mut (u32, u64), later: (u32, u64)) {
    *tally = (
        if tally.1 == 0 { later.0 } else { tally.0 },
        tally.1 + later.1,
    );
}

impl ParsedChunk {
    pub fn absorb(&mut self, later: Self) {
        self.batch.absorb(later.batch);
        self.margin.absorb(later.margin);
        self.quotes.extend(later.quotes);
        later
            .strangers
            .into_iter()
            .for_each(|(name, row)| _ = self.strangers.entry(name).or_insert(row));
        count(&mut self.blank, later.blank);
        count(&mut self.filtered, later.filtered);
        self.taken |= later.taken;
    }
}

pub struct Table<'a> {
    pub reading: FileReader<'a>,
    pub grid: &'a Grid<'a>,
    pub layout: &'a Layout,
    pub style: Style,
}

fn cell<'a>(source: &'a Source, fields: &[&'a [u8]]) -> Option<&'a [u8]> {
    match source {
        Source::Absent => None,
        Source::Value(value) => Some(value.as_bytes()),
        Source::Column(at) => Some(fields.get(*at).copied().unwrap_or_default())
            .filter(|bytes| *bytes != ABSENT.as_bytes()),
    }
}

fn text_at<'a>(at: usize, fields: &[&'a [u8]]) -> &'a str {
    let text = std::str::from_utf8(fields.get(at).copied().unwrap_or_default())
        .unwrap_or("?")
        .trim();
    if text == ABSENT { "" } else { text }
}

impl Table<'_> {
    pub fn read(&self, piece: &Piece) -> ParsedChunk {
        let mut parsed_chunk = ParsedChunk::default();
        let (mut line, mut bytes) = (piece.line, piece.bytes.as_slice());
        if let Some(plain) = self
            .plain()
            .filter(|_| memchr::memchr(b'"', bytes).is_none())
        {
            while !bytes.is_empty() && !parsed_chunk.batch.errors.are_enough() {
                if parsed_chunk.batch.has_samples(Kind::Prices) {
                    let first = line;
                    (line, bytes) = plain.read(
                        bytes,
                        RowLocation {
                            source: self.grid.file.number,
                            line,
                        },
                        &mut parsed_chunk.batch.closes,
                    );
                    parsed_chunk.margin.last_row = if line > first {
                        line - 1
                    } else {
                        parsed_chunk.margin.last_row
                    };
                }
                let (odd, rest) =
                    bytes.split_at(memchr::memchr(b'\n', bytes).map_or(bytes.len(), |end| end + 1));
                self.read_lines(line, odd, &mut parsed_chunk);
                (line, bytes) = (line.saturating_add(1), rest);
            }
        } else {
            self.read_lines(line, bytes, &mut parsed_chunk);
        }
        parsed_chunk
    }

    fn plain(&self) -> Option<Plain<'_>> {
        let (
            Layout {
                outputs,
                marks: [None, None, None],
                kind_field: None,
                filter: Filter::None,
                ..
            },
            header,
        ) = (self.layout, &self.grid.header)
        else {
            return None;
        };
        let [
            Output {
                kind: Kind::Prices,
                sources,
                aliases,
                unit: Source::Absent,
                ..
            },
        ] = &outputs[..]
        else {
            return None;
        };
        let fields: [_; 4] = std::array::from_fn(|at| sources[at].column());
        let is_plain = self.reading.pass == Pass::Rest
            && self.style.mark != Some(DecimalMark::Comma)
            && header.dialect.newline == b'\n'
            && aliases.len() == 1
            && !fields[..3].contains(&None)
            && !matches!(sources[3], Source::Value(_))
            && header
                .titles
                .iter()
                .all(|title| title.unit.is_none() && !title.raw.is_empty());
        is_plain.then_some(Plain {
            directory: self.reading.directory,
            fields,
            width: header.titles.len(),
            separator: header.dialect.separator,
        })
    }

    /// The long way, which takes any row and can say what is wrong with it.
    fn read_lines(&self, line: u32, bytes: &[u8], parsed_chunk: &mut ParsedChunk) {
        let mut margin = std::mem::take(&mut parsed_chunk.margin);
        self.grid.rows(
            (line, bytes),
            &mut margin,
            &|name| self.reading.directory.knows(name),
            |line, fields| {
                let place = RowLocation {
                    source: self.grid.file.number,
                    line,
                };
                if let Err(flaw) = fields.and_then(|fields| self.row(place, fields, parsed_chunk)) {
                    parsed_chunk.batch.errors.add(place, flaw);
                }
                !parsed_chunk.batch.errors.are_enough()
            },
        );
        parsed_chunk.margin = margin;
    }

    fn row(
        &self,
        place: RowLocation,
        fields: &[&[u8]],
        parsed_chunk: &mut ParsedChunk,
    ) -> Result<(), RowError> {
        let (
            Layout {
                outputs, filter, ..
            },
            pass,
        ) = (self.layout, self.reading.pass);
        let named = self.layout.kind_field.map_or("", |at| text_at(at, fields));
        if !named.is_empty() && named.parse() != Ok(outputs[0].kind) {
            let cause = format!(
                "the row says `{}`, but the columns are those of {}",
                excerpt(named),
                outputs[0].kind
            );
            return Err(RowError::new(
                "kind",
                cause,
                "give each kind its own file, or use JSON Lines",
            ));
        }
        let marks = RowFlags::read(
            self.layout
                .marks
                .map(|at| Some(text_at(at?, fields).as_bytes())),
        )?;
        let admitted = filter.admits(fields);
        let isin = || {
            self.layout.listing[ISIN]
                .column()
                .map(|at| text_at(at, fields))
                .filter(|isin| self.reading.directory.knows(isin))
        };
        if admitted == Admitted::No || (admitted == Admitted::OnlyByIsin && isin().is_none()) {
            count(&mut parsed_chunk.filtered, (place.line, 1));
            return Ok(());
        }
        for output in outputs
            .iter()
            .filter(|output| pass == Pass::Newcomers || Pass::of(output.kind) == pass)
        {
            if let Some(figure) = output
                .sparse
                .map(|at| text_at(at, fields))
                .filter(|_| !marks.cancelled)
            {
                let is_zero = figure.bytes().all(|byte| b"0.,".contains(&byte));
                let zero_is_none = [Kind::Dividends, Kind::Actions].contains(&output.kind)
                    || matches!(filter, Filter::AssetClass(_));
                if is_blank(figure) || (is_zero && zero_is_none) {
                    let is_own_row = output.kind == Kind::Prices
                        && self.grid.header.titles.len() > 2
                        && outputs.len() <= 3;
                    is_own_row.then(|| count(&mut parsed_chunk.blank, (place.line, 1)));
                    continue;
                }
            }
            self.output(output, (place, marks), fields, parsed_chunk)?;
        }
        Ok(())
    }

    /// A share count is whole, so a point in it is doubtful in any file. And Excel saves a large one as 1.23E+11.
    fn check_count(
        &self,
        source: &Source,
        fields: &[&[u8]],
        place: RowLocation,
        batch: &mut ImportBatch,
    ) -> Result<(), RowError> {
        let Some(text) = source
            .column()
            .map(|at| text_at(at, fields))
            .filter(|_| !self.style.is_typed)
        else {
            return Ok(());
        };
        if self.style.mark.is_none()
            && Numeral::of(text).and_then(|it| it.evidence())
                == Some(Evidence::Doubtful(DecimalMark::Point))
        {
            return Err(RowError::new(
                "shares",
                format!("the point in `{}` could mark thousands", excerpt(text)),
                "pass --decimal comma if it does, and else point",
            ));
        } else if text.contains("E+") {
            let cause = || format!("`{}` may have lost digits in a spreadsheet", excerpt(text));
            batch.warnings.add_once(place, "exponent", || {
                RowError::new("shares", cause(), "import the workbook itself")
            });
        }
        Ok(())
    }

    /// The cells of the securities row of a newcomer.
    fn listing(&self, name: &str, fields: &[&[u8]]) -> Vec<Option<String>> {
        let text = |source| {
            Some(
                String::from_utf8_lossy(cell(source, fields)?)
                    .trim()
                    .to_owned(),
            )
            .filter(|text| !is_blank(text) || text == "NA")
        };
        let mut cells: Vec<_> = self.layout.listing.iter().map(text).collect();
        cells[1] = Some(name.into());
        cells[COUNTRY] = cells[COUNTRY]
            .take()
            .or_else(|| Some(cells[ISIN].as_ref()?.get(..2)?.into()));
        cells
    }

    fn output(
        &self,
        output: &Output,
        (place, marks): (RowLocation, RowFlags),
        fields: &[&[u8]],
        parsed_chunk: &mut ParsedChunk,
    ) -> Result<(), RowError> {
        let (Output { kind, sources, .. }, directory) = (output, self.reading.directory);
        let mut subject = cell(&sources[1], fields);
        if ![Kind::Securities, Kind::Fx, Kind::Taxes].contains(kind)
            && (output.aliases.len() > 1 || self.layout.unknown != Unknown::Refuse)
        {
            let name = cells::text("security", subject.unwrap_or_default())?;
            let known = output
                .aliases
                .iter()
                .map(|&at| text_at(at, fields))
                .chain([name])
                .find(|name| directory.knows(name));
            let is_stranger = match self.layout.unknown {
                Unknown::Add => {
                    self.reading.pass == Pass::Newcomers && !name.is_empty() && name != "-"
                }
                unknown => unknown == Unknown::Skip,
            };
            if known.is_none() && is_stranger {
                if !parsed_chunk.strangers.contains_key(name) {
                    parsed_chunk
                        .strangers
                        .insert(name.into(), (place.line, self.listing(name, fields)));
                }
                return Ok(());
            }
            subject = known.map(str::as_bytes).or(subject);
        }
        if self.reading.pass == Pass::Newcomers {
            return Ok(());
        }
        parsed_chunk.taken = true;
        let mut terms = None;
        match &output.recipe {
            ColumnTransform::Plain if *kind == Kind::Shares => {
                self.check_count(&sources[2], fields, place, &mut parsed_chunk.batch)?;
            }
            ColumnTransform::Plain => {}
            ColumnTransform::Split(at) => {
                let (text, style) = (text_at(*at, fields), self.style.of_cell(fields[*at]));
                let unfit = || {
                    RowError::new(
                        "split",
                        format!("`{}` is not the terms of a split", excerpt(text)),
                        "write a factor such as 4, or 4:1",
                    )
                };
                let (new, old) = split_terms(text, |text| {
                    Style {
                        is_typed: false,
                        ..style
                    }
                    .bare_number("split", text.as_bytes())
                    .ok()
                })
                .ok_or_else(unfit)?;
                if new == old {
                    return Ok(());
                }
                // An exponent makes a number the same with either decimal mark.
                terms =
                    Some([new, old].map(|term| format!("{}e{}", term.parts().0, term.parts().1)));
            }
            ColumnTransform::Quoted(base) => {
                let text =
                    |name, source| cells::text(name, cell(source, fields).unwrap_or_default());
                let (base, currency) =
                    Quote::currencies(text("base", base)?, text("currency", &sources[1])?)?;
                let date = parsed_chunk.batch.date(
                    self.style,
                    "date",
                    text("date", &sources[0])?,
                    place,
                )?;
                let value = self
                    .style
                    .bare_number("per_usd", cell(&sources[2], fields).unwrap_or_default())?;
                parsed_chunk.quotes.push(Quote {
                    place,
                    date,
                    base,
                    currency,
                    value,
                });
                return Ok(());
            }
        }
        let field = |at: usize| match (at, &terms) {
            (1, _) => subject,
            (3 | 4, Some(terms)) => Some(terms[at - 3].as_bytes()),
            _ => cell(&sources[at], fields),
        };
        let units = |at: usize| {
            let titled = sources[at]
                .column()
                .and_then(|at| self.grid.header.titles[at].unit.as_deref());
            [
                titled.unwrap_or_default(),
                cell(&output.unit, fields)
                    .filter(|_| at == 2)
                    .map_or("", |unit| text_at(0, &[unit])),
            ]
        };
        parsed_chunk.batch.take(
            self.reading,
            &Record {
                kind: *kind,
                place,
                marks,
                style: self.style,
                field: &field,
                units: &units,
            },
        );
        Ok(())
    }
}
