//! Measures differences from the record against the recalculation policy.

use crate::calc::Failure;
use crate::domain::{
    Date, Decimal, Figures, Kind, LevelStatus, Measure, Policy, PublishedLevel, Text, Verdict,
};

/// A published day of an index that comes out otherwise.
#[derive(Clone, Debug)]
pub struct Difference {
    pub index: Text,
    pub date: Date,
    /// The revision that stands, if there is one.
    pub old: Option<PublishedLevel>,
    pub new: Option<Figures>,
    pub judged: Option<LevelStatus>,
    /// Why there are no new figures, if that is for want of data.
    pub failure: Option<Failure>,
}

/// How far `new` is from `old`; `None` if that is zero.
pub fn basis_points(old: Decimal, new: Decimal) -> Option<Decimal> {
    (new - old).shifted(4).checked_div(old)
}

impl Difference {
    /// Each series that differs, with its old and new level.
    pub fn series(&self) -> impl Iterator<Item = (&'static str, Option<Decimal>, Option<Decimal>)> {
        let (old, new) = (self.old.as_ref().and_then(|old| old.figures), self.new);
        let level =
            |figures: Option<Figures>, at: usize| figures.map(|figures| figures.named()[at].1);
        let all = ["price", "total_return", "net_return"]
            .into_iter()
            .enumerate();
        all.map(move |(at, name)| (name, level(old, at), level(new, at)))
            .filter(|(_, old, new)| old != new)
    }

    fn is_of_status(&self) -> bool {
        self.old
            .as_ref()
            .is_some_and(|old| old.status.judged() != self.judged)
    }

    /// The largest of those differences, in basis points.
    pub fn size(&self) -> Decimal {
        let size =
            |(_, old, new): (_, Option<_>, Option<_>)| basis_points(old?, new?).map(Decimal::abs);
        self.series().filter_map(size).max().unwrap_or_default()
    }
}

/// The size and age of a case, and the verdict. `days` are those that were published when it opened.
pub fn measure(
    differences: &[Difference],
    kinds: &[Kind],
    policy: &Policy,
    days: &[Date],
) -> Measure {
    let among = |indices: &Option<Vec<Text>>| {
        let own = differences
            .iter()
            .filter(|it| indices.as_ref().is_none_or(|ids| ids.contains(&it.index)));
        let first = own.clone().map(|it| it.date).min();
        let age = first.map_or(0, |first| {
            // A day that was missed altogether counts too.
            let missed = days.binary_search(&first).is_err() && days.last() > Some(&first);
            days.len() - days.partition_point(|&day| day < first) + usize::from(missed)
        });
        (
            first,
            own.map(Difference::size).max().unwrap_or_default(),
            age as u32,
        )
    };
    let matching = policy.rule.iter().enumerate().find(|(_, rule)| {
        let (first, size, age) = among(&rule.indices);
        let covered = |own: &Vec<Kind>| kinds.iter().filter(|kind| own.contains(kind)).count();
        // One harmless kind of fact must not excuse the others that come with it.
        let needed = if rule.verdict == Verdict::Forward {
            kinds.len()
        } else {
            1
        };
        rule.kinds.as_ref().is_none_or(|own| covered(own) >= needed)
            && (first.is_some() || rule.indices.is_none())
            && rule.min_bp.is_none_or(|least| size >= least)
            && rule.max_age_days.is_none_or(|most| age <= most)
    });
    let (verdict, rule) = match matching {
        _ if differences.iter().any(|it| it.failure.is_some()) => (
            Verdict::Refer,
            "the size cannot be told while data is missing".into(),
        ),
        None if kinds == [Kind::Judgements] && differences.iter().any(Difference::is_of_status) => {
            (
                Verdict::Restate,
                "a status can change only by publishing the day again".into(),
            )
        }
        Some((at, rule)) => (rule.verdict, format!("rule {}: {rule}", at + 1)),
        None => (Verdict::Forward, "no rule matches".into()),
    };
    let (first_date, size, age_days) = among(&None);
    Measure {
        first_date,
        max_bp: size.round_to(4),
        age_days,
        verdict,
        rule,
    }
}
