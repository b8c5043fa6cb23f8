//! `ixl log`

use index_ledger::{Date, HistoryQuery, Kind, Ledger};

use super::args::Reading;
use super::{Context, Outcome};

/// List the commits, or every version of some facts: who recorded what, when and why
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl log
  ixl log --security ACME --kind dividends
  ixl log --security ACME --on 2024-06-24
  ixl log --offset 70112")]
pub struct Args {
    /// The same as --security
    #[arg(value_name = "SECURITY", conflicts_with = "security")]
    subject: Option<String>,
    /// The facts about this security
    #[arg(long, value_name = "ID")]
    security: Option<String>,
    /// The facts about this index
    #[arg(long, value_name = "ID")]
    index: Option<String>,
    /// The facts of this kind
    #[arg(long)]
    kind: Option<Kind>,
    /// The facts dated this day
    #[arg(long, value_name = "DATE", alias = "date", conflicts_with_all = ["from", "to"])]
    on: Option<Date>,
    /// The facts dated from this day
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The facts dated up to this day
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// The fact that has a version at this offset
    #[arg(long, value_name = "N", conflicts_with_all = ["subject", "security", "index", "kind", "on", "from", "to"])]
    offset: Option<u64>,
    /// Only facts that have been corrected or cancelled
    #[arg(long, conflicts_with = "offset")]
    corrected: bool,
    #[command(flatten)]
    reading: Reading,
}

fn versions(
    args: &Args,
    query: &HistoryQuery,
    ledger: &Ledger,
    context: &mut Context<'_>,
) -> Outcome {
    context.answer((ledger, args.reading.format), &ledger.history(query)?)
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let ledger = args.reading.open(context)?;
    let mut query = HistoryQuery::default();
    (query.security, query.index) = (
        args.subject.clone().or(args.security.clone()),
        args.index.clone(),
    );
    (query.kind, query.offset, query.corrected) = (args.kind, args.offset, args.corrected);
    (query.from, query.to) = (args.on.or(args.from), args.on.or(args.to));
    if query != HistoryQuery::default() {
        return versions(args, &query, &ledger, context);
    }
    context.answer((&ledger, args.reading.format), &ledger.commits().into())
}
