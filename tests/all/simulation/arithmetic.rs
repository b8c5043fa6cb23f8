//! The levels that some facts give if they are all on time, by the formulas of
//! `docs/calculation.md` in plain floating point. It shares no code with the ledger.

use std::collections::BTreeMap;

use index_ledger::Level;

use super::facts::{CLOSE, Day, Fact, Facts, IN_PENCE, INDICES, SECURITIES};
use super::session::float;

/// The ledger shows levels to 8 decimals, and a check adds up a few of them. Floating point is good
/// for about 13 digits here. The smallest mistake that a history makes is a million times this.
pub const ROUNDING: f64 = 1e-6;

/// One index at one close.
#[derive(Clone, Copy, Debug)]
pub struct Levels {
    pub price: f64,
    pub total_return: f64,
}

impl Levels {
    pub const SERIES: [&str; 2] = ["price", "total return"];

    pub fn of(level: &Level) -> Self {
        Self {
            price: float(level.price.value()),
            total_return: float(level.total_return.value()),
        }
    }

    /// The figures, in the order of [`Self::SERIES`].
    pub fn both(self) -> [f64; 2] {
        [self.price, self.total_return]
    }

    /// How far apart two sets of levels are in each series. As a logarithm, half is as far as
    /// double, and the distances of successive errors add up.
    pub fn distance(self, other: Self) -> [f64; 2] {
        [0, 1].map(|series| (self.both()[series] / other.both()[series]).ln().abs())
    }
}

pub struct Calculated {
    /// By day, and then in the order of [`INDICES`].
    pub levels: Vec<[Levels; 2]>,
    /// The shares that each index counts of each member, on the last day.
    pub holdings: [BTreeMap<String, f64>; 2],
}

#[derive(Clone, Copy, Default)]
struct Line {
    /// For one share, in the currency and not in the quote unit.
    price: f64,
    /// What a quoted price is divided by to give that.
    quote_factor: f64,
    per_dollar: f64,
    shares: f64,
    float: f64,
    dividend_today: f64,
    is_suspended: bool,
    is_member: bool,
}

struct Market {
    lines: [Line; SECURITIES.len()],
    has_wider_filter: bool,
}

impl Market {
    fn new() -> Self {
        let lines = SECURITIES.map(|security| Line {
            quote_factor: if security.id == IN_PENCE { 100.0 } else { 1.0 },
            per_dollar: 1.0,
            float: 1.0,
            ..Line::default()
        });
        Self {
            lines,
            has_wider_filter: false,
        }
    }

    fn members(&self, index: usize) -> impl Iterator<Item = (&'static str, &Line)> {
        let passes_filter = move |country| {
            INDICES[index] == "ALL" || country == "US" || (country == "DE" && self.has_wider_filter)
        };
        let lines = SECURITIES.iter().zip(&self.lines);
        lines
            .filter(move |(security, line)| line.is_member && passes_filter(security.country))
            .map(|(security, line)| (security.id, line))
    }

    /// What an amount for each share comes to for each index, in dollars.
    fn totals(&self, for_each_share: fn(&Line) -> f64) -> [f64; 2] {
        let value = |line| for_each_share(line) * line.shares * line.float / line.per_dollar;
        [0, 1].map(|index| self.members(index).map(|(_, line)| value(line)).sum())
    }

    fn apply(&mut self, subject: &str, fact: Fact) {
        self.has_wider_filter |= fact == Fact::WiderFilter;
        for (security, line) in SECURITIES.iter().zip(&mut self.lines) {
            if subject == security.id || subject == security.currency {
                line.apply(fact);
            }
        }
    }
}

impl Line {
    fn apply(&mut self, fact: Fact) {
        match fact {
            Fact::QuotedInPounds => self.quote_factor = 1.0,
            Fact::QuoteLot(lot) => self.quote_factor = lot,
            Fact::Split { new, old } => {
                self.price *= old / new;
                self.shares = (self.shares * new / old).round();
            }
            Fact::Rights { new, old, price } => {
                let subscription = price / self.quote_factor;
                if subscription < self.price {
                    self.price = (old * self.price + new * subscription) / (old + new);
                    self.shares = (self.shares * (old + new) / old).round();
                }
            }
            Fact::Repayment(amount) | Fact::SpecialDividend(amount) => self.price -= amount,
            Fact::Suspension => self.is_suspended = true,
            Fact::Resumption => self.is_suspended = false,
            Fact::Shares(count) => self.shares = count,
            Fact::Float(part) => self.float = part,
            Fact::Addition => self.is_member = true,
            Fact::Removal => self.is_member = false,
            Fact::Dividend(amount) => self.dividend_today += amount,
            Fact::Close(_) if self.is_suspended => {}
            Fact::Close(close) => self.price = close / self.quote_factor,
            Fact::PerDollar(rate) => self.per_dollar = rate,
            Fact::WiderFilter => {}
        }
    }
}

pub fn calculate(facts: &Facts, last_day: Day, reinvests_at_open: bool) -> Calculated {
    let mut rows: Vec<_> = facts.iter().collect();
    rows.sort_by_key(|(key, row)| (row.day, key.step));
    let mut rows = rows.into_iter().peekable();
    let mut market = Market::new();
    let mut levels: Vec<[Levels; 2]> = Vec::new();

    for day in 0..=last_day {
        while let Some((key, row)) = rows.next_if(|(key, row)| row.day == day && key.step < CLOSE) {
            market.apply(key.subject, row.fact);
        }
        let opening_cap = market.totals(|line| line.price);
        let cash_at_open = market.totals(|line| line.dividend_today);
        for line in &mut market.lines {
            line.price -= line.dividend_today;
        }
        while let Some((key, row)) = rows.next_if(|(_, row)| row.day == day) {
            market.apply(key.subject, row.fact);
        }
        let closing_cap = market.totals(|line| line.price);
        let cash_at_close = market.totals(|line| line.dividend_today);
        for line in &mut market.lines {
            line.dividend_today = 0.0;
        }

        // The divisor absorbs all that happens at the open, so a day's growth is that of the cap
        // from the open to the close.
        levels.push([0, 1].map(|index| {
            let Some(previous) = levels.last() else {
                return Levels {
                    price: 1000.0,
                    total_return: 1000.0,
                };
            };
            let total_growth = if reinvests_at_open {
                closing_cap[index] / (opening_cap[index] - cash_at_open[index])
            } else {
                (closing_cap[index] + cash_at_close[index]) / opening_cap[index]
            };
            Levels {
                price: previous[index].price * closing_cap[index] / opening_cap[index],
                total_return: previous[index].total_return * total_growth,
            }
        }));
    }
    let holdings = [0, 1].map(|index| {
        let members = market.members(index);
        members
            .map(|(id, line)| (id.to_owned(), line.shares * line.float))
            .collect()
    });
    Calculated { levels, holdings }
}
