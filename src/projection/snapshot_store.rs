//! Where snapshots are kept. A store knows only keys and bytes, and can never fail a command.

/// One snapshot as it is stored.
pub struct StoredSnapshot {
    /// Starts with the snapshot's date, so that the order of keys is the order of dates.
    pub key: Vec<u8>,
    /// The little that it takes to tell whether the snapshot can be used.
    pub header: Vec<u8>,
    /// The replay, which may take megabytes.
    pub replay: Vec<u8>,
}

/// A place for snapshots. One that is busy, unwritable or damaged acts as if it were empty, since
/// every snapshot can be made again from the log.
pub trait SnapshotStore: Send + Sync {
    /// Offers `is_usable` each header, the highest key first. Gives the replay of the first that it
    /// accepts.
    fn latest(&self, is_usable: &mut dyn FnMut(&[u8]) -> bool) -> Option<Vec<u8>>;

    /// Drops the snapshots whose keys are no longer wanted, and stores new ones.
    fn update(&self, is_wanted: &dyn Fn(&[u8]) -> bool, new: Vec<StoredSnapshot>);
}

#[cfg(test)]
pub use in_memory::MemoryStore;

#[cfg(test)]
mod in_memory {
    use std::collections::BTreeMap;
    use std::sync::Mutex;

    use super::{SnapshotStore, StoredSnapshot};

    /// Snapshots by key, for tests.
    #[derive(Default)]
    pub struct MemoryStore(pub Mutex<BTreeMap<Vec<u8>, StoredSnapshot>>);

    impl SnapshotStore for MemoryStore {
        fn latest(&self, is_usable: &mut dyn FnMut(&[u8]) -> bool) -> Option<Vec<u8>> {
            let all = self.0.lock().unwrap();
            let found = all.values().rfind(|snapshot| is_usable(&snapshot.header))?;
            Some(found.replay.clone())
        }

        fn update(&self, is_wanted: &dyn Fn(&[u8]) -> bool, new: Vec<StoredSnapshot>) {
            let mut all = self.0.lock().unwrap();
            all.retain(|key, _| is_wanted(key));
            all.extend(
                new.into_iter()
                    .map(|snapshot| (snapshot.key.clone(), snapshot)),
            );
        }
    }
}
