//! A review's candidates, and what is known of each at the cut-off.

use std::collections::BTreeSet;

use crate::calc::{IndexView, Replay};
use crate::domain::{
    Attribute, Candidate, Currency, Date, Decimal, Fact, Grouping, Names, Ruling, Scope, Score,
    SecurityId, Text,
};
use crate::review::{ReturnHistory, ScheduledReview};

/// All that a review may use.
pub struct ReviewInputs<'a> {
    /// The market at the cut-off's close.
    pub replay: &'a Replay,
    pub index: IndexView<'a>,
    pub cutoff: Date,
    pub slot: &'a ScheduledReview,
    pub tape: &'a ReturnHistory,
    pub names: &'a Names,
    /// What was known of later days: changes of membership, dividends to come, and judgements on this review.
    pub ahead: Vec<&'a Fact>,
}

/// A candidate on its way through the steps.
#[derive(Clone, Debug)]
pub struct Entry {
    pub security: SecurityId,
    pub row: Candidate,
    /// Its investable cap in US dollars.
    pub cap: Option<Decimal>,
    pub trailing_yield: Option<Decimal>,
    pub group: Option<Text>,
    pub in_universe: bool,
    /// Whether it could still be carried over from the last review.
    pub can_carry: bool,
    /// What its weight is multiplied by.
    pub factor: Decimal,
}

impl Entry {
    pub fn new(security: SecurityId, row: Candidate) -> Self {
        let (cap, trailing_yield, group) = Default::default();
        Self {
            security,
            row,
            cap,
            trailing_yield,
            group,
            in_universe: true,
            can_carry: true,
            factor: Decimal::ONE,
        }
    }

    /// Whether no step has ruled on it yet.
    pub fn is_open(&self) -> bool {
        self.row.rule.is_empty()
    }

    pub fn rule(&mut self, selected: bool, rule: &str) {
        (self.row.selected, self.row.rule) = (selected, rule.into());
    }

    pub fn note(&mut self, note: impl Into<Text>) {
        self.row.note = Some(note.into());
    }
}

impl ReviewInputs<'_> {
    pub fn attribute(&self, security: SecurityId, attribute: Attribute) -> Option<&Text> {
        self.replay.profile(security).get(attribute)
    }

    /// The rulings on this review.
    pub fn rulings(&self) -> impl Iterator<Item = &Ruling> {
        let own = Some((self.index.id(), self.slot.month));
        self.ahead
            .iter()
            .filter_map(|fact| fact.ruling())
            .filter(move |ruling| ruling.review() == own)
    }

    fn universe(&self) -> BTreeSet<SecurityId> {
        let lineage: Vec<_> = self.index.lineage().collect();
        let passes = |index: &IndexView<'_>, security: SecurityId| {
            let filter = index.definition().and_then(|own| own.filter.as_ref());
            filter.is_none_or(|filter| {
                filter.passes(self.names.of(security), self.replay.profile(security))
            })
        };
        let (parent, top) = (
            lineage[1.min(lineage.len() - 1)],
            lineage[lineage.len() - 1],
        );
        let mut members: BTreeSet<_> = self
            .replay
            .securities()
            .filter(|&security| parent.holds(security))
            .collect();
        for fact in &self.ahead {
            let Fact::Member(row) = fact else { continue };
            let admits =
                |index: &IndexView<'_>| passes(index, row.security) && !index.is_selective();
            if row.index == *top.id() && !row.joins {
                members.remove(&row.security);
            } else if row.index == *top.id()
                && row.security.slot() < self.replay.prices().len()
                && lineage[1..].iter().all(admits)
            {
                members.insert(row.security);
            }
        }
        members.retain(|&security| passes(&self.index, security));
        members
    }

    /// The universe and the incumbents, in order of id.
    pub fn entries(&self) -> Vec<Entry> {
        let (replay, scope, universe) = (self.replay, self.slot.scope, self.universe());
        let trailing = replay.trailing_dividends();
        let entry = |security: SecurityId| {
            let incumbent = scope != Scope::Launch && self.index.holds(security);
            let in_universe = universe.contains(&security);
            (incumbent || (in_universe && scope != Scope::Interim)).then(|| Entry {
                security,
                row: Candidate {
                    security: self.names.of(security).clone(),
                    number: Some(security),
                    incumbent,
                    ..Candidate::default()
                },
                cap: self.investable_cap(security),
                trailing_yield: trailing[security.slot()]
                    .and_then(|paid| paid.checked_div(replay.prices()[security.slot()])),
                group: match self.slot.rules.group_by {
                    Some(Grouping::Region) => self
                        .attribute(security, Attribute::Region)
                        .map(|it| it.to_lowercase().into()),
                    Some(Grouping::Country) => {
                        self.attribute(security, Attribute::Country).cloned()
                    }
                    _ => Some("".into()),
                },
                in_universe,
                can_carry: in_universe,
                factor: Decimal::ONE,
            })
        };
        let mut entries: Vec<_> = replay.securities().filter_map(entry).collect();
        entries.sort_by(|a, b| a.row.security.cmp(&b.row.security));
        entries
    }

    pub fn investable_cap(&self, security: SecurityId) -> Option<Decimal> {
        Some(
            self.replay.share_price(security, Currency::USD)?
                * self.replay.investable_shares(security, self.index)?,
        )
    }

    /// The next 12 months' dividends over the price, or the rule that says why there is none.
    pub fn forward_yield(&self, security: SecurityId) -> Result<Decimal, &'static str> {
        self.replay.forward_yield(security)
    }

    /// What a candidate is ranked by, or the rule that drops it.
    pub fn score(&self, entry: &Entry) -> Result<Decimal, &'static str> {
        let forward = || {
            self.forward_yield(entry.security).and_then(|own| {
                if own.is_zero() {
                    Err("zero-forecast")
                } else {
                    Ok(own)
                }
            })
        };
        let country = self.attribute(entry.security, Attribute::Country);
        let score = match self.slot.rules.score.unwrap_or(Score::ForwardYield) {
            Score::ForwardYield => forward()?,
            Score::NetForwardYield => {
                forward()?
                    * (Decimal::ONE
                        - country
                            .and_then(|country| self.replay.tax_rate(country))
                            .unwrap_or_default())
            }
            Score::TrailingYield => Some(entry.trailing_yield.ok_or("no-rate")?)
                .filter(|own| own.is_positive())
                .ok_or("no-yield")?,
            Score::CompanySize => {
                return self
                    .replay
                    .company_size(entry.security)
                    .map(|size| size.round_to(2))
                    .ok_or("no-shares");
            }
        };
        // Equal yields must tie, whatever conversions each has been through.
        Ok(score.round_to(14))
    }

    pub fn has_paid_within(&self, security: SecurityId, months: u32) -> bool {
        self.replay.last_paid(security) > Some(self.cutoff.minus_months(months))
    }

    pub fn has_dividend_coming(&self, security: SecurityId) -> bool {
        self.ahead.iter().any(|fact| {
            matches!(fact, Fact::Dividend(own) if own.security == security && !own.special && own.amount.is_positive()
                && own.announced.is_none_or(|announced| announced <= self.cutoff))
        })
    }
}
