//! `/v1/cases`: the cases that late facts open, their impact, their decisions and their notices.

use index_ledger::{
    Author, CaseInfo, Date, DecideOptions, Decided, Impact, ImpactRow, Ledger, Notice,
    NoticeFormat, Outcome,
};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::server::api::{Api, NoParams, Route};
use crate::server::refusal::Result;
use crate::server::reply::{Document, HTML, JSON, JsonOrCsv, PLAIN_TEXT, PositionedJson, Rows};
use crate::server::request::ApiRequest;
use crate::server::tokens::Role;

/// Adds the routes under `/v1/cases`.
pub fn add_routes(api: &mut Api) {
    api.read(
        Route::get("/v1/cases", "The cases that late facts have opened"),
        list_cases,
    );
    api.read(Route::get("/v1/cases/{case}", "One case"), get_case);
    api.read(
        Route::get(
            "/v1/cases/{case}/impact",
            "What a case's facts would do to the published levels",
        ),
        impact,
    );
    api.write(
        Route::post(
            "/v1/cases/{case}/decision",
            "Decide a case, or propose a decision",
        ),
        decide,
    );
    api.write(
        Route::post(
            "/v1/cases/{case}/approval",
            "Approve somebody else's proposal",
        )
        .needs(Role::Approver),
        approve,
    );
    api.read(
        Route::get(
            "/v1/cases/{case}/notice",
            "The notice that announces a case to clients",
        ),
        notice,
    );
    api.write(
        Route::post(
            "/v1/cases/{case}/notice",
            "Log a case's notice as issued, and return it",
        ),
        issue_notice,
    );
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CasesParams {
    /// Only the cases that wait for a decision.
    #[serde(default)]
    open: bool,
}

fn list_cases(ledger: &Ledger, _: &ApiRequest, params: CasesParams) -> Result<Rows<CaseInfo>> {
    let mut cases = ledger.cases()?;
    if params.open {
        cases.rows.retain(CaseInfo::is_open);
    }
    Rows::complete(cases)
}

fn get_case(
    ledger: &Ledger,
    request: &ApiRequest,
    _: NoParams,
) -> Result<PositionedJson<CaseInfo>> {
    Ok(PositionedJson(ledger.case(request.path_number()?)?))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ImpactParams {
    /// Other cases to assess together with this one.
    #[serde(default)]
    with: Vec<u64>,
}

fn impact(
    ledger: &Ledger,
    request: &ApiRequest,
    params: ImpactParams,
) -> Result<JsonOrCsv<Impact, ImpactRow>> {
    let mut cases = params.with;
    cases.push(request.path_number()?);
    Ok(JsonOrCsv {
        answer: ledger.impact(&cases)?,
        rows: |impact| &impact.rows,
    })
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct DecisionParams {
    /// Other cases to decide together with this one.
    #[serde(default)]
    with: Vec<u64>,
    /// The outcome. The default follows the policy's verdict.
    outcome: Option<Outcome>,
    /// Fix forward from this later day.
    effective: Option<Date>,
    /// The second person. In a proposal, the only one who may approve it.
    approver: Option<String>,
    /// Log only a proposal, for a second person to approve.
    #[serde(default)]
    propose: bool,
    /// Work everything out and write nothing.
    #[serde(default)]
    dry_run: bool,
}

fn decide(
    ledger: &mut Ledger,
    request: &ApiRequest,
    params: DecisionParams,
    author: &Author,
) -> Result<PositionedJson<Decided>> {
    let mut options = DecideOptions::default();
    options.outcome = params.outcome;
    options.effective = params.effective;
    options.propose = params.propose;
    options.dry_run = params.dry_run;
    // A proposal only names who may approve it later, so it does not need that person's token.
    options.approver = if params.propose {
        params.approver
    } else {
        request.approver(params.approver)?
    };
    let mut cases = params.with;
    cases.push(request.path_number()?);
    Ok(PositionedJson(ledger.decide(&cases, &options, author)?))
}

fn approve(
    ledger: &mut Ledger,
    request: &ApiRequest,
    _: NoParams,
    author: &Author,
) -> Result<PositionedJson<Decided>> {
    Ok(PositionedJson(
        ledger.approve(request.path_number()?, author)?,
    ))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NoticeParams {
    /// The format of the notice. The default is `json`.
    format: Option<NoticeFormat>,
}

fn notice(ledger: &Ledger, request: &ApiRequest, params: NoticeParams) -> Result<Document> {
    let format = params.format.unwrap_or(NoticeFormat::Json);
    let notice = ledger.notice(request.path_number()?, format)?;
    Ok(notice_document(notice, format))
}

fn issue_notice(
    ledger: &mut Ledger,
    request: &ApiRequest,
    params: NoticeParams,
    author: &Author,
) -> Result<Document> {
    let format = params.format.unwrap_or(NoticeFormat::Json);
    let notice = ledger.issue_notice(request.path_number()?, format, author)?;
    Ok(notice_document(notice, format))
}

fn notice_document(notice: Notice, format: NoticeFormat) -> Document {
    let media_type = match format {
        NoticeFormat::Json => JSON,
        NoticeFormat::Html => HTML,
        _ => PLAIN_TEXT,
    };
    Document {
        media_type,
        text: notice.text,
    }
}
