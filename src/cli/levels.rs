//! `ixl levels`: prints the levels of some indices over some days.

use index_ledger::{Date, InCurrency, LevelsQuery};

use super::context::Context;
use super::failure::CommandResult;
use super::options::ViewOptions;

/// Print price, total return and net return levels
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl levels WORLD --from 2024-03-01
  ixl levels WORLD WORLD/country=GB --currency EUR --format csv
  ixl levels WORLD --as-known 3

CSV and JSON also have the divisor, the market cap and xd, which is the day's dividends in index points.")]
pub struct Args {
    /// The ids of the indices [default: all]
    #[arg(value_name = "INDEX")]
    indices: Vec<String>,
    /// The first day to include
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last day to include
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// Give the levels in this currency, or `local` to leave the moves of exchange rates out
    #[arg(long, value_name = "CODE|local")]
    currency: Option<InCurrency>,
    #[command(flatten)]
    reading: ViewOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let ledger = args.reading.open(context)?;
    let mut query = LevelsQuery::default();
    query.indices = args.indices.clone();
    query.from = args.from;
    query.to = args.to;
    query.currency = args.currency.unwrap_or_default();
    query.view = args.reading.view();
    let levels = ledger.levels(&query)?;
    context.print_answer(&ledger, args.reading.format(), &levels)
}
