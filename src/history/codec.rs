//! Values as bytes, in bincode's standard configuration. This is the only module that knows
//! bincode.
//!
//! `docs/format.md` specifies the bytes of each type. The records of the log, tick frames and
//! snapshots all use them.

use bincode::config::{self, Config};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::log::MAX_BLOCK_BYTES;

/// The most memory that decoding one value may claim. Without a limit, a damaged length would make
/// bincode abort the process. It is well above the size of a block because a snapshot of a large
/// ledger is one value.
const MAX_DECODED_BYTES: usize = 16 * MAX_BLOCK_BYTES;

fn settings() -> impl Config {
    config::standard().with_limit::<MAX_DECODED_BYTES>()
}

/// Appends a value.
pub fn put(out: &mut Vec<u8>, value: &impl Serialize) {
    bincode::serde::encode_into_std_write(value, out, settings())
        .expect("stored types can all be encoded");
}

/// Decodes the value at the start of `input`, and moves `input` past it.
pub fn take<T: DeserializeOwned>(input: &mut &[u8]) -> Option<T> {
    let (value, length) = bincode::serde::decode_from_slice(input, settings()).ok()?;
    *input = &input[length..];
    Some(value)
}

/// Decodes a value that must use up all of `input`.
pub fn whole<T: DeserializeOwned>(mut input: &[u8]) -> Option<T> {
    let value = take(&mut input)?;
    input.is_empty().then_some(value)
}

/// Reads an unsigned integer as [`take`] would, but without serde in between. An audit reads
/// millions.
#[inline]
pub fn take_uint(input: &mut &[u8]) -> Option<u64> {
    // The first byte is the value itself, or says that 2, 4 or 8 bytes follow.
    let width = match *input.split_off_first()? {
        small @ ..=250 => return Some(small.into()),
        mark @ ..=253 => 2 << (mark - 251),
        _ => return None,
    };
    let value = match input.first_chunk() {
        // Loading a whole word and masking it is quicker than copying a varying number of bytes.
        Some(&word) => u64::from_le_bytes(word) & (u64::MAX >> (64 - 8 * width)),
        None => input
            .get(..width)?
            .iter()
            .rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    *input = &input[width..];
    Some(value)
}

/// Reads a signed integer, which is stored as 2n for n ≥ 0 and as −2n − 1 for n < 0.
#[inline]
pub fn take_int(input: &mut &[u8]) -> Option<i64> {
    take_uint(input).map(|folded| (folded >> 1) as i64 ^ -((folded & 1) as i64))
}
