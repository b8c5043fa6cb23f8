//! `ixl audit`: recalculates everything that was published, and compares it with the record.

use index_ledger::{AuditOptions, Audited};

use super::context::Context;
use super::failure::CommandResult;
use super::options::{Format, ReadOptions};
use super::verify::{Evidence, describe_completeness};
use crate::table::number;

/// Prove that every published figure follows from what was known at the time
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl audit
  ixl audit --ticks
  ixl audit june.ixl --verifier world.pub
  ixl audit --as-known 2024-12-31 --format json

It verifies the log, then recalculates each publication and review from the commits before it, using no cache. It exits 3
if a digit differs, and names the index, the day and both values. It warns of a kept source file that is missing, and of a
chain of ticks that is missing or is not as the log records it.")]
pub struct Args {
    #[command(flatten)]
    evidence: Evidence,
    /// Also recalculate every live value from its ticks, and fail if a chain is wrong or lost
    #[arg(long)]
    ticks: bool,
    #[command(flatten)]
    reading: ReadOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let (ledger, against_checkpoint) = args.evidence.open(&args.reading, context)?;
    let mut options = AuditOptions::default();
    options.ticks = args.ticks;
    let mut audited = ledger.audit_with(&options)?;
    // The audit verifies the log too, but only a checkpoint can show that it is complete.
    if let Some(verified) = against_checkpoint {
        audited.verified = verified;
    }
    if args.reading.format == Format::Table {
        context.line(
            "The audit passed: the log is intact, and every published figure follows from it.",
        )?;
        context.line(&describe_completeness(&audited.verified))?;
        let kept = audited.verified.sources;
        let listed = audited.sources_listed;
        if 0 < kept && kept < listed {
            context.line(&format!(
                "It has {kept} of the {listed} source files that the log lists."
            ))?;
        }
    }
    let mut columns = vec![
        number("commits", |row: &Audited| row.verified.commits),
        number("events", |row: &Audited| row.verified.events),
        number("publications", |row: &Audited| row.publications),
        number("levels", |row: &Audited| row.levels),
        number("reviews", |row: &Audited| row.reviews),
        number("cases", |row: &Audited| row.cases),
        number("days_replayed", |row: &Audited| row.days_replayed),
    ];
    if args.ticks {
        columns.push(number("chains", |row: &Audited| row.chains));
        columns.push(number("frames", |row: &Audited| row.frames));
    }
    context.print_record(&ledger, args.reading.format, &columns, &audited)?;
    context.warn(&audited.warnings)?;
    context.check_replica(&ledger)
}
