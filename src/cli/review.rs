//! `ixl review`

use index_ledger::{AsKnown, Date, Month, ReviewRow, ReviewSummary, Reviewed, Reviews};

use super::args::{Format, Writing};
use super::{Context, Outcome, impact};
use crate::table::{Tabular, number, table, text};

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
    /// The index
    index: String,
    /// One month's review [default: the first that is not logged]
    #[arg(long, value_name = "YYYY-MM", conflicts_with = "through")]
    month: Option<Month>,
    /// All that take effect by this day, in order
    #[arg(long, value_name = "DATE")]
    through: Option<Date>,
    /// Log them. With --month, a logged review that now comes out otherwise is replaced
    #[arg(long)]
    commit: bool,
    /// Show logged reviews as the rules give them on today's data
    #[arg(long, conflicts_with = "commit")]
    rerun: bool,
    /// Answer as the ledger did after this commit, or at this time
    #[arg(long, value_name = "COMMIT|TIMESTAMP", conflicts_with = "commit")]
    as_known: Option<AsKnown>,
    #[command(flatten)]
    writing: Writing,
}

/// A line for each review, and the candidates if there is just one.
fn narrate(
    context: &mut Context<'_>,
    Reviewed { reviews, rows, .. }: &Reviewed,
    in_full: bool,
) -> Outcome {
    let count = |name, counts: fn(&ReviewRow) -> bool| {
        number(name, move |review: &ReviewSummary| {
            rows.iter()
                .filter(|row| row.month == review.month && counts(row))
                .count()
        })
    };
    let summary = [
        text("month", |review: &ReviewSummary| review.month),
        text("scope", |review: &ReviewSummary| review.scope.clone()),
        text("cutoff", |review: &ReviewSummary| review.cutoff),
        text("effective", |review: &ReviewSummary| review.effective),
        count("candidates", |_| true),
        count("selected", |row| row.selected),
        count("added", |row| row.change == "add"),
        count("removed", |row| row.change == "remove"),
        text("state", |review: &ReviewSummary| {
            if review.offset.is_some() {
                "logged"
            } else {
                "proposed"
            }
        }),
    ];
    context.console.clear();
    table(context.out, &summary, reviews)?;
    if in_full && reviews.len() == 1 {
        context.line("")?;
        table(context.out, &ReviewRow::columns(rows), rows)?;
    }
    if reviews.is_empty() {
        context.line("No review is due.")
    } else {
        Ok(())
    }
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let format = args.writing.format;
    let mut ledger = context.open_as(args.as_known)?;
    let which = args
        .month
        .map(Reviews::Month)
        .or(args.through.map(Reviews::Through))
        .unwrap_or_default();
    let reviewed = if args.commit {
        ledger.log_reviews(&args.index, which, &args.writing.author())?
    } else {
        ledger.review(&args.index, which, args.rerun)?
    };
    if format == Format::Table {
        narrate(context, &reviewed, !args.commit)?;
    } else {
        context.sheet(
            (&ledger, format),
            &ReviewRow::columns(&[]),
            &reviewed.rows,
            &reviewed,
        )?;
    }
    context.warn(&reviewed.warnings)?;
    if args.commit {
        args.writing.report(context, reviewed.committed, false)?;
    }
    reviewed.impact.as_ref().map_or(Ok(()), |impact| {
        impact::announce(context, (&ledger, format), impact, true)
    })
}
