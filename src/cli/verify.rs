//! `ixl verify`

use index_ledger::Verified;

use super::args::{Format, Reading};
use super::sheet::{number, text};
use super::{Context, Outcome};

/// Check every byte of the log against its hashes
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ixl verify\n  ixl verify --format json\n\nIt exits 3 if the log is damaged, and names the place."
)]
pub struct Args {
    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let ledger = args.reading.open(context)?;
    let verified = ledger.verify()?;
    context.console.clear();
    let hash = ledger.position().hash;
    if args.reading.format == Format::Table {
        let Verified { commits, events, bytes, .. } = verified;
        writeln!(context.out, "The log is intact: commits {commits}, events {events}, bytes {bytes}.")?;
        writeln!(context.out, "Its head has the hash {hash}.")?;
        writeln!(
            context.out,
            "Completeness was not checked: a log that has lost its last commits still verifies."
        )?;
    } else {
        let columns = [
            number("commits", |row: &Verified| row.commits),
            number("blocks", |row: &Verified| row.blocks),
            number("events", |row: &Verified| row.events),
            number("bytes", |row: &Verified| row.bytes),
            text("hash", |_| hash.clone()),
            text("completeness_checked", |row: &Verified| row.completeness_checked),
        ];
        context.record((&ledger, args.reading.format), &columns, &verified)?;
    }
    if verified.unfinished {
        context.out.flush()?;
        let cause =
            format!("commit {} was begun and is not sealed, so it does not count", verified.commits + 1);
        let hint = "unless a writer is at work on it, the next one sets it aside in the folder `unfinished`";
        context.console.say("warning", &cause, Some(hint));
    }
    Ok(())
}
