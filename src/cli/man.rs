//! `ixl man`: makes man pages from the help.

use std::path::PathBuf;

use super::context::Context;
use super::failure::CommandResult;

/// Print the man page, or write one for each command
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl man | man -l -
  ixl man --out ~/.local/share/man/man1")]
pub struct Args {
    /// Write ixl.1, ixl-import.1 and so on into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// Writes the pages for `program`, which is clap's description of all of `ixl`.
pub fn run(args: &Args, context: &mut Context<'_>, program: clap::Command) -> CommandResult {
    match &args.out {
        Some(folder) => {
            std::fs::create_dir_all(folder)?;
            clap_mangen::generate_to(program, folder)?;
        }
        None => clap_mangen::Man::new(program).render(context.out)?,
    }
    Ok(())
}
