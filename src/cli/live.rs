//! `ixl live`: prints the intraday values of a past moment, from the ticks that were kept.

use index_ledger::{AsKnown, Date, Ledger, LiveQuery, Timestamp};

use super::context::Context;
use super::failure::CommandResult;
use super::options::ReadOptions;

/// Replay the intraday values that the server sent out
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl live WORLD --at 2024-06-24T14:30:00Z
  ixl live --on 2024-06-24 --audit

It checks the day's chain of ticks and recalculates the values that it prints. It exits 3 if they differ, or if
the log records a chain that is lost.")]
pub struct Args {
    /// The ids of the indices [default: all]
    #[arg(value_name = "INDEX")]
    indices: Vec<String>,
    /// The calculation day [default: the latest that had ticks by then]
    #[arg(long, value_name = "DATE")]
    on: Option<Date>,
    /// The values that stood at this time, in UTC unless it names a zone [default: the day's last]
    #[arg(long, value_name = "TIMESTAMP")]
    at: Option<Timestamp>,
    /// Recalculate every value that was sent out on the day, up to any --at
    #[arg(long)]
    audit: bool,
    #[command(flatten)]
    reading: ReadOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    // Ticks arrive between commits, so `--as-known` is taken as a time and not as an older ledger.
    let ledger = context.open()?;
    let known_at = time_of(&ledger, args.reading.as_known)?;
    let mut query = LiveQuery::default();
    query.indices = args.indices.clone();
    query.on = args.on;
    query.at = [args.at, known_at].into_iter().flatten().min();
    query.audit = args.audit;
    let values = ledger.intraday(&query)?;
    context.print_answer(&ledger, args.reading.format, &values)
}

/// The time that `--as-known` stands for. For a commit, that is when it was recorded.
fn time_of(ledger: &Ledger, as_known: Option<AsKnown>) -> CommandResult<Option<Timestamp>> {
    match as_known {
        Some(AsKnown::Commit(number)) => Ok(Some(ledger.commit_info(number)?.recorded_at)),
        Some(AsKnown::Time(time)) => Ok(Some(time)),
        _ => Ok(None),
    }
}
