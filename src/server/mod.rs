//! The HTTP server: a JSON API, an event stream and web pages, all on the public API of
//! [`index_ledger::Ledger`].
//!
//! It is given a ledger and [`Settings`], and holds no business rule. A request takes this way:
//!
//! 1. `listen` accepts the connection, within the limit on connections.
//! 2. `router` refuses requests from other sites, picks the route and logs the outcome.
//! 3. `endpoint` checks the token, reads the body into an `ApiRequest` and calls the handler.
//! 4. The handler, in `routes` or `pages`, parses the parameters and queues its work on the ledger.
//!    That work blocks, so it runs on a thread of its own (`workers`).
//! 5. The result becomes a response through `reply`, or through [`Refusal`] if it is an error.
//!
//! Start with `routes/indices.rs` for a typical route, and `startup.rs` for the server's life
//! cycle.

mod access;
mod api;
mod background;
mod body;
mod endpoint;
mod headers;
mod json_store;
mod listen;
mod lock;
mod logging;
mod metrics;
mod openapi;
mod pages;
mod refusal;
mod reply;
mod request;
mod router;
mod routes;
mod sessions;
mod settings;
mod signer;
mod sse;
mod startup;
mod state;
mod tokens;
mod workers;

pub use refusal::Refusal;
pub use settings::Settings;
pub use startup::Server;
pub use tokens::{Role, Token, Tokens};
