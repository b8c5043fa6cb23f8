//! Lays reviews out for a reader: a summary of each, a row for each candidate, and warnings.
//!
//! It reads only what the log stores of a review, so a logged one is shown just as it was before it
//! was logged.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::methodology::{DecidingRule, is_icb_note};
use crate::domain::Order;
use crate::domain::{
    Candidate, Date, Decimal, Fraction, Month, Offset, Problem, Review, Scope, Text, some_of,
};

/// What a review made of one candidate.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ReviewRow {
    /// The review's month.
    pub month: Month,
    /// The candidate.
    pub security: Text,
    /// Whether the candidate is a member after the review.
    pub selected: bool,
    /// `add`, `remove`, `stay` or `none`.
    pub change: &'static str,
    /// The rule that decided.
    pub rule: Text,
    /// What the candidate was ranked by: a yield as a fraction, or a size in US dollars.
    pub score: Option<Decimal>,
    /// The cap of the candidates ranked up to and including this one, in percent of all that passed
    /// the screens.
    pub percentile: Option<Decimal>,
    /// The candidate's weight in the index, at the cut-off.
    pub weight: Option<Fraction>,
    /// The sample standard deviation of the candidate's daily returns.
    pub volatility: Option<Decimal>,
    /// More on the rule, or on data that was missing.
    pub note: Option<Text>,
}

/// One review as a whole.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ReviewSummary {
    /// The review's month.
    pub month: Month,
    /// `launch`, `full`, `interim` (removals only) or `upkeep` (of a top-level index).
    pub scope: String,
    /// The day whose close the review used.
    pub cutoff: Date,
    /// The review takes effect at the open of this date.
    pub effective: Date,
    /// The review's offset in the log, if it is logged.
    pub offset: Option<u64>,
    /// The parameters that the review ran under, in full.
    pub parameters: serde_json::Value,
}

/// Some reviews of one index.
#[derive(Clone, Debug, Default)]
pub struct ReviewReport {
    /// The reviews, in order of date.
    pub reviews: Vec<ReviewSummary>,
    /// The candidates of each review in turn, the best ranked first.
    pub rows: Vec<ReviewRow>,
    /// Data that was missing, and caps that had to be raised.
    pub warnings: Vec<Problem>,
}

impl ReviewRow {
    fn new(month: Month, candidate: &Candidate) -> Self {
        let change = match (candidate.incumbent, candidate.selected) {
            (false, false) => "none",
            (false, true) => "add",
            (true, false) => "remove",
            (true, true) => "stay",
        };
        Self {
            month,
            security: candidate.security.clone(),
            selected: candidate.selected,
            change,
            rule: candidate.rule.clone(),
            score: candidate.score,
            percentile: candidate.percentile,
            weight: candidate.weight.map(Fraction::new),
            volatility: candidate.volatility,
            note: candidate.note.clone(),
        }
    }
}

impl ReviewSummary {
    fn new(review: &Review, offset: Option<Offset>) -> Self {
        let scope = match review.scope {
            Scope::Launch => "launch",
            Scope::Full => "full",
            Scope::Interim => "interim",
            Scope::Upkeep => "upkeep",
        };
        Self {
            month: review.month,
            scope: scope.into(),
            cutoff: review.cutoff,
            effective: review.effective,
            offset: offset.map(Offset::get),
            parameters: serde_json::json!(review.parameters),
        }
    }
}

impl ReviewReport {
    /// Adds a review, with its offset if it is logged.
    pub(super) fn add(&mut self, review: &Review, offset: Option<Offset>) {
        self.reviews.push(ReviewSummary::new(review, offset));

        let mut rows: Vec<_> = review
            .candidates
            .iter()
            .map(|candidate| ReviewRow::new(review.month, candidate))
            .collect();
        // Those that were ranked come first, in the order of their ranks, and then those that a
        // screen dropped.
        rows.order_by_key(|row| {
            (
                Reverse((row.percentile.is_some(), row.score)),
                row.percentile,
            )
        });
        self.rows.extend(rows);

        self.warn_of_missing_data(review);
        self.warn_of_one_sided_judgement(review);
        if let Some([company, industry]) = review.relaxed {
            self.warnings.push(Problem::new(format!(
                "{}: the caps were raised, to {company} a company and {industry} an industry",
                review.month
            )));
        }
    }

    /// Adds a warning for each kind of data that was missing, with the securities that lacked it.
    fn warn_of_missing_data(&mut self, review: &Review) {
        let mut lacking = BTreeMap::<&str, Vec<&str>>::new();
        for candidate in &review.candidates {
            if let Some(cause) = missing_data(candidate) {
                lacking.entry(cause).or_default().push(&candidate.security);
            }
        }
        for (cause, securities) in lacking {
            let cause = format!("{}: {cause}: {}", review.month, some_of(&securities));
            let warning = if review.scope == Scope::Upkeep {
                Problem::hinted(cause, "set `auto_add` and `min_size` under [review]")
            } else {
                Problem::new(cause)
            };
            self.warnings.push(warning);
        }
    }

    /// A large-cap and a mid-cap index are reviewed apart, so a judgement on one can leave a
    /// company in both or neither.
    fn warn_of_one_sided_judgement(&mut self, review: &Review) {
        let is_judged = |candidate: &Candidate| {
            DecidingRule::from_name(&candidate.rule) == Some(DecidingRule::Judgement)
        };
        if review.parameters.is_by_size() && review.candidates.iter().any(is_judged) {
            self.warnings.push(Problem::hinted(
                format!(
                    "{}: a judgement moves a company in this index alone",
                    review.month
                ),
                "log the opposite one for the other index of the pair",
            ));
        }
    }
}

/// The rule or the note that says what data a candidate lacked, if it lacked any.
fn missing_data(candidate: &Candidate) -> Option<&str> {
    if let Some(rule) = DecidingRule::from_name(&candidate.rule)
        && DecidingRule::MISSING_DATA.contains(&rule)
    {
        return Some(rule.name());
    }
    candidate.note.as_deref().filter(|note| is_icb_note(note))
}

/// How many candidates each rule decided, in words: "3 no-forecast, 1 unpaid".
pub fn count_by_rule(review: &Review) -> String {
    if review.candidates.is_empty() {
        return format!("its universe is empty on {}", review.cutoff);
    }
    let mut counts = BTreeMap::<&Text, u32>::new();
    for candidate in &review.candidates {
        *counts.entry(&candidate.rule).or_default() += 1;
    }
    let counts: Vec<_> = counts
        .into_iter()
        .map(|(rule, count)| format!("{count} {rule}"))
        .collect();
    counts.join(", ")
}

/// The ids of the securities that `new` selects and `old` does not.
pub fn newly_selected(old: &Review, new: &Review) -> Vec<Text> {
    new.candidates
        .iter()
        .filter(|candidate| candidate.selected && !selects(old, &candidate.security))
        .map(|candidate| candidate.security.clone())
        .collect()
}

fn selects(review: &Review, id: &Text) -> bool {
    let candidates = &review.candidates;
    let found = candidates.binary_search_by(|candidate| candidate.security.cmp(id));
    found.is_ok_and(|position| candidates[position].selected)
}

/// How `new` differs from `old`, in a few words: "ACME in, and BOLT out".
pub fn describe_difference(old: &Review, new: &Review) -> String {
    let added = newly_selected(old, new);
    let removed = newly_selected(new, old);
    match (added.is_empty(), removed.is_empty()) {
        (true, true) => "the same selection with other figures".into(),
        (false, true) => format!("{} in", some_of(&added)),
        (true, false) => format!("{} out", some_of(&removed)),
        (false, false) => format!("{} in, and {} out", some_of(&added), some_of(&removed)),
    }
}
