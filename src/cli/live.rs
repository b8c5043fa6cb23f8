//! `ixl live`

use index_ledger::{Date, LiveQuery, Timestamp};

use super::args::Reading;
use super::{Context, Outcome};

/// Replay the intraday values that the server sent out
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl live WORLD --at 2024-06-24T14:30:00Z
  ixl live --on 2024-06-24 --audit

It checks the day's chain of ticks and recalculates the values that it prints. It exits 3 if they differ.")]
pub struct Args {
    /// The indices [default: all]
    #[arg(value_name = "INDEX")]
    indices: Vec<String>,
    /// The calculation day [default: the latest that had ticks by then]
    #[arg(long, value_name = "DATE")]
    on: Option<Date>,
    /// The values that stood at this time, in UTC unless it names a zone [default: the day's last]
    #[arg(long, value_name = "TIMESTAMP")]
    at: Option<Timestamp>,
    /// Recalculate every value sent out up to then
    #[arg(long)]
    audit: bool,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let (ledger, mut query) = (context.open()?, LiveQuery::default());
    (query.indices, query.on, query.at, query.audit) =
        (args.indices.clone(), args.on, args.at, args.audit);
    if let Some(when) = args.reading.as_known {
        // The chain goes on between commits, so what was known at a commit is what had been sent by its time.
        let then = match when {
            index_ledger::AsKnown::Commit(number) => {
                ledger.commit_info(number).map(|it| Some(it.recorded_at))?
            }
            index_ledger::AsKnown::Time(time) => Some(time),
            _ => None,
        };
        query.at = query.at.into_iter().chain(then).min();
    }
    context.answer((&ledger, args.reading.format), &ledger.intraday(&query)?)
}
