//! `ixl man`

use std::path::PathBuf;

use clap::CommandFactory;

use super::{Cli, Context, Outcome};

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

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let Some(folder) = &args.out else {
        return Ok(clap_mangen::Man::new(Cli::command()).render(context.out)?);
    };
    std::fs::create_dir_all(folder)?;
    Ok(clap_mangen::generate_to(Cli::command(), folder)?)
}
