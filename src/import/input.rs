//! Finds the files of an import.

use std::fs::{self, File};
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use encoding_rs::Encoding;

use super::{Fault, Pass};
use crate::domain::Problem;

const MAX_FOLDER_DEPTH: usize = 16;
/// The files that a folder or an archive gives.
const EXTENSIONS: &str =
    "csv tsv psv txt json jsonl ndjson toml xlsx xlsm xls parquet pq gz zip xml fin mt564 swift";
/// What `export` writes beside its files.
pub const MANIFEST: &str = "manifest.json";

/// A file, a folder or some bytes to import.
#[derive(Clone, Debug)]
pub struct Input {
    name: String,
    content: Content,
}

#[derive(Clone, Debug)]
pub enum Content {
    Path(PathBuf),
    Bytes(Arc<[u8]>),
    Spooled(Arc<tempfile::TempPath>),
}

pub trait Stream: Read + Seek + Send {}

impl<T: Read + Seek + Send> Stream for T {}

impl Content {
    /// A temporary file of what `write` writes.
    pub fn spool<E: From<io::Error>>(
        write: impl FnOnce(&mut File) -> Result<(), E>,
    ) -> Result<Self, E> {
        let mut file = tempfile::NamedTempFile::new()?;
        write(file.as_file_mut())?;
        Ok(Self::Spooled(file.into_temp_path().into()))
    }

    pub fn open(&self) -> io::Result<Box<dyn Stream>> {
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

impl Input {
    /// A file, or every file of facts in a folder and below it.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self {
            name: path.display().to_string(),
            content: Content::Path(path),
        }
    }

    /// Bytes that stand for a file of this name.
    pub fn bytes(name: impl Into<String>, bytes: impl AsRef<[u8]>) -> Self {
        Self {
            name: name.into(),
            content: Content::Bytes(bytes.as_ref().into()),
        }
    }

    /// All that `reader` gives. It is held in a temporary file, since an import may read it more than once.
    pub fn reader(name: impl Into<String>, mut reader: impl Read) -> io::Result<Self> {
        let content = Content::spool(|file| io::copy(&mut reader, file).map(drop))?;
        Ok(Self {
            name: name.into(),
            content,
        })
    }
}

/// What a table was before it was written out as CSV.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Converted {
    Excel,
    Parquet,
    Json,
}

/// One file of an import, or one part of a file that has several.
#[derive(Clone, Debug)]
pub struct SourceFile {
    /// Its place among the files, from 1.
    pub number: u32,
    /// Its name as the user would find it, for messages.
    pub shown: String,
    /// Its name without the folders above what was named, for the log.
    pub name: String,
    /// The name of the innermost file or sheet, which may tell its format or its kind.
    pub(super) inner: String,
    pub length: u64,
    /// That of the whole file as it came. It is known once that has been read to the end.
    pub digest: OnceLock<[u8; 32]>,
    /// The next pass that it has rows for.
    pub(super) next_pass: Option<Pass>,
    pub(super) content: Content,
    /// The file as it came, if `content` was unpacked from it.
    pub(super) original: Option<Content>,
    pub(super) converted: Option<Converted>,
    /// That of text with no byte-order mark, if it is not UTF-8.
    pub(super) encoding: Option<&'static Encoding>,
    /// Whether it came beside others, and may be just notes.
    pub(super) is_optional: bool,
}

/// The files that these inputs name, and a warning for each one in a folder that is left out.
pub fn gather(inputs: &[Input], skipped: &mut Vec<Problem>) -> Result<Vec<SourceFile>, Problem> {
    let mut files = Vec::new();
    for Input { name, content } in inputs {
        let problem = |cause: String, hint| Problem {
            file: Some(name.clone()),
            ..Problem::hinted(cause, hint)
        };
        let unreadable = |error| {
            problem(
                format!("cannot be read: {error}"),
                "check the path and its permissions",
            )
        };
        let known = files.len();
        match content {
            Content::Path(path) if path.is_dir() => {
                walk(path, path, &mut files, skipped).map_err(unreadable)?;
                if files.len() == known {
                    let cause = format!(
                        "the folder has no file that ends in .{}",
                        EXTENSIONS.replace(' ', ", .")
                    );
                    return Err(problem(cause, "name the files themselves"));
                }
            }
            Content::Path(path) => {
                // A pipe can be read only once.
                let spool = || Input::reader(name, File::open(path)?).map(|input| input.content);
                let content = if path.is_file() {
                    content.clone()
                } else {
                    spool().map_err(unreadable)?
                };
                let short = path
                    .file_name()
                    .map_or(name.as_str().into(), |name| name.to_string_lossy());
                push(&mut files, name.clone(), short.into(), content).map_err(unreadable)?;
            }
            _ => {
                push(&mut files, name.clone(), name.clone(), content.clone()).map_err(unreadable)?
            }
        }
    }
    Ok(files)
}

fn push(
    files: &mut Vec<SourceFile>,
    shown: String,
    name: String,
    content: Content,
) -> io::Result<()> {
    files.push(SourceFile {
        number: files.len() as u32 + 1,
        shown,
        inner: name.clone(),
        name,
        length: content.length()?,
        digest: OnceLock::new(),
        next_pass: Some(Pass::Reference),
        content,
        original: None,
        converted: None,
        encoding: None,
        is_optional: false,
    });
    Ok(())
}

pub fn extension(name: &str) -> String {
    Path::new(name)
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

/// Whether a file or folder is one that programs keep for themselves.
pub fn is_hidden(name: &str) -> bool {
    name.starts_with(['.', '~']) || [MANIFEST, "__MACOSX"].contains(&name)
}

/// Whether a file that was found beside others has the extension of a file of facts. If not, this adds a warning.
pub fn is_wanted(shown: &str, skipped: &mut Vec<Problem>) -> bool {
    let is_wanted = EXTENSIONS.split(' ').any(|known| known == extension(shown));
    if !is_wanted {
        let left_out = Problem::hinted(
            "left out, for its extension",
            "to import it, name it by itself",
        );
        skipped.push(Problem {
            file: Some(shown.into()),
            ..left_out
        });
    }
    is_wanted
}

fn walk(
    root: &Path,
    folder: &Path,
    files: &mut Vec<SourceFile>,
    skipped: &mut Vec<Problem>,
) -> io::Result<()> {
    let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    for path in paths {
        let parts = path
            .strip_prefix(root)
            .unwrap_or(&path)
            .iter()
            .map(|part| part.to_string_lossy());
        let parts: Vec<_> = parts.collect();
        let (name, shown) = (parts.join("/"), path.display().to_string());
        if parts.last().is_some_and(|last| is_hidden(last)) || path.join("log/seals").exists() {
            continue;
        } else if parts.len() > MAX_FOLDER_DEPTH {
            return Err(io::Error::other(format!(
                "folders go more than {MAX_FOLDER_DEPTH} deep"
            )));
        } else if path.is_dir() {
            walk(root, &path, files, skipped)?;
        } else if is_wanted(&shown, skipped) {
            let is_optional = extension(&name) == "txt";
            push(files, shown, name, Content::Path(path))?;
            files
                .last_mut()
                .into_iter()
                .for_each(|file| file.is_optional = is_optional);
        }
    }
    Ok(())
}

impl SourceFile {
    /// The file's bytes as they came.
    pub fn raw(&self) -> io::Result<impl Read + use<>> {
        self.original.as_ref().unwrap_or(&self.content).open()
    }

    pub fn may_be_notes(&self) -> bool {
        self.is_optional
    }

    /// Parquet and JSON have no line for the titles, so their first row is line 1.
    pub(super) fn first_line(&self) -> u32 {
        matches!(self.converted, None | Some(Converted::Excel)).into()
    }

    /// Takes note of the digest of `content`.
    pub(super) fn was_read(&self, digest: [u8; 32]) -> Result<(), Fault> {
        if self.original.is_some() || *self.digest.get_or_init(|| digest) == digest {
            return Ok(());
        }
        Err(Fault::new(
            0,
            "changed while it was being read",
            "import it again once it is written",
        ))
    }
}
