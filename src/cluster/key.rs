//! The tag at the end of each message, and the cluster key that it is made with.
//!
//! With a secret in `IXL_CLUSTER_KEY`, only its holders can make a message that a replica takes.
//! Without one, a tag shows only that the message is whole.

use super::environment::variable;
use super::error::{ClusterError, Result};
use crate::log::Hash;

/// A key's fingerprint is in the stream's description, so a short secret could be guessed offline.
const MIN_SECRET_BYTES: usize = 32;

/// Keeps these tags apart from any other use of the same secret. Streams outlive releases, so it
/// can never change.
const KEY_CONTEXT: &str = "ixl 2026-12 cluster message tag";

/// A fingerprint only has to catch a mistaken key, which 64 bits do.
const FINGERPRINT_DIGITS: usize = 16;

/// What each message's tag is made with.
pub struct ClusterKey {
    bytes: Hash,
    is_secret: bool,
}

impl ClusterKey {
    /// The key for a secret, which is empty in a cluster that has none.
    pub fn new(secret: &str) -> Self {
        Self {
            bytes: blake3::derive_key(KEY_CONTEXT, secret.as_bytes()),
            is_secret: !secret.is_empty(),
        }
    }

    /// The key for the secret in `IXL_CLUSTER_KEY`, or for no secret if that is not set.
    pub fn from_environment() -> Result<Self> {
        let secret = variable("IXL_CLUSTER_KEY").unwrap_or_default();
        if !secret.is_empty() && secret.len() < MIN_SECRET_BYTES {
            return Err(ClusterError::refused(
                format!("IXL_CLUSTER_KEY has under {MIN_SECRET_BYTES} bytes"),
                "make one with `openssl rand -hex 32`",
            ));
        }
        Ok(Self::new(&secret))
    }

    /// Identifies the secret without revealing it. A replica with the wrong key is stopped by this,
    /// before it can refuse every message as forged.
    pub fn fingerprint(&self) -> Option<String> {
        if !self.is_secret {
            return None;
        }
        let tag = blake3::keyed_hash(&self.bytes, b"");
        Some(tag.to_hex()[..FINGERPRINT_DIGITS].into())
    }

    /// A message's body followed by its tag.
    pub fn add_tag(&self, mut body: Vec<u8>) -> Vec<u8> {
        let tag = blake3::keyed_hash(&self.bytes, &body);
        body.extend_from_slice(tag.as_bytes());
        body
    }

    /// A message's body, if the message ends with the right tag.
    pub fn strip_tag<'a>(&self, message: &'a [u8]) -> Option<&'a [u8]> {
        let (body, tag): (_, &Hash) = message.split_last_chunk()?;
        // A `blake3::Hash` compares in constant time, so the time taken tells a forger nothing.
        let is_right = blake3::keyed_hash(&self.bytes, body) == *tag;
        is_right.then_some(body)
    }
}
