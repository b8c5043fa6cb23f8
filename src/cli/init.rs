//! `ixl init`

use index_ledger::Ledger;

use super::args::Signing;
use super::{Context, Outcome};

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
    from: Option<std::path::PathBuf>,
    /// Make this a replica of a ledger shared through these NATS servers; one that is here already moves onto them
    #[arg(long, value_name = "URL[,URL...]", requires = "stream")]
    cluster: Option<String>,
    /// The JetStream stream, which is created if there is none
    #[arg(long, value_name = "NAME", requires = "cluster")]
    stream: Option<String>,
    #[command(flatten)]
    _signing: Signing,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let path = context.path();
    if let Some(bundle) = &args.from {
        let head = Ledger::restore(bundle, &path)?.position().commit;
        context.line(&format!(
            "Restored the commits up to {head} at {}.",
            path.display()
        ))?;
    }
    if let Some((urls, stream)) = args.cluster.as_ref().zip(args.stream.as_ref()) {
        let earlier = Ledger::open(&path)
            .and_then(|ledger| ledger.stream())
            .ok()
            .flatten();
        let ledger = Ledger::join(&path, urls, stream)?;
        if let Some(earlier) = earlier.filter(|earlier| earlier != stream) {
            let cause = format!("this replica has left the stream {earlier}");
            context.console.say(
                "warning",
                &cause,
                Some("move the other replicas too before anybody writes, or the ledger splits in two"),
            );
        }
        let (head, copies) = (
            ledger.position().commit,
            crate::table::maybe(ledger.replication().and_then(|own| own.copies)),
        );
        context.line(&format!(
            "{} is a replica of the stream {stream}, at commit {head}. Copies of the stream: {copies}.",
            path.display()
        ))?;
        return context.check_replica(&ledger);
    } else if args.from.is_some() {
        return Ok(());
    }
    Ledger::create(&path)?;
    context.line(&format!(
        "Created an empty ledger at {}. Fill it with `ixl import`.",
        path.display()
    ))
}
