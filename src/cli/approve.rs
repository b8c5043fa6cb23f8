//! `ixl approve`

use super::args::Writing;
use super::{Context, Outcome, decide};

/// Approve somebody else's proposal, and so decide its cases
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl approve 12 --actor committee")]
pub struct Args {
    /// A case that the proposal covers
    case: u64,
    #[command(flatten)]
    writing: Writing,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let mut ledger = context.open_to_write()?;
    let decided = ledger.approve(args.case, &args.writing.author())?;
    decide::print(context, &ledger, &args.writing, &decided)
}
