//! `/v1/consumers`: positions in the log that the server keeps for its readers.
//!
//! Only a consumer moves its position, once it has dealt with an event. The server never does,
//! since sending an event does not show that it arrived.

use axum::http::Method;
use axum::response::Response;
use index_ledger::{Answer, Ledger};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::server::api::{Api, NoParams, Route};
use crate::server::endpoint::{PendingResponse, respond_blocking};
use crate::server::json_store::JsonStore;
use crate::server::refusal::{Refusal, Result};
use crate::server::reply::{BareJson, Format, PositionedJson, Reply};
use crate::server::request::ApiRequest;
use crate::server::tokens::{Role, Token};
use crate::server::workers::WorkKind;

/// Each change rewrites the whole list, and each consumer is a series in the metrics.
const MAX_CONSUMERS: usize = 1000;
/// A name is a label in the metrics, so it is short and needs no escaping.
const MAX_NAME_BYTES: usize = 64;

/// Adds the routes under `/v1/consumers`.
pub fn add_routes(api: &mut Api) {
    let path = "/v1/consumers/{name}";
    api.read(
        Route::get("/v1/consumers", "Every consumer and its lag"),
        list_consumers,
    );
    api.read(
        Route::get(path, "A consumer's position and lag"),
        get_consumer,
    );

    let put = Route::new(Method::PUT, path, "Set a consumer's position, durably");
    api.add(put, Box::new(put_consumer))
        .json_body::<PositionParams>()
        .reply::<BareJson<Consumer>>();

    let delete = Route::new(Method::DELETE, path, "Forget a consumer");
    api.add(delete, Box::new(delete_consumer))
        .reply::<BareJson<Consumer>>();
}

/// A consumer as `consumers.json` holds it. The list there is in order of name.
#[derive(Clone, Serialize, Deserialize)]
struct StoredConsumer {
    name: String,
    offset: u64,
    owner: Option<String>,
}

/// A named reader of the log.
#[derive(Serialize, JsonSchema)]
pub struct Consumer {
    /// The consumer's name.
    pub name: String,
    /// The offset of the last event that the consumer has dealt with.
    pub offset: u64,
    /// How many events come after `offset`.
    pub lag: u64,
    /// The actor whose token made the consumer. Only that actor, or an approver, can change it.
    pub owner: Option<String>,
}

impl Consumer {
    fn new(stored: StoredConsumer, ledger: &Ledger) -> Self {
        Self {
            name: stored.name,
            offset: stored.offset,
            // A ledger as it was known earlier can end before the consumer's position.
            lag: ledger.position().offset.saturating_sub(stored.offset),
            owner: stored.owner,
        }
    }
}

fn store(ledger: &Ledger) -> JsonStore<StoredConsumer> {
    JsonStore::new(ledger.path(), "consumers.json")
}

/// Every consumer, in order of name.
pub fn all(ledger: &Ledger) -> Result<Vec<Consumer>> {
    let mut consumers = Vec::new();
    for stored in store(ledger).read()? {
        consumers.push(Consumer::new(stored, ledger));
    }
    Ok(consumers)
}

fn find(ledger: &Ledger, name: &str) -> Result<Option<Consumer>> {
    Ok(all(ledger)?
        .into_iter()
        .find(|consumer| consumer.name == name))
}

/// The offset that a consumer goes on after. An unknown consumer starts at the beginning.
pub fn resume_offset(ledger: &Ledger, name: &str) -> Result<u64> {
    Ok(find(ledger, name)?.map_or(0, |consumer| consumer.offset))
}

fn no_such_consumer(name: &str) -> Refusal {
    Refusal::not_found(format!("there is no consumer `{name}`"))
        .hint("PUT its first offset to /v1/consumers/NAME")
}

fn list_consumers(
    ledger: &Ledger,
    _: &ApiRequest,
    _: NoParams,
) -> Result<PositionedJson<Answer<Consumer>>> {
    Ok(PositionedJson(Answer::from(all(ledger)?)))
}

fn get_consumer(ledger: &Ledger, request: &ApiRequest, _: NoParams) -> Result<BareJson<Consumer>> {
    let name = &request.path_variable;
    let consumer = find(ledger, name)?.ok_or_else(|| no_such_consumer(name))?;
    Ok(BareJson(consumer))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct PositionParams {
    /// The offset of the last event that the consumer has dealt with.
    offset: u64,
}

/// What a request does to a consumer.
#[derive(Clone, Copy)]
enum Change {
    MoveTo(u64),
    Delete,
}

fn put_consumer(mut request: ApiRequest) -> Result<PendingResponse> {
    let (params, _attribution) = request.write_options::<PositionParams>()?;
    Ok(queue_change(request, Change::MoveTo(params.offset)))
}

fn delete_consumer(request: ApiRequest) -> Result<PendingResponse> {
    Ok(queue_change(request, Change::Delete))
}

fn queue_change(request: ApiRequest, change: Change) -> PendingResponse {
    respond_blocking(
        request,
        WorkKind::Files,
        Box::new(move |request| change_consumer(&request, change)),
    )
}

/// Stores a change, and answers with the consumer as it now is, or as it was if it is deleted.
fn change_consumer(request: &ApiRequest, change: Change) -> Result<Response> {
    let ledger = request.state.latest_ledger()?;
    let position = ledger.position();
    let name = &request.path_variable;
    check_name(name)?;
    if let Change::MoveTo(offset) = change
        && offset > position.offset
    {
        return Err(Refusal::bad_request(format!(
            "the offset is beyond the last event, {}",
            position.offset
        )));
    }
    let caller = request.token.as_ref();
    let stored =
        store(&ledger).update(|consumers| apply_change(consumers, name, change, caller))?;
    Ok(BareJson(Consumer::new(stored, &ledger)).respond(&position, Format::Json))
}

fn check_name(name: &str) -> Result<()> {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte);
    if name.len() > MAX_NAME_BYTES || !name.bytes().all(is_allowed) {
        return Err(Refusal::bad_request(format!(
            "a consumer's name is up to {MAX_NAME_BYTES} letters, digits, \
             hyphens, underscores and points"
        )));
    }
    Ok(())
}

fn apply_change(
    consumers: &mut Vec<StoredConsumer>,
    name: &str,
    change: Change,
    caller: Option<&Token>,
) -> Result<StoredConsumer> {
    let old_place = consumers.iter().position(|stored| stored.name == name);
    let old = old_place.map(|place| consumers.remove(place));

    // A consumer that is new, or was made before there were tokens, becomes the caller's.
    let old_owner = old.as_ref().and_then(|old| old.owner.clone());
    let owner = old_owner.or_else(|| caller.map(|token| token.actor.clone()));
    if let Some(token) = caller
        && token.role < Role::Approver
        && owner.as_ref() != Some(&token.actor)
    {
        return Err(Refusal::forbidden(format!(
            "the consumer `{name}` is somebody else's"
        )));
    }
    if consumers.len() >= MAX_CONSUMERS {
        return Err(
            Refusal::bad_request(format!("there are {MAX_CONSUMERS} consumers already"))
                .hint("delete some"),
        );
    }

    match change {
        Change::Delete => old.ok_or_else(|| no_such_consumer(name)),
        Change::MoveTo(offset) => {
            let moved = StoredConsumer {
                name: name.to_owned(),
                offset,
                owner,
            };
            let place = consumers.partition_point(|stored| stored.name < moved.name);
            consumers.insert(place, moved.clone());
            Ok(moved)
        }
    }
}
