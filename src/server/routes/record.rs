//! `/v1/publications`, `/v1/judgements` and `/v1/reviews`

use index_ledger::{Date, HistoryQuery, Kind, Month, PublishOptions, Reviews, Ruling};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::server::api::{Api, NoParams};
use crate::server::reply::{JsonOrCsv, PositionedJson, rows};
use crate::server::request::ApiRequest;
use crate::server::{Refusal, Result, Role};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct PublishParams {
    /// The last day to publish.
    through: Date,
    /// Work everything out and write nothing.
    #[serde(default)]
    dry_run: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct JudgementParams {
    /// What the judgement says.
    ruling: Ruling,
    /// The second person.
    approver: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct WithdrawalParams {
    /// The second person.
    approver: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ReviewParams {
    /// The index.
    index: String,
    /// One month's review. The default is the first that is not logged.
    month: Option<Month>,
    /// Or all that take effect by this day.
    through: Option<Date>,
    /// When reading, show logged reviews as the rules give them on today's data.
    #[serde(default)]
    rerun: bool,
}

impl ReviewParams {
    fn which(&self) -> Result<Reviews> {
        match (self.month, self.through) {
            (Some(_), Some(_)) => Err(Refusal::bad("give `month` or `through`, not both")),
            (month, through) => Ok(month
                .map(Reviews::Month)
                .or(through.map(Reviews::Through))
                .unwrap_or_default()),
        }
    }
}

fn second_person(call: &ApiRequest, named: Option<String>) -> Result<String> {
    let hint = if call.token.is_some() {
        "send their token as `Approver-Authorization: Bearer TOKEN`"
    } else {
        "name the `approver`"
    };
    call.approver(named)?
        .ok_or_else(|| Refusal::forbidden("a judgement needs a second person").hint(hint))
}

pub fn add(api: &mut Api) {
    api.read(
        "/v1/publications",
        "Each publication and restatement",
        |ledger, _, NoParams {}| Ok(PositionedJson(ledger.publications()?)),
    );
    api.write(
        ("/v1/publications", Role::Writer),
        "Put every index's levels on the record",
        |ledger, _, asked: PublishParams, author| {
            let mut options = PublishOptions::default();
            options.dry_run = asked.dry_run;
            Ok(PositionedJson(ledger.publish(
                asked.through,
                &options,
                author,
            )?))
        },
    );
    api.read(
        "/v1/judgements",
        "Every version of every judgement",
        |ledger, _, NoParams {}| {
            let mut query = HistoryQuery::default();
            query.kind = Some(Kind::Judgements);
            rows(ledger.history(&query)?)
        },
    );
    api.write(
        ("/v1/judgements", Role::Writer),
        "Log a judgement",
        |ledger, call, asked: JudgementParams, author| {
            Ok(PositionedJson(ledger.judge(
                &asked.ruling,
                &second_person(call, asked.approver)?,
                author,
            )?))
        },
    );
    api.write(
        ("/v1/judgements/{offset}/withdrawal", Role::Writer),
        "Withdraw a judgement",
        |ledger, call, asked: WithdrawalParams, author| {
            Ok(PositionedJson(ledger.withdraw_judgement(
                call.number()?,
                &second_person(call, asked.approver)?,
                author,
            )?))
        },
    );
    api.read(
        "/v1/reviews",
        "An index's reviews, with the reason for every candidate",
        |ledger, _, asked: ReviewParams| {
            Ok(JsonOrCsv(
                ledger.review(&asked.index, asked.which()?, asked.rerun)?,
                |reviewed| &reviewed.rows,
            ))
        },
    );
    api.write(
        ("/v1/reviews", Role::Writer),
        "Log an index's reviews",
        |ledger, _, asked: ReviewParams, author| {
            Ok(PositionedJson(ledger.log_reviews(
                &asked.index,
                asked.which()?,
                author,
            )?))
        },
    );
}
