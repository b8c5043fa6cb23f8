//! Turns a review's weights into *units*: the numbers of shares that the index holds until the next
//! review.
//!
//! Weights drift with prices and units do not, so units are what the calculation uses. They are
//! logged only where the review sets the weights. Any other index goes on following its members'
//! shares and floats.

use super::candidates::CandidateState;
use super::capping::Caps;
use super::inputs::ReviewInputs;
use crate::calc::Replay;
use crate::domain::{Currency, Date, Decimal, Percent, Review, SecurityId};

/// What an index's units are worth together when they are set, in US dollars.
///
/// The divisor absorbs the total, so only the ratios matter. A trillion makes units look like real
/// share counts.
const NOTIONAL_VALUE: Decimal = Decimal::new(1, 12);

/// The significant digits that units are stored with: about as many as the weights that they come
/// from have.
const UNIT_DIGITS: i32 = 14;

/// A review that is decided, but for its units.
pub struct UnpricedReview {
    review: Review,
    /// One entry for each candidate, which is `None` unless it has a weight and a price.
    prices: Vec<Option<CutoffPrice>>,
}

/// What a security is worth at the cut-off, in US dollars.
#[derive(Clone, Copy)]
struct CutoffPrice {
    security: SecurityId,
    /// The price of one share.
    per_share: Decimal,
    /// The worth of what one share held on the pricing day has become. It differs from `per_share`
    /// only if that day is before the cut-off, and a corporate action lies between them.
    per_share_of_pricing_day: Decimal,
}

impl CutoffPrice {
    fn of(inputs: &ReviewInputs<'_>, candidate: &CandidateState) -> Option<Self> {
        candidate.record.weight?;
        let security = candidate.security;
        let per_share = inputs.replay.share_price(security, Currency::USD)?;
        let held = inputs
            .replay
            .worth_since(security, inputs.scheduled.priced_on);
        Some(Self {
            security,
            per_share,
            per_share_of_pricing_day: held.unwrap_or(per_share),
        })
    }

    /// What one share of the cut-off is worth at the pricing day's close, whichever of the two
    /// comes first.
    ///
    /// If a share splits in two after the cut-off and closes at 26 on the pricing day, that is 52.
    /// If it closed at 52 on the pricing day and split before the cut-off, it is 26.
    fn on_pricing_day(self, pricing_day: &Replay, cutoff: Date) -> Option<Decimal> {
        if self.security.position() >= pricing_day.prices().len() {
            return None;
        }
        let worth = pricing_day.worth_since(self.security, cutoff)?;
        worth.mul_div(self.per_share, self.per_share_of_pricing_day)
    }
}

impl UnpricedReview {
    /// Gathers the decided candidates, which are in order of id, into the record that the log
    /// stores.
    pub fn new(
        inputs: &ReviewInputs<'_>,
        candidates: Vec<CandidateState>,
        raised_caps: Option<Caps>,
    ) -> Self {
        let prices = candidates
            .iter()
            .map(|candidate| CutoffPrice::of(inputs, candidate))
            .collect();
        let review = Review {
            index: inputs.index.id().clone(),
            month: inputs.scheduled.month,
            scope: inputs.scheduled.scope,
            cutoff: inputs.cutoff,
            priced_on: inputs.cutoff,
            effective: inputs.scheduled.effective,
            parameters: inputs.parameters().clone(),
            relaxed: raised_caps.map(|caps| [Percent(caps.company), Percent(caps.industry)]),
            candidates: candidates
                .into_iter()
                .map(|candidate| candidate.record)
                .collect(),
        };
        Self { review, prices }
    }

    /// Completes the review, given the market at the pricing day's close.
    ///
    /// Units are the notional value × the weight / the price, in shares as they were at the
    /// cut-off. A weight of 2% at a price of USD 50 is 10¹² × 0.02 / 50 = 400 million units.
    pub fn priced(self, pricing_day: &Replay) -> Review {
        let Self { mut review, prices } = self;
        if !review.parameters.sets_units() {
            return review;
        }
        review.priced_on = pricing_day.today().unwrap_or(review.cutoff);
        for (candidate, at_cutoff) in review.candidates.iter_mut().zip(prices) {
            let (Some(weight), Some(at_cutoff)) = (candidate.weight, at_cutoff) else {
                continue;
            };
            let price = at_cutoff
                .on_pricing_day(pricing_day, review.cutoff)
                .unwrap_or(at_cutoff.per_share);
            let units = NOTIONAL_VALUE.mul_div(weight, price);
            candidate.units = units.map(|units| units.round_to(UNIT_DIGITS - units.order()));
        }
        review
    }
}
