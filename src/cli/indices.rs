//! `ixl indices`

use index_ledger::IndexInfo;

use super::args::Calculating;
use super::sheet::{maybe, number, text};
use super::{Context, Outcome};

/// List the indices, with their latest levels
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ixl indices\n  ixl indices --format json")]
pub struct Args {
    #[command(flatten)]
    calculating: Calculating,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let ledger = args.calculating.reading.open(context)?;
    let columns = [
        text("index", |row: &IndexInfo| row.index.clone()),
        text("name", |row: &IndexInfo| maybe(row.name.as_ref())),
        text("parent", |row: &IndexInfo| maybe(row.parent.as_ref())),
        text("currency", |row: &IndexInfo| row.currency),
        text("weighting", |row: &IndexInfo| row.weighting),
        text("base_date", |row: &IndexInfo| maybe(row.base_date)),
        text("state", |row: &IndexInfo| row.state),
        number("members", |row: &IndexInfo| row.members),
        text("date", |row: &IndexInfo| maybe(row.date)).wide(),
        number("price", |row: &IndexInfo| maybe(row.price)),
    ];
    context.answer(
        (&ledger, args.calculating.reading.format),
        &columns,
        &ledger.indices(args.calculating.view())?,
    )
}
