//! `ixl init`

use index_ledger::Ledger;

use super::args::Signing;
use super::{Context, Outcome};

/// Create an empty ledger, or restore one from a bundle
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl init
  ixl --ledger /srv/world init
  ixl --ledger restored init --from june.ixl

An empty ledger has no commit, so the options for writing are accepted and leave no record.")]
pub struct Args {
    /// A bundle to verify and restore
    #[arg(long, value_name = "BUNDLE")]
    from: Option<std::path::PathBuf>,
    #[command(flatten)]
    _signing: Signing,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let path = context.path();
    if let Some(bundle) = &args.from {
        let head = Ledger::restore(bundle, &path)?.position().commit;
        return context.line(&format!("Restored the commits up to {head} at {}.", path.display()));
    }
    Ledger::create(&path)?;
    context.line(&format!("Created an empty ledger at {}. Fill it with `ixl import`.", path.display()))
}
