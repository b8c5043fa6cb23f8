//! `ixl audit`: recalculates everything that was published, and compares it with the record.

use index_ledger::Audited;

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
  ixl audit june.ixl --verifier world.pub
  ixl audit --as-known 2024-12-31 --format json

It verifies the log, then recalculates each publication and review from the commits before it, using no cache. It exits 3
if a digit differs, and names the index, the day and both values.")]
pub struct Args {
    #[command(flatten)]
    evidence: Evidence,
    #[command(flatten)]
    reading: ReadOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let (ledger, against_checkpoint) = args.evidence.open(&args.reading, context)?;
    let mut audited = ledger.audit()?;
    // The audit verifies the log too, but only a checkpoint can show that it is complete.
    if let Some(verified) = against_checkpoint {
        audited.verified = verified;
    }
    if args.reading.format == Format::Table {
        context.line(
            "The audit passed: the log is intact, and every published figure follows from it.",
        )?;
        context.line(&describe_completeness(&audited.verified))?;
    }
    let columns = [
        number("commits", |row: &Audited| row.verified.commits),
        number("events", |row: &Audited| row.verified.events),
        number("publications", |row: &Audited| row.publications),
        number("levels", |row: &Audited| row.levels),
        number("reviews", |row: &Audited| row.reviews),
        number("cases", |row: &Audited| row.cases),
        number("days_replayed", |row: &Audited| row.days_replayed),
    ];
    context.print_record(&ledger, args.reading.format, &columns, &audited)?;
    context.check_replica(&ledger)
}
