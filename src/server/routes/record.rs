//! `/v1/publications`, `/v1/judgements`, `/v1/reviews` and `/v1/rules`: what the administrator
//! puts on the record.

use index_ledger::{
    AdoptOptions, Adopted, Answer, Author, Date, FactVersion, HistoryQuery, Judged, Kind, Ledger,
    Month, PublicationInfo, PublishOptions, PublishedDays, ReviewRow, Reviewed, Reviews, Ruling,
    Written,
};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::server::api::{Api, NoParams, Route};
use crate::server::refusal::{Refusal, Result};
use crate::server::reply::{JsonOrCsv, PositionedJson, Rows};
use crate::server::request::ApiRequest;

/// Adds the routes for publications, judgements, reviews and adoptions of rules.
pub fn add_routes(api: &mut Api) {
    api.read(
        Route::get("/v1/publications", "Each publication and restatement"),
        list_publications,
    );
    api.write(
        Route::post(
            "/v1/publications",
            "Publish every index's levels through a day",
        ),
        publish,
    );
    api.read(
        Route::get("/v1/judgements", "Every version of every judgement"),
        list_judgements,
    );
    api.write(Route::post("/v1/judgements", "Log a judgement"), judge);
    api.write(
        Route::post("/v1/judgements/{offset}/withdrawal", "Withdraw a judgement"),
        withdraw_judgement,
    );
    api.read(
        Route::get(
            "/v1/reviews",
            "An index's reviews, with the reason for every candidate",
        ),
        get_reviews,
    );
    api.write(
        Route::post("/v1/reviews", "Log an index's reviews"),
        log_reviews,
    );
    api.write(
        Route::post("/v1/rules", "Adopt a version of the calculation rules"),
        adopt_rules,
    );
}

fn list_publications(
    ledger: &Ledger,
    _: &ApiRequest,
    _: NoParams,
) -> Result<PositionedJson<Answer<PublicationInfo>>> {
    Ok(PositionedJson(ledger.publications()?))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct PublishParams {
    /// The last day to publish.
    through: Date,
    /// Work everything out and write nothing.
    #[serde(default)]
    dry_run: bool,
}

fn publish(
    ledger: &mut Ledger,
    _: &ApiRequest,
    params: PublishParams,
    author: &Author,
) -> Result<PositionedJson<Written<PublishedDays>>> {
    let mut options = PublishOptions::default();
    options.dry_run = params.dry_run;
    Ok(PositionedJson(ledger.publish(
        params.through,
        &options,
        author,
    )?))
}

fn list_judgements(ledger: &Ledger, _: &ApiRequest, _: NoParams) -> Result<Rows<FactVersion>> {
    let mut query = HistoryQuery::default();
    query.kind = Some(Kind::Judgements);
    Rows::complete(ledger.history(&query)?)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct JudgementParams {
    /// What the judgement says.
    ruling: Ruling,
    /// The second person, who approves the judgement.
    approver: Option<String>,
}

fn judge(
    ledger: &mut Ledger,
    request: &ApiRequest,
    params: JudgementParams,
    author: &Author,
) -> Result<PositionedJson<Judged>> {
    let approver = required_approver(request, params.approver, "a judgement")?;
    Ok(PositionedJson(ledger.judge(
        &params.ruling,
        &approver,
        author,
    )?))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct WithdrawalParams {
    /// The second person, who approves the withdrawal.
    approver: Option<String>,
}

fn withdraw_judgement(
    ledger: &mut Ledger,
    request: &ApiRequest,
    params: WithdrawalParams,
    author: &Author,
) -> Result<PositionedJson<Judged>> {
    let offset = request.path_number()?;
    let approver = required_approver(request, params.approver, "a judgement")?;
    Ok(PositionedJson(
        ledger.withdraw_judgement(offset, &approver, author)?,
    ))
}

/// The second person, without whom no judgement is made or withdrawn.
fn required_approver(request: &ApiRequest, named: Option<String>, what: &str) -> Result<String> {
    if let Some(approver) = request.approver(named)? {
        return Ok(approver);
    }
    let hint = if request.token.is_some() {
        "send their token as `Approver-Authorization: Bearer TOKEN`"
    } else {
        "name the `approver`"
    };
    Err(Refusal::forbidden(format!("{what} needs a second person")).hint(hint))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ReviewParams {
    /// The index's id.
    index: String,
    /// The month of one review. The default is the first review that is not logged.
    month: Option<Month>,
    /// Every review that takes effect by this day, in place of `month`.
    through: Option<Date>,
    /// When reading, show logged reviews as the rules give them on today's data.
    #[serde(default)]
    rerun: bool,
}

impl ReviewParams {
    fn selection(&self) -> Result<Reviews> {
        match (self.month, self.through) {
            (None, None) => Ok(Reviews::default()),
            (Some(month), None) => Ok(Reviews::Month(month)),
            (None, Some(day)) => Ok(Reviews::Through(day)),
            (Some(_), Some(_)) => Err(Refusal::bad_request("give `month` or `through`, not both")),
        }
    }
}

fn get_reviews(
    ledger: &Ledger,
    _: &ApiRequest,
    params: ReviewParams,
) -> Result<JsonOrCsv<Reviewed, ReviewRow>> {
    Ok(JsonOrCsv {
        answer: ledger.review(&params.index, params.selection()?, params.rerun)?,
        rows: |reviewed| &reviewed.rows,
    })
}

fn log_reviews(
    ledger: &mut Ledger,
    _: &ApiRequest,
    params: ReviewParams,
    author: &Author,
) -> Result<PositionedJson<Reviewed>> {
    let reviewed = ledger.log_reviews(&params.index, params.selection()?, author)?;
    Ok(PositionedJson(reviewed))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct AdoptionParams {
    /// The number of the version to adopt.
    version: u32,
    /// The date from which the version applies, in place of the first unpublished day.
    from: Option<Date>,
    /// The second person, who approves the adoption.
    approver: Option<String>,
    /// Write nothing, and compare the two versions over the whole history.
    #[serde(default)]
    dry_run: bool,
}

fn adopt_rules(
    ledger: &mut Ledger,
    request: &ApiRequest,
    params: AdoptionParams,
    author: &Author,
) -> Result<PositionedJson<Adopted>> {
    let mut options = AdoptOptions::default();
    options.from = params.from;
    options.dry_run = params.dry_run;
    if !params.dry_run {
        options.approver = Some(required_approver(
            request,
            params.approver,
            "adopting a version of the rules",
        )?);
    }
    Ok(PositionedJson(ledger.adopt_rules(
        params.version,
        &options,
        author,
    )?))
}
