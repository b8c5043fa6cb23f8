//! `ixl rules adopt`: moves a ledger to another version of the calculation rules.

use index_ledger::{AdoptOptions, Adopted, Date, ImpactRow, Ledger, RulesComparison};

use super::context::Context;
use super::failure::CommandResult;
use super::impact;
use super::options::{Format, WriteOptions};
use crate::table::{Rows, Tabular, joined, maybe, number, text};

/// Change the version of the calculation rules that the ledger is under
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  ixl rules adopt 2 --dry-run

`ixl status` names the version in force, and says when there is a newer one.")]
pub struct Args {
    #[command(subcommand)]
    command: RulesCommand,
}

#[derive(clap::Subcommand)]
enum RulesCommand {
    Adopt(AdoptArgs),
}

/// Adopt a version of the calculation rules, from the first unpublished day
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl rules adopt 2 --dry-run
  ixl rules adopt 2 --approver committee
  ixl rules adopt 2 --approver committee --from 2024-01-02 --reason \"Restate under the new rules\"")]
struct AdoptArgs {
    /// The version's number
    #[arg(value_name = "VERSION")]
    number: u32,
    /// Apply it from this date instead. On a published day it is a late fact, and needs a reason
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The second person, who approves the adoption
    #[arg(long, value_name = "NAME")]
    approver: Option<String>,
    /// Show where the version would have differed over the whole history, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    writing: WriteOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let RulesCommand::Adopt(args) = &args.command;
    let mut ledger = context.open_to_write_unless(args.dry_run)?;
    let mut options = AdoptOptions::default();
    options.from = args.from;
    options.approver.clone_from(&args.approver);
    options.dry_run = args.dry_run;
    let adopted = ledger.adopt_rules(args.number, &options, &args.writing.author())?;

    let format = args.writing.format;
    context.warn(&adopted.warnings)?;
    if let Some(comparison) = &adopted.comparison {
        context.warn(&comparison.warnings)?;
    }
    if format == Format::Table {
        print_for_people(context, &adopted)?;
    } else {
        print_for_programs(context, &ledger, format, &adopted)?;
    }
    args.writing
        .report_commit(context, adopted.committed, args.dry_run)?;
    match &adopted.impact {
        Some(case) if args.dry_run => impact::print_after_write(context, format, case),
        Some(case) => impact::announce_case(context, format, case),
        None => Ok(()),
    }
}

fn print_for_people(context: &mut Context<'_>, adopted: &Adopted) -> CommandResult {
    let Adopted {
        version, previous, ..
    } = adopted;
    if let Some(comparison) = &adopted.comparison {
        print_comparison(context, *version, comparison)?;
    }
    let from = adopted
        .effective
        .map_or("the beginning".into(), |date| date.to_string());
    if version == previous {
        context.line(&format!("The official view is on version {version} of the calculation rules from {from} already."))
    } else {
        context.line(&format!(
            "Version {version} of the calculation rules replaces version {previous} from {from}."
        ))
    }
}

fn print_comparison(
    context: &mut Context<'_>,
    version: u32,
    comparison: &RulesComparison,
) -> CommandResult {
    if comparison.indices.is_empty() {
        context.line(&format!(
            "Under version {version} from the beginning, no figure would have differed."
        ))?;
    } else {
        context.line(&format!("Under version {version} from the beginning, these would have differed. Its level is shown as `corrected`."))?;
        context.line("")?;
        impact::print_indices(context, &comparison.indices)?;
    }
    for review in &comparison.reviews {
        context.line(&impact::describe_review_change(review))?;
    }
    context.line("")
}

/// A dry run gives a row for each level that would have differed, and an adoption one row.
fn print_for_programs(
    context: &mut Context<'_>,
    ledger: &Ledger,
    format: Format,
    adopted: &Adopted,
) -> CommandResult {
    if let Some(comparison) = &adopted.comparison {
        let columns = ImpactRow::columns(&[]);
        return context.print_rows(
            ledger,
            format,
            &Rows::new(&columns, &comparison.rows),
            adopted,
        );
    }
    let columns = [
        number("committed", |row: &Adopted| maybe(row.committed)),
        number("version", |row: &Adopted| row.version),
        number("previous", |row: &Adopted| row.previous),
        text("effective", |row: &Adopted| maybe(row.effective)),
        number("case", |row: &Adopted| {
            maybe(row.impact.as_ref().map(|impact| joined(&impact.cases, " ")))
        }),
    ];
    context.print_record(ledger, format, &columns, adopted)
}
