//! Measures a case's differences, and finds the verdict that the recalculation policy gives them.
//!
//! The policy is a list of rules, and the first that matches decides. `Policy::default` restates an
//! error of at least 1 basis point that is at most 2 days old, or of at least 50 that is at most
//! 260 days old. It refers an older one of at least 50, and fixes the rest forward.

use super::differences::Difference;
use crate::domain::{
    CorrectionsVersion, Date, Decimal, Kind, Measure, Policy, PolicyRule, Text, Verdict,
};

/// A case's size is logged to this many decimals of a basis point. Rules see it unrounded.
const SIZE_PLACES: i32 = 4;

/// How large and how old an error is.
struct Extent {
    /// The first published day that differs.
    first_date: Option<Date>,
    /// The largest difference of a level, in basis points.
    size: Decimal,
    /// The calculation days from `first_date` to the last day that had been published when the case
    /// opened, both included.
    age_days: u32,
}

impl Extent {
    /// The extent of the differences in some indices, or in all.
    fn of(differences: &[Difference], indices: Option<&[Text]>, published_days: &[Date]) -> Self {
        let among = || {
            differences
                .iter()
                .filter(|difference| indices.is_none_or(|ids| ids.contains(&difference.index)))
        };
        let first_date = among().map(|difference| difference.date).min();
        Self {
            first_date,
            size: among().map(Difference::size).max().unwrap_or_default(),
            age_days: first_date.map_or(0, |first_date| age_days(first_date, published_days)),
        }
    }
}

fn age_days(first_date: Date, published_days: &[Date]) -> u32 {
    let since = &published_days[published_days.partition_point(|&day| day < first_date)..];
    // If the error is that a day was never published, that day counts too.
    let was_missed = since.first().is_some_and(|&day| day > first_date);
    since.len() as u32 + u32::from(was_missed)
}

fn matches(rule: &PolicyRule, kinds: &[Kind], extent: &Extent) -> bool {
    if let Some(listed) = &rule.kinds {
        let is_listed = |kind: &Kind| listed.contains(kind);
        // One harmless kind of fact must not excuse the others that come with it.
        let is_covered = match rule.verdict {
            Verdict::Forward => kinds.iter().all(is_listed),
            Verdict::Restate | Verdict::Refer => kinds.iter().any(is_listed),
        };
        if !is_covered {
            return false;
        }
    }
    if rule.indices.is_some() && extent.first_date.is_none() {
        return false;
    }
    let is_large_enough = rule.min_bp.is_none_or(|least| extent.size >= least);
    let is_young_enough = rule.max_age_days.is_none_or(|most| extent.age_days <= most);
    is_large_enough && is_young_enough
}

/// The verdict, and the words for the rule that gave it.
fn verdict(
    differences: &[Difference],
    kinds: &[Kind],
    policy: &Policy,
    published_days: &[Date],
    version: CorrectionsVersion,
) -> (Verdict, String) {
    if differences
        .iter()
        .any(|difference| difference.failure.is_some())
    {
        return (
            Verdict::Refer,
            "the size cannot be told while data is missing".into(),
        );
    }
    // A day that comes or goes has no size in basis points, so no rule could weigh it.
    let changes_days = |difference: &Difference| difference.adds_day() || difference.removes_day();
    if version.bounds_forward_moves() && differences.iter().any(changes_days) {
        return (
            Verdict::Refer,
            "it adds or removes a published day of an index".into(),
        );
    }
    for (number, rule) in (1..).zip(&policy.rule) {
        let extent = Extent::of(differences, rule.indices.as_deref(), published_days);
        if matches(rule, kinds, &extent) {
            return (rule.verdict, format!("rule {number}: {rule}"));
        }
    }
    // Marking a past day as indicative has a size of 0, and fixing it forward would do nothing.
    if kinds == [Kind::Judgements] && differences.iter().any(Difference::changes_status) {
        return (
            Verdict::Restate,
            "a status can change only by publishing the day again".into(),
        );
    }
    (Verdict::Forward, "no rule matches".into())
}

/// The size, age and verdict of a case with facts of these kinds.
///
/// `published_days` are the days that had been published when the case opened. Its age is counted
/// on those, so that it does not grow old while it waits for a decision.
pub fn measure(
    differences: &[Difference],
    kinds: &[Kind],
    policy: &Policy,
    published_days: &[Date],
    version: CorrectionsVersion,
) -> Measure {
    let extent = Extent::of(differences, None, published_days);
    let (verdict, rule) = verdict(differences, kinds, policy, published_days, version);
    Measure {
        first_date: extent.first_date,
        max_bp: extent.size.round_to(SIZE_PLACES),
        age_days: extent.age_days,
        verdict,
        rule,
    }
}
