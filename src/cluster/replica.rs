//! What reading from and writing to the stream both need: the local ledger, the stream and the
//! cluster key.

use std::path::Path;

use super::error::{ClusterError, Result};
use super::key::ClusterKey;
use super::settings::Settings;
use super::stream::Stream;
use crate::log::{Block, Log, LogError};
use crate::progress::Progress;

/// Checks that blocks hold events which can be read, as the commit that follows a log's head.
///
/// It runs before an arriving commit is stored for good. The `history` layer knows what blocks
/// mean, and this one does not, so the ledger supplies it. For a record that a later release wrote,
/// it must give [`LogError::NewerRecord`].
pub type CommitCheck<'a> = Box<dyn Fn(&Log, &[Block]) -> Result<(), LogError> + 'a>;

/// What this layer is given of the ledger that it replicates.
pub struct LocalLedger<'a> {
    /// The log as the ledger last read it. Taking the writers' lock gives a fresher one.
    pub log: &'a Log,
    pub check: CommitCheck<'a>,
    /// Is told what the operator should hear of.
    pub progress: &'a dyn Progress,
}

/// A ledger as one of those that share a stream, for the time of one task.
pub struct Replica<'a> {
    pub local: &'a LocalLedger<'a>,
    pub stream: Stream<'a>,
    pub key: ClusterKey,
}

impl<'a> Replica<'a> {
    /// Fails unless the environment has the cluster key that the replica joined with. It makes no
    /// connection yet.
    pub fn new(local: &'a LocalLedger<'a>, stream: Stream<'a>) -> Result<Self> {
        let key = key_for(stream.settings)?;
        Ok(Self { local, stream, key })
    }

    /// The ledger's folder.
    pub fn folder(&self) -> &Path {
        self.local.log.path()
    }
}

fn key_for(settings: &Settings) -> Result<ClusterKey> {
    let key = ClusterKey::from_environment()?;
    if key.fingerprint() != settings.key_fingerprint {
        return Err(ClusterError::refused(
            "this replica has another cluster key, or none",
            "set IXL_CLUSTER_KEY as it was when this replica joined",
        ));
    }
    Ok(key)
}
