//! Finds the files that the inputs of an import name.
//!
//! A folder gives its files in order of name, so the same folder always gives the same commit.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::source::{Content, SourceFile, extension};
use super::words::is_listed;
use crate::domain::Order;
use crate::domain::Problem;

/// Deeper than any real tree of data, and so the end of a loop of symbolic links.
const MAX_FOLDER_DEPTH: usize = 16;
/// The extensions of the files that are taken from a folder or an archive.
const EXTENSIONS: &str =
    "csv tsv psv txt json jsonl ndjson toml xlsx xlsm xls parquet pq gz zip xml fin mt564 swift";
/// The list of files that `export` writes beside them. It holds no facts, so an import skips it.
pub const MANIFEST: &str = "manifest.json";

/// A file, a folder or some bytes to import.
#[derive(Clone, Debug)]
pub struct Input {
    name: String,
    content: Content,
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

    /// All that `reader` gives. It is held in a temporary file, since an import may read it more
    /// than once.
    pub fn reader(name: impl Into<String>, mut reader: impl Read) -> io::Result<Self> {
        let content = Content::copy_of(&mut reader)?;
        Ok(Self {
            name: name.into(),
            content,
        })
    }

    fn problem(&self, cause: String, hint: &str) -> Problem {
        Problem {
            file: Some(self.name.clone()),
            ..Problem::hinted(cause, hint)
        }
    }
}

/// The files that these inputs name. Each file of a folder that is left out adds a warning.
pub fn gather(inputs: &[Input], warnings: &mut Vec<Problem>) -> Result<Vec<SourceFile>, Problem> {
    let mut finder = FileFinder {
        files: Vec::new(),
        warnings,
    };
    for input in inputs {
        let count_before = finder.files.len();
        if let Err(error) = finder.add_input(input) {
            let cause = format!("cannot be read: {error}");
            return Err(input.problem(cause, "check the path and its permissions"));
        }
        // Only a folder can give no file.
        if finder.files.len() == count_before {
            let extensions = EXTENSIONS.replace(' ', ", .");
            let cause = format!("the folder has no file that ends in .{extensions}");
            return Err(input.problem(cause, "name the files themselves"));
        }
    }
    Ok(finder.files)
}

struct FileFinder<'a> {
    files: Vec<SourceFile>,
    warnings: &'a mut Vec<Problem>,
}

impl FileFinder<'_> {
    fn next_number(&self) -> u32 {
        self.files.len() as u32 + 1
    }

    fn add_input(&mut self, input: &Input) -> io::Result<()> {
        let mut name = input.name.clone();
        let mut content = input.content.clone();
        if let Content::Path(path) = &input.content {
            if path.is_dir() {
                return self.add_folder(path, path);
            }
            if !path.is_file() {
                // A pipe can be read only once.
                content = Content::copy_of(&mut File::open(path)?)?;
            }
            if let Some(file_name) = path.file_name() {
                name = file_name.to_string_lossy().into_owned();
            }
        }
        let file = SourceFile::new(self.next_number(), input.name.clone(), name, content)?;
        self.files.push(file);
        Ok(())
    }

    /// Adds the files in and below `folder`, named by their paths from `root`.
    fn add_folder(&mut self, root: &Path, folder: &Path) -> io::Result<()> {
        let mut paths = Vec::new();
        for entry in fs::read_dir(folder)? {
            paths.push(entry?.path());
        }
        paths.order();
        for path in paths {
            let relative = path.strip_prefix(root).unwrap_or(&path);
            let parts: Vec<_> = relative.iter().map(|part| part.to_string_lossy()).collect();
            // A ledger often lies in the folder of the files that it is made from.
            let is_ledger = path.join("log/seals").exists();
            if is_ledger || parts.last().is_some_and(|last| is_hidden(last)) {
                continue;
            }
            if parts.len() > MAX_FOLDER_DEPTH {
                let cause = format!("folders go more than {MAX_FOLDER_DEPTH} deep");
                return Err(io::Error::other(cause));
            }
            let name = parts.join("/");
            let shown = path.display().to_string();
            if path.is_dir() {
                self.add_folder(root, &path)?;
            } else if accept_by_extension(&shown, self.warnings) {
                let mut file =
                    SourceFile::new(self.next_number(), shown, name, Content::Path(path))?;
                file.may_be_notes = extension(&file.name) == "txt";
                self.files.push(file);
            }
        }
        Ok(())
    }
}

/// Whether a file or folder is one that programs keep for themselves, such as Excel's `~$` lock
/// files.
pub fn is_hidden(name: &str) -> bool {
    name.starts_with(['.', '~']) || [MANIFEST, "__MACOSX"].contains(&name)
}

/// Whether a file that was found beside others has the extension of a file of facts. If it has
/// not, this adds a warning, so that nothing is left out in silence.
pub fn accept_by_extension(shown: &str, warnings: &mut Vec<Problem>) -> bool {
    let is_accepted = is_listed(&extension(shown), EXTENSIONS);
    if !is_accepted {
        let warning = Problem::hinted(
            "left out, for its extension",
            "to import it, name it by itself",
        );
        warnings.push(Problem {
            file: Some(shown.into()),
            ..warning
        });
    }
    is_accepted
}
