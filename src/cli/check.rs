//! `ixl check`: lists suspicious data, and fails if there is any, so that a script can stop.

use index_ledger::{CheckQuery, Date};

use super::context::Context;
use super::failure::{CommandResult, Failure};
use super::options::{Format, ReadOptions, ViewName};

/// List data that looks wrong
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl check
  ixl check --from 2024-06-24 --format csv

It looks for stale or jumping closes, a missing or doubled split, a factor of 100, closes that look adjusted for a
split, an inverted rate and missing tax rates. It exits 1 if it finds any.")]
pub struct Args {
    /// The first day to include
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last day to include
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// The view whose data to check
    #[arg(long, value_enum, default_value = "corrected")]
    view: ViewName,
    #[command(flatten)]
    reading: ReadOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let ledger = args.reading.open(context)?;
    let mut query = CheckQuery::default();
    query.from = args.from;
    query.to = args.to;
    query.view = args.view.into();
    let findings = ledger.check(&query)?;
    if findings.rows.is_empty() && args.reading.format == Format::Table {
        return context.line("Nothing looks wrong.");
    }
    context.print_answer(&ledger, args.reading.format, &findings)?;
    if !findings.rows.is_empty() {
        return Err(Failure::Reported);
    }
    Ok(())
}
