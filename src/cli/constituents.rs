//! `ixl constituents`

use index_ledger::{Constituent, ConstituentsQuery, Date};

use super::args::Calculating;
use super::sheet::{amount, maybe, number, percent, text};
use super::{Context, Outcome};

/// List an index's members and their weights
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl constituents WORLD
  ixl constituents WORLD --on 2024-03-18 --open --format csv")]
pub struct Args {
    /// The index
    index: String,
    /// The day [default: the last with closes]
    #[arg(long, value_name = "DATE")]
    on: Option<Date>,
    /// At the open: after the day's events, at the adjusted previous closes. The day may be the next one
    #[arg(long)]
    open: bool,
    #[command(flatten)]
    calculating: Calculating,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let ledger = args.calculating.reading.open(context)?;
    let mut query = ConstituentsQuery::default();
    query.view = args.calculating.view();
    (query.on, query.open) = (args.on, args.open);
    let columns = [
        text("security", |row: &Constituent| row.security.clone()),
        text("name", |row: &Constituent| maybe(row.name.as_ref())),
        text("currency", |row: &Constituent| row.currency.clone()),
        number("price", |row: &Constituent| row.price).brief(|row| format!("{:.4}", row.price)),
        number("shares", |row: &Constituent| row.shares).brief(|row| amount(row.shares)),
        number("investability", |row: &Constituent| row.investability)
            .brief(|row| format!("{:.4}", row.investability)),
        number("market_cap", |row: &Constituent| row.market_cap).brief(|row| amount(row.market_cap)),
        number("weight", |row: &Constituent| row.weight).brief(|row| percent(row.weight)),
        number("quote_lot", |row: &Constituent| row.quote_lot).wide(),
        text("country", |row: &Constituent| maybe(row.country.as_ref())).wide(),
        text("price_date", |row: &Constituent| maybe(row.price_date)),
        text("date", |row: &Constituent| row.date).wide(),
    ];
    context.answer(
        (&ledger, args.calculating.reading.format),
        &columns,
        &ledger.constituents(&args.index, &query)?,
    )
}
