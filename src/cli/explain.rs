//! `ixl explain`: prints the steps from an index's previous level to one day's.

use index_ledger::{Date, ExplainQuery, Explanation, Part, Revision};

use super::context::Context;
use super::failure::CommandResult;
use super::options::{Format, ViewOptions};
use crate::table::{Rows, Tabular, maybe, number, table, text};

/// Show how a day's level came about, and where each input came from
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl explain WORLD --on 2024-06-24
  ixl explain WORLD --on 2024-06-24 --view first --format json

The points add up to the change of the price level. JSON also gives each member's share count and float rows.")]
pub struct Args {
    /// The index's id
    index: String,
    /// The day to explain [default: the last with closes]
    #[arg(long, value_name = "DATE")]
    on: Option<Date>,
    #[command(flatten)]
    reading: ViewOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let ledger = args.reading.open(context)?;
    let mut query = ExplainQuery::default();
    query.on = args.on;
    query.view = args.reading.view();
    let explanation = ledger.explain(&args.index, &query)?;

    let columns = Part::columns(&explanation.rows);
    let format = args.reading.format();
    if format != Format::Table {
        let rows = Rows::new(&columns, &explanation.rows);
        return context.print_rows(&ledger, format, &rows, &explanation);
    }
    print_summary(context, &explanation)?;
    context.line("")?;
    table(context.out, &columns, &explanation.rows)?;
    print_revisions(context, &explanation.revisions)
}

/// Prints the day's status, and how its levels and divisor differ from the day before.
fn print_summary(context: &mut Context<'_>, explanation: &Explanation) -> CommandResult {
    let level = &explanation.level;
    context.line(&format!(
        "{} on {}: {}, revision {}",
        level.index, level.date, level.status, level.revision
    ))?;
    let Some(previous) = &explanation.previous else {
        return Ok(());
    };
    context.line(&format!(
        "  price         {} to {}",
        previous.price, level.price
    ))?;
    context.line(&format!(
        "  total return  {} to {}, with xd of {}",
        previous.total_return, level.total_return, level.xd
    ))?;
    let old_divisor = explanation.old_divisor;
    let change = if old_divisor == level.divisor {
        ", unchanged".into()
    } else {
        format!(" to {}", level.divisor)
    };
    context.line(&format!("  divisor       {old_divisor}{change}"))
}

fn print_revisions(context: &mut Context<'_>, revisions: &[Revision]) -> CommandResult {
    if revisions.is_empty() {
        return Ok(());
    }
    let columns = [
        number("revision", |row: &Revision| row.revision),
        number("price", |row: &Revision| maybe(row.price)),
        number("total_return", |row: &Revision| maybe(row.total_return)),
        number("commit", |row: &Revision| row.origin.commit),
        text("actor", |row: &Revision| row.origin.actor.clone()),
        text("why", why_published),
    ];
    context.line("")?;
    Ok(table(context.out, &columns, revisions)?)
}

/// The cases and the people behind a revision.
fn why_published(revision: &Revision) -> String {
    let Some(decision) = &revision.decision else {
        return "first published".into();
    };
    let mut cases = Vec::new();
    for (case, cause) in decision.cases.iter().zip(&revision.causes) {
        cases.push(format!("case {case}: {cause}"));
    }
    let mut reason = format!("{}; restated by {}", cases.join("; "), decision.actor);
    if let Some(approver) = &decision.approver {
        reason += &format!(", approved by {approver}");
    }
    reason
}
