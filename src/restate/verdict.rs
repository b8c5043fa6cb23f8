//! Measures a case's differences, and finds the verdict that the recalculation policy gives them.
//!
//! The policy is a list of rules, and the first that matches decides. `Policy::default` restates an
//! error of at least 1 basis point that is at most 2 days old, or of at least 50 that is at most
//! 260 days old. It refers an older one of at least 50, and fixes the rest forward.

use wildmatch::WildMatch;

use super::breadth::Breadths;
use super::differences::Difference;
use crate::domain::{
    CorrectionsVersion, Date, Decimal, ErrorCause, Kind, Measure, Policy, PolicyRule, Series, Text,
    Verdict,
};

/// A case's size is logged to this many decimals of a basis point. Rules see it unrounded.
const SIZE_PLACES: i32 = 4;

/// All that a policy can ask about an error.
pub struct Evidence<'a> {
    pub differences: &'a [Difference],
    /// The kinds of the held facts.
    pub kinds: &'a [Kind],
    /// The cause of each case, where it has one.
    pub causes: &'a [Option<ErrorCause>],
    /// It is empty unless the policy asks for it.
    pub breadths: &'a Breadths,
    /// The days that had been published when the case opened. Its age is counted on those, so that
    /// it does not grow old while it waits for a decision.
    pub published_days: &'a [Date],
    pub version: CorrectionsVersion,
}

/// The indices that a rule is about.
pub enum IndexChoice<'a> {
    All,
    Ids(&'a [Text]),
    Patterns(Vec<WildMatch>),
}

impl<'a> IndexChoice<'a> {
    pub fn of(indices: Option<&'a [Text]>, version: CorrectionsVersion) -> Self {
        match indices {
            None => Self::All,
            Some(patterns) if version.matches_patterns() => {
                Self::Patterns(patterns.iter().map(|text| WildMatch::new(text)).collect())
            }
            Some(ids) => Self::Ids(ids),
        }
    }

    pub fn has(&self, index: &Text) -> bool {
        match self {
            Self::All => true,
            Self::Ids(ids) => ids.contains(index),
            Self::Patterns(patterns) => patterns.iter().any(|pattern| pattern.matches(index)),
        }
    }
}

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
    /// The extent of the differences in some indices, and in some series or in all.
    fn of(evidence: &Evidence<'_>, indices: &IndexChoice<'_>, series: Option<&[Series]>) -> Self {
        let mut first_date = None;
        let mut size = Decimal::ZERO;
        for difference in evidence.differences {
            if !indices.has(&difference.index) {
                continue;
            }
            // A wrong divisor or status starts an error too, but belongs to no series.
            let mut counts = series.is_none();
            for change in difference.level_changes() {
                if series.is_none_or(|series| series.contains(&change.series)) {
                    counts = true;
                    size = size.max(change.basis_points().unwrap_or_default().abs());
                }
            }
            if counts && first_date.is_none_or(|first| difference.date < first) {
                first_date = Some(difference.date);
            }
        }
        let age_days = |first_date| age_days(first_date, evidence.published_days);
        Self {
            first_date,
            size,
            age_days: first_date.map_or(0, age_days),
        }
    }
}

fn age_days(first_date: Date, published_days: &[Date]) -> u32 {
    let since = &published_days[published_days.partition_point(|&day| day < first_date)..];
    // If the error is that a day was never published, that day counts too.
    let was_missed = since.first().is_some_and(|&day| day > first_date);
    since.len() as u32 + u32::from(was_missed)
}

/// Whether a rule's list covers a case's kinds or causes. One harmless kind of fact must not excuse
/// the others that come with it, so a rule that fixes forward has to list them all.
fn covers<T>(verdict: Verdict, found: &[T], is_listed: impl Fn(&T) -> bool) -> bool {
    match verdict {
        Verdict::Forward => found.iter().all(is_listed),
        Verdict::Restate | Verdict::Refer => found.iter().any(is_listed),
    }
}

fn matches(rule: &PolicyRule, evidence: &Evidence<'_>) -> bool {
    if let Some(listed) = &rule.kinds
        && !covers(rule.verdict, evidence.kinds, |kind| listed.contains(kind))
    {
        return false;
    }
    if let Some(listed) = &rule.cause {
        let is_listed = |cause: &Option<_>| cause.is_some_and(|cause| listed.contains(&cause));
        if !covers(rule.verdict, evidence.causes, is_listed) {
            return false;
        }
    }

    let indices = IndexChoice::of(rule.indices.as_deref(), evidence.version);
    let extent = Extent::of(evidence, &indices, rule.series.as_deref());
    let is_narrowed = rule.indices.is_some() || rule.series.is_some();
    if is_narrowed && extent.first_date.is_none() {
        return false;
    }
    let is_large_enough = rule.min_bp.is_none_or(|least| extent.size >= least);
    let is_wide_enough = rule
        .min_breadth
        .is_none_or(|least| evidence.breadths.widest(|index| indices.has(index)) >= least.0);
    let is_young_in_days = rule.max_age_days.is_none_or(|most| extent.age_days <= most);
    let is_young_in_months = match (rule.max_age_months, extent.first_date) {
        (Some(most), Some(first_date)) => {
            let last_day = evidence.published_days.last();
            last_day.is_none_or(|last_day| last_day.minus_months(most.into()) <= first_date)
        }
        (None, _) | (_, None) => true,
    };
    is_large_enough && is_wide_enough && is_young_in_days && is_young_in_months
}

/// The verdict, and the words for the rule that gave it.
fn verdict(evidence: &Evidence<'_>, policy: &Policy) -> (Verdict, String) {
    let differences = evidence.differences;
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
    if evidence.version.bounds_forward_moves() && differences.iter().any(changes_days) {
        return (
            Verdict::Refer,
            "it adds or removes a published day of an index".into(),
        );
    }
    for (number, rule) in (1..).zip(&policy.rule) {
        if matches(rule, evidence) {
            return (rule.verdict, format!("rule {number}: {rule}"));
        }
    }
    // Marking a past day as indicative has a size of 0, and fixing it forward would do nothing.
    if evidence.kinds == [Kind::Judgements] && differences.iter().any(Difference::changes_status) {
        return (
            Verdict::Restate,
            "a status can change only by publishing the day again".into(),
        );
    }
    (Verdict::Forward, "no rule matches".into())
}

/// The size and age of an error, and a policy's verdict on it.
pub fn measure(evidence: &Evidence<'_>, policy: &Policy) -> Measure {
    let extent = Extent::of(evidence, &IndexChoice::All, None);
    let (verdict, rule) = verdict(evidence, policy);
    Measure {
        first_date: extent.first_date,
        max_bp: extent.size.round_to(SIZE_PLACES),
        age_days: extent.age_days,
        verdict,
        rule,
    }
}
