//! Reviews as rows.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use crate::domain::Problem;
use crate::domain::some_of;
use crate::domain::{Candidate, Date, Decimal, Fraction, Month, Review, Scope, Text};

/// The rules that drop a candidate for want of data.
const MISSING: [&str; 7] = [
    "no-forecast",
    "no-volume",
    "no-region",
    "no-price",
    "no-shares",
    "no-rate",
    "size-not-tested",
];

/// What a review made of one candidate.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ReviewRow {
    /// The review's month.
    pub month: Month,
    /// The candidate.
    pub security: Text,
    /// Whether it is a member afterwards.
    pub selected: bool,
    /// `add`, `remove`, `stay` or `none`.
    pub change: &'static str,
    /// The rule that decided.
    pub rule: Text,
    /// What it was ranked by: a yield as a fraction, or a size in US dollars.
    pub score: Option<Decimal>,
    /// The cap of those ranked up to and including it, in percent of all that passed the screens.
    pub percentile: Option<Decimal>,
    /// Its weight at the cut-off.
    pub weight: Option<Fraction>,
    /// The sample deviation of its daily returns.
    pub volatility: Option<Decimal>,
    /// More on the rule, or on data that was missing.
    pub note: Option<Text>,
}

/// One review as a whole.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ReviewSummary {
    /// Its month.
    pub month: Month,
    /// `launch`, `full`, `interim` (removals only) or `upkeep` (of a top-level index).
    pub scope: String,
    /// The day whose close it used.
    pub cutoff: Date,
    /// It takes effect at the open of this date.
    pub effective: Date,
    /// Its offset, if it is logged.
    pub offset: Option<u64>,
    /// Its parameters in full.
    pub parameters: serde_json::Value,
}

/// Some reviews of one index.
#[derive(Clone, Debug, Default)]
pub struct ReviewReport {
    /// The reviews.
    pub reviews: Vec<ReviewSummary>,
    /// Their candidates, the best ranked first.
    pub rows: Vec<ReviewRow>,
    /// Data that was missing, and caps that had to be raised.
    pub warnings: Vec<Problem>,
}

fn row(month: Month, candidate: &Candidate) -> ReviewRow {
    let Candidate {
        security,
        selected,
        rule,
        score,
        percentile,
        weight,
        volatility,
        note,
        incumbent,
        ..
    } = candidate.clone();
    let change =
        [["none", "add"], ["remove", "stay"]][usize::from(incumbent)][usize::from(selected)];
    ReviewRow {
        month,
        security,
        selected,
        change,
        rule,
        score,
        percentile,
        weight: weight.map(Fraction::new),
        volatility,
        note,
    }
}

impl ReviewReport {
    pub(crate) fn add(&mut self, review: &Review, offset: Option<u64>) {
        let Review {
            month,
            cutoff,
            effective,
            ..
        } = *review;
        let (scope, parameters) = (
            format!("{:?}", review.scope).to_lowercase(),
            serde_json::json!(review.parameters),
        );
        self.reviews.push(ReviewSummary {
            month,
            scope,
            cutoff,
            effective,
            offset,
            parameters,
        });
        let known = self.rows.len();
        self.rows.extend(
            review
                .candidates
                .iter()
                .map(|candidate| row(month, candidate)),
        );
        self.rows[known..].sort_by_key(|row| {
            (
                std::cmp::Reverse((row.percentile.is_some(), row.score)),
                row.percentile,
            )
        });

        let mut missing = BTreeMap::<&str, Vec<_>>::new();
        for candidate in &review.candidates {
            let lacks_code = candidate
                .note
                .as_deref()
                .filter(|note| note.contains("ICB code"));
            if let Some(cause) = Some(&*candidate.rule)
                .filter(|rule| MISSING.contains(rule))
                .or(lacks_code)
            {
                missing.entry(cause).or_default().push(&*candidate.security);
            }
        }
        for (cause, securities) in missing {
            let mut warning = Problem::new(format!("{month}: {cause}: {}", some_of(&securities)));
            warning.hint = (review.scope == Scope::Upkeep)
                .then(|| "set `auto_add` and `min_size` under [review]".into());
            self.warnings.push(warning);
        }
        if review.parameters.is_by_size()
            && review
                .candidates
                .iter()
                .any(|candidate| *candidate.rule == *"judgement")
        {
            let cause = format!("{month}: a judgement moves a company in this index alone");
            self.warnings.push(Problem::hinted(
                cause,
                "log the opposite one for the other index of the pair",
            ));
        }
        if let Some([company, industry]) = review.relaxed {
            self.warnings.push(Problem::new(format!(
                "{month}: the caps were raised, to {company} a company and {industry} an industry"
            )));
        }
    }
}

/// How many candidates each rule decided.
pub fn reasons(review: &Review) -> String {
    let mut counts = BTreeMap::<_, u32>::new();
    review
        .candidates
        .iter()
        .for_each(|candidate| *counts.entry(&candidate.rule).or_default() += 1);
    let counts: Vec<_> = counts
        .into_iter()
        .map(|(rule, count)| format!("{count} {rule}"))
        .collect();
    if counts.is_empty() {
        format!("its universe is empty on {}", review.cutoff)
    } else {
        counts.join(", ")
    }
}

/// The securities that `new` selects and `old` does not.
pub fn gained(old: &Review, new: &Review) -> Vec<Text> {
    let had = |id: &Text| {
        old.candidates
            .binary_search_by(|it| it.security.cmp(id))
            .is_ok_and(|at| old.candidates[at].selected)
    };
    new.candidates
        .iter()
        .filter(|it| it.selected && !had(&it.security))
        .map(|it| it.security.clone())
        .collect()
}

/// How `new` differs from `old`, in a few words.
pub fn difference(old: &Review, new: &Review) -> String {
    let sides = [("in", gained(old, new)), ("out", gained(new, old))]
        .into_iter()
        .filter(|(_, ids)| !ids.is_empty());
    let sides: Vec<_> = sides
        .map(|(side, ids)| format!("{} {side}", some_of(&ids)))
        .collect();
    if sides.is_empty() {
        "the same selection with other figures".into()
    } else {
        sides.join(", and ")
    }
}
