//! `ixl explain`

use index_ledger::{Date, ExplainQuery, Explanation, Part, Revision};

use super::args::{Calculating, Format};
use super::{Context, Outcome};
use crate::table::{Tabular, maybe, number, table, text};

/// Show how a day's level came about, and where each input came from
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl explain WORLD --on 2024-06-24
  ixl explain WORLD --on 2024-06-24 --view first --format json

The points add up to the change of the price level. JSON also gives each member's share count and float rows.")]
pub struct Args {
    /// The index
    index: String,
    /// The day [default: the last with closes]
    #[arg(long, value_name = "DATE")]
    on: Option<Date>,
    #[command(flatten)]
    calculating: Calculating,
}

fn why(revision: &Revision) -> String {
    let Some(decision) = &revision.decision else {
        return "first published".into();
    };
    let cases = decision
        .cases
        .iter()
        .zip(&revision.causes)
        .map(|(case, cause)| format!("case {case}: {cause}"));
    let approved = decision
        .approver
        .as_ref()
        .map(|approver| format!(", approved by {approver}"));
    format!(
        "{}; restated by {}{}",
        cases.collect::<Vec<_>>().join("; "),
        decision.actor,
        maybe(approved)
    )
}

fn narrate(
    context: &mut Context<'_>,
    Explanation {
        previous,
        level,
        old_divisor,
        rows,
        revisions,
        ..
    }: &Explanation,
) -> Outcome {
    context.line(&format!(
        "{} on {}: {}, revision {}",
        level.index, level.date, level.status, level.revision
    ))?;
    if let Some(previous) = previous {
        context.line(&format!(
            "  price         {} to {}",
            previous.price, level.price
        ))?;
        context.line(&format!(
            "  total return  {} to {}, with xd of {}",
            previous.total_return, level.total_return, level.xd
        ))?;
        let change = if *old_divisor == level.divisor {
            ", unchanged".into()
        } else {
            format!(" to {}", level.divisor)
        };
        context.line(&format!("  divisor       {old_divisor}{change}"))?;
    }
    context.line("")?;
    table(context.out, &Part::columns(rows), rows)?;
    let columns = [
        number("revision", |row: &Revision| row.revision),
        number("price", |row: &Revision| maybe(row.price)),
        number("total_return", |row: &Revision| maybe(row.total_return)),
        number("commit", |row: &Revision| row.origin.commit),
        text("actor", |row: &Revision| row.origin.actor.clone()),
        text("why", why),
    ];
    if !revisions.is_empty() {
        context.line("")?;
    }
    Ok(table(context.out, &columns, revisions)?)
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let (ledger, mut query) = (
        args.calculating.reading.open(context)?,
        ExplainQuery::default(),
    );
    (query.on, query.view) = (args.on, args.calculating.view());
    let explanation = ledger.explain(&args.index, &query)?;
    match args.calculating.reading.format {
        Format::Table => narrate(context, &explanation),
        format => context.sheet(
            (&ledger, format),
            &Part::columns(&[]),
            &explanation.rows,
            &explanation,
        ),
    }
}
