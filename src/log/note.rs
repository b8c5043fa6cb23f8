//! Checkpoints as C2SP signed notes, and their Ed25519 keys.
//!
//! The format is that of transparency logs, so that stock tools can check a checkpoint. "Tree and
//! checkpoints" in `docs/format.md` specifies it. A note is its text, an empty line, and a line for
//! each signature:
//!
//! ```text
//! example.com/world
//! 42
//! ROOT-IN-BASE64
//!
//! — example.com/world KEY-ID-AND-SIGNATURE-IN-BASE64
//! ```
//!
//! The parsers take any text at all, and accept a key or a count only in the one spelling that
//! would be written.

use base64::prelude::{BASE64_STANDARD, Engine};
use ed25519_dalek::{Signature, Signer as _, SigningKey, VerifyingKey};
use sha2::{Digest, Sha256};

use super::tree::TreeHead;

/// A note has some 200 bytes. This leaves room for hundreds of other people's signatures, and
/// bounds what is read.
pub const MAX_NOTE_BYTES: usize = 64 << 10;

/// Room for a host name and a path.
const MAX_NAME_BYTES: usize = 200;

/// The byte that stands for the algorithm Ed25519 in a key and in its id.
const ED25519: u8 = 1;

/// What a private key starts with, so that it is never mistaken for a public one.
const PRIVATE_KEY_PREFIX: &str = "PRIVATE+KEY+";

/// What a signature's line starts with: an em dash and a space.
const SIGNATURE_PREFIX: &str = "\u{2014} ";

/// A key's id, which tells apart the signatures of two keys with one name.
fn key_id(name: &str, public: &VerifyingKey) -> [u8; 4] {
    let digest = Sha256::new()
        .chain_update(name)
        .chain_update([b'\n', ED25519])
        .chain_update(public)
        .finalize();
    [digest[0], digest[1], digest[2], digest[3]]
}

/// A `+` separates the parts of a key, and a space those of a signature's line, so a name may have
/// neither.
fn is_valid_name(name: &str) -> bool {
    let is_forbidden =
        |letter: char| letter == '+' || letter.is_whitespace() || letter.is_control();
    (1..=MAX_NAME_BYTES).contains(&name.len()) && !name.contains(is_forbidden)
}

/// Writes `NAME+ID+KEY`, where `key` is the public key or the private seed.
fn encode_key(name: &str, public: &VerifyingKey, key: &[u8; 32]) -> String {
    let id = u32::from_be_bytes(key_id(name, public));
    let key = BASE64_STANDARD.encode([&[ED25519], &key[..]].concat());
    format!("{name}+{id:08x}+{key}")
}

/// Reads the name and the key's bytes from `NAME+ID+KEY`. The caller checks the id, by writing the
/// key out again.
fn decode_key(text: &str) -> Option<(&str, [u8; 32])> {
    let (name, rest) = text.split_once('+')?;
    if !is_valid_name(name) {
        return None;
    }
    let (_id, key) = rest.split_once('+')?;
    let key = BASE64_STANDARD.decode(key).ok()?;
    let key = key.strip_prefix(&[ED25519])?.try_into().ok()?;
    Some((name, key))
}

/// The public half of a key, with its name.
#[derive(Clone, Debug)]
pub struct Verifier {
    pub name: String,
    key: VerifyingKey,
}

impl Verifier {
    /// Reads a key as [`Verifier::to_text`] writes it.
    pub fn parse(text: &str) -> Option<Self> {
        let (name, key) = decode_key(text)?;
        let verifier = Self {
            name: name.into(),
            key: VerifyingKey::from_bytes(&key).ok()?,
        };
        (verifier.to_text() == text).then_some(verifier)
    }

    /// The key as `NAME+ID+KEY`.
    pub fn to_text(&self) -> String {
        encode_key(&self.name, &self.key, self.key.as_bytes())
    }

    /// The signature on one line of a note, if the line has this key's name and id.
    fn signature_in(&self, line: &str) -> Option<Signature> {
        let (name, encoded) = line.strip_prefix(SIGNATURE_PREFIX)?.split_once(' ')?;
        if name != self.name {
            return None;
        }
        let bytes = BASE64_STANDARD.decode(encoded).ok()?;
        let signature = bytes.strip_prefix(&key_id(&self.name, &self.key))?;
        Signature::from_slice(signature).ok()
    }
}

/// A private key, with its name.
pub struct Signer {
    name: String,
    key: SigningKey,
}

impl Signer {
    /// The key with this seed, unless the name is invalid. With no name, it is named after its
    /// public half.
    pub fn new(name: Option<&str>, seed: &[u8; 32]) -> Option<Self> {
        let key = SigningKey::from_bytes(seed);
        let name = match name {
            Some(name) => name.to_owned(),
            None => {
                let digest = blake3::hash(key.verifying_key().as_bytes());
                format!("ixl/{}", &digest.to_hex()[..16])
            }
        };
        is_valid_name(&name).then_some(Self { name, key })
    }

    /// Reads a key as [`Signer::to_secret_text`] writes it.
    pub fn parse(text: &str) -> Option<Self> {
        let (name, seed) = decode_key(text.strip_prefix(PRIVATE_KEY_PREFIX)?)?;
        let signer = Self::new(Some(name), &seed)?;
        (signer.to_secret_text() == text).then_some(signer)
    }

    /// What a key file holds. It includes the seed, so it must never be shown.
    pub fn to_secret_text(&self) -> String {
        let key = encode_key(&self.name, &self.key.verifying_key(), self.key.as_bytes());
        format!("{PRIVATE_KEY_PREFIX}{key}")
    }

    /// The public half of this key.
    pub fn verifier(&self) -> Verifier {
        Verifier {
            name: self.name.clone(),
            key: self.key.verifying_key(),
        }
    }

    /// A note that states a tree's size and root, with this key's signature.
    pub fn sign(&self, tree: TreeHead) -> Note {
        let name = &self.name;
        let root = BASE64_STANDARD.encode(tree.root);
        let text = format!("{name}\n{}\n{root}\n", tree.size);
        let id = key_id(name, &self.key.verifying_key());
        let signature = self.key.sign(text.as_bytes()).to_bytes();
        let signature = BASE64_STANDARD.encode([&id[..], &signature].concat());
        let note = format!("{text}\n{SIGNATURE_PREFIX}{name} {signature}\n");
        Note::parse(&note).expect("a new checkpoint reads back")
    }
}

/// A checkpoint that is well formed, and whose signatures have not been checked.
#[derive(Clone, Debug)]
pub struct Note {
    /// The note just as it was read, with any lines and signatures that are not ours.
    pub whole: String,
    /// Where the signed text ends in `whole`: after its last newline, and before the empty line.
    text_end: usize,
    /// The tree that the note states.
    pub tree: TreeHead,
}

impl Note {
    /// Reads a note, if it is a well-formed checkpoint.
    pub fn parse(whole: &str) -> Option<Self> {
        let has_control_bytes = whole.bytes().any(|byte| byte < b' ' && byte != b'\n');
        if whole.len() > MAX_NOTE_BYTES || has_control_bytes || !whole.ends_with('\n') {
            return None;
        }
        let text_end = whole.rfind("\n\n")? + 1;
        let mut lines = whole[..text_end].lines();
        let _name = lines.next()?;
        let size_line = lines.next()?;
        let size: u64 = size_line.parse().ok()?;
        // Rust would also read "+7" and "007".
        if size.to_string() != size_line {
            return None;
        }
        let root = BASE64_STANDARD.decode(lines.next()?).ok()?;
        let root = root.try_into().ok()?;
        Some(Self {
            whole: whole.into(),
            text_end,
            tree: TreeHead { size, root },
        })
    }

    /// Whether the note's first line is this key's name, and one of its signatures is a valid one
    /// by this key.
    pub fn is_signed_by(&self, verifier: &Verifier) -> bool {
        let text = &self.whole[..self.text_end];
        if text.lines().next() != Some(&verifier.name) {
            return false;
        }
        let signature_lines = self.whole[self.text_end + 1..].lines();
        signature_lines
            .filter_map(|line| verifier.signature_in(line))
            .any(|signature| {
                verifier
                    .key
                    .verify_strict(text.as_bytes(), &signature)
                    .is_ok()
            })
    }
}
