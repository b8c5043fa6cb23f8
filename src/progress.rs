//! Reports on long work, for a progress bar or a log.

/// Is told how long work is getting on. Every method does nothing by default.
pub trait Progress: Send + Sync {
    /// A task of `total` steps begins, and the one before it is over.
    fn begin(&self, _task: &str, _total: u64) {}
    /// Some more of its steps are done.
    fn advance(&self, _steps: u64) {}
    /// Something happened that the operator should hear of at once, such as a wait for another
    /// writer.
    fn note(&self, _message: &str) {}
}

pub struct Silent;

impl Progress for Silent {}
