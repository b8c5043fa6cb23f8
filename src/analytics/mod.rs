//! Pure: looks over a replay for what seems wrong. It uses binary floating point, and no level depends on it.

mod causes;
mod gaps;
mod inspection;
mod moves;

pub use causes::{Candidate, Picture};
pub use gaps::{Break, DRIFT_BREAKS, breaks};
pub use inspection::{Inspector, Suspicion};
