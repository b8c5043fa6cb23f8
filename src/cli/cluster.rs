//! `ixl cluster`

use super::{Context, Outcome};

/// Restore a replica's stream, or leave its cluster
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl cluster restore
  ixl cluster leave

`ixl init --cluster` joins one, and `ixl status` shows the lag.")]
pub struct Args {
    #[command(subcommand)]
    task: Task,
}

#[derive(clap::Subcommand)]
enum Task {
    /// Send the stream the commits that it has lost, creating it again if need be
    #[command(after_help = "Examples:\n  ixl cluster restore")]
    Restore,
    /// Make this replica a ledger of its own, with the commits that it has
    #[command(after_help = "Examples:\n  ixl cluster leave")]
    Leave,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let mut ledger = context.open_to_write()?;
    let done = match args.task {
        Task::Restore => {
            format!("Sent {} commits. The stream and this replica end", ledger.restore_stream()?)
        }
        Task::Leave => {
            ledger.leave_cluster().map(|()| "This is now a ledger of its own, which ends".into())?
        }
    };
    context.line(&format!("{done} at commit {}.", ledger.position().commit))
}
