//! `ixl check`

use index_ledger::{CheckQuery, Date};

use super::args::{Format, Reading, ViewName};
use super::{Context, Outcome, Stop};

/// List data that looks wrong
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl check
  ixl check --from 2024-06-24 --format csv

It looks for stale or jumping closes, a missing or doubled split, a factor of 100, closes that look adjusted for a
split, an inverted rate and missing tax rates. It exits 1 if it finds any.")]
pub struct Args {
    /// The first day
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last day
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// Whose data to check
    #[arg(long, value_enum, default_value = "corrected")]
    view: ViewName,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let (ledger, mut query) = (args.reading.open(context)?, CheckQuery::default());
    (query.from, query.to, query.view) = (args.from, args.to, args.view.into());
    let findings = ledger.check(&query)?;
    if findings.rows.is_empty() && args.reading.format == Format::Table {
        return context.line("Nothing looks wrong.");
    }
    context.answer((&ledger, args.reading.format), &findings)?;
    if findings.rows.is_empty() {
        Ok(())
    } else {
        Err(Stop::Status(1))
    }
}
