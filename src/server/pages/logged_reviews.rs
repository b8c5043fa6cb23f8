//! Lists the reviews that an index has logged, for the pages that link to them.

use index_ledger::{Date, HistoryQuery, Kind, Ledger};
use serde_json::Value;

use crate::server::refusal::Result;

/// When a logged review was held, and when it took effect.
#[derive(PartialEq)]
pub struct LoggedReview {
    /// The month as `YYYY-MM`, which sorts in order of time.
    pub month: String,
    pub effective: Date,
}

/// An index's logged reviews, the oldest first.
pub fn logged_reviews(ledger: &Ledger, index: &str) -> Result<Vec<LoggedReview>> {
    let mut query = HistoryQuery::default();
    query.index = Some(index.to_owned());
    query.kind = Some(Kind::Reviews);
    let mut reviews = Vec::new();
    for version in ledger.history(&query)?.rows {
        if let Some(effective) = version.date
            && let Some(Value::String(month)) = version.values.get("month")
        {
            reviews.push(LoggedReview {
                month: month.clone(),
                effective,
            });
        }
    }
    // The history has a row for each version of a review.
    reviews.dedup();
    Ok(reviews)
}
