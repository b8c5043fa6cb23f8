//! `ixl review`: shows what an index's reviews would select, or logs them.

use index_ledger::{AsKnown, Date, Month, ReviewRow, ReviewSummary, Reviewed, Reviews};

use super::context::Context;
use super::failure::CommandResult;
use super::impact;
use super::options::{Format, WriteOptions};
use crate::table::{Rows, Tabular, number, table, text};

/// Show or log an index's reviews, with the reason for every candidate
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl review YIELD --month 2024-09
  ixl review YIELD --through 2024-12-31 --commit
  ixl review WORLD

Levels follow only the reviews that are logged. On a top-level index it proposes new issues, deletions and changes
of nationality. To overrule a result, use `ixl judge review`.")]
pub struct Args {
    /// The index's id
    index: String,
    /// One month's review [default: the first that is not logged]
    #[arg(long, value_name = "YYYY-MM", conflicts_with = "through")]
    month: Option<Month>,
    /// All reviews that take effect by this day, in order
    #[arg(long, value_name = "DATE")]
    through: Option<Date>,
    /// Log the reviews. With --month, a logged review that now comes out otherwise is replaced
    #[arg(long)]
    commit: bool,
    /// Show logged reviews as the rules give them on today's data
    #[arg(long, conflicts_with = "commit")]
    rerun: bool,
    /// Answer as the ledger did after this commit, or at this time
    #[arg(long, value_name = "COMMIT|TIMESTAMP", conflicts_with = "commit")]
    as_known: Option<AsKnown>,
    #[command(flatten)]
    writing: WriteOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let mut ledger = context.open_as_known(args.as_known)?;
    let wanted = match (args.month, args.through) {
        (Some(month), _) => Reviews::Month(month),
        (None, Some(date)) => Reviews::Through(date),
        (None, None) => Reviews::default(),
    };
    let reviewed = if args.commit {
        ledger.log_reviews(&args.index, wanted, &args.writing.author())?
    } else {
        ledger.review(&args.index, wanted, args.rerun)?
    };

    let format = args.writing.format;
    let columns = ReviewRow::columns(&reviewed.rows);
    if format == Format::Table {
        print_summary(context, &reviewed)?;
        // The candidates are many, so they are listed only for somebody who studies one review.
        if !args.commit && reviewed.reviews.len() == 1 {
            context.line("")?;
            table(context.out, &columns, &reviewed.rows)?;
        }
    } else {
        let rows = Rows::new(&columns, &reviewed.rows);
        context.print_rows(&ledger, format, &rows, &reviewed)?;
    }
    context.warn(&reviewed.warnings)?;
    if args.commit {
        args.writing
            .report_commit(context, reviewed.committed, false)?;
    }
    if let Some(impact) = &reviewed.impact {
        impact::announce_case(context, format, impact)?;
    }
    Ok(())
}

/// Prints a line for each review, with its dates and its counts of candidates.
fn print_summary(context: &mut Context<'_>, reviewed: &Reviewed) -> CommandResult {
    if reviewed.reviews.is_empty() {
        return context.line("No review is due.");
    }
    let count = |name, is_counted: fn(&ReviewRow) -> bool| {
        number(name, move |review: &ReviewSummary| {
            let candidates = reviewed.rows.iter().filter(|row| row.month == review.month);
            candidates.filter(|row| is_counted(row)).count()
        })
    };
    let columns = [
        text("month", |review: &ReviewSummary| review.month),
        text("scope", |review: &ReviewSummary| review.scope.clone()),
        text("cutoff", |review: &ReviewSummary| review.cutoff),
        text("effective", |review: &ReviewSummary| review.effective),
        count("candidates", |_| true),
        count("selected", |row| row.selected),
        count("added", |row| row.change == "add"),
        count("removed", |row| row.change == "remove"),
        text("state", |review: &ReviewSummary| match review.offset {
            Some(_) => "logged",
            None => "proposed",
        }),
    ];
    context.console.clear_progress();
    Ok(table(context.out, &columns, &reviewed.reviews)?)
}
