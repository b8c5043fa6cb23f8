//! Live values.

use super::handle::Ledger;
use crate::answer::Answer;
use crate::domain::LiveRules;
use crate::error::Result;
use crate::live::{self, Live, LiveQuery, LiveValue};

impl Ledger {
    /// Starts to calculate live values under these rules.
    pub fn live(&self, rules: LiveRules) -> Result<Live> {
        live::start_live(&self.state, self.bundle.clone(), rules)
    }

    /// The values that were sent out at a past moment, recalculated from the ticks. It checks the
    /// day's whole chain, against its head in the log if it has been closed. A closed chain that
    /// is lost is damage.
    pub fn intraday(&self, query: &LiveQuery) -> Result<Answer<LiveValue>> {
        live::intraday(&self.state, self.copy()?, query)
    }
}
