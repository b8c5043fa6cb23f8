//! `ixl bundle`: writes the whole ledger as one file, for an auditor or as a backup.

use std::path::PathBuf;

use index_ledger::BundleOptions;

use super::checkpoint::CheckpointOptions;
use super::context::Context;
use super::failure::CommandResult;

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
    /// The file to write, which must not exist yet
    file: PathBuf,
    /// Also carry the chains of ticks of the published days
    #[arg(long)]
    ticks: bool,
    #[command(flatten)]
    checkpoint_options: CheckpointOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let (ledger, checkpoint) = args.checkpoint_options.open(context)?;
    let mut options = BundleOptions::default();
    options.ticks = args.ticks;
    let bundled = ledger.bundle_with(&args.file, checkpoint.as_ref(), &options)?;
    let head = bundled.position.commit;
    let remark = match checkpoint {
        Some(_) => "with their checkpoint",
        None => "with no checkpoint, so only as a backup",
    };
    let file = args.file.display();
    context.line(&format!(
        "Bundled the commits up to {head} in {file}, {remark}."
    ))?;
    if args.ticks {
        context.line(&format!("Chains of ticks carried: {}.", bundled.chains))?;
    }
    context.warn(&bundled.warnings)
}
