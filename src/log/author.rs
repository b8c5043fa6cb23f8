//! Who is writing, and the checks on names.

use std::time::Duration;

use super::retries::Retry;
use crate::error::{Error, Result};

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
    /// How long to wait for another writer. The default is as long as it takes.
    pub patience: Option<Duration>,
    pub(crate) retry: Option<Retry>,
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

    pub(crate) fn check(&self) -> Result<()> {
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

pub fn is_same_person(a: &str, b: &str) -> bool {
    let letters = |name: &str| name.split_whitespace().collect::<String>().to_lowercase();
    letters(a) == letters(b)
}

/// The approver's name, if that is somebody other than the actor.
pub fn second_person(approver: &str, actor: &str) -> Result<String> {
    check_name("approver", approver)?;
    if is_same_person(approver, actor) {
        return Err(Error::refused(
            format!("{actor} cannot be both the actor and the approver"),
            "name a second person",
        ));
    }
    Ok(approver.trim().into())
}
