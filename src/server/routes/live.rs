//! `/v1/ticks`, `/v1/live` and `/v1/indices/{id}/live`: intraday prices in, and index values out.

use std::sync::Arc;
use std::time::Duration;

use axum::response::Response;
use futures_util::future::BoxFuture;
use index_ledger::{Author, Date, Input, LiveQuery, LiveValue, Position, TickReceipt};
use schemars::JsonSchema;
use serde::Deserialize;
use tokio::time::{Instant, sleep_until};

use crate::server::api::{Api, Route, take_format};
use crate::server::endpoint::{PendingResponse, respond_blocking};
use crate::server::refusal::Result;
use crate::server::reply::{Format, PositionedJson, Reply, Rows};
use crate::server::request::{ApiRequest, parse_param};
use crate::server::sse::{self, Chunk, EVENT_STREAM, MessageSource};
use crate::server::state::AppState;
use crate::server::workers::WorkKind;

/// How often a stream looks at the values. Looking shares a queue with ticks, so it is kept this
/// rare.
const POLL_INTERVAL: Duration = Duration::from_millis(250);

/// Adds the routes for ticks and live values.
pub fn add_routes(api: &mut Api) {
    let route = Route::post("/v1/ticks", "Take a batch of intraday prices and rates").takes_file();
    api.add(route, Box::new(post_ticks))
        .query::<TicksParams>()
        .file_body(&["application/x-ndjson", "text/csv", "text/plain"])
        .reply::<PositionedJson<TickReceipt>>();
    for route in [
        Route::get("/v1/live", "Every index's live value"),
        Route::get("/v1/indices/{id}/live", "An index's live value"),
    ] {
        api.add(route, Box::new(get_values))
            .query::<LiveParams>()
            .reply::<Rows<LiveValue>>()
            .untyped_reply(EVENT_STREAM);
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct TicksParams {
    /// The calculation day of ticks that name none. The default is the day in UTC of their time.
    date: Option<Date>,
}

fn post_ticks(mut request: ApiRequest) -> Result<PendingResponse> {
    let named_actor = request.take_param("actor")?;
    let author = Author::new(request.actor(named_actor)?);
    let params: TicksParams = request.query()?;
    let respond = move |request: ApiRequest| {
        request.state.with_live(|live| {
            let batch = Input::bytes("request", request.body());
            let taken = live.tick(&batch, params.date, &author)?;
            request.state.metrics.ticks.inc_by(taken.ticks);
            Ok(PositionedJson(taken).respond(&live.position(), Format::Json))
        })
    };
    Ok(respond_blocking(request, WorkKind::Live, Box::new(respond)))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct LiveParams {
    /// Replay the values that stood at this time.
    at: Option<String>,
    /// Replay the values of this calculation day.
    on: Option<Date>,
}

/// Answers with the present values, a stream of them, or a replay of past ones.
fn get_values(mut request: ApiRequest) -> Result<PendingResponse> {
    let format = take_format(&mut request)?;
    let params: LiveParams = request.query()?;
    // `/v1/live` names no index, and an empty list asks for all of them.
    let mut indices = Vec::new();
    if !request.path_variable.is_empty() {
        indices.push(request.path_variable.clone());
    }
    if params.at.is_none() && params.on.is_none() {
        return Ok(Box::pin(respond_with_present(request, indices, format)));
    }

    let mut query = LiveQuery::default();
    query.indices = indices;
    query.on = params.on;
    if let Some(time) = params.at {
        query.at = Some(parse_param("at", &time)?);
    }
    let replay = move |request: ApiRequest| {
        let ledger = request.state.latest_ledger()?;
        let rows = Rows::complete(ledger.intraday(&query)?)?;
        Ok(rows.respond(&ledger.position(), format))
    };
    Ok(respond_blocking(
        request,
        WorkKind::Calculate,
        Box::new(replay),
    ))
}

async fn respond_with_present(
    request: ApiRequest,
    indices: Vec<String>,
    format: Format,
) -> Result<Response> {
    // A stream reads the values here too, so that an unknown index is a 404 and not a failed
    // stream.
    let (rows, position) = present_values(&request.state, indices.clone()).await?;
    if !request.accepts(EVENT_STREAM) {
        return Ok(rows.respond(&position, format));
    }
    let poller = ValuePoller {
        state: request.state.clone(),
        indices,
        last_sent: Vec::new(),
        next_poll: Instant::now(),
    };
    Ok(sse::respond(request, Box::new(poller)))
}

/// The present values of some indices, and the end of the log that they rest on.
///
/// If `indices` is empty it gives all that can be calculated, and names the others under
/// `failures`. An index that is asked for by name and cannot be calculated is an error.
async fn present_values(
    state: &Arc<AppState>,
    indices: Vec<String>,
) -> Result<(Rows<LiveValue>, Position)> {
    let read = move |state: &AppState| {
        state.with_live(|live| {
            let answer = live.values(&indices)?;
            let rows = if indices.is_empty() {
                Rows::partial(answer)
            } else {
                Rows::complete(answer)?
            };
            Ok((rows, live.position()))
        })
    };
    state.run_blocking(WorkKind::Live, read).await
}

/// The source of one client's stream of live values. When any value changes, it sends them all.
struct ValuePoller {
    state: Arc<AppState>,
    indices: Vec<String>,
    last_sent: Vec<LiveValue>,
    next_poll: Instant,
}

impl MessageSource for ValuePoller {
    fn next_chunk(&mut self, deadline: Instant) -> BoxFuture<'_, Result<Option<Chunk>>> {
        Box::pin(self.poll_until(deadline))
    }
}

impl ValuePoller {
    async fn poll_until(&mut self, deadline: Instant) -> Result<Option<Chunk>> {
        while self.next_poll < deadline {
            sleep_until(self.next_poll).await;
            let (rows, _position) = present_values(&self.state, self.indices.clone()).await?;
            self.next_poll = Instant::now() + POLL_INTERVAL;
            let values = rows.answer.rows;
            if values != self.last_sent {
                self.last_sent = values;
                return Ok(Some(value_messages(&self.last_sent)));
            }
        }
        sleep_until(deadline).await;
        Ok(None)
    }
}

/// One message for each value.
fn value_messages(values: &[LiveValue]) -> Chunk {
    let mut chunk = Chunk::new();
    for value in values {
        chunk.extend_from_slice(b"data: ");
        serde_json::to_writer(&mut chunk, value).expect("a live value is plain data");
        chunk.extend_from_slice(b"\n\n");
    }
    chunk
}
