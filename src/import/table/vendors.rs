//! What is known of some sorts of download, each told by its columns.

use super::columns::{Columns, Source};
use super::layout::{Layout, unread};
use crate::domain::{Kind, RowError, excerpt};
use crate::import::{Unknown, fold};

const EQUITY_CLASSES: [&str; 9] = [
    "equity",
    "equities",
    "stock",
    "commonstock",
    "aktien",
    "actions",
    "azionario",
    "rentavariable",
    "aandelen",
];
/// India's series of ordinary shares, and those that trade a share a second time, in blocks or for other settlement.
const SHARE_SERIES: [&str; 6] = ["eq", "be", "bz", "sm", "st", "sz"];
const SIDE_SERIES: [&str; 4] = ["bl", "il", "t0", "bo"];

/// Which rows of a table are about shares.
#[derive(Clone, Copy, PartialEq)]
pub enum Filter {
    None,
    AssetClass(usize),
    Series(usize),
}

#[derive(PartialEq)]
pub enum Admitted {
    Yes,
    /// A bond can have its issuer's symbol.
    OnlyByIsin,
    No,
}

impl Filter {
    pub fn admits(self, fields: &[&[u8]]) -> Admitted {
        let is_among = |at: usize, words: &[&str]| {
            words.contains(
                &fold(&String::from_utf8_lossy(fields.get(at).unwrap_or(&&[][..]))).as_str(),
            )
        };
        match self {
            Self::AssetClass(at) if !is_among(at, &EQUITY_CLASSES) => Admitted::No,
            Self::Series(at) if is_among(at, &SIDE_SERIES) => Admitted::No,
            Self::Series(at) if !is_among(at, &SHARE_SERIES) => Admitted::OnlyByIsin,
            _ => Admitted::Yes,
        }
    }
}

fn adjustment(layout: &Layout, columns: &Columns<'_>) -> Option<String> {
    let key = |name| columns.find(name).map(|at| columns.title(at).key.as_str());
    let closes = layout
        .outputs
        .iter()
        .find(|output| output.kind == Kind::Prices)
        .and_then(|output| output.sources[2].column());
    // Alpha Vantage, Tiingo and Quandl give a factor beside the close as it was on the day.
    let is_raw = matches!(
        key("split"),
        Some("splitcoefficient" | "splitfactor" | "splitratio")
    ) || key("close") == Some("unadjustedclose");
    Some(match closes.map(|at| columns.title(at)) {
        Some(close) if close.is("adjusted") => format!("`{}` is adjusted for later splits and dividends", excerpt(&close.raw)),
        _ if is_raw || layout.filter != Filter::None => return None,
        Some(_) if key("adjusted") == Some("adjclose") => "in Yahoo's layout even the plain close is split-adjusted, and so are dividends".into(),
        Some(_) if columns.owner.is_some() || key("split").is_some() => "in yfinance's layout with no `Adj Close`, the close is split-adjusted and adjusted for dividends too".into(),
        Some(_) if columns.has_range() => "a history in this layout is usually split-adjusted, and at some vendors adjusted for dividends too".into(),
        None if key("dividend") == Some("dividends") && !columns.has("ex_date") => "in Yahoo's layout the dividends are split-adjusted".into(),
        _ => return None,
    })
}

/// Sets which rows of a table count and what becomes of its unknown securities, and adds the warnings that it calls for.
pub fn adapt(layout: &mut Layout, columns: &Columns<'_>, has_securities: bool) {
    let gives = |kind| layout.outputs.iter().any(|output| output.kind == kind);
    let (gives_shares, is_market_data) = (
        gives(Kind::Shares),
        gives(Kind::Prices) || gives(Kind::Shares),
    );
    if let Some(series) = columns
        .find("series")
        .filter(|_| columns.has_range() && columns.has("ticker"))
    {
        (layout.filter, layout.unknown) = (
            Filter::Series(series),
            if has_securities {
                Unknown::Skip
            } else {
                Unknown::Add
            },
        );
        if columns
            .find("volume")
            .is_some_and(|at| columns.title(at).key.starts_with("t"))
        {
            for (at, value) in [(2, "INR"), (4, "IN")] {
                layout.listing[at] = layout.listing[at]
                    .clone()
                    .or(|| Source::Value(value.into()));
            }
        }
    } else if is_market_data && columns.has("currency") && columns.has("country") {
        layout.unknown = Unknown::Add;
    }
    layout.unknown = columns.mapping.unknown.unwrap_or(layout.unknown);
    if columns.is_holdings() && is_market_data {
        layout.filter = columns
            .find("asset_class")
            .map_or(layout.filter, Filter::AssetClass);
        let cause = "these are a fund's holdings, and its numbers of shares are taken in place of those in issue";
        layout.warnings.extend(
            gives_shares.then(|| RowError::new("", cause, "--kind prices takes the prices alone")),
        );
    } else if !columns.has_range() {
        let kind = layout.outputs[0].kind;
        // In a portfolio or a screener, the same titles are a position and a year's dividends.
        let others = layout
            .outputs
            .iter()
            .filter(|_| kind == Kind::Prices)
            .filter_map(|output| match output.kind {
                Kind::Shares => Some("its shares are taken as those in issue"),
                Kind::Dividends if columns.owner.is_none() && !columns.has("ex_date") => {
                    Some("its dividends are taken as going ex on their rows' dates")
                }
                _ => None,
            });
        let warnings: Vec<_> = others
            .map(|cause| RowError::new("", cause, "--kind prices takes the prices alone"))
            .collect();
        layout.warnings.extend(warnings);
        let is_expected = |title: &&String| {
            (fold(title) == "recorddate" || (fold(title) == "frequency" && columns.has("type")))
                || (layout.unknown == Unknown::Add && super::titles::Title::new(title).is_known())
        };
        layout.warnings.extend(
            layout
                .unread
                .iter()
                .filter(|title| !is_expected(title))
                .map(|title| unread(kind, title)),
        );
    }
    let hint = "figures must be as they were on the day, so rely on these only from the last such action on";
    layout
        .warnings
        .extend(adjustment(layout, columns).map(|cause| RowError::new("", cause, hint)));
    layout
        .warnings
        .extend(columns.header.caveat.as_ref().map(|line| {
            RowError::new(
                "",
                format!(
                    "the title says `{}`, and the figures are taken just as they stand",
                    excerpt(line)
                ),
                "check their scale and their unit",
            )
        }));
    if !layout.outputs[0].aliases.is_empty() && columns.mapping.security.is_some() {
        layout.warnings.push(RowError::new(
            "",
            "it names its securities, so --security is not used",
            "",
        ));
    }
    for (name, title) in columns
        .mapping
        .columns
        .iter()
        .filter(|(_, title)| !title.is_empty())
    {
        if columns
            .find(name)
            .is_some_and(|at| fold(&columns.title(at).raw) != fold(title))
        {
            layout.warnings.push(RowError::new(
                "",
                format!(
                    "it has no column `{}`, so its own `{name}` is read",
                    excerpt(title)
                ),
                "",
            ));
        }
    }
}
