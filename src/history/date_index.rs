//! Finds the blocks that hold a span of dates, without reading any.

use crate::domain::Date;
use crate::domain::Order;

/// The blocks of one kind, for look-up by date.
#[derive(Clone, Debug, Default)]
pub struct DateIndex {
    /// In order of first date and then of the log.
    spans: Vec<Span>,
    /// For each span, the latest date that it or any before it reaches. Spans can overlap, so their
    /// own last dates are not in order, but these are, and can be searched.
    reach: Vec<Date>,
}

#[derive(Clone, Copy, Debug)]
struct Span {
    first: Date,
    last: Date,
    /// The block's position among all blocks of the log.
    position: usize,
}

impl DateIndex {
    /// Adds a block. No look-up may come before the next [`DateIndex::sort`].
    pub fn push(&mut self, first: Date, last: Date, position: usize) {
        self.spans.push(Span {
            first,
            last,
            position,
        });
    }

    pub fn sort(&mut self) {
        self.spans.order_by_key(|span| (span.first, span.position));
        self.reach.clear();
        let mut latest = Date::BEGINNING;
        for span in &self.spans {
            latest = latest.max(span.last);
            self.reach.push(latest);
        }
    }

    /// The last date of any block.
    pub fn last_date(&self) -> Option<Date> {
        self.reach.last().copied()
    }

    /// The positions of the blocks that hold any date from `from` to `to`, in order of their first
    /// date.
    pub fn between(&self, from: Date, to: Date) -> impl Iterator<Item = usize> + '_ {
        debug_assert_eq!(
            self.spans.len(),
            self.reach.len(),
            "the index is not sorted"
        );
        let start = self.reach.partition_point(|&reach| reach < from);
        self.spans[start..]
            .iter()
            .take_while(move |span| span.first <= to)
            .filter(move |span| span.last >= from)
            .map(|span| span.position)
    }
}
