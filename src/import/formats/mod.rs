//! The decoders that need large crates: gzip, zip, Excel, Parquet and XML.
//!
//! The importer uses flate2, zip, calamine, parquet and quick-xml nowhere else, and reaches them
//! through two functions: [`decode`] and [`parse_xml`]. No type of those crates appears in either
//! signature. The decoders know nothing of facts: they give files, tables and elements.

mod archive;
mod decode;
mod excel;
mod parquet;
mod reader;
mod xml;

pub use decode::decode;
pub use xml::parse_xml;
