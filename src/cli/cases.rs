//! `ixl cases`

use super::args::Reading;
use super::{Context, Outcome};

/// List the cases that late facts have opened
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ixl cases\n  ixl cases --open --format json")]
pub struct Args {
    /// Only those that wait for a decision
    #[arg(long)]
    open: bool,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let ledger = args.reading.open(context)?;
    let mut cases = ledger.cases()?;
    cases.rows.retain(|case| !args.open || case.is_open());
    context.answer((&ledger, args.reading.format), &cases)
}
