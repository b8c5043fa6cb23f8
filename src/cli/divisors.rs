//! `ixl divisors`

use index_ledger::{Date, DivisorChange, DivisorsQuery};

use super::args::Calculating;
use super::sheet::{amount, maybe, number, text};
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
    let columns = [
        text("date", |row: &DivisorChange| row.date),
        number("old_divisor", |row: &DivisorChange| row.old_divisor),
        number("new_divisor", |row: &DivisorChange| row.new_divisor),
        text("security", |row: &DivisorChange| maybe(row.security.as_ref())),
        text("event", |row: &DivisorChange| row.event),
        number("cap_change", |row: &DivisorChange| row.cap_change).brief(|row| amount(row.cap_change)),
        number("offset", |row: &DivisorChange| maybe(row.offset)),
        number("exit_gain", |row: &DivisorChange| row.exit_gain).wide(),
    ];
    context.answer(
        (&ledger, args.calculating.reading.format),
        &columns,
        &ledger.divisors(&args.index, &query)?,
    )
}
