//! Recognises some kinds of download by their columns, and adapts a layout to them.
//!
//! Nothing here changes a figure. It decides which rows count and what becomes of unknown
//! securities, both of which are reported, and it adds the warnings that a layout calls for.

use super::columns::TableColumns;
use super::filter::RowFilter;
use super::layout::Layout;
use super::sources::CellSource;
use super::titles::Title;
use crate::domain::{Kind, RowError, excerpt};
use crate::import::flags::unread_column_warning;
use crate::import::mapping::Unknown;
use crate::import::words::fold;

const PRICES_ALONE: &str = "--kind prices takes the prices alone";

/// Sets a layout's filter and its rule for unknown securities, and adds its warnings.
/// `has_securities` says whether the ledger knows any.
pub fn adapt(layout: &mut Layout, columns: &TableColumns<'_>, has_securities: bool) {
    let gives_shares = layout.template_for(Kind::Shares).is_some();
    let is_market_data = gives_shares || layout.template_for(Kind::Prices).is_some();
    if let Some(series) = columns.find("series")
        && columns.is_price_history()
        && columns.has("ticker")
    {
        adapt_to_exchange_day(layout, columns, series, has_securities);
    } else if is_market_data && columns.has("currency") && columns.has("country") {
        // The table has all that a securities row needs.
        layout.unknown = Unknown::Add;
    }
    if let Some(stated) = columns.mapping.unknown {
        layout.unknown = stated;
    }
    if is_market_data && columns.is_holdings() {
        if let Some(column) = columns.find("asset_class") {
            layout.filter = Some(RowFilter::AssetClass { column });
        }
        if gives_shares {
            let cause = "these are a fund's holdings, and its numbers of shares are taken in place of those in issue";
            layout.warnings.push(RowError::new("", cause, PRICES_ALONE));
        }
    } else if !columns.is_price_history() {
        // Holdings and histories always have columns that we do not want. Other tables may be
        // mistaken.
        warn_of_other_figures(layout, columns);
        warn_of_unread_columns(layout, columns);
    }
    if let Some(cause) = suspected_adjustment(layout, columns) {
        let hint = "figures must be as they were on the day, so rely on these only from the last such action on";
        layout.warnings.push(RowError::new("", cause, hint));
    }
    if let Some(caption) = &columns.header.caveat {
        let cause = format!(
            "the title says `{}`, and the figures are taken just as they stand",
            excerpt(caption)
        );
        layout
            .warnings
            .push(RowError::new("", cause, "check their scale and their unit"));
    }
    warn_of_unused_options(layout, columns);
}

/// An exchange's file for a day lists everything that it trades. A ledger that has chosen its
/// securities wants only those, and an empty one wants them all.
fn adapt_to_exchange_day(
    layout: &mut Layout,
    columns: &TableColumns<'_>,
    series: usize,
    has_securities: bool,
) {
    layout.filter = Some(RowFilter::Series { column: series });
    layout.unknown = if has_securities {
        Unknown::Skip
    } else {
        Unknown::Add
    };
    // India's exchanges title the volume `TOTTRDQTY` or `TtlTradgVol`, and name no currency.
    let is_indian = columns
        .key_of("volume")
        .is_some_and(|key| key.starts_with('t'));
    if is_indian {
        for (name, value) in [("currency", "INR"), ("country", "IN")] {
            if layout.new_security.get(name).is_absent() {
                layout
                    .new_security
                    .set(name, CellSource::Constant(value.into()));
            }
        }
    }
}

/// Warns of shares and dividends beside closes. In a portfolio or a screener, the same titles are
/// a position and a year's dividends.
fn warn_of_other_figures(layout: &mut Layout, columns: &TableColumns<'_>) {
    if layout.main_template().kind != Kind::Prices {
        return;
    }
    let lacks_ex_dates = columns.security.is_none() && !columns.has("ex_date");
    for template in &layout.templates {
        let cause = if template.kind == Kind::Shares {
            "its shares are taken as those in issue"
        } else if template.kind == Kind::Dividends && lacks_ex_dates {
            "its dividends are taken as going ex on their rows' dates"
        } else {
            continue;
        };
        layout.warnings.push(RowError::new("", cause, PRICES_ALONE));
    }
}

fn warn_of_unread_columns(layout: &mut Layout, columns: &TableColumns<'_>) {
    let kind = layout.main_template().kind;
    for title in &layout.unread {
        // Lists of dividends have these. A frequency matters only if no `type` marks the special
        // ones.
        let key = fold(title);
        let is_harmless = key == "recorddate" || (key == "frequency" && columns.has("type"));
        let describes_new_security = layout.unknown == Unknown::Add && Title::new(title).is_known();
        if !is_harmless && !describes_new_security {
            layout.warnings.push(unread_column_warning(kind, title));
        }
    }
}

/// Why the table's figures may have been adjusted for later actions, if its layout suggests that.
///
/// The ledger applies each split itself. A close of 400 that a vendor shows as 100 after a 4-for-1
/// split would be divided by four twice.
fn suspected_adjustment(layout: &Layout, columns: &TableColumns<'_>) -> Option<String> {
    let prices = layout.template_for(Kind::Prices);
    let close = prices.and_then(|template| template.sources.get("close").column());
    if let Some(title) = close.map(|column| columns.title(column))
        && title.is_for("adjusted")
    {
        return Some(format!(
            "`{}` is adjusted for later splits and dividends",
            excerpt(&title.raw)
        ));
    }
    // Alpha Vantage, Tiingo and Quandl give a factor beside the close as it was on the day.
    let has_split_factor = matches!(
        columns.key_of("split"),
        Some("splitcoefficient" | "splitfactor" | "splitratio")
    );
    // A table with a filter is of one day, so nothing can have come after it.
    if has_split_factor
        || columns.key_of("close") == Some("unadjustedclose")
        || layout.filter.is_some()
    {
        return None;
    }
    let cause = if close.is_none() {
        if columns.key_of("dividend") != Some("dividends") || columns.has("ex_date") {
            return None;
        }
        "in Yahoo's layout the dividends are split-adjusted"
    } else if columns.key_of("adjusted") == Some("adjclose") {
        "in Yahoo's layout even the plain close is split-adjusted, and so are dividends"
    } else if columns.security.is_some() || columns.has("split") {
        "in yfinance's layout with no `Adj Close`, the close is split-adjusted and adjusted for dividends too"
    } else if columns.is_price_history() {
        "a history in this layout is usually split-adjusted, and at some vendors adjusted for dividends too"
    } else {
        return None;
    };
    Some(cause.into())
}

/// Warns of `--security` and of each `--map` that this table has no use for.
fn warn_of_unused_options(layout: &mut Layout, columns: &TableColumns<'_>) {
    if columns.mapping.security.is_some() && !layout.main_template().security_columns.is_empty() {
        let cause = "it names its securities, so --security is not used";
        layout.warnings.push(RowError::new("", cause, ""));
    }
    for (name, mapped) in &columns.mapping.columns {
        if !mapped.is_empty()
            && let Some(column) = columns.find(name)
            && fold(&columns.title(column).raw) != fold(mapped)
        {
            let cause = format!(
                "it has no column `{}`, so its own `{name}` is read",
                excerpt(mapped)
            );
            layout.warnings.push(RowError::new("", cause, ""));
        }
    }
}
