//! Pure: statistics, and what seems wrong in a replay. It uses binary floating point, and no level depends on it.

mod causes;
mod gaps;
mod inspection;
mod moves;
pub mod returns;
mod tenure;

pub use causes::{Candidate, Picture};
pub use gaps::{Break, DRIFT_BREAKS, breaks};
pub use inspection::{Inspector, Suspicion};
pub use tenure::{Payback, Turnover};
