//! What an index is made of on one day: its largest members, and its weights by group.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::answer::{Exposure, Holding, figure};
use crate::calc::Replay;
use crate::domain::Order;
use crate::domain::{Attribute, Names, SecurityId, Text};

/// A factsheet lists the top ten, by the custom of the trade.
const TOP_MEMBERS: usize = 10;

/// The first two digits of an ICB code give the industry, and the rest narrow it down.
const INDUSTRY_DIGITS: usize = 2;

/// The weight of each member of an index.
pub type Weights = BTreeMap<SecurityId, f64>;

/// What members can be grouped by.
#[derive(Clone, Copy)]
enum Grouping {
    Industry,
    Region,
    Country,
}

impl Grouping {
    const ALL: [Self; 3] = [Self::Industry, Self::Region, Self::Country];

    fn name(self) -> &'static str {
        match self {
            Self::Industry => "industry",
            Self::Region => "region",
            Self::Country => "country",
        }
    }

    fn group_of(self, replay: &Replay, security: SecurityId) -> Option<Text> {
        let profile = replay.profile(security);
        match self {
            Self::Industry => {
                let code = profile.get(Attribute::Icb)?;
                let industry: String = code.chars().take(INDUSTRY_DIGITS).collect();
                Some(industry.into())
            }
            Self::Region => profile.get(Attribute::Region).cloned(),
            Self::Country => profile.get(Attribute::Country).cloned(),
        }
    }
}

/// The members that one index has in one group.
#[derive(Default)]
struct GroupTotal {
    members: u32,
    weight: f64,
}

impl GroupTotal {
    fn add(&mut self, weight: f64) {
        self.members += 1;
        self.weight += weight;
    }
}

#[derive(Default)]
struct GroupTotals {
    index: GroupTotal,
    benchmark: GroupTotal,
}

/// The members of an index, and of any benchmark, at a replay's latest close.
pub struct Composition<'a> {
    pub replay: &'a Replay,
    pub index: &'a Text,
    pub weights: &'a Weights,
    pub benchmark: Option<&'a Weights>,
}

impl Composition<'_> {
    /// The largest members, the largest first.
    pub fn top_members(&self, names: &Names) -> Vec<Holding> {
        let mut holdings = Vec::new();
        for (&security, &weight) in self.weights {
            let profile = self.replay.profile(security);
            let benchmark_weight = self
                .benchmark
                .map(|benchmark| weight_in(benchmark, security));
            holdings.push(Holding {
                index: self.index.clone(),
                security: names.of(security).clone(),
                name: profile.get(Attribute::Name).cloned(),
                country: profile.get(Attribute::Country).cloned(),
                weight: figure(weight).unwrap_or_default(),
                benchmark_weight: benchmark_weight.and_then(figure),
            });
        }
        holdings.order_by(|a, b| {
            let largest_first = b.weight.cmp(&a.weight);
            largest_first.then_with(|| a.security.cmp(&b.security))
        });
        holdings.truncate(TOP_MEMBERS);
        holdings
    }

    /// The industries, then the regions, then the countries, each with the heaviest first.
    pub fn exposures(&self) -> Vec<Exposure> {
        Grouping::ALL
            .into_iter()
            .flat_map(|grouping| self.exposures_by(grouping))
            .collect()
    }

    /// A row for each group that the index or the benchmark has a member in.
    fn exposures_by(&self, grouping: Grouping) -> Vec<Exposure> {
        let mut groups = BTreeMap::<Option<Text>, GroupTotals>::new();
        for (&security, &weight) in self.weights {
            let group = grouping.group_of(self.replay, security);
            groups.entry(group).or_default().index.add(weight);
        }
        for (&security, &weight) in self.benchmark.into_iter().flatten() {
            let group = grouping.group_of(self.replay, security);
            groups.entry(group).or_default().benchmark.add(weight);
        }

        let mut exposures = Vec::new();
        for (group, GroupTotals { index, benchmark }) in groups {
            let mut exposure = Exposure {
                index: self.index.clone(),
                by: grouping.name(),
                group,
                members: index.members,
                weight: figure(index.weight).unwrap_or_default(),
                benchmark_members: None,
                benchmark_weight: None,
                active_weight: None,
            };
            if self.benchmark.is_some() {
                exposure.benchmark_members = Some(benchmark.members);
                exposure.benchmark_weight = figure(benchmark.weight);
                exposure.active_weight = figure(index.weight - benchmark.weight);
            }
            exposures.push(exposure);
        }
        exposures.order_by_key(|exposure| Reverse(exposure.weight));
        exposures
    }

    /// The greatest `weight / weight in the benchmark` of any member, which is infinite if the
    /// benchmark lacks one. At a ratio of 5, a fund owns five times as much of that company as a
    /// fund of the same size that follows the benchmark.
    pub fn capacity_ratio(&self) -> Option<f64> {
        let benchmark = self.benchmark?;
        let held = self.weights.iter().filter(|(_, weight)| **weight > 0.0);
        held.map(|(&security, weight)| weight / weight_in(benchmark, security))
            .reduce(f64::max)
    }
}

fn weight_in(weights: &Weights, security: SecurityId) -> f64 {
    weights.get(&security).copied().unwrap_or(0.0)
}
