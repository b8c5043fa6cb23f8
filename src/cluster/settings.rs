//! What a replica keeps in its folder `cluster/`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use async_nats::ServerAddr;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::credentials::Login;
use super::message::Key;
use super::{ClusterError, Result};
use crate::log::{LogError, sync_folder};

const SETTINGS: &str = "settings";

/// Which stream a replica shares. None of it is secret.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub servers: Vec<String>,
    pub stream: String,
    /// The fingerprint of the cluster key, if there is one.
    pub key: Option<String>,
    /// The name under which the user's own folder has a login that was in the addresses.
    pub(super) login_name: Option<String>,
    /// What the addresses held, while the replica joins.
    #[serde(skip)]
    pub(super) login: Option<Login>,
}

pub fn path(ledger: &Path, name: &str) -> PathBuf {
    ledger.join("cluster").join(name).with_extension("json")
}

pub fn load<T: DeserializeOwned>(path: &Path) -> Result<Option<T>, LogError> {
    match std::fs::read(path) {
        Err(error)
            if [io::ErrorKind::NotFound, io::ErrorKind::NotADirectory].contains(&error.kind()) =>
        {
            Ok(None)
        }
        // The parser's words could quote a secret.
        read => read
            .and_then(|bytes| {
                serde_json::from_slice(&bytes)
                    .map_err(|_| io::Error::other("it is not as it was written"))
            })
            .map_err(LogError::io(path)),
    }
}

/// Replaces a file as a whole. Only its owner can read it, unless it `is_public`.
pub fn store(
    path: &Path,
    value: &impl Serialize,
    is_public: bool,
    is_durable: bool,
) -> Result<(), LogError> {
    let folder = path.parent().unwrap_or(path);
    let write = || {
        std::fs::create_dir_all(folder)?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(if is_public {
            0o666
        } else {
            0o600
        }));
        let mut file = builder.tempfile_in(folder)?;
        file.write_all(&serde_json::to_vec_pretty(value)?)?;
        is_durable.then(|| file.as_file().sync_all()).transpose()?;
        file.persist(path)?;
        folder
            .ancestors()
            .take(if is_durable { 2 } else { 0 })
            .try_for_each(sync_folder)
    };
    write().map_err(LogError::io(path))
}

impl Settings {
    /// `urls` has commas between its addresses.
    pub fn new(urls: &str, stream: &str) -> Result<Self> {
        if !(1..=100).contains(&stream.len())
            || !stream
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
        {
            return Err(ClusterError::Refused(
                "the stream's name is not one that NATS takes".into(),
                "use up to 100 letters, digits, - and _",
            ));
        }
        let (mut servers, mut login) = (Vec::new(), None);
        for (url, count) in urls.split(',').map(str::trim).zip(1..) {
            let (scheme, rest) = url.split_once("://").unwrap_or(("nats", url));
            let (secret, host) = rest
                .rsplit_once('@')
                .map_or((None, rest), |(secret, host)| (Some(secret), host));
            let server = format!("{scheme}://{}", host.trim_end_matches('/'));

            let is_host = !host.is_empty() && !host.trim_end_matches('/').contains(['/', '?', '#']);
            let is_split = count > 1 && secret.is_some() && !url.contains("://");
            if !["nats", "tls"].contains(&scheme)
                || !is_host
                || is_split
                || server.parse::<ServerAddr>().is_err()
            {
                // The text is not shown, since it may be part of a password.
                let hint = "write it as nats://HOST:PORT or tls://HOST:PORT, with any comma in a password as %2C";
                return Err(ClusterError::Refused(
                    format!("address {count} of the cluster is not a URL of NATS"),
                    hint,
                ));
            }
            servers.push(server);
            login = login.or(secret.map(Login::of_url));
        }
        let login_name = login
            .as_ref()
            .map(|_| format!("{:032x}", fastrand::u128(..)));
        Ok(Self {
            servers,
            stream: stream.into(),
            key: Key::from_environment()?.fingerprint(),
            login_name,
            login,
        })
    }

    /// These settings, with the login of earlier ones for the same servers if they have none.
    pub fn after(self, earlier: &Self) -> Self {
        Self {
            login_name: self.login_name.or_else(|| {
                earlier
                    .login_name
                    .clone()
                    .filter(|_| earlier.servers == self.servers)
            }),
            ..self
        }
    }

    /// Those of a ledger, if it is a replica.
    pub fn of(ledger: &Path) -> Result<Option<Self>, LogError> {
        load(&path(ledger, SETTINGS))
    }

    pub fn save(&self, ledger: &Path) -> Result<(), LogError> {
        self.login
            .iter()
            .zip(&self.login_name)
            .try_for_each(|(login, name)| login.save(name))?;
        store(&path(ledger, SETTINGS), self, true, true)
    }

    /// Makes a replica a ledger of its own.
    pub fn remove(ledger: &Path) -> Result<(), LogError> {
        let folder = ledger.join("cluster");
        std::fs::remove_dir_all(&folder)
            .and_then(|()| sync_folder(ledger))
            .map_err(LogError::io(&folder))
    }
}
