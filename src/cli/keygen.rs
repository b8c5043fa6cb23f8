//! `ixl keygen`: makes the key that signs checkpoints.

use std::path::PathBuf;

use index_ledger::SigningKey;

use super::context::Context;
use super::failure::CommandResult;

/// Make a key for signing checkpoints, and print its verifier key
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  ixl keygen world.key --name example.com/world > world.pub

Keep the file secret, and away from the ledger. Give the printed key to whoever is to check it.")]
pub struct Args {
    /// A new file for the private key. Only its owner can read it
    file: PathBuf,
    /// The name that the key's checkpoints start with [default: one made from the key]
    #[arg(long)]
    name: Option<String>,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let key = SigningKey::generate(&args.file, args.name.as_deref())?;
    context.line(&key.verifier().to_string())
}
