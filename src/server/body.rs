//! Reads the body of a request into memory, within limits on its size, on the time that it takes
//! and on the size of all bodies together.

use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::http::{HeaderMap, StatusCode};
use futures_util::StreamExt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, timeout_at};

use super::headers::header;
use super::refusal::{Refusal, Result};

/// The limit on a body of options or a form. Only a file of facts or ticks has reason to be larger.
pub const MAX_OPTIONS_BYTES: usize = MIB;

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;
/// How many bodies of the largest size fit in the budget: one being imported, and a few waiting.
const LARGEST_BODIES_HELD: usize = 4;
/// A whole body may take this many times the longest pause, so that a trickle of bytes ends too.
const PAUSES_PER_BODY: u32 = 20;

/// The memory that all request bodies may take up together, as a permit for each KiB.
pub struct BodyBudget(Arc<Semaphore>);

impl BodyBudget {
    /// The budget of a server whose largest body has this many bytes.
    pub fn new(max_body: usize) -> Self {
        Self(Arc::new(Semaphore::new(
            LARGEST_BODIES_HELD * (max_body / KIB),
        )))
    }
}

/// A whole body. It counts against the [`BodyBudget`] until it is dropped.
#[derive(Default)]
pub struct BufferedBody {
    bytes: Vec<u8>,
    reserved: Option<OwnedSemaphorePermit>,
}

impl BufferedBody {
    /// Reads a body of at most `max_bytes`, from a client that never pauses for over `max_pause`.
    pub async fn read(
        body: Body,
        headers: &HeaderMap,
        max_bytes: usize,
        max_pause: Duration,
        budget: &BodyBudget,
    ) -> Result<Self> {
        if let Some(length) = header(headers, "content-length")
            && length.parse().is_ok_and(|length: usize| length > max_bytes)
        {
            return Err(too_large(max_bytes));
        }
        let mut buffered = Self::default();
        let mut chunks = body.into_data_stream();
        let body_deadline = Instant::now() + max_pause * PAUSES_PER_BODY;
        loop {
            let chunk_deadline = body_deadline.min(Instant::now() + max_pause);
            let chunk = match timeout_at(chunk_deadline, chunks.next()).await {
                Ok(Some(Ok(chunk))) => chunk,
                Ok(None) => return Ok(buffered),
                Ok(Some(Err(_))) => return Err(Refusal::bad_request("the body was cut short")),
                Err(_) => {
                    return Err(Refusal::new(
                        StatusCode::REQUEST_TIMEOUT,
                        "the body came too slowly",
                    ));
                }
            };
            // A chunked body declares no length, so the limit is checked again as it arrives.
            if buffered.bytes.len() + chunk.len() > max_bytes {
                return Err(too_large(max_bytes));
            }
            buffered.append(&chunk, budget)?;
        }
    }

    /// The body as it was sent.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Adds a chunk, or refuses at once if the budget is spent. Waiting for room could leave
    /// several half-read bodies each waiting for the others.
    fn append(&mut self, chunk: &[u8], budget: &BodyBudget) -> Result<()> {
        let kib_before = self.bytes.len() / KIB;
        let kib_after = (self.bytes.len() + chunk.len()) / KIB;
        let permit = budget
            .0
            .clone()
            .try_acquire_many_owned((kib_after - kib_before) as u32)
            .map_err(|_| Refusal::busy("the server is holding too many large bodies"))?;
        match &mut self.reserved {
            Some(reserved) => reserved.merge(permit),
            None => self.reserved = Some(permit),
        }
        self.bytes.extend_from_slice(chunk);
        Ok(())
    }
}

fn too_large(max_bytes: usize) -> Refusal {
    let cause = format!("the body is over the limit of {} MiB", max_bytes / MIB);
    Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, cause)
        .hint("send it in parts, or use the command line")
}
