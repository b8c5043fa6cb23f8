//! The versions of a kind of record, and the choice among them.
//!
//! A version is either a frozen struct, stored in binary or as JSON, or a frozen [`Shape`] that the
//! domain type's own JSON has to fit. A shape takes less code for a type with dozens of optional
//! settings.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::shape::Shape;
use super::{DecodeError, Record};
use crate::history::codec;

/// A value that no version can hold is a mistake in this program: a type has changed, and no
/// version was added for it.
const NO_VERSION: &str = "the newest version of a record can hold every value of its type";

/// The frozen struct of one version of one kind of record.
pub trait Frozen: Serialize + DeserializeOwned {
    type Domain;

    /// The stored form of a value, or `None` if this version cannot hold all of it.
    ///
    /// It takes the value apart with a pattern that names every field, so that a new field cannot
    /// be dropped unnoticed.
    fn from_domain(value: &Self::Domain) -> Option<Self>;

    fn into_domain(self) -> Result<Self::Domain, DecodeError>;
}

/// How one version stores a `T`.
pub struct Format<T> {
    /// Appends the payload and gives true, or appends nothing and gives false if this version
    /// cannot hold the value.
    encode: fn(&T, &mut Vec<u8>) -> bool,
    decode: fn(&[u8]) -> Result<T, DecodeError>,
}

/// The version that stores the frozen struct `F` in binary.
pub const fn binary<F: Frozen>() -> Format<F::Domain> {
    Format {
        encode: |value, out| {
            let Some(frozen) = F::from_domain(value) else {
                return false;
            };
            codec::put(out, &frozen);
            true
        },
        decode: |payload| {
            codec::whole::<F>(payload)
                .ok_or(DecodeError::Malformed)?
                .into_domain()
        },
    }
}

/// The version that stores the frozen struct `F` as JSON.
pub const fn json<F: Frozen>() -> Format<F::Domain> {
    Format {
        encode: |value, out| {
            let Some(frozen) = F::from_domain(value) else {
                return false;
            };
            out.extend(to_json(&frozen));
            true
        },
        decode: |payload| from_json::<F>(payload)?.into_domain(),
    }
}

/// Appends a payload in the oldest version that can hold the value, and gives that version.
pub fn encode<T>(formats: &[Format<T>], value: &T, out: &mut Vec<u8>) -> u8 {
    let position = formats
        .iter()
        .position(|format| (format.encode)(value, out));
    version_at(position)
}

/// Decodes a payload by its record's version.
pub fn decode<T>(formats: &[Format<T>], record: Record<'_>) -> Result<T, DecodeError> {
    (record.version_in(formats)?.decode)(record.payload)
}

/// Appends a value's own JSON, and gives the oldest version whose shape it fits.
pub fn encode_shaped(shapes: &[Shape], value: &impl Serialize, out: &mut Vec<u8>) -> u8 {
    let json = to_json(value);
    let position = shapes
        .iter()
        .position(|shape| shape.check_text(&json).is_ok());
    out.extend(json);
    version_at(position)
}

/// Decodes a value's own JSON, which must fit the shape of its record's version.
pub fn decode_shaped<T: DeserializeOwned>(
    shapes: &[Shape],
    record: Record<'_>,
) -> Result<T, DecodeError> {
    record.version_in(shapes)?.check_text(record.payload)?;
    from_json(record.payload)
}

fn version_at(position: Option<usize>) -> u8 {
    position.expect(NO_VERSION) as u8 + 1
}

pub fn to_json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("stored types can all be encoded")
}

pub fn from_json<T: DeserializeOwned>(json: &[u8]) -> Result<T, DecodeError> {
    serde_json::from_slice(json).map_err(|_| DecodeError::Malformed)
}
