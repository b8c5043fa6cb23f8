//! Pure: which late facts can matter, what they change, and what the policy makes of that.

mod exposure;
mod verdict;

pub use exposure::Exposure;
pub use verdict::{Difference, basis_points, measure};
