//! Keys and checkpoints, as users hold them: in files, and as text on a command line.
//!
//! `log::note` has their formats and the signing. These are the public types around it, which add
//! the files and the messages. No message and no `Debug` output ever shows a private key.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::str::FromStr;

use crate::domain::ParseError;
use crate::error::{Error, Result};
use crate::log::note::{MAX_NOTE_BYTES, Note, Signer, Verifier};
use crate::log::tree::TreeHead;
use crate::log::{read_text, write_new};

/// The private key that signs a ledger's checkpoints.
pub struct SigningKey(Signer);

impl fmt::Debug for SigningKey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "SigningKey({})", self.verifier())
    }
}

impl SigningKey {
    /// Makes a key and writes it to a new file that only its owner can read.
    ///
    /// The name, such as `example.com/world`, is the first line of each checkpoint.
    pub fn generate(path: impl AsRef<Path>, name: Option<&str>) -> Result<Self> {
        let path = path.as_ref();
        let mut seed = [0; 32];
        getrandom::fill(&mut seed)
            .map_err(|error| Error::io(path)(io::Error::other(error.to_string())))?;
        let Some(signer) = Signer::new(name, &seed) else {
            return Err(Error::refused(
                "a key's name has 1 to 200 bytes, and no space or +",
                "use one such as example.com/world",
            ));
        };
        write_new(path, |file| writeln!(file, "{}", signer.to_secret_text()))?;
        Ok(Self(signer))
    }

    /// Reads a key file that [`SigningKey::generate`] wrote.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let text = read_text(path, MAX_NOTE_BYTES)?;
        let Some(signer) = Signer::parse(text.trim()) else {
            return Err(Error::refused(
                format!("{} is not a key file", path.display()),
                "`ixl keygen` makes one",
            ));
        };
        Ok(Self(signer))
    }

    /// The public half of this key, for those who check its checkpoints.
    pub fn verifier(&self) -> VerifierKey {
        VerifierKey(self.0.verifier())
    }

    pub(super) fn sign(&self, tree: TreeHead) -> Checkpoint {
        Checkpoint(self.0.sign(tree))
    }
}

/// The public key that checks a ledger's checkpoints. It is written `NAME+ID+KEY`.
#[derive(Clone, Debug)]
pub struct VerifierKey(Verifier);

impl FromStr for VerifierKey {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        // A private key given by mistake must not end up in a message.
        let shown = if text.contains("PRIVATE") {
            "a private key"
        } else {
            text
        };
        Verifier::parse(text.trim())
            .map(Self)
            .ok_or_else(|| ParseError::new(shown, "a verifier key, as `ixl keygen` prints it"))
    }
}

impl fmt::Display for VerifierKey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.to_text())
    }
}

/// A signed statement of a ledger's commits. It displays as a C2SP signed note.
#[derive(Clone, Debug)]
pub struct Checkpoint(Note);

impl Checkpoint {
    /// Reads a checkpoint from a file. This checks no signature.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let text = read_text(path, MAX_NOTE_BYTES)?;
        // An editor or a mail program may have added a byte order mark, or changed the line ends.
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        let text = format!("{}\n", text.trim_end());
        text.parse().map_err(|_| {
            Error::refused(
                format!("{} is not a checkpoint", path.display()),
                "`ixl checkpoint` prints one",
            )
        })
    }

    /// How many commits the checkpoint covers, counting from the first.
    pub fn commits(&self) -> u64 {
        self.0.tree.size
    }

    /// The size and the root of the Merkle tree that the checkpoint states.
    pub(super) fn tree_head(&self) -> TreeHead {
        self.0.tree
    }

    /// Refuses the checkpoint unless this key has signed it.
    pub(crate) fn check_signature(&self, key: &VerifierKey) -> Result<()> {
        if self.0.is_signed_by(&key.0) {
            return Ok(());
        }
        Err(Error::refused(
            format!("the checkpoint has no valid signature by {}", key.0.name),
            "it has been altered, or the key is another",
        ))
    }
}

impl FromStr for Checkpoint {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        Note::parse(text)
            .map(Self)
            .ok_or_else(|| ParseError::new("the text", "a checkpoint"))
    }
}

impl fmt::Display for Checkpoint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.whole)
    }
}
