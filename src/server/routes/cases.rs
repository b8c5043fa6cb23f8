//! `/v1/cases`

use index_ledger::{Date, DecideOptions, Notice, NoticeFormat, Outcome};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::server::api::{Api, NoParams};
use crate::server::reply::{Document, HTML, JSON, JsonOrCsv, PositionedJson, rows};
use crate::server::request::ApiRequest;
use crate::server::{Result, Role};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Listing {
    /// Only those that wait for a decision.
    #[serde(default)]
    open: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ImpactParams {
    /// Other cases to weigh with it.
    #[serde(default)]
    with: Vec<u64>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct DecisionParams {
    /// Other cases to decide with it.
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

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NoticeParams {
    /// Its form. The default is `json`.
    format: Option<NoticeFormat>,
}

impl NoticeParams {
    fn write(
        &self,
        write: impl FnOnce(NoticeFormat) -> Result<Notice, index_ledger::Error>,
    ) -> Result<Document> {
        let format = self.format.unwrap_or(NoticeFormat::Json);
        let media = match format {
            NoticeFormat::Json => JSON,
            NoticeFormat::Html => HTML,
            _ => "text/plain; charset=utf-8",
        };
        Ok(Document(media, write(format)?.text))
    }
}

fn together(call: &ApiRequest, mut others: Vec<u64>) -> Result<Vec<u64>> {
    others.push(call.number()?);
    Ok(others)
}

pub fn add(api: &mut Api) {
    api.read(
        "/v1/cases",
        "The cases that late facts have opened",
        |ledger, _, Listing { open }| {
            let mut cases = ledger.cases()?;
            cases.rows.retain(|case| !open || case.is_open());
            rows(cases)
        },
    );
    api.read(
        "/v1/cases/{case}",
        "One case",
        |ledger, call, NoParams {}| Ok(PositionedJson(ledger.case(call.number()?)?)),
    );
    api.read(
        "/v1/cases/{case}/impact",
        "What its facts would do to the published levels",
        |ledger, call, ImpactParams { with }| {
            Ok(JsonOrCsv(
                ledger.impact(&together(call, with)?)?,
                |impact| &impact.rows,
            ))
        },
    );
    api.write(
        ("/v1/cases/{case}/decision", Role::Writer),
        "Decide a case, or propose to",
        |ledger, call, asked: DecisionParams, author| {
            let mut options = DecideOptions::default();
            (options.outcome, options.effective) = (asked.outcome, asked.effective);
            (options.propose, options.dry_run) = (asked.propose, asked.dry_run);
            options.approver = if asked.propose {
                asked.approver
            } else {
                call.approver(asked.approver)?
            };
            Ok(PositionedJson(ledger.decide(
                &together(call, asked.with)?,
                &options,
                author,
            )?))
        },
    );
    api.write(
        ("/v1/cases/{case}/approval", Role::Approver),
        "Approve somebody else's proposal",
        |ledger, call, NoParams {}, author| {
            Ok(PositionedJson(ledger.approve(call.number()?, author)?))
        },
    );
    api.read(
        "/v1/cases/{case}/notice",
        "The announcement of a case",
        |ledger, call, asked: NoticeParams| {
            let case = call.number()?;
            asked.write(|format| ledger.notice(case, format))
        },
    );
    api.write(
        ("/v1/cases/{case}/notice", Role::Writer),
        "The same, logged as issued",
        |ledger, call, asked: NoticeParams, author| {
            let case = call.number()?;
            asked.write(|format| ledger.issue_notice(case, format, author))
        },
    );
}
