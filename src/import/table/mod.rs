//! Reads a table of any layout. By now it is CSV or one of its relatives.

mod columns;
mod dialect;
mod fast_closes;
mod grid;
mod header;
mod layout;
mod levels;
mod rates;
mod rows;
mod survey;
mod titles;
mod vendors;
mod wide;

pub use dialect::Dialect;
pub use layout::unread;
pub use levels::read_levels;

use super::batch::Record;
use super::cells::Style;
use super::text::TextStream;
use super::{
    Fault, FileInterpretation, FileReader, ImportBatch, Pass, RowLocation, SourceFile, Unknown,
};
use crate::domain::{Kind, RowError, excerpt};
use columns::{Columns, Source};
use grid::Grid;
use layout::{ColumnTransform, Layout, Output};
use rows::{ParsedChunk, Table};

/// How many securities of a wide table are described.
const OUTPUTS_DESCRIBED: usize = 6;

/// Reads the facts of a table that belong to this pass, and says which later pass has any.
pub fn read(
    reading: FileReader<'_>,
    file: &SourceFile,
    text: TextStream<'_>,
    batch: &mut ImportBatch,
    understood: &mut FileInterpretation,
) -> Result<Option<Pass>, Fault> {
    let FileReader {
        mapping,
        effective,
        pass,
        ..
    } = reading;
    let grid = Grid::open(file, text, mapping)?;
    let header = &grid.header;
    let knows = &|name: &str| reading.directory.knows(name);
    let columns = Columns {
        header,
        mapping,
        file,
        effective,
        knows,
        owner: None,
        among: (0..header.titles.len()).collect(),
    };
    let place = RowLocation {
        source: file.number,
        line: header.line,
    };
    let layout = match Layout::new(&columns, reading.has_securities) {
        Err(_)
            if file.is_optional
                && header
                    .titles
                    .iter()
                    .filter(|title| title.is_known())
                    .count()
                    < 2 =>
        {
            grid.each_piece(|_| true, |going| going)?;
            batch.warnings.add(
                RowLocation { line: 0, ..place },
                RowError::new("", "left out, since it has no table of facts", ""),
            );
            return Ok(None);
        }
        layout => layout.map_err(|flaw| Fault(header.line, flaw))?,
    };
    let is_listing =
        |output: &Output| [Kind::Securities, Kind::Fx, Kind::Taxes].contains(&output.kind);
    let adds = layout.unknown == Unknown::Add && !layout.outputs.iter().all(is_listing);
    // Whether a table adds securities is known only once the files of securities have been read.
    let may_add = adds || (pass == Pass::Reference && layout.filter != vendors::Filter::None);
    let passes: Vec<_> = layout
        .outputs
        .iter()
        .map(|output| Pass::of(output.kind))
        .chain(may_add.then_some(Pass::Newcomers))
        .collect();
    let next = passes.iter().copied().filter(|&own| own > pass).min();
    if !passes.contains(&pass) {
        return Ok(next);
    }
    let shapes = layout.shapes(&columns);
    let attempt = |style| {
        let (table, mut all) = (
            Table {
                reading,
                grid: &grid,
                layout: &layout,
                style,
            },
            ParsedChunk::default(),
        );
        let read = |piece: &super::text::Piece| {
            next.is_none()
                .then(|| (reading.progress)(piece.bytes.len() as u64));
            table.read(piece)
        };
        let absorb = |parsed_chunk| {
            all.absorb(parsed_chunk);
            !all.batch.errors.are_enough()
        };
        grid.each_piece(read, absorb).map(|()| (style, all))
    };
    // Nearly all bytes are in plain files, which so are read just once.
    let (style, parsed_chunk) = match grid
        .first_style(&shapes, mapping)
        .map(attempt)
        .transpose()?
    {
        Some(plain) if plain.1.batch.errors.is_empty() => plain,
        _ => attempt(grid.survey(&shapes, mapping)?)?,
    };
    finish(
        Table {
            reading,
            grid: &grid,
            layout: &layout,
            style,
        },
        parsed_chunk,
        next.is_none(),
        batch,
    );
    describe(&columns, &layout, style, understood);
    Ok(next)
}

fn finish(
    Table {
        reading,
        grid,
        layout,
        style,
    }: Table<'_>,
    parsed_chunk: ParsedChunk,
    is_last: bool,
    batch: &mut ImportBatch,
) {
    let place = |line| RowLocation {
        source: grid.file.number,
        line,
    };
    batch.absorb(parsed_chunk.batch);
    rates::convert(&parsed_chunk.quotes, reading, batch);
    let names: Vec<_> = parsed_chunk
        .strangers
        .keys()
        .take(3)
        .map(|name| excerpt(name))
        .collect();
    let strangers = format!(
        "{}{}",
        names.join(", "),
        if parsed_chunk.strangers.len() > 3 {
            format!(" and {} more", parsed_chunk.strangers.len() - 3)
        } else {
            String::new()
        }
    );
    if reading.pass == Pass::Newcomers {
        for (line, cells) in parsed_chunk.strangers.values() {
            let field = |at: usize| cells[at].as_deref().map(str::as_bytes);
            batch.take(
                FileReader {
                    effective: None,
                    ..reading
                },
                &Record {
                    style,
                    ..Record::plain(Kind::Securities, place(*line), &field)
                },
            );
        }
        if !names.is_empty() && reading.mapping.unknown.is_none() {
            batch.warnings.add(
                place(0),
                RowError::new(
                    "",
                    format!("it adds the securities {strangers}"),
                    "--unknown skip leaves their rows out",
                ),
            );
        }
    }
    if !is_last {
        return;
    }
    let rows = parsed_chunk.margin.last_row;
    parsed_chunk.margin.report(grid.file.number, batch);
    layout
        .warnings
        .iter()
        .for_each(|flaw| batch.warnings.add(place(grid.header.line), flaw.clone()));
    let left_out = [
        (parsed_chunk.blank, "have no close"),
        (parsed_chunk.filtered, "are not about ordinary shares"),
    ];
    for ((line, count), why) in left_out.into_iter().filter(|(rows, _)| rows.1 > 0) {
        batch.warnings.add(
            place(line),
            RowError::new(
                "",
                format!("{count} rows {why}, and are left out; this is the first"),
                "",
            ),
        );
    }
    if !names.is_empty() {
        let remarks = if parsed_chunk.taken || reading.mapping.unknown.is_some() {
            &mut batch.warnings
        } else {
            &mut batch.errors
        };
        let cause = format!(
            "the ledger does not know the securities {strangers}, so their rows are left out"
        );
        remarks.add(
            place(0),
            RowError::new(
                "",
                cause,
                "import a securities row for each that you want, or pass --unknown add",
            ),
        );
    } else if rows == 0 {
        batch.warnings.add(
            place(0),
            RowError::new("", "has no rows below its header", ""),
        );
    }
}

fn describe(
    columns: &Columns<'_>,
    layout: &Layout,
    style: Style,
    understood: &mut FileInterpretation,
) {
    let from = |name: &str, source: &Source| match source {
        Source::Absent => None,
        Source::Column(at) => Some(format!("{name} from `{}`", columns.title(*at).raw)),
        Source::Value(value) => Some(format!("{name} = {value}")),
    };
    let words = |output: &Output| {
        let own = output
            .kind
            .columns()
            .iter()
            .zip(&output.sources)
            .filter_map(|(column, source)| from(column.name, source));
        let more = match &output.recipe {
            ColumnTransform::Plain => None,
            ColumnTransform::Split(at) => from("terms", &Source::Column(*at)),
            ColumnTransform::Quoted(base) => from("converted from the base", base),
        };
        format!(
            "{}: {}",
            output.kind,
            own.chain(more).collect::<Vec<_>>().join(", ")
        )
    };
    understood.columns = layout
        .outputs
        .iter()
        .take(OUTPUTS_DESCRIBED)
        .map(words)
        .collect();
    let more = layout.outputs.len().saturating_sub(OUTPUTS_DESCRIBED);
    understood
        .columns
        .extend((more > 0).then(|| format!("and {more} more in the same way")));
    understood.unread.clone_from(&layout.unread);
    understood.separator = columns
        .file
        .converted
        .is_none()
        .then_some(columns.header.dialect.separator.into());
    understood.header_line = Some(columns.header.line).filter(|&line| line > 0);
    (understood.date_order, understood.decimal) = (
        style.order,
        Some(style.mark.unwrap_or(super::DecimalMark::Point)),
    );
}
