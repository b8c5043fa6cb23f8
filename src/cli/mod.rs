//! The command line: a thin front on [`index_ledger::Ledger`], one file a command.

mod approve;
mod args;
mod audit;
mod bundle;
mod cases;
mod check;
mod checkpoint;
mod cluster;
mod completions;
mod console;
mod constituents;
mod decide;
mod demo;
mod divisors;
mod explain;
mod export;
mod impact;
mod import;
mod indices;
mod init;
mod judge;
mod keygen;
mod levels;
mod live;
mod log;
mod man;
mod mapping;
mod notice;
mod print;
mod prove;
mod publish;
mod reconcile;
mod report;
mod review;
mod serve;
mod status;
mod tail;
mod token;
mod verify;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use clap::{Parser, Subcommand};
use index_ledger::{Error, Ledger, Problem, ReplicaState};

use console::Console;

/// A hash-chained ledger of market facts, and the index levels that follow from them
#[derive(Parser)]
#[command(
    name = "ixl",
    version,
    after_help = "\
Examples:
  ixl demo                      build a made-up market and walk through it
  ixl init && ixl import data/  start a ledger from a folder of files
  ixl levels WORLD --format csv

Exit status: 0 done; 1 refused, or differences found; 2 wrong usage; 3 the ledger is damaged or fails its audit."
)]
struct Cli {
    /// The ledger's folder [default: ./ledger]
    #[arg(
        long,
        global = true,
        env = "IXL_LEDGER",
        hide_env_values = true,
        value_name = "DIR"
    )]
    ledger: Option<PathBuf>,
    #[command(subcommand)]
    command: Command,
}

macro_rules! commands {
    ($($variant:ident($module:ident)),* $(,)?) => {
        #[derive(Subcommand)]
        enum Command {
            $($variant($module::Args)),*
        }

        impl Command {
            fn run(self, context: &mut Context<'_>) -> Outcome {
                match self {
                    $(Self::$variant(args) => $module::run(&args, context)),*
                }
            }
        }
    };
}

commands!(
    Demo(demo),
    Init(init),
    Status(status),
    Import(import),
    Check(check),
    Indices(indices),
    Levels(levels),
    Constituents(constituents),
    Divisors(divisors),
    Explain(explain),
    Reconcile(reconcile),
    Publish(publish),
    Cases(cases),
    Impact(impact),
    Decide(decide),
    Approve(approve),
    Notice(notice),
    Judge(judge),
    Review(review),
    Report(report),
    Export(export),
    Log(log),
    Tail(tail),
    Verify(verify),
    Audit(audit),
    Keygen(keygen),
    Checkpoint(checkpoint),
    Prove(prove),
    Bundle(bundle),
    Serve(serve),
    Token(token),
    Cluster(cluster),
    Live(live),
    Completions(completions),
    Man(man),
);

/// Why a command does not exit 0.
enum Stop {
    Ledger(Error),
    /// Standard output could not be written.
    Output(io::Error),
    /// All has been said already.
    Status(u8),
}

type Outcome<T = ()> = Result<T, Stop>;

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Ledger(error)
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

/// What a command works with.
struct Context<'a> {
    /// The ledger's folder, if the user named one.
    named: Option<PathBuf>,
    out: &'a mut dyn Write,
    console: Arc<Console>,
}

impl Context<'_> {
    fn path(&self) -> PathBuf {
        self.named.clone().unwrap_or_else(|| "ledger".into())
    }

    /// The ledger for a write, which catches up by itself.
    fn open_to_write(&self) -> Outcome<Ledger> {
        Ok(Ledger::open(self.path())?.with_progress(self.console.clone()))
    }

    /// The ledger, once it has caught up with any cluster or has said why it could not.
    fn open(&self) -> Outcome<Ledger> {
        let mut ledger = self.open_to_write()?;
        self.console.problems(
            "warning",
            ledger.sync()?.and_then(|own| own.warning).as_slice(),
        );
        Ok(ledger)
    }

    fn open_for(&self, dry_run: bool) -> Outcome<Ledger> {
        if dry_run {
            self.open()
        } else {
            self.open_to_write()
        }
    }

    /// Reports the messages that a replica has refused, and exits 3 if its stream has diverged.
    fn check_replica(&mut self, ledger: &Ledger) -> Outcome {
        let Some(own) = ledger.replication() else {
            return Ok(());
        };
        self.out.flush()?;
        if let Some(last) = own.last_refusal {
            self.console.say(
                "warning",
                &format!("refused messages: {}; {last}", own.refused_messages),
                None,
            );
        }
        if own.state == ReplicaState::Diverged {
            Err(Stop::Status(3))
        } else {
            Ok(())
        }
    }

    /// The same as it was known at some point, if one is given.
    fn open_as(&self, known: Option<index_ledger::AsKnown>) -> Outcome<Ledger> {
        let ledger = self.open()?;
        Ok(match known {
            Some(when) => ledger.as_known(when)?,
            None => ledger,
        })
    }

    /// Prints a line for people.
    fn line(&mut self, text: &str) -> Outcome {
        self.console.clear();
        Ok(writeln!(self.out, "{}", crate::table::printable(text))?)
    }

    /// Prints warnings after the data that they are about.
    fn warn(&mut self, warnings: &[Problem]) -> Outcome {
        let flushed = self.out.flush();
        self.console.problems("warning", warnings);
        Ok(flushed?)
    }

    /// Reports a refusal that the command line itself makes.
    fn refuse(&self, cause: &str, hint: &str) -> Stop {
        self.console.say("error", cause, Some(hint));
        Stop::Status(1)
    }
}

/// A message about wrong usage quotes the argument, which must not show the login in a URL.
fn parse() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        let words = std::env::args_os().filter_map(|word| word.into_string().ok());
        let logins: Vec<_> = words
            .filter_map(|word| Some(word.split_once("://")?.1.rsplit_once('@')?.0.to_owned()))
            .collect();
        if logins.is_empty() || !error.use_stderr() {
            error.exit();
        }
        let message = logins.iter().fold(error.to_string(), |text, login| {
            text.replace(&format!("{login}@"), "")
        });
        let _ = io::stderr().write_all(message.as_bytes());
        std::process::exit(error.exit_code())
    })
}

pub fn main() -> ExitCode {
    let Cli { ledger, command } = parse();
    let (mut out, console) = (
        BufWriter::with_capacity(64 << 10, io::stdout().lock()),
        Arc::new(Console::new()),
    );
    let outcome = command.run(&mut Context {
        named: ledger,
        out: &mut out,
        console: console.clone(),
    });
    console.clear();
    let flushed = out.flush();
    ExitCode::from(match outcome.and(flushed.map_err(Stop::Output)) {
        Ok(()) => 0,
        Err(Stop::Status(status)) => status,
        Err(Stop::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => 0,
        Err(Stop::Output(error)) => {
            console.say(
                "error",
                &format!("the output could not be written: {error}"),
                None,
            );
            1
        }
        Err(Stop::Ledger(error)) => {
            console.problems("error", &error.problems());
            if error.is_damage() { 3 } else { 1 }
        }
    })
}
