//! The file `cluster/settings.json`, whose presence is what makes a ledger's folder a replica.
//!
//! Reading it needs no connection to NATS. Every write reads it first, since a replica that
//! appended to its log by itself would fork from the others.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::error::{ClusterError, Result};
use super::json_file::{self, Protection};
use super::key::ClusterKey;
use super::login::Login;
use super::nats;
use crate::log::{LogError, sync_folder};

/// NATS names a folder after the stream, and the name goes into subjects, so it is kept short and
/// plain.
const MAX_STREAM_NAME_BYTES: usize = 100;

/// Which stream a replica shares. Nothing that is stored of it is secret.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    /// The servers' URLs, without any login.
    pub servers: Vec<String>,
    /// The stream's name.
    pub stream: String,
    /// The fingerprint of the cluster key, if there is one.
    #[serde(rename = "key")]
    pub(super) key_fingerprint: Option<String>,
    /// The name under which the user's own folder has a login that was in the URLs.
    pub(super) login_name: Option<String>,
    /// The login that the URLs held. It is here only while the replica joins.
    #[serde(skip)]
    pub(super) login: Option<Login>,
}

impl Settings {
    /// The settings for joining a stream. `urls` has commas between its addresses, and the first
    /// login in it is used.
    pub(super) fn new(urls: &str, stream: &str) -> Result<Self> {
        check_stream_name(stream)?;
        let mut servers = Vec::new();
        let mut login = None;
        for (position, url) in (1..).zip(urls.split(',')) {
            let Some(address) = Address::parse(url.trim(), position == 1) else {
                // The text is not shown, since it may be part of a password.
                return Err(ClusterError::refused(
                    format!("address {position} of the cluster is not a URL of NATS"),
                    "write it as nats://HOST:PORT or tls://HOST:PORT, with any comma in a password as %2C",
                ));
            };
            servers.push(address.server);
            login = login.or(address.login);
        }
        let login_name = login
            .is_some()
            .then(|| format!("{:032x}", fastrand::u128(..)));
        Ok(Self {
            servers,
            stream: stream.into(),
            key_fingerprint: ClusterKey::from_environment()?.fingerprint(),
            login_name,
            login,
        })
    }

    /// Keeps the saved login of earlier settings if these have none. A login is never sent to other
    /// servers.
    pub(super) fn inherit_login(&mut self, earlier: &Self) {
        if self.login_name.is_none() && self.servers == earlier.servers {
            self.login_name.clone_from(&earlier.login_name);
        }
    }

    /// The settings in a ledger's folder, or none if it is not a replica.
    pub fn read(ledger: &Path) -> Result<Option<Self>, LogError> {
        json_file::read(&path(ledger))
    }

    /// The settings in a ledger's folder, for a task that only a replica can do.
    pub(super) fn require(ledger: &Path) -> Result<Self> {
        Self::read(ledger)?.ok_or_else(|| {
            ClusterError::refused(
                "this ledger is not a replica",
                "make it one with `ixl init --cluster`",
            )
        })
    }

    /// Makes a ledger's folder a replica. The login is saved first, so that the settings never name
    /// a missing one.
    pub(super) fn save(&self, ledger: &Path) -> Result<(), LogError> {
        if let (Some(login), Some(name)) = (&self.login, &self.login_name) {
            login.save(name)?;
        }
        json_file::write(&path(ledger), self, Protection::Durable)
    }

    /// Makes a replica a ledger of its own, by removing its settings and all else that it kept of
    /// the cluster.
    pub(super) fn remove(ledger: &Path) -> Result<(), LogError> {
        let folder = json_file::folder(ledger);
        std::fs::remove_dir_all(&folder).map_err(LogError::io(&folder))?;
        sync_folder(ledger).map_err(LogError::io(&folder))
    }
}

fn path(ledger: &Path) -> PathBuf {
    json_file::folder(ledger).join("settings.json")
}

fn check_stream_name(name: &str) -> Result<()> {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'-' || byte == b'_';
    if (1..=MAX_STREAM_NAME_BYTES).contains(&name.len()) && name.bytes().all(is_allowed) {
        return Ok(());
    }
    Err(ClusterError::refused(
        "the stream's name is not one that NATS takes",
        "use up to 100 letters, digits, - and _",
    ))
}

/// One server's URL, with its login taken out.
struct Address {
    server: String,
    login: Option<Login>,
}

impl Address {
    /// Reads `[SCHEME://][LOGIN@]HOST[:PORT]`. `is_first` says that no comma came before it.
    fn parse(url: &str, is_first: bool) -> Option<Self> {
        let (scheme, rest) = url.split_once("://").unwrap_or(("nats", url));
        let (login, host) = match rest.rsplit_once('@') {
            Some((user_info, host)) => (Some(Login::from_url(user_info)), host),
            None => (None, rest),
        };
        // A comma in a password leaves its second half looking like this, and its first half like a
        // server, which would then be stored and shown.
        if !is_first && login.is_some() && !url.contains("://") {
            return None;
        }
        let has_host = !host.is_empty();
        let host = host.trim_end_matches('/');
        let server = format!("{scheme}://{host}");
        let is_valid = matches!(scheme, "nats" | "tls")
            && has_host
            && !host.contains(['/', '?', '#'])
            && nats::is_valid_address(&server);
        is_valid.then_some(Self { server, login })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_login_in_a_url_is_decoded_and_left_out_of_the_stored_settings() {
        let settings = Settings::new("tls://ann:p%2Cw@127.0.0.1:1/, 127.0.0.1:2", "W").unwrap();
        assert_eq!(
            settings.servers,
            ["tls://127.0.0.1:1", "nats://127.0.0.1:2"]
        );
        // Logins that earlier releases saved have this shape too.
        assert_eq!(
            serde_json::to_string(&settings.login).unwrap(),
            r#"["ann","p,w"]"#
        );
        assert!(!serde_json::to_string(&settings).unwrap().contains("ann"));
    }

    #[test]
    fn a_password_split_by_a_comma_is_refused_without_being_shown() {
        let error = Settings::new("nats://ann:12,34@127.0.0.1:1", "W").unwrap_err();
        assert_eq!(
            error.to_string(),
            "address 2 of the cluster is not a URL of NATS"
        );
    }
}
