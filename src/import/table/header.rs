//! Finds the line that names a table's columns, below whatever title the file has.

use super::dialect::Dialect;
use super::titles::Title;
use crate::domain::Currency;
use crate::import::dates::{Spelling, is_date};
use crate::import::text::Piece;
use crate::import::{Fault, Mapping, fold};

/// How many lines are searched.
const MAX_TITLE_LINES: usize = 100;
const MAX_COLUMNS: usize = 100_000;
/// What a title says before the date that its table is of.
const AS_OF: [&str; 5] = [
    "as of",
    "as at",
    "stichtag",
    "fondsposition per",
    "holdings date",
];
/// Words of a title that change what the figures below it mean, folded.
const CAVEATS: [&str; 14] = [
    "thousand",
    "thousands",
    "000s",
    "million",
    "millions",
    "pence",
    "cents",
    "adjusted",
    "tsd",
    "mio",
    "tausend",
    "milliers",
    "miles",
    "migliaia",
];
/// The figures that a table can have for each of several securities.
const FIGURES: [&str; 8] = [
    "adjusted", "close", "volume", "open", "high", "low", "dividend", "split",
];

type Record = (u32, Vec<String>);

pub struct Header {
    pub dialect: Dialect,
    /// Its last line.
    pub line: u32,
    pub titles: Vec<Title>,
    /// For each column, the security that a second row of titles, or a part of its own, gives it to.
    pub owners: Vec<Option<String>>,
    /// The first row below it.
    pub first: Vec<String>,
    /// The date that a line above it gives.
    pub as_of: Option<String>,
    /// A line above it that speaks of a scale, a currency or an adjustment, which nothing applies.
    pub caveat: Option<String>,
}

fn first_records(dialect: Dialect, piece: &Piece) -> Vec<Record> {
    let mut records = Vec::new();
    // A quote may seem open just because this is the wrong separator. If not, reading the rows will say so.
    let _ = dialect.records(piece.line, &piece.bytes, |line, fields| {
        let cells = fields
            .iter()
            .take(MAX_COLUMNS + 1)
            .map(|field| String::from_utf8_lossy(field).trim().to_owned());
        records.push((line, cells.collect()));
        records.len() < MAX_TITLE_LINES
    });
    records
}

/// How many of a record's cells are titles that we know, and how many are not empty; none if it has a date.
fn score(cells: &[String], mapping: &Mapping) -> Option<(usize, usize)> {
    // In `Ticker,LOW,OPEN` the words in capitals are securities.
    let is_plain = |cell: &str| cell.contains(char::is_lowercase);
    let is_title = |cell: &&String| {
        (Title::new(cell).is_known() && (is_plain(cell) || !is_plain(&cells[0])))
            || mapping
                .columns
                .values()
                .any(|title| fold(title) == fold(cell))
    };
    let filled = cells.iter().filter(|cell| !cell.is_empty());
    (!cells.iter().any(|cell| is_date(cell)))
        .then(|| (filled.clone().filter(is_title).count(), filled.count()))
}

fn as_of(above: &[Record]) -> Option<String> {
    above.iter().find_map(|(_, cells)| {
        let line = cells.join(" ").to_ascii_lowercase();
        let date = AS_OF
            .iter()
            .find_map(|words| line.split_once(words))?
            .1
            .trim_matches([' ', ':']);
        is_date(date).then(|| date.into())
    })
}

fn caveat(above: &[Record]) -> Option<String> {
    let has_caveat = |line: &String| {
        let words: Vec<_> = line.split(|it: char| !it.is_alphanumeric()).collect();
        let is_currency =
            |word: &str| !word.contains(char::is_lowercase) && word.parse::<Currency>().is_ok();
        words
            .iter()
            .any(|word| CAVEATS.contains(&fold(word).as_str()))
            || words
                .windows(2)
                .any(|pair| ["in", "en"].contains(&pair[0]) && is_currency(pair[1]))
    };
    above
        .iter()
        .map(|(_, cells)| cells.join(" ").trim().to_owned())
        .find(has_caveat)
}

/// Fails if what is above a header is not a title but rows, which would be lost.
fn check_title(above: &[Record], width: usize, mapping: &Mapping) -> Result<(), Fault> {
    let filled = |cells: &[String]| cells.iter().filter(|cell| !cell.is_empty()).count();
    let is_row = |at: usize| {
        let cells = &above[at].1;
        let is_header = |(_, titles): &Record| {
            filled(titles) >= filled(cells)
                && score(titles, mapping).is_some_and(|score| score.0 > 1)
        };
        let is_dated = filled(cells) >= width.min(3) && is_date(&cells[0]);
        is_dated
            || (filled(cells) > 2
                && above[..at].last().is_some_and(is_header)
                && score(cells, mapping).is_none_or(|score| score.0 == 0))
    };
    let cause = "the line is a row of a table, but the header that was found is below it";
    (0..above.len())
        .find(|&at| is_row(at))
        .map_or(Ok(()), |at| {
            Err(Fault::new(
                above[at].0,
                cause,
                "give each table its own file or sheet, with its header first",
            ))
        })
}

/// A title's security and figure, as in `('Close', 'AAPL')`, `AAPL.Close` or `Close_AAPL`.
fn owned(title: &str) -> Option<(&str, &str)> {
    let title = title.trim_matches(['(', ')', '\'']);
    let parts = title
        .match_indices(['.', '_', ' '])
        .map(|(at, _)| (&title[..at], &title[at + 1..]));
    let parts: Vec<_> = title
        .split_once("', '")
        .map_or_else(|| parts.collect(), |parts| vec![parts]);
    let is_owner = |text: &str| {
        !text.is_empty() && !text.contains(char::is_lowercase) && !["ADJ", "PREV"].contains(&text)
    };
    let either_way = || {
        parts
            .iter()
            .flat_map(|&(left, right)| [(left, right), (right, left)])
    };
    FIGURES.iter().find_map(|name| {
        either_way().find(|(owner, figure)| is_owner(owner) && Title::new(figure).is(name))
    })
}

impl Header {
    pub fn find(
        piece: &Piece,
        dialects: impl Iterator<Item = Dialect>,
        mapping: &Mapping,
    ) -> Result<Self, Fault> {
        let mut best: Option<(_, _, _, _)> = None;
        for dialect in dialects {
            let records = first_records(dialect, piece);
            let scores = records
                .iter()
                .enumerate()
                .filter_map(|(at, (_, cells))| Some((score(cells, mapping)?, at)));
            if let Some((score, at)) = scores.rev().max_by_key(|(score, _)| *score)
                && best.as_ref().is_none_or(|best| score > best.0)
            {
                best = Some((score, at, dialect, records));
            }
        }
        let Some((_, at, dialect, records)) = best else {
            let cause = "no line names the columns, so the file is of no kind of fact";
            return Err(Fault::new(
                0,
                cause,
                "add a header, such as date,security,close",
            ));
        };
        let (line, cells) = &records[at];
        if cells.len() > MAX_COLUMNS {
            return Err(Fault::new(
                *line,
                format!("the table has over {MAX_COLUMNS} columns"),
                "split it",
            ));
        }
        check_title(&records[..at], cells.len().max(2), mapping)?;
        let titles: Vec<_> = cells.iter().map(|cell| Title::new(cell)).collect();
        let owners = vec![None; titles.len()];
        let mut header = Self {
            dialect,
            line: *line,
            titles,
            owners,
            first: Vec::new(),
            as_of: as_of(&records[..at]),
            caveat: caveat(&records[..at]),
        };
        header.take_second_row(&records, at);
        header.first = records
            .iter()
            .find(|record| record.0 > header.line)
            .map(|record| record.1.clone())
            .unwrap_or_default();
        header.mend_titles();
        Ok(header)
    }

    /// pandas writes a row of securities above or below that of the figures, and then one with just the date's title.
    fn take_second_row(&mut self, records: &[Record], at: usize) {
        let repeats = self.titles.iter().filter(|title| title.is("close")).count() > 1;
        let names_owners = |(_, cells): &&Record| {
            let first = Title::new(&cells[0]);
            let is_labelled = first.is("ticker") || first.key == "symbols";
            cells.len() > 1 && (is_labelled || (repeats && first.key.is_empty()))
        };
        let neighbours = records.get(at + 1).into_iter().chain(records[..at].last());
        let has_figures = self.titles[1..]
            .iter()
            .any(|title| title.is("close") || title.is("adjusted"));
        let Some((line, owners)) = neighbours
            .filter(|_| has_figures && !self.titles[0].is("ticker"))
            .find(names_owners)
        else {
            return;
        };
        let is_bare = |cells: &[String]| {
            Spelling::of(&cells[0]).is_none() && cells[1..].iter().all(String::is_empty)
        };
        let next = records
            .iter()
            .find(|record| record.0 > self.line.max(*line));
        if next.is_none_or(|(_, cells)| !is_bare(cells) && Spelling::of(&cells[0]).is_none()) {
            return;
        }
        self.line = next
            .filter(|(_, cells)| is_bare(cells))
            .map_or(self.line.max(*line), |record| record.0);
        self.titles
            .resize(self.titles.len().max(owners.len()), Title::new(""));
        self.owners = vec![None; self.titles.len()];
        self.titles[0] = Title::new("Date");
        // A merged cell of a workbook has its text in its first column.
        for at in 1..self.titles.len() {
            let owner = owners.get(at).filter(|owner| !owner.is_empty());
            if self.titles[at].key.is_empty() && owner.is_some() && at > 1 {
                self.titles[at] = self.titles[at - 1].clone();
            }
            self.owners[at] = owner.cloned().or_else(|| self.owners[at - 1].clone());
        }
    }

    fn mend_titles(&mut self) {
        let has = |key: &str| self.titles.iter().any(|title| title.raw == key);
        if ["o", "h", "l", "c"].into_iter().all(has) {
            let long = [
                ("o", "open"),
                ("c", "close"),
                ("v", "volume"),
                ("t", "timestamp"),
                ("T", "ticker"),
            ];
            for title in &mut self.titles {
                title.key = long
                    .iter()
                    .find(|own| own.0 == title.raw)
                    .map_or(title.key.as_str(), |own| own.1)
                    .into();
            }
        }
        if !self
            .titles
            .iter()
            .any(|title| title.is("close") || title.is("security"))
        {
            let parts: Vec<_> = self
                .titles
                .iter()
                .map(|title| {
                    owned(&title.raw).map(|(owner, figure)| (owner.to_owned(), Title::new(figure)))
                })
                .collect();
            let has_close = parts.iter().flatten().any(|(_, figure)| figure.is("close"));
            for (at, (owner, figure)) in parts
                .into_iter()
                .enumerate()
                .filter_map(|(at, parts)| Some((at, parts.filter(|_| has_close)?)))
            {
                (self.owners[at], self.titles[at].key) = (Some(owner), figure.key);
            }
        }
        // Beside closes, Quandl's `ex-dividend` is an amount.
        if self.titles.iter().any(|title| title.key == "splitratio") {
            self.titles
                .iter_mut()
                .filter(|title| title.key == "exdividend")
                .for_each(|title| title.key = "dividend".into());
        }
        // pandas gives its index no title.
        let is_index = |(title, cell): &(&mut Title, &String)| {
            ["", "unnamed0", "indexlevel0"].contains(&title.key.as_str()) && is_date(cell)
        };
        if !self
            .titles
            .iter()
            .any(|title| title.is("date") || title.is("ex_date"))
        {
            self.titles
                .iter_mut()
                .zip(&self.first)
                .find(is_index)
                .into_iter()
                .for_each(|(title, _)| title.key = "date".into());
        }
    }

    /// The titles, for a message.
    pub fn shown(&self) -> String {
        crate::domain::excerpt(
            &self
                .titles
                .iter()
                .map(|title| title.raw.as_str())
                .collect::<Vec<_>>()
                .join(","),
        )
    }
}
