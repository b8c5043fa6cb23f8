//! Why stored bytes cannot be decoded.

/// Why bytes that have the right hash cannot be decoded.
#[derive(Clone, Debug, PartialEq)]
pub enum DecodeError {
    /// No release writes such bytes, so they are damage.
    Malformed,
    /// A later release wrote them. The text names what they are, such as "version 2 of a record of
    /// taxes".
    Newer(String),
}

/// Fails as malformed unless a condition holds.
#[inline]
pub fn require(holds: bool) -> Result<(), DecodeError> {
    if holds {
        Ok(())
    } else {
        Err(DecodeError::Malformed)
    }
}
