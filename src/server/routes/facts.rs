//! `POST /v1/events`, and the facts and commits that the log holds.

use axum::http::Method;
use axum::response::Response;
use index_ledger::{
    CheckQuery, Currency, Date, DateOrder, DecimalMark, HistoryQuery, ImportOptions, Imported,
    Input, Kind, Unknown, View,
};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::server::api::{self, Api, NoParams};
use crate::server::reply::{BareJson, PositionedJson, rows};
use crate::server::request::ApiRequest;
use crate::server::{Refusal, Result, Role};

const COMMITS_LISTED: u64 = 1000;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ImportParams {
    /// The file's name, for the record.
    name: Option<String>,
    /// Work everything out and write nothing.
    #[serde(default)]
    dry_run: bool,
    /// The kind of fact, if the columns and the name leave it open.
    kind: Option<Kind>,
    /// The security, if there is no such column.
    security: Option<String>,
    /// How to read a date such as 03/04/2024.
    date_order: Option<DateOrder>,
    /// The decimal mark, if no number tells.
    decimal: Option<DecimalMark>,
    /// The encoding, such as `windows-1252`.
    encoding: Option<String>,
    /// The hours that the market is ahead of UTC, for dates given as times in UTC.
    utc_offset: Option<i8>,
    /// The currency that exchange rates are quoted for one unit of.
    base: Option<Currency>,
    /// What becomes of rows about unknown securities.
    unknown: Option<Unknown>,
    /// `COLUMN=TITLE`: read one of our columns from the one with this title.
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
    /// The second person, for a change of the recalculation policy.
    approver: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Listing {
    /// Start after this commit.
    #[serde(default)]
    after: u64,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CheckParams {
    /// The first day.
    from: Option<Date>,
    /// The last day.
    to: Option<Date>,
    /// Whose data to check. The default is `corrected`.
    view: Option<View>,
}

async fn import(mut call: ApiRequest) -> Result<Response> {
    let signing = [call.take("reason")?, call.take("actor")?];
    let asked: ImportParams = call.query()?;
    let name = asked.name.unwrap_or_else(|| "request".into());
    if !(1..=255).contains(&name.len()) {
        return Err(Refusal::bad("name: give 1 to 255 bytes"));
    }
    let mut options = ImportOptions::default();
    (options.dry_run, options.revert, options.keep_sources) =
        (asked.dry_run, asked.revert, asked.keep_sources);
    options.effective = asked.effective;
    let mapping = &mut options.mapping;
    (
        mapping.kind,
        mapping.security,
        mapping.unknown,
        mapping.base,
    ) = (asked.kind, asked.security, asked.unknown, asked.base);
    (
        mapping.date_order,
        mapping.decimal,
        mapping.encoding,
        mapping.utc_offset,
    ) = (
        asked.date_order,
        asked.decimal,
        asked.encoding,
        asked.utc_offset,
    );
    for (given, pairs) in [
        (asked.map, &mut mapping.columns),
        (asked.set, &mut mapping.values),
    ] {
        for text in given {
            let (name, value) = text
                .split_once('=')
                .ok_or_else(|| Refusal::bad("map, set: put `=` after our column's name"))?;
            pairs.insert(name.into(), value.into());
        }
    }
    api::write(call, signing, move |ledger, call, author| {
        options.approver = call.approver(asked.approver)?;
        Ok(PositionedJson(ledger.import(
            &[Input::bytes(name, &call.body)],
            &options,
            author,
        )?))
    })
    .await
}

pub fn add(api: &mut Api) {
    api.route(
        (Method::POST, "/v1/events"),
        (Some(Role::Writer), true),
        "Append a file of facts as one commit",
        import,
    )
    .query::<ImportParams>()
    .text("reason", "query", "Why, for the record.")
    .file(&[
        "application/x-ndjson",
        "text/csv",
        "text/plain",
        "application/octet-stream",
    ])
    .writes()
    .gives::<PositionedJson<Imported>>();
    api.read(
        "/v1/facts/{offset}",
        "Every version of the fact that has one at this offset",
        |ledger, call, NoParams {}| {
            let mut query = HistoryQuery::default();
            query.offset = Some(call.number()?);
            rows(ledger.history(&query)?)
        },
    );
    api.read(
        "/v1/commits",
        "Up to a thousand commits, the oldest first",
        |ledger, _, Listing { after }| {
            let numbers = after.saturating_add(1)
                ..=after
                    .saturating_add(COMMITS_LISTED)
                    .min(ledger.position().commit);
            rows(
                numbers
                    .map(|number| ledger.commit_info(number))
                    .collect::<Result<Vec<_>, _>>()?
                    .into(),
            )
        },
    );
    api.read(
        "/v1/commits/{n}",
        "One commit",
        |ledger, call, NoParams {}| Ok(BareJson(ledger.commit_info(call.number()?)?)),
    );
    api.read(
        "/v1/check",
        "Data that looks wrong",
        |ledger, _, CheckParams { from, to, view }| {
            let mut query = CheckQuery::default();
            (query.from, query.to, query.view) = (from, to, view.unwrap_or(View::Corrected));
            rows(ledger.check(&query)?)
        },
    );
}
