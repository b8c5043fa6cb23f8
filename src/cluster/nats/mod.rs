//! The connection to NATS. Only this folder uses async-nats or tokio, and none of their types
//! leaves it.
//!
//! It offers blocking requests and answers of plain bytes, and knows nothing of JetStream or of
//! commits. Asynchronous code is slow to compile, so all that can be said without it is said in the
//! files outside. Start with `link.rs`. Without the Cargo feature `cluster`, `disabled.rs` takes
//! its place.

#[cfg(not(feature = "cluster"))]
mod disabled;
#[cfg(feature = "cluster")]
mod link;
#[cfg(feature = "cluster")]
mod options;

#[cfg(not(feature = "cluster"))]
pub use disabled::{Link, is_valid_address};
#[cfg(feature = "cluster")]
pub use link::{Link, is_valid_address};
