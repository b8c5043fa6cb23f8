//! `ixl completions`: prints the script that lets a shell complete commands and options.

use super::context::Context;
use super::failure::CommandResult;

/// Print the completions for a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl completions bash > ~/.local/share/bash-completion/completions/ixl
  ixl completions zsh > ~/.zfunc/_ixl")]
pub struct Args {
    /// The shell to print completions for
    shell: clap_complete::Shell,
}

/// Prints the completions for `program`, which is clap's description of all of `ixl`.
pub fn run(args: &Args, context: &mut Context<'_>, mut program: clap::Command) -> CommandResult {
    // The generator panics if it cannot write, as at a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut program, "ixl", &mut script);
    Ok(context.out.write_all(&script)?)
}
