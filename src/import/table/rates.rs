//! Exchange rates that are quoted against any currency, as units for one US dollar.

use rustc_hash::FxHashMap;

use super::columns::{Columns, Source};
use super::layout::{ColumnTransform, Output};
use crate::domain::{Cell, Currency, Date, Decimal, Kind, Row, RowError};
use crate::import::{FileReader, ImportBatch, RowFlags, RowLocation, Staged};

/// One `base` buys `value` of `currency`.
pub struct Quote {
    pub place: RowLocation,
    pub date: Date,
    pub base: Currency,
    pub currency: Currency,
    pub value: Decimal,
}

/// The base, if it has one, and the currency of `JPY`, `EUR/JPY`, `EURJPY=X` or Yahoo's `JPY=X`.
pub fn pair(text: &str) -> Option<(Option<Currency>, Currency)> {
    let letters = text
        .trim_end_matches("=X")
        .replace(['/', '-', '_', '.', ' '], "");
    match letters.split_at_checked(3)? {
        (only, "") => Some((
            text.ends_with("=X").then_some(Currency::USD),
            only.parse().ok()?,
        )),
        (base, currency) => Some((Some(base.parse().ok()?), currency.parse().ok()?)),
    }
}

fn needs_base(cause: &str) -> RowError {
    RowError::new(
        "",
        cause,
        "if each rate is what one euro buys, pass --base EUR, and likewise for any other currency",
    )
}

fn told_base(columns: &Columns<'_>) -> Source {
    columns.first(&["base"]).or(|| {
        columns.mapping.base.map_or_else(
            || columns.value("base"),
            |base| Source::Value(base.to_string()),
        )
    })
}

/// What a table with a row for each rate gives, if it is one.
pub fn long(columns: &Columns<'_>) -> Result<Option<Output>, RowError> {
    let mut output = Output::new(Kind::Fx, columns);
    if columns.missing(Kind::Fx).is_empty() {
        return Ok(Some(output));
    }
    let is_meant = columns.has("pair") || columns.mapping.kind == Some(Kind::Fx);
    let value = columns.first(&["per_eur", "exchange_rate"]).or(|| {
        if is_meant {
            columns.first(&["close"])
        } else {
            Source::Absent
        }
    });
    output.sources[1] = columns
        .first(&["pair", "quote"])
        .or(|| output.sources[1].clone());
    output.sources[2] = value;
    if output.sources.contains(&Source::Absent) {
        return Ok(None);
    }
    let base = if columns.has("per_eur") {
        Source::Value("EUR".into())
    } else {
        told_base(columns)
    };
    Ok(Some(Output {
        recipe: ColumnTransform::Quoted(base),
        sparse: output.sources[2].column().filter(|_| columns.has_range()),
        ..output
    }))
}

/// The base of a table with a column for each currency: the one that is missing from it, or that is always 1.
pub fn base_of_wide(
    columns: &Columns<'_>,
    own: &[usize],
    warnings: &mut Vec<RowError>,
) -> Result<Source, RowError> {
    let find = |code: &str| {
        own.iter()
            .copied()
            .find(|&at| columns.title(at).raw.eq_ignore_ascii_case(code))
    };
    let is_one = |at: &usize| {
        columns
            .header
            .first
            .get(*at)
            .is_some_and(|cell| cell.replace(',', ".").parse() == Ok(Decimal::ONE))
    };
    // With no column for the dollar, a rate of 1 is that of a currency pegged to it.
    let one = find("USD").and_then(|usd| {
        [usd]
            .into_iter()
            .chain(find("EUR"))
            .chain(own.iter().copied())
            .find(is_one)
    });
    let (told, are_pairs) = (
        told_base(columns),
        own.iter()
            .all(|&at| pair(&columns.title(at).raw).is_some_and(|it| it.0.is_some())),
    );
    if told != Source::Absent || are_pairs {
        return Ok(told);
    }
    let (base, is_sure) = match (
        one.map(|at| columns.title(at).raw.as_str()),
        find("USD"),
        find("EUR"),
    ) {
        (Some(base), ..) => (base, true),
        (_, None, _) => ("USD", false),
        // The European Central Bank's table has every other likely base as a column.
        (_, Some(_), None) => (
            "EUR",
            ["GBP", "CHF", "CAD", "JPY"]
                .iter()
                .all(|code| find(code).is_some()),
        ),
        _ => {
            return Err(needs_base(
                "the table has both USD and EUR, and does not say what they are quoted against",
            ));
        }
    };
    warnings.extend((!is_sure).then(|| {
        RowError::new(
            "",
            format!("the rates are taken as what one {base} buys"),
            "--base says so, or names another currency",
        )
    }));
    Ok(Source::Value(base.into()))
}

impl Quote {
    /// The base and the currency of a row.
    pub fn currencies(base: &str, named: &str) -> Result<(Currency, Currency), RowError> {
        let code = |text: &str| {
            text.parse::<Currency>()
                .map_err(|error| RowError::new("currency", error, "use an ISO 4217 code"))
        };
        match pair(named) {
            Some((Some(base), currency)) => Ok((base, currency)),
            _ if base.is_empty() => Err(needs_base(
                "the file does not say what its rates are quoted against",
            )),
            _ => Ok((code(base)?, code(named)?)),
        }
    }
}

/// Adds a rate for each quote. One that is not against the dollar is crossed with that day's for its base.
pub fn convert(quotes: &[Quote], reading: FileReader<'_>, batch: &mut ImportBatch) {
    let in_dollars = quotes
        .iter()
        .filter_map(|quote| match (quote.base, quote.currency) {
            (base, Currency::USD) => Some(((quote.date, base), (Decimal::ONE, quote.value))),
            (Currency::USD, other) => Some(((quote.date, other), (quote.value, Decimal::ONE))),
            _ => None,
        });
    let per_usd: FxHashMap<_, _> = in_dollars.collect();
    for &Quote {
        place,
        date,
        base,
        currency,
        value,
    } in quotes
    {
        let rate = match (base, currency) {
            _ if base == currency && value == Decimal::ONE => continue,
            _ if base == currency => Err(needs_base(&format!("one {base} is not {value} {base}"))),
            (Currency::USD, _) => Ok((currency, Some(value))),
            (_, Currency::USD) => Ok((base, Decimal::ONE.checked_div(value))),
            _ => per_usd.get(&(date, base)).map(|&(units, dollars)| (currency, value.mul_div(units, dollars))).ok_or_else(|| {
                RowError::new("per_usd", format!("the file has no rate of {base} against USD on {date}, so {currency} cannot be converted"), "add it")
            }),
        };
        match rate {
            Ok((currency, rate)) => {
                let cells = vec![
                    Cell::Date(date),
                    Cell::Unit(currency.into()),
                    rate.map_or(Cell::Empty, |rate| Cell::Number(rate.trimmed())),
                ];
                batch.add(
                    reading,
                    Staged {
                        place,
                        marks: RowFlags::default(),
                        item: Row {
                            kind: Kind::Fx,
                            cells,
                        },
                    },
                );
            }
            Err(flaw) => batch.errors.add(place, flaw),
        }
    }
}
