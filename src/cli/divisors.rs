//! `ixl divisors`

use index_ledger::{Date, DivisorsQuery};

use super::args::Calculating;
use super::{Context, Outcome};

/// List each divisor change and the events behind it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl divisors WORLD
  ixl divisors WORLD --from 2024-06-01 --format csv

A day with several events has a row for each, all with the same two divisors.")]
pub struct Args {
    /// The index
    index: String,
    /// The first day
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last day
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    #[command(flatten)]
    calculating: Calculating,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let ledger = args.calculating.reading.open(context)?;
    let mut query = DivisorsQuery::default();
    query.view = args.calculating.view();
    (query.from, query.to) = (args.from, args.to);
    context.answer(
        (&ledger, args.calculating.reading.format),
        &ledger.divisors(&args.index, &query)?,
    )
}
