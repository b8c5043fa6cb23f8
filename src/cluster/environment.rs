//! Secrets come from the environment, so that none has to be kept in the ledger's folder.

/// An environment variable's value. An empty one counts as not set, which is how a script usually
/// turns one off.
pub fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}
