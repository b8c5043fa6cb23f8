//! The framing that every record has, whatever its kind and version: kind, version, length and
//! payload.

use super::kinds::RecordKind;
use super::{DecodeError, require};
use crate::history::codec;

/// A record whose payload has been found but not decoded.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    /// The byte that stands for its kind, which this release may not know.
    pub code: u8,
    /// Counted from 1, separately for each kind.
    pub version: u8,
    pub payload: &'a [u8],
}

impl<'a> Record<'a> {
    /// Appends a record.
    pub fn put(out: &mut Vec<u8>, kind: RecordKind, version: u8, payload: &[u8]) {
        codec::put(out, &(kind.code(), version, payload.len() as u32));
        out.extend(payload);
    }

    /// Reads the record at the start of `input`, and moves `input` past it.
    #[inline]
    pub fn take(input: &mut &'a [u8]) -> Result<Self, DecodeError> {
        let record = Self::split_off(input).ok_or(DecodeError::Malformed)?;
        // No release writes version 0, so a run of zeros is damage and not an unknown kind.
        require(record.version > 0)?;
        Ok(record)
    }

    #[inline]
    fn split_off(input: &mut &'a [u8]) -> Option<Self> {
        let &[code, version] = input.split_off(..2)? else {
            return None;
        };
        let length = usize::try_from(codec::take_uint(input)?).ok()?;
        let payload = input.split_off(..length)?;
        Some(Self {
            code,
            version,
            payload,
        })
    }

    /// Fails unless the record is of this kind. A record of another known kind is out of place, and
    /// so is damage.
    #[inline]
    pub fn require_kind(self, kind: RecordKind) -> Result<(), DecodeError> {
        if self.code == kind.code() {
            return Ok(());
        }
        RecordKind::from_code(self.code)?;
        Err(DecodeError::Malformed)
    }

    /// The entry for this record's version, in a list of its kind's versions from 1 on.
    pub fn version_in<V>(self, versions: &[V]) -> Result<&V, DecodeError> {
        let position = usize::from(self.version) - 1;
        versions.get(position).ok_or_else(|| self.newer_version())
    }

    /// The error for a record whose version this release does not know.
    #[cold]
    pub fn newer_version(self) -> DecodeError {
        match RecordKind::from_code(self.code) {
            Ok(kind) => DecodeError::Newer(format!(
                "version {} of a record of {}",
                self.version,
                kind.name()
            )),
            Err(unknown_kind) => unknown_kind,
        }
    }
}
