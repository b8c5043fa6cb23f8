//! The files of an export for clients, while their rows are being written.

use std::collections::BTreeMap;

use serde_json::Value;

use super::request::ExportQuery;
use super::staging::StagedExport;
use super::tables::{ExportTable, POSITION_COLUMNS};
use super::writer::TableWriter;
use crate::error::Result;
use crate::projection::Position;

struct OpenFile {
    name: String,
    writer: Box<dyn TableWriter>,
    rows: u64,
}

/// An open file for each table that was asked for.
pub struct ClientFiles {
    staged: StagedExport,
    files: BTreeMap<ExportTable, OpenFile>,
    /// The commit and the hash, which are the same in every row.
    position_cells: [String; 2],
}

impl ClientFiles {
    /// Starts the files that a query asks for, whose rows are read at `position`.
    pub fn start(staged: StagedExport, query: &ExportQuery, position: Position) -> Result<Self> {
        let mut files = BTreeMap::new();
        for table in ExportTable::ALL {
            if !query.tables.is_empty() && !query.tables.contains(&table) {
                continue;
            }
            let name = format!("{}.{}", table.name(), query.format.extension());
            let file = staged.create(&name)?;
            let columns = [table.columns(), POSITION_COLUMNS].concat();
            let writer = query
                .format
                .start_table(file, table.name(), columns)
                .map_err(staged.io_error(&name))?;
            files.insert(
                table,
                OpenFile {
                    name,
                    writer,
                    rows: 0,
                },
            );
        }
        Ok(Self {
            staged,
            files,
            position_cells: [position.commit.to_string(), position.hash],
        })
    }

    /// Whether a table was asked for.
    pub fn has(&self, table: ExportTable) -> bool {
        self.files.contains_key(&table)
    }

    /// Adds a row of some `issue` to a table, if that was asked for.
    ///
    /// Each column takes the field of its name from the JSON object `row`. So a figure is written
    /// with the same digits here as in any other answer.
    pub fn add_row(&mut self, table: ExportTable, row: &Value, issue: u32) -> Result<()> {
        let Some(file) = self.files.get_mut(&table) else {
            return Ok(());
        };
        let mut cells = Vec::new();
        for column in table.columns() {
            cells.push(match &row[column.name] {
                Value::Null => String::new(),
                Value::String(text) => text.clone(),
                other => other.to_string(),
            });
        }
        cells.extend_from_slice(&self.position_cells);
        cells.push(issue.to_string());
        file.rows += 1;
        file.writer
            .write_row(&cells)
            .map_err(self.staged.io_error(&file.name))
    }

    /// Completes every file, and gives them back ready to be delivered.
    pub fn finish(mut self) -> Result<StagedExport> {
        for file in self.files.into_values() {
            file.writer
                .finish()
                .map_err(self.staged.io_error(&file.name))?;
            self.staged.add_finished(file.name, file.rows)?;
        }
        Ok(self.staged)
    }
}
