//! `ixl prove`: prints a proof that somebody without the ledger can check.

use std::path::PathBuf;

use index_ledger::{Checkpoint, Date};

use super::checkpoint::CheckpointOptions;
use super::context::Context;
use super::failure::CommandResult;

/// Print a proof that an event or a published level is in the log under a checkpoint
#[derive(clap::Args)]
#[command(
    group(clap::ArgGroup::new("what").required(true).args(["offset", "index", "since"])),
    after_help = "\
Examples:
  ixl prove 70112 --checkpoint june.checkpoint > close.proof
  ixl prove --index WORLD --on 2024-06-24 --checkpoint june.checkpoint > level.proof
  ixl prove --since may.checkpoint --checkpoint june.checkpoint > growth.proof
  ixl verify --proof level.proof --verifier world.pub

Checking a proof needs no ledger."
)]
pub struct Args {
    /// The offset of the event to prove
    offset: Option<u64>,
    /// Prove a published level of this index, in place of an offset
    #[arg(long, requires = "on")]
    index: Option<String>,
    /// The day of the published level to prove
    #[arg(long, value_name = "DATE", requires = "index")]
    on: Option<Date>,
    /// Prove that no commit under this earlier checkpoint has changed, in place of an offset
    #[arg(long, value_name = "FILE")]
    since: Option<PathBuf>,
    #[command(flatten)]
    checkpoint_options: CheckpointOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let (ledger, checkpoint) = args.checkpoint_options.open(context)?;
    let Some(checkpoint) = checkpoint else {
        return Err(context.refuse(
            "a proof needs a checkpoint",
            "name one with --checkpoint, or sign one with --key",
        ));
    };
    let proof = if let (Some(index), Some(date)) = (&args.index, args.on) {
        ledger.prove_level(index, date, &checkpoint)?
    } else if let Some(earlier) = &args.since {
        ledger.prove_consistency(&Checkpoint::read(earlier)?, &checkpoint)?
    } else {
        // clap requires one of the three, so this is the offset.
        ledger.prove(args.offset.unwrap_or(0), &checkpoint)?
    };
    context.print_verbatim(&proof)
}
