//! `ixl approve`: gives the second person's consent to a proposed decision.

use super::context::Context;
use super::decide;
use super::failure::CommandResult;
use super::options::WriteOptions;

/// Approve somebody else's proposal, and so decide its cases
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl approve 12 --actor committee")]
pub struct Args {
    /// A case that the proposal covers
    case: u64,
    #[command(flatten)]
    writing: WriteOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let mut ledger = context.open_to_write()?;
    let decided = ledger.approve(args.case, &args.writing.author())?;
    decide::print(context, &ledger, &args.writing, &decided)
}
