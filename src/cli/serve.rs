//! `ixl serve`: turns the options into the server's settings, and runs it until it is stopped.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::time::Duration;

use index_ledger::{Decimal, Error, Ledger, LiveRules, SigningKey};

use super::context::Context;
use super::failure::CommandResult;
use super::options::login_name;
use crate::server::{Server, Settings};

const BYTES_PER_MIB: usize = 1 << 20;

/// Serve the HTTP API, the event stream, live values and the web pages
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl serve
  curl localhost:8642/v1/indices/WORLD/levels?from=2024-06-24
  curl -N -H 'Accept: text/event-stream' localhost:8642/v1/events?after=0
  ixl token add feed --role writer && ixl serve --listen 0.0.0.0:8642

It speaks plain HTTP. Beyond one machine, put a proxy in front of it for TLS. /openapi.json describes the routes.")]
pub struct Args {
    /// The address to listen on. Unless it is a loopback address, the ledger must have tokens
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8642", value_parser = parse_address)]
    listen: SocketAddr,
    /// Also accept requests for this host name, as a proxy may send. The ledger must have tokens
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
    /// The key that signs checkpoints [default: one that it makes in the ledger's folder `server`]
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    /// The actor of writes that have no token and name none [default: the login name]
    #[arg(long, env = "IXL_ACTOR", hide_env_values = true, value_name = "NAME")]
    actor: Option<String>,
    /// The largest file of facts or ticks, in MiB
    #[arg(long, value_name = "MIB", default_value_t = 256, value_parser = clap::value_parser!(u32).range(1..=16_384), help_heading = "Limits")]
    max_body: u32,
    /// The most connections at once
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..=1_000_000), help_heading = "Limits")]
    max_connections: u32,
    /// The longest wait for a client's next bytes, for another writer, or for an answer to be
    /// calculated
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = parse_seconds, help_heading = "Limits")]
    timeout: Duration,
    /// The time between heartbeats on a quiet stream
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = parse_seconds, help_heading = "Limits")]
    heartbeat: Duration,
    /// A price tick is suspect if it jumps by more than this fraction
    #[arg(long, value_name = "FRACTION", default_value_t = LiveRules::default().price_jump, value_parser = parse_fraction, help_heading = "Live values")]
    price_jump: Decimal,
    /// An exchange rate tick is suspect if it jumps by more than this fraction
    #[arg(long, value_name = "FRACTION", default_value_t = LiveRules::default().rate_jump, value_parser = parse_fraction, help_heading = "Live values")]
    rate_jump: Decimal,
    /// The part of an index that must have fresh prices for its value to be firm
    #[arg(long, value_name = "FRACTION", default_value_t = LiveRules::default().fresh_weight, value_parser = parse_fraction, help_heading = "Live values")]
    fresh_weight: Decimal,
    /// For how long after a tick its price counts as fresh
    #[arg(long, value_name = "SECONDS", default_value_t = LiveRules::default().fresh_seconds, help_heading = "Live values")]
    fresh_for: u32,
}

impl Args {
    fn settings(&self) -> CommandResult<Settings> {
        let mut live = LiveRules::default();
        live.price_jump = self.price_jump;
        live.rate_jump = self.rate_jump;
        live.fresh_weight = self.fresh_weight;
        live.fresh_seconds = self.fresh_for;
        Ok(Settings {
            listen: self.listen,
            hosts: self.allow_host.clone(),
            key: self.key.as_ref().map(SigningKey::read).transpose()?,
            actor: self.actor.clone().unwrap_or_else(login_name),
            max_body: self.max_body as usize * BYTES_PER_MIB,
            max_connections: self.max_connections,
            timeout: self.timeout,
            heartbeat: self.heartbeat,
            live,
        })
    }
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let path = context.ledger_path();
    if path.is_file() {
        return Err(context.refuse(
            "a bundle cannot be served",
            "make a ledger of it with `ixl init --from`",
        ));
    }
    // Binding comes first, so that a server that cannot start leaves no new ledger behind.
    let server = Server::bind(&path, args.settings()?)
        .map_err(|refusal| context.refuse(&refusal.detail, &refusal.hint.unwrap_or_default()))?;
    let mut ledger = match Ledger::open(&path) {
        Ok(ledger) => ledger,
        Err(Error::NoLedger(_)) => {
            let note = format!("created an empty ledger at {}", path.display());
            context.console.note(&note, None);
            Ledger::create(&path)?
        }
        Err(error) => return Err(error.into()),
    };
    ledger.sync()?;
    // Whoever started the server may not be reading, and that is no reason to stop.
    let announce = |address| {
        let _ = writeln!(context.out, "Listening on http://{address}");
        let _ = context.out.flush();
    };
    Ok(server.run(ledger, announce)?)
}

/// Resolves `host:port`. A name such as `localhost` with both kinds of address gives its IPv4 one.
fn parse_address(text: &str) -> Result<SocketAddr, &'static str> {
    const HINT: &str = "give a host and a port, such as 127.0.0.1:8642";
    let addresses = text.to_socket_addrs().map_err(|_| HINT)?;
    addresses.min_by_key(SocketAddr::is_ipv6).ok_or(HINT)
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse() {
        Ok(seconds) if (0.01..=86_400.0).contains(&seconds) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("give from 0.01 to 86400 seconds"),
    }
}

fn parse_fraction(text: &str) -> Result<Decimal, &'static str> {
    match text.parse() {
        Ok(value) if (Decimal::from(0)..=Decimal::from(1)).contains(&value) => Ok(value),
        _ => Err("give a fraction from 0 to 1"),
    }
}
