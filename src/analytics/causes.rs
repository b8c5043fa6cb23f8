//! What would have to be different on one day for an index to come out at somebody else's level.

use std::collections::BTreeMap;

use super::moves::split_like;
use crate::calc::{IndexView, Replay};
use crate::domain::{Decimal, Offset, Reinvest, SecurityId, Weighting};

/// One thing that the two calculations may have treated differently.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// `close`, `action`, `dividend` or `membership`.
    pub cause: &'static str,
    pub security: SecurityId,
    pub detail: String,
    pub offset: Option<Offset>,
    /// What it would do to the level, as a fraction.
    pub effect: f64,
    /// Whether the gap that it makes would stay.
    pub lasts: bool,
    /// Whether the effect is only an estimate, from how the other members moved.
    is_estimate: bool,
}

/// A security at the previous close, the open, the close and the next close.
#[derive(Clone, Copy, Default)]
struct Line {
    /// Its value in the index at the first three.
    value: [f64; 3],
    /// The price of a share in the index's currency.
    price: [f64; 4],
    /// The shares that the index would hold of it.
    units: f64,
}

/// One day of an index, with enough around it to try causes on.
#[derive(Default)]
pub struct Picture {
    lines: BTreeMap<SecurityId, Line>,
    events: Vec<(SecurityId, &'static str, Offset, f64)>,
    /// Gross and net, as parts of the level, and whether they went ex on the day itself.
    dividends: Vec<(SecurityId, Offset, [f64; 2], bool)>,
    /// The members with no close of their own that day.
    carried: Vec<SecurityId>,
    by_price: bool,
}

impl Picture {
    /// Takes the previous close (0), the open (1), the close (2) or the next close (3).
    pub fn take(&mut self, moment: usize, replay: &Replay, index: IndexView<'_>) {
        self.by_price = index.rules().weighting == Weighting::Price;
        for security in replay.securities() {
            let Some(price) = replay.share_price(security, index.rules().currency) else {
                continue;
            };
            let line = self.lines.entry(security).or_default();
            line.price[moment] = price.approximate();
            if moment == 1 {
                let floated = replay.shares(security).unwrap_or_default() * replay.float(security);
                line.units = if self.by_price {
                    1.0
                } else {
                    floated.approximate()
                };
            }
        }
        for member in index.members().0.into_iter().filter(|_| moment < 3) {
            self.lines.entry(member.security).or_default().value[moment] =
                member.market_cap.approximate();
            self.carried.extend(
                (moment == 2 && member.closed_on < replay.today()).then_some(member.security),
            );
        }
        if moment == 1 {
            let changes = index.changes().map(|it| {
                (
                    it.cause.security,
                    it.cause.event,
                    it.cause.offset,
                    it.cap_change().approximate(),
                )
            });
            self.events = changes.collect();
        } else {
            let own = index.underlying();
            let reinvested = if index.rules().reinvest == Reinvest::Open {
                Decimal::ZERO
            } else {
                own.xd.gross
            };
            let level = (own.levels.price + reinvested).approximate();
            let parts = |(security, offset, xd): (_, _, crate::calc::Xd<Decimal>)| {
                (
                    security,
                    offset,
                    [xd.gross, xd.net].map(|points| points.approximate() / level),
                    moment == 2,
                )
            };
            self.dividends
                .extend(index.dividends().into_iter().map(parts));
        }
    }

    fn cap(&self, moment: usize) -> f64 {
        self.lines.values().map(|line| line.value[moment]).sum()
    }

    /// Everything that might explain a gap in a series: 0 for price, 1 for total return and 2 for net return.
    pub fn candidates(&self, series: usize) -> Vec<Candidate> {
        let (opening, closing) = (self.cap(1), self.cap(2));
        // The effect of these changes to the opening and the closing cap.
        let effect = |open: f64, close: f64| (1.0 + close / closing) / (1.0 + open / opening) - 1.0;
        let mut all = Vec::new();
        let mut add = |cause, security, offset, lasts, effect, detail: &str| {
            all.push(Candidate {
                cause,
                security,
                detail: detail.into(),
                offset,
                effect,
                lasts,
                is_estimate: false,
            });
        };
        for (
            &security,
            &Line {
                value: [_, open, close],
                price,
                units,
            },
        ) in &self.lines
        {
            let growth = price[2] / price[1];
            if close == 0.0 {
                let open = units * price[1];
                add(
                    "membership",
                    security,
                    None,
                    true,
                    effect(open, open * growth),
                    "they hold it, and we do not",
                );
                continue;
            }
            let at = |other: f64| effect(0.0, close * (other / price[2] - 1.0));
            add(
                "close",
                security,
                None,
                false,
                at(price[1]),
                "they have its previous close",
            );
            add(
                "membership",
                security,
                None,
                true,
                effect(-open, -close),
                "we hold it, and they do not",
            );
            if price[3] > 0.0 {
                add(
                    "close",
                    security,
                    None,
                    false,
                    at(price[3]),
                    "they have its next close",
                );
            }
            for factor in [0.01, 0.1, 10.0, 100.0] {
                add(
                    "close",
                    security,
                    None,
                    false,
                    at(price[2] * factor),
                    &format!("their close is {factor} times ours"),
                );
            }
            if let Some((new, old)) = split_like(growth) {
                let ratio = f64::from(new) / f64::from(old);
                let own = if self.by_price {
                    effect(open / ratio - open, 0.0)
                } else {
                    effect(0.0, close * ratio - close)
                };
                add(
                    "action",
                    security,
                    None,
                    true,
                    own,
                    &format!("we lack a split of {new} for {old}"),
                );
            }
        }
        for &(security, event, offset, cap_change) in &self.events {
            let Line {
                value: [before, _, close],
                price,
                ..
            } = self.lines.get(&security).copied().unwrap_or_default();
            let cause = if matches!(event, "add" | "remove" | "classification" | "review") {
                "membership"
            } else {
                "action"
            };
            let unchanged = if before > 0.0 {
                before * price[2] / price[0]
            } else {
                0.0
            };
            let children = self.lines.iter().filter(|&(id, line)| {
                event == "spinoff"
                    && line.value[0] == 0.0
                    && self.events.iter().all(|other| other.0 != *id)
            });
            let gained = close + children.map(|(_, line)| line.value[2]).sum::<f64>() - unchanged;
            add(
                cause,
                security,
                Some(offset),
                true,
                effect(-cap_change, -gained),
                &format!("they lack our `{event}`"),
            );
            add(
                cause,
                security,
                Some(offset),
                true,
                effect(-cap_change, 0.0),
                &format!("they left the divisor alone for our `{event}`"),
            );
        }
        for &(security, offset, [gross, net], today) in &self.dividends {
            let (own, offset) = (if series == 2 { net } else { gross }, Some(offset));
            match (series, today) {
                (0, true) => add(
                    "dividend",
                    security,
                    offset,
                    true,
                    gross / (1.0 - gross),
                    "they treat its dividend as special",
                ),
                (0, false) => {}
                (_, true) => {
                    add(
                        "dividend",
                        security,
                        offset,
                        true,
                        -own,
                        "they lack its dividend",
                    );
                    add(
                        "dividend",
                        security,
                        offset,
                        true,
                        own,
                        "they count its dividend twice",
                    );
                    add(
                        "dividend",
                        security,
                        offset,
                        true,
                        gross + net - 2.0 * own,
                        "they tax its dividend otherwise",
                    );
                }
                (_, false) => {
                    add(
                        "dividend",
                        security,
                        offset,
                        false,
                        own,
                        "they date its dividend on this day",
                    );
                }
            }
        }
        all.retain(|candidate| candidate.effect.is_finite() && candidate.effect != 0.0);
        all
    }

    /// What the level would be if each member had moved with the others.
    fn estimates(&self) -> Vec<Candidate> {
        let (opening, closing, mut all) = (self.cap(1), self.cap(2), Vec::new());
        let members = || {
            self.lines
                .iter()
                .filter(|(_, line)| line.value[2] > 0.0 && line.price[1] > 0.0)
        };
        let bump = |line: &Line| {
            line.price[2]
                / (line.price[1]
                    * if line.price[3] > 0.0 {
                        line.price[3]
                    } else {
                        line.price[1]
                    })
                .sqrt()
        };
        let median = |of: &dyn Fn(&Line) -> f64| {
            let mut all: Vec<_> = members().map(|(_, line)| of(line)).collect();
            all.sort_by(f64::total_cmp);
            all.get(all.len() / 2)
                .copied()
                .filter(|_| all.len() > 2)
                .unwrap_or(1.0)
        };
        let (usual_bump, usual_growth) =
            (median(&bump), median(&|line| line.price[2] / line.price[1]));
        for (&security, line) in members() {
            let mut add = |cause, lasts, effect, detail: &str| {
                all.push(Candidate {
                    cause,
                    security,
                    detail: detail.into(),
                    offset: None,
                    effect,
                    lasts,
                    is_estimate: true,
                });
            };
            add(
                "close",
                false,
                line.value[2] * (usual_bump / bump(line) - 1.0) / closing,
                "our close is out of line with its neighbours",
            );
            let fall = 1.0 - line.price[2] / line.price[1] / usual_growth;
            if fall > 0.05 {
                add(
                    "action",
                    true,
                    1.0 / (1.0 - fall * line.value[1] / opening) - 1.0,
                    "we lack a spin-off or a payout that its fall would show",
                );
            }
        }
        all
    }

    /// The candidates that explain a change of the gap, the best first, each with the part that it explains.
    ///
    /// Among hundreds of members, one will often fit a small gap by chance. So a candidate has to fit to within
    /// `noise` where few could, or else stand well clear of every other security's.
    pub fn explain(
        &self,
        series: usize,
        change: f64,
        lasts: Option<bool>,
        noise: f64,
        wanted: impl Fn(&Candidate) -> bool,
    ) -> Vec<(Candidate, f64)> {
        let fit = |candidate: &Candidate| 1.0 - ((candidate.effect - change) / change).abs();
        let suits = |candidate: &Candidate| lasts.is_none_or(|lasts| lasts == candidate.lasts);
        // The effect of a close is exact. That of an event leaves out how it interacts with the day's others.
        let slack = |candidate: &Candidate| {
            noise
                + if candidate.cause == "close" {
                    0.0
                } else {
                    0.002 * change.abs()
                }
        };
        let is_exact = |candidate: &Candidate| {
            !candidate.is_estimate && (candidate.effect - change).abs() <= slack(candidate)
        };
        let all = self
            .candidates(series)
            .into_iter()
            .chain(self.estimates())
            .filter(wanted);
        let mut ranked: Vec<_> = all
            .map(|it| (fit(&it), it))
            .filter(|(fit, it)| *fit >= 0.3 && (suits(it) || is_exact(it)))
            .collect();
        ranked.sort_by(|a, b| suits(&b.1).cmp(&suits(&a.1)).then(b.0.total_cmp(&a.0)));
        // With the fits spread evenly, this many would be exact by chance.
        let by_chance: f64 = ranked
            .iter()
            .filter(|(_, it)| !it.is_estimate)
            .map(|(_, it)| slack(it) / change.abs() / 0.7)
            .sum();
        let is_alone = |ranked: &[(f64, Candidate)]| {
            ranked.first().is_some_and(|(best, first)| {
                *best >= 0.7
                    && ranked
                        .iter()
                        .all(|(fit, it)| it.security == first.security || *fit < best - 0.3)
            })
        };
        if ranked.iter().any(|(_, it)| is_exact(it)) && (by_chance < 0.03 || is_alone(&ranked)) {
            ranked.retain(|(_, candidate)| is_exact(candidate));
        } else {
            // An event of ours that fits roughly is a better lead than a price that only might be wrong.
            ranked.retain(|(_, it)| it.is_estimate || it.offset.is_some() || it.cause == "action");
            ranked.truncate(is_alone(&ranked).into());
        }
        let mut seen = std::collections::BTreeSet::new();
        ranked.retain(|(_, candidate)| seen.insert((candidate.security, candidate.cause)));
        ranked
            .into_iter()
            .map(|(fit, candidate)| (candidate, fit))
            .collect()
    }

    /// The one member with no close of its own that day, if there is just one.
    pub fn carried(&self) -> Option<(SecurityId, f64)> {
        let [security] = self.carried[..] else {
            return None;
        };
        Some((security, self.lines[&security].value[2] / self.cap(2)))
    }

    /// The member more or fewer that explains the changes of the gap on all of some days.
    pub fn explain_drift(days: &[(&Self, f64)]) -> Option<(Candidate, f64)> {
        let mut misses = BTreeMap::<SecurityId, (f64, usize, Candidate)>::new();
        for (picture, change) in days {
            for candidate in picture
                .candidates(0)
                .into_iter()
                .filter(|it| it.cause == "membership" && it.offset.is_none())
            {
                let miss = (candidate.effect - change).powi(2);
                let sum = misses
                    .entry(candidate.security)
                    .or_insert((0.0, 0, candidate));
                (sum.0, sum.1) = (sum.0 + miss, sum.1 + 1);
            }
        }
        let (miss, _, best) = misses
            .into_values()
            .filter(|sum| sum.1 == days.len())
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        let fit = 1.0 - (miss / days.iter().map(|(_, change)| change * change).sum::<f64>()).sqrt();
        (fit >= 0.8).then_some((best, fit))
    }
}
