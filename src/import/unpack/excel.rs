//! Reads each visible sheet of a workbook as a table.

use std::io::{self, BufReader, Read, Seek};

use calamine::{Data, Reader, Sheet, SheetType, SheetVisible, Xls, XlsOptions, Xlsx};
use zip::ZipArchive;

use super::spool::Cells;
use super::{Unpacker, damaged};
use crate::import::input::{Content, Converted};
use crate::import::{Fault, SourceFile};

/// All but the sheets is held in memory, and so is the whole of an .xls file.
const MAX_HELD_BYTES: u64 = 256 << 20;
const MAX_XLS_CELLS: usize = 17_000_000;

/// Writes a cell at its row and column, so that lines are numbered as the sheet's rows are.
fn put(
    out: &mut Cells<'_>,
    row: &mut u32,
    position: (u32, u32),
    value: &Data,
) -> Result<(), Fault> {
    if *value == Data::Empty {
        return Ok(());
    } else if position < (*row, out.count) {
        return Err(damaged("its cells are out of order"));
    }
    while *row < position.0 {
        out.end_row()?;
        *row += 1;
    }
    (out.count..position.1).try_for_each(|_| out.value(""))?;
    match value {
        Data::Int(_) | Data::Float(_) | Data::Bool(_) => out.value(value),
        Data::DateTime(time) if time.is_datetime() => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            out.value(format_args!("{year:04}-{month:02}-{day:02}"))
        }
        // Excel makes a time of a ratio such as 2:1, and its number means nothing.
        Data::DateTime(_) => out.text("a time of day"),
        _ => out.text(&value.to_string()),
    }
}

fn too_large() -> Fault {
    Fault::new(
        0,
        "has more than 256 MiB that would have to be held in memory",
        "save its sheets as CSV",
    )
}

impl Unpacker<'_> {
    fn sheets(
        &mut self,
        file: &SourceFile,
        sheets: &[Sheet],
        mut write: impl FnMut(&str, &mut Cells<'_>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut tables = Vec::<(&str, Content)>::new();
        for sheet in sheets
            .iter()
            .filter(|sheet| sheet.typ == SheetType::WorkSheet)
        {
            if sheet.visible != SheetVisible::Visible {
                self.warn(&Fault::new(
                    0,
                    format!("the hidden sheet `{}` is left out", sheet.name),
                    "",
                ));
                continue;
            }
            let table = self
                .budget
                .table(|out| write(&sheet.name, out).and_then(|()| out.end_row()))?;
            tables.extend((table.length()? > 1).then_some((sheet.name.as_str(), table)));
        }
        let is_optional = tables.len() > 1;
        for (name, table) in tables {
            let part = SourceFile {
                is_optional,
                ..file.holding(table, Some(Converted::Excel))?
            };
            self.parts
                .push(if is_optional { part.named(name) } else { part });
        }
        Ok(())
    }

    pub(super) fn workbook(
        &mut self,
        file: &SourceFile,
        mut archive: ZipArchive<impl Read + Seek>,
    ) -> Result<(), Fault> {
        // The sizes that an archive states cannot be trusted, so it is unpacked once just to measure it.
        let mut budget = self.budget;
        for at in 0..archive.len() {
            let mut member = archive.by_index(at).map_err(damaged)?;
            let limit = if member.name_raw().starts_with(b"xl/worksheets/") {
                4 * MAX_HELD_BYTES
            } else {
                MAX_HELD_BYTES
            };
            budget.copy(member.by_ref().take(limit), &mut io::sink())?;
            if member.read(&mut [0]).map_err(damaged)? > 0 {
                return Err(too_large());
            }
        }
        let mut book = Xlsx::new(BufReader::new(file.content.open()?)).map_err(damaged)?;
        let sheets = book.sheets_metadata().to_vec();
        self.sheets(file, &sheets, |name, out| {
            let (mut cells, mut row) = (book.worksheet_cells_reader(name).map_err(damaged)?, 0);
            while let Some(cell) = cells.next_cell().map_err(damaged)? {
                put(
                    out,
                    &mut row,
                    cell.get_position(),
                    &cell.get_value().clone().into(),
                )?;
            }
            Ok(())
        })
    }

    pub(super) fn old_workbook(&mut self, file: &SourceFile) -> Result<(), Fault> {
        if file.length > MAX_HELD_BYTES {
            return Err(too_large());
        }
        let mut options = XlsOptions::default();
        options.max_cells = MAX_XLS_CELLS;
        let mut book = Xls::new_with_options(BufReader::new(file.content.open()?), options)
            .map_err(damaged)?;
        let sheets = book.sheets_metadata().to_vec();
        self.sheets(file, &sheets, |name, out| {
            let (range, mut row) = (book.worksheet_range(name).map_err(damaged)?, 0);
            let (top, left) = range.start().unwrap_or_default();
            range.used_cells().try_for_each(|(down, across, value)| {
                put(
                    out,
                    &mut row,
                    (top + down as u32, left + across as u32),
                    value,
                )
            })
        })
    }
}
