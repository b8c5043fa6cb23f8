//! `ixl checkpoint`, and the options by which other commands choose a checkpoint.

use std::path::PathBuf;

use index_ledger::{AsKnown, Checkpoint, Ledger, SigningKey};

use super::context::Context;
use super::failure::CommandResult;

/// Verify the log, and print a signed statement of its commits
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  ixl checkpoint --key world.key > 2024-06-24.checkpoint

A checkpoint protects only once somebody other than the operator has a copy.")]
pub struct Args {
    /// The private key, from `ixl keygen`
    #[arg(long, value_name = "FILE")]
    key: PathBuf,
    /// Cover the commits up to this one, or up to this time
    #[arg(long, value_name = "COMMIT|TIMESTAMP")]
    as_known: Option<AsKnown>,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let ledger = context.open_as_known(args.as_known)?;
    let checkpoint = ledger.checkpoint(&SigningKey::read(&args.key)?)?;
    context.print_verbatim(&checkpoint.to_string())
}

/// The options that choose the checkpoint for a proof or a bundle.
#[derive(clap::Args)]
pub struct CheckpointOptions {
    /// The checkpoint that vouches for the commits
    #[arg(long, value_name = "FILE", conflicts_with = "key")]
    checkpoint: Option<PathBuf>,
    /// A private key to sign a new checkpoint with, in place of --checkpoint
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    /// Use the ledger as it was after this commit, or at this time
    #[arg(long, value_name = "COMMIT|TIMESTAMP")]
    as_known: Option<AsKnown>,
}

impl CheckpointOptions {
    /// Opens the ledger, and signs or reads the checkpoint if either was asked for.
    pub fn open(&self, context: &Context<'_>) -> CommandResult<(Ledger, Option<Checkpoint>)> {
        let ledger = context.open_as_known(self.as_known)?;
        let checkpoint = match &self.key {
            Some(key) => Some(ledger.checkpoint(&SigningKey::read(key)?)?),
            None => self.checkpoint.as_ref().map(Checkpoint::read).transpose()?,
        };
        context.console.clear_progress();
        Ok((ledger, checkpoint))
    }
}
