//! `/v1/indices`: the indices, and each one's levels, constituents, divisors and explanations.

use index_ledger::{
    Constituent, ConstituentsQuery, Date, DivisorChange, DivisorsQuery, ExplainQuery, Explanation,
    IndexInfo, Ledger, Level, LevelsQuery, Part, View,
};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::server::api::{Api, Route};
use crate::server::refusal::Result;
use crate::server::reply::{JsonOrCsv, Rows};
use crate::server::request::{ApiRequest, parse_param};

/// Adds the routes under `/v1/indices`, but for live values and reports.
pub fn add_routes(api: &mut Api) {
    api.read(
        Route::get("/v1/indices", "The indices, with their latest levels"),
        list_indices,
    );
    api.read(
        Route::get(
            "/v1/indices/{id}/levels",
            "An index's price, total return and net return levels",
        ),
        levels,
    );
    api.read(
        Route::get(
            "/v1/indices/{id}/constituents",
            "An index's members and their weights",
        ),
        constituents,
    );
    api.read(
        Route::get(
            "/v1/indices/{id}/divisors",
            "Each change of an index's divisor, and the events behind it",
        ),
        divisors,
    );
    api.read(
        Route::get("/v1/indices/{id}/explain", "How a day's level came about"),
        explain,
    );
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct IndicesParams {
    /// The view of history to answer from.
    #[serde(default)]
    view: View,
}

fn list_indices(ledger: &Ledger, _: &ApiRequest, params: IndicesParams) -> Result<Rows<IndexInfo>> {
    Rows::complete(ledger.indices(params.view)?)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct LevelsParams {
    /// The first day of the period.
    from: Option<Date>,
    /// The last day of the period.
    to: Option<Date>,
    /// A currency other than the index's, or `local` to leave the moves of exchange rates out.
    currency: Option<String>,
    /// The view of history to answer from.
    #[serde(default)]
    view: View,
}

fn levels(ledger: &Ledger, request: &ApiRequest, params: LevelsParams) -> Result<Rows<Level>> {
    let mut query = LevelsQuery::default();
    query.indices = vec![request.path_variable.clone()];
    query.from = params.from;
    query.to = params.to;
    query.view = params.view;
    if let Some(code) = params.currency {
        query.currency = parse_param("currency", &code)?;
    }
    Rows::complete(ledger.levels(&query)?)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ConstituentsParams {
    /// The day. The default is the last with closes.
    on: Option<Date>,
    /// Show the members at the open: after the day's events, at the adjusted previous closes.
    #[serde(default)]
    open: bool,
    /// The view of history to answer from.
    #[serde(default)]
    view: View,
}

fn constituents(
    ledger: &Ledger,
    request: &ApiRequest,
    params: ConstituentsParams,
) -> Result<Rows<Constituent>> {
    let mut query = ConstituentsQuery::default();
    query.on = params.on;
    query.open = params.open;
    query.view = params.view;
    Rows::complete(ledger.constituents(&request.path_variable, &query)?)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct DivisorsParams {
    /// The first day of the period.
    from: Option<Date>,
    /// The last day of the period.
    to: Option<Date>,
    /// The view of history to answer from.
    #[serde(default)]
    view: View,
}

fn divisors(
    ledger: &Ledger,
    request: &ApiRequest,
    params: DivisorsParams,
) -> Result<Rows<DivisorChange>> {
    let mut query = DivisorsQuery::default();
    query.from = params.from;
    query.to = params.to;
    query.view = params.view;
    Rows::complete(ledger.divisors(&request.path_variable, &query)?)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ExplainParams {
    /// The day. The default is the last with closes.
    on: Option<Date>,
    /// The view of history to answer from.
    #[serde(default)]
    view: View,
}

fn explain(
    ledger: &Ledger,
    request: &ApiRequest,
    params: ExplainParams,
) -> Result<JsonOrCsv<Explanation, Part>> {
    let mut query = ExplainQuery::default();
    query.on = params.on;
    query.view = params.view;
    Ok(JsonOrCsv {
        answer: ledger.explain(&request.path_variable, &query)?,
        rows: |explanation| &explanation.rows,
    })
}
