//! `ixl indices`

use super::args::Calculating;
use super::{Context, Outcome};

/// List the indices, with their latest levels
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ixl indices\n  ixl indices --format json")]
pub struct Args {
    #[command(flatten)]
    calculating: Calculating,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let ledger = args.calculating.reading.open(context)?;
    context.answer(
        (&ledger, args.calculating.reading.format),
        &ledger.indices(args.calculating.view())?,
    )
}
