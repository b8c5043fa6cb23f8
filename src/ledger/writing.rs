//! What every write has in common: its author, the lock and the commit.

use super::{Error, Ledger, Result};
use crate::history::Draft;
use crate::log::{Message, Writer};

const MAX_ACTOR_BYTES: usize = 200;
const MAX_REASON_BYTES: usize = 10_000;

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
}

impl Author {
    /// An author who gives no reason.
    pub fn new(actor: impl Into<String>) -> Self {
        Self { actor: actor.into(), reason: String::new(), expect_head: None }
    }

    /// This author with a reason.
    pub fn because(self, reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), ..self }
    }

    fn check(&self) -> Result<()> {
        check_name("actor", &self.actor)?;
        if self.reason.len() > MAX_REASON_BYTES {
            return Err(Error::refused(format!("the reason is over {MAX_REASON_BYTES} bytes"), "shorten it"));
        }
        Ok(())
    }
}

fn check_name(role: &str, name: &str) -> Result<()> {
    if name.trim().is_empty() || name.len() > MAX_ACTOR_BYTES || name.chars().any(char::is_control) {
        let cause = format!("the {role} must be a name of 1 to {MAX_ACTOR_BYTES} bytes, on one line");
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
pub(super) struct Pen {
    writer: Option<Writer>,
    pub message: Message,
}

impl Ledger {
    /// Takes the lock and catches up, so that what is then validated still holds at the commit.
    pub(super) fn begin(&mut self, author: &Author, dry_run: bool) -> Result<Pen> {
        author.check()?;
        if self.bundle.is_some() && !dry_run {
            return Err(Error::refused(
                "a bundle cannot be written to",
                "make a ledger of it with `ixl init --from`",
            ));
        }
        let mut writer = None;
        if dry_run {
            self.refresh()?;
        } else {
            let waiting = || self.progress.note("waiting for another writer");
            let opened = Writer::open(self.history.log().clone(), &waiting)?;
            self.catch_up(opened.log().clone())?;
            writer = Some(opened);
        }
        let actual = self.history.log().head();
        if let Some(expected) = author.expect_head.filter(|&expected| expected != actual) {
            return Err(Error::HeadMoved { expected, actual });
        }
        let (actor, reason) = (author.actor.trim().into(), author.reason.trim().into());
        Ok(Pen { writer, message: Message { actor, reason, key: String::new(), sources: Vec::new() } })
    }

    /// Appends the draft and gives the commit's number, unless it is empty or this is a dry run.
    pub(super) fn commit(&mut self, pen: Pen, draft: &Draft) -> Result<Option<u64>> {
        let Some(writer) = pen.writer.filter(|_| !draft.blocks().is_empty()) else { return Ok(None) };
        let number = writer.log().head() + 1;
        let log = writer.append(&pen.message, draft.blocks(), &|note| self.progress.note(&note))?;
        self.catch_up(log)?;
        Ok(Some(number))
    }
}
