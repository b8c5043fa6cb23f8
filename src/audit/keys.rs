//! Keys and checkpoints, as users hold them.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::str::FromStr;

use crate::domain::ParseError;
use crate::error::Error;
use crate::error::Result;
use crate::log::note::{MAX_NOTE_BYTES, Note, Signer, Verifier};
use crate::log::{read_text, write_new};

/// The private key that signs a ledger's checkpoints.
pub struct SigningKey(pub(crate) Signer);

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
        let (path, mut seed) = (path.as_ref(), [0; 32]);
        getrandom::fill(&mut seed)
            .map_err(|error| Error::io(path)(io::Error::other(error.to_string())))?;
        let unusable = || {
            Error::refused(
                "a key's name has 1 to 200 bytes, and no space or +",
                "use one such as example.com/world",
            )
        };
        let signer = Signer::new(name, &seed).ok_or_else(unusable)?;
        write_new(path, |file| writeln!(file, "{}", signer.spelt()))?;
        Ok(Self(signer))
    }

    /// Reads a key file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let unusable = || {
            Error::refused(
                format!("{} is not a key file", path.display()),
                "`ixl keygen` makes one",
            )
        };
        Signer::parse(read_text(path, MAX_NOTE_BYTES)?.trim())
            .map(Self)
            .ok_or_else(unusable)
    }

    /// Its public half.
    pub fn verifier(&self) -> VerifierKey {
        VerifierKey(self.0.verifier())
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
        out.write_str(&self.0.spelt())
    }
}

/// A signed statement of a ledger's commits. It displays as a C2SP signed note.
#[derive(Clone, Debug)]
pub struct Checkpoint(pub(crate) Note);

impl Checkpoint {
    /// Reads one from a file. This checks no signature.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        // An editor or a mail program may have changed its line ends.
        let text = read_text(path, MAX_NOTE_BYTES)?
            .trim_start_matches('\u{feff}')
            .replace("\r\n", "\n");
        let unusable = |_| {
            Error::refused(
                format!("{} is not a checkpoint", path.display()),
                "`ixl checkpoint` prints one",
            )
        };
        format!("{}\n", text.trim_end()).parse().map_err(unusable)
    }

    /// How many commits it covers.
    pub fn commits(&self) -> u64 {
        self.0.size
    }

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
