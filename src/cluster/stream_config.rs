//! The configuration of a ledger's stream: what a new one is given, and what is insisted on at
//! every contact.
//!
//! A stream that can drop a message can lose a commit, and an administrator can change its limits
//! at any time.

use serde_json::{Map, Value, json};

use super::error::{ClusterError, Result};
use super::request::ServerInfo;
use super::settings::Settings;

/// The fewest copies that leave a majority when one server fails.
const COPIES: usize = 3;

/// What the description of a stream with a cluster key starts with. The key's fingerprint follows.
const KEYED_DESCRIPTION: &str = "ixl ledger, key ";

/// The subject on which claims are published. They have their own, so that a claim can be
/// conditional on the last one.
pub fn claims_subject(stream: &str) -> String {
    format!("ixl.{stream}.commits")
}

/// The subject on which parts are published.
pub fn parts_subject(stream: &str) -> String {
    format!("ixl.{stream}.parts")
}

/// The settings under which a stream keeps every message on disk, takes them from nowhere else, and
/// changes none.
fn required(stream: &str) -> Vec<(&'static str, Value)> {
    let unlimited = || json!(-1);
    vec![
        (
            "subjects",
            json!([claims_subject(stream), parts_subject(stream)]),
        ),
        ("storage", json!("file")),
        ("retention", json!("limits")),
        ("max_msgs", unlimited()),
        ("max_bytes", unlimited()),
        // For an age, no limit is written as 0.
        ("max_age", json!(0)),
        ("max_msgs_per_subject", unlimited()),
        ("max_msg_size", unlimited()),
        ("deny_delete", json!(true)),
        ("deny_purge", json!(true)),
        ("allow_rollup_hdrs", json!(false)),
        ("allow_msg_ttl", json!(false)),
        ("no_ack", json!(false)),
        ("mirror", Value::Null),
        ("sources", Value::Null),
        ("subject_transform", Value::Null),
    ]
}

/// The configuration with which to create the stream on this server's cluster.
pub fn for_new_stream(settings: &Settings, server: &ServerInfo) -> Value {
    let mut config = Map::new();
    for (name, value) in required(&settings.stream) {
        // These are the defaults, and an older server does not know all their names.
        if !value.is_null() && value != false {
            config.insert(name.into(), value);
        }
    }
    let description = match &settings.key_fingerprint {
        Some(fingerprint) => format!("{KEYED_DESCRIPTION}{fingerprint}"),
        None => "ixl ledger".into(),
    };
    config.insert("num_replicas".into(), json!(copies(settings, server)));
    config.insert("name".into(), json!(settings.stream));
    config.insert("description".into(), json!(description));
    // A full server must refuse a new message, not drop an old one.
    config.insert("discard".into(), json!("new"));
    Value::Object(config)
}

/// NATS refuses more copies than it has servers.
fn copies(settings: &Settings, server: &ServerInfo) -> usize {
    let servers = server.known_servers.max(settings.servers.len());
    if !server.is_clustered {
        1
    } else if servers == 2 {
        2
    } else {
        COPIES
    }
}

/// Refuses a stream that could drop messages, or that has another cluster key than the replica.
pub fn check(config: &Value, settings: &Settings) -> Result<()> {
    let stream = &settings.stream;
    let mut differences = Vec::new();
    for (name, wanted) in required(stream) {
        let found = &config[name];
        // NATS leaves a setting that is false or zero out of its answer.
        let is_default = found.is_null() && (wanted == false || wanted == 0);
        if *found != wanted && !is_default {
            differences.push(format!("{name} is {found}, not {wanted}"));
        }
    }
    if !differences.is_empty() {
        let differences = differences.join("; ");
        return Err(ClusterError::refused(
            format!("the stream {stream} could drop messages, or is not a ledger's: {differences}"),
            "mend its configuration, or name a new stream for ixl to create",
        ));
    }
    let description = config["description"].as_str().unwrap_or_default();
    if description.strip_prefix(KEYED_DESCRIPTION) != settings.key_fingerprint.as_deref() {
        return Err(ClusterError::refused(
            format!("the stream {stream} has another cluster key, or none"),
            "give every replica the same IXL_CLUSTER_KEY",
        ));
    }
    Ok(())
}
