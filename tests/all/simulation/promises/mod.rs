//! The promises of `docs/restatement.md`, as properties of a history on the still market.
//!
//! | Promise | Is checked in |
//! |---|---|
//! | A forward correction never makes a level more wrong | `forward`, `truth` |
//! | Only a decision undoes a decision | `truth`, after each step of `history::corrections` |
//! | One person cannot reach an outcome that needs two | `history::decisions`, `lone_operator` |
//! | The same revision has the same figures | `revisions`, `issues` |
//! | Publishing is never blocked for good | `publishing` |
//! | The audit takes nobody's word | `rewritten_logs` |
//! | A copy is right, or is refused | `copies` |

pub mod copies;
pub mod forward;
pub mod issues;
pub mod publishing;
pub mod revisions;
pub mod truth;
