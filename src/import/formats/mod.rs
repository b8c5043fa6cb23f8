//! The decoders that need large crates: gzip, zip, Excel, Parquet and XML.
//!
//! The importer uses flate2, zip, calamine, parquet and quick-xml nowhere else, and reaches them
//! through two functions: [`decode`] and [`parse_xml`]. No type of those crates appears in either
//! signature. The decoders know nothing of facts: they give files, tables and elements.
//!
//! Without the Cargo feature `formats`, the two functions come from `disabled.rs`, and refuse.

#[cfg(feature = "formats")]
mod archive;
#[cfg(feature = "formats")]
mod decode;
#[cfg(not(feature = "formats"))]
mod disabled;
#[cfg(feature = "formats")]
mod excel;
#[cfg(feature = "formats")]
mod parquet;
#[cfg(feature = "formats")]
mod reader;
#[cfg(feature = "formats")]
mod xml;

#[cfg(feature = "formats")]
pub use decode::decode;
#[cfg(not(feature = "formats"))]
pub use disabled::{decode, parse_xml};
#[cfg(feature = "formats")]
pub use xml::parse_xml;
