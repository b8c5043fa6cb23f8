//! What every write has in common: its author, the lock and the commit.

use std::time::{Duration, Instant};

use super::handle::Ledger;
use crate::cluster::Settings;
use crate::error::{Error, Result};
use crate::history::Draft;
use crate::log::{Author, Retry};
use crate::log::{Message, Writer};
use crate::projection::AsKnown;

/// How long a replica goes on trying while others come first, unless its author says otherwise.
const RACE_TIME: Duration = Duration::from_secs(120);

/// The right to append one commit, or for a dry run only to work it out.
pub(super) struct WriteTransaction {
    writer: Option<Writer>,
    /// For a replica, its cluster.
    cluster: Option<Settings>,
    retry: Option<Retry>,
    /// If this repeats a write that made a commit, the ledger just after that.
    repeats: Option<Ledger>,
    pub message: Message,
}

impl Ledger {
    /// Does a write. If a writer on another replica comes first, all of it is done again on the new head.
    pub(super) fn write<T>(
        &mut self,
        author: &Author,
        dry_run: bool,
        mut work: impl FnMut(&mut Self, WriteTransaction) -> Result<T>,
    ) -> Result<T> {
        let (start, mut losses) = (Instant::now(), 0);
        loop {
            let transaction = self.begin(author, dry_run)?;
            match work(self, transaction) {
                Err(Error::HeadMoved { .. })
                    if start.elapsed() > author.patience.unwrap_or(RACE_TIME) =>
                {
                    return Err(Error::Busy);
                }
                Err(Error::HeadMoved { .. }) => losses += 1,
                outcome => return outcome,
            }
            // Two writers that keep in step would collide every time.
            std::thread::sleep(Duration::from_millis(fastrand::u64(..=losses.min(20))));
        }
    }

    /// Takes the lock and catches up, so that what is then validated still holds at the commit.
    fn begin(&mut self, author: &Author, dry_run: bool) -> Result<WriteTransaction> {
        author.check()?;
        if self.bundle.is_some() && !dry_run {
            return Err(Error::refused(
                "a bundle cannot be written to",
                "make a ledger of it with `ixl init --from`",
            ));
        }
        let (mut writer, mut cluster) = (None, None);
        if dry_run {
            self.refresh()?;
        } else {
            let waiting = || self.state.progress.note("waiting for another writer");
            let mut opened =
                Writer::open(self.state.history.log().clone(), author.patience, &waiting)?;
            cluster = self.follow(&mut opened)?;
            self.state.catch_up(opened.log().clone())?;
            writer = Some(opened);
        }
        let (actor, reason) = (author.actor.trim().to_owned(), author.reason.trim().into());
        let retry = author.retry.clone().filter(|_| !dry_run);
        let first = retry
            .as_ref()
            .map(|retry| retry.first_use(self.state.history.log(), &actor))
            .transpose()?
            .flatten();
        let mut repeats = None;
        if let Some((before, committed)) = first {
            // The same work on the same log gives the same answer, so no answer has to be stored.
            writer = None;
            repeats = committed
                .then(|| self.as_known(AsKnown::Commit(before + 1)))
                .transpose()?;
            *self = self.as_known(AsKnown::Commit(before))?;
        }
        let actual = self.state.history.log().head();
        if let Some(expected) = author
            .expect_head
            .filter(|&expected| expected != actual && first.is_none())
        {
            return Err(Error::HeadMoved { expected, actual });
        }
        let key = retry.as_ref().map(Retry::label).unwrap_or_default();
        Ok(WriteTransaction {
            writer,
            cluster,
            retry,
            repeats,
            message: Message {
                actor,
                reason,
                key,
                sources: Vec::new(),
            },
        })
    }

    /// Appends the draft and gives the commit's number, unless it is empty or this is a dry run.
    pub(super) fn commit(
        &mut self,
        transaction: WriteTransaction,
        draft: &Draft,
    ) -> Result<Option<u64>> {
        if let Some(after) = transaction.repeats {
            *self = after;
            return Ok(Some(self.state.history.log().head()));
        }
        let Some(mut writer) = transaction.writer else {
            return Ok(None);
        };
        if draft.blocks().is_empty() {
            transaction
                .retry
                .iter()
                .try_for_each(|retry| retry.spend(writer.log(), &transaction.message.actor))?;
            return Ok(None);
        }
        let number = writer.log().head() + 1;
        if let Some(cluster) = transaction.cluster {
            let has_won =
                self.append_shared(&mut writer, cluster, &transaction.message, draft.blocks())?;
            // An answer is stamped with its own commit, whatever has come since.
            self.state.catch_up(writer.log().cut(number))?;
            return if has_won {
                Ok(Some(number))
            } else {
                Err(Error::HeadMoved {
                    expected: number - 1,
                    actual: writer.log().head(),
                })
            };
        }
        let log = writer.append(&transaction.message, draft.blocks(), &|note| {
            self.state.progress.note(&note)
        })?;
        self.state.catch_up(log)?;
        Ok(Some(number))
    }
}
