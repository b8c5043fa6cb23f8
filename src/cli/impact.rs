//! `ixl impact`

use index_ledger::{HeldFact, Impact, ImpactRow, IndexImpact, Ledger, Measure};

use super::args::{Format, Reading};
use super::{Context, Outcome};
use crate::table::{Tabular, bp, joined, maybe, number, table, text};

const FACTS_SHOWN: usize = 20;

/// Show what a case's late facts would do to the published levels
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl impact 12
  ixl impact 12 14 --format csv

A table gives the facts and each index's largest difference. CSV and JSON give every level that changes.")]
pub struct Args {
    /// The cases, weighed together [default: all that are open]
    #[arg(value_name = "CASE")]
    cases: Vec<u64>,
    #[command(flatten)]
    reading: Reading,
}

/// The size, the age and the verdict in a sentence.
pub fn verdict(measure: &Measure) -> String {
    let Measure {
        max_bp,
        age_days,
        verdict,
        rule,
        ..
    } = measure;
    let days = if *age_days == 1 { "day" } else { "days" };
    format!("Size {max_bp:.4} bp, age {age_days} {days}. The verdict is {verdict} ({rule}).")
}

/// Prints an impact in any format.
pub fn print(context: &mut Context<'_>, how: (&Ledger, Format), impact: &Impact) -> Outcome {
    if how.1 != Format::Table {
        context.sheet(how, &ImpactRow::columns(&[]), &impact.rows, impact)?;
        for review in impact.reviews.iter().filter(|_| how.1 == Format::Csv) {
            context.console.say(
                "note",
                &format!(
                    "the {} review of {} would now differ",
                    review.month, review.index
                ),
                None,
            );
        }
        return context.warn(&impact.warnings);
    } else if impact.cases.is_empty() {
        return context.line("No case is open.");
    }
    let cases = if impact.cases.len() > 1 {
        "Cases"
    } else {
        "Case"
    };
    context.line(&format!(
        "{cases} {}. {}",
        joined(&impact.cases, ", "),
        verdict(&impact.measure)
    ))?;
    let facts = [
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
    context.line("")?;
    table(
        context.out,
        &facts,
        &impact.facts[..impact.facts.len().min(FACTS_SHOWN)],
    )?;
    if let Some(more @ 1..) = impact.held.checked_sub(FACTS_SHOWN as u64) {
        context.line(&format!("and {more} more"))?;
    }
    let indices = [
        text("index", |own: &IndexImpact| own.index.clone()),
        text("from", |own: &IndexImpact| own.from),
        number("days", |own: &IndexImpact| own.days),
        text("largest_on", |own: &IndexImpact| {
            maybe(own.largest.as_ref().map(|row| row.date))
        }),
        text("series", |own: &IndexImpact| {
            own.largest.as_ref().map_or("no level", |row| row.series)
        }),
        number("official", |own: &IndexImpact| {
            maybe(own.largest.as_ref().and_then(|row| row.official))
        }),
        number("corrected", |own: &IndexImpact| {
            maybe(own.largest.as_ref().and_then(|row| row.corrected))
        }),
        number("bp", |own: &IndexImpact| {
            bp(own.largest.as_ref().and_then(|row| row.bp))
        }),
    ];
    context.line("")?;
    table(context.out, &indices, &impact.indices)?;
    for review in &impact.reviews {
        let sides = [("select", &review.adds), ("not select", &review.removes)]
            .into_iter()
            .filter(|(_, ids)| !ids.is_empty());
        let sides: Vec<_> = sides
            .map(|(side, ids)| format!("{side} {}", joined(ids, ", ")))
            .collect();
        let how = if sides.is_empty() {
            "set other weights".into()
        } else {
            sides.join(", and ")
        };
        let how = review
            .failure
            .as_ref()
            .map_or(how, |cause| format!("fail: {cause}"));
        context.line(&format!(
            "The {} review of {} would now {how}. It stands as logged.",
            review.month, review.index
        ))?;
    }
    context.warn(&impact.warnings)
}

/// Tells a writer of the case that their facts have opened, or would.
pub fn announce(
    context: &mut Context<'_>,
    how: (&Ledger, Format),
    impact: &Impact,
    opened: bool,
) -> Outcome {
    if how.1 == Format::Table {
        context.line("")?;
        print(context, how, impact)?;
    }
    let case = joined(&impact.cases, ", ");
    context.out.flush()?;
    if opened {
        let cause = format!(
            "case {case} holds the late facts, and the official view ignores them until it is decided"
        );
        context.console.say(
            "note",
            &cause,
            Some(&format!("`ixl decide {case}` follows the verdict")),
        );
    }
    Ok(())
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let ledger = args.reading.open(context)?;
    print(
        context,
        (&ledger, args.reading.format),
        &ledger.impact(&args.cases)?,
    )
}
