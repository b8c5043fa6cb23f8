//! The ways in which a command can fail.

use std::io;

use index_ledger::Error;

/// Why a command does not exit 0.
pub enum Failure {
    /// The library refused, or found damage. Nothing has been printed about it yet.
    Ledger(Error),
    /// Standard output could not be written.
    Output(io::Error),
    /// The command refused or found differences, and has said so itself.
    Reported,
    /// This replica and its stream hold different commits, and the command has said so.
    Diverged,
}

pub type CommandResult<T = ()> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Ledger(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}
