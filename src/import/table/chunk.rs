//! What some lines of a table gave. Each core fills a chunk, and they are joined in the file's
//! order.

use std::collections::BTreeMap;

use super::notes::Notes;
use super::rates::RateQuote;
use crate::import::batch::ImportBatch;

/// The facts in some lines of a table, and an account of what was left out.
#[derive(Default)]
pub struct ParsedChunk {
    pub batch: ImportBatch,
    pub notes: Notes,
    /// Exchange rates that have yet to be converted.
    pub rate_quotes: Vec<RateQuote>,
    /// The securities that are added or whose rows are skipped, by name.
    pub unknown_securities: BTreeMap<String, UnknownSecurity>,
    pub rows_without_close: SkippedRows,
    /// The rows that the layout's filter left out.
    pub rows_not_of_shares: SkippedRows,
    /// Whether any row was read as a fact.
    pub has_facts: bool,
}

impl ParsedChunk {
    /// Adds what the lines that come next gave.
    pub fn absorb(&mut self, later: Self) {
        self.batch.absorb(later.batch);
        self.notes.absorb(later.notes);
        self.rate_quotes.extend(later.rate_quotes);
        for (name, security) in later.unknown_securities {
            self.unknown_securities.entry(name).or_insert(security);
        }
        self.rows_without_close.absorb(later.rows_without_close);
        self.rows_not_of_shares.absorb(later.rows_not_of_shares);
        self.has_facts |= later.has_facts;
    }
}

/// A security that the ledger does not know, as the first row about it describes it.
pub struct UnknownSecurity {
    pub line: u32,
    /// The cells of its securities row, one for each column of that kind.
    pub cells: Vec<Option<String>>,
}

/// The rows that were left out for one reason.
#[derive(Clone, Copy, Default)]
pub struct SkippedRows {
    pub first_line: u32,
    pub count: u64,
}

impl SkippedRows {
    pub fn add(&mut self, line: u32) {
        self.absorb(Self {
            first_line: line,
            count: 1,
        });
    }

    fn absorb(&mut self, later: Self) {
        if self.count == 0 {
            self.first_line = later.first_line;
        }
        self.count += later.count;
    }
}
