//! A table as Parquet, with exact decimals.
//!
//! This is the only module that writes with the `parquet` crate.

use std::fs::File;
use std::io;

use parquet::basic::Compression;
use parquet::data_type::{
    BoolType, ByteArrayType, DataType, FixedLenByteArrayType, Int32Type, Int64Type,
};
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::parser::parse_message_type;

use super::writer::{Column, ColumnType, TableWriter};
use crate::domain::{Date, Decimal};

/// Parquet is written a column at a time, so a group of rows waits in memory. This many compress
/// well, and take some tens of megabytes.
const ROWS_PER_GROUP: usize = 100_000;

/// The most digits that 16 bytes hold, which is the widest decimal that most readers take.
const DECIMAL_DIGITS: u32 = 38;

/// Starts a file with a schema for these columns, and gives the writer for its rows.
pub fn start_table(file: File, columns: Vec<Column>) -> io::Result<Box<dyn TableWriter>> {
    Ok(Box::new(ParquetWriter {
        out: file_writer(file, &columns).map_err(io::Error::other)?,
        columns,
        pending_rows: Vec::new(),
    }))
}

fn file_writer(file: File, columns: &[Column]) -> Result<SerializedFileWriter<File>> {
    let fields: String = columns.iter().map(schema_field).collect();
    let schema = parse_message_type(&format!("message schema {{ {fields} }}"))?;
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .build();
    SerializedFileWriter::new(file, schema.into(), properties.into())
}

fn schema_field(column: &Column) -> String {
    let name = column.name;
    match column.holds {
        ColumnType::Text => format!("optional binary {name} (STRING);"),
        ColumnType::Date => format!("optional int32 {name} (DATE);"),
        ColumnType::Integer => format!("optional int64 {name};"),
        ColumnType::Decimal { places } => format!(
            "optional fixed_len_byte_array(16) {name} (DECIMAL({DECIMAL_DIGITS},{places}));"
        ),
        ColumnType::Boolean => format!("optional boolean {name};"),
    }
}

struct ParquetWriter {
    out: SerializedFileWriter<File>,
    columns: Vec<Column>,
    /// The rows of the group that is being filled.
    pending_rows: Vec<Vec<String>>,
}

impl ParquetWriter {
    fn write_group(&mut self) -> Result<()> {
        let mut group = self.out.next_row_group()?;
        for (position, column) in self.columns.iter().enumerate() {
            let cells: Vec<_> = self
                .pending_rows
                .iter()
                .map(|row| row[position].as_str())
                .collect();
            let mut out = group.next_column()?.expect("the schema has every column");
            write_column(&mut out, column.holds, &cells)?;
            out.close()?;
        }
        self.pending_rows.clear();
        group.close()?;
        Ok(())
    }
}

impl TableWriter for ParquetWriter {
    fn write_row(&mut self, cells: &[String]) -> io::Result<()> {
        if self.pending_rows.len() == ROWS_PER_GROUP {
            self.write_group().map_err(io::Error::other)?;
        }
        self.pending_rows.push(cells.into());
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.write_group().map_err(io::Error::other)?;
        self.out.finish().map_err(io::Error::other)?;
        Ok(())
    }
}

fn write_column(
    out: &mut SerializedColumnWriter<'_>,
    holds: ColumnType,
    cells: &[&str],
) -> Result<()> {
    match holds {
        ColumnType::Text => write_values::<ByteArrayType>(out, cells, &|cell| Some(cell.into())),
        ColumnType::Date => {
            write_values::<Int32Type>(out, cells, &|cell| cell.parse().ok().map(Date::days))
        }
        ColumnType::Integer => write_values::<Int64Type>(out, cells, &|cell| cell.parse().ok()),
        ColumnType::Decimal { places } => {
            write_values::<FixedLenByteArrayType>(out, cells, &|cell| {
                decimal_bytes(cell, places).map(Into::into)
            })
        }
        ColumnType::Boolean => write_values::<BoolType>(out, cells, &|cell| cell.parse().ok()),
    }
}

/// Writes cells as values of one physical type. An empty cell is a null.
fn write_values<T: DataType>(
    out: &mut SerializedColumnWriter<'_>,
    cells: &[&str],
    parse: &dyn Fn(&str) -> Option<T::T>,
) -> Result<()> {
    // Parquet stores only the values that are there, and for each row a 1 if it has one or a 0.
    let mut values = Vec::new();
    let mut definition_levels = Vec::new();
    for cell in cells {
        definition_levels.push(i16::from(!cell.is_empty()));
        if !cell.is_empty() {
            let misfit = || ParquetError::General(format!("{cell} does not fit its column"));
            values.push(parse(cell).ok_or_else(misfit)?);
        }
    }
    out.typed::<T>()
        .write_batch(&values, Some(&definition_levels), None)?;
    Ok(())
}

/// A decimal as Parquet stores it: a big-endian count of its last place. With 2 places, 1.5 is 150.
fn decimal_bytes(text: &str, places: u8) -> Option<Vec<u8>> {
    let value: Decimal = text.parse().ok()?;
    let rounded = format!("{value:.*}", usize::from(places));
    let units: i128 = rounded.replace('.', "").parse().ok()?;
    if units.unsigned_abs() >= 10u128.pow(DECIMAL_DIGITS) {
        return None;
    }
    Some(units.to_be_bytes().into())
}
