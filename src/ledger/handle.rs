//! Opens a ledger, and moves it through time.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::audit;
use crate::cluster::ClusterClient;
use crate::error::Result;
use crate::live::LedgerCopy;
use crate::log::{Log, Writer};
use crate::progress::Progress;
use crate::projection::SledStore;
use crate::projection::{AsKnown, LedgerState, Position};

/// A ledger as it stood when it was opened, last refreshed or last written to.
///
/// [`Ledger::create`] makes one in a folder and [`Ledger::open`] opens it. From then on every
/// question is answered as of the same commit, whatever other processes append, until
/// [`Ledger::refresh`] takes in the newer ones. Reading takes no lock.
///
/// Each write takes the lock, catches up with the log, and appends one commit or none. The commit
/// is on disk when the method returns. There is nothing to close, and a clone is cheap.
#[derive(Clone)]
pub struct Ledger {
    pub(super) state: LedgerState,
    /// The bundle that it is read from, if any.
    pub(super) bundle: Option<Arc<audit::UnpackedBundle>>,
    pub(super) shared: Arc<ClusterClient>,
}

impl fmt::Debug for Ledger {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.state.fmt(out)
    }
}

impl Ledger {
    /// Creates an empty ledger in a folder.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        Writer::create(path.as_ref())?;
        Self::open(path)
    }

    /// Opens a ledger and checks its chain of commits. Blocks are checked as they are read.
    ///
    /// The path may be that of a bundle, which can be read but not written to.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (state, bundle) = if path.is_file() {
            let (state, bundle) = audit::open_bundle(path)?;
            (state, Some(Arc::new(bundle)))
        } else {
            let state = LedgerState::open(Log::open(path)?)?;
            (state.with_snapshots(Arc::new(SledStore::new(path))), None)
        };
        Ok(Self {
            state,
            bundle,
            shared: Arc::default(),
        })
    }

    /// This ledger, reporting its long work to `progress`.
    pub fn with_progress(mut self, progress: Arc<dyn Progress>) -> Self {
        self.state.progress = progress;
        self
    }

    /// The ledger's folder.
    pub fn path(&self) -> &Path {
        self.state.path()
    }

    /// Whether this is the ledger's only folder, a replica or a bundle.
    pub(super) fn copy(&self) -> Result<LedgerCopy> {
        LedgerCopy::of(&self.state, self.bundle.is_some())
    }

    /// Takes in what has been committed since, and says whether there was anything.
    pub fn refresh(&mut self) -> Result<bool> {
        self.state.refresh()
    }

    /// The ledger as it was. Every question put to it gets the answer that it got then.
    pub fn as_known(&self, when: AsKnown) -> Result<Self> {
        Ok(Self {
            state: self.state.as_known(when)?,
            bundle: self.bundle.clone(),
            shared: self.shared.clone(),
        })
    }

    /// Where the log ends, as this ledger knows it.
    pub fn position(&self) -> Position {
        self.state.position()
    }
}
