//! `/v1/indices/{id}/report` and `/v1/indices/{id}/statement`: documents about an index.

use index_ledger::{Date, Ledger, Report, ReportQuery, Series, Statement, View};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::html;
use crate::server::api::{Api, Route};
use crate::server::refusal::Result;
use crate::server::reply::JsonOrHtml;
use crate::server::request::ApiRequest;

/// Adds the routes for an index's report and its benchmark statement.
pub fn add_routes(api: &mut Api) {
    api.read(
        Route::get(
            "/v1/indices/{id}/report",
            "An index's statistics against a benchmark, or its factsheet",
        ),
        report,
    );
    api.read(
        Route::get(
            "/v1/indices/{id}/statement",
            "The draft of an index's benchmark statement",
        ),
        statement,
    );
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum ReportFormat {
    #[default]
    Json,
    Html,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ReportParams {
    /// The index to compare with. The default is the parent.
    against: Option<String>,
    /// The first day of the period.
    from: Option<Date>,
    /// The last day of the period.
    to: Option<Date>,
    /// The series of levels that returns are measured on.
    #[serde(default)]
    series: Series,
    /// The view of history to answer from.
    #[serde(default)]
    view: View,
    /// The format of the report. `html` gives a factsheet.
    #[serde(default)]
    format: ReportFormat,
}

fn report(
    ledger: &Ledger,
    request: &ApiRequest,
    params: ReportParams,
) -> Result<JsonOrHtml<Report>> {
    let mut query = ReportQuery::default();
    query.against = params.against;
    query.from = params.from;
    query.to = params.to;
    query.series = params.series;
    query.view = params.view;
    let report = ledger.report(&request.path_variable, &query)?;
    Ok(match params.format {
        ReportFormat::Json => JsonOrHtml::Json(report),
        ReportFormat::Html => JsonOrHtml::Html(html::factsheet(&report, &ledger.position())),
    })
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct StatementParams {
    /// The format of the statement.
    #[serde(default)]
    format: ReportFormat,
}

fn statement(
    ledger: &Ledger,
    request: &ApiRequest,
    params: StatementParams,
) -> Result<JsonOrHtml<Statement>> {
    let statement = ledger.statement(&request.path_variable)?;
    Ok(match params.format {
        ReportFormat::Json => JsonOrHtml::Json(statement),
        ReportFormat::Html => JsonOrHtml::Html(html::statement(&statement)),
    })
}
