//! `ixl indices`: lists every index, sub-indices included.

use super::context::Context;
use super::failure::CommandResult;
use super::options::ViewOptions;

/// List the indices, with their latest levels
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ixl indices\n  ixl indices --format json")]
pub struct Args {
    #[command(flatten)]
    reading: ViewOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let ledger = args.reading.open(context)?;
    let indices = ledger.indices(args.reading.view())?;
    context.print_answer(&ledger, args.reading.format(), &indices)
}
