//! The stream's messages, to the byte.

use super::credentials::variable;
use super::{ClusterError, Result};

const PART: &[u8; 8] = b"IXLPART1";
const COMMIT: &[u8; 8] = b"IXLNEXT1";
const MIN_KEY_BYTES: usize = 32;

type Hash = [u8; 32];

/// What each message's tag is made with. Without a secret, a tag shows only that the message is whole.
pub struct Key {
    bytes: Hash,
    is_secret: bool,
}

/// A claim that some parts make the commit that follows `previous`.
#[derive(Clone, Debug, PartialEq)]
pub struct Claim {
    pub number: u64,
    pub hash: Hash,
    pub previous: Hash,
    /// The last sequence that its writer had read.
    pub seen: u64,
    /// The first and last sequence of each run of its parts, which together are the commit's header and its blocks.
    pub parts: Vec<[u64; 2]>,
}

#[derive(Debug, PartialEq)]
pub enum Message<'a> {
    Part(&'a [u8]),
    Claim(Claim),
    /// Its tag is right, but it is of no sort that this release knows.
    Unknown,
}

impl Key {
    fn new(secret: &str) -> Self {
        Self {
            bytes: blake3::derive_key("ixl 2026-12 cluster message tag", secret.as_bytes()),
            is_secret: !secret.is_empty(),
        }
    }

    pub fn from_environment() -> Result<Self> {
        match variable("IXL_CLUSTER_KEY") {
            Some(secret) if secret.len() < MIN_KEY_BYTES => Err(ClusterError::Refused(
                format!("IXL_CLUSTER_KEY has under {MIN_KEY_BYTES} bytes"),
                "make one with `openssl rand -hex 32`",
            )),
            secret => Ok(Self::new(&secret.unwrap_or_default())),
        }
    }

    pub fn fingerprint(&self) -> Option<String> {
        self.is_secret
            .then(|| blake3::keyed_hash(&self.bytes, b"").to_hex()[..16].into())
    }

    fn tagged(&self, pieces: &[&[u8]]) -> Vec<u8> {
        let mut bytes = pieces.concat();
        bytes.extend(*blake3::keyed_hash(&self.bytes, &bytes).as_bytes());
        bytes
    }

    pub fn part(&self, bytes: &[u8]) -> Vec<u8> {
        self.tagged(&[PART, bytes])
    }

    pub fn claim(&self, claim: &Claim) -> Vec<u8> {
        let parts: Vec<_> = claim
            .parts
            .iter()
            .flatten()
            .flat_map(|sequence| sequence.to_le_bytes())
            .collect();
        self.tagged(&[
            COMMIT,
            &claim.number.to_le_bytes(),
            &claim.hash,
            &claim.previous,
            &claim.seen.to_le_bytes(),
            &parts,
        ])
    }

    /// A message, if it has its tag.
    pub fn read<'a>(&self, bytes: &'a [u8]) -> Option<Message<'a>> {
        let (body, _) = bytes
            .split_last_chunk()
            .filter(|(body, tag)| blake3::keyed_hash(&self.bytes, body) == **tag)?;
        let claim = || {
            let (number, rest) = body.strip_prefix(COMMIT)?.split_first_chunk()?;
            let ((hash, rest), number) = (rest.split_first_chunk()?, u64::from_le_bytes(*number));
            let (previous, rest) = rest.split_first_chunk()?;
            let ([seen, parts @ ..], []) = rest.as_chunks() else {
                return None;
            };
            let (runs, []) = parts.as_chunks() else {
                return None;
            };
            let parts = runs.iter().map(|run| run.map(u64::from_le_bytes)).collect();
            Some(Message::Claim(Claim {
                number,
                hash: *hash,
                previous: *previous,
                seen: u64::from_le_bytes(*seen),
                parts,
            }))
        };
        Some(
            body.strip_prefix(PART)
                .map(Message::Part)
                .or_else(claim)
                .unwrap_or(Message::Unknown),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_message_with_the_same_key_reads_back() {
        let (key, claim) = (
            Key::new("one"),
            Claim {
                number: 7,
                hash: [1; 32],
                previous: [2; 32],
                seen: 12,
                parts: vec![[13, 15]],
            },
        );
        let bytes = key.claim(&claim);
        assert_eq!(
            (bytes.len(), key.read(&bytes)),
            (8 + 8 + 32 + 32 + 8 + 16 + 32, Some(Message::Claim(claim)))
        );
        assert_eq!(Key::new("").read(&bytes), None);
        for at in 0..bytes.len() {
            let mut changed = bytes.clone();
            changed[at] ^= 1;
            assert_eq!((key.read(&changed), key.read(&bytes[..at])), (None, None));
        }
    }

    /// Streams outlive releases, so these bytes can never change.
    #[test]
    fn messages_have_the_bytes_of_the_format_page() {
        let secret = blake3::derive_key("ixl 2026-12 cluster message tag", b"one");
        let tagged = |body: &[u8]| [body, blake3::keyed_hash(&secret, body).as_bytes()].concat();
        let word = |low| [low, 0, 0, 0, 0, 0, 0, 0];
        let body = [
            &b"IXLNEXT1"[..],
            &word(7),
            &[1; 32],
            &[2; 32],
            &word(12),
            &word(13),
            &word(15),
        ]
        .concat();
        let claim = Claim {
            number: 7,
            hash: [1; 32],
            previous: [2; 32],
            seen: 12,
            parts: vec![[13, 15]],
        };
        let key = Key::new("one");
        assert_eq!(
            (key.claim(&claim), key.part(b"abc")),
            (tagged(&body), tagged(b"IXLPART1abc"))
        );
    }
}
