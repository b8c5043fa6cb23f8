//! The list of commands, and the function that runs each.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{CommandFactory, Parser, Subcommand};

use super::context::Context;
use super::failure::CommandResult;
use super::{
    approve, audit, bundle, cases, check, checkpoint, cluster, completions, constituents, decide,
    demo, divisors, explain, export, impact, import, indices, init, judge, keygen, levels, live,
    log, man, notice, prove, publish, reconcile, report, review, rules, status, tail, verify,
};
#[cfg(feature = "server")]
use super::{serve, token};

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
pub struct Cli {
    /// The ledger's folder [default: ./ledger]
    #[arg(
        long,
        global = true,
        env = "IXL_LEDGER",
        hide_env_values = true,
        value_name = "DIR"
    )]
    pub ledger: Option<PathBuf>,
    #[command(subcommand)]
    pub command: Command,
}

/// The commands, in the order that `--help` lists them. Each takes its help from its `Args`.
#[derive(Subcommand)]
pub enum Command {
    Demo(demo::Args),
    Init(init::Args),
    Status(status::Args),
    Import(import::Args),
    Check(check::Args),
    Indices(indices::Args),
    Levels(levels::Args),
    Constituents(constituents::Args),
    Divisors(divisors::Args),
    Explain(explain::Args),
    Reconcile(reconcile::Args),
    Publish(publish::Args),
    Cases(cases::Args),
    Impact(impact::Args),
    Decide(decide::Args),
    Approve(approve::Args),
    Notice(notice::Args),
    Judge(judge::Args),
    Review(review::Args),
    Rules(rules::Args),
    Report(report::Args),
    Export(export::Args),
    Log(log::Args),
    Tail(tail::Args),
    Verify(verify::Args),
    Audit(audit::Args),
    Keygen(keygen::Args),
    Checkpoint(checkpoint::Args),
    Prove(prove::Args),
    Bundle(bundle::Args),
    #[cfg(feature = "server")]
    Serve(serve::Args),
    #[cfg(feature = "server")]
    Token(token::Args),
    Cluster(cluster::Args),
    Live(live::Args),
    Completions(completions::Args),
    Man(man::Args),
}

impl Command {
    pub fn run(&self, context: &mut Context<'_>) -> CommandResult {
        match self {
            Self::Demo(args) => demo::run(args, context, run_words),
            Self::Init(args) => init::run(args, context),
            Self::Status(args) => status::run(args, context),
            Self::Import(args) => import::run(args, context),
            Self::Check(args) => check::run(args, context),
            Self::Indices(args) => indices::run(args, context),
            Self::Levels(args) => levels::run(args, context),
            Self::Constituents(args) => constituents::run(args, context),
            Self::Divisors(args) => divisors::run(args, context),
            Self::Explain(args) => explain::run(args, context),
            Self::Reconcile(args) => reconcile::run(args, context),
            Self::Publish(args) => publish::run(args, context),
            Self::Cases(args) => cases::run(args, context),
            Self::Impact(args) => impact::run(args, context),
            Self::Decide(args) => decide::run(args, context),
            Self::Approve(args) => approve::run(args, context),
            Self::Notice(args) => notice::run(args, context),
            Self::Judge(args) => judge::run(args, context),
            Self::Rules(args) => rules::run(args, context),
            Self::Review(args) => review::run(args, context),
            Self::Report(args) => report::run(args, context),
            Self::Export(args) => export::run(args, context),
            Self::Log(args) => log::run(args, context),
            Self::Tail(args) => tail::run(args, context),
            Self::Verify(args) => verify::run(args, context),
            Self::Audit(args) => audit::run(args, context),
            Self::Keygen(args) => keygen::run(args, context),
            Self::Checkpoint(args) => checkpoint::run(args, context),
            Self::Prove(args) => prove::run(args, context),
            Self::Bundle(args) => bundle::run(args, context),
            #[cfg(feature = "server")]
            Self::Serve(args) => serve::run(args, context),
            #[cfg(feature = "server")]
            Self::Token(args) => token::run(args, context),
            Self::Cluster(args) => cluster::run(args, context),
            Self::Live(args) => live::run(args, context),
            Self::Completions(args) => completions::run(args, context, Cli::command()),
            Self::Man(args) => man::run(args, context, Cli::command()),
        }
    }
}

/// Runs a command given as the words that would follow `ixl` in a shell.
fn run_words(words: &[OsString], context: &mut Context<'_>) -> CommandResult {
    let mut line = vec![OsString::from("ixl")];
    line.extend_from_slice(words);
    Cli::parse_from(line).command.run(context)
}
