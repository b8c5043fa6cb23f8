//! `ixl cluster`

use super::{Context, Outcome, Stop};

/// Verify or restore a replica's stream, or leave its cluster
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl cluster verify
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
    /// Read all of the stream again, and compare it with the log
    #[command(after_help = "Examples:\n  ixl cluster verify")]
    Verify,
    /// Make this replica a ledger of its own, with the commits that it has
    #[command(after_help = "Examples:\n  ixl cluster leave")]
    Leave,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let mut ledger = if matches!(args.task, Task::Leave) {
        context.open()
    } else {
        context.open_to_write()
    }?;
    let done = match args.task {
        Task::Restore => {
            let sent = ledger.restore_stream()?;
            let commits = if sent == 1 { "commit" } else { "commits" };
            format!("Sent {sent} {commits}. The stream and this replica end")
        }
        Task::Verify => {
            let own = ledger.verify_stream()?.ok_or_else(|| {
                context.refuse(
                    "this ledger is not a replica",
                    "`ixl verify` checks its log",
                )
            })?;
            context.console.problems("error", own.warning.as_slice());
            context.check_replica(&ledger)?;
            own.warning.map_or(
                Ok("The stream and this replica agree, and end".into()),
                |_| Err(Stop::Status(1)),
            )?
        }
        Task::Leave => ledger
            .leave_cluster()
            .map(|()| "This is now a ledger of its own, which ends".into())?,
    };
    context.line(&format!("{done} at commit {}.", ledger.position().commit))
}
