//! The day that is being explained, and look-ups of the facts behind it.

use crate::calc::Member;
use crate::domain::{Date, Fact, Offset, SecurityId, Text, Visibility};
use crate::error::Result;
use crate::projection::{self, LedgerState, Origin};

/// One calculation day, and the facts that count on it.
pub struct ExplainedDay<'a> {
    pub state: &'a LedgerState,
    pub visibility: Visibility,
    pub date: Date,
}

impl ExplainedDay<'_> {
    /// Who recorded each of some events, and from which file.
    pub fn origins(&self, offsets: &[Offset]) -> Result<Vec<Origin>> {
        let mut origins = Vec::new();
        for &offset in offsets {
            // An event that is no fact, such as a decision, has no source file.
            let version = self.state.history.version_ref(offset)?;
            let source = version.map_or(0, |version| version.source);
            origins.push(projection::origin_of(self.state, offset, source));
        }
        Ok(origins)
    }

    pub fn name_of(&self, security: SecurityId) -> Text {
        self.state.history.names().of(security).clone()
    }

    /// The values of the fact at an offset, in words. It is empty if there is no fact there.
    pub fn describe(&self, offset: Offset) -> Result<String> {
        let fact = projection::describe_at(self.state, offset)?;
        Ok(fact.map(|fact| fact.to_string()).unwrap_or_default())
    }
}

/// Whether a fact may bear on an index. Only one that is just about other securities cannot.
pub fn may_bear_on(fact: &Fact, members: &[Member]) -> bool {
    let is_member = |security| members.iter().any(|member| member.security == security);
    fact.security().is_none() || fact.index().is_some() || fact.securities().any(is_member)
}
