//! Makes the facts of a table's rows, by filling in each of the layout's templates.
//!
//! This is the general path, which takes any row and can say what is wrong with it. Start at
//! [`RowReader::read_piece`].

use super::chunk::{ParsedChunk, UnknownSecurity};
use super::fast_closes::FastCloseReader;
use super::filter::{RowFilter, Selection};
use super::grid::Grid;
use super::layout::Layout;
use super::rates::{self, RateQuote};
use super::sources::{CellSource, Fields};
use super::template::{ColumnTransform, FactTemplate};
use crate::domain::{Decimal, Kind, RowError, excerpt};
use crate::import::cells::Notation;
use crate::import::context::ReadContext;
use crate::import::copied_log::OTHER_WAYS;
use crate::import::diagnostics::{Diagnostics, RowLocation};
use crate::import::flags::{FlagCells, RowFlags};
use crate::import::kinds::{Pass, has_ex_date, refers_to_security};
use crate::import::mapping::{DecimalMark, Unknown};
use crate::import::numbers::{MarkEvidence, SplitTerms, is_blank, mark_evidence, split_terms};
use crate::import::record::{RawCell, RawRecord};
use crate::import::text::Piece;
use crate::import::words::cell_text;

/// A history of one security gives up to three facts a row: a close, a dividend and a split.
const MAX_FACTS_OF_HISTORY: usize = 3;

/// Reads the rows of one table in one pass.
pub struct RowReader<'a> {
    pub reader: ReadContext<'a>,
    pub grid: &'a Grid<'a>,
    pub layout: &'a Layout,
    pub notation: Notation,
}

/// One row of a table, whose flags have been read.
#[derive(Clone, Copy)]
struct TableRow<'a> {
    place: RowLocation,
    flags: RowFlags,
    fields: Fields<'a>,
}

impl RowReader<'_> {
    /// Reads a piece of the file: plain closes by the fast path, and all else by the general one.
    pub fn read_piece(&self, piece: &Piece) -> ParsedChunk {
        let mut chunk = ParsedChunk::default();
        let fast = FastCloseReader::new(self.reader, &self.grid.header, self.layout, self.notation);
        match fast {
            // With quotes, a record may span lines, and could not be handed over a line at a time.
            Some(fast) if memchr::memchr(b'"', &piece.bytes).is_none() => {
                self.read_closes(&fast, piece, &mut chunk);
            }
            _ => self.read_lines(piece.line, &piece.bytes, &mut chunk),
        }
        chunk
    }

    fn read_closes(&self, fast: &FastCloseReader<'_>, piece: &Piece, chunk: &mut ParsedChunk) {
        let mut line = piece.line;
        let mut bytes = piece.bytes.as_slice();
        while !bytes.is_empty() && !chunk.batch.errors.is_full() {
            // Only the general path takes samples, and only it knows the header from a row.
            if chunk.batch.has_enough_samples(Kind::Prices) {
                let (next_line, rest) =
                    fast.read(bytes, self.grid.place(line), &mut chunk.batch.closes);
                if next_line > line {
                    chunk.notes.last_row = next_line - 1;
                }
                line = next_line;
                bytes = rest;
            }
            let line_end = memchr::memchr(b'\n', bytes).map_or(bytes.len(), |end| end + 1);
            let (one_line, rest) = bytes.split_at(line_end);
            self.read_lines(line, one_line, chunk);
            line = line.saturating_add(1);
            bytes = rest;
        }
    }

    fn read_lines(&self, first_line: u32, bytes: &[u8], chunk: &mut ParsedChunk) {
        let mut notes = std::mem::take(&mut chunk.notes);
        let is_security = |name: &str| self.reader.directory.knows(name);
        self.grid.for_each_row(
            first_line,
            bytes,
            &mut notes,
            &is_security,
            &mut |line, fields| {
                let place = self.grid.place(line);
                if let Err(error) = fields.and_then(|fields| self.read_row(place, fields, chunk)) {
                    chunk.batch.errors.add(place, error);
                }
                chunk.batch.errors.flow()
            },
        );
        chunk.notes = notes;
    }

    fn read_row(
        &self,
        place: RowLocation,
        fields: Fields<'_>,
        chunk: &mut ParsedChunk,
    ) -> Result<(), RowError> {
        let common = &self.layout.common;
        self.check_kind(fields.cell_text(&common.kind))?;
        let flags = RowFlags::read(FlagCells {
            status: fields.cell_text(&common.status),
            replaces: fields.cell_text(&common.replaces),
            offset: fields.cell_text(&common.offset),
        })?;
        // A table has no room for the decision, so nothing says whether the fact counts.
        if flags.copied.is_some() && !fields.cell_text(&common.held_by).is_empty() {
            let cause = "a case of the other ledger holds this fact, so it may not count there";
            return Err(RowError::new("held_by", cause, OTHER_WAYS));
        }
        if !self.is_about_shares(fields) {
            chunk.rows_not_of_shares.add(place.line);
            return Ok(());
        }
        let row = TableRow {
            place,
            flags,
            fields,
        };
        let pass = self.reader.pass;
        for template in &self.layout.templates {
            if pass != Pass::NewSecurities && pass != Pass::of(template.kind) {
                continue;
            }
            if !self.has_no_figure(template, row) {
                self.read_fact(template, row, chunk)?;
            } else if template.kind == Kind::Prices && self.expects_close_in_each_row() {
                chunk.rows_without_close.add(place.line);
            }
        }
        Ok(())
    }

    /// Fails if a row says that it is of another kind than the table's columns are.
    fn check_kind(&self, stated: &str) -> Result<(), RowError> {
        let kind = self.layout.main_template().kind;
        if stated.is_empty() || stated.parse() == Ok(kind) {
            return Ok(());
        }
        let cause = format!(
            "the row says `{}`, but the columns are those of {kind}",
            excerpt(stated)
        );
        Err(RowError::new(
            "kind",
            cause,
            "give each kind its own file, or use JSON Lines",
        ))
    }

    fn is_about_shares(&self, fields: Fields<'_>) -> bool {
        match self.layout.filter.map(|filter| filter.select(fields)) {
            None | Some(Selection::Keep) => true,
            Some(Selection::Drop) => false,
            Some(Selection::KeepIfIsinKnown) => {
                let isin = self.layout.new_security.get("isin").column();
                isin.is_some_and(|column| self.reader.directory.knows(fields.text(column)))
            }
        }
    }

    /// Whether a row has a gap where a template allows one. A row that cancels needs no figure.
    fn has_no_figure(&self, template: &FactTemplate, row: TableRow<'_>) -> bool {
        let Some(column) = template.skip_if_blank else {
            return false;
        };
        let figure = row.fields.text(column);
        // Vendors write 0 on a day with no dividend or split, and funds for a holding with no
        // price.
        let zero_is_gap = has_ex_date(template.kind)
            || matches!(self.layout.filter, Some(RowFilter::AssetClass { .. }));
        let is_zero = figure.bytes().all(|byte| b"0.,".contains(&byte));
        !row.flags.cancelled && (is_blank(figure) || (is_zero && zero_is_gap))
    }

    /// Whether a missing close is worth a warning. In a bare series or a table of many securities,
    /// gaps are just holidays.
    fn expects_close_in_each_row(&self) -> bool {
        self.grid.header.titles.len() > 2 && self.layout.templates.len() <= MAX_FACTS_OF_HISTORY
    }

    fn read_fact(
        &self,
        template: &FactTemplate,
        row: TableRow<'_>,
        chunk: &mut ParsedChunk,
    ) -> Result<(), RowError> {
        let mut subject = row.fields.cell(template.sources.subject());
        let needs_lookup =
            template.security_columns.len() > 1 || self.layout.unknown != Unknown::Refuse;
        if needs_lookup && refers_to_security(template.kind) {
            let name = cell_text("security", subject.unwrap_or_default())?;
            let other_names = template
                .security_columns
                .iter()
                .map(|&column| row.fields.text(column));
            let known = other_names
                .chain([name])
                .find(|name| self.reader.directory.knows(name));
            if let Some(known) = known {
                subject = Some(known.as_bytes());
            } else if self.sets_aside(name) {
                if !chunk.unknown_securities.contains_key(name) {
                    let security = self.describe_security(name, row);
                    chunk.unknown_securities.insert(name.into(), security);
                }
                return Ok(());
            }
        }
        if self.reader.pass == Pass::NewSecurities {
            return Ok(());
        }
        chunk.has_facts = true;
        match &template.transform {
            ColumnTransform::None => {
                if template.kind == Kind::Shares {
                    self.check_share_count(template, row, &mut chunk.batch.warnings)?;
                }
                self.add_record(template, row, subject, &[], chunk);
            }
            ColumnTransform::SplitTerms { column } => {
                let SplitTerms { new, old } = self.read_split(*column, row.fields)?;
                // A factor of 1 is a day with no split.
                if new != old {
                    let terms = [("new", scientific(new)), ("old", scientific(old))];
                    self.add_record(template, row, subject, &terms, chunk);
                }
            }
            ColumnTransform::CrossRate { base } => {
                let quote = self.read_rate(template, base, row, &mut chunk.batch.warnings)?;
                chunk.rate_quotes.push(quote);
            }
        }
        Ok(())
    }

    /// Whether the row of an unknown security is set aside, to add or to skip the security. If
    /// not, reading the row refuses it.
    fn sets_aside(&self, name: &str) -> bool {
        match self.layout.unknown {
            Unknown::Refuse => false,
            Unknown::Skip => true,
            Unknown::Add => {
                self.reader.pass == Pass::NewSecurities && !name.is_empty() && name != "-"
            }
        }
    }

    /// The securities row that a row of the table gives for an unknown security.
    fn describe_security(&self, name: &str, row: TableRow<'_>) -> UnknownSecurity {
        let sources = &self.layout.new_security;
        let text_of = |source: &CellSource| {
            let text = String::from_utf8_lossy(row.fields.cell(source)?)
                .trim()
                .to_owned();
            // `NA` is Namibia, and a ticker too.
            (!is_blank(&text) || text == "NA").then_some(text)
        };
        // An ISIN starts with the code of its issuer's country.
        let country_of_isin = || Some(text_of(sources.get("isin"))?.get(..2)?.to_owned());
        let cells = sources.iter().map(|(column, source)| match column.name {
            "security" => Some(name.into()),
            "country" => text_of(source).or_else(country_of_isin),
            _ => text_of(source),
        });
        UnknownSecurity {
            line: row.place.line,
            cells: cells.collect(),
        }
    }

    /// Adds the fact that a template gives for a row. `computed` has the text of the columns that
    /// do not come straight from the row.
    fn add_record(
        &self,
        template: &FactTemplate,
        row: TableRow<'_>,
        subject: Option<&[u8]>,
        computed: &[(&str, String)],
        chunk: &mut ParsedChunk,
    ) {
        let subject_name = template.kind.subject_column().name;
        let titles = &self.grid.header.titles;
        let cells = template.sources.iter().map(|(column, source)| {
            let bytes = match computed.iter().find(|(name, _)| *name == column.name) {
                Some((_, text)) => Some(text.as_bytes()),
                None if column.name == subject_name => subject,
                None => row.fields.cell(source),
            };
            let title_unit = source
                .column()
                .and_then(|column| titles[column].unit.as_deref());
            let row_unit = if column.name == "close" {
                row.fields.cell_text(&template.close_currency)
            } else {
                ""
            };
            RawCell {
                bytes,
                title_unit: title_unit.unwrap_or_default(),
                row_unit,
            }
        });
        let record = RawRecord {
            kind: template.kind,
            place: row.place,
            flags: row.flags,
            notation: self.notation,
            cells: cells.collect(),
        };
        record.add_to(&mut chunk.batch, self.reader);
    }

    /// Catches two ways in which a share count in a text file goes wrong.
    ///
    /// A count is whole, so 1.234 is doubtful in any file that does not show its decimal mark. And
    /// Excel saves a large count as 1.23E+11, which has lost its other digits.
    fn check_share_count(
        &self,
        template: &FactTemplate,
        row: TableRow<'_>,
        warnings: &mut Diagnostics,
    ) -> Result<(), RowError> {
        let (Some(column), false) = (
            template.sources.get("shares").column(),
            self.notation.is_typed,
        ) else {
            return Ok(());
        };
        let text = row.fields.text(column);
        if self.notation.decimal_mark.is_none()
            && mark_evidence(text) == Some(MarkEvidence::Ambiguous(DecimalMark::Point))
        {
            let cause = format!("the point in `{}` could mark thousands", excerpt(text));
            return Err(RowError::new(
                "shares",
                cause,
                "pass --decimal comma if it does, and else point",
            ));
        }
        if text.contains("E+") {
            warnings.add_once(row.place, "exponent", || {
                let cause = format!("`{}` may have lost digits in a spreadsheet", excerpt(text));
                RowError::new("shares", cause, "import the workbook itself")
            });
        }
        Ok(())
    }

    fn read_split(&self, column: usize, fields: Fields<'_>) -> Result<SplitTerms, RowError> {
        let text = fields.text(column);
        // The whole cell decides the decimal mark. Its parts have no leading space to decide by.
        let of_cell = self
            .notation
            .for_cell(fields.bytes(column).unwrap_or_default());
        let notation = Notation {
            is_typed: false,
            ..of_cell
        };
        let read_number = |part: &str| notation.positive_number("split", part.as_bytes()).ok();
        split_terms(text, &read_number).ok_or_else(|| {
            let cause = format!("`{}` is not the terms of a split", excerpt(text));
            RowError::new("split", cause, "write a factor such as 4, or 4:1")
        })
    }

    fn read_rate(
        &self,
        template: &FactTemplate,
        base: &CellSource,
        row: TableRow<'_>,
        warnings: &mut Diagnostics,
    ) -> Result<RateQuote, RowError> {
        let bytes_of = |name| {
            row.fields
                .cell(template.sources.get(name))
                .unwrap_or_default()
        };
        let base = cell_text("base", row.fields.cell(base).unwrap_or_default())?;
        let currency = cell_text("currency", bytes_of("currency"))?;
        let (base, currency) = rates::base_and_currency(base, currency)?;
        let date = cell_text("date", bytes_of("date"))?;
        Ok(RateQuote {
            place: row.place,
            date: self
                .notation
                .date_or_warn("date", date, row.place, warnings)?,
            base,
            currency,
            value: self
                .notation
                .positive_number("per_usd", bytes_of("per_usd"))?,
        })
    }
}

/// A number in a form that reads the same with either decimal mark: 1.5 is `15e-1`.
fn scientific(number: Decimal) -> String {
    let (mantissa, exponent) = number.parts();
    format!("{mantissa}e{exponent}")
}
