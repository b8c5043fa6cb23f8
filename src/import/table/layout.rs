//! Tells from a table's titles which facts each of its rows gives.

use std::collections::BTreeMap;

use super::columns::{Columns, Source};
use super::survey::Shapes;
use super::vendors::{self, Filter};
use super::{rates, wide};
use crate::domain::{ColumnType, Kind, RowError, did_you_mean, excerpt};
use crate::import::{RowFlags, Unknown};

/// How a row's cells become a fact's.
#[derive(Clone, Debug, PartialEq)]
pub enum ColumnTransform {
    Plain,
    /// A split, with its terms or its factor in this column.
    Split(usize),
    /// An exchange rate for one unit of this currency, or of the first of a pair.
    Quoted(Source),
}

/// One fact that each row can give.
#[derive(Clone, Debug)]
pub struct Output {
    pub kind: Kind,
    /// One for each of the kind's columns.
    pub sources: Vec<Source>,
    /// The columns that can name the security, the surest first.
    pub aliases: Vec<usize>,
    pub recipe: ColumnTransform,
    /// If this column is blank the row gives no such fact, which is no error.
    pub sparse: Option<usize>,
    /// The currency that the file says its closes are in.
    pub unit: Source,
}

impl Output {
    pub fn new(kind: Kind, columns: &Columns<'_>) -> Self {
        let aliases = if columns.owner.is_some() || kind == Kind::Securities {
            Vec::new()
        } else {
            columns.aliases(kind)
        };
        let unit = if kind == Kind::Prices {
            columns.source(kind, "currency")
        } else {
            Source::Absent
        };
        Self {
            kind,
            sources: columns.sources(kind),
            aliases,
            recipe: ColumnTransform::Plain,
            sparse: None,
            unit,
        }
    }

    fn split(columns: &Columns<'_>, factor: Option<usize>) -> Self {
        let mut own = Self::new(Kind::Actions, columns);
        own.sources[2] = Source::Value("split".into());
        own.sources[if factor.is_some() { 3 } else { 5 }..9].fill(Source::Absent);
        Self {
            recipe: factor.map_or(ColumnTransform::Plain, ColumnTransform::Split),
            sparse: factor,
            ..own
        }
    }

    /// The table's columns that it reads.
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        let own = match &self.recipe {
            ColumnTransform::Plain => None,
            ColumnTransform::Split(at) => Some(*at),
            ColumnTransform::Quoted(base) => base.column(),
        };
        self.sources
            .iter()
            .chain([&self.unit])
            .filter_map(Source::column)
            .chain(self.aliases.iter().copied())
            .chain(own)
    }

    /// The column of its figure, for the kinds that have just one.
    fn figure(&self) -> Option<usize> {
        self.sources[2].column().filter(|_| {
            [Kind::Prices, Kind::Shares, Kind::Floats, Kind::Dividends].contains(&self.kind)
        })
    }
}

pub struct Layout {
    pub outputs: Vec<Output>,
    /// The columns of [`RowFlags`].
    pub marks: [Option<usize>; 3],
    /// A column that names each row's kind.
    pub kind_field: Option<usize>,
    /// Where the row for a security that is added comes from.
    pub listing: Vec<Source>,
    pub unknown: Unknown,
    pub filter: Filter,
    pub unread: Vec<String>,
    pub warnings: Vec<RowError>,
}

/// The warning for a column that a kind does not have.
pub fn unread(kind: Kind, name: &str) -> RowError {
    let known = kind
        .columns()
        .iter()
        .map(|column| column.name)
        .chain(RowFlags::COLUMNS);
    RowError::new(
        "",
        format!(
            "{kind} have no column `{}`, so it is not read{}",
            excerpt(name),
            did_you_mean(name, known)
        ),
        "",
    )
}

/// The titles of the columns that none of these read.
fn others<'a>(outputs: &[Output], columns: &'a Columns<'_>) -> Vec<&'a str> {
    let mut is_read = vec![false; columns.header.titles.len()];
    outputs
        .iter()
        .flat_map(Output::columns)
        .for_each(|at| is_read[at] = true);
    let is_common = |at: usize| {
        RowFlags::COLUMNS
            .iter()
            .chain(&RowFlags::IGNORED)
            .any(|name| columns.find(name) == Some(at))
    };
    let unread = (0..is_read.len())
        .filter(|&at| !is_read[at] && !columns.title(at).raw.is_empty() && !is_common(at));
    unread.map(|at| columns.title(at).raw.as_str()).collect()
}

/// The whole facts that a table with a row for each security and date gives.
fn whole(columns: &Columns<'_>) -> Result<Vec<Output>, RowError> {
    let is_whole = |kind: &Kind| columns.missing(*kind).is_empty();
    if let Some(kind) = [Kind::Members, Kind::Actions].into_iter().find(is_whole) {
        return Ok(vec![Output::new(kind, columns)]);
    }
    let mut kinds: Vec<_> = [
        Kind::Prices,
        Kind::Shares,
        Kind::Floats,
        Kind::Forecasts,
        Kind::Dividends,
    ]
    .into_iter()
    .filter(is_whole)
    .collect();
    // Beside prices, some vendors call the volume `shares` and the turnover `amount`.
    let is_vague = |kind| match kind {
        Kind::Dividends => !columns.has("dividend") && !columns.has("ex_date"),
        Kind::Shares => {
            columns.has_range()
                && columns
                    .find("shares")
                    .is_some_and(|at| columns.title(at).key == "shares")
        }
        _ => false,
    };
    let is_alone = kinds.len() == 1;
    kinds.retain(|&kind| is_alone || !is_vague(kind) || columns.mapping.kind == Some(kind));
    let mut outputs: Vec<_> = kinds
        .into_iter()
        .map(|kind| Output::new(kind, columns))
        .collect();
    let has_terms = columns
        .find("new")
        .is_some_and(|at| ["splitto", "numerator"].contains(&columns.title(at).key.as_str()));
    if columns.missing(Kind::Actions) == ["action"] && (has_terms || columns.has("split")) {
        outputs.push(Output::split(
            columns,
            columns.find("split").filter(|_| !has_terms),
        ));
    }
    if columns.aliases(Kind::Actions).is_empty()
        && (outputs.is_empty() || columns.mapping.kind == Some(Kind::Fx))
    {
        let taxes = || is_whole(&Kind::Taxes).then(|| Output::new(Kind::Taxes, columns));
        outputs = taxes()
            .map_or_else(|| rates::long(columns), |taxes| Ok(Some(taxes)))?
            .map_or(outputs, |only| vec![only]);
    }
    let is_sparse = outputs.len() > 1 || columns.owner.is_some() || columns.has_range();
    outputs
        .iter_mut()
        .filter(|_| is_sparse)
        .for_each(|output| output.sparse = output.sparse.or(output.figure()));
    let lists = outputs.is_empty() || columns.mapping.kind == Some(Kind::Securities);
    if lists
        && !columns.aliases(Kind::Securities).is_empty()
        && !columns.has_range()
        && is_whole(&Kind::Securities)
        && !columns.is_holdings()
    {
        return Ok(vec![Output::new(Kind::Securities, columns)]);
    }
    Ok(outputs)
}

/// The kind of rows that correct or cancel. They may lack columns, but then they have none of another kind.
fn partial(columns: &Columns<'_>) -> Result<Output, RowError> {
    let unknown = |kind| others(&[Output::new(kind, columns)], columns);
    let shown = columns.header.shown();
    if columns.has("adjusted") && !columns.has("close") {
        let hint =
            "download the plain closes; if these are plain, name the column with --map close=TITLE";
        return Err(RowError::new(
            "",
            format!("the columns {shown} have only an adjusted close, which is never taken"),
            hint,
        ));
    }
    let mut tidy: Vec<_> = Kind::tabular()
        .filter(|&kind| unknown(kind).is_empty())
        .collect();
    tidy.retain(|&kind| kind != Kind::Dividends || !columns.has("action"));
    let lacks_only_keys = |kind: &Kind| {
        columns
            .missing(*kind)
            .iter()
            .all(|name| ["security", "date", "ex_date"].contains(name))
    };
    let kind = match tidy[..] {
        [kind] => Some(kind),
        [] => columns
            .told_kind(&Kind::tabular().collect::<Vec<_>>())
            .or_else(|| Kind::tabular().filter(lacks_only_keys).last()),
        _ => columns.told_kind(&tidy),
    };
    let kind = kind
        .filter(|_| {
            columns
                .header
                .titles
                .iter()
                .any(super::titles::Title::is_known)
        })
        .ok_or_else(|| {
            if tidy.len() > 1 {
                let kinds: Vec<_> = tidy.iter().map(|kind| kind.name()).collect();
                return RowError::new(
                    "",
                    format!(
                        "the columns {shown} could be those of {}",
                        kinds.join(" or ")
                    ),
                    "say which with --kind",
                );
            }
            let is_hinted = |kind| {
                columns
                    .missing(kind)
                    .iter()
                    .any(|name| shown.to_lowercase().contains(name))
            };
            let nearest = Kind::tabular()
                .min_by_key(|&kind| {
                    (
                        columns.missing(kind).len(),
                        unknown(kind).len(),
                        !is_hinted(kind),
                        kind != Kind::Prices,
                    )
                })
                .unwrap_or(Kind::Prices);
            let flags: String = columns
                .missing(nearest)
                .iter()
                .map(|name| format!(" --map {name}=TITLE"))
                .collect();
            RowError::new(
                "",
                format!("the columns {shown} are those of no kind of fact"),
                format!("name them; for {nearest}, with{flags}"),
            )
        })?;
    let by_id = columns.has("id") || columns.has("replaces");
    let is_key = |name| name == "security" || (name == kind.columns()[0].name && !by_id);
    let (missing, unknown) = (columns.missing(kind), unknown(kind));
    let Some(&name) = missing
        .iter()
        .find(|&&name| is_key(name) || !unknown.is_empty())
    else {
        return Ok(Output::new(kind, columns));
    };
    let cause = format!(
        "{kind} need a column `{name}`{}",
        did_you_mean(name, unknown)
    );
    Err(RowError::new("", cause, match name {
        "security" => "name the one security with --security or --security-from-name, or the column with --map security=TITLE".into(),
        "date" | "ex_date" => format!("date the rows with --effective, or name the column with --map {name}=TITLE"),
        _ => format!("add it, or name it with --map {name}=TITLE"),
    }))
}

impl Layout {
    /// `has_securities` says whether the ledger has any.
    pub fn new(columns: &Columns<'_>, has_securities: bool) -> Result<Self, RowError> {
        let mut owned = BTreeMap::<_, Vec<_>>::new();
        columns
            .header
            .owners
            .iter()
            .enumerate()
            .for_each(|(at, owner)| owned.entry(owner.as_deref()).or_default().push(at));
        let (shared, mut outputs, mut warnings) = (
            owned.remove(&None).unwrap_or_default(),
            Vec::new(),
            Vec::new(),
        );
        let mut groups: Vec<_> = owned
            .into_iter()
            .map(|(owner, own)| Columns {
                owner,
                among: [&shared[..], &own].concat(),
                ..Columns {
                    among: Vec::new(),
                    ..*columns
                }
            })
            .collect();
        groups.extend(groups.is_empty().then(|| columns.clone()));
        for group in &groups {
            let mut own = whole(group)?;
            if own.is_empty()
                && group.owner.is_none()
                && let Some(wide) = wide::outputs(columns, &mut warnings)?
            {
                outputs = wide;
                break;
            }
            own.extend(own.is_empty().then(|| partial(group)).transpose()?);
            for output in &own {
                let read = output
                    .kind
                    .columns()
                    .iter()
                    .zip(&output.sources)
                    .filter_map(|(column, source)| Some((source.column()?, column.name)));
                read.into_iter()
                    .try_for_each(|(at, name)| group.check_alone(at, name))?;
            }
            outputs.append(&mut own);
        }
        let unread: Vec<String> = others(&outputs, columns)
            .into_iter()
            .map(Into::into)
            .collect();
        if let Some(told) = columns.mapping.kind {
            if outputs.iter().any(|output| output.kind == told) {
                outputs.retain(|output| output.kind == told);
            } else {
                warnings.push(RowError::new(
                    "",
                    format!("it holds {}, whatever --kind {told} says", outputs[0].kind),
                    "",
                ));
            }
        }
        let mut layout = Self {
            marks: RowFlags::COLUMNS.map(|name| columns.find(name)),
            kind_field: columns.find("kind"),
            listing: [&[Source::Absent], &groups[0].sources(Kind::Securities)[1..]].concat(),
            unknown: Unknown::Refuse,
            filter: Filter::None,
            outputs,
            unread,
            warnings,
        };
        vendors::adapt(&mut layout, &groups[0], has_securities);
        Ok(layout)
    }

    pub fn shapes(&self, columns: &Columns<'_>) -> Shapes {
        let mut shapes = Shapes::default();
        for output in &self.outputs {
            shapes.numbers.extend(output.sparse);
            for (column, at) in output
                .kind
                .columns()
                .iter()
                .zip(&output.sources)
                .filter_map(|(column, source)| Some((column, source.column()?)))
            {
                match column.shape {
                    ColumnType::Date => shapes.dates.push(at),
                    ColumnType::Positive | ColumnType::Amount | ColumnType::Fraction => {
                        shapes.numbers.push(at)
                    }
                    _ => {}
                }
                shapes.percents.extend(
                    (column.shape == ColumnType::Fraction
                        && columns.title(at).unit.as_deref() == Some("%"))
                    .then_some(at),
                );
            }
        }
        shapes
    }
}
