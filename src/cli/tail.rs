//! `ixl tail`

use std::io;
use std::ops::ControlFlow;
use std::time::Duration;

use index_ledger::AsKnown;

use super::{Context, Outcome};

const POLL: Duration = Duration::from_millis(50);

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

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let mut ledger = context.open_as(args.as_known)?;
    let (mut after, mut line) = (args.after, Vec::new());
    loop {
        let failed = ledger.events(after, |event| {
            line.clear();
            event.write_json(&mut line);
            line.push(b'\n');
            context
                .out
                .write_all(&line)
                .map_or_else(ControlFlow::Break, ControlFlow::Continue)
        })?;
        failed.map_or_else(|| context.out.flush(), Err)?;
        if !args.follow {
            return Ok(());
        }
        after = ledger.position().offset;
        loop {
            let was_current = ledger.replication().is_none_or(|own| own.warning.is_none());
            let warning = ledger
                .sync()?
                .and_then(|own| own.warning)
                .filter(|_| was_current);
            context.warn(warning.as_slice())?;
            ledger.refresh()?;
            if ledger.position().offset > after {
                break;
            } else if reader_has_gone() {
                return Ok(());
            }
            std::thread::sleep(POLL);
        }
    }
}

/// Whether standard output is a pipe that nobody reads. A follower with nothing to write would never find out.
#[cfg(unix)]
fn reader_has_gone() -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let out = io::stdout();
    let mut watched = [PollFd::new(&out, PollFlags::empty())];
    poll(&mut watched, Some(&Timespec::default())).is_ok()
        && watched[0]
            .revents()
            .intersects(PollFlags::ERR | PollFlags::HUP)
}

#[cfg(not(unix))]
fn reader_has_gone() -> bool {
    false
}
