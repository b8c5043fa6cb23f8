//! Reads the flat columns of a Parquet file as a table.

use std::fs::File;

use parquet::basic::{Compression, ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use super::spool::Cells;
use super::{Unpacker, damaged};
use crate::domain::Decimal;
use crate::import::dates::from_days;
use crate::import::input::{Content, Converted};
use crate::import::{Fault, SourceFile};

/// How many cells are decoded at a time.
const BATCH_CELLS: usize = 1 << 16;

/// Writes a column's next cell.
type Cursor<'a> = Box<dyn FnMut(&mut Cells<'_>) -> Result<(), Fault> + 'a>;

fn cursor<'a, T: DataType>(
    mut reader: ColumnReaderImpl<T>,
    batch: usize,
    write: impl Fn(&T::T, &mut Cells<'_>) -> Result<(), Fault> + 'a,
) -> Cursor<'a> {
    let (mut levels, mut values, mut rows, mut next) = (Vec::new(), Vec::new(), 0..0, 0);
    Box::new(move |out| {
        if rows.start == rows.end {
            levels.clear();
            values.clear();
            (rows, next) = (
                0..reader
                    .read_records(batch, Some(&mut levels), None, &mut values)
                    .map_err(damaged)?
                    .0,
                0,
            );
        }
        let short = || damaged("a column ends early");
        if levels.get(rows.next().ok_or_else(short)?) == Some(&0) {
            return out.value("");
        }
        next += 1;
        write(values.get(next - 1).ok_or_else(short)?, out)
    })
}

fn moment(seconds: i64, is_utc: bool, out: &mut Cells<'_>) -> Result<(), Fault> {
    let (date, minutes) = (
        from_days(seconds.div_euclid(86_400)),
        seconds.rem_euclid(86_400) / 60,
    );
    match date {
        None => out.text("a day before 1800 or after 2199"),
        Some(date) if is_utc && minutes > 0 => out.value(format_args!(
            "{date}T{:02}:{:02}Z",
            minutes / 60,
            minutes % 60
        )),
        Some(date) => out.value(date),
    }
}

fn integer(value: i128, column: &ColumnDescriptor, out: &mut Cells<'_>) -> Result<(), Fault> {
    let time = |per_second: i128, is_utc, out: &mut Cells<'_>| {
        moment(value.div_euclid(per_second) as i64, is_utc, out)
    };
    match (column.logical_type_ref(), column.converted_type()) {
        (Some(LogicalType::Timestamp(own)), _) => {
            let per_second = match own.unit {
                TimeUnit::MILLIS => 1_000,
                TimeUnit::MICROS => 1_000_000,
                TimeUnit::NANOS => 1_000_000_000,
            };
            time(per_second, own.is_adjusted_to_u_t_c, out)
        }
        (_, ConvertedType::TIMESTAMP_MILLIS) => time(1_000, true, out),
        (_, ConvertedType::TIMESTAMP_MICROS) => time(1_000_000, true, out),
        (_, ConvertedType::DATE) => moment((value * 86_400) as i64, false, out),
        (_, ConvertedType::DECIMAL) => {
            let text = format!("{value}e{}", -column.type_scale());
            match Decimal::read(text.as_bytes()) {
                Some((exact, false)) => out.value(exact),
                _ => out.value(text),
            }
        }
        (_, ConvertedType::UINT_32) => out.value(value as u32),
        (_, ConvertedType::UINT_64) => out.value(value as u64),
        _ => out.value(value),
    }
}

fn binary(bytes: &[u8], column: &ColumnDescriptor, out: &mut Cells<'_>) -> Result<(), Fault> {
    match std::str::from_utf8(bytes) {
        _ if column.converted_type() == ConvertedType::DECIMAL
            && (1..=16).contains(&bytes.len()) =>
        {
            let value = bytes[1..]
                .iter()
                .fold(i128::from(bytes[0] as i8), |value, &byte| {
                    value << 8 | i128::from(byte)
                });
            integer(value, column, out)
        }
        Ok(text) if column.physical_type() == parquet::basic::Type::BYTE_ARRAY => out.text(text),
        _ => out.text("binary data"),
    }
}

fn typed(reader: ColumnReader, column: &ColumnDescriptor, batch: usize) -> Cursor<'_> {
    // pandas writes a missing number as NaN.
    let float = |is_nan, value: &dyn std::fmt::Display, out: &mut Cells<'_>| {
        out.value(if is_nan { &"" } else { value })
    };
    match reader {
        _ if column.max_rep_level() > 0 || column.path().parts().len() > 1 => {
            Box::new(|out| out.text("nested data"))
        }
        ColumnReader::BoolColumnReader(own) => cursor(own, batch, |value, out| out.value(value)),
        ColumnReader::Int32ColumnReader(own) => {
            cursor(own, batch, |&value, out| integer(value.into(), column, out))
        }
        ColumnReader::Int64ColumnReader(own) => {
            cursor(own, batch, |&value, out| integer(value.into(), column, out))
        }
        ColumnReader::Int96ColumnReader(own) => cursor(own, batch, |value, out| {
            moment(value.to_seconds(), true, out)
        }),
        ColumnReader::FloatColumnReader(own) => cursor(own, batch, move |value, out| {
            float(value.is_nan(), value, out)
        }),
        ColumnReader::DoubleColumnReader(own) => cursor(own, batch, move |value, out| {
            float(value.is_nan(), value, out)
        }),
        ColumnReader::ByteArrayColumnReader(own) => {
            cursor(own, batch, |value, out| binary(value.data(), column, out))
        }
        ColumnReader::FixedLenByteArrayColumnReader(own) => {
            cursor(own, batch, |value, out| binary(value.data(), column, out))
        }
    }
}

impl Unpacker<'_> {
    pub(super) fn parquet(&mut self, file: &SourceFile) -> Result<(), Fault> {
        let Content::Spooled(path) = &file.content else {
            unreachable!("a file is copied before it is unpacked")
        };
        let reader = SerializedFileReader::new(File::open(&**path)?).map_err(damaged)?;
        let (metadata, mut budget) = (reader.metadata(), self.budget);
        let mut chunks = metadata
            .row_groups()
            .iter()
            .flat_map(RowGroupMetaData::columns);
        chunks.try_for_each(|chunk| match chunk.compression() {
            Compression::BROTLI(_) | Compression::LZO => Err(Fault::new(
                0,
                "is compressed with Brotli or LZO, which are not read",
                "save it with Snappy",
            )),
            _ if chunk.compressed_size().min(
                chunk
                    .dictionary_page_offset()
                    .unwrap_or(chunk.data_page_offset()),
            ) < 0 =>
            {
                Err(damaged("a column has no place"))
            }
            _ => budget.spend(chunk.uncompressed_size() as u64),
        })?;
        let columns = metadata.file_metadata().schema_descr().columns();
        let batch = (BATCH_CELLS / columns.len().max(1)).max(16);
        let table = self.budget.table(|out| {
            columns
                .iter()
                .try_for_each(|column| out.text(&column.path().parts().join(".")))?;
            out.end_row()?;
            for at in 0..reader.num_row_groups() {
                let group = reader.get_row_group(at).map_err(damaged)?;
                let open = |at: usize| {
                    group
                        .get_column_reader(at)
                        .map(|own| typed(own, &columns[at], batch))
                };
                let mut cursors = (0..columns.len())
                    .map(open)
                    .collect::<Result<Vec<_>, _>>()
                    .map_err(damaged)?;
                for _ in 0..group.metadata().num_rows() {
                    cursors.iter_mut().try_for_each(|next| next(out))?;
                    out.end_row()?;
                }
            }
            Ok(())
        })?;
        self.parts
            .push(file.holding(table, Some(Converted::Parquet))?);
        Ok(())
    }
}
