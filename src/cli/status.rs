//! `ixl status`

use index_ledger::{DueReview, Status};

use super::args::Reading;
use super::{Context, Outcome};
use crate::table::{joined, maybe, number, text};

/// Show where the log ends and what it holds
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ixl status\n  ixl status --format json --as-known 2024-03-01T17:30:00Z"
)]
pub struct Args {
    #[command(flatten)]
    reading: Reading,
}

/// Each index with the months of its reviews that are due.
fn due(status: &Status) -> String {
    let of_index = |own: &[DueReview]| {
        format!(
            "{} {}",
            own[0].index,
            joined(
                &own.iter().map(|review| review.month).collect::<Vec<_>>(),
                " "
            )
        )
    };
    joined(
        &status
            .reviews_due
            .chunk_by(|a, b| a.index == b.index)
            .map(of_index)
            .collect::<Vec<_>>(),
        "; ",
    )
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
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
        text("reviews_due", due),
    ];
    if let Some(own) = &status.cluster {
        columns.extend([
            text("stream", |_| &own.stream),
            text("servers", |_| own.servers.join(",")),
            text("replica", |_| format!("{:?}", own.state).to_lowercase()),
            number("copies", |_| maybe(own.copies)),
            number("lag_messages", |_| maybe(own.lag_messages)),
            number("lag_seconds", |_| own.lag_seconds),
            number("refused_messages", |_| own.refused_messages),
            number("unanswered", |_| maybe(own.unanswered)),
        ]);
    }
    context.record((&ledger, args.reading.format), &columns, &status)?;
    context.check_replica(&ledger)
}
