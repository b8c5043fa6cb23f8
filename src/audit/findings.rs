//! What an audit has found wrong so far.

use crate::domain::Problem;
use crate::error::{Error, Result};

/// An audit stops at this many findings. One wrong close changes every later level, and the first
/// few are enough to show where.
const MAX_FINDINGS: usize = 20;

/// The findings of an audit, each listed once.
#[derive(Default)]
pub struct Findings(Vec<Problem>);

impl Findings {
    /// Adds a finding. Once there are enough, it fails with them all, which ends the audit.
    pub fn add(&mut self, finding: Problem) -> Result<()> {
        if !self.0.contains(&finding) {
            self.0.push(finding);
        }
        if self.0.len() >= MAX_FINDINGS {
            return Err(Error::AuditFailed(std::mem::take(&mut self.0)));
        }
        Ok(())
    }

    /// Adds the findings of another check.
    pub fn absorb(&mut self, other: Self) -> Result<()> {
        other
            .0
            .into_iter()
            .try_for_each(|finding| self.add(finding))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Fails if anything has been found.
    pub fn into_result(self) -> Result<()> {
        if self.is_empty() {
            Ok(())
        } else {
            Err(Error::AuditFailed(self.0))
        }
    }
}
