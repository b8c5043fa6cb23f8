//! Server-Sent Events. A stream makes its next piece only when the client has taken the last, so a slow one costs
//! no more than that piece.

use std::convert::Infallible;
use std::time::Duration;

use axum::body::Body;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};
use tokio::time::Instant;

use super::request::ApiRequest;
use super::state::WorkKind;
use super::{Result, Role, access};

pub const EVENT_STREAM: &str = "text/event-stream";
/// How long a stream can go on sending after its token has been revoked.
const RECHECK: Duration = Duration::from_secs(1);

pub trait Source: Send + 'static {
    /// The next messages, or none if nothing has happened by `until`.
    fn next(&mut self, until: Instant) -> impl Future<Output = Result<Option<Vec<u8>>>> + Send;
}

struct Feed<S> {
    source: S,
    call: ApiRequest,
    checked: Instant,
}

impl<S: Source> Feed<S> {
    async fn piece(&mut self) -> Result<Vec<u8>> {
        let piece = self
            .source
            .next(Instant::now() + self.call.hub.settings.heartbeat)
            .await?;
        if self.checked.elapsed() > RECHECK {
            let secret = access::secret(&self.call.hub, &self.call.head);
            self.call
                .hub
                .work(WorkKind::Files, move |hub| {
                    access::admit(hub, secret.as_deref(), Role::Reader)
                })
                .await?;
            self.checked = Instant::now();
        }
        Ok(piece.unwrap_or_else(|| b": heartbeat\n\n".into()))
    }
}

/// A stream that lasts until the client leaves or the server stops. If it fails, its last message is the problem.
pub fn respond(call: ApiRequest, source: impl Source) -> Response {
    let counted = call.hub.metrics.streaming();
    let feed = Feed {
        source,
        call,
        checked: Instant::now(),
    };
    let pieces = stream::unfold(Some((feed, counted)), |state| async {
        let (mut feed, counted) = state?;
        let hub = feed.call.hub.clone();
        let piece = tokio::select! {
            biased;
            () = hub.stopping() => return None,
            piece = feed.piece() => piece,
        };
        Some(match piece {
            Ok(piece) => (piece, Some((feed, counted))),
            Err(refusal) => (
                format!("event: problem\ndata: {}\n\n", refusal.json()).into(),
                None,
            ),
        })
    });
    // The first line gets the headers through any proxy at once.
    let pieces = stream::iter([b": open\n\n".to_vec()])
        .chain(pieces)
        .map(Ok::<_, Infallible>);
    (
        [
            (CONTENT_TYPE.as_str(), EVENT_STREAM),
            ("x-accel-buffering", "no"),
        ],
        Body::from_stream(pieces),
    )
        .into_response()
}
