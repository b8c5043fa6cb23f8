//! Tells a table's kind from its header, and finds each of its columns.

use super::{Hints, Marks};
use crate::domain::{Column, Flaw, Kind, Need, did_you_mean, excerpt};

/// Where a file has each column of its kind.
#[derive(Debug)]
pub struct Layout {
    pub kind: Kind,
    pub fields: Vec<Option<usize>>,
    /// The same for the columns of [`Marks`].
    pub marks: [Option<usize>; 3],
    /// A column that names each row's kind.
    pub kind_field: Option<usize>,
    pub width: usize,
    /// A warning for each column that is not read.
    pub unread: Vec<Flaw>,
}

/// A header's cell as a column's name: `Ex-Date` is `ex_date`.
pub fn column_name(title: &str) -> String {
    title.trim().to_lowercase().replace([' ', '-'], "_")
}

/// The warning for a column that a kind does not have.
pub fn unread(kind: Kind, name: &str) -> Flaw {
    let known = kind.columns().iter().map(|column| column.name).chain(Marks::COLUMNS);
    Flaw::new(
        "",
        format!("{kind} have no column `{}`, so it is not read{}", excerpt(name), did_you_mean(name, known)),
        "",
    )
}

/// The kind that a word of a file's name gives, as in `prices-2024.csv`.
fn kind_by_name(name: &str, among: &[Kind]) -> Option<Kind> {
    let words = name.rsplit('/').next()?.split(|letter: char| !letter.is_ascii_alphabetic());
    let mut kinds = words.filter_map(|word| word.parse().ok()).filter(|kind| among.contains(kind));
    let first = kinds.next()?;
    kinds.all(|kind| kind == first).then_some(first)
}

struct Header<'a> {
    names: &'a [String],
    hints: &'a Hints,
}

impl Header<'_> {
    fn find(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known == name)
    }

    /// The columns that a whole fact of this kind needs, and that neither the file nor a flag gives.
    fn missing(&self, kind: Kind) -> Vec<&'static str> {
        let given = |at: usize, column: &Column| {
            self.find(column.name).is_some()
                || (at == 0 && self.hints.effective.is_some())
                || (column.name == "security" && self.hints.security.is_some())
        };
        let columns = kind.columns().iter().enumerate();
        let missing = columns.filter(|&(at, column)| column.need == Need::Required && !given(at, column));
        missing.map(|(_, column)| column.name).collect()
    }

    fn unknown(&self, kind: Kind) -> Vec<&str> {
        let known = |name: &str| {
            let common = Marks::COLUMNS.iter().chain(&Marks::IGNORED).chain(&[""]);
            common.chain(kind.columns().iter().map(|column| &column.name)).any(|known| *known == name)
        };
        self.names.iter().map(String::as_str).filter(|name| !known(name)).collect()
    }

    /// A warning for each flag that the file's own columns overrule.
    fn idle_flags(&self, kind: Kind) -> impl Iterator<Item = Flaw> {
        let told = self
            .hints
            .kind
            .filter(|&told| told != kind)
            .map(|told| format!("it holds {kind}, whatever --kind {told} says"));
        let named = self.find("security").and(self.hints.security.as_ref());
        let named = named.map(|_| "it names its securities, so --security is not used".into());
        told.into_iter().chain(named).map(|cause| Flaw::new("", cause, ""))
    }

    /// The kinds that the columns leave open.
    fn candidates(&self) -> Vec<Kind> {
        let whole: Vec<_> = Kind::tabular().filter(|&kind| self.missing(kind).is_empty()).collect();
        // Rows that correct or cancel may lack columns, but then they have none of another kind.
        let tidy: Vec<_> = Kind::tabular().filter(|&kind| self.unknown(kind).is_empty()).collect();
        let both: Vec<_> = whole.iter().copied().filter(|kind| tidy.contains(kind)).collect();
        let all = Kind::tabular().collect();
        let mut kinds = [both, whole, tidy].into_iter().find(|kinds| !kinds.is_empty()).unwrap_or(all);
        // An action has all the columns of a dividend, and one more.
        if self.find("action").is_some() && kinds.contains(&Kind::Actions) {
            kinds.retain(|&kind| kind != Kind::Dividends);
        }
        kinds
    }

    fn kind(&self, file_name: &str) -> Result<Kind, Flaw> {
        let kinds = self.candidates();
        if let [kind] = kinds[..] {
            return Ok(kind);
        }
        let told =
            kind_by_name(file_name, &kinds).or(self.hints.kind.filter(|kind| !kind.columns().is_empty()));
        told.ok_or_else(|| {
            let shown = excerpt(&self.names.join(","));
            if kinds.len() < Kind::tabular().count() {
                let kinds: Vec<_> = kinds.iter().map(|kind| kind.name()).collect();
                let cause = format!("the columns {shown} could be those of {}", kinds.join(" or "));
                return Flaw::new("", cause, "say which with --kind");
            }
            let nearest =
                Kind::tabular().min_by_key(|&kind| (self.missing(kind).len(), self.unknown(kind).len()));
            let nearest = nearest.unwrap_or(Kind::Prices);
            let hint = format!(
                "the first line must name the columns; for {nearest}, add `{}` (see `ixl import --help`)",
                self.missing(nearest).join("` and `")
            );
            Flaw::new("", format!("the columns {shown} are those of no kind of fact"), hint)
        })
    }
}

impl Layout {
    pub fn new(names: &[String], file_name: &str, hints: &Hints) -> Result<Self, Flaw> {
        let header = Header { names, hints };
        if Kind::tabular().all(|kind| kind.columns().iter().all(|column| header.find(column.name).is_none()))
        {
            let cause = format!(
                "the line `{}` names no column, so the file is of no kind of fact",
                excerpt(&names.join(","))
            );
            return Err(Flaw::new(
                "",
                cause,
                "the first line must name the columns; remove any title above them",
            ));
        }
        let kind = header.kind(file_name)?;
        let (missing, unknown) = (header.missing(kind), header.unknown(kind));
        let by_id = header.find("id").or(header.find("replaces")).is_some();
        let is_key = |name| name == "security" || (name == kind.columns()[0].name && !by_id);
        if let Some(&name) = missing.iter().find(|&&name| is_key(name) || !unknown.is_empty()) {
            let cause = format!("{kind} need a column `{name}`{}", did_you_mean(name, unknown));
            return Err(Flaw::new(
                "",
                cause,
                match name {
                    "security" => "add it, or name the one security with --security",
                    "date" | "ex_date" => "add it, or date the rows with --effective",
                    _ => "add or rename the column",
                },
            ));
        }
        let read = |name: &&String| !name.is_empty() && !unknown.contains(&name.as_str());
        if let Some(name) = names.iter().filter(read).find(|&a| names.iter().filter(|&b| a == b).count() > 1)
        {
            return Err(Flaw::new("", format!("two columns are named `{name}`"), "remove or rename one"));
        }
        Ok(Self {
            kind,
            fields: kind.columns().iter().map(|column| header.find(column.name)).collect(),
            marks: Marks::COLUMNS.map(|name| header.find(name)),
            kind_field: header.find("kind"),
            width: names.len(),
            unread: unknown
                .into_iter()
                .map(|name| unread(kind, name))
                .chain(header.idle_flags(kind))
                .collect(),
        })
    }
}
