//! What every write has in common: take the lock, catch up, draft, and commit.
//!
//! The draft is made under the lock and on the newest commit, so whatever was checked while making
//! it still holds when it is appended.

use std::time::{Duration, Instant};

use super::handle::Ledger;
use crate::cluster::Settings;
use crate::error::{Error, Result};
use crate::history::Draft;
use crate::log::{Author, FirstUse, Message, RetryKey, Writer};
use crate::projection::AsKnown;

/// How long a replica goes on trying while others come first, unless its author says otherwise.
/// It is long enough for a large import to be drafted several times.
const RACE_TIME: Duration = Duration::from_secs(120);
/// The longest pause between two such tries, which is a few times what a small commit takes.
const MAX_PAUSE_MILLIS: u64 = 20;

/// One write, from taking the lock to its commit. Dropping it releases the lock.
pub(super) struct WriteTransaction {
    /// The actor, reason and sources that the commit will record.
    pub message: Message,
    target: Target,
}

/// What becomes of a transaction's draft.
enum Target {
    /// It is appended to the log, through the cluster if the ledger is a replica.
    Log {
        writer: Box<Writer>,
        cluster: Option<Settings>,
        retry: Option<RetryKey>,
    },
    /// It is dropped, because the same request has already made a commit. `after` is the ledger
    /// just after that.
    AlreadyCommitted { after: Box<Ledger> },
    /// It is dropped, because this is a dry run or repeats a request that had nothing to commit.
    Nowhere,
}

impl Ledger {
    /// Does a write. If a writer on another replica comes first, all of `work` is done again on
    /// the new head.
    pub(super) fn write<T>(
        &mut self,
        author: &Author,
        dry_run: bool,
        mut work: impl FnMut(&mut Self, WriteTransaction) -> Result<T>,
    ) -> Result<T> {
        let start = Instant::now();
        let mut races_lost = 0;
        loop {
            let transaction = self.begin(author, dry_run)?;
            let outcome = work(self, transaction);
            if !matches!(outcome, Err(Error::HeadMoved { .. })) {
                return outcome;
            }
            if start.elapsed() > author.patience.unwrap_or(RACE_TIME) {
                return Err(Error::Busy);
            }
            // The pause is random, since two writers that keep in step would collide every time.
            races_lost += 1;
            let pause = fastrand::u64(..=races_lost.min(MAX_PAUSE_MILLIS));
            std::thread::sleep(Duration::from_millis(pause));
        }
    }

    fn begin(&mut self, author: &Author, dry_run: bool) -> Result<WriteTransaction> {
        author.check()?;
        let mut message = Message {
            actor: author.actor.trim().into(),
            reason: author.reason.trim().into(),
            ..Message::default()
        };
        if dry_run {
            self.refresh()?;
            self.check_head(author)?;
            return Ok(WriteTransaction {
                message,
                target: Target::Nowhere,
            });
        }
        if self.bundle.is_some() {
            return Err(Error::refused(
                "a bundle cannot be written to",
                "make a ledger of it with `ixl init --from`",
            ));
        }

        let on_waiting = || self.state.progress.note("waiting for another writer");
        let mut writer = Writer::open(
            self.state.history.log().clone(),
            author.patience,
            &on_waiting,
        )?;
        let cluster = self.follow(&mut writer)?;
        self.state.catch_up(writer.log().clone())?;

        let retry = author.retry.clone();
        if let Some(retry) = &retry {
            message.retry_label = retry.label();
            if let Some(first_use) = retry.first_use(writer.log(), &message.actor)? {
                drop(writer);
                let target = self.go_back_to_repeat(first_use)?;
                return Ok(WriteTransaction { message, target });
            }
        }
        self.check_head(author)?;
        Ok(WriteTransaction {
            message,
            target: Target::Log {
                writer: Box::new(writer),
                cluster,
                retry,
            },
        })
    }

    /// Moves this ledger back to where it stood when a request was first made. The same work on the
    /// same log gives the same answer, so no answer has to be stored.
    fn go_back_to_repeat(&mut self, first_use: FirstUse) -> Result<Target> {
        let FirstUse {
            head_before,
            has_committed,
        } = first_use;
        let target = if has_committed {
            Target::AlreadyCommitted {
                after: Box::new(self.as_known(AsKnown::Commit(head_before + 1))?),
            }
        } else {
            Target::Nowhere
        };
        *self = self.as_known(AsKnown::Commit(head_before))?;
        Ok(target)
    }

    fn check_head(&self, author: &Author) -> Result<()> {
        let actual = self.state.history.log().head();
        if let Some(expected) = author.expect_head
            && expected != actual
        {
            return Err(Error::HeadMoved { expected, actual });
        }
        Ok(())
    }

    /// Appends the draft and gives the commit's number, unless it is empty or this is a dry run.
    pub(super) fn commit(
        &mut self,
        transaction: WriteTransaction,
        draft: &Draft,
    ) -> Result<Option<u64>> {
        let WriteTransaction {
            mut message,
            target,
        } = transaction;
        message.format = self.state.history.header_format_for(draft);
        match target {
            Target::Nowhere => Ok(None),
            Target::AlreadyCommitted { after } => {
                *self = *after;
                Ok(Some(self.state.history.log().head()))
            }
            Target::Log { writer, retry, .. } if draft.blocks().is_empty() => {
                // No commit will carry the key, but a repeat must still do nothing.
                if let Some(retry) = retry {
                    retry.record_without_commit(writer.log(), &message.actor)?;
                }
                Ok(None)
            }
            Target::Log {
                writer, cluster, ..
            } => self.append(*writer, cluster, &message, draft).map(Some),
        }
    }

    fn append(
        &mut self,
        mut writer: Writer,
        cluster: Option<Settings>,
        message: &Message,
        draft: &Draft,
    ) -> Result<u64> {
        let number = writer.log().head() + 1;
        let Some(cluster) = cluster else {
            let log = writer.append(message, draft.blocks(), &|note| {
                self.state.progress.note(&note);
            })?;
            self.state.catch_up(log)?;
            return Ok(number);
        };
        let has_won = self.append_shared(&mut writer, &cluster, message, draft.blocks())?;
        // The answer is stamped with its own commit, whatever has come since.
        self.state.catch_up(writer.log().as_of(number))?;
        if !has_won {
            return Err(Error::HeadMoved {
                expected: number - 1,
                actual: writer.log().head(),
            });
        }
        Ok(number)
    }
}
