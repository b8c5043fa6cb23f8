//! What judgements do to a day: the statuses of indices, closed markets and prices that stand in
//! for closes (`docs/restatement.md`, Judgements). A change of nationality is reference data, and
//! the open applies it as such.

use serde::{Deserialize, Serialize};

use super::indices::Indices;
use super::market::Market;
use crate::domain::{Attribute, Date, Day, LevelStatus, Price, Ruling, SecurityId, Text};

/// A status that a judgement has given an index, up to a last day.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct JudgedStatus {
    index: Text,
    through: Date,
    status: LevelStatus,
}

/// The statuses that judgements have given, and that have not run out.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct JudgedStatuses(Vec<JudgedStatus>);

impl JudgedStatuses {
    /// Takes a day's judgements, and gives each index its status for the day. Of several, the
    /// gravest wins.
    pub fn apply(&mut self, day: &Day<'_>, indices: &mut Indices) {
        for stored in &day.facts {
            if let Some(Ruling::Status {
                index,
                through,
                value,
                ..
            }) = stored.fact.ruling()
            {
                self.0.push(JudgedStatus {
                    index: index.clone(),
                    through: *through,
                    status: *value,
                });
            }
        }
        self.0.retain(|judged| judged.through >= day.date);
        for index in indices.iter_mut() {
            let of_index = self.0.iter().filter(|judged| judged.index == index.id);
            let gravest = of_index.map(|judged| judged.status).max();
            index.level_state.set_status(gravest);
        }
    }
}

/// The securities whose closes of the day are ignored, since a judgement says that their market was
/// closed.
pub fn in_closed_markets(day: &Day<'_>, market: &Market) -> Vec<SecurityId> {
    let mut securities = Vec::new();
    for stored in &day.facts {
        if let Some(Ruling::Closure {
            date,
            country: Some(country),
        }) = stored.fact.ruling()
            && *date == day.date
        {
            let is_in_country = |&security: &SecurityId| {
                market.attribute(security, Attribute::Country) == Some(country)
            };
            securities.extend(market.securities().filter(is_in_country));
        }
    }
    securities
}

/// The prices that judgements put in place of the day's closes.
pub fn judged_prices(day: &Day<'_>) -> Vec<(SecurityId, Price)> {
    let mut prices = Vec::new();
    for stored in &day.facts {
        if let Some(&Ruling::Price { date, close, .. }) = stored.fact.ruling()
            && date == day.date
            && let Some(security) = stored.fact.security()
        {
            prices.push((security, Price::new(close)));
        }
    }
    prices
}
