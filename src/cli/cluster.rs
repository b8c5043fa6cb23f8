//! `ixl cluster`, and the part of `ixl init` that joins a cluster.

use index_ledger::Ledger;

use super::context::Context;
use super::failure::{CommandResult, Failure};
use crate::table::maybe;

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
    command: ClusterCommand,
}

#[derive(clap::Subcommand)]
enum ClusterCommand {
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

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    match args.command {
        ClusterCommand::Restore => restore(context),
        ClusterCommand::Verify => verify(context),
        ClusterCommand::Leave => leave(context),
    }
}

/// Makes the ledger a replica of `stream` on the NATS servers at `urls`, creating it if need be.
pub fn join(context: &mut Context<'_>, urls: &str, stream: &str) -> CommandResult {
    let path = context.ledger_path();
    // There may be no ledger here yet, so an error only means that there is no stream to leave.
    let earlier_stream = Ledger::open(&path).and_then(|ledger| ledger.stream());
    let ledger = Ledger::join(&path, urls, stream)?;
    if let Ok(Some(earlier)) = earlier_stream
        && earlier != stream
    {
        let cause = format!("this replica has left the stream {earlier}");
        let hint = "move the other replicas too before anybody writes, or the ledger splits in two";
        context.console.warning(&cause, Some(hint));
    }
    let folder = path.display();
    let head = ledger.position().commit;
    let copies = maybe(
        ledger
            .replication()
            .and_then(|replication| replication.copies),
    );
    context.line(&format!(
        "{folder} is a replica of the stream {stream}, at commit {head}. \
         Copies of the stream: {copies}."
    ))?;
    context.check_replica(&ledger)
}

fn restore(context: &mut Context<'_>) -> CommandResult {
    let mut ledger = context.open_to_write()?;
    let sent = ledger.restore_stream()?;
    let commits = if sent == 1 { "commit" } else { "commits" };
    let head = ledger.position().commit;
    context.line(&format!(
        "Sent {sent} {commits}. The stream and this replica end at commit {head}."
    ))
}

fn verify(context: &mut Context<'_>) -> CommandResult {
    let mut ledger = context.open_to_write()?;
    let Some(replication) = ledger.verify_stream()? else {
        return Err(context.refuse(
            "this ledger is not a replica",
            "`ixl verify` checks its log",
        ));
    };
    context.console.errors(replication.warning.as_slice());
    context.check_replica(&ledger)?;
    if replication.warning.is_some() {
        return Err(Failure::Reported);
    }
    let head = ledger.position().commit;
    context.line(&format!(
        "The stream and this replica agree, and end at commit {head}."
    ))
}

fn leave(context: &mut Context<'_>) -> CommandResult {
    // Opening it to read catches up, so the ledger leaves with every commit that it can get.
    let mut ledger = context.open()?;
    ledger.leave_cluster()?;
    let head = ledger.position().commit;
    context.line(&format!(
        "This is now a ledger of its own, which ends at commit {head}."
    ))
}
