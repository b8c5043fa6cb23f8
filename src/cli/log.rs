//! `ixl log`

use index_ledger::{CommitInfo, Date, FactVersion, HistoryQuery, Kind, Ledger};

use super::args::Reading;
use super::sheet::{maybe, number, text};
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
    #[command(flatten)]
    reading: Reading,
}

fn versions(args: &Args, query: &HistoryQuery, ledger: &Ledger, context: &mut Context<'_>) -> Outcome {
    let columns = [
        number("offset", |row: &FactVersion| row.origin.offset),
        number("commit", |row: &FactVersion| row.origin.commit),
        text("recorded_at", |row: &FactVersion| maybe(row.origin.recorded_at)),
        text("actor", |row: &FactVersion| row.origin.actor.clone()),
        text("kind", |row: &FactVersion| row.kind),
        text("date", |row: &FactVersion| maybe(row.date)),
        text("subject", |row: &FactVersion| maybe(row.subject.as_ref())),
        text("values", FactVersion::to_string),
        text("state", |row: &FactVersion| row.state),
        number("replaces", |row: &FactVersion| maybe(row.replaces)).wide(),
        number("case", |row: &FactVersion| maybe(row.case)).wide(),
        text("source", |row: &FactVersion| maybe(row.origin.source.as_ref())),
        text("reason", |row: &FactVersion| row.origin.reason.clone()),
    ];
    context.answer((ledger, args.reading.format), &columns, &ledger.history(query)?)
}

fn contents(commit: &CommitInfo) -> String {
    commit.events.iter().map(|(sort, count)| format!("{count} {sort}")).collect::<Vec<_>>().join(", ")
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let ledger = args.reading.open(context)?;
    let mut query = HistoryQuery::default();
    (query.security, query.index) = (args.subject.clone().or(args.security.clone()), args.index.clone());
    (query.kind, query.offset) = (args.kind, args.offset);
    (query.from, query.to) = (args.on.or(args.from), args.on.or(args.to));
    if query != HistoryQuery::default() {
        return versions(args, &query, &ledger, context);
    }
    let sources =
        |row: &CommitInfo| row.sources.iter().map(|file| file.name.as_str()).collect::<Vec<_>>().join(", ");
    let columns = [
        number("commit", |row: &CommitInfo| row.commit),
        text("recorded_at", |row: &CommitInfo| row.recorded_at),
        text("actor", |row: &CommitInfo| row.actor.clone()),
        text("reason", |row: &CommitInfo| row.reason.clone()),
        number("first_offset", |row: &CommitInfo| row.first_offset).wide(),
        number("last_offset", |row: &CommitInfo| row.last_offset),
        text("hash", |row: &CommitInfo| row.hash.clone()).brief(|row| row.hash[..12].into()),
        text("events", contents),
        text("sources", sources).wide(),
    ];
    context.answer((&ledger, args.reading.format), &columns, &ledger.commits().into())
}
