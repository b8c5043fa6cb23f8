//! A ledger as one replica of a shared one. The `cluster` layer has the rules; this joins it to the
//! history.

use std::cell::RefCell;
use std::path::Path;

use super::handle::Ledger;
use crate::cluster::{self, ClusterClient, CommitCheck, LocalLedger, Replication, Settings};
use crate::error::Result;
use crate::history::{Draft, History};
use crate::log::{Block, Message, Writer};

impl Ledger {
    /// Makes the ledger in a folder a replica of a shared one, creating the folder's ledger or the
    /// stream if need be.
    ///
    /// `urls` has the servers' addresses with commas between them. Commits that the stream lacks
    /// are sent with their hashes unchanged, so this also moves a ledger onto a cluster, and
    /// restores a stream that has lost its end.
    pub fn join(path: impl AsRef<Path>, urls: &str, stream: &str) -> Result<Self> {
        let path = path.as_ref();
        let settings = cluster::prepare_to_join(path, urls, stream, &|| Self::open(path)?.sync())?;
        let mut ledger = Self::open(path)?;
        ledger.shared.share(&ledger.as_local(), &settings)?;
        ledger.sync()?;
        Ok(ledger)
    }

    /// The name of the stream that this ledger is a replica of, if it is one.
    pub fn stream(&self) -> Result<Option<String>> {
        Ok(Settings::read(self.path())?.map(|settings| settings.stream))
    }

    /// Sends the stream the commits that it has lost, creating it again if need be, and gives their
    /// count.
    pub fn restore_stream(&mut self) -> Result<u64> {
        let sent = self.shared.restore_stream(&self.as_local())?;
        self.sync()?;
        Ok(sent)
    }

    /// Makes a replica a ledger of its own, with the commits that it has; [`Ledger::sync`] first to
    /// have them all.
    pub fn leave_cluster(&mut self) -> Result<()> {
        self.shared.leave(self.state.history.log())
    }

    /// Reads all of a replica's stream again, compares it with the log, and says how the replica
    /// stands.
    ///
    /// A ledger that is not a replica gives none.
    pub fn verify_stream(&mut self) -> Result<Option<Replication>> {
        ClusterClient::rewind(self.state.history.log())?;
        self.sync()
    }

    /// How this replica stood when it, or a clone of it, last tried to catch up.
    pub fn replication(&self) -> Option<Replication> {
        self.shared.last_report()
    }

    /// Catches a replica up with its cluster, and says how it stands. A ledger that is not a
    /// replica gives none.
    ///
    /// Opening a ledger and [`Ledger::refresh`] read only its folder. A write catches up by itself.
    pub fn sync(&mut self) -> Result<Option<Replication>> {
        let Some(settings) = self.shared.settings(self.path())? else {
            return Ok(None);
        };
        self.refresh()?;
        let attempt = self.shared.catch_up(&self.as_local(), settings);
        self.refresh()?;
        Ok(Some(self.shared.report(attempt, self.state.history.log())))
    }

    /// Catches up a writer's log if it is a replica's, and then gives its cluster's settings.
    pub(super) fn follow(&self, writer: &mut Writer) -> Result<Option<Settings>> {
        self.shared.follow(&self.as_local(), writer)
    }

    /// Appends a commit through the cluster. It gives false if another writer came first.
    pub(super) fn append_shared(
        &self,
        writer: &mut Writer,
        settings: &Settings,
        message: &Message,
        blocks: &[Block],
    ) -> Result<bool> {
        self.shared
            .append(&self.as_local(), settings, writer, message, blocks)
    }

    fn as_local(&self) -> LocalLedger<'_> {
        LocalLedger {
            log: self.state.history.log(),
            check: commit_check(&self.state.history),
            progress: self.state.progress.as_ref(),
        }
    }
}

/// Checks each arriving commit by reading it as a draft, on a copy of the history that keeps pace
/// with the log.
fn commit_check(history: &History) -> CommitCheck<'_> {
    // Most calls to the cluster bring no commit, so the copy is made only when the first arrives.
    let copy = RefCell::new(None);
    Box::new(move |log, blocks| {
        let mut copy = copy.borrow_mut();
        let history = copy.get_or_insert_with(|| history.clone());
        history.catch_up(log.clone())?;
        let mut draft = Draft::after(history.last_offset());
        for block in blocks {
            draft.push_block(block.clone());
        }
        history
            .with_draft(&draft)?
            .verify_after(history.last_offset())
    })
}
