//! Exports: the files that an index's clients take, and the facts themselves.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::domain::Problem;
use crate::domain::View;
use crate::error::Error;
use crate::error::Result;
use crate::import::MANIFEST;
use crate::log::hex;
use crate::projection::LedgerState;

/// One file of an export.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ExportedFile {
    /// Its name within the folder.
    pub name: String,
    /// How many rows it has.
    pub rows: u64,
    /// Its BLAKE3 digest, in hex.
    pub digest: String,
}

/// What an export wrote.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Exported {
    /// The folder that has the files, and `manifest.json`.
    pub folder: PathBuf,
    /// The files.
    pub files: Vec<ExportedFile>,
    /// What the reader should know about them.
    pub warnings: Vec<Problem>,
}

/// The files of an export, which come into their folder only once all are whole.
pub struct StagedExport {
    folder: PathBuf,
    draft: TempDir,
    files: Vec<ExportedFile>,
}

impl StagedExport {
    pub fn new(folder: PathBuf) -> Result<Self> {
        fs::create_dir_all(&folder).map_err(Error::io(&folder))?;
        Ok(Self {
            draft: TempDir::new_in(&folder).map_err(Error::io(&folder))?,
            folder,
            files: Vec::new(),
        })
    }

    pub fn create(&self, name: &str) -> Result<File> {
        File::create(self.draft.path().join(name)).map_err(self.failure(name))
    }

    pub fn failure(&self, name: &str) -> impl FnOnce(std::io::Error) -> Error + use<> {
        Error::io(self.folder.join(name))
    }

    /// Takes note of a file that is whole.
    pub fn add(&mut self, name: String, rows: u64) -> Result<()> {
        let digest = |path: &Path| {
            let file = File::options().read(true).write(true).open(path)?;
            file.sync_all()?;
            Ok(hex(blake3::Hasher::new()
                .update_reader(file)?
                .finalize()
                .into()))
        };
        let digest = digest(&self.draft.path().join(&name)).map_err(self.failure(&name))?;
        self.files.push(ExportedFile { name, rows, digest });
        Ok(())
    }

    /// Moves the files into the folder, the manifest last, so that whoever waits for that finds them all.
    pub fn deliver(
        self,
        ledger: &LedgerState,
        view: View,
        case: Option<u64>,
        mut warnings: Vec<Problem>,
    ) -> Result<Exported> {
        let earlier = fs::read(self.folder.join(MANIFEST))
            .ok()
            .and_then(|bytes| serde_json::from_slice::<Value>(&bytes).ok())
            .unwrap_or_default();
        let earlier = earlier["files"].as_array().into_iter().flatten();
        let (replaced, kept): (Vec<_>, Vec<_>) =
            earlier.partition(|old| self.files.iter().any(|file| old["name"] == file.name));
        if replaced
            .iter()
            .any(|old| self.files.iter().all(|file| old["digest"] != file.digest))
        {
            let cause = format!(
                "files of an earlier export in {} have been replaced",
                self.folder.display()
            );
            warnings.push(Problem::hinted(cause, "--out keeps exports apart"));
        }
        let position = ledger.position();
        let listed = |file: &ExportedFile| json!({ "name": file.name, "rows": file.rows, "digest": file.digest, "commit": position.commit });
        let mut manifest = json!(position);
        (manifest["view"], manifest["case"]) = (json!(view), case.into());
        manifest["files"] = self
            .files
            .iter()
            .map(listed)
            .chain(kept.into_iter().cloned())
            .collect();
        fs::write(self.draft.path().join(MANIFEST), format!("{manifest:#}\n"))
            .map_err(self.failure(MANIFEST))?;
        for name in self
            .files
            .iter()
            .map(|file| file.name.as_str())
            .chain([MANIFEST])
        {
            fs::rename(self.draft.path().join(name), self.folder.join(name))
                .map_err(self.failure(name))?;
        }
        Ok(Exported {
            folder: self.folder,
            files: self.files,
            warnings,
        })
    }
}

pub fn check_view(view: View) -> Result<()> {
    let hint = "for what was sent out then, name that day's commit with --as-known";
    if view == View::First {
        Err(Error::refused(
            "no one set of facts gives the first view",
            hint,
        ))
    } else {
        Ok(())
    }
}
