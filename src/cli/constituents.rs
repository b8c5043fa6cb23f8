//! `ixl constituents`: lists an index's members on one day.

use index_ledger::{ConstituentsQuery, Date};

use super::context::Context;
use super::failure::CommandResult;
use super::options::ViewOptions;

/// List an index's members and their weights
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl constituents WORLD
  ixl constituents WORLD --on 2024-03-18 --open --format csv")]
pub struct Args {
    /// The index's id
    index: String,
    /// The day [default: the last with closes]
    #[arg(long, value_name = "DATE")]
    on: Option<Date>,
    /// Show the members at the open: after the day's events, at the adjusted previous closes. The
    /// day may be the next one
    #[arg(long)]
    open: bool,
    #[command(flatten)]
    reading: ViewOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let ledger = args.reading.open(context)?;
    let mut query = ConstituentsQuery::default();
    query.on = args.on;
    query.open = args.open;
    query.view = args.reading.view();
    let constituents = ledger.constituents(&args.index, &query)?;
    context.print_answer(&ledger, args.reading.format(), &constituents)
}
