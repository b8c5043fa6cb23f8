//! Watches a replay for data that looks wrong.

use std::collections::{BTreeMap, BTreeSet};

use super::moves::{near, split_like};
use crate::calc::Replay;
use crate::domain::{
    ActionTerms, Attribute, Currency, Date, Day, Decimal, Fact, Offset, SecurityId, Text,
};

/// A close that rises by this factor, or falls by it, has jumped.
const JUMP: f64 = 1.6;
/// A smaller move than that is suspect if the next close undoes it.
const SPIKE: f64 = 1.2;
const RATE_JUMP: f64 = 1.15;
/// A dividend of this part of the price should show in the close.
const LARGE_DIVIDEND: f64 = 0.1;
/// After so many days of its market with the same close or none, a member is stale.
const STALE_DAYS: u32 = 5;
/// The same for a rate, or for a member whose whole market is silent, as it may be for a week of holidays.
const SILENT_DAYS: u32 = 10;
/// Two splits this many days apart, or a split and a like change of shares, may be one.
const TWIN_DAYS: i32 = 45;
/// A member that is stale again within this many days is thinly traded.
const QUIET_DAYS: i32 = 90;

/// Currencies that have always bought more than a dollar, and those that have always bought much less.
const DEAR: [&str; 5] = ["GBP", "KWD", "BHD", "OMR", "JOD"];
const CHEAP: &str = "AED ARS BRL ILS MAD NGN PEN PLN RON RUB TRY ZAR CLP CNH CNY COP CZK DKK EGP HKD HUF IDR INR ISK JPY KRW MXN MYR NOK PHP PKR QAR SAR SEK THB TWD VND";

/// Something that looks wrong.
#[derive(Clone, Debug)]
pub struct Suspicion {
    pub date: Date,
    pub check: &'static str,
    pub security: Option<SecurityId>,
    /// The currency or country, if it is not about a security.
    pub subject: Option<Text>,
    pub detail: String,
    /// The fact to look at, unless that is the day's close.
    pub offset: Option<Offset>,
}

#[derive(Clone, Default)]
struct Line {
    /// The price at the previous close, and at the open.
    before: Decimal,
    opening: Decimal,
    /// The last move, and its date.
    moved: Option<(f64, Date)>,
    /// Days with an unchanged or missing close while its market traded, and at all.
    still: (u32, u32),
    /// The last split's date and factor of shares.
    split: Option<(Date, f64)>,
    /// The last leap of its share count.
    leap: Option<(Date, f64)>,
    shares: Option<Decimal>,
}

pub struct Inspector {
    /// The first day whose findings will be shown.
    from: Date,
    lines: Vec<Line>,
    /// Each latest rate, and the days since.
    rates: BTreeMap<Currency, (f64, u32)>,
    untaxed: BTreeSet<Text>,
    pub found: Vec<Suspicion>,
}

impl Inspector {
    pub fn new(from: Date) -> Self {
        let (lines, rates, untaxed, found) = Default::default();
        Self {
            from,
            lines,
            rates,
            untaxed,
            found,
        }
    }

    fn flag(
        &mut self,
        date: Date,
        check: &'static str,
        security: SecurityId,
        offset: Option<Offset>,
        detail: String,
    ) {
        self.found.push(Suspicion {
            date,
            check,
            security: Some(security),
            subject: None,
            detail,
            offset,
        });
    }

    fn flag_other(
        &mut self,
        date: Date,
        check: &'static str,
        subject: Text,
        offset: Option<Offset>,
        detail: String,
    ) {
        self.found.push(Suspicion {
            date,
            check,
            security: None,
            subject: Some(subject),
            detail,
            offset,
        });
    }

    pub fn open(&mut self, replay: &Replay) {
        let new = replay.securities().skip(self.lines.len());
        self.lines.extend(new.map(|security| Line {
            shares: replay.shares(security),
            ..Line::default()
        }));
        self.lines
            .iter_mut()
            .zip(replay.prices())
            .for_each(|(line, &price)| line.opening = price);
    }

    pub fn close(&mut self, replay: &Replay, day: &Day<'_>) {
        let mut splits = BTreeMap::<SecurityId, Vec<(f64, Offset)>>::new();
        let mut facts = day.facts.clone();
        facts.sort_by_key(|version| version.fact.date());
        for version in &facts {
            match &version.fact {
                Fact::Action(action) => {
                    if let Ok(ActionTerms::Multiply(ratio)) = action.terms() {
                        splits
                            .entry(action.security)
                            .or_default()
                            .push((ratio.of(Decimal::ONE).approximate(), version.offset));
                    }
                }
                Fact::Rate(rate) => {
                    self.rate(rate.date, rate.currency, rate.per_usd, version.offset)
                }
                Fact::Dividend(dividend)
                    if day.date >= self.from && replay.holds(dividend.security) =>
                {
                    let country = replay.profile(dividend.security).get(Attribute::Country);
                    if let Some(country) = country.filter(|&it| {
                        replay.tax_rate(it).is_none() && self.untaxed.insert(it.clone())
                    }) {
                        let detail =
                            "a member pays a dividend and there is no tax rate, so the net return takes 0%"
                                .into();
                        self.flag_other(
                            day.date,
                            "missing-tax",
                            country.clone(),
                            Some(version.offset),
                            detail,
                        );
                    }
                }
                _ => {}
            }
        }
        for version in facts
            .iter()
            .filter(|version| matches!(version.fact, Fact::Shares(_)))
        {
            let Some(security) = version.fact.security() else {
                continue;
            };
            let today: f64 = splits
                .get(&security)
                .into_iter()
                .flatten()
                .map(|split| split.0)
                .product();
            self.count(replay, day.date, security, today, version.offset);
        }
        self.closes(replay, day.date, &splits);
        self.stale_rates(replay, day.date);
        for (security, amount) in replay.paid_today() {
            let (opening, close) = (
                self.lines[security.slot()].opening.approximate(),
                replay.prices()[security.slot()].approximate(),
            );
            let part = amount.approximate() / opening;
            if opening > 0.0 && part > LARGE_DIVIDEND && 1.0 - close / opening < part / 3.0 {
                let paid = facts
                    .iter()
                    .find(|it| matches!(&it.fact, Fact::Dividend(own) if own.security == security));
                let detail = format!(
                    "a dividend is {:.0}% of the price, and the close does not fall by it",
                    100.0 * part
                );
                self.flag(
                    day.date,
                    "large-dividend",
                    security,
                    paid.map(|it| it.offset),
                    detail,
                );
            }
        }
        for security in facts.iter().flat_map(|version| version.fact.securities()) {
            self.lines[security.slot()].shares = replay.shares(security);
        }
    }

    fn closes(
        &mut self,
        replay: &Replay,
        date: Date,
        splits: &BTreeMap<SecurityId, Vec<(f64, Offset)>>,
    ) {
        let all = || replay.securities();
        let country = |security| replay.profile(security).get(Attribute::Country);
        let has_closed = |security: &SecurityId| replay.closed_on()[security.slot()] == date;
        let mut trading = None;
        for security in all() {
            let (price, line) = (
                replay.prices()[security.slot()],
                &mut self.lines[security.slot()],
            );
            let (before, opening) = (std::mem::replace(&mut line.before, price), line.opening);
            if (has_closed(&security) && price != before)
                || !replay.holds(security)
                || replay.is_suspended(security)
            {
                line.still = (0, 0);
            } else if price.is_positive() {
                let trading = trading.get_or_insert_with(|| {
                    all()
                        .filter(has_closed)
                        .map(country)
                        .collect::<BTreeSet<_>>()
                });
                let was_stale = line.still.0 >= STALE_DAYS || line.still.1 >= SILENT_DAYS;
                line.still = (
                    line.still.0 + u32::from(trading.contains(&country(security))),
                    line.still.1 + 1,
                );
                if !was_stale && (line.still.0 >= STALE_DAYS || line.still.1 >= SILENT_DAYS) {
                    let how = if has_closed(&security) {
                        "closed unchanged at"
                    } else {
                        "had no close since one of"
                    };
                    let detail = format!(
                        "it has {how} {} for {} days",
                        price.round_to(6),
                        line.still.1
                    );
                    // A line that seldom trades is one finding, not one a fortnight.
                    match self.found.iter_mut().rfind(|it| {
                        it.check == "stale" && it.security == Some(security) && it.date >= self.from
                    }) {
                        Some(first)
                            if first.date >= date.plus_days(-QUIET_DAYS)
                                || first.detail.contains("again") =>
                        {
                            first.detail = format!(
                                "{}; it is stale again later, last on {date}",
                                first.detail.split(';').next().unwrap_or_default()
                            );
                        }
                        _ => self.flag(date, "stale", security, None, detail),
                    }
                }
            }
            let own = splits.get(&security).map_or(&[][..], Vec::as_slice);
            if has_closed(&security) && opening.is_positive() {
                self.step(date, security, opening, price, own);
            }
            if !own.is_empty() {
                self.split(date, security, own);
            }
        }
    }

    /// Judges the move from the adjusted previous price to a new close.
    fn step(
        &mut self,
        date: Date,
        security: SecurityId,
        from: Decimal,
        to: Decimal,
        splits: &[(f64, Offset)],
    ) {
        let line = &mut self.lines[security.slot()];
        let factor = to.approximate() / from.approximate();
        let (size, last) = (factor.max(1.0 / factor), line.moved.replace((factor, date)));
        if size < 1.15 {
            return;
        }
        let shown = format!("from {} to {}", from.round_to(6), to.round_to(6));
        let whole: f64 = splits.iter().map(|split| split.0).product();
        let unmoved = |shares: f64| {
            shares.max(1.0 / shares) > 1.15
                && factor.ln().abs() > 3.0 * (factor / shares).ln().abs()
        };
        let twin = |shares| {
            line.split
                .filter(|&(on, old)| on >= date.plus_days(-TWIN_DAYS) && near(old, shares, 0.01))
        };
        let undone = last.filter(|&(last, _)| {
            last.max(1.0 / last) >= SPIKE && (last * factor).ln().abs() < 0.2 * size.ln()
        });
        let (check, offset, detail) = if let (Some(&(shares, offset)), true) =
            (splits.first(), unmoved(whole))
        {
            match twin(shares) {
                Some((on, _)) => ("doubled-split", Some(offset), format!("the split repeats that of {on}, and the close does not follow it")),
                None => ("adjusted", Some(offset), "a split is on record and the close does not follow it, so the closes look adjusted for it".into()),
            }
        } else if let Some(&(_, offset)) = splits.iter().find(|split| unmoved(split.0)) {
            (
                "doubled-split",
                Some(offset),
                "two splits are on record for the day, and the close follows only one".into(),
            )
        } else if let Some(&(_, offset)) = splits.first().filter(|_| size >= 1.4) {
            let implied = whole / factor;
            (
                "wrong-split",
                Some(offset),
                format!(
                    "a split makes {whole:.2} shares of each, and the close suggests {implied:.2}"
                ),
            )
        } else if near(size, 100.0, 0.25) {
            (
                "factor-100",
                None,
                format!(
                    "the close goes {shown}, a factor of 100: pence may have been taken for pounds"
                ),
            )
        } else if let Some((last, on)) = undone {
            line.moved = None;
            self.found.retain(|it| {
                (it.security, it.date) != (Some(security), on)
                    || !["jump", "missing-split"].contains(&it.check)
            });
            let detail = format!(
                "the close moves by {:+.0}% and the next one undoes that",
                100.0 * (last - 1.0)
            );
            return self.flag(on, "jump", security, None, detail);
        } else if let Some((new, old)) = split_like(factor) {
            (
                "missing-split",
                None,
                format!(
                    "the close goes {shown} with no action to explain it, which suggests a split of {new} for {old}"
                ),
            )
        } else if size >= JUMP {
            (
                "jump",
                None,
                format!("the close goes {shown}, by {:+.0}%", 100.0 * (factor - 1.0)),
            )
        } else {
            return;
        };
        self.flag(date, check, security, offset, detail);
    }

    fn split(&mut self, date: Date, security: SecurityId, splits: &[(f64, Offset)]) {
        let (shares, offset) = splits[0];
        let line = &mut self.lines[security.slot()];
        let twin = line
            .split
            .replace((date, shares))
            .filter(|&(on, old)| on >= date.plus_days(-TWIN_DAYS) && near(old, shares, 0.01));
        let own = self
            .found
            .iter_mut()
            .filter(|it| it.security == Some(security) && it.check == "adjusted");
        for earlier in own.filter(|it| twin.is_some_and(|(on, _)| on == it.date)) {
            earlier.check = "doubled-split";
            earlier.detail = format!(
                "the split is on record again for {date}, and the close does not follow this one"
            );
        }
        if let Some((on, _)) = line
            .leap
            .filter(|&(on, leap)| on >= date.plus_days(-TWIN_DAYS) && near(leap, shares, 0.02))
        {
            let detail =
                format!("the share count of {on} already has this split in it, so it counts twice");
            self.flag(date, "doubled-split", security, Some(offset), detail);
        }
    }

    fn count(
        &mut self,
        replay: &Replay,
        date: Date,
        security: SecurityId,
        split_today: f64,
        offset: Offset,
    ) {
        let line = &mut self.lines[security.slot()];
        let Some((old, new)) = line
            .shares
            .zip(replay.shares(security))
            .filter(|(old, new)| old.is_positive() && new.is_positive())
        else {
            return;
        };
        let leap = new.approximate() / old.approximate() / split_today;
        if leap.max(1.0 / leap) < 1.15 {
            return;
        }
        line.leap = Some((date, leap));
        let recent = line
            .split
            .filter(|&(on, _)| on >= date.plus_days(-TWIN_DAYS))
            .map(|split| split.1);
        if recent
            .into_iter()
            .chain([split_today])
            .any(|shares| near(leap, shares, 0.02))
        {
            let detail = format!(
                "the share count goes to {new}, which applies the recent split a second time"
            );
            self.flag(date, "doubled-split", security, Some(offset), detail);
        } else if leap.max(1.0 / leap) > 5.0 {
            self.flag(
                date,
                "jump",
                security,
                Some(offset),
                format!("the share count goes from {old} to {new}"),
            );
        }
    }

    fn rate(&mut self, date: Date, currency: Currency, per_usd: Decimal, offset: Offset) {
        let (code, rate) = (currency.to_string(), per_usd.approximate());
        let last = self.rates.insert(currency, (rate, 0)).map(|(last, _)| last);
        let odd = |rate: f64| {
            if DEAR.contains(&code.as_str()) {
                rate > 1.05
            } else {
                rate < 0.6 && CHEAP.contains(&code)
            }
        };
        let size = last.map_or(1.0, |last| (rate / last).max(last / rate));
        let (check, detail) = if odd(rate) && !last.is_some_and(odd) {
            (
                "inverted-rate",
                format!(
                    "{per_usd} for one US dollar looks inverted: it may be dollars for one {code}"
                ),
            )
        } else if size > 1.06 && last.is_some_and(|last| near(rate * last, 1.0, 0.03)) {
            (
                "inverted-rate",
                format!(
                    "{per_usd} is about one over the rate before it, so one of the two is inverted"
                ),
            )
        } else if size > RATE_JUMP {
            (
                "jump",
                format!("the rate moves by a factor of {size:.2} to {per_usd}"),
            )
        } else {
            return;
        };
        self.flag_other(date, check, code.as_str().into(), Some(offset), detail);
    }

    fn stale_rates(&mut self, replay: &Replay, date: Date) {
        self.rates.values_mut().for_each(|(_, days)| *days += 1);
        let is_quoted = |currency| {
            let mut all = replay
                .securities()
                .filter(|&security| replay.holds(security));
            all.any(|security| {
                replay
                    .profile(security)
                    .currency
                    .is_some_and(|unit| unit.currency == currency)
            })
        };
        let stale = self.rates.iter().filter(|&(&currency, &(_, days))| {
            days == SILENT_DAYS + 1 && currency != Currency::USD && is_quoted(currency)
        });
        for currency in stale
            .map(|(currency, _)| currency.to_string())
            .collect::<Vec<_>>()
        {
            self.flag_other(
                date,
                "stale",
                currency.into(),
                None,
                format!("there has been no new rate for {SILENT_DAYS} days"),
            );
        }
    }
}
