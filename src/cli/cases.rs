//! `ixl cases`: lists the cases that late facts have opened.

use index_ledger::CaseInfo;

use super::context::Context;
use super::failure::CommandResult;
use super::options::ReadOptions;

/// List the cases that late facts have opened
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ixl cases\n  ixl cases --open --format json")]
pub struct Args {
    /// List only the cases that wait for a decision
    #[arg(long)]
    open: bool,
    #[command(flatten)]
    reading: ReadOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let ledger = args.reading.open(context)?;
    let mut cases = ledger.cases()?;
    if args.open {
        cases.rows.retain(CaseInfo::is_open);
    }
    context.print_answer(&ledger, args.reading.format, &cases)
}
