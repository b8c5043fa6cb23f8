//! What every command is given: a way to open the ledger, and the two output streams.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use index_ledger::{AsKnown, Ledger, Problem};

use super::console::Console;
use super::failure::{CommandResult, Failure};
use super::replica;
use crate::table::printable;

/// The surroundings of a running command.
pub struct Context<'a> {
    /// The ledger's folder or bundle, if the user named one.
    pub named_ledger: Option<PathBuf>,
    /// Standard output. It is buffered, so flush it before a message that must come after it.
    pub out: &'a mut dyn Write,
    /// Standard error.
    pub console: Arc<Console>,
}

impl Context<'_> {
    /// The ledger that the user named, or else `./ledger`.
    pub fn ledger_path(&self) -> PathBuf {
        self.named_ledger.clone().unwrap_or_else(|| "ledger".into())
    }

    /// Opens the ledger to read it. A replica first catches up, or warns that it could not.
    pub fn open(&self) -> CommandResult<Ledger> {
        let mut ledger = self.open_to_write()?;
        let warning = replica::catch_up(&mut ledger)?;
        self.console.warnings(warning.as_slice());
        Ok(ledger)
    }

    /// Opens the ledger without asking a cluster for news, since a write catches up by itself.
    pub fn open_to_write(&self) -> CommandResult<Ledger> {
        let ledger = Ledger::open(self.ledger_path())?;
        Ok(ledger.with_progress(self.console.clone()))
    }

    /// Opens the ledger for a write, or for a dry run of one, which only reads.
    pub fn open_to_write_unless(&self, dry_run: bool) -> CommandResult<Ledger> {
        if dry_run {
            self.open()
        } else {
            self.open_to_write()
        }
    }

    /// Opens the ledger to read it as it was at a commit or a time, or with `None` as it is now.
    pub fn open_as_known(&self, when: Option<AsKnown>) -> CommandResult<Ledger> {
        let ledger = self.open()?;
        match when {
            Some(when) => Ok(ledger.as_known(when)?),
            None => Ok(ledger),
        }
    }

    /// Prints a line for people, with any control characters made visible.
    pub fn line(&mut self, text: &str) -> CommandResult {
        self.console.clear_progress();
        Ok(writeln!(self.out, "{}", printable(text))?)
    }

    /// Prints a whole document byte for byte, since somebody may hash or verify it.
    pub fn print_verbatim(&mut self, document: &str) -> CommandResult {
        self.console.clear_progress();
        Ok(self.out.write_all(document.as_bytes())?)
    }

    /// Prints warnings after the data that they are about, even if the data could not be written.
    pub fn warn(&mut self, warnings: &[Problem]) -> CommandResult {
        let flushed = self.out.flush();
        self.console.warnings(warnings);
        Ok(flushed?)
    }

    /// Reports a refusal that the command line itself makes, and gives the failure to return.
    pub fn refuse(&self, cause: &str, hint: &str) -> Failure {
        self.console.error(cause, Some(hint));
        Failure::Reported
    }

    /// Ends a command that reports on the ledger's health with the health of its replica, if any.
    pub fn check_replica(&mut self, ledger: &Ledger) -> CommandResult {
        replica::check(ledger, self.out, &self.console)
    }
}
