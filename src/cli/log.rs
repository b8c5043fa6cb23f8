//! `ixl log`

use index_ledger::CommitInfo;

use super::args::Reading;
use super::sheet::{number, text};
use super::{Context, Outcome};

/// List the commits: who recorded what, when and why
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ixl log\n  ixl log --format json")]
pub struct Args {
    #[command(flatten)]
    reading: Reading,
}

fn contents(commit: &CommitInfo) -> String {
    commit.events.iter().map(|(sort, count)| format!("{count} {sort}")).collect::<Vec<_>>().join(", ")
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let ledger = args.reading.open(context)?;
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
