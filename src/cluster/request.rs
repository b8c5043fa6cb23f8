//! What is passed to and from the connection in `nats/`, as plain data.

use super::login::Login;

/// Which servers to connect to, and as whom.
pub struct Destination<'a> {
    pub servers: &'a [String],
    /// The stream's name, for messages.
    pub stream: &'a str,
    /// A login that was just given in a URL.
    pub login: Option<&'a Login>,
    /// The name of a login that was saved earlier.
    pub login_name: Option<&'a str>,
}

/// A message that expects an answer.
pub struct Request {
    pub subject: String,
    /// A header's name and value. No request needs more than one.
    pub header: Option<(&'static str, String)>,
    pub payload: Vec<u8>,
}

/// What a server says of itself when a client connects.
pub struct ServerInfo {
    pub has_jetstream: bool,
    /// Whether the server is one of a cluster of servers.
    pub is_clustered: bool,
    /// How many servers' addresses it knows.
    pub known_servers: usize,
    /// The size of the largest message that it takes, in bytes.
    pub max_payload: usize,
}
