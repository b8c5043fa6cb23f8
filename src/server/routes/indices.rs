//! `/v1/indices`

use index_ledger::{ConstituentsQuery, Date, DivisorsQuery, ExplainQuery, LevelsQuery, View};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::server::api::Api;
use crate::server::reply::{JsonOrCsv, rows};
use crate::server::request::parsed;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct IndicesParams {
    /// Which history.
    #[serde(default)]
    view: View,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Levels {
    /// The first day.
    from: Option<Date>,
    /// The last day.
    to: Option<Date>,
    /// Another currency, or `local` to leave the moves of exchange rates out.
    currency: Option<String>,
    /// Which history.
    #[serde(default)]
    view: View,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Constituents {
    /// The day. The default is the last with closes.
    on: Option<Date>,
    /// At the open: after the day's events, at the adjusted previous closes.
    #[serde(default)]
    open: bool,
    /// Which history.
    #[serde(default)]
    view: View,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Divisors {
    /// The first day.
    from: Option<Date>,
    /// The last day.
    to: Option<Date>,
    /// Which history.
    #[serde(default)]
    view: View,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ExplainParams {
    /// The day. The default is the last with closes.
    on: Option<Date>,
    /// Which history.
    #[serde(default)]
    view: View,
}

pub fn add(api: &mut Api) {
    api.read(
        "/v1/indices",
        "The indices, with their latest levels",
        |ledger, _, IndicesParams { view }| rows(ledger.indices(view)?),
    );
    api.read(
        "/v1/indices/{id}/levels",
        "Price, total return and net return levels",
        |ledger, call, asked: Levels| {
            let mut query = LevelsQuery::default();
            (query.indices, query.from, query.to, query.view) =
                (vec![call.name.clone()], asked.from, asked.to, asked.view);
            query.currency = asked
                .currency
                .map(|code| parsed("currency", &code))
                .transpose()?
                .unwrap_or_default();
            rows(ledger.levels(&query)?)
        },
    );
    api.read(
        "/v1/indices/{id}/constituents",
        "The members and their weights",
        |ledger, call, asked: Constituents| {
            let mut query = ConstituentsQuery::default();
            (query.on, query.open, query.view) = (asked.on, asked.open, asked.view);
            rows(ledger.constituents(&call.name, &query)?)
        },
    );
    api.read(
        "/v1/indices/{id}/divisors",
        "Each divisor change and the events behind it",
        |ledger, call, asked: Divisors| {
            let mut query = DivisorsQuery::default();
            (query.from, query.to, query.view) = (asked.from, asked.to, asked.view);
            rows(ledger.divisors(&call.name, &query)?)
        },
    );
    api.read(
        "/v1/indices/{id}/explain",
        "How a day's level came about",
        |ledger, call, ExplainParams { on, view }| {
            let mut query = ExplainQuery::default();
            (query.on, query.view) = (on, view);
            Ok(JsonOrCsv(
                ledger.explain(&call.name, &query)?,
                |explanation| &explanation.rows,
            ))
        },
    );
}
