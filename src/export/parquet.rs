//! A table as Parquet, with exact decimals.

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

use super::{Columns, Sheet, Type};
use crate::domain::{Date, Decimal};

const GROUP_ROWS: usize = 100_000;

pub struct Parquet {
    out: SerializedFileWriter<File>,
    columns: Columns,
    rows: Vec<Vec<String>>,
}

/// A decimal of 38 digits, as its 16 bytes.
fn scaled(text: &str, places: u8) -> Option<Vec<u8>> {
    let digits = format!("{:.*}", places.into(), text.parse::<Decimal>().ok()?).replace('.', "");
    let value = digits
        .parse::<i128>()
        .ok()
        .filter(|value| value.unsigned_abs() < 10u128.pow(38))?;
    Some(value.to_be_bytes().into())
}

fn put<'a, T: DataType>(
    out: &mut SerializedColumnWriter<'_>,
    cells: impl Iterator<Item = &'a str> + Clone,
    read: impl Fn(&str) -> Option<T::T>,
) -> Result<()> {
    let levels: Vec<i16> = cells
        .clone()
        .map(|cell| (!cell.is_empty()).into())
        .collect();
    let value = |cell: &str| {
        read(cell).ok_or_else(|| ParquetError::General(format!("{cell} does not fit its column")))
    };
    let values = cells
        .filter(|cell| !cell.is_empty())
        .map(value)
        .collect::<Result<Vec<_>>>()?;
    out.typed::<T>()
        .write_batch(&values, Some(&levels), None)
        .map(drop)
}

impl Parquet {
    pub fn new(file: File, columns: Columns) -> Result<Self> {
        let field = |(name, sort): &(&str, Type)| match sort {
            Type::Text => format!("optional binary {name} (STRING);"),
            Type::Date => format!("optional int32 {name} (DATE);"),
            Type::Whole => format!("optional int64 {name};"),
            Type::Number(places) => {
                format!("optional fixed_len_byte_array(16) {name} (DECIMAL(38,{places}));")
            }
            Type::Flag => format!("optional boolean {name};"),
        };
        let schema = parse_message_type(&format!(
            "message schema {{ {} }}",
            columns.iter().map(field).collect::<String>()
        ))?;
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .build();
        Ok(Self {
            out: SerializedFileWriter::new(file, schema.into(), properties.into())?,
            columns,
            rows: Vec::new(),
        })
    }

    fn write_group(&mut self) -> Result<()> {
        let (mut group, mut at) = (self.out.next_row_group()?, 0);
        while let Some(mut out) = group.next_column()? {
            let cells = self.rows.iter().map(|row| row[at].as_str());
            match self.columns[at].1 {
                Type::Text => put::<ByteArrayType>(&mut out, cells, |cell| Some(cell.into())),
                Type::Date => {
                    put::<Int32Type>(&mut out, cells, |cell| cell.parse().ok().map(Date::days))
                }
                Type::Whole => put::<Int64Type>(&mut out, cells, |cell| cell.parse().ok()),
                Type::Number(places) => put::<FixedLenByteArrayType>(&mut out, cells, |cell| {
                    scaled(cell, places).map(Into::into)
                }),
                Type::Flag => put::<BoolType>(&mut out, cells, |cell| cell.parse().ok()),
            }?;
            out.close()?;
            at += 1;
        }
        self.rows.clear();
        group.close().map(drop)
    }
}

impl Sheet for Parquet {
    fn row(&mut self, cells: &[String]) -> io::Result<()> {
        if self.rows.len() == GROUP_ROWS {
            self.write_group().map_err(io::Error::other)?;
        }
        self.rows.push(cells.into());
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.write_group()
            .and_then(|()| self.out.finish())
            .map(drop)
            .map_err(io::Error::other)
    }
}
