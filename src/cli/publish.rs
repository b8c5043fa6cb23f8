//! `ixl publish`: puts levels on the record.

use index_ledger::{Date, PublishOptions, PublishedDays};

use super::context::Context;
use super::failure::CommandResult;
use super::options::WriteOptions;
use crate::table::{Rows, number, text};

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
    writing: WriteOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let mut ledger = context.open_to_write_unless(args.dry_run)?;
    let mut options = PublishOptions::default();
    options.dry_run = args.dry_run;
    let published = ledger.publish(args.through, &options, &args.writing.author())?;
    context.warn(&published.warnings)?;
    let columns = [
        text("index", |row: &PublishedDays| row.index.clone()),
        text("from", |row: &PublishedDays| row.from),
        text("through", |row: &PublishedDays| row.through),
        number("days", |row: &PublishedDays| row.days),
        number("price", |row: &PublishedDays| row.price),
        text("status", |row: &PublishedDays| row.status),
    ];
    let rows = Rows::new(&columns, &published.rows);
    context.print_rows(&ledger, args.writing.format, &rows, &published)?;
    args.writing
        .report_commit(context, published.committed, args.dry_run)
}
