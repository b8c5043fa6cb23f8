//! `ixl constituents`

use index_ledger::{ConstituentsQuery, Date};

use super::args::Calculating;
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
    context.answer(
        (&ledger, args.calculating.reading.format),
        &ledger.constituents(&args.index, &query)?,
    )
}
