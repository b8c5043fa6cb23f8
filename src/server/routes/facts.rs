//! `POST /v1/events`, which imports a file, and the routes that read facts and commits.

use index_ledger::{
    CheckQuery, CommitInfo, Currency, Date, DateOrder, DecimalMark, ErrorCause, FactVersion,
    Finding, HistoryQuery, ImportOptions, Imported, Input, Kind, Ledger, Unknown, View,
};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::server::api::{Api, NoParams, Route, WriteJob, queue_write};
use crate::server::endpoint::PendingResponse;
use crate::server::openapi::{Location, REASON_DESCRIPTION};
use crate::server::refusal::{Refusal, Result};
use crate::server::reply::{BareJson, Format, PositionedJson, Reply, Rows};
use crate::server::request::ApiRequest;

/// The most commits in one answer, which keeps it small on a ledger of any age.
const COMMITS_PER_PAGE: u64 = 1000;
/// The longest name of an imported file, as on most file systems.
const MAX_FILE_NAME_BYTES: usize = 255;

/// Adds the routes for importing, and for facts, commits and checks of the data.
pub fn add_routes(api: &mut Api) {
    let route = Route::post("/v1/events", "Append a file of facts as one commit").takes_file();
    api.add(route, Box::new(import))
        .query::<ImportParams>()
        .text_param("reason", Location::Query, REASON_DESCRIPTION)
        .file_body(&[
            "application/x-ndjson",
            "text/csv",
            "text/plain",
            "application/octet-stream",
        ])
        .write_headers()
        .reply::<PositionedJson<Imported>>();
    api.read(
        Route::get(
            "/v1/facts/{offset}",
            "Every version of a fact, given the offset of any one of them",
        ),
        fact_versions,
    );
    api.read(
        Route::get("/v1/commits", "Up to a thousand commits, the oldest first"),
        list_commits,
    );
    api.read(Route::get("/v1/commits/{n}", "One commit"), get_commit);
    api.read(Route::get("/v1/check", "Data that looks wrong"), check);
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ImportParams {
    /// The file's name, which is logged with the commit.
    name: Option<String>,
    /// Work everything out and write nothing.
    #[serde(default)]
    dry_run: bool,
    /// The kind of fact, if neither the columns nor the file's name tell.
    kind: Option<Kind>,
    /// The security that the rows are about, if the file has no column for it.
    security: Option<String>,
    /// How to read a date such as 03/04/2024.
    date_order: Option<DateOrder>,
    /// The decimal mark, if the file's numbers leave it in doubt.
    decimal: Option<DecimalMark>,
    /// The file's encoding, such as `windows-1252`.
    encoding: Option<String>,
    /// The hours that the market is ahead of UTC, for dates given as times in UTC.
    utc_offset: Option<i8>,
    /// The currency that exchange rates are quoted for one unit of.
    base: Option<Currency>,
    /// What becomes of rows about unknown securities.
    unknown: Option<Unknown>,
    /// `COLUMN=TITLE`: read one of the ledger's columns from the file's column with this title.
    #[serde(default)]
    map: Vec<String>,
    /// `COLUMN=VALUE`: the value of a column that the file lacks.
    #[serde(default)]
    set: Vec<String>,
    /// The date of rows that have none.
    effective: Option<Date>,
    /// Take a row even if it equals a version that was corrected or cancelled.
    #[serde(default)]
    revert: bool,
    /// Store the body beside the log, under its digest.
    #[serde(default)]
    keep_sources: bool,
    /// The second person, for a change of the recalculation policy, or to take back a fact that a case holds.
    approver: Option<String>,
    /// Whose error the late facts correct.
    cause: Option<ErrorCause>,
}

impl ImportParams {
    /// The options of the import, but for its approver, whose token has yet to be checked.
    fn to_options(&self) -> Result<ImportOptions> {
        let mut options = ImportOptions::default();
        options.dry_run = self.dry_run;
        options.revert = self.revert;
        options.cause = self.cause;
        options.keep_sources = self.keep_sources;
        options.effective = self.effective;

        let mapping = &mut options.mapping;
        mapping.kind = self.kind;
        mapping.security = self.security.clone();
        mapping.unknown = self.unknown;
        mapping.base = self.base;
        mapping.date_order = self.date_order;
        mapping.decimal = self.decimal;
        mapping.encoding = self.encoding.clone();
        mapping.utc_offset = self.utc_offset;
        for assignment in &self.map {
            let (column, title) = split_assignment(assignment)?;
            mapping.columns.insert(column.into(), title.into());
        }
        for assignment in &self.set {
            let (column, value) = split_assignment(assignment)?;
            mapping.values.insert(column.into(), value.into());
        }
        Ok(options)
    }
}

fn split_assignment(text: &str) -> Result<(&str, &str)> {
    text.split_once('=')
        .ok_or_else(|| Refusal::bad_request("map, set: put `=` after our column's name"))
}

/// Imports the body as one file. The body is the file, so all the options are in the query.
fn import(mut request: ApiRequest) -> Result<PendingResponse> {
    let attribution = request.take_attribution()?;
    let params: ImportParams = request.query()?;
    let file_name = params.name.as_deref().unwrap_or("request").to_owned();
    if !(1..=MAX_FILE_NAME_BYTES).contains(&file_name.len()) {
        return Err(Refusal::bad_request(format!(
            "name: give 1 to {MAX_FILE_NAME_BYTES} bytes"
        )));
    }
    let mut options = params.to_options()?;
    let write: WriteJob = Box::new(move |ledger, request, author| {
        options.approver = request.approver(params.approver)?;
        let file = Input::bytes(file_name, request.body());
        let imported = ledger.import(&[file], &options, author)?;
        Ok(PositionedJson(imported).respond(&ledger.position(), Format::Json))
    });
    Ok(queue_write(request, attribution, write))
}

fn fact_versions(ledger: &Ledger, request: &ApiRequest, _: NoParams) -> Result<Rows<FactVersion>> {
    let mut query = HistoryQuery::default();
    query.offset = Some(request.path_number()?);
    Rows::complete(ledger.history(&query)?)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CommitsParams {
    /// Start after this commit.
    #[serde(default)]
    after: u64,
}

fn list_commits(
    ledger: &Ledger,
    _: &ApiRequest,
    params: CommitsParams,
) -> Result<Rows<CommitInfo>> {
    let first = params.after.saturating_add(1);
    let last_of_page = params.after.saturating_add(COMMITS_PER_PAGE);
    let last = last_of_page.min(ledger.position().commit);
    let mut commits = Vec::new();
    for number in first..=last {
        commits.push(ledger.commit_info(number)?);
    }
    Rows::complete(commits.into())
}

fn get_commit(ledger: &Ledger, request: &ApiRequest, _: NoParams) -> Result<BareJson<CommitInfo>> {
    Ok(BareJson(ledger.commit_info(request.path_number()?)?))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CheckParams {
    /// The first day to check.
    from: Option<Date>,
    /// The last day to check.
    to: Option<Date>,
    /// The view whose data is checked. The default is `corrected`.
    view: Option<View>,
}

fn check(ledger: &Ledger, _: &ApiRequest, params: CheckParams) -> Result<Rows<Finding>> {
    let mut query = CheckQuery::default();
    query.from = params.from;
    query.to = params.to;
    query.view = params.view.unwrap_or(View::Corrected);
    Rows::complete(ledger.check(&query)?)
}
