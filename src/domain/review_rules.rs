//! The parameters of a review, and the presets, which are no more than sets of them.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Deserializer};
use serde::{Deserialize, Serialize, Serializer};

use super::{Date, Decimal, Text};

/// A part of a whole, held as a fraction.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Percent(pub Decimal);

impl fmt::Display for Percent {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}%", self.0.shifted(2))
    }
}

impl Serialize for Percent {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Percent {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let written = serde_json::Value::deserialize(input)?;
        let number = Decimal::deserialize(&written).map_err(de::Error::custom)?;
        let fraction = match number.cmp(&Decimal::ONE) {
            _ if written.as_str().is_some_and(|text| text.ends_with('%')) => number,
            std::cmp::Ordering::Less => number,
            std::cmp::Ordering::Equal => {
                return Err(de::Error::custom("1 is unclear: write \"1%\" or \"100%\""));
            }
            std::cmp::Ordering::Greater => number.shifted(-2),
        };
        let sound = !fraction.is_negative() && fraction <= Decimal::ONE;
        sound
            .then_some(Self(fraction))
            .ok_or_else(|| de::Error::custom(format!("{written} is not from 0% to 100%")))
    }
}

impl JsonSchema for Percent {
    fn schema_name() -> Cow<'static, str> {
        "Percent".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "description": "45, 0.45 and \"45%\" all mean 45%.", "type": ["string", "number"] })
    }
}

macro_rules! choices {
    ($($(#[$doc:meta])* $name:ident { $($(#[$own:meta])* $variant:ident),* $(,)? })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
        #[serde(rename_all = "kebab-case")]
        pub enum $name { $($(#[$own])* $variant),* }
    )*};
}

choices! {
    /// A named set of parameters.
    Preset { HighDividendYield, HighIncome, LowVolatility, LowVolatilityEmerging, LargeCap, MidCap, Universe }
    /// The close whose data a review uses.
    Cutoff {
        /// The Wednesday before the month's first Friday.
        Wednesday,
        /// The last day of the month before.
        MonthEnd,
        /// The Monday before the third Friday.
        Monday,
        /// The 11th of the month before.
        Eleventh,
    }
    /// The column within each of whose values a review ranks separately.
    Grouping { None, Region, Country }
    /// What candidates are ranked by.
    Score { ForwardYield, NetForwardYield, TrailingYield, CompanySize }
    /// Which side of the line the index holds.
    Side { Top, Rest }
    /// What the selected are weighted by.
    Basis { MarketCap, TrailingYield }
    /// Why a member is removed between full reviews.
    Removal { ExcludedIcb, ZeroForecast, Unpaid }
}

macro_rules! parameters {
    ($($(#[$doc:meta])* $name:ident: $type:ty,)*) => {
        /// How an index is reviewed. A step whose parameters are left out, or are 0, is skipped.
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub struct ReviewRules {$(
            $(#[$doc])*
            #[serde(skip_serializing_if = "Option::is_none")]
            pub $name: Option<$type>,
        )*}

        impl ReviewRules {
            fn laid_over(&self, earlier: Self) -> Self {
                Self { $($name: self.$name.clone().or(earlier.$name)),* }
            }
        }
    };
}

parameters! {
    /// The preset that the other parameters started from.
    preset: Preset,
    /// The months of full reviews.
    months: Vec<u32>,
    /// The months in which members are only removed.
    interim_months: Vec<u32>,
    /// Why they are.
    interim_removals: Vec<Removal>,
    /// The close whose data is used.
    cutoff: Cutoff,
    /// Ranks separately within each region or country.
    group_by: Grouping,
    /// Drops securities whose ICB code starts with one of these.
    exclude_icb: Vec<Text>,
    /// Drops this part, by count, of those with a negative 12-month return.
    worst_returns: Percent,
    /// Drops those that paid no ordinary dividend in this many months.
    paid_months: u32,
    /// Spares an incumbent that paid within this many and has a dividend coming.
    grace_months: u32,
    /// Drops those with fewer daily returns than this.
    min_returns: u32,
    /// Drops newcomers whose mean daily trade is under this many US dollars.
    min_traded: Decimal,
    /// The same for incumbents.
    min_traded_incumbent: Decimal,
    /// The months that the mean covers.
    traded_months: u32,
    /// What candidates are ranked by. One with none, or zero, is dropped.
    score: Score,
    /// The percentile that a newcomer needs.
    enter: Percent,
    /// That which an incumbent needs.
    stay: Percent,
    /// That which anyone needs at launch.
    launch: Percent,
    /// Which side of those lines the index holds, when the score is company size.
    side: Side,
    /// In place of percentiles, takes this many with the highest score.
    by_yield: u32,
    /// Of those, selects the least volatile so many out of so many.
    calmest: [u32; 2],
    /// The daily returns that volatility covers.
    volatility_days: u32,
    /// What the selected are weighted by.
    weight: Basis,
    /// The factor for one that only one of this review and the last selected.
    partial: Percent,
    /// Keeps only this many, with the largest weights.
    max_count: u32,
    /// The most that one company may weigh.
    company_cap: Percent,
    /// How far that cap is raised while the caps cannot be met.
    company_cap_limit: Percent,
    /// The most that one ICB industry may weigh. It is raised next, without limit.
    industry_cap: Percent,
    /// The step by which a cap is raised, in percentage points.
    relax_points: Decimal,
    /// The most that a security may weigh, as a multiple of its weight in the universe.
    capacity_ratio: Decimal,
    /// For a top-level index: the day that the sizes below were set on. They move with the index from then.
    sizes_on: Date,
    /// The full cap in US dollars at which a new issue is added, by country, or under "*" for any other.
    auto_add: BTreeMap<Text, Decimal>,
    /// A country's minimum size, likewise.
    min_size: BTreeMap<Text, Decimal>,
    /// A member is too small under this part of that.
    too_small: Percent,
    /// A new issue enters fast above this multiple of the auto-add level.
    fast_multiple: Decimal,
    /// Or, in an emerging market, within this top part of its country's full cap.
    fast_emerging: Percent,
    /// The days that any other must have traded.
    min_days: u32,
    /// The countries of incorporation that let a company move from an emerging to a developed country.
    low_tax: Vec<Text>,
}

impl Preset {
    fn rules(self) -> ReviewRules {
        let all: BTreeMap<String, ReviewRules> =
            toml::from_str(include_str!("presets.toml")).expect("the presets are sound");
        let mut own = all
            .into_iter()
            .find(|(name, _)| serde_json::json!(self) == **name)
            .map(|(_, rules)| rules);
        own.iter_mut().for_each(|rules| rules.preset = Some(self));
        own.expect("every preset is listed")
    }
}

/// A count or a size, unless it is left out or zero.
pub fn nonzero<T: Default + PartialEq + Copy>(value: Option<T>) -> Option<T> {
    value.filter(|&value| value != T::default())
}

impl ReviewRules {
    /// These parameters with the rest of their preset's, as the log holds them.
    pub fn expanded(&self) -> Self {
        self.laid_over(self.preset.map(Preset::rules).unwrap_or_default())
    }

    /// These parameters with those of `change` laid over them. Naming a preset starts afresh.
    pub fn amended(&self, change: &Self) -> Self {
        if change.preset.is_some() {
            change.clone()
        } else {
            change.laid_over(self.clone())
        }
    }

    /// Whether these keep up a top-level index, and select nothing.
    pub fn is_upkeep(&self) -> bool {
        self.preset == Some(Preset::Universe)
    }

    pub fn is_by_size(&self) -> bool {
        self.score == Some(Score::CompanySize)
    }

    /// Whether the review sets the weights, so that they no longer follow shares and floats.
    pub fn sets_units(&self) -> bool {
        let part = |part: Option<Percent>| part.map(|part| part.0);
        let shaping = [
            part(self.partial),
            part(self.company_cap),
            part(self.industry_cap),
            self.capacity_ratio,
        ];
        self.weight == Some(Basis::TrailingYield)
            || shaping.into_iter().any(|value| nonzero(value).is_some())
    }

    /// What is wrong with the parameters as a whole, if anything.
    pub fn flaw(&self) -> Option<&'static str> {
        let (full, interim) = (
            self.months.as_deref().unwrap_or_default(),
            self.interim_months.as_deref().unwrap_or_default(),
        );
        let has_lines = self.enter.and(self.stay).and(self.launch).is_some();
        let spans = [
            self.paid_months,
            self.grace_months,
            self.traded_months,
            self.min_returns.map(|days| days / 21),
        ];
        let sizes = [
            self.min_traded,
            self.min_traded_incumbent,
            self.capacity_ratio,
            self.fast_multiple,
        ]
        .into_iter()
        .flatten();
        let mut sizes = sizes.chain(
            [&self.auto_add, &self.min_size]
                .into_iter()
                .flatten()
                .flat_map(|by| by.values().copied()),
        );
        let flaws = [
            (
                full.is_empty(),
                "needs a `preset`, or `months` and a `score`",
            ),
            (
                full.iter()
                    .chain(interim)
                    .any(|month| !(1..=12).contains(month)),
                "has a month outside 1 to 12",
            ),
            (
                sizes.any(Decimal::is_negative),
                "has a negative size or ratio",
            ),
            (
                spans.into_iter().flatten().any(|months| months > 36),
                "looks back more than 36 months",
            ),
            (
                self.volatility_days
                    .is_some_and(|days| !(2..=750).contains(&days)),
                "has `volatility_days` outside 2 to 750",
            ),
            (!self.is_upkeep() && self.score.is_none(), "needs a `score`"),
            (
                !self.is_upkeep() && !has_lines && nonzero(self.by_yield).is_none(),
                "needs `enter`, `stay` and `launch`, or `by_yield`",
            ),
            (
                self.sizes_on.is_none() && (self.auto_add.is_some() || self.min_size.is_some()),
                "needs `sizes_on`, the day that its sizes were set",
            ),
            (self.enter > self.stay, "has `enter` above `stay`"),
            (
                self.calmest
                    .is_some_and(|[kept, of]| kept == 0 || kept > of),
                "needs `calmest` such as [2, 3]",
            ),
            (
                self.relax_points
                    .is_some_and(|step| !step.is_zero() && step < Decimal::new(1, -2)),
                "has `relax_points` under 0.01",
            ),
            (
                self.is_by_size() && (!has_lines || self.sets_units()),
                "ranks by size, so it needs percentiles and can have no caps",
            ),
            (
                self.side == Some(Side::Rest) && !self.is_by_size(),
                "can hold the rest only of a ranking by size",
            ),
        ];
        flaws
            .into_iter()
            .find_map(|(is_so, flaw)| is_so.then_some(flaw))
    }
}
