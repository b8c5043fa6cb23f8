//! `ixl audit`

use index_ledger::Audited;

use super::args::{Format, Reading};
use super::verify::{Evidence, completeness};
use super::{Context, Outcome};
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
    reading: Reading,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let (ledger, checked) = args.evidence.open(&args.reading, context)?;
    let mut audited = ledger.audit()?;
    audited.verified = checked.unwrap_or(audited.verified);
    if args.reading.format == Format::Table {
        context.line(
            "The audit passed: the log is intact, and every published figure follows from it.",
        )?;
        context.line(&completeness(&audited.verified))?;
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
    context.record((&ledger, args.reading.format), &columns, &audited)?;
    context.check_replica(&ledger)
}
