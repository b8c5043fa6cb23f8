//! `ixl levels`

use index_ledger::{Date, InCurrency, Level, LevelsQuery};

use super::args::Calculating;
use super::sheet::{maybe, number, percent, text};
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
    let columns = [
        text("index", |row: &Level| row.index.clone()),
        text("date", |row: &Level| row.date),
        number("price", |row: &Level| row.price),
        number("total_return", |row: &Level| row.total_return),
        number("net_return", |row: &Level| row.net_return),
        number("divisor", |row: &Level| row.divisor).wide(),
        number("market_cap", |row: &Level| row.market_cap).wide(),
        number("xd", |row: &Level| row.xd).wide(),
        number("dividend_yield", |row: &Level| maybe(row.dividend_yield))
            .brief(|row| maybe(row.dividend_yield.map(percent))),
        number("members", |row: &Level| row.members),
        text("status", |row: &Level| row.status),
        number("revision", |row: &Level| row.revision),
    ];
    context.answer((&ledger, args.calculating.reading.format), &columns, &ledger.levels(&query)?)
}
