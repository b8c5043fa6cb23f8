//! `ixl init`: creates a ledger, empty or from a bundle, alone or as a replica.

use std::path::PathBuf;

use index_ledger::Ledger;

use super::cluster;
use super::context::Context;
use super::failure::CommandResult;
use super::options::AuthorOptions;

/// Create an empty ledger, restore one from a bundle, or join a cluster
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl init
  ixl --ledger /srv/world init
  ixl --ledger restored init --from june.ixl
  ixl init --cluster nats://a:4222,nats://b:4222,nats://c:4222 --stream WORLD

An empty ledger has no commit, so the options for writing are accepted and leave no record.

A replica takes its credentials from NATS_CREDS, NATS_NKEY, NATS_TOKEN, or NATS_USER and NATS_PASSWORD, and its
certificates from NATS_CA, NATS_CERT and NATS_KEY. IXL_CLUSTER_KEY is a secret that keeps others from forging commits.")]
pub struct Args {
    /// A bundle to verify and restore
    #[arg(long, value_name = "BUNDLE")]
    from: Option<PathBuf>,
    /// Make this a replica of a ledger shared through these NATS servers; one that is here already
    /// moves onto them
    #[arg(long, value_name = "URL[,URL...]", requires = "stream")]
    cluster: Option<String>,
    /// The JetStream stream, which is created if there is none
    #[arg(long, value_name = "NAME", requires = "cluster")]
    stream: Option<String>,
    #[command(flatten)]
    _authorship: AuthorOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let path = context.ledger_path();
    let folder = path.display();
    if let Some(bundle) = &args.from {
        let head = Ledger::restore(bundle, &path)?.position().commit;
        context.line(&format!("Restored the commits up to {head} at {folder}."))?;
    }
    if let (Some(urls), Some(stream)) = (&args.cluster, &args.stream) {
        return cluster::join(context, urls, stream);
    }
    if args.from.is_none() {
        Ledger::create(&path)?;
        context.line(&format!(
            "Created an empty ledger at {folder}. Fill it with `ixl import`."
        ))?;
    }
    Ok(())
}
