//! A login to NATS that was given in a server's URL.
//!
//! A ledger's folder gets copied and backed up, so the login is kept in the user's own
//! `~/.config/ixl/logins`, under a random name. The replica's settings hold only that name.

use std::path::PathBuf;
use std::{env, fmt, io};

use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};

use super::environment::variable;
use super::json_file::{self, Protection};
use crate::log::LogError;

/// What a client tells NATS to be let in.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredLogin", into = "StoredLogin")]
pub enum Login {
    Password { user: String, password: String },
    Token(String),
}

/// A login as its file has it: a user and a password, or a token and null.
type StoredLogin = (String, Option<String>);

impl From<StoredLogin> for Login {
    fn from(stored: StoredLogin) -> Self {
        match stored {
            (user, Some(password)) => Self::Password { user, password },
            (token, None) => Self::Token(token),
        }
    }
}

impl From<Login> for StoredLogin {
    fn from(login: Login) -> Self {
        match login {
            Login::Password { user, password } => (user, Some(password)),
            Login::Token(token) => (token, None),
        }
    }
}

/// Shows nothing of the secret.
impl fmt::Debug for Login {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Login")
    }
}

impl Login {
    /// Reads what a URL has before its `@`: `USER:PASSWORD` or a token, with percent escapes.
    pub fn from_url(user_info: &str) -> Self {
        let decode = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        match user_info.split_once(':') {
            Some((user, password)) => Self::Password {
                user: decode(user),
                password: decode(password),
            },
            None => Self::Token(decode(user_info)),
        }
    }

    /// The login in `NATS_USER` and `NATS_PASSWORD`, or else in `NATS_TOKEN`. A user with no
    /// password is a token.
    pub fn from_environment() -> Option<Self> {
        match variable("NATS_USER") {
            Some(user) => Some(Self::from((user, variable("NATS_PASSWORD")))),
            None => variable("NATS_TOKEN").map(Self::Token),
        }
    }

    /// The login that was saved under a name, if this user has it.
    pub fn read(name: &str) -> Option<Self> {
        json_file::read_if_sound(&path(name)?)
    }

    /// Saves the login under a name, for this user alone.
    pub fn save(&self, name: &str) -> Result<(), LogError> {
        let Some(path) = path(name) else {
            return Err(LogError::Io {
                path: "~/.config".into(),
                source: io::Error::other("there is no such folder to keep the login in"),
            });
        };
        json_file::write(&path, self, Protection::Secret)
    }
}

fn path(name: &str) -> Option<PathBuf> {
    // The name comes from the ledger's folder, which others may write to. It must not lead to
    // another file.
    if !name.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return None;
    }
    let config = match variable("XDG_CONFIG_HOME") {
        Some(folder) => PathBuf::from(folder),
        None => env::home_dir()?.join(".config"),
    };
    Some(config.join("ixl/logins").join(name))
}
