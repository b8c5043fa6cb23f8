//! `GET /v1/events`: a page of events, or a stream that catches up and follows.
//!
//! Both read from the log by offset. There is no queue, so there is no handover at which an event could be lost.

use std::ops::ControlFlow;
use std::sync::Arc;

use axum::http::Method;
use axum::response::Response;
use index_ledger::{EventFilter, EventsQuery, Ledger};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tokio::sync::watch;
use tokio::time::{Instant, timeout_at};

use super::consumers;
use crate::server::api::Api;
use crate::server::reply::{self, JSON, PositionedJson};
use crate::server::request::{ApiRequest, parsed};
use crate::server::sse::{self, EVENT_STREAM, Source};
use crate::server::state::WorkKind;
use crate::server::{AppState, Refusal, Result, Role};

/// A piece of a stream ends with the event that takes it past this size.
const PIECE_BYTES: usize = 256 << 10;
/// The same for a page.
const PAGE_BYTES: usize = 8 << 20;
const MAX_LIMIT: u64 = 100_000;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Params {
    /// Start after this offset. `Last-Event-ID` comes before it, and a consumer's position after it.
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

/// Some events, in order.
#[derive(Serialize, JsonSchema)]
struct Page {
    /// The events, as `schemas/event.json` describes them.
    events: Vec<Map<String, Value>>,
    /// The `after` of the next page. There is no more for now once it equals `offset`.
    next: u64,
}

fn page(
    hub: &AppState,
    ledger: &Ledger,
    mut after: u64,
    filter: &EventFilter,
    limit: u64,
) -> Result<Response> {
    let (at, mut count) = (ledger.position(), 0);
    let mut body = format!(
        r#"{{"commit":{},"offset":{},"hash":"{}","events":["#,
        at.commit, at.offset, at.hash
    )
    .into_bytes();
    while after < at.offset && count < limit && body.len() < PAGE_BYTES {
        after = ledger.scan(after, filter, |event| {
            body.extend((count > 0).then_some(b','));
            event.write_json(&mut body);
            count += 1;
            if count < limit && body.len() < PAGE_BYTES {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })?;
    }
    hub.metrics.events_sent.inc_by(count);
    body.extend(format!("],\"next\":{after}}}\n").as_bytes());
    Ok(reply::tagged(&at, JSON, body))
}

struct Follower {
    hub: Arc<AppState>,
    latest: watch::Receiver<Arc<Ledger>>,
    after: u64,
    filter: Arc<EventFilter>,
    /// The offset of the last mark, if marks are wanted.
    marked: Option<Option<u64>>,
}

/// The messages of the next events, and the offset that they reach.
fn piece(
    hub: &AppState,
    ledger: &Ledger,
    after: u64,
    filter: &EventFilter,
) -> Result<(Vec<u8>, u64)> {
    let (mut piece, mut count) = (Vec::new(), 0);
    let reached = ledger.scan(after, filter, |event| {
        piece.extend_from_slice(b"id: ");
        piece.extend_from_slice(itoa::Buffer::new().format(event.offset()).as_bytes());
        piece.extend_from_slice(b"\ndata: ");
        event.write_json(&mut piece);
        piece.extend_from_slice(b"\n\n");
        count += 1;
        if piece.len() < PIECE_BYTES {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    })?;
    hub.metrics.events_sent.inc_by(count);
    Ok((piece, reached))
}

impl Source for Follower {
    async fn next(&mut self, until: Instant) -> Result<Option<Vec<u8>>> {
        while Instant::now() < until {
            let (ledger, after, filter) = (
                self.latest.borrow_and_update().clone(),
                self.after,
                self.filter.clone(),
            );
            let at = ledger.position();
            if after < at.offset {
                let (piece, reached) = self
                    .hub
                    .work(WorkKind::Stream, move |hub| {
                        piece(hub, &ledger, after, &filter)
                    })
                    .await?;
                self.after = reached;
                if !piece.is_empty() {
                    return Ok(Some(piece));
                }
            } else if self
                .marked
                .as_mut()
                .is_some_and(|marked| marked.replace(after) != Some(after))
            {
                return Ok(Some(
                    format!(
                        "event: mark\nid: {after}\ndata: {}\n\n",
                        serde_json::json!(at)
                    )
                    .into(),
                ));
            } else if timeout_at(until, self.latest.changed()).await.is_err() {
                // A heartbeat says that there is nothing new, so it must not hide a log that cannot be read, or that may be behind.
                self.hub
                    .work(WorkKind::Stream, |hub| hub.ledger().map(drop))
                    .await?;
                if let Some(warning) = self.hub.replication().and_then(|own| own.warning) {
                    return Err(Refusal::busy(warning.cause)
                        .hint("connect again, to another replica if there is one"));
                }
            }
        }
        Ok(None)
    }
}

async fn events(mut call: ApiRequest) -> Result<Response> {
    let (known, streams) = (call.as_known()?, call.accepts(EVENT_STREAM));
    let Params {
        after,
        consumer,
        kind,
        index,
        security,
        limit,
        marks,
    } = call.query()?;
    let resumed = call
        .header("last-event-id")
        .filter(|id| !id.is_empty())
        .map(|id| parsed("Last-Event-ID", id));
    let (after, limit) = (resumed.transpose()?.or(after), limit.unwrap_or(1000));
    if !(1..=MAX_LIMIT).contains(&limit) {
        return Err(Refusal::bad(format!("limit: give from 1 to {MAX_LIMIT}")));
    } else if streams && known.is_some() {
        return Err(Refusal::bad(
            "a stream follows the log, so it takes no `as_known`",
        ));
    }
    let mut query = EventsQuery::default();
    query.kinds = kind
        .iter()
        .flat_map(|kinds| kinds.split(','))
        .map(String::from)
        .collect();
    (query.indices, query.securities) = (index, security);
    let start = move |hub: &AppState| {
        let ledger = hub.ledger_as(known)?;
        let stored = consumer
            .map(|name| consumers::position(&ledger, &name))
            .transpose()?;
        let (after, filter) = (after.or(stored).unwrap_or(0), ledger.filter(&query)?);
        // This fails for an offset that the log has not reached.
        ledger.scan(after.max(ledger.position().offset), &filter, |_| {
            ControlFlow::Break(())
        })?;
        Ok((ledger, after, filter))
    };
    let hub = call.hub.clone();
    if streams {
        let (_, after, filter) = hub.work(WorkKind::Stream, start).await?;
        let follower = Follower {
            latest: hub.watch(),
            hub,
            after,
            filter: filter.into(),
            marked: marks.then_some(None),
        };
        return Ok(sse::respond(call, follower));
    }
    hub.work(WorkKind::Calculate, move |hub| {
        start(hub).and_then(|(ledger, after, filter)| page(hub, &ledger, after, &filter, limit))
    })
    .await
}

pub fn add(api: &mut Api) {
    let summary =
        "A page of events; with `Accept: text/event-stream`, a stream that catches up and follows";
    api.route(
        (Method::GET, "/v1/events"),
        (Some(Role::Reader), false),
        summary,
        events,
    )
    .query::<Params>()
    .dated()
    .text("Last-Event-ID", "header", "Start after this offset.")
    .gives::<PositionedJson<Page>>()
    .or_gives(EVENT_STREAM);
}
