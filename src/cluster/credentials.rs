//! Credentials and TLS, from the variables that the `nats` command reads. None is kept in the ledger's folder.

use std::path::PathBuf;
use std::{env, fmt, fs, io};

use async_nats::ConnectOptions;
use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};

use super::settings::{load, store};
use super::{ClusterError, Result, Settings};
use crate::log::LogError;

/// A user and a password, or a token alone.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Login(String, Option<String>);

impl fmt::Debug for Login {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Login")
    }
}

pub fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

impl Login {
    /// From what a URL has before its `@`.
    pub fn of_url(text: &str) -> Self {
        let plain = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        text.split_once(':').map_or_else(
            || Self(plain(text), None),
            |(user, password)| Self(plain(user), Some(plain(password))),
        )
    }

    fn path(name: &str) -> Option<PathBuf> {
        let home = variable("XDG_CONFIG_HOME")
            .map(PathBuf::from)
            .or_else(|| Some(env::home_dir()?.join(".config")))?;
        name.bytes()
            .all(|byte| byte.is_ascii_hexdigit())
            .then(|| home.join("ixl/logins").join(name))
    }

    pub fn save(&self, name: &str) -> Result<(), LogError> {
        let homeless = || LogError::Io {
            path: "~/.config".into(),
            source: io::Error::other("there is no such folder to keep the login in"),
        };
        store(&Self::path(name).ok_or_else(homeless)?, self, false, true)
    }
}

pub fn options(settings: &Settings) -> Result<ConnectOptions> {
    let unfit = |name: &str| {
        ClusterError::Refused(
            format!("the file that {name} names cannot be read as such"),
            "check its path and its permissions",
        )
    };
    let file = |name| {
        variable(name)
            .map(|path| fs::read_to_string(path).map_err(|_| unfit(name)))
            .transpose()
    };
    let named = variable("NATS_USER").map(|user| Login(user, variable("NATS_PASSWORD")));
    let named = settings
        .login
        .clone()
        .or(named)
        .or_else(|| Some(Login(variable("NATS_TOKEN")?, None)));
    let saved = || load(&Login::path(settings.login_name.as_ref()?)?).ok()?;
    let mut options = match (
        file("NATS_CREDS")?,
        file("NATS_NKEY")?,
        named.or_else(saved),
    ) {
        (Some(creds), ..) => {
            ConnectOptions::with_credentials(&creds).map_err(|_| unfit("NATS_CREDS"))?
        }
        (_, Some(seeds), _) => {
            let seed = seeds.split_whitespace().find(|word| word.starts_with("SU"));
            ConnectOptions::with_nkey(seed.ok_or_else(|| unfit("NATS_NKEY"))?.into())
        }
        (.., Some(Login(user, Some(password)))) => {
            ConnectOptions::with_user_and_password(user, password)
        }
        (.., Some(Login(token, None))) => ConnectOptions::with_token(token),
        _ => ConnectOptions::new(),
    };
    ["NATS_CA", "NATS_CERT", "NATS_KEY"]
        .into_iter()
        .try_for_each(|name| file(name).map(drop))?;
    if let Some(path) = variable("NATS_CA") {
        options = options.add_root_certificates(path.into()).require_tls(true);
    }
    if let Some((certificate, key)) = variable("NATS_CERT").zip(variable("NATS_KEY")) {
        options = options
            .add_client_certificate(certificate.into(), key.into())
            .require_tls(true);
    }
    // Servers that the cluster tells of are held to the same.
    Ok(
        if settings
            .servers
            .iter()
            .any(|server| server.starts_with("tls:"))
        {
            options.require_tls(true)
        } else {
            options
        },
    )
}
