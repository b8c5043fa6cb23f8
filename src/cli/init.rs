//! `ixl init`

use index_ledger::Ledger;

use super::args::Signing;
use super::console::printable;
use super::{Context, Outcome};

/// Create an empty ledger
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl init
  ixl --ledger /srv/world init

An empty ledger has no commit, so the options for writing are accepted and leave no record.")]
pub struct Args {
    #[command(flatten)]
    _signing: Signing,
}

pub fn run(_: &Args, context: &mut Context<'_>) -> Outcome {
    let path = context.path();
    Ledger::create(&path)?;
    let path = path.display().to_string();
    Ok(writeln!(context.out, "Created an empty ledger at {}. Fill it with `ixl import`.", printable(&path))?)
}
