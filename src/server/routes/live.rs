//! `/v1/ticks`, `/v1/live` and `/v1/indices/{id}/live`

use std::sync::Arc;
use std::time::Duration;

use axum::http::Method;
use axum::response::Response;
use index_ledger::{Answer, Author, Date, Input, LiveQuery, LiveValue, Position, TickReceipt};
use schemars::JsonSchema;
use serde::Deserialize;
use tokio::time::Instant;

use crate::server::api::{Api, wants_csv};
use crate::server::reply::{JsonOrCsv, PositionedJson, Reply, Rows, rows};
use crate::server::request::{ApiRequest, parsed};
use crate::server::sse::{self, EVENT_STREAM, Source};
use crate::server::state::WorkKind;
use crate::server::{AppState, Result, Role};

/// A stream sends the latest values at most this often.
const PULSE: Duration = Duration::from_millis(250);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct TicksParams {
    /// The calculation day of ticks that name none. The default is the day in UTC of their time.
    date: Option<Date>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct LiveParams {
    /// Replay the values that stood at this time.
    at: Option<String>,
    /// Replay those of this calculation day.
    on: Option<Date>,
}

async fn tick(mut call: ApiRequest) -> Result<Response> {
    let named = call.take("actor")?;
    let (author, TicksParams { date }, hub) = (
        Author::new(call.actor(named)?),
        call.query()?,
        call.hub.clone(),
    );
    hub.work(WorkKind::Live, move |hub| {
        hub.live(|live| {
            let ticked = live.tick(&Input::bytes("request", &call.body), date, &author)?;
            hub.metrics.ticks.inc_by(ticked.ticks);
            Ok(PositionedJson(ticked).respond(&live.position(), false))
        })
    })
    .await
}

/// Asked for all indices, it gives those that can be calculated, and names the others under `failures`.
async fn latest(hub: &Arc<AppState>, indices: &[String]) -> Result<(Answer<LiveValue>, Position)> {
    let indices = indices.to_vec();
    hub.work(WorkKind::Live, move |hub| {
        let (answer, at) = hub.live(|live| Ok((live.values(&indices)?, live.position())))?;
        Ok((
            if indices.is_empty() {
                answer
            } else {
                rows(answer)?.0
            },
            at,
        ))
    })
    .await
}

struct Watcher {
    hub: Arc<AppState>,
    indices: Vec<String>,
    sent: Vec<LiveValue>,
    due: Instant,
}

impl Source for Watcher {
    async fn next(&mut self, until: Instant) -> Result<Option<Vec<u8>>> {
        while self.due < until {
            tokio::time::sleep_until(self.due).await;
            let (answer, _) = latest(&self.hub, &self.indices).await?;
            self.due = Instant::now() + PULSE;
            if answer.rows != self.sent {
                self.sent = answer.rows;
                let messages = self
                    .sent
                    .iter()
                    .map(|row| format!("data: {}\n\n", serde_json::json!(row)));
                return Ok(Some(messages.collect::<String>().into()));
            }
        }
        tokio::time::sleep_until(until).await;
        Ok(None)
    }
}

async fn values(mut call: ApiRequest) -> Result<Response> {
    let (csv, LiveParams { at, on }, hub) =
        (wants_csv(&mut call)?, call.query()?, call.hub.clone());
    let indices = Vec::from_iter(Some(call.name.clone()).filter(|id| !id.is_empty()));
    if at.is_some() || on.is_some() {
        let mut query = LiveQuery::default();
        (query.indices, query.on, query.at) =
            (indices, on, at.map(|at| parsed("at", &at)).transpose()?);
        let replay = move |hub: &AppState| {
            let ledger = hub.ledger()?;
            Ok(rows(ledger.intraday(&query)?)?.respond(&ledger.position(), csv))
        };
        return hub.work(WorkKind::Calculate, replay).await;
    }
    let (answer, at) = latest(&hub, &indices).await?;
    if call.accepts(EVENT_STREAM) {
        return Ok(sse::respond(
            call,
            Watcher {
                hub,
                indices,
                sent: Vec::new(),
                due: Instant::now(),
            },
        ));
    }
    Ok(JsonOrCsv(answer, |answer| &answer.rows).respond(&at, csv))
}

pub fn add(api: &mut Api) {
    api.route(
        (Method::POST, "/v1/ticks"),
        (Some(Role::Writer), true),
        "Take a batch of intraday prices and rates",
        tick,
    )
    .query::<TicksParams>()
    .file(&["application/x-ndjson", "text/csv", "text/plain"])
    .gives::<PositionedJson<TickReceipt>>();
    for (path, summary) in [
        ("/v1/live", "Every index's live value"),
        ("/v1/indices/{id}/live", "An index's live value"),
    ] {
        api.route(
            (Method::GET, path),
            (Some(Role::Reader), false),
            summary,
            values,
        )
        .query::<LiveParams>()
        .gives::<Rows<LiveValue>>()
        .or_gives(EVENT_STREAM);
    }
}
