//! An index's report and its benchmark statement.

use index_ledger::{Date, ReportQuery, Series, View};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::html;
use crate::server::api::Api;
use crate::server::reply::JsonOrHtml;

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum ReportFormat {
    #[default]
    Json,
    Html,
}

impl ReportFormat {
    fn of<T>(self, body: T, page: impl FnOnce(&T) -> String) -> JsonOrHtml<T> {
        match self {
            Self::Json => JsonOrHtml::Json(body),
            Self::Html => JsonOrHtml::Html(page(&body)),
        }
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ReportParams {
    /// The benchmark. The default is the parent.
    against: Option<String>,
    /// The first day.
    from: Option<Date>,
    /// The last day.
    to: Option<Date>,
    /// The series that the returns are of.
    #[serde(default)]
    series: Series,
    /// Which history.
    #[serde(default)]
    view: View,
    /// Its form.
    #[serde(default)]
    format: ReportFormat,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct StatementParams {
    /// Its form.
    #[serde(default)]
    format: ReportFormat,
}

pub fn add(api: &mut Api) {
    api.read(
        "/v1/indices/{id}/report",
        "Statistics against a benchmark, or a factsheet",
        |ledger, call, asked: ReportParams| {
            let mut query = ReportQuery::default();
            (query.against, query.from, query.to) = (asked.against, asked.from, asked.to);
            (query.series, query.view) = (asked.series, asked.view);
            Ok(asked
                .format
                .of(ledger.report(&call.name, &query)?, |report| {
                    html::factsheet(report, &ledger.position())
                }))
        },
    );
    api.read(
        "/v1/indices/{id}/statement",
        "The draft of a benchmark statement",
        |ledger, call, StatementParams { format }| {
            Ok(format.of(ledger.statement(&call.name)?, html::statement))
        },
    );
}
