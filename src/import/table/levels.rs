//! Reads somebody else's levels.

use std::collections::BTreeMap;

use super::columns::Columns;
use super::grid::{Grid, Margin};
use super::survey::Shapes;
use crate::domain::Problem;
use crate::domain::{Date, Decimal, RowError};
use crate::import::cells::{self, Style};
use crate::import::format::Format;
use crate::import::numbers::is_blank;
use crate::import::text::{Piece, TextStream};
use crate::import::unpack::ABSENT;
use crate::import::{Fault, ImportBatch, Mapping, RowLocation, SourceFile, fold};

/// The levels of each series by day: price, total return and net return.
pub type TheirLevels = [BTreeMap<Date, Decimal>; 3];

struct Series {
    date: usize,
    index: Option<usize>,
    levels: [Option<usize>; 3],
}

/// A row's place, index, date and levels.
type Row = (RowLocation, String, Date, [Option<Decimal>; 3]);

impl Series {
    fn new(columns: &Columns<'_>, index: &str) -> Result<Self, RowError> {
        let titled = |fits: &dyn Fn(&str) -> bool| {
            columns
                .among
                .iter()
                .copied()
                .find(|&at| fits(&columns.title(at).key))
        };
        let date = columns
            .find("date")
            .or_else(|| titled(&|key| key.contains("date")));
        let mapped = ["price", "close"]
            .into_iter()
            .find(|name| columns.mapping.columns.contains_key(*name));
        let price = mapped.map_or_else(
            || {
                columns
                    .first(&["close", "level"])
                    .column()
                    .or_else(|| titled(&|key| key == fold(index)))
            },
            |name| columns.find(name),
        );
        let mut levels = [
            price,
            columns.find("total_return"),
            columns.find("net_return"),
        ];
        if let (&[a, b], [None, None, None]) = (
            &columns
                .among
                .iter()
                .copied()
                .filter(|&at| !columns.title(at).key.is_empty())
                .collect::<Vec<_>>()[..],
            levels,
        ) {
            levels[0] = date.map(|date| a + b - date);
        }
        let hint = "name them with --map date=TITLE, and with --map price=TITLE, total_return or net_return";
        let unfit = || {
            RowError::new(
                "",
                format!(
                    "the columns {} give no date and level",
                    columns.header.shown()
                ),
                hint,
            )
        };
        let date = date.filter(|_| levels != [None; 3]).ok_or_else(unfit)?;
        price
            .into_iter()
            .try_for_each(|at| columns.check_alone(at, "close"))?;
        Ok(Self {
            date,
            index: columns.find("index"),
            levels,
        })
    }

    fn row(
        &self,
        style: Style,
        place: RowLocation,
        fields: &[&[u8]],
        batch: &mut ImportBatch,
    ) -> Result<Row, RowError> {
        let field = |at: Option<usize>| {
            at.and_then(|at| fields.get(at).copied())
                .filter(|bytes| *bytes != ABSENT.as_bytes())
                .unwrap_or_default()
        };
        let date = batch.date(
            style,
            "date",
            cells::text("date", field(Some(self.date)))?,
            place,
        )?;
        let mut levels = [None; 3];
        for (level, bytes) in levels.iter_mut().zip(self.levels.map(field)) {
            *level = (!is_blank(cells::text("level", bytes)?))
                .then(|| style.bare_number("level", bytes))
                .transpose()?;
        }
        Ok((
            place,
            cells::text("index", field(self.index))?.into(),
            date,
            levels,
        ))
    }
}

fn read(
    file: &SourceFile,
    index: &str,
    mapping: &Mapping,
    batch: &mut ImportBatch,
) -> Result<TheirLevels, Fault> {
    let text = TextStream::open(file)?;
    if Format::of(file, text.head())? != Format::Delimited {
        return Err(Fault::new(
            0,
            "is not a table",
            "give a date and a level in each row",
        ));
    }
    let grid = Grid::open(file, text, mapping)?;
    let header = &grid.header;
    let columns = Columns {
        header,
        mapping,
        file,
        effective: None,
        knows: &|_| false,
        owner: None,
        among: (0..header.titles.len()).collect(),
    };
    let series = Series::new(&columns, index).map_err(|flaw| Fault(header.line, flaw))?;
    let shapes = Shapes {
        dates: vec![series.date],
        numbers: series.levels.into_iter().flatten().collect(),
        percents: Vec::new(),
    };
    let style = grid.survey(&shapes, mapping)?;
    let read = |piece: &Piece| {
        let (mut rows, mut batch, mut margin) =
            (Vec::new(), ImportBatch::default(), Margin::default());
        grid.rows(
            (piece.line, &piece.bytes),
            &mut margin,
            &|_| false,
            |line, fields| {
                let place = RowLocation { source: 1, line };
                match fields.and_then(|fields| series.row(style, place, fields, &mut batch)) {
                    Ok(row) => rows.push(row),
                    Err(flaw) => batch.errors.add(place, flaw),
                }
                !batch.errors.are_enough()
            },
        );
        (rows, batch, margin)
    };
    let (mut by_index, mut margin) = (BTreeMap::<String, TheirLevels>::new(), Margin::default());
    grid.each_piece(read, |(rows, own, notes)| {
        batch.absorb(own);
        margin.absorb(notes);
        for (place, index, date, levels) in rows {
            let mut series = by_index
                .entry(index)
                .or_default()
                .iter_mut()
                .zip(levels)
                .filter_map(|(all, level)| Some((all, level?)));
            if series
                .any(|(all, level)| all.insert(date, level).is_some_and(|other| other != level))
            {
                batch.errors.add(
                    place,
                    RowError::new("date", format!("{date} has two levels"), "keep one"),
                );
            }
        }
        !batch.errors.are_enough()
    })?;
    margin.report(1, batch);
    let only = by_index
        .keys()
        .next()
        .filter(|_| by_index.len() == 1)
        .cloned();
    by_index
        .remove(only.as_deref().unwrap_or(index))
        .ok_or_else(|| Fault::new(0, format!("has no levels of {index}"), "check the file"))
}

/// Reads a table of levels, and gives its warnings too. If it has several indices, only the rows of `index` count.
pub fn read_levels(
    file: &SourceFile,
    index: &str,
    mapping: &Mapping,
) -> Result<(TheirLevels, Vec<Problem>), Vec<Problem>> {
    let (mut batch, names) = (ImportBatch::default(), std::slice::from_ref(&file.shown));
    match read(file, index, mapping, &mut batch) {
        _ if !batch.errors.is_empty() => Err(batch.errors.problems(names)),
        Ok(levels) => Ok((levels, batch.warnings.problems(names))),
        Err(fault) => Err(vec![fault.problem(&file.shown)]),
    }
}
