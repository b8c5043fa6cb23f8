//! `ixl levels`

use index_ledger::{Date, InCurrency, LevelsQuery};

use super::args::Calculating;
use super::{Context, Outcome};

/// Print price, total return and net return levels
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl levels WORLD --from 2024-03-01
  ixl levels WORLD WORLD/country=GB --currency EUR --format csv
  ixl levels WORLD --as-known 3

CSV and JSON also have the divisor, the market cap and xd.")]
pub struct Args {
    /// The indices [default: all]
    #[arg(value_name = "INDEX")]
    indices: Vec<String>,
    /// The first day
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last day
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// Another currency, or `local` to leave the moves of exchange rates out
    #[arg(long, value_name = "CODE|local")]
    currency: Option<InCurrency>,
    #[command(flatten)]
    calculating: Calculating,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let ledger = args.calculating.reading.open(context)?;
    let mut query = LevelsQuery::default();
    query.view = args.calculating.view();
    (query.indices, query.from, query.to) = (args.indices.clone(), args.from, args.to);
    query.currency = args.currency.unwrap_or_default();
    context.answer(
        (&ledger, args.calculating.reading.format),
        &ledger.levels(&query)?,
    )
}
