//! Tests exchange rates, which are units of a currency for one US dollar.

use std::collections::BTreeMap;

use super::answer::Check;
use super::staleness::STALE_SILENT_DAYS;
use super::suspicions::{Subject, Suspicions};
use crate::analytics::moves::is_near;
use crate::calc::Replay;
use crate::domain::{Currency, Date, Offset, Rate};

/// Short of a devaluation, a currency does not move by this factor in a day.
const JUMP: f64 = 1.15;

/// A rate near 1 is always near its own inverse, so only a move by more than this is tested.
const LEAST_INVERTING_MOVE: f64 = 1.06;

/// How far from 1 a rate times the one before may be, which allows for the day's real move.
const INVERSE_TOLERANCE: f64 = 0.03;

/// Currencies of which one unit has always bought more than a dollar.
const DEAR_CURRENCIES: [&str; 5] = ["GBP", "KWD", "BHD", "OMR", "JOD"];

/// The highest believable rate of a dear currency: just past parity, which the pound has neared.
const HIGHEST_DEAR_RATE: f64 = 1.05;

/// Currencies of which one unit buys much less than a dollar.
const CHEAP_CURRENCIES: [&str; 37] = [
    "AED", "ARS", "BRL", "CLP", "CNH", "CNY", "COP", "CZK", "DKK", "EGP", "HKD", "HUF", "IDR",
    "ILS", "INR", "ISK", "JPY", "KRW", "MAD", "MXN", "MYR", "NGN", "NOK", "PEN", "PHP", "PKR",
    "PLN", "QAR", "RON", "RUB", "SAR", "SEK", "THB", "TRY", "TWD", "VND", "ZAR",
];

/// The lowest believable rate of a cheap currency: well under 1, since some began near parity.
const LOWEST_CHEAP_RATE: f64 = 0.6;

struct LatestRate {
    per_usd: f64,
    /// The calculation days that have ended with this rate, counting the day that it came.
    days_used: u32,
}

/// Remembers each currency's latest rate, to test the next against it.
#[derive(Default)]
pub struct RateTests {
    latest: BTreeMap<Currency, LatestRate>,
}

impl RateTests {
    /// Tests a new rate for being inverted, or for a jump.
    pub fn test_rate(&mut self, rate: &Rate, offset: Offset, suspicions: &mut Suspicions) {
        let code = rate.currency.to_string();
        let quoted = rate.per_usd.value();
        let new = quoted.approximate();
        let latest = LatestRate {
            per_usd: new,
            days_used: 0,
        };
        let old = self
            .latest
            .insert(rate.currency, latest)
            .map(|latest| latest.per_usd);
        let size = old.map_or(1.0, |old| (new / old).max(old / new));

        // Of a run of rates on the wrong side of 1, only the first is flagged.
        let was_implausible = old.is_some_and(|old| is_implausible(&code, old));
        let is_inverse_of_old = old.is_some_and(|old| is_near(new * old, 1.0, INVERSE_TOLERANCE));
        let mut flag = |check, detail| {
            let subject = Subject::Code(code.as_str().into());
            suspicions.add(rate.date, check, subject, Some(offset), detail);
        };
        if is_implausible(&code, new) && !was_implausible {
            let detail = format!(
                "{quoted} for one US dollar looks inverted: it may be dollars for one {code}"
            );
            flag(Check::InvertedRate, detail);
        } else if size > LEAST_INVERTING_MOVE && is_inverse_of_old {
            let detail = format!(
                "{quoted} is about one over the rate before it, so one of the two is inverted"
            );
            flag(Check::InvertedRate, detail);
        } else if size > JUMP {
            let detail = format!("the rate moves by a factor of {size:.2} to {quoted}");
            flag(Check::Jump, detail);
        }
    }

    /// Ages every rate by a day, and flags those that members need and that have just gone stale.
    pub fn end_day(&mut self, replay: &Replay, date: Date, suspicions: &mut Suspicions) {
        for (&currency, latest) in &mut self.latest {
            latest.days_used += 1;
            let days_without_rate = latest.days_used - 1;
            if days_without_rate == STALE_SILENT_DAYS
                && currency != Currency::USD
                && any_member_is_quoted_in(replay, currency)
            {
                let subject = Subject::Code(currency.to_string().into());
                let detail = format!("there has been no new rate for {STALE_SILENT_DAYS} days");
                suspicions.add(date, Check::Stale, subject, None, detail);
            }
        }
    }
}

/// Whether a rate is on the wrong side of 1 for its currency.
fn is_implausible(code: &str, per_usd: f64) -> bool {
    if DEAR_CURRENCIES.contains(&code) {
        per_usd > HIGHEST_DEAR_RATE
    } else {
        per_usd < LOWEST_CHEAP_RATE && CHEAP_CURRENCIES.contains(&code)
    }
}

fn any_member_is_quoted_in(replay: &Replay, currency: Currency) -> bool {
    let mut members = replay
        .securities()
        .filter(|&security| replay.holds(security));
    members.any(|security| {
        let unit = replay.profile(security).currency;
        unit.is_some_and(|unit| unit.currency == currency)
    })
}
