//! Keeps an export's files out of sight until all are whole, and then delivers them.
//!
//! They are written in a temporary folder inside the final one, so that each can be renamed into
//! place. If the export fails, that folder is removed and any earlier files stay as they were.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::domain::{Problem, View};
use crate::error::{Error, Result};
use crate::import::MANIFEST;
use crate::log::hex;
use crate::projection::Position;

/// One file of an export.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ExportedFile {
    /// The file's name within the export's folder.
    pub name: String,
    /// How many rows the file has, not counting a header.
    pub rows: u64,
    /// The file's BLAKE3 digest, in hex.
    pub digest: String,
}

/// What an export wrote.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Exported {
    /// The folder that has the files, and `manifest.json`.
    pub folder: PathBuf,
    /// The files that were written, other than the manifest.
    pub files: Vec<ExportedFile>,
    /// The issue of clients' files: 0 if none of their days is published, then 1, and one more for
    /// each commit that has changed any of them since. An export of the facts has none.
    pub issue: Option<u32>,
    /// What the reader should know about the files.
    pub warnings: Vec<Problem>,
}

/// An export that is being written: create each file, add it when it is finished, then deliver.
pub struct StagedExport {
    folder: PathBuf,
    temporary: TempDir,
    finished: Vec<ExportedFile>,
    issue: Option<u32>,
}

impl StagedExport {
    /// Starts an export into `folder`, which is created if need be.
    pub fn new(folder: PathBuf) -> Result<Self> {
        fs::create_dir_all(&folder).map_err(Error::io(&folder))?;
        let temporary = TempDir::new_in(&folder).map_err(Error::io(&folder))?;
        Ok(Self {
            folder,
            temporary,
            finished: Vec::new(),
            issue: None,
        })
    }

    pub fn create(&self, name: &str) -> Result<File> {
        File::create(self.temporary_path(name)).map_err(self.io_error(name))
    }

    /// Wraps an I/O error with a file's final path, as the temporary one means nothing to a user.
    pub fn io_error(&self, name: &str) -> impl FnOnce(io::Error) -> Error + use<> {
        Error::io(self.folder.join(name))
    }

    /// Syncs a file that is whole, and lists it with its digest.
    pub fn add_finished(&mut self, name: String, rows: u64) -> Result<()> {
        let digest = sync_and_hash(&self.temporary_path(&name)).map_err(self.io_error(&name))?;
        self.finished.push(ExportedFile { name, rows, digest });
        Ok(())
    }

    /// Whether delivering the finished files into a folder would change any file that is there.
    pub fn would_change(&self, folder: &Path) -> Result<bool> {
        for file in &self.finished {
            let path = folder.join(&file.name);
            match File::open(&path).and_then(hash) {
                Ok(digest) if digest == file.digest => {}
                Ok(_) => return Ok(true),
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                Err(error) => return Err(Error::io(path)(error)),
            }
        }
        Ok(false)
    }

    /// Numbers the files, and names the folder to deliver them to. That must be the first folder or
    /// one beside it, so that they can still be renamed into place.
    pub fn set_issue(&mut self, issue: u32, folder: PathBuf) -> Result<()> {
        fs::create_dir_all(&folder).map_err(Error::io(&folder))?;
        self.folder = folder;
        self.issue = Some(issue);
        Ok(())
    }

    /// Moves the files into the folder, the manifest last, so that whoever waits for that finds
    /// them all. Files of an earlier export that this one does not replace stay in the manifest.
    pub fn deliver(
        self,
        position: &Position,
        view: View,
        case: Option<u64>,
        mut warnings: Vec<Problem>,
    ) -> Result<Exported> {
        let mut entries = Vec::new();
        for file in &self.finished {
            entries.push(json!({
                "name": file.name,
                "rows": file.rows,
                "digest": file.digest,
                "commit": position.commit,
            }));
        }
        let mut replaces_other_contents = false;
        let earlier_manifest = read_manifest(&self.folder);
        let earlier_entries = earlier_manifest["files"].as_array();
        for earlier in earlier_entries.into_iter().flatten().cloned() {
            let files = &self.finished;
            if !files.iter().any(|file| earlier["name"] == file.name) {
                entries.push(earlier);
            } else if !files.iter().any(|file| earlier["digest"] == file.digest) {
                replaces_other_contents = true;
            }
        }
        if replaces_other_contents {
            let folder = self.folder.display();
            let cause = format!("files of an earlier export in {folder} have been replaced");
            warnings.push(Problem::hinted(cause, "--out keeps exports apart"));
        }

        let mut manifest = json!(position);
        manifest["view"] = json!(view);
        manifest["case"] = json!(case);
        if let Some(issue) = self.issue {
            manifest["issue"] = json!(issue);
            // Files that are added to a case's reissue do not make it any less that case's.
            if issue > 1 && case.is_none() {
                manifest["case"] = earlier_manifest["case"].clone();
            }
        }
        manifest["files"] = entries.into();
        fs::write(self.temporary_path(MANIFEST), format!("{manifest:#}\n"))
            .map_err(self.io_error(MANIFEST))?;
        for file in &self.finished {
            self.move_into_place(&file.name)?;
        }
        self.move_into_place(MANIFEST)?;
        Ok(Exported {
            folder: self.folder,
            files: self.finished,
            issue: self.issue,
            warnings,
        })
    }

    fn move_into_place(&self, name: &str) -> Result<()> {
        fs::rename(self.temporary_path(name), self.folder.join(name)).map_err(self.io_error(name))
    }

    fn temporary_path(&self, name: &str) -> PathBuf {
        self.temporary.path().join(name)
    }
}

/// The manifest in a folder; null if there is none that can be read.
pub fn read_manifest(folder: &Path) -> Value {
    let bytes = fs::read(folder.join(MANIFEST)).unwrap_or_default();
    serde_json::from_slice(&bytes).unwrap_or_default()
}

/// Makes a file durable, and gives its BLAKE3 digest in hex.
fn sync_and_hash(path: &Path) -> io::Result<String> {
    // Windows syncs only a file that is open for writing.
    let file = File::options().read(true).write(true).open(path)?;
    file.sync_all()?;
    hash(file)
}

fn hash(file: File) -> io::Result<String> {
    let digest = blake3::Hasher::new().update_reader(file)?.finalize();
    Ok(hex(digest.into()))
}
