//! Turns exchange rates against any currency into units for one US dollar, as the ledger keeps
//! them.
//!
//! A table's rates are collected as [`RateQuote`]s and converted once it has been read, since the
//! base's own rate against the dollar may be in any row.

use rustc_hash::FxHashMap;

use super::columns::TableColumns;
use super::sources::CellSource;
use super::template::{ColumnTransform, FactTemplate};
use crate::domain::{Cell, Currency, Date, Decimal, Kind, Names, Row, RowError};
use crate::import::batch::{ImportBatch, Staged};
use crate::import::cells;
use crate::import::diagnostics::RowLocation;
use crate::import::flags::RowFlags;

/// A rate as a table gives it: one `base` buys `value` of `currency`.
pub struct RateQuote {
    pub place: RowLocation,
    pub date: Date,
    pub base: Currency,
    pub currency: Currency,
    pub value: Decimal,
}

/// The currency that a title or a cell names, with the base that it is quoted against, if it says.
pub struct CurrencyPair {
    base: Option<Currency>,
    currency: Currency,
}

/// Reads `JPY`, `EUR/JPY`, `EURJPY=X`, or `JPY=X`, which at Yahoo is against the dollar.
pub fn parse_pair(text: &str) -> Option<CurrencyPair> {
    let letters = text
        .trim_end_matches("=X")
        .replace(['/', '-', '_', '.', ' '], "");
    let (first, second) = letters.split_at_checked(3)?;
    if second.is_empty() {
        let base = text.ends_with("=X").then_some(Currency::USD);
        return Some(CurrencyPair {
            base,
            currency: first.parse().ok()?,
        });
    }
    Some(CurrencyPair {
        base: Some(first.parse().ok()?),
        currency: second.parse().ok()?,
    })
}

/// The base and the currency of one rate. A base within the currency's own cell comes first.
pub fn base_and_currency(base: &str, currency: &str) -> Result<(Currency, Currency), RowError> {
    if let Some(CurrencyPair {
        base: Some(base),
        currency,
    }) = parse_pair(currency)
    {
        return Ok((base, currency));
    }
    if base.is_empty() {
        return Err(needs_base(
            "the file does not say what its rates are quoted against",
        ));
    }
    Ok((
        cells::currency("currency", base)?,
        cells::currency("currency", currency)?,
    ))
}

fn needs_base(cause: &str) -> RowError {
    let hint =
        "if each rate is what one euro buys, pass --base EUR, and likewise for any other currency";
    RowError::new("", cause, hint)
}

/// The base that a column or an option gives.
fn stated_base(columns: &TableColumns<'_>) -> CellSource {
    let option = match columns.mapping.base {
        Some(base) => CellSource::Constant(base.to_string()),
        None => columns.constant("base"),
    };
    columns.first_of(&["base"]).or(option)
}

/// The template for a table with a row for each rate, if it is one. Its base is never guessed: a
/// row for which nothing gives one is refused.
pub fn long_template(columns: &TableColumns<'_>) -> Option<FactTemplate> {
    let mut template = FactTemplate::new(Kind::Fx, columns);
    if columns.is_complete(Kind::Fx) {
        return Some(template);
    }
    let mut rate = columns.first_of(&["per_eur", "exchange_rate"]);
    // A close beside a currency is more often a share's, unless something says that these are
    // rates.
    if columns.has("pair") || columns.mapping.kind == Some(Kind::Fx) {
        rate = rate.or(columns.first_of(&["close"]));
    }
    if columns.is_price_history() {
        template.skip_if_blank = rate.column();
    }
    let currency = columns
        .first_of(&["pair", "quote"])
        .or(template.sources.get("currency").clone());
    template.sources.set("currency", currency);
    template.sources.set("per_usd", rate);
    if template
        .sources
        .iter()
        .any(|(_, source)| source.is_absent())
    {
        return None;
    }
    let base = if columns.has("per_eur") {
        CellSource::Constant("EUR".into())
    } else {
        stated_base(columns)
    };
    template.transform = ColumnTransform::CrossRate { base };
    Some(template)
}

/// The base of a table with a column for each currency.
///
/// Unless it is stated, it is the currency whose rate is 1, or else the one of USD and EUR that has
/// no column. The second is a guess, and draws a warning unless the table is the ECB's.
pub fn base_of_wide_table(
    columns: &TableColumns<'_>,
    figures: &[usize],
    warnings: &mut Vec<RowError>,
) -> Result<CellSource, RowError> {
    let title = |column: usize| columns.title(column).raw.as_str();
    let names_base =
        |&column: &usize| parse_pair(title(column)).is_some_and(|pair| pair.base.is_some());
    let stated = stated_base(columns);
    if !stated.is_absent() || figures.iter().all(names_base) {
        return Ok(stated);
    }
    let column_of = |code: &str| {
        figures
            .iter()
            .copied()
            .find(|&column| title(column).eq_ignore_ascii_case(code))
    };
    let mut warn_of_guess = |base: &str| {
        let cause = format!("the rates are taken as what one {base} buys");
        warnings.push(RowError::new(
            "",
            cause,
            "--base says so, or names another currency",
        ));
    };
    // With no column for the dollar, a rate of 1 is that of a currency which is pegged to it.
    let Some(dollar) = column_of("USD") else {
        warn_of_guess("USD");
        return Ok(CellSource::Constant("USD".into()));
    };
    let euro = column_of("EUR");
    let starts_at_one = |column: &usize| {
        let first_rate = columns.header.first_row.get(*column);
        first_rate.is_some_and(|rate| rate.replace(',', ".").parse() == Ok(Decimal::ONE))
    };
    let mut likeliest_first = [dollar]
        .into_iter()
        .chain(euro)
        .chain(figures.iter().copied());
    if let Some(column) = likeliest_first.find(starts_at_one) {
        return Ok(CellSource::Constant(title(column).into()));
    }
    if euro.is_some() {
        return Err(needs_base(
            "the table has both USD and EUR, and does not say what they are quoted against",
        ));
    }
    // The European Central Bank's table has every other likely base as a column.
    if !["GBP", "CHF", "CAD", "JPY"]
        .iter()
        .all(|code| column_of(code).is_some())
    {
        warn_of_guess("EUR");
    }
    Ok(CellSource::Constant("EUR".into()))
}

/// So many `units` of a currency are worth so many `dollars`. Keeping both saves a rounding.
#[derive(Clone, Copy)]
struct DollarRate {
    units: Decimal,
    dollars: Decimal,
}

/// Adds a row of `fx` for each quote.
///
/// A quote that is not against the dollar is crossed with the same day's rate of its base, from
/// the same table. If one euro buys 1.25 dollars and 160 yen, then one dollar buys 1 / 1.25 = 0.8
/// euros, and 160 / 1.25 = 128 yen. Each result is rounded once, to 18 digits.
pub fn add_rates(quotes: &[RateQuote], names: &Names, batch: &mut ImportBatch) {
    let mut dollar_rates = FxHashMap::default();
    for quote in quotes {
        if quote.currency == Currency::USD {
            let rate = DollarRate {
                units: Decimal::ONE,
                dollars: quote.value,
            };
            dollar_rates.insert((quote.date, quote.base), rate);
        } else if quote.base == Currency::USD {
            let rate = DollarRate {
                units: quote.value,
                dollars: Decimal::ONE,
            };
            dollar_rates.insert((quote.date, quote.currency), rate);
        }
    }
    for quote in quotes {
        // The base's own column says nothing.
        if quote.base == quote.currency && quote.value == Decimal::ONE {
            continue;
        }
        let base_rate = dollar_rates.get(&(quote.date, quote.base)).copied();
        match to_row(quote, base_rate) {
            Ok(row) => {
                let staged = Staged {
                    place: quote.place,
                    flags: RowFlags::default(),
                    item: row,
                };
                batch.add_row(staged, names);
            }
            Err(error) => batch.errors.add(quote.place, error),
        }
    }
}

fn to_row(quote: &RateQuote, base_rate: Option<DollarRate>) -> Result<Row, RowError> {
    let RateQuote {
        date,
        base,
        currency,
        value,
        ..
    } = *quote;
    if base == currency {
        return Err(needs_base(&format!("one {base} is not {value} {base}")));
    }
    let (currency, per_usd) = if base == Currency::USD {
        (currency, Some(value))
    } else if currency == Currency::USD {
        (base, Decimal::ONE.checked_div(value))
    } else if let Some(DollarRate { units, dollars }) = base_rate {
        (currency, value.mul_div(units, dollars))
    } else {
        let cause = format!(
            "the file has no rate of {base} against USD on {date}, so {currency} cannot be converted"
        );
        return Err(RowError::new("per_usd", cause, "add it"));
    };
    let cell_of = |name| match name {
        "date" => Cell::Date(date),
        "currency" => Cell::Unit(currency.into()),
        "per_usd" => per_usd.map_or(Cell::Empty, |rate| Cell::Number(rate.trimmed())),
        _ => Cell::Absent,
    };
    let cells = Kind::Fx.columns().iter().map(|column| cell_of(column.name));
    Ok(Row {
        kind: Kind::Fx,
        cells: cells.collect(),
    })
}
