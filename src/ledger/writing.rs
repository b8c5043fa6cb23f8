//! What every write has in common: its author, the lock and the commit.

use std::time::{Duration, Instant};

use super::retries::Retry;
use super::{AsKnown, Error, Ledger, Result};
use crate::cluster::Settings;
use crate::history::Draft;
use crate::log::{Message, Writer};

const MAX_ACTOR_BYTES: usize = 200;
const MAX_REASON_BYTES: usize = 10_000;
/// How long a replica goes on trying while others come first, unless its author says otherwise.
const RACE_TIME: Duration = Duration::from_secs(120);

/// Who is writing, and why.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Author {
    /// The person or system that answers for the commit.
    pub actor: String,
    /// Why; may be empty where the rules ask for none.
    pub reason: String,
    /// Write only if this is still the last commit's number.
    pub expect_head: Option<u64>,
    /// How long to wait for another writer. The default is as long as it takes.
    pub patience: Option<Duration>,
    retry: Option<Retry>,
}

impl Author {
    /// An author who gives no reason.
    pub fn new(actor: impl Into<String>) -> Self {
        Self {
            actor: actor.into(),
            reason: String::new(),
            expect_head: None,
            patience: None,
            retry: None,
        }
    }

    /// This author with a reason.
    pub fn because(self, reason: impl Into<String>) -> Self {
        Self {
            reason: reason.into(),
            ..self
        }
    }

    /// This author with a key that makes a write safe to send again. `content` identifies what is being asked.
    ///
    /// If the actor has used the key before, the write does nothing and gives its first answer, and the ledger is left
    /// as it stood then until it is refreshed. If that was for other content, it fails with [`Error::KeyReused`].
    pub fn once(self, key: impl Into<String>, content: &[u8]) -> Self {
        Self {
            retry: Some(Retry::new(key.into(), content)),
            ..self
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        check_name("actor", &self.actor)?;
        self.retry.iter().try_for_each(Retry::check)?;
        if self.reason.len() > MAX_REASON_BYTES {
            return Err(Error::refused(
                format!("the reason is over {MAX_REASON_BYTES} bytes"),
                "shorten it",
            ));
        }
        Ok(())
    }
}

fn check_name(role: &str, name: &str) -> Result<()> {
    if name.trim().is_empty() || name.len() > MAX_ACTOR_BYTES || name.chars().any(char::is_control)
    {
        let cause =
            format!("the {role} must be a name of 1 to {MAX_ACTOR_BYTES} bytes, on one line");
        return Err(Error::refused(cause, format!("give one with --{role}")));
    }
    Ok(())
}

pub(super) fn is_same_person(a: &str, b: &str) -> bool {
    let letters = |name: &str| name.split_whitespace().collect::<String>().to_lowercase();
    letters(a) == letters(b)
}

/// The approver's name, if that is somebody other than the actor.
pub(super) fn second_person(approver: &str, actor: &str) -> Result<String> {
    check_name("approver", approver)?;
    if is_same_person(approver, actor) {
        return Err(Error::refused(
            format!("{actor} cannot be both the actor and the approver"),
            "name a second person",
        ));
    }
    Ok(approver.trim().into())
}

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
            let waiting = || self.progress.note("waiting for another writer");
            let mut opened = Writer::open(self.history.log().clone(), author.patience, &waiting)?;
            cluster = self.follow(&mut opened)?;
            self.catch_up(opened.log().clone())?;
            writer = Some(opened);
        }
        let (actor, reason) = (author.actor.trim().to_owned(), author.reason.trim().into());
        let retry = author.retry.clone().filter(|_| !dry_run);
        let first = retry
            .as_ref()
            .map(|retry| retry.first_use(self.history.log(), &actor))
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
        let actual = self.history.log().head();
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
            return Ok(Some(self.history.log().head()));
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
            self.catch_up(writer.log().cut(number))?;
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
            self.progress.note(&note)
        })?;
        self.catch_up(log)?;
        Ok(Some(number))
    }
}
