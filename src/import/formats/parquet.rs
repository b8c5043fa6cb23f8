//! Writes the flat columns of a Parquet file as a table.
//!
//! Parquet stores columns and a table has rows, so each column gets a cursor, and the cursors are
//! advanced in turn. A value that has no text form is written as a few words that describe it.
//! Those do no harm in a column that is not read, and are refused in one of dates or figures.

use std::fs::File;

use parquet::basic::{Compression, ConvertedType, LogicalType, TimeUnit, Type as PhysicalType};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use crate::domain::Decimal;
use crate::import::dates::{DAY_SECONDS, from_unix_days};
use crate::import::file_error::FileError;
use crate::import::source::{Content, ConvertedFrom, SourceFile};
use crate::import::unpack::{Budget, PartSink, TableWriter};

/// How many cells are decoded at a time over all columns, which bounds memory in a wide file.
const BATCH_CELLS: usize = 1 << 16;
/// The fewest rows that are decoded at a time, so that a very wide file is not decoded row by row.
const MIN_BATCH_ROWS: usize = 16;

pub fn decode(file: &SourceFile, sink: &mut dyn PartSink) -> Result<(), FileError> {
    let Content::Spooled(path) = &file.content else {
        unreachable!("a file is copied before it is unpacked")
    };
    let reader = SerializedFileReader::new(File::open(&**path)?).map_err(FileError::damaged)?;
    check_chunks(reader.metadata(), *sink.budget())?;
    let table = sink
        .budget()
        .spool_table(&mut |out| write_table(&reader, out))?;
    sink.add_text(file.with_content(table, Some(ConvertedFrom::Parquet))?);
    Ok(())
}

/// Refuses a file that could not be decoded, or that states a size beyond the budget.
fn check_chunks(metadata: &ParquetMetaData, mut budget: Budget) -> Result<(), FileError> {
    for chunk in metadata
        .row_groups()
        .iter()
        .flat_map(RowGroupMetaData::columns)
    {
        if matches!(
            chunk.compression(),
            Compression::BROTLI(_) | Compression::LZO
        ) {
            let cause = "is compressed with Brotli or LZO, which are not read";
            return Err(FileError::new(cause, "save it with Snappy"));
        }
        let start = chunk
            .dictionary_page_offset()
            .unwrap_or(chunk.data_page_offset());
        if start < 0 || chunk.compressed_size() < 0 {
            return Err(FileError::damaged("a column has no place"));
        }
        budget.spend(chunk.uncompressed_size() as u64)?;
    }
    Ok(())
}

fn write_table(
    reader: &SerializedFileReader<File>,
    out: &mut TableWriter<'_>,
) -> Result<(), FileError> {
    let columns = reader.metadata().file_metadata().schema_descr().columns();
    for column in columns {
        out.text(&column.path().parts().join("."))?;
    }
    out.end_row()?;
    let batch_rows = (BATCH_CELLS / columns.len().max(1)).max(MIN_BATCH_ROWS);
    for group_index in 0..reader.num_row_groups() {
        let group = reader
            .get_row_group(group_index)
            .map_err(FileError::damaged)?;
        let mut cursors = Vec::new();
        for (index, column) in columns.iter().enumerate() {
            let values = group.get_column_reader(index).map_err(FileError::damaged)?;
            cursors.push(open_cursor(values, column, batch_rows));
        }
        for _ in 0..group.metadata().num_rows() {
            for write_next in &mut cursors {
                write_next(out)?;
            }
            out.end_row()?;
        }
    }
    Ok(())
}

/// Writes a column's next cell each time that it is called.
type Cursor<'a> = Box<dyn FnMut(&mut TableWriter<'_>) -> Result<(), FileError> + 'a>;
/// Writes one value of a column.
type WriteValue<V> = fn(&V, &ColumnDescriptor, &mut TableWriter<'_>) -> Result<(), FileError>;

fn open_cursor(reader: ColumnReader, column: &ColumnDescriptor, batch_rows: usize) -> Cursor<'_> {
    if column.max_rep_level() > 0 || column.path().parts().len() > 1 {
        return Box::new(|out| out.text("nested data"));
    }
    match reader {
        ColumnReader::BoolColumnReader(reader) => {
            cursor(reader, column, batch_rows, |value, _, out| out.value(value))
        }
        ColumnReader::Int32ColumnReader(reader) => {
            cursor(reader, column, batch_rows, |&value, column, out| {
                write_integer(value.into(), column, out)
            })
        }
        ColumnReader::Int64ColumnReader(reader) => {
            cursor(reader, column, batch_rows, |&value, column, out| {
                write_integer(value.into(), column, out)
            })
        }
        ColumnReader::Int96ColumnReader(reader) => {
            cursor(reader, column, batch_rows, |value, _, out| {
                write_utc_time(value.to_seconds(), out)
            })
        }
        // pandas writes a missing number as NaN. Any other prints as the shortest digits that give
        // it.
        ColumnReader::FloatColumnReader(reader) => {
            cursor(reader, column, batch_rows, |value, _, out| {
                if value.is_nan() {
                    out.empty()
                } else {
                    out.value(value)
                }
            })
        }
        ColumnReader::DoubleColumnReader(reader) => {
            cursor(reader, column, batch_rows, |value, _, out| {
                if value.is_nan() {
                    out.empty()
                } else {
                    out.value(value)
                }
            })
        }
        ColumnReader::ByteArrayColumnReader(reader) => {
            cursor(reader, column, batch_rows, |value, column, out| {
                write_bytes(value.data(), column, out)
            })
        }
        ColumnReader::FixedLenByteArrayColumnReader(reader) => {
            cursor(reader, column, batch_rows, |value, column, out| {
                write_bytes(value.data(), column, out)
            })
        }
    }
}

fn cursor<'a, T: DataType>(
    mut reader: ColumnReaderImpl<T>,
    column: &'a ColumnDescriptor,
    batch_rows: usize,
    write_value: WriteValue<T::T>,
) -> Cursor<'a> {
    // A batch has a definition level for each row, which is 0 for a null, and a value for each
    // row that is not null.
    let mut definition_levels = Vec::new();
    let mut values = Vec::new();
    let mut rows_left = 0..0;
    let mut next_value = 0;
    Box::new(move |out| {
        if rows_left.start == rows_left.end {
            definition_levels.clear();
            values.clear();
            let (row_count, ..) = reader
                .read_records(batch_rows, Some(&mut definition_levels), None, &mut values)
                .map_err(FileError::damaged)?;
            rows_left = 0..row_count;
            next_value = 0;
        }
        let row = rows_left.next().ok_or_else(column_ends_early)?;
        if definition_levels.get(row) == Some(&0) {
            return out.empty();
        }
        let value = values.get(next_value).ok_or_else(column_ends_early)?;
        next_value += 1;
        write_value(value, column, out)
    })
}

fn column_ends_early() -> FileError {
    FileError::damaged("a column ends early")
}

/// Writes an integer as what its column says that it stands for: a time, a date, a decimal or
/// itself.
fn write_integer(
    value: i128,
    column: &ColumnDescriptor,
    out: &mut TableWriter<'_>,
) -> Result<(), FileError> {
    let seconds = |ticks_per_second: i128| value.div_euclid(ticks_per_second) as i64;
    if let Some(LogicalType::Timestamp(timestamp)) = column.logical_type_ref() {
        let seconds = seconds(match timestamp.unit {
            TimeUnit::MILLIS => 1_000,
            TimeUnit::MICROS => 1_000_000,
            TimeUnit::NANOS => 1_000_000_000,
        });
        return if timestamp.is_adjusted_to_u_t_c {
            write_utc_time(seconds, out)
        } else {
            write_date(seconds.div_euclid(DAY_SECONDS), out)
        };
    }
    match column.converted_type() {
        ConvertedType::TIMESTAMP_MILLIS => write_utc_time(seconds(1_000), out),
        ConvertedType::TIMESTAMP_MICROS => write_utc_time(seconds(1_000_000), out),
        ConvertedType::DATE => write_date(value as i64, out),
        ConvertedType::DECIMAL => {
            let text = format!("{value}e{}", -column.type_scale());
            // One with too many digits is left as it is, for the reader of cells to round with a
            // warning.
            match Decimal::read(text.as_bytes()) {
                Some((exact, false)) => out.value(&exact),
                _ => out.value(&text),
            }
        }
        ConvertedType::UINT_32 => out.value(&(value as u32)),
        ConvertedType::UINT_64 => out.value(&(value as u64)),
        _ => out.value(&value),
    }
}

fn write_date(unix_days: i64, out: &mut TableWriter<'_>) -> Result<(), FileError> {
    match from_unix_days(unix_days) {
        Some(date) => out.value(&date),
        None => out.text("a day before 1800 or after 2199"),
    }
}

/// Writes a time with its zone, so that `--utc-offset` can move it. Midnight stands for the date.
fn write_utc_time(unix_seconds: i64, out: &mut TableWriter<'_>) -> Result<(), FileError> {
    let days = unix_seconds.div_euclid(DAY_SECONDS);
    let minutes = unix_seconds.rem_euclid(DAY_SECONDS) / 60;
    if minutes > 0
        && let Some(date) = from_unix_days(days)
    {
        return out.value(&format_args!(
            "{date}T{:02}:{:02}Z",
            minutes / 60,
            minutes % 60
        ));
    }
    write_date(days, out)
}

fn write_bytes(
    bytes: &[u8],
    column: &ColumnDescriptor,
    out: &mut TableWriter<'_>,
) -> Result<(), FileError> {
    if column.converted_type() == ConvertedType::DECIMAL
        && bytes.len() <= size_of::<i128>()
        && let [first, rest @ ..] = bytes
    {
        // A decimal's digits are a big-endian integer in two's complement.
        let mut value = i128::from(*first as i8);
        for &byte in rest {
            value = value << 8 | i128::from(byte);
        }
        return write_integer(value, column, out);
    }
    match std::str::from_utf8(bytes) {
        Ok(text) if column.physical_type() == PhysicalType::BYTE_ARRAY => out.text(text),
        _ => out.text("binary data"),
    }
}
