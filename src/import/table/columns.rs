//! Finds each of a fact's columns among a table's titles.

use std::path::Path;

use super::header::Header;
use super::titles::Title;
use crate::domain::{Date, Kind, Presence, RowError, excerpt};
use crate::import::{Mapping, SourceFile, fold};

/// Where a value comes from.
#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    Absent,
    Column(usize),
    /// It is the same for every row.
    Value(String),
}

impl Source {
    pub fn column(&self) -> Option<usize> {
        if let Self::Column(at) = self {
            Some(*at)
        } else {
            None
        }
    }

    pub fn or(self, other: impl FnOnce() -> Self) -> Self {
        if self == Self::Absent { other() } else { self }
    }
}

/// The columns of a table, or those that hold for one of its securities.
#[derive(Clone)]
pub struct Columns<'a> {
    pub header: &'a Header,
    pub mapping: &'a Mapping,
    pub file: &'a SourceFile,
    pub effective: Option<Date>,
    /// Whether a name is that of a security.
    pub knows: &'a dyn Fn(&str) -> bool,
    pub owner: Option<&'a str>,
    pub among: Vec<usize>,
}

impl Columns<'_> {
    pub fn title(&self, at: usize) -> &Title {
        &self.header.titles[at]
    }

    /// How well a column fits one of ours. A mapping outranks all, and takes its title away from the others.
    fn rank(&self, at: usize, name: &str) -> Option<usize> {
        let (title, mapped) = (self.title(at), &self.mapping.columns);
        let is_named = |named: &String| !named.is_empty() && fold(named) == fold(&title.raw);
        match mapped.get(name) {
            Some(named) if is_named(named) => Some(0),
            Some(named) if named.is_empty() => None,
            _ if mapped.values().any(is_named) => None,
            Some(_) => title.rank(name).filter(|&rank| rank == 0).map(|_| 1),
            None => title.rank(name),
        }
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.among
            .iter()
            .filter_map(|&at| Some((self.rank(at, name)?, at)))
            .min()
            .map(|(_, at)| at)
    }

    pub fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    /// The column of the first of these names that there is.
    pub fn first(&self, names: &[&str]) -> Source {
        names
            .iter()
            .find_map(|name| self.find(name))
            .map_or(Source::Absent, Source::Column)
    }

    /// Fails if another column has as good a claim as the one that is taken for `name`.
    pub fn check_alone(&self, at: usize, name: &str) -> Result<(), RowError> {
        let rank = self.rank(at, name);
        let Some(&other) = self
            .among
            .iter()
            .find(|&&other| other != at && rank.is_some() && self.rank(other, name) == rank)
        else {
            return Ok(());
        };
        let [own, other] = [at, other].map(|at| excerpt(&self.title(at).raw));
        Err(if fold(&own) == fold(&other) {
            RowError::new(
                "",
                format!("two columns are named `{own}`"),
                "remove or rename one",
            )
        } else {
            RowError::new(
                "",
                format!("both `{own}` and `{other}` could be the {name}"),
                format!("say which with --map '{name}={own}'"),
            )
        })
    }

    pub fn value(&self, name: &str) -> Source {
        self.mapping
            .values
            .get(name)
            .cloned()
            .map_or(Source::Absent, Source::Value)
    }

    /// The columns that can name a row's security, the surest first.
    pub fn aliases(&self, kind: Kind) -> Vec<usize> {
        if self.mapping.columns.contains_key("security") && self.has("security") {
            return self.find("security").into_iter().collect();
        }
        let has_ids = kind.columns().iter().any(|column| column.name == "id");
        let names = ["security", "isin", "sedol", "ticker"]
            .into_iter()
            .chain((!has_ids).then_some("id"));
        names.filter_map(|name| self.find(name)).collect()
    }

    /// The one security that a flag gives.
    pub fn told_security(&self) -> Source {
        let stem = || {
            Path::new(&self.file.inner)
                .file_stem()
                .map(|stem| stem.to_string_lossy().into_owned())
        };
        let told = self
            .mapping
            .security
            .clone()
            .or_else(|| stem().filter(|_| self.mapping.security_from_name));
        told.map_or_else(|| self.value("security"), Source::Value)
    }

    fn date(&self, kind: Kind) -> Source {
        let own = match kind {
            Kind::Securities => {
                let is_plain = |&at: &usize| {
                    self.rank(at, "date") == Some(0) || self.title(at).key == "effectivedate"
                };
                return self
                    .find("date")
                    .filter(is_plain)
                    .map_or_else(|| self.value("date"), Source::Column);
            }
            Kind::Dividends | Kind::Actions => self
                .first(&["ex_date", "date"])
                .or(|| self.value("ex_date")),
            _ => self.first(&["date"]),
        };
        // The dates of dividends are no dates of closes.
        let told = self
            .effective
            .map(|date| date.to_string())
            .or_else(|| self.header.as_of.clone());
        own.or(|| self.value("date")).or(|| {
            told.filter(|_| !self.has("ex_date"))
                .map_or(Source::Absent, Source::Value)
        })
    }

    pub fn is_holdings(&self) -> bool {
        self.has("weight") && (self.has("shares") || self.has("quantity"))
    }

    /// Whether it has a day's range, as a vendor's history of prices does.
    pub fn has_range(&self) -> bool {
        self.has("open") || self.has("high") || self.has("adjusted")
    }

    pub fn source(&self, kind: Kind, name: &str) -> Source {
        match (kind, name) {
            (_, "date" | "ex_date") => self.date(kind),
            (_, "security") => match (self.owner, self.aliases(kind)) {
                (Some(owner), _) => Source::Value(owner.into()),
                (_, aliases) if aliases.is_empty() => self.told_security(),
                // An id is for people to read.
                (_, aliases) => self.first(&["security"]).or(|| {
                    let id = self
                        .find("id")
                        .filter(|id| aliases.contains(id) && kind == Kind::Securities);
                    Source::Column(id.or(self.find("ticker")).unwrap_or(aliases[0]))
                }),
            },
            (Kind::Dividends, "amount") if !self.mapping.columns.contains_key("amount") => {
                self.first(&["dividend", "amount"])
            }
            (Kind::Shares, "shares") if self.is_holdings() => self.first(&["shares", "quantity"]),
            _ => self.first(&[name]),
        }
        .or(|| self.value(name))
    }

    pub fn sources(&self, kind: Kind) -> Vec<Source> {
        kind.columns()
            .iter()
            .map(|column| self.source(kind, column.name))
            .collect()
    }

    /// The columns that a whole fact of this kind needs, and that neither the file nor a flag gives.
    pub fn missing(&self, kind: Kind) -> Vec<&'static str> {
        let needed = kind
            .columns()
            .iter()
            .filter(|column| column.need == Presence::Required);
        needed
            .map(|column| column.name)
            .filter(|name| self.source(kind, name) == Source::Absent)
            .collect()
    }

    /// The kind that a word of the file's name gives, as in `prices-2024.csv`, or else that a flag does.
    pub fn told_kind(&self, among: &[Kind]) -> Option<Kind> {
        let words = self
            .file
            .inner
            .rsplit('/')
            .next()?
            .split(|letter: char| !letter.is_ascii_alphabetic());
        let mut kinds = words
            .filter_map(|word| word.parse().ok())
            .filter(|kind| among.contains(kind));
        let named = kinds
            .next()
            .filter(|&first| kinds.all(|kind| kind == first));
        named.or(self.mapping.kind.filter(|kind| !kind.columns().is_empty()))
    }
}
