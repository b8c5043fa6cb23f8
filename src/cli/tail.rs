//! `ixl tail`: prints the log's events for another program, and can wait for new ones.

use std::ops::ControlFlow;
use std::time::Duration;

use index_ledger::{AsKnown, Ledger};

use super::context::Context;
use super::failure::{CommandResult, Failure};
use super::replica;

/// How often a follower looks for a new commit: too short to notice, and long enough to be idle.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Print events as JSON Lines, in order and without gaps
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl tail --after 1200
  ixl tail --after 1200 --follow | your-consumer

The JSON of any answer has the `offset` that it was read at: load the answer, then follow from there.")]
pub struct Args {
    /// Start after this offset
    #[arg(long, value_name = "OFFSET", default_value_t)]
    after: u64,
    /// Keep running, and print new commits as they are made
    #[arg(long, short, conflicts_with = "as_known")]
    follow: bool,
    /// Stop at this commit, or at this time
    #[arg(long, value_name = "COMMIT|TIMESTAMP")]
    as_known: Option<AsKnown>,
    /// Events differ in their fields, so they come only as JSON Lines
    #[arg(long, value_parser = ["json"], default_value = "json")]
    format: String,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let mut ledger = context.open_as_known(args.as_known)?;
    print_events(context, &ledger, args.after)?;
    if args.follow {
        follow(context, &mut ledger)?;
    }
    Ok(())
}

/// Prints every event after an offset, and flushes them to the reader.
fn print_events(context: &mut Context<'_>, ledger: &Ledger, after: u64) -> CommandResult {
    let mut line = Vec::new();
    let write_error = ledger.events(after, |event| {
        line.clear();
        event.write_json(&mut line);
        line.push(b'\n');
        match context.out.write_all(&line) {
            Ok(()) => ControlFlow::Continue(()),
            Err(error) => ControlFlow::Break(error),
        }
    })?;
    if let Some(error) = write_error {
        return Err(Failure::Output(error));
    }
    Ok(context.out.flush()?)
}

/// Prints the events of each new commit, for as long as somebody reads them.
fn follow(context: &mut Context<'_>, ledger: &mut Ledger) -> CommandResult {
    loop {
        let last_printed = ledger.position().offset;
        let warning = replica::catch_up_again(ledger)?;
        context.warn(warning.as_slice())?;
        ledger.refresh()?;
        if ledger.position().offset > last_printed {
            print_events(context, ledger, last_printed)?;
        } else if reader_has_gone() {
            return Ok(());
        } else {
            std::thread::sleep(POLL_INTERVAL);
        }
    }
}

/// Whether standard output is a pipe that nobody reads. A follower with nothing to write would
/// never find out otherwise.
#[cfg(unix)]
fn reader_has_gone() -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};

    let stdout = std::io::stdout();
    let mut watched = [PollFd::new(&stdout, PollFlags::empty())];
    let no_wait = Timespec::default();
    if poll(&mut watched, Some(&no_wait)).is_err() {
        return false;
    }
    watched[0]
        .revents()
        .intersects(PollFlags::ERR | PollFlags::HUP)
}

#[cfg(not(unix))]
fn reader_has_gone() -> bool {
    false
}
