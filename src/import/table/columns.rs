//! Finds each of a fact's columns among a table's titles, or else among the user's options.
//!
//! Here a `name` is one of ours, such as `close`, and a `column` is a position in the table.

use std::path::Path;

use super::header::Header;
use super::sources::{CellSource, CellSources};
use super::titles::Title;
use crate::domain::{Date, Kind, Presence, RowError, excerpt};
use crate::import::kinds::has_ex_date;
use crate::import::mapping::Mapping;
use crate::import::source::SourceFile;
use crate::import::words::fold;

/// The columns of a table, or those that hold for one of its securities.
#[derive(Clone)]
pub struct TableColumns<'a> {
    pub header: &'a Header,
    pub mapping: &'a Mapping,
    pub file: &'a SourceFile,
    /// The date of rows that have none.
    pub effective: Option<Date>,
    /// The one security that these columns are about, if the header names one for them.
    pub security: Option<&'a str>,
    /// The columns that are searched.
    pub included: Vec<usize>,
}

impl<'a> TableColumns<'a> {
    /// All the columns of a table.
    pub fn all(
        header: &'a Header,
        mapping: &'a Mapping,
        file: &'a SourceFile,
        effective: Option<Date>,
    ) -> Self {
        let included = (0..header.titles.len()).collect();
        Self {
            header,
            mapping,
            file,
            effective,
            security: None,
            included,
        }
    }

    pub fn title(&self, column: usize) -> &'a Title {
        &self.header.titles[column]
    }

    /// How well a column fits one of our names, if at all. The best is 0.
    ///
    /// A title that the user has mapped fits its name best, and no other name. One mapping may
    /// serve several files, so where the mapped title is missing our own name still fits.
    fn rank(&self, column: usize, name: &str) -> Option<usize> {
        let title = self.title(column);
        let is_this_title =
            |mapped: &String| !mapped.is_empty() && fold(mapped) == fold(&title.raw);
        match self.mapping.columns.get(name) {
            Some(mapped) if is_this_title(mapped) => Some(0),
            Some(mapped) if mapped.is_empty() => None,
            _ if self.mapping.columns.values().any(is_this_title) => None,
            Some(_) => (title.rank(name) == Some(0)).then_some(1),
            None => title.rank(name),
        }
    }

    /// The column that fits a name best. Of equals it is the first, which [`Self::check_no_rival`]
    /// catches.
    pub fn find(&self, name: &str) -> Option<usize> {
        let ranked = self
            .included
            .iter()
            .filter_map(|&column| Some((self.rank(column, name)?, column)));
        let (_, best) = ranked.min()?;
        Some(best)
    }

    pub fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    /// The folded title of the column that fits a name best. Its spelling often tells the vendor.
    pub fn key_of(&self, name: &str) -> Option<&'a str> {
        Some(&self.title(self.find(name)?).key)
    }

    /// The column of the first of these names that has one.
    pub fn first_of(&self, names: &[&str]) -> CellSource {
        let column = names.iter().find_map(|name| self.find(name));
        column.map_or(CellSource::Absent, CellSource::Column)
    }

    /// Fails if another column fits `name` as well as the one that is taken for it.
    pub fn check_no_rival(&self, taken: usize, name: &str) -> Result<(), RowError> {
        let rank = self.rank(taken, name);
        let is_rival =
            |column: usize| column != taken && rank.is_some() && self.rank(column, name) == rank;
        let Some(&rival) = self.included.iter().find(|&&column| is_rival(column)) else {
            return Ok(());
        };
        let taken = excerpt(&self.title(taken).raw);
        let rival = excerpt(&self.title(rival).raw);
        if fold(&taken) == fold(&rival) {
            let cause = format!("two columns are named `{taken}`");
            return Err(RowError::new("", cause, "remove or rename one"));
        }
        let cause = format!("both `{taken}` and `{rival}` could be the {name}");
        Err(RowError::new(
            "",
            cause,
            format!("say which with --map '{name}={taken}'"),
        ))
    }

    /// The value that `--set` gives for a name.
    pub fn constant(&self, name: &str) -> CellSource {
        let value = self.mapping.values.get(name).cloned();
        value.map_or(CellSource::Absent, CellSource::Constant)
    }

    /// The columns that can name a row's security, the surest first. An ISIN is surer than a
    /// ticker, which two exchanges may give to different companies.
    pub fn security_columns(&self, kind: Kind) -> Vec<usize> {
        if self.mapping.columns.contains_key("security")
            && let Some(mapped) = self.find("security")
        {
            return vec![mapped];
        }
        let mut names = vec!["security", "isin", "sedol", "ticker"];
        // Where a kind has an `id` of its own, that is the event's and not the security's.
        if kind.columns().iter().all(|column| column.name != "id") {
            names.push("id");
        }
        names
            .into_iter()
            .filter_map(|name| self.find(name))
            .collect()
    }

    /// The one security that the user's options give for the whole table.
    pub fn security_from_options(&self) -> CellSource {
        if let Some(security) = &self.mapping.security {
            return CellSource::Constant(security.clone());
        }
        if self.mapping.security_from_name
            && let Some(stem) = Path::new(&self.file.inner_name).file_stem()
        {
            return CellSource::Constant(stem.to_string_lossy().into_owned());
        }
        self.constant("security")
    }

    /// Whether the table is a fund's holdings, which have both a weight and a count for each
    /// security.
    pub fn is_holdings(&self) -> bool {
        self.has("weight") && (self.has("shares") || self.has("quantity"))
    }

    /// Whether the table has more prices for a day than the close, as a vendor's download does.
    pub fn is_price_history(&self) -> bool {
        self.has("open") || self.has("high") || self.has("adjusted")
    }

    /// Where one column of a kind of fact comes from.
    pub fn source(&self, kind: Kind, name: &str) -> CellSource {
        let source = match name {
            "date" | "ex_date" => self.date_source(kind),
            "security" => self.security_source(kind),
            // Beside a column of dividends, `amount` is more likely the day's turnover.
            "amount" if kind == Kind::Dividends && !self.mapping.columns.contains_key(name) => {
                self.first_of(&["dividend", "amount"])
            }
            "shares" if kind == Kind::Shares && self.is_holdings() => {
                self.first_of(&["shares", "quantity"])
            }
            _ => self.first_of(&[name]),
        };
        source.or(self.constant(name))
    }

    /// Where each column of a kind of fact comes from.
    pub fn sources(&self, kind: Kind) -> CellSources {
        CellSources::new(kind, &|name| self.source(kind, name))
    }

    fn date_source(&self, kind: Kind) -> CellSource {
        if kind == Kind::Securities {
            // A date makes a securities row an amendment, so a loose title such as `as of` must not
            // give one.
            let is_explicit = |&column: &usize| {
                self.rank(column, "date") == Some(0) || self.title(column).key == "effectivedate"
            };
            let column = self.find("date").filter(is_explicit);
            return column.map_or_else(|| self.constant("date"), CellSource::Column);
        }
        let stated = if has_ex_date(kind) {
            self.first_of(&["ex_date", "date"])
                .or(self.constant("ex_date"))
        } else {
            self.first_of(&["date"])
        };
        let stated = stated.or(self.constant("date"));
        // A table of dividends often shows a price too. With no date, that is not taken as a close.
        if !stated.is_absent() || self.has("ex_date") {
            return stated;
        }
        let effective = self.effective.map(|date| date.to_string());
        let whole_table = effective.or_else(|| self.header.as_of.clone());
        whole_table.map_or(CellSource::Absent, CellSource::Constant)
    }

    /// Where the name comes from that messages use, and that a new security gets as its id. People
    /// read it, so a ticker is preferred to an ISIN.
    fn security_source(&self, kind: Kind) -> CellSource {
        if let Some(security) = self.security {
            return CellSource::Constant(security.into());
        }
        let candidates = self.security_columns(kind);
        let Some(&surest) = candidates.first() else {
            return self.security_from_options();
        };
        let id = self
            .find("id")
            .filter(|id| kind == Kind::Securities && candidates.contains(id));
        let readable = self.find("security").or(id).or(self.find("ticker"));
        CellSource::Column(readable.unwrap_or(surest))
    }

    /// The columns that a whole fact of this kind needs, and that neither the table nor an option
    /// gives.
    pub fn missing(&self, kind: Kind) -> Vec<&'static str> {
        let required = kind
            .columns()
            .iter()
            .filter(|column| column.presence == Presence::Required);
        let names = required.map(|column| column.name);
        names
            .filter(|name| self.source(kind, name).is_absent())
            .collect()
    }

    /// Whether the table and the options give every column that a kind needs.
    pub fn is_complete(&self, kind: Kind) -> bool {
        self.missing(kind).is_empty()
    }

    /// The one of `candidates` that the file's name has, as `prices-2024.csv` does, or else the
    /// kind of `--kind`. A name with two of them says nothing.
    pub fn stated_kind(&self, candidates: &[Kind]) -> Option<Kind> {
        let file_name = self.file.inner_name.rsplit('/').next()?;
        let words = file_name.split(|character: char| !character.is_ascii_alphabetic());
        let mut named = words
            .filter_map(|word| word.parse().ok())
            .filter(|kind| candidates.contains(kind));
        if let Some(first) = named.next()
            && named.all(|kind| kind == first)
        {
            return Some(first);
        }
        self.mapping.kind.filter(|kind| !kind.columns().is_empty())
    }
}
