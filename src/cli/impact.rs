//! `ixl impact`, and the account of a new case that the commands which write give too.

use index_ledger::{
    Adjustment, ForwardPreview, HeldFact, Impact, ImpactRow, IndexImpact, Ledger, Measure,
    ReviewImpact, Verdict,
};

use super::context::Context;
use super::failure::CommandResult;
use super::options::{Format, ReadOptions};
use crate::table::{Rows, Tabular, amount, bp, joined, maybe, number, table, text};

/// A case can hold thousands of facts. This many leave the verdict on the same screen.
const FACTS_SHOWN: usize = 20;

/// Show what a case's late facts would do to the published levels
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl impact 12
  ixl impact 12 14 --format csv

A table gives the facts, each index's largest difference, and what fixing forward would do. CSV and JSON give
every level that changes, and JSON all the rest too.")]
pub struct Args {
    /// The numbers of the cases, which are assessed together [default: all that are open]
    #[arg(value_name = "CASE")]
    cases: Vec<u64>,
    #[command(flatten)]
    reading: ReadOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let ledger = args.reading.open(context)?;
    let impact = ledger.impact(&args.cases)?;
    print(context, &ledger, args.reading.format, &impact)
}

/// Prints an impact in any format.
pub fn print(
    context: &mut Context<'_>,
    ledger: &Ledger,
    format: Format,
    impact: &Impact,
) -> CommandResult {
    if format == Format::Table {
        return print_for_people(context, impact);
    }
    let columns = ImpactRow::columns(&impact.rows);
    context.print_rows(ledger, format, &Rows::new(&columns, &impact.rows), impact)?;
    // The CSV has only levels, so it would hide that a review is affected too.
    if format == Format::Csv {
        for review in &impact.reviews {
            let note = format!(
                "the {} review of {} would now differ",
                review.month, review.index
            );
            context.console.note(&note, None);
        }
    }
    context.warn(&impact.warnings)
}

/// Adds the impact of late facts to the output of a command that writes, if that is a table.
pub fn print_after_write(
    context: &mut Context<'_>,
    format: Format,
    impact: &Impact,
) -> CommandResult {
    if format == Format::Table {
        context.line("")?;
        print_for_people(context, impact)?;
    }
    Ok(context.out.flush()?)
}

/// Tells a writer that their facts have opened a case, what is at stake and what to do next.
pub fn announce_case(context: &mut Context<'_>, format: Format, impact: &Impact) -> CommandResult {
    print_after_write(context, format, impact)?;
    let case = joined(&impact.cases, ", ");
    let note = format!(
        "case {case} holds the late facts, and the official view ignores them until it is decided"
    );
    let hint = if impact.measure.verdict == Verdict::Refer {
        format!("two people choose an outcome with `ixl decide {case}`")
    } else {
        format!("`ixl decide {case}` follows the verdict")
    };
    context.console.note(&note, Some(&hint));
    Ok(())
}

/// The size and the age of an error, and the policy's verdict on it, in words.
pub fn describe_verdict(measure: &Measure) -> String {
    let days = if measure.age_days == 1 { "day" } else { "days" };
    format!(
        "Size {:.4} bp, age {} {days}. The verdict is {} ({}).",
        measure.max_bp, measure.age_days, measure.verdict, measure.rule
    )
}

fn print_for_people(context: &mut Context<'_>, impact: &Impact) -> CommandResult {
    let label = match impact.cases.len() {
        0 => return context.line("No case is open."),
        1 => "Case",
        _ => "Cases",
    };
    let cases = joined(&impact.cases, ", ");
    let verdict = describe_verdict(&impact.measure);
    context.line(&format!("{label} {cases}. {verdict}"))?;
    if !impact.causes.is_empty() {
        context.line(&format!("Cause: {}.", joined(&impact.causes, ", ")))?;
    }
    context.line("")?;
    print_facts(context, impact)?;
    context.line("")?;
    print_indices(context, &impact.indices)?;
    for review in &impact.reviews {
        context.line(&format!(
            "The {} review of {} would now {}. It stands as logged.",
            review.month,
            review.index,
            describe_review_change(review)
        ))?;
    }
    if let Some(forward) = &impact.forward {
        print_forward(context, forward)?;
    }
    context.warn(&impact.warnings)
}

fn print_forward(context: &mut Context<'_>, forward: &ForwardPreview) -> CommandResult {
    context.line("")?;
    if let Some(refusal) = forward.refusals.first() {
        return context.line(&format!("It cannot be fixed forward: {}.", refusal.cause));
    }
    let fixing = format!("Fixing it forward from {}", forward.effective);
    if forward.adjustments.is_empty() {
        return context.line(&format!("{fixing} would adjust no index."));
    }
    context.line(&format!("{fixing} would make these adjustments:"))?;
    print_adjustments(context, &forward.adjustments)
}

/// Prints what a forward correction does to each index.
pub fn print_adjustments(context: &mut Context<'_>, adjustments: &[Adjustment]) -> CommandResult {
    let columns = [
        text("index", |row: &Adjustment| row.index.clone()),
        number("cap_change", |row: &Adjustment| amount(row.cap_change)),
        number("points", |row: &Adjustment| format!("{:.8}", row.points)),
        number("xd", |row: &Adjustment| format!("{:.8}", row.xd)),
        number("net_xd", |row: &Adjustment| format!("{:.8}", row.net_xd)),
    ];
    Ok(table(context.out, &columns, adjustments)?)
}

/// Prints the first of the late facts, each beside the version that it would replace.
fn print_facts(context: &mut Context<'_>, impact: &Impact) -> CommandResult {
    let columns = [
        number("offset", |fact: &HeldFact| fact.new.origin.offset),
        text("kind", |fact: &HeldFact| fact.new.kind),
        text("date", |fact: &HeldFact| maybe(fact.new.date)),
        text("subject", |fact: &HeldFact| {
            maybe(fact.new.subject.as_ref())
        }),
        text("old", |fact: &HeldFact| {
            fact.old.as_ref().map_or("none".into(), ToString::to_string)
        }),
        text("new", |fact: &HeldFact| fact.new.to_string()),
        text("source", |fact: &HeldFact| {
            maybe(fact.new.origin.source.as_ref())
        }),
        text("actor", |fact: &HeldFact| fact.new.origin.actor.clone()),
    ];
    let shown = impact.facts.len().min(FACTS_SHOWN);
    table(context.out, &columns, &impact.facts[..shown])?;
    let left_out = impact.held.saturating_sub(FACTS_SHOWN as u64);
    if left_out > 0 {
        context.line(&format!("and {left_out} more"))?;
    }
    Ok(())
}

/// Prints each index that would change, with its largest difference.
pub fn print_indices(context: &mut Context<'_>, indices: &[IndexImpact]) -> CommandResult {
    let columns = [
        text("index", |index: &IndexImpact| index.index.clone()),
        text("from", |index: &IndexImpact| index.from),
        number("days", |index: &IndexImpact| index.days),
        text("largest_on", |index: &IndexImpact| {
            maybe(index.largest.as_ref().map(|row| row.date))
        }),
        text("series", |index: &IndexImpact| {
            index.largest.as_ref().map_or("no level", |row| row.series)
        }),
        number("official", |index: &IndexImpact| {
            maybe(index.largest.as_ref().and_then(|row| row.official))
        }),
        number("corrected", |index: &IndexImpact| {
            maybe(index.largest.as_ref().and_then(|row| row.corrected))
        }),
        number("bp", |index: &IndexImpact| {
            bp(index.largest.as_ref().and_then(|row| row.bp))
        }),
    ];
    Ok(table(context.out, &columns, indices)?)
}

/// How a logged review would differ, as the words that follow "would now".
pub fn describe_review_change(review: &ReviewImpact) -> String {
    if let Some(cause) = &review.failure {
        return format!("fail: {cause}");
    }
    let mut changes = Vec::new();
    if !review.adds.is_empty() {
        changes.push(format!("select {}", joined(&review.adds, ", ")));
    }
    if !review.removes.is_empty() {
        changes.push(format!("not select {}", joined(&review.removes, ", ")));
    }
    if changes.is_empty() {
        return "set other weights".into();
    }
    changes.join(", and ")
}
