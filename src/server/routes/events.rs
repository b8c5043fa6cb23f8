//! `GET /v1/events`: a page of events, or a stream that catches up and then follows.
//!
//! Both read the log by offset. There is no queue of new events, so there is no handover from old
//! to new at which an event could be lost or sent twice. Start with [`get_events`].

use std::ops::ControlFlow;
use std::sync::Arc;

use axum::response::Response;
use futures_util::future::BoxFuture;
use index_ledger::{AsKnown, EventFilter, EventsQuery, Ledger};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tokio::sync::watch;
use tokio::time::{Instant, timeout_at};

use super::consumers;
use crate::server::api::{Api, Route};
use crate::server::endpoint::{PendingResponse, respond_blocking};
use crate::server::openapi::Location;
use crate::server::refusal::{Refusal, Result};
use crate::server::reply::{JSON, PositionedJson, response_at};
use crate::server::request::{ApiRequest, parse_param};
use crate::server::sse::{self, Chunk, EVENT_STREAM, MessageSource};
use crate::server::state::AppState;
use crate::server::workers::WorkKind;

/// A chunk of a stream ends with the event that takes it past this size. It is large enough to make
/// the change of threads cheap, and is all that a stalled client holds.
const CHUNK_BYTES: usize = 256 << 10;
/// A page ends with the event that takes it past this size, since it is built in memory.
const PAGE_BYTES: usize = 8 << 20;
/// The events in a page if the request sets no limit: few enough to look through.
const DEFAULT_LIMIT: u64 = 1000;
/// The highest `limit`. By this many events a page has reached [`PAGE_BYTES`] anyway.
const MAX_LIMIT: u64 = 100_000;

/// Adds `GET /v1/events`.
pub fn add_routes(api: &mut Api) {
    let summary =
        "A page of events; with `Accept: text/event-stream`, a stream that catches up and follows";
    api.add(Route::get("/v1/events", summary), Box::new(get_events))
        .query::<EventsParams>()
        .with_as_known()
        .text_param(
            "Last-Event-ID",
            Location::Header,
            "Start after this offset.",
        )
        .reply::<PositionedJson<EventPage>>()
        .untyped_reply(EVENT_STREAM);
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct EventsParams {
    /// Start after this offset. `Last-Event-ID` overrides it, and it overrides `consumer`.
    after: Option<u64>,
    /// Start after this consumer's position.
    consumer: Option<String>,
    /// Only these kinds of event.
    #[serde(default)]
    kind: Vec<String>,
    /// Only events that name one of these indices.
    #[serde(default)]
    index: Vec<String>,
    /// Only events that name one of these securities.
    #[serde(default)]
    security: Vec<String>,
    /// The most events in a page. The default is 1000.
    #[schemars(range(min = 1, max = MAX_LIMIT))]
    limit: Option<u64>,
    /// In a stream, send a message of the type `mark` each time that it has caught up.
    #[serde(default)]
    marks: bool,
}

// This only describes the page, which `respond_with_page` writes without serde.
/// A page of events, in order of offset.
#[derive(Serialize, JsonSchema)]
struct EventPage {
    /// The events, as `schemas/event.json` describes them.
    events: Vec<Map<String, Value>>,
    /// The `after` of the next page. There are no more events for now once it equals `offset`.
    next: u64,
}

fn get_events(mut request: ApiRequest) -> Result<PendingResponse> {
    let as_known = request.take_as_known()?;
    let mut params: EventsParams = request.query()?;
    // A client that reconnects sends its first URL again, so the header has to override `after`.
    if let Some(id) = request.header("last-event-id")
        && !id.is_empty()
    {
        params.after = Some(parse_param("Last-Event-ID", id)?);
    }
    let limit = params.limit.unwrap_or(DEFAULT_LIMIT);
    if !(1..=MAX_LIMIT).contains(&limit) {
        return Err(Refusal::bad_request(format!(
            "limit: give from 1 to {MAX_LIMIT}"
        )));
    }

    if !request.accepts(EVENT_STREAM) {
        let respond =
            move |request: ApiRequest| respond_with_page(&request.state, as_known, params, limit);
        return Ok(respond_blocking(
            request,
            WorkKind::Calculate,
            Box::new(respond),
        ));
    }
    if as_known.is_some() {
        return Err(Refusal::bad_request(
            "a stream follows the log, so it takes no `as_known`",
        ));
    }
    let respond = move |request| respond_with_stream(request, params);
    Ok(respond_blocking(
        request,
        WorkKind::Stream,
        Box::new(respond),
    ))
}

/// How far a reader has got, and which events it wants.
#[derive(Clone)]
struct Cursor {
    /// The offset of the last event that has been sent or filtered out.
    after: u64,
    filter: Arc<EventFilter>,
}

impl Cursor {
    /// The cursor that a request starts with.
    fn new(ledger: &Ledger, params: EventsParams) -> Result<Self> {
        let consumer_offset = match &params.consumer {
            Some(name) => consumers::resume_offset(ledger, name)?,
            None => 0,
        };
        let after = params.after.unwrap_or(consumer_offset);

        let mut query = EventsQuery::default();
        for list in &params.kind {
            for kind in list.split(',') {
                query.kinds.push(kind.to_owned());
            }
        }
        query.indices = params.index;
        query.securities = params.security;
        let filter = Arc::new(ledger.filter(&query)?);

        // A scan from the log's end reads nothing, and one from beyond it fails. A stream thus gets
        // its 404 now, before its status is sent.
        let end = ledger.position().offset;
        ledger.scan(after.max(end), &filter, |_| ControlFlow::Break(()))?;
        Ok(Self { after, filter })
    }
}

/// Answers with an [`EventPage`]. Each event writes itself into the body, which is faster than
/// serde.
fn respond_with_page(
    state: &AppState,
    as_known: Option<AsKnown>,
    params: EventsParams,
    limit: u64,
) -> Result<Response> {
    let ledger = state.ledger_for_query(as_known)?;
    let Cursor { mut after, filter } = Cursor::new(&ledger, params)?;
    let position = ledger.position();
    let opening = format!(
        r#"{{"commit":{},"offset":{},"hash":"{}","events":["#,
        position.commit, position.offset, position.hash
    );

    let mut body = opening.into_bytes();
    let mut count = 0;
    let mut has_room = true;
    while has_room && after < position.offset {
        after = ledger.scan(after, &filter, |event| {
            if count > 0 {
                body.push(b',');
            }
            event.write_json(&mut body);
            count += 1;
            has_room = count < limit && body.len() < PAGE_BYTES;
            continue_if(has_room)
        })?;
    }
    state.metrics.events_sent.inc_by(count);
    body.extend_from_slice(format!("],\"next\":{after}}}\n").as_bytes());
    Ok(response_at(&position, JSON, body))
}

fn respond_with_stream(request: ApiRequest, params: EventsParams) -> Result<Response> {
    let state = request.state.clone();
    let ledger = state.ledger_for_query(None)?;
    let follower = LogFollower {
        wants_marks: params.marks,
        last_mark: None,
        cursor: Cursor::new(&ledger, params)?,
        snapshots: state.watch_ledger(),
        state,
    };
    Ok(sse::respond(request, Box::new(follower)))
}

/// The source of one client's stream of events.
struct LogFollower {
    state: Arc<AppState>,
    snapshots: watch::Receiver<Arc<Ledger>>,
    cursor: Cursor,
    wants_marks: bool,
    /// The offset in the last mark that was sent.
    last_mark: Option<u64>,
}

impl MessageSource for LogFollower {
    fn next_chunk(&mut self, deadline: Instant) -> BoxFuture<'_, Result<Option<Chunk>>> {
        Box::pin(self.follow_until(deadline))
    }
}

impl LogFollower {
    async fn follow_until(&mut self, deadline: Instant) -> Result<Option<Chunk>> {
        while Instant::now() < deadline {
            // This marks the snapshot as seen, so any later commit ends the wait below at once.
            let ledger = self.snapshots.borrow_and_update().clone();
            let position = ledger.position();
            let after = self.cursor.after;
            if after < position.offset {
                let chunk = self.read_on(ledger).await?;
                // The chunk is empty if the filter let none of the events through.
                if !chunk.is_empty() {
                    return Ok(Some(chunk));
                }
            } else if self.wants_marks && self.last_mark != Some(after) {
                self.last_mark = Some(after);
                let data = serde_json::to_string(&position).expect("a position is plain data");
                let mark = format!("event: mark\nid: {after}\ndata: {data}\n\n");
                return Ok(Some(mark.into_bytes()));
            } else if timeout_at(deadline, self.snapshots.changed())
                .await
                .is_err()
            {
                self.check_log_is_current().await?;
            }
        }
        Ok(None)
    }

    /// Reads the next events, and moves the cursor past them.
    async fn read_on(&mut self, ledger: Arc<Ledger>) -> Result<Chunk> {
        let cursor = self.cursor.clone();
        let read = move |state: &AppState| read_chunk(state, &ledger, &cursor);
        let (chunk, reached) = self.state.run_blocking(WorkKind::Stream, read).await?;
        self.cursor.after = reached;
        Ok(chunk)
    }

    /// A heartbeat tells the client that there is nothing new. So the stream fails instead if the
    /// log cannot be read, or if this replica may be behind its cluster.
    async fn check_log_is_current(&self) -> Result<()> {
        self.state
            .run_blocking(WorkKind::Stream, AppState::latest_ledger)
            .await?;
        if let Some(replication) = self.state.replication()
            && let Some(warning) = replication.warning
        {
            return Err(Refusal::busy(warning.cause)
                .hint("connect again, to another replica if there is one"));
        }
        Ok(())
    }
}

/// The messages of the events after a cursor, and the offset that they reach.
///
/// This is the stream's hot loop, so it appends bytes and neither formats nor allocates for an
/// event.
fn read_chunk(state: &AppState, ledger: &Ledger, cursor: &Cursor) -> Result<(Chunk, u64)> {
    let mut chunk = Chunk::new();
    let mut count = 0;
    let reached = ledger.scan(cursor.after, &cursor.filter, |event| {
        chunk.extend_from_slice(b"id: ");
        chunk.extend_from_slice(itoa::Buffer::new().format(event.offset()).as_bytes());
        chunk.extend_from_slice(b"\ndata: ");
        event.write_json(&mut chunk);
        chunk.extend_from_slice(b"\n\n");
        count += 1;
        continue_if(chunk.len() < CHUNK_BYTES)
    })?;
    state.metrics.events_sent.inc_by(count);
    Ok((chunk, reached))
}

/// Tells a scan whether to go on to the next event.
fn continue_if(has_room: bool) -> ControlFlow<()> {
    if has_room {
        ControlFlow::Continue(())
    } else {
        ControlFlow::Break(())
    }
}
