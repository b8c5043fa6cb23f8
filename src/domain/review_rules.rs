//! The parameters of a review, and the presets, which are no more than sets of them.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Date, Decimal, Percent, Text};

/// The furthest that a parameter may look back. It bounds the past that a review has to keep in
/// memory.
const MAX_LOOK_BACK_MONTHS: u32 = 36;
/// The trading days in a typical month, to compare a count of daily returns with a look-back in
/// months.
const TRADING_DAYS_A_MONTH: u32 = 21;
/// A deviation needs two returns, and 750 are about the 36 months that a review may look back.
const VOLATILITY_DAYS: RangeInclusive<u32> = 2..=750;
/// The least step by which a cap is raised, in percentage points, so that a cap reaches 100% in at
/// most 10,000 steps.
const MIN_RELAX_POINTS: Decimal = Decimal::new(1, -2);

/// Declares the enums whose words a parameter can take.
macro_rules! choices {
    ($($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident),* $(,)? })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
        #[serde(rename_all = "kebab-case")]
        pub enum $name { $($(#[$variant_doc])* $variant),* }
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
    /// Which side of the percentile cut the index holds.
    Side { Top, Rest }
    /// What the selected securities are weighted by.
    Basis { MarketCap, TrailingYield }
    /// Why a member is removed between full reviews.
    Removal { ExcludedIcb, ZeroForecast, Unpaid }
}

/// Declares [`ReviewRules`] from its parameters, so that laying one set over another cannot miss
/// one.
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
            /// These parameters, with each that they leave out taken from `earlier`.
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
    /// The reasons for which members are removed in the interim months.
    interim_removals: Vec<Removal>,
    /// The close whose data is used.
    cutoff: Cutoff,
    /// Ranks separately within each region or country.
    group_by: Grouping,
    /// Drops securities whose ICB code starts with one of these.
    exclude_icb: Vec<Text>,
    /// Drops this part, by count and the worst first, of the securities with a negative 12-month
    /// return.
    worst_returns: Percent,
    /// Drops securities that paid no ordinary dividend in this many months.
    paid_months: u32,
    /// Spares an incumbent that paid within this many months and has a dividend coming.
    grace_months: u32,
    /// Drops securities with fewer daily returns than this.
    min_returns: u32,
    /// Drops newcomers whose mean daily trade is under this many US dollars.
    min_traded: Decimal,
    /// Drops incumbents whose mean daily trade is under this many US dollars.
    min_traded_incumbent: Decimal,
    /// The months that the mean daily trade covers.
    traded_months: u32,
    /// What candidates are ranked by. A candidate with no score, or a score of zero, is dropped.
    score: Score,
    /// The percentile that a newcomer needs.
    enter: Percent,
    /// The percentile that an incumbent needs.
    stay: Percent,
    /// The percentile that any security needs at launch.
    launch: Percent,
    /// Which side of the percentile cut the index holds, when the score is company size.
    side: Side,
    /// In place of percentiles, takes this many securities with the highest score.
    by_yield: u32,
    /// The part of the securities taken by `by_yield` that is kept, the least volatile first:
    /// [2, 3] keeps two in three.
    calmest: [u32; 2],
    /// How many daily returns volatility is measured over.
    volatility_days: u32,
    /// What the selected securities are weighted by.
    weight: Basis,
    /// The factor on the weight of a security that only one of this review and the last selected.
    partial: Percent,
    /// Keeps only this many securities, those with the largest weights.
    max_count: u32,
    /// The most that one company may weigh.
    company_cap: Percent,
    /// How far the company cap is raised while the caps cannot be met.
    company_cap_limit: Percent,
    /// The most that one ICB industry may weigh. If the company cap has reached its limit, this one
    /// is raised, without limit.
    industry_cap: Percent,
    /// The step by which a cap is raised, in percentage points.
    relax_points: Decimal,
    /// The most that a security may weigh, as a multiple of its weight in the universe.
    capacity_ratio: Decimal,
    /// For a top-level index: the day that `auto_add` and `min_size` were set on. They move with
    /// the index from then.
    sizes_on: Date,
    /// The full cap in US dollars at which a new issue is added, by country, or under "*" for any
    /// other.
    auto_add: BTreeMap<Text, Decimal>,
    /// The minimum size in US dollars, by country, or under "*" for any other.
    min_size: BTreeMap<Text, Decimal>,
    /// A member is too small under this part of its country's minimum size.
    too_small: Percent,
    /// A new issue enters fast above this multiple of the auto-add level.
    fast_multiple: Decimal,
    /// In an emerging market, a new issue also enters fast within this top part of its country's
    /// full cap.
    fast_emerging: Percent,
    /// The days that a new issue must have traded, unless it enters fast.
    min_days: u32,
    /// The countries of incorporation that let a company move from an emerging to a developed
    /// country.
    low_tax: Vec<Text>,
}

impl Preset {
    /// The preset's parameters, from `presets.toml`.
    fn rules(self) -> ReviewRules {
        let mut presets: BTreeMap<String, ReviewRules> =
            toml::from_str(include_str!("presets.toml")).expect("presets.toml is valid");
        let name = serde_json::json!(self);
        let rules = name.as_str().and_then(|name| presets.remove(name));
        ReviewRules {
            preset: Some(self),
            ..rules.expect("presets.toml lists every preset")
        }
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

    /// Whether reviews only propose changes to a top-level index, and select nothing.
    pub fn is_upkeep(&self) -> bool {
        self.preset == Some(Preset::Universe)
    }

    /// Whether candidates are ranked by the size of their company.
    pub fn is_by_size(&self) -> bool {
        self.score == Some(Score::CompanySize)
    }

    /// Whether the review sets the weights, so that they no longer follow shares and floats.
    pub fn sets_units(&self) -> bool {
        let fraction = |percent: Option<Percent>| percent.map(|Percent(fraction)| fraction);
        let adjustments = [
            fraction(self.partial),
            fraction(self.company_cap),
            fraction(self.industry_cap),
            self.capacity_ratio,
        ];
        let adjusts_weights = adjustments
            .into_iter()
            .any(|value| nonzero(value).is_some());
        self.weight == Some(Basis::TrailingYield) || adjusts_weights
    }

    /// The first thing that is wrong with the parameters as a whole, worded to follow "a review
    /// that".
    pub fn first_error(&self) -> Option<&'static str> {
        self.range_error().or_else(|| self.selection_error())
    }

    fn range_error(&self) -> Option<&'static str> {
        let full = self.months.as_deref().unwrap_or_default();
        let interim = self.interim_months.as_deref().unwrap_or_default();
        if full.is_empty() {
            return Some("needs a `preset`, or `months` and a `score`");
        }
        if full
            .iter()
            .chain(interim)
            .any(|month| !(1..=12).contains(month))
        {
            return Some("has a month outside 1 to 12");
        }
        if self.has_negative_size() {
            return Some("has a negative size or ratio");
        }
        if self.look_back_months() > MAX_LOOK_BACK_MONTHS {
            return Some("looks back more than 36 months");
        }
        if self
            .volatility_days
            .is_some_and(|days| !VOLATILITY_DAYS.contains(&days))
        {
            return Some("has `volatility_days` outside 2 to 750");
        }
        None
    }

    fn selection_error(&self) -> Option<&'static str> {
        let has_percentiles = self.enter.is_some() && self.stay.is_some() && self.launch.is_some();
        let has_sizes = self.auto_add.is_some() || self.min_size.is_some();
        if !self.is_upkeep() && self.score.is_none() {
            return Some("needs a `score`");
        }
        if !self.is_upkeep() && !has_percentiles && nonzero(self.by_yield).is_none() {
            return Some("needs `enter`, `stay` and `launch`, or `by_yield`");
        }
        if has_sizes && self.sizes_on.is_none() {
            return Some("needs `sizes_on`, the day that its sizes were set");
        }
        if self.enter > self.stay {
            return Some("has `enter` above `stay`");
        }
        if self
            .calmest
            .is_some_and(|[kept, out_of]| kept == 0 || kept > out_of)
        {
            return Some("needs `calmest` such as [2, 3]");
        }
        if nonzero(self.relax_points).is_some_and(|step| step < MIN_RELAX_POINTS) {
            return Some("has `relax_points` under 0.01");
        }
        if self.is_by_size() && (!has_percentiles || self.sets_units()) {
            return Some("ranks by size, so it needs percentiles and can have no caps");
        }
        if self.side == Some(Side::Rest) && !self.is_by_size() {
            return Some("can hold the rest only of a ranking by size");
        }
        None
    }

    fn has_negative_size(&self) -> bool {
        let single = [
            self.min_traded,
            self.min_traded_incumbent,
            self.capacity_ratio,
            self.fast_multiple,
        ];
        let mut sizes: Vec<Decimal> = single.into_iter().flatten().collect();
        for by_country in [&self.auto_add, &self.min_size].into_iter().flatten() {
            sizes.extend(by_country.values());
        }
        sizes.into_iter().any(Decimal::is_negative)
    }

    /// The furthest that any screen looks back.
    fn look_back_months(&self) -> u32 {
        let returns_months = self.min_returns.map(|days| days / TRADING_DAYS_A_MONTH);
        let spans = [
            self.paid_months,
            self.grace_months,
            self.traded_months,
            returns_months,
        ];
        spans.into_iter().flatten().max().unwrap_or(0)
    }
}
