//! Snapshots in a ledger's `cache` folder. This is the only module that knows sled.
//!
//! The headers lie together in sled's main tree, so that one read finds them all. Each replay has a
//! tree of its own, because sled reads a value's neighbours along with it.

use std::fs::{self, File};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use super::snapshot_store::{SnapshotStore, StoredSnapshot};

/// Each value is read once and the database then closed, so a larger cache would only cost memory.
const CACHE_BYTES: u64 = 4 << 20;
/// Opening the database reads whole segments, so small ones make that quicker.
const SEGMENT_BYTES: usize = 32 << 10;

/// The snapshots of the ledger in one folder. The database is open only during a call, so that no
/// process keeps it locked.
pub struct SledStore {
    cache_folder: PathBuf,
}

impl SledStore {
    /// The store of the ledger in this folder. Nothing is created until there is a snapshot.
    pub fn new(ledger: &Path) -> Self {
        Self {
            cache_folder: ledger.join("cache"),
        }
    }

    fn database_folder(&self) -> PathBuf {
        self.cache_folder.join("snapshots")
    }

    /// Runs `work` on the database, unless that is in use or cannot be written. A database that
    /// fails is deleted, to be made afresh.
    fn with_database(&self, work: &mut dyn FnMut(&sled::Db) -> sled::Result<()>) {
        // Sled has a lock too, but its error does not tell a lock that is held from damage.
        let lock_path = self.cache_folder.join("lock");
        let Ok(lock) = File::options().create(true).append(true).open(lock_path) else {
            return;
        };
        if lock.try_lock().is_err() {
            return;
        }
        // Sled's own threads can hold its lock for a moment after the last user has gone.
        let folder = self.database_folder();
        if File::open(folder.join("db")).is_ok_and(|file| file.try_lock().is_err()) {
            return;
        }

        let open_and_work = || {
            let database = sled::Config::new()
                .path(&folder)
                .flush_every_ms(None)
                .cache_capacity(CACHE_BYTES)
                .segment_size(SEGMENT_BYTES)
                .open()?;
            work(&database)
        };
        // Sled panics on some kinds of damage.
        let outcome = catch_unwind(AssertUnwindSafe(open_and_work));
        if !matches!(outcome, Ok(Ok(()))) {
            let _ = fs::remove_dir_all(&folder).or_else(|_| fs::remove_file(&folder));
        }
    }
}

fn remove(database: &sled::Db, key: &[u8]) -> sled::Result<()> {
    database.remove(key)?;
    database.drop_tree(key)?;
    Ok(())
}

impl SnapshotStore for SledStore {
    fn latest(&self, is_usable: &mut dyn FnMut(&[u8]) -> bool) -> Option<Vec<u8>> {
        if !self.database_folder().exists() {
            return None;
        }
        let mut replay = None;
        self.with_database(&mut |database| {
            let headers = database.iter().collect::<sled::Result<Vec<_>>>()?;
            if let Some((key, _)) = headers.iter().rfind(|(_, header)| is_usable(header)) {
                replay = database
                    .open_tree(key)?
                    .get([])?
                    .map(|bytes| bytes.to_vec());
            }
            Ok(())
        });
        replay
    }

    fn update(&self, is_wanted: &dyn Fn(&[u8]) -> bool, mut new: Vec<StoredSnapshot>) {
        if fs::create_dir_all(&self.cache_folder).is_err() {
            return;
        }
        self.with_database(&mut |database| {
            for key in database.iter().keys().collect::<sled::Result<Vec<_>>>()? {
                if !is_wanted(&key) {
                    remove(database, &key)?;
                }
            }
            for snapshot in new.drain(..) {
                // The header goes last, so that a crash leaves no header without its replay.
                remove(database, &snapshot.key)?;
                database
                    .open_tree(&snapshot.key)?
                    .insert([], snapshot.replay)?;
                database.insert(snapshot.key, snapshot.header)?;
            }
            Ok(())
        });
    }
}
