//! Credentials and TLS for a connection, from the variables that the `nats` command reads.

use std::fs;

use async_nats::ConnectOptions;

use crate::cluster::environment::variable;
use crate::cluster::error::{ClusterError, Result};
use crate::cluster::login::Login;
use crate::cluster::request::Destination;

/// The credentials and the TLS settings with which to connect.
pub fn connect_options(destination: &Destination<'_>) -> Result<ConnectOptions> {
    with_tls(credentials(destination)?, destination.servers)
}

/// The first there is of: a credentials file, an NKey, a login in the URL, one in the environment,
/// and a saved one.
fn credentials(destination: &Destination<'_>) -> Result<ConnectOptions> {
    let creds_file = read_named_file("NATS_CREDS")?;
    let nkey_file = read_named_file("NATS_NKEY")?;
    if let Some(creds) = creds_file {
        return ConnectOptions::with_credentials(&creds).map_err(|_| unreadable("NATS_CREDS"));
    }
    if let Some(text) = nkey_file {
        // A user's seed starts with "SU". The file may hold the public key or comments too.
        let seed = text.split_whitespace().find(|word| word.starts_with("SU"));
        let seed = seed.ok_or_else(|| unreadable("NATS_NKEY"))?;
        return Ok(ConnectOptions::with_nkey(seed.into()));
    }
    let login = destination
        .login
        .cloned()
        .or_else(Login::from_environment)
        .or_else(|| Login::read(destination.login_name?));
    Ok(match login {
        Some(Login::Password { user, password }) => {
            ConnectOptions::with_user_and_password(user, password)
        }
        Some(Login::Token(token)) => ConnectOptions::with_token(token),
        None => ConnectOptions::new(),
    })
}

fn with_tls(mut options: ConnectOptions, servers: &[String]) -> Result<ConnectOptions> {
    // The client reads these itself, but its error would not say which variable is wrong.
    for name in ["NATS_CA", "NATS_CERT", "NATS_KEY"] {
        read_named_file(name)?;
    }
    if let Some(path) = variable("NATS_CA") {
        options = options.add_root_certificates(path.into()).require_tls(true);
    }
    if let (Some(certificate), Some(key)) = (variable("NATS_CERT"), variable("NATS_KEY")) {
        options = options
            .add_client_certificate(certificate.into(), key.into())
            .require_tls(true);
    }
    // The cluster tells of its other servers without a scheme. One `tls://` holds those to TLS as
    // well.
    if servers.iter().any(|server| server.starts_with("tls:")) {
        options = options.require_tls(true);
    }
    Ok(options)
}

/// The text of the file that an environment variable names, if the variable is set.
fn read_named_file(variable_name: &str) -> Result<Option<String>> {
    let Some(path) = variable(variable_name) else {
        return Ok(None);
    };
    let text = fs::read_to_string(path).map_err(|_| unreadable(variable_name))?;
    Ok(Some(text))
}

/// The variable's value is not shown, in case it is the secret itself and not a path.
fn unreadable(variable_name: &str) -> ClusterError {
    ClusterError::refused(
        format!("the file that {variable_name} names cannot be read as such"),
        "check its path and its permissions",
    )
}
