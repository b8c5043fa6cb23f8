//! Who is writing, and why.
//!
//! A name is only a claim: the log records it and does not authenticate it.

use std::time::Duration;

use super::retries::RetryKey;
use crate::error::{Error, Result};

/// Room for any name or email address. Every header stays in memory while a ledger is open, so its
/// texts are bounded.
const MAX_NAME_BYTES: usize = 200;

/// Room for a few pages, and bounded because the reason is in the header too.
const MAX_REASON_BYTES: usize = 10_000;

/// Who is writing, and why.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Author {
    /// The person or system that answers for the commit.
    pub actor: String,
    /// Why the commit is made. It may be empty where the rules ask for none.
    pub reason: String,
    /// Write only if this is still the last commit's number.
    pub expect_head: Option<u64>,
    /// How long to wait for another writer. The default is as long as it takes.
    pub patience: Option<Duration>,
    /// The key that makes the write safe to send again, if [`Author::once`] gave one.
    pub(crate) retry: Option<RetryKey>,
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

    /// This author with a key that makes a write safe to send again. `content` identifies what is
    /// being asked.
    ///
    /// If the actor has used the key before, the write does nothing and gives its first answer, and
    /// the ledger is left as it stood then until it is refreshed. If that was for other content, it
    /// fails with [`Error::KeyReused`].
    pub fn once(self, key: impl Into<String>, content: &[u8]) -> Self {
        Self {
            retry: Some(RetryKey::new(key.into(), content)),
            ..self
        }
    }

    /// Refuses a name, a key or a reason that a header should not hold.
    pub(crate) fn check(&self) -> Result<()> {
        check_name("actor", &self.actor)?;
        if let Some(retry) = &self.retry {
            retry.check()?;
        }
        if self.reason.len() > MAX_REASON_BYTES {
            return Err(Error::refused(
                format!("the reason is over {MAX_REASON_BYTES} bytes"),
                "shorten it",
            ));
        }
        Ok(())
    }
}

/// `role` is "actor" or "approver", which are also the names of the flags. A control character in a
/// name could fake a line of `ixl log`.
pub(super) fn check_name(role: &str, name: &str) -> Result<()> {
    if name.trim().is_empty() || name.len() > MAX_NAME_BYTES || name.chars().any(char::is_control) {
        let cause =
            format!("the {role} must be a name of 1 to {MAX_NAME_BYTES} bytes, on one line");
        return Err(Error::refused(cause, format!("give one with --{role}")));
    }
    Ok(())
}
