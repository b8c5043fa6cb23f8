//! `ixl publish`

use index_ledger::{Date, PublishOptions, PublishedDays};

use super::args::Writing;
use super::{Context, Outcome};
use crate::table::{number, text};

/// Put every index's levels on the record
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl publish --through 2024-06-24 --dry-run
  ixl publish --through 2024-06-24

From then on, a fact dated on or before that day is late, and changes no published level without a decision.")]
pub struct Args {
    /// The last day to publish
    #[arg(long, value_name = "DATE")]
    through: Date,
    /// Show what would be published, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    writing: Writing,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let (mut ledger, mut options) = (context.open_for(args.dry_run)?, PublishOptions::default());
    options.dry_run = args.dry_run;
    let written = ledger.publish(args.through, &options, &args.writing.author())?;
    context.warn(&written.warnings)?;
    let columns = [
        text("index", |row: &PublishedDays| row.index.clone()),
        text("from", |row: &PublishedDays| row.from),
        text("through", |row: &PublishedDays| row.through),
        number("days", |row: &PublishedDays| row.days),
        number("price", |row: &PublishedDays| row.price),
        text("status", |row: &PublishedDays| row.status),
    ];
    context.sheet(
        (&ledger, args.writing.format),
        &columns,
        &written.rows,
        &written,
    )?;
    args.writing
        .report(context, written.committed, args.dry_run)
}
