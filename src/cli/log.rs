//! `ixl log`: lists the commits, or with any filter the versions of some facts.

use index_ledger::{Answer, Date, HistoryQuery, Kind};

use super::context::Context;
use super::failure::CommandResult;
use super::options::ReadOptions;

/// List the commits, or every version of some facts: who recorded what, when and why
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl log
  ixl log --security ACME --kind dividends
  ixl log --security ACME --on 2024-06-24
  ixl log --offset 70112")]
pub struct Args {
    /// A security's id, as a short form of --security
    #[arg(value_name = "SECURITY", conflicts_with = "security")]
    subject: Option<String>,
    /// List the facts about this security
    #[arg(long, value_name = "ID")]
    security: Option<String>,
    /// List the facts about this index
    #[arg(long, value_name = "ID")]
    index: Option<String>,
    /// List the facts of this kind
    #[arg(long)]
    kind: Option<Kind>,
    /// List the facts dated this day
    #[arg(long, value_name = "DATE", alias = "date", conflicts_with_all = ["from", "to"])]
    on: Option<Date>,
    /// List the facts dated from this day
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// List the facts dated up to this day
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// List every version of the fact at this offset
    #[arg(long, value_name = "N", conflicts_with_all = ["subject", "security", "index", "kind", "on", "from", "to"])]
    offset: Option<u64>,
    /// List only facts that have been corrected or cancelled
    #[arg(long, conflicts_with = "offset")]
    corrected: bool,
    #[command(flatten)]
    reading: ReadOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let ledger = args.reading.open(context)?;
    let mut query = HistoryQuery::default();
    query.security = args.subject.clone().or(args.security.clone());
    query.index = args.index.clone();
    query.kind = args.kind;
    query.from = args.on.or(args.from);
    query.to = args.on.or(args.to);
    query.offset = args.offset;
    query.corrected = args.corrected;
    if query == HistoryQuery::default() {
        let commits = Answer::from(ledger.commits());
        context.print_answer(&ledger, args.reading.format, &commits)
    } else {
        let versions = ledger.history(&query)?;
        context.print_answer(&ledger, args.reading.format, &versions)
    }
}
