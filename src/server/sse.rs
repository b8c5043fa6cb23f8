//! Server-Sent Events: turns a [`MessageSource`] into a response that lasts.
//!
//! A stream makes its next chunk only when the client has taken the last, so a slow client costs
//! the server no more memory than one chunk.

use std::convert::Infallible;
use std::time::Duration;

use axum::body::Body;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use futures_util::future::BoxFuture;
use futures_util::{StreamExt, stream};
use tokio::time::Instant;

use super::access;
use super::metrics::GaugeGuard;
use super::refusal::Result;
use super::request::ApiRequest;
use super::tokens::Role;

/// The media type of a stream.
pub const EVENT_STREAM: &str = "text/event-stream";
/// How long a stream may go on sending after its token is revoked. Each check reads a file, so a
/// stream that is catching up does not check for every chunk.
const TOKEN_CHECK_INTERVAL: Duration = Duration::from_secs(1);
/// A comment that is sent at once, to get the headers through any proxy.
const OPENING: &[u8] = b": open\n\n";
/// A comment that tells the client of a quiet stream that the connection is alive.
const HEARTBEAT: &[u8] = b": heartbeat\n\n";

/// One or more whole messages, in the wire format of Server-Sent Events.
pub type Chunk = Vec<u8>;

/// Where a stream's messages come from.
pub trait MessageSource: Send {
    /// The next messages, or `None` if nothing has happened by the deadline.
    fn next_chunk(&mut self, deadline: Instant) -> BoxFuture<'_, Result<Option<Chunk>>>;
}

struct OpenStream {
    source: Box<dyn MessageSource>,
    request: ApiRequest,
    token_checked: Instant,
    _counted: GaugeGuard,
}

impl OpenStream {
    /// The next messages, or a heartbeat if there are none in time.
    async fn next_chunk(&mut self) -> Result<Chunk> {
        let state = &self.request.state;
        let deadline = Instant::now() + state.settings.heartbeat;
        let chunk = self.source.next_chunk(deadline).await?;
        // The check follows the wait, so that a token revoked during the wait gets nothing more.
        if self.token_checked.elapsed() > TOKEN_CHECK_INTERVAL {
            access::authorize_request(state, &self.request.head, Role::Reader).await?;
            self.token_checked = Instant::now();
        }
        Ok(chunk.unwrap_or_else(|| HEARTBEAT.to_vec()))
    }
}

/// One step of a response's body: a chunk, and the stream if it goes on. `None` ends the body.
async fn advance(stream: Option<OpenStream>) -> Option<(Chunk, Option<OpenStream>)> {
    let mut stream = stream?;
    let state = stream.request.state.clone();
    let outcome = tokio::select! {
        biased;
        () = state.wait_for_stop() => return None,
        outcome = stream.next_chunk() => outcome,
    };
    match outcome {
        Ok(chunk) => Some((chunk, Some(stream))),
        Err(refusal) => {
            let message = format!("event: problem\ndata: {}\n\n", refusal.to_json());
            Some((message.into_bytes(), None))
        }
    }
}

/// A response that streams until the client leaves or the server stops.
///
/// The status has been sent by the time that a stream fails, so its last message is the problem.
pub fn respond(request: ApiRequest, source: Box<dyn MessageSource>) -> Response {
    let open = OpenStream {
        _counted: request.state.metrics.count_stream(),
        source,
        request,
        token_checked: Instant::now(),
    };
    let chunks = stream::iter([OPENING.to_vec()])
        .chain(stream::unfold(Some(open), advance))
        .map(Ok::<_, Infallible>);
    // Without the second header nginx would hold messages back until its buffer is full.
    let headers = [
        (CONTENT_TYPE.as_str(), EVENT_STREAM),
        ("x-accel-buffering", "no"),
    ];
    (headers, Body::from_stream(chunks)).into_response()
}
