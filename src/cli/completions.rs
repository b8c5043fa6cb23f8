//! `ixl completions`

use clap::CommandFactory;

use super::{Cli, Context, Outcome};

/// Print the completions for a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl completions bash > ~/.local/share/bash-completion/completions/ixl
  ixl completions zsh > ~/.zfunc/_ixl")]
pub struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    // The generator panics if it cannot write, as at a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "ixl", &mut script);
    Ok(context.out.write_all(&script)?)
}
