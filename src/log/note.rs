//! Checkpoints as C2SP signed notes, and their Ed25519 keys.

use base64::prelude::{BASE64_STANDARD, Engine};
use ed25519_dalek::{Signature, Signer as _, SigningKey, VerifyingKey};
use sha2::{Digest, Sha256};

use super::commit::Hash;

pub const MAX_NOTE_BYTES: usize = 64 << 10;
const ED25519: u8 = 1;
const PRIVATE: &str = "PRIVATE+KEY+";

fn key_id(name: &str, key: &VerifyingKey) -> [u8; 4] {
    let digest = Sha256::new()
        .chain_update(name)
        .chain_update([b'\n', ED25519])
        .chain_update(key)
        .finalize();
    [digest[0], digest[1], digest[2], digest[3]]
}

fn is_name(name: &str) -> bool {
    (1..=200).contains(&name.len())
        && !name
            .contains(|letter: char| letter == '+' || letter.is_whitespace() || letter.is_control())
}

fn spelt(name: &str, public: &VerifyingKey, key: &[u8; 32]) -> String {
    let id = u32::from_be_bytes(key_id(name, public));
    format!(
        "{name}+{id:08x}+{}",
        BASE64_STANDARD.encode([&[ED25519], &key[..]].concat())
    )
}

/// The name and the key bytes of `NAME+ID+KEY`.
fn parts(text: &str) -> Option<(&str, [u8; 32])> {
    let (name, rest) = text.split_once('+').filter(|(name, _)| is_name(name))?;
    let key = BASE64_STANDARD.decode(rest.split_once('+')?.1).ok()?;
    Some((name, key.strip_prefix(&[ED25519])?.try_into().ok()?))
}

/// The public half of a key.
#[derive(Clone, Debug)]
pub struct Verifier {
    pub name: String,
    key: VerifyingKey,
}

impl Verifier {
    pub fn parse(text: &str) -> Option<Self> {
        let (name, key) = parts(text)?;
        Some(Self {
            name: name.into(),
            key: VerifyingKey::from_bytes(&key).ok()?,
        })
        .filter(|own| own.spelt() == text)
    }

    pub fn spelt(&self) -> String {
        spelt(&self.name, &self.key, self.key.as_bytes())
    }
}

pub struct Signer {
    name: String,
    key: SigningKey,
}

impl Signer {
    /// The key with this seed. With no name, it is named after its public half.
    pub fn new(name: Option<&str>, seed: &[u8; 32]) -> Option<Self> {
        let key = SigningKey::from_bytes(seed);
        let name = name.map_or_else(
            || {
                format!(
                    "ixl/{}",
                    &blake3::hash(key.verifying_key().as_bytes()).to_hex()[..16]
                )
            },
            String::from,
        );
        is_name(&name).then_some(Self { name, key })
    }

    pub fn parse(text: &str) -> Option<Self> {
        let (name, seed) = parts(text.strip_prefix(PRIVATE)?)?;
        Self::new(Some(name), &seed).filter(|own| own.spelt() == text)
    }

    /// What a key file holds.
    pub fn spelt(&self) -> String {
        PRIVATE.to_owned() + &spelt(&self.name, &self.key.verifying_key(), self.key.as_bytes())
    }

    pub fn verifier(&self) -> Verifier {
        Verifier {
            name: self.name.clone(),
            key: self.key.verifying_key(),
        }
    }

    pub fn sign(&self, size: u64, root: Hash) -> String {
        let text = format!("{}\n{size}\n{}\n", self.name, BASE64_STANDARD.encode(root));
        let signature = [
            &key_id(&self.name, &self.key.verifying_key())[..],
            &self.key.sign(text.as_bytes()).to_bytes(),
        ]
        .concat();
        format!(
            "{text}\n\u{2014} {} {}\n",
            self.name,
            BASE64_STANDARD.encode(signature)
        )
    }
}

/// A checkpoint that has been read, and whose signatures have not been checked.
#[derive(Clone, Debug)]
pub struct Note {
    pub whole: String,
    /// Where its signed text ends.
    text_end: usize,
    pub size: u64,
    pub root: Hash,
}

impl Note {
    pub fn parse(whole: &str) -> Option<Self> {
        let is_plain = whole.len() <= MAX_NOTE_BYTES
            && whole.bytes().all(|byte| byte >= b' ' || byte == b'\n');
        let text_end = whole
            .rfind("\n\n")
            .filter(|_| is_plain && whole.ends_with('\n'))?
            + 1;
        let mut lines = whole[..text_end].lines().skip(1);
        let size = lines.next().and_then(|line| {
            line.parse::<u64>()
                .ok()
                .filter(|size| size.to_string() == line)
        })?;
        let root = BASE64_STANDARD
            .decode(lines.next()?)
            .ok()?
            .try_into()
            .ok()?;
        Some(Self {
            whole: whole.into(),
            text_end,
            size,
            root,
        })
    }

    pub fn is_signed_by(&self, verifier: &Verifier) -> bool {
        let (text, signatures) = (
            &self.whole[..self.text_end],
            &self.whole[self.text_end + 1..],
        );
        let is_valid = |line: &str| {
            let signature = line
                .strip_prefix("\u{2014} ")?
                .strip_prefix(&verifier.name)?
                .strip_prefix(' ')?;
            let signature = BASE64_STANDARD.decode(signature).ok()?;
            let signature = Signature::from_slice(
                signature.strip_prefix(&key_id(&verifier.name, &verifier.key))?,
            )
            .ok()?;
            verifier.key.verify_strict(text.as_bytes(), &signature).ok()
        };
        text.lines().next() == Some(&verifier.name)
            && signatures.lines().any(|line| is_valid(line).is_some())
    }
}
