//! Shelves: each block holds one sort of event for a span of dates, so a reader opens only those it needs.

use crate::domain::{Date, Kind};
use crate::log::Label;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum BlockKind {
    /// First versions of one kind of fact, in date order. The shelf of prices holds their corrections too.
    Facts(Kind),
    /// Every other version that replaces an earlier one. There are few, so a reader loads them all.
    Corrections,
    /// Acts of governance. There are few of these too.
    Acts,
    /// One day's published levels.
    Levels,
    /// One publication, dated its last day.
    Publications,
}

impl BlockKind {
    /// The number that stands for the shelf in the log, and for a kind of fact in its records.
    pub fn code(self) -> u8 {
        match self {
            Self::Facts(Kind::Securities) => 1,
            Self::Facts(Kind::Indices) => 2,
            Self::Facts(Kind::Fx) => 3,
            Self::Facts(Kind::Taxes) => 4,
            Self::Facts(Kind::Shares) => 5,
            Self::Facts(Kind::Floats) => 6,
            Self::Facts(Kind::Actions) => 7,
            Self::Facts(Kind::Members) => 8,
            Self::Facts(Kind::Dividends) => 9,
            Self::Facts(Kind::Forecasts) => 10,
            Self::Facts(Kind::Prices) => 11,
            Self::Facts(Kind::Policies) => 12,
            Self::Facts(Kind::Judgements) => 13,
            Self::Facts(Kind::Reviews) => 14,
            Self::Corrections => 64,
            Self::Acts => 65,
            Self::Levels => 66,
            Self::Publications => 67,
        }
    }

    pub fn from_code(code: u8) -> Option<Self> {
        let others = [
            Self::Corrections,
            Self::Acts,
            Self::Levels,
            Self::Publications,
        ];
        Kind::ALL
            .into_iter()
            .map(Self::Facts)
            .chain(others)
            .find(|shelf| shelf.code() == code)
    }

    pub fn holds_records_of_facts(self) -> bool {
        matches!(self, Self::Facts(_) | Self::Corrections) && self != Self::Facts(Kind::Prices)
    }

    pub fn label(self, first: Date, last: Date, events: usize) -> Label {
        Label {
            shelf: self.code(),
            first: first.days(),
            last: last.days(),
            events: events as u32,
        }
    }
}

/// The blocks of one shelf, for look-up by date.
#[derive(Clone, Debug, Default)]
pub struct DateIndex {
    /// Each block's first date, last date and number, in order of first date and then of the log.
    spans: Vec<(Date, Date, usize)>,
    /// The latest date that each span or any before it reaches.
    reach: Vec<Date>,
}

impl DateIndex {
    pub fn push(&mut self, label: Label, number: usize) {
        self.spans.push((
            Date::from_days(label.first),
            Date::from_days(label.last),
            number,
        ));
    }

    /// Must follow the last `push`.
    pub fn sort(&mut self) {
        self.spans
            .sort_by_key(|&(first, _, number)| (first, number));
        let latest = |reach: &mut Date, span: &(Date, Date, usize)| {
            *reach = span.1.max(*reach);
            Some(*reach)
        };
        self.reach = self.spans.iter().scan(Date::BEGINNING, latest).collect();
    }

    pub fn last_date(&self) -> Option<Date> {
        self.reach.last().copied()
    }

    /// The blocks that hold any date from `from` to `to`: each one's first date and its number.
    pub fn between(&self, from: Date, to: Date) -> impl Iterator<Item = (Date, usize)> + '_ {
        let spans = self.spans[self.reach.partition_point(|&reach| reach < from)..].iter();
        spans
            .take_while(move |span| span.0 <= to)
            .filter(move |span| span.1 >= from)
            .map(|span| (span.0, span.2))
    }
}
