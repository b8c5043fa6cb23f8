//! One file of an import, and where its bytes are kept.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use encoding_rs::Encoding;
use tempfile::{NamedTempFile, TempPath};

use super::file_error::FileError;
use super::kinds::Pass;

/// Bytes that can be read any number of times.
#[derive(Clone, Debug)]
pub enum Content {
    Path(PathBuf),
    Bytes(Arc<[u8]>),
    /// A temporary file, which is deleted with the last clone.
    Spooled(Arc<TempPath>),
}

/// An open [`Content`]. Decoders take it boxed, so that their generic code is compiled only once.
pub trait ContentReader: Read + Seek + Send {}

impl<T: Read + Seek + Send> ContentReader for T {}

impl Content {
    /// A temporary file of what `write` writes.
    pub fn spool(
        write: &mut dyn FnMut(&mut File) -> Result<(), FileError>,
    ) -> Result<Self, FileError> {
        let mut file = NamedTempFile::new()?;
        write(file.as_file_mut())?;
        Ok(Self::Spooled(file.into_temp_path().into()))
    }

    /// A temporary file of all that `reader` gives.
    pub fn copy_of(reader: &mut dyn Read) -> io::Result<Self> {
        let mut file = NamedTempFile::new()?;
        io::copy(reader, file.as_file_mut())?;
        Ok(Self::Spooled(file.into_temp_path().into()))
    }

    pub fn open(&self) -> io::Result<Box<dyn ContentReader>> {
        Ok(match self {
            Self::Path(path) => Box::new(File::open(path)?),
            Self::Bytes(bytes) => Box::new(io::Cursor::new(bytes.clone())),
            Self::Spooled(path) => Box::new(File::open(&**path)?),
        })
    }

    pub fn length(&self) -> io::Result<u64> {
        self.open()?.seek(io::SeekFrom::End(0))
    }
}

/// The format that a table had before `unpack` wrote it out as CSV.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ConvertedFrom {
    Excel,
    Parquet,
    Json,
}

impl ConvertedFrom {
    pub fn name(self) -> &'static str {
        match self {
            Self::Excel => "Excel",
            Self::Parquet => "Parquet",
            Self::Json => "JSON",
        }
    }
}

/// One file of an import, or one part of a file that has several, such as a sheet.
#[derive(Clone, Debug)]
pub struct SourceFile {
    /// The file's number within the import, from 1.
    pub number: u32,
    /// The name as the user would find it, for messages.
    pub display_name: String,
    /// The name without the folders above what the user named, for the log.
    pub name: String,
    /// The name of the innermost file or sheet, which may tell its format or its kind.
    pub(super) inner_name: String,
    /// The size of `content`, in bytes.
    pub length: u64,
    /// The BLAKE3 digest of the whole file as it came, once that has been read to the end.
    pub digest: OnceLock<[u8; 32]>,
    /// The next pass that the file has rows for.
    pub(super) next_pass: Option<Pass>,
    pub(super) content: Content,
    /// The file as it came, if `content` was unpacked from it.
    original: Option<Content>,
    pub(super) converted_from: Option<ConvertedFrom>,
    /// The encoding to assume if the text has no byte-order mark. `None` is UTF-8.
    pub(super) encoding: Option<&'static Encoding>,
    /// Whether the file came beside others and may be just notes, as a `README.txt` or a cover
    /// sheet is.
    pub(super) may_be_notes: bool,
}

impl SourceFile {
    pub(super) fn new(
        number: u32,
        shown: String,
        name: String,
        content: Content,
    ) -> io::Result<Self> {
        Ok(Self {
            number,
            display_name: shown,
            inner_name: name.clone(),
            name,
            length: content.length()?,
            digest: OnceLock::new(),
            next_pass: Some(Pass::Reference),
            content,
            original: None,
            converted_from: None,
            encoding: None,
            may_be_notes: false,
        })
    }

    /// The file's bytes as they came, before any unpacking.
    pub fn raw(&self) -> io::Result<impl Read + use<>> {
        self.original.as_ref().unwrap_or(&self.content).open()
    }

    /// Whether the file came beside others, so that it is no error if it holds no table.
    pub fn may_be_notes(&self) -> bool {
        self.may_be_notes
    }

    /// The number that messages give to the first line of `content`.
    pub(super) fn first_line(&self) -> u32 {
        match self.converted_from {
            None | Some(ConvertedFrom::Excel) => 1,
            // These have no line of titles, so the one that `unpack` adds must not count.
            Some(ConvertedFrom::Parquet | ConvertedFrom::Json) => 0,
        }
    }

    /// Records the digest of `content`, and fails if an earlier pass read other bytes.
    pub(super) fn record_digest(&self, digest: [u8; 32]) -> Result<(), FileError> {
        if self.original.is_some() || *self.digest.get_or_init(|| digest) == digest {
            return Ok(());
        }
        Err(FileError::new(
            "changed while it was being read",
            "import it again once it is written",
        ))
    }

    /// Takes a private copy of a file that is about to be unpacked, so that the digest in the log
    /// is that of the bytes which were unpacked.
    pub(super) fn keep_original(&mut self) -> Result<(), FileError> {
        if self.original.is_some() {
            return Ok(());
        }
        self.content = Content::copy_of(&mut self.content.open()?)?;
        let mut hasher = blake3::Hasher::new();
        hasher.update_reader(self.content.open()?)?;
        self.record_digest(hasher.finalize().into())?;
        self.original = Some(self.content.clone());
        Ok(())
    }

    /// A file with this one's names and digest, and with content that was unpacked from it.
    pub(super) fn with_content(
        &self,
        content: Content,
        converted_from: Option<ConvertedFrom>,
    ) -> io::Result<Self> {
        assert!(
            self.original.is_some(),
            "a file is copied before it is unpacked"
        );
        Ok(Self {
            length: content.length()?,
            content,
            converted_from,
            encoding: None,
            ..self.clone()
        })
    }

    /// Names this file as a member or a sheet of what it was unpacked from: `prices.zip/2024.csv`.
    pub(super) fn into_part(self, part: &str) -> Self {
        Self {
            display_name: format!("{}/{part}", self.display_name),
            name: format!("{}/{part}", self.name),
            inner_name: part.into(),
            ..self
        }
    }
}

/// The extension of a file's name, in lower case. It is empty if there is none.
pub fn extension(name: &str) -> String {
    let extension = Path::new(name).extension().unwrap_or_default();
    extension.to_string_lossy().to_lowercase()
}
