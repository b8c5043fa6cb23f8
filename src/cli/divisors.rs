//! `ixl divisors`: lists the changes of an index's divisor.

use index_ledger::{Date, DivisorsQuery};

use super::context::Context;
use super::failure::CommandResult;
use super::options::ViewOptions;

/// List each divisor change and the events behind it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl divisors WORLD
  ixl divisors WORLD --from 2024-06-01 --format csv

A day with several events has a row for each, all with the same two divisors.")]
pub struct Args {
    /// The index's id
    index: String,
    /// The first day to include
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last day to include
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    #[command(flatten)]
    reading: ViewOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let ledger = args.reading.open(context)?;
    let mut query = DivisorsQuery::default();
    query.from = args.from;
    query.to = args.to;
    query.view = args.reading.view();
    let changes = ledger.divisors(&args.index, &query)?;
    context.print_answer(&ledger, args.reading.format(), &changes)
}
