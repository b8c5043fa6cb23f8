//! `ixl status`: prints a summary of the ledger.

use index_ledger::Status;

use super::context::Context;
use super::failure::CommandResult;
use super::options::ReadOptions;
use super::replica;
use crate::table::{joined, maybe, number, text};

/// Show where the log ends and what it holds
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ixl status\n  ixl status --format json --as-known 2024-03-01T17:30:00Z"
)]
pub struct Args {
    #[command(flatten)]
    reading: ReadOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let ledger = args.reading.open(context)?;
    let status = ledger.status()?;
    let mut columns = vec![
        number("head", |status: &Status| status.head),
        text("hash", |status: &Status| status.hash.clone()),
        number("offset", |status: &Status| status.offset),
        text("published_through", |status: &Status| {
            maybe(status.published_through)
        }),
        number("open_cases", |status: &Status| status.open_cases),
        text("recorded_at", |status: &Status| maybe(status.recorded_at)),
        number("securities", |status: &Status| status.securities),
        number("indices", |status: &Status| status.indices),
        text("first_day", |status: &Status| maybe(status.first_day)),
        text("last_day", |status: &Status| maybe(status.last_day)),
        text("reviews_due", describe_due_reviews),
    ];
    columns.extend(replica::status_columns(&status));
    // These come last, so that no column of an earlier release moves.
    columns.push(number("rules", |status: &Status| status.rules));
    columns.push(text("pending_corrections", describe_pending_corrections));
    context.warn(&status.warnings)?;
    context.print_record(&ledger, args.reading.format, &columns, &status)?;
    context.check_replica(&ledger)
}

/// Each index with the months of its due reviews, as in `LOWVOL 2024-09; YIELD 2024-06 2024-09`.
fn describe_due_reviews(status: &Status) -> String {
    let mut indices = Vec::new();
    for reviews in status.reviews_due.chunk_by(|a, b| a.index == b.index) {
        let months: Vec<_> = reviews.iter().map(|review| review.month).collect();
        indices.push(format!("{} {}", reviews[0].index, joined(&months, " ")));
    }
    indices.join("; ")
}

/// Each pending correction with its date, as in `case 12 on 2024-07-01; case 14 on 2024-07-08`.
fn describe_pending_corrections(status: &Status) -> String {
    let mut cases = Vec::new();
    for pending in &status.pending_corrections {
        cases.push(format!("case {} on {}", pending.case, pending.effective));
    }
    cases.join("; ")
}
