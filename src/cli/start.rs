//! The life of the process: parse the arguments, run the command, and choose the exit status.

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;
use std::sync::Arc;

use clap::Parser;

use super::commands::Cli;
use super::console::Console;
use super::context::Context;
use super::failure::Failure;

/// The size of a pipe's buffer on Linux, so that one write can fill it.
const OUTPUT_BUFFER_BYTES: usize = 64 << 10;

/// The exit status of a refusal, or of differences found. clap uses 2 for wrong usage.
const EXIT_REFUSED: u8 = 1;

/// The exit status of a ledger that is damaged or fails its audit.
const EXIT_DAMAGED: u8 = 3;

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let cli = Cli::try_parse().unwrap_or_else(|error| exit_with_usage(&error));
    let mut out = BufWriter::with_capacity(OUTPUT_BUFFER_BYTES, io::stdout().lock());
    let console = Arc::new(Console::new());
    let mut context = Context {
        named_ledger: cli.ledger,
        out: &mut out,
        console: console.clone(),
    };
    let result = cli.command.run(&mut context);
    console.clear_progress();
    let flushed = out.flush().map_err(Failure::Output);
    match result.and(flushed) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => report(failure, &console),
    }
}

/// Prints whatever has not been said yet about a failure, and gives its exit status.
fn report(failure: Failure, console: &Console) -> ExitCode {
    match failure {
        Failure::Reported => EXIT_REFUSED.into(),
        Failure::Diverged => EXIT_DAMAGED.into(),
        // The reader has all that it wants, as in `ixl levels | head`.
        Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Failure::Output(error) => {
            console.error(&format!("the output could not be written: {error}"), None);
            EXIT_REFUSED.into()
        }
        Failure::Ledger(error) => {
            console.errors(&error.problems());
            if error.is_damage() {
                EXIT_DAMAGED.into()
            } else {
                EXIT_REFUSED.into()
            }
        }
    }
}

/// Prints clap's help or complaint, and exits.
///
/// A complaint quotes the argument at fault, so the `user:password@` of any URL is taken out of it.
fn exit_with_usage(error: &clap::Error) -> ! {
    let logins = logins_in_arguments();
    if logins.is_empty() || !error.use_stderr() {
        error.exit();
    }
    let mut message = error.to_string();
    for login in logins {
        message = message.replace(&format!("{login}@"), "");
    }
    let _ = io::stderr().write_all(message.as_bytes());
    std::process::exit(error.exit_code())
}

/// The text between `://` and `@` in each of the process's arguments that is a URL with a login.
fn logins_in_arguments() -> Vec<String> {
    let mut logins = Vec::new();
    for argument in std::env::args_os() {
        if let Some(text) = argument.to_str()
            && let Some((_scheme, rest)) = text.split_once("://")
            && let Some((login, _host)) = rest.rsplit_once('@')
        {
            logins.push(login.to_owned());
        }
    }
    logins
}
