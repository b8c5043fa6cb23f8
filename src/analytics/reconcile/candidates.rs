//! Lists each single thing that the other side might have done otherwise, with its effect.
//!
//! A day's return is the closing market cap over the opening one. So nearly every difference comes
//! down to a change of one cap or both, and [`Caps::effect`] turns that into a change of the level.

use super::day_sample::{DaySample, DividendSample, EventSample, SecuritySample};
use crate::analytics::moves::split_like;
use crate::domain::Order;
use crate::domain::Series;
use crate::domain::{Offset, SecurityId, Weighting};

/// What a close is multiplied by when its decimal point slips, or pence and pounds are confused.
const SCALING_ERRORS: [f64; 4] = [0.01, 0.1, 10.0, 100.0];

/// A member that falls this much more than the others may have paid something out. Smaller falls
/// happen to some member every day.
const PAYOUT_FALL: f64 = 0.05;

/// With fewer members than this, their median move says nothing about any one of them.
const FEWEST_FOR_MEDIAN: usize = 3;

/// The calculation's names for the events that bring a member in or take one out.
const MEMBERSHIP_EVENTS: [&str; 4] = ["add", "remove", "classification", "review"];

/// The calculation's name for the event that gives a member's holders a new security.
const SPINOFF_EVENT: &str = "spinoff";

/// The kinds of input that two calculations can differ in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CauseKind {
    Close,
    Action,
    Dividend,
    Membership,
}

impl CauseKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Close => "close",
            Self::Action => "action",
            Self::Dividend => "dividend",
            Self::Membership => "membership",
        }
    }
}

/// One thing that the two calculations may have treated differently.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub kind: CauseKind,
    pub security: SecurityId,
    pub detail: String,
    /// The event of ours that it is about, if any.
    pub offset: Option<Offset>,
    /// What it would do to the level, as a fraction.
    pub effect: f64,
    /// Whether the gap that it makes would stay.
    pub lasts: bool,
    /// Whether the effect is only an estimate, from how the other members moved.
    pub is_estimate: bool,
}

impl Candidate {
    fn new(kind: CauseKind, security: SecurityId, effect: f64, detail: &str) -> Self {
        Self {
            kind,
            security,
            detail: detail.into(),
            offset: None,
            effect,
            // The next close replaces a wrong one. All else stays in the divisor or the returns.
            lasts: kind != CauseKind::Close,
            is_estimate: false,
        }
    }

    fn about_event(mut self, offset: Offset) -> Self {
        self.offset = Some(offset);
        self
    }

    fn estimated(mut self) -> Self {
        self.is_estimate = true;
        self
    }
}

/// Our index's market cap at the day's open and close.
#[derive(Clone, Copy)]
struct Caps {
    opening: f64,
    closing: f64,
}

impl Caps {
    fn of(day: &DaySample) -> Self {
        Self {
            opening: day.opening_cap(),
            closing: day.closing_cap(),
        }
    }

    /// The fraction by which the level would differ, if these amounts were added to the two caps.
    ///
    /// With caps of 1,000 and 1,000, one more member that goes from 250 to 275 makes the level
    /// 1.275 / 1.25 - 1 = 2% higher.
    fn effect(self, at_open: f64, at_close: f64) -> f64 {
        (1.0 + at_close / self.closing) / (1.0 + at_open / self.opening) - 1.0
    }
}

/// Every difference whose effect on a series can be calculated from our own data.
pub fn calculated_candidates(day: &DaySample, series: Series) -> Vec<Candidate> {
    let caps = Caps::of(day);
    let mut candidates = Vec::new();
    for (&security, sample) in &day.securities {
        if sample.close.value == 0.0 {
            candidates.push(extra_member(caps, security, sample));
        } else {
            add_for_member(&mut candidates, caps, security, sample);
            candidates.extend(missing_split(caps, day.weighting, security, sample));
        }
    }
    for event in &day.events {
        candidates.extend(for_event(caps, day, event));
    }
    for dividend in &day.dividends {
        candidates.extend(for_dividend(series, dividend));
    }
    // A security with no price gives an effect that is no number.
    candidates.retain(|candidate| candidate.effect.is_finite() && candidate.effect != 0.0);
    candidates
}

fn extra_member(caps: Caps, security: SecurityId, sample: &SecuritySample) -> Candidate {
    let opening_value = sample.shares_if_member * sample.open.price;
    let effect = caps.effect(opening_value, opening_value * sample.growth());
    let detail = "they hold it, and we do not";
    Candidate::new(CauseKind::Membership, security, effect, detail)
}

/// Adds that they have another close for one of our members, or do not hold it.
fn add_for_member(
    candidates: &mut Vec<Candidate>,
    caps: Caps,
    security: SecurityId,
    sample: &SecuritySample,
) {
    let close = sample.close;
    let other_close = |their_price: f64, detail: &str| {
        let effect = caps.effect(0.0, close.value * (their_price / close.price - 1.0));
        Candidate::new(CauseKind::Close, security, effect, detail)
    };
    candidates.push(other_close(
        sample.open.price,
        "they have its previous close",
    ));
    let without = caps.effect(-sample.open.value, -close.value);
    let detail = "we hold it, and they do not";
    candidates.push(Candidate::new(
        CauseKind::Membership,
        security,
        without,
        detail,
    ));
    if sample.next_price > 0.0 {
        candidates.push(other_close(sample.next_price, "they have its next close"));
    }
    for factor in SCALING_ERRORS {
        let detail = format!("their close is {factor} times ours");
        candidates.push(other_close(close.price * factor, &detail));
    }
}

/// That they have a split which we lack, if a member's price has moved as one would move it.
fn missing_split(
    caps: Caps,
    weighting: Weighting,
    security: SecurityId,
    sample: &SecuritySample,
) -> Option<Candidate> {
    let terms = split_like(sample.growth())?;
    let factor = terms.share_factor();
    let opening = sample.open.value;
    let closing = sample.close.value;
    let effect = match weighting {
        // They still hold one share, at an opening price that is adjusted.
        Weighting::Price => caps.effect(opening / factor - opening, 0.0),
        // They hold more shares, which are worth the same at the open.
        Weighting::MarketCap => caps.effect(0.0, closing * factor - closing),
    };
    let detail = format!("we lack a split of {terms}");
    Some(Candidate::new(CauseKind::Action, security, effect, &detail))
}

/// That they lack an event of ours, or applied it without changing their divisor.
fn for_event(caps: Caps, day: &DaySample, event: &EventSample) -> [Candidate; 2] {
    let kind = if MEMBERSHIP_EVENTS.contains(&event.name) {
        CauseKind::Membership
    } else {
        CauseKind::Action
    };
    let candidate = |at_close: f64, detail: String| {
        let effect = caps.effect(-event.cap_change, at_close);
        Candidate::new(kind, event.security, effect, &detail).about_event(event.offset)
    };
    let name = event.name;
    [
        candidate(
            -added_to_close(day, event),
            format!("they lack our `{name}`"),
        ),
        candidate(0.0, format!("they left the divisor alone for our `{name}`")),
    ]
}

/// What an event added to our closing cap: the holding that it left, less the one from before it.
fn added_to_close(day: &DaySample, event: &EventSample) -> f64 {
    let sample = day
        .securities
        .get(&event.security)
        .copied()
        .unwrap_or_default();
    let before = sample.previous_close;
    let without_event = if before.value > 0.0 {
        before.value * sample.close.price / before.price
    } else {
        0.0
    };
    let spun_off = if event.name == SPINOFF_EVENT {
        value_of_spun_off(day)
    } else {
        0.0
    };
    sample.close.value + spun_off - without_event
}

/// The closing value of the members that joined with no event of their own, as spin-offs do.
fn value_of_spun_off(day: &DaySample) -> f64 {
    let has_event = |security| day.events.iter().any(|event| event.security == security);
    let joiners = day
        .securities
        .iter()
        .filter(|&(&security, sample)| sample.previous_close.value == 0.0 && !has_event(security));
    joiners.map(|(_, sample)| sample.close.value).sum()
}

/// The ways in which they might have treated a dividend of ours otherwise, as a series shows them.
fn for_dividend(series: Series, dividend: &DividendSample) -> Vec<Candidate> {
    let candidate = |effect, detail| {
        Candidate::new(CauseKind::Dividend, dividend.security, effect, detail)
            .about_event(dividend.offset)
    };
    let DividendSample { gross, net, .. } = *dividend;
    let counted = match series {
        // Only a special dividend moves the price level: it comes off the opening cap.
        Series::Price if dividend.is_on_the_day => {
            let effect = gross / (1.0 - gross);
            return vec![candidate(effect, "they treat its dividend as special")];
        }
        Series::Price => return Vec::new(),
        Series::TotalReturn => gross,
        Series::NetReturn => net,
    };
    if !dividend.is_on_the_day {
        // Both sides count it once, so the gap closes again.
        let mut misdated = candidate(counted, "they date its dividend on this day");
        misdated.lasts = false;
        return vec![misdated];
    }
    // They count whichever of the gross and the net amount we do not.
    let other_less_counted = gross + net - 2.0 * counted;
    vec![
        candidate(-counted, "they lack its dividend"),
        candidate(counted, "they count its dividend twice"),
        candidate(other_less_counted, "they tax its dividend otherwise"),
    ]
}

/// The differences in which our data is at fault. We do not have the right data, so the effect is
/// estimated as what the level would be if the member had moved with the others.
pub fn estimated_candidates(day: &DaySample) -> Vec<Candidate> {
    let caps = Caps::of(day);
    let members: Vec<_> = day
        .securities
        .iter()
        .filter(|(_, sample)| sample.close.value > 0.0 && sample.open.price > 0.0)
        .collect();
    let usual = |measure: fn(&SecuritySample) -> f64| {
        median_factor(members.iter().map(|(_, sample)| measure(sample)).collect())
    };
    let usual_prominence = usual(prominence);
    let usual_growth = usual(SecuritySample::growth);

    let mut candidates = Vec::new();
    for (&security, sample) in members {
        let correction = usual_prominence / prominence(sample) - 1.0;
        let effect = sample.close.value * correction / caps.closing;
        let detail = "our close is out of line with its neighbours";
        candidates.push(Candidate::new(CauseKind::Close, security, effect, detail).estimated());

        let fall = 1.0 - sample.growth() / usual_growth;
        if fall > PAYOUT_FALL {
            // They would have taken the payout off their opening cap.
            let effect = 1.0 / (1.0 - fall * sample.open.value / caps.opening) - 1.0;
            let detail = "we lack a spin-off or a payout that its fall would show";
            candidates
                .push(Candidate::new(CauseKind::Action, security, effect, detail).estimated());
        }
    }
    candidates
}

/// How far a close stands out: its ratio to the geometric mean of the prices before and after it.
fn prominence(sample: &SecuritySample) -> f64 {
    let before = sample.open.price;
    let after = if sample.next_price > 0.0 {
        sample.next_price
    } else {
        before
    };
    sample.close.price / (before * after).sqrt()
}

/// The median of some factors, or 1 if they are too few.
fn median_factor(mut factors: Vec<f64>) -> f64 {
    if factors.len() < FEWEST_FOR_MEDIAN {
        return 1.0;
    }
    factors.order_by(f64::total_cmp);
    factors[factors.len() / 2]
}
