//! From a company's float to the weight that a banded index gives it (calculation guide, 7.2, 7.3
//! and 7.5).
//!
//! Floats are estimates that drift, and each change of weight makes a fund that tracks the index
//! trade. So a float is rounded up to one of a few bands, and keeps its band until it has moved
//! well away.

use serde::{Deserialize, Serialize};

use crate::domain::{Decimal, Float, MarketCap, Weight};

/// The bands of the calculation guide, 7.3, from the lowest.
const BANDS: [Band; 6] = [
    Band::new(20, 10),
    Band::new(30, 10),
    Band::new(40, 10),
    Band::new(50, 10),
    Band::new(75, 25),
    Band::new(100, 25),
];
/// A float of this percentage or less has no band, and counts only for a large company.
const LOW_FLOAT_PERCENT: i64 = 15;
/// A float of this percentage or less does not count, however large the company.
const LEAST_FLOAT_PERCENT: i64 = 5;
/// How far past its band's edge a float must go to change band, so that one near the edge does not
/// flip to and fro.
const BUFFER: Weight = Weight::percent(5);
/// USD 5 billion: the full value above which a company of a developed market is large.
const LARGE_IN_DEVELOPED_MARKET: MarketCap = MarketCap::new(Decimal::new(5, 9));
/// USD 2.5 billion: the full value above which a company of an emerging market is large.
const LARGE_IN_EMERGING_MARKET: MarketCap = MarketCap::new(Decimal::new(25, 8));

/// The part of a company that a foreign investor can still buy (calculation guide, 7.2).
///
/// With a free float of 60%, a foreign limit of 49% and 10% in the hands of strategic foreign
/// holders, it is 39%.
pub fn investable_float(float: &Float) -> Weight {
    let mut investable = float.free_float;
    if let Some(limit) = float.foreign_limit {
        let held = float.foreign_held.unwrap_or(Weight::ZERO);
        investable = (limit - held).min(investable);
    }
    investable.max(Weight::ZERO)
}

/// A range of floats that all get one weight.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Band {
    ceiling_percent: u8,
    width_percent: u8,
}

impl Band {
    const fn new(ceiling_percent: u8, width_percent: u8) -> Self {
        Self {
            ceiling_percent,
            width_percent,
        }
    }

    /// The band of a float that has been in the band `current`, or `None` for a low float.
    ///
    /// A float of 42% goes in the band of 50%, which reaches down to 40%. It stays there from 35%
    /// to 55%.
    pub fn choose(float: Weight, current: Option<Self>) -> Option<Self> {
        if float <= Weight::percent(LOW_FLOAT_PERCENT) {
            return None;
        }
        if current.is_some_and(|band| band.keeps(float)) {
            return current;
        }
        BANDS.into_iter().find(|band| float <= band.weight())
    }

    /// The weight of every float in the band, which is the band's upper edge.
    pub fn weight(self) -> Weight {
        Weight::percent(self.ceiling_percent.into())
    }

    fn keeps(self, float: Weight) -> bool {
        let floor = Weight::percent((self.ceiling_percent - self.width_percent).into());
        float <= self.weight() + BUFFER && float + BUFFER >= floor
    }
}

/// The full value in US dollars above which a company counts despite a low float.
pub fn large_company_threshold(is_emerging: bool) -> MarketCap {
    if is_emerging {
        LARGE_IN_EMERGING_MARKET
    } else {
        LARGE_IN_DEVELOPED_MARKET
    }
}

/// The weight of a float that is too low for a band, or `None` if it depends on a size that is not
/// known.
///
/// Even a thin float of a large company is worth trading, so it counts at the next whole percent:
/// 7.2% as 8%.
pub fn low_float_weight(float: Weight, is_large: Option<bool>) -> Option<Weight> {
    if float <= Weight::percent(LEAST_FLOAT_PERCENT) || !is_large? {
        return Some(Weight::ZERO);
    }
    let mut whole_percents = (LEAST_FLOAT_PERCENT + 1..=LOW_FLOAT_PERCENT).map(Weight::percent);
    let next_whole = whole_percents.find(|&whole| float <= whole);
    Some(next_whole.unwrap_or(Weight::percent(LOW_FLOAT_PERCENT)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_band_holds_for_five_points_past_either_edge() {
        let current = Band::choose(Weight::percent(42), None);
        for (float, weight) in [(34, 40), (35, 50), (42, 50), (55, 50), (56, 75)] {
            let band = Band::choose(Weight::percent(float), current).unwrap();
            assert_eq!(band.weight(), Weight::percent(weight), "at {float}%");
        }
    }

    #[test]
    fn a_low_float_counts_only_for_a_large_company() {
        let float = Weight::new(Decimal::new(72, -3));
        assert_eq!(
            low_float_weight(float, Some(true)),
            Some(Weight::percent(8))
        );
        assert_eq!(low_float_weight(float, Some(false)), Some(Weight::ZERO));
        assert_eq!(low_float_weight(float, None), None);
        assert_eq!(
            low_float_weight(Weight::percent(5), None),
            Some(Weight::ZERO)
        );
    }
}
