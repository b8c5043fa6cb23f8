//! Snapshots on disk. This is the only module that knows sled, and nothing in it can fail a command.

use std::fs::{self, File};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

/// Stamps lie together, so that one read finds them all. Each state has a tree of its own, since sled reads a
/// value's neighbours with it.
pub struct Store<'a>(&'a sled::Db);

impl Store<'_> {
    /// Every stamp with its key, in order of key.
    pub fn stamps(&self) -> sled::Result<Vec<(Vec<u8>, Vec<u8>)>> {
        self.0
            .iter()
            .map(|entry| entry.map(|(key, stamp)| (key.to_vec(), stamp.to_vec())))
            .collect()
    }

    pub fn state(&self, key: &[u8]) -> sled::Result<Option<impl AsRef<[u8]> + use<>>> {
        self.0.open_tree(key)?.get([])
    }

    pub fn put(&self, key: &[u8], stamp: Vec<u8>, state: Vec<u8>) -> sled::Result<()> {
        self.remove(key)?;
        self.0.open_tree(key)?.insert([], state)?;
        self.0.insert(key, stamp).map(drop)
    }

    pub fn remove(&self, key: &[u8]) -> sled::Result<()> {
        self.0.remove(key)?;
        self.0.drop_tree(key).map(drop)
    }
}

/// Opens a ledger's snapshots just for `work`, so that no process keeps them locked. It gives `None` if they are in
/// use, cannot be written, or are damaged; damaged ones are deleted.
pub fn with_store<T>(
    ledger: &Path,
    create: bool,
    work: impl FnOnce(&Store<'_>) -> sled::Result<T>,
) -> Option<T> {
    let (cache, folder) = (ledger.join("cache"), ledger.join("cache/snapshots"));
    if create {
        fs::create_dir_all(&cache).ok()?;
    } else if !folder.exists() {
        return None;
    }
    // Sled has a lock too, but its error does not tell one that is held from damage.
    let lock = File::options()
        .create(true)
        .append(true)
        .open(cache.join("lock"))
        .ok()?;
    lock.try_lock().ok()?;
    if File::open(folder.join("db")).is_ok_and(|file| file.try_lock().is_err()) {
        return None;
    }
    let open = || {
        sled::Config::new()
            .path(&folder)
            .flush_every_ms(None)
            .cache_capacity(4 << 20)
            .segment_size(32 << 10)
            .open()
    };
    let outcome = catch_unwind(AssertUnwindSafe(|| open().and_then(|db| work(&Store(&db)))))
        .ok()
        .and_then(Result::ok);
    if outcome.is_none() {
        let _ = fs::remove_dir_all(&folder).or_else(|_| fs::remove_file(&folder));
    }
    outcome
}
