//! `ixl checkpoint`

use std::path::PathBuf;

use index_ledger::{AsKnown, Checkpoint, Ledger, SigningKey};

use super::{Context, Outcome};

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

/// The checkpoint that a proof or a bundle goes under.
#[derive(clap::Args)]
pub struct Under {
    /// The checkpoint to go under
    #[arg(long, value_name = "FILE", conflicts_with = "key")]
    checkpoint: Option<PathBuf>,
    /// Or the private key, to sign a new one
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    /// Use the ledger as it was after this commit, or at this time
    #[arg(long, value_name = "COMMIT|TIMESTAMP")]
    as_known: Option<AsKnown>,
}

impl Under {
    pub fn open(&self, context: &Context<'_>) -> Outcome<(Ledger, Option<Checkpoint>)> {
        let ledger = context.open_as(self.as_known)?;
        let checkpoint = match &self.key {
            Some(key) => Some(ledger.checkpoint(&SigningKey::read(key)?)?),
            None => self.checkpoint.as_ref().map(Checkpoint::read).transpose()?,
        };
        context.console.clear();
        Ok((ledger, checkpoint))
    }
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let (_, signed) = Under {
        checkpoint: None,
        key: Some(args.key.clone()),
        as_known: args.as_known,
    }
    .open(context)?;
    Ok(signed
        .iter()
        .try_for_each(|checkpoint| write!(context.out, "{checkpoint}"))?)
}
