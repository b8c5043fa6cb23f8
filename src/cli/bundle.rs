//! `ixl bundle`

use std::path::PathBuf;

use super::checkpoint::Under;
use super::{Context, Outcome};

/// Write the log, its checkpoint and its kept sources as one file
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl bundle june.ixl --checkpoint june.checkpoint
  ixl verify june.ixl --verifier world.pub
  ixl audit june.ixl
  ixl --ledger restored init --from june.ixl

Every command that only reads takes a bundle as its --ledger.")]
pub struct Args {
    /// A new file
    file: PathBuf,
    #[command(flatten)]
    under: Under,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let (ledger, checkpoint) = args.under.open(context)?;
    let end = ledger.bundle(&args.file, checkpoint.as_ref())?;
    let with = if checkpoint.is_some() {
        "with their checkpoint"
    } else {
        "with no checkpoint, so only as a backup"
    };
    context.line(&format!(
        "Bundled the commits up to {} in {}, {with}.",
        end.commit,
        args.file.display()
    ))
}
