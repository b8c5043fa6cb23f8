//! `/v1/consumers`: positions that the server keeps for its readers.
//!
//! Only the consumer moves its position, once it has dealt with an event. Sending one proves nothing.

use axum::http::Method;
use axum::response::Response;
use index_ledger::{Answer, Ledger};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::server::api::{Api, NoParams};
use crate::server::json_store::JsonStore;
use crate::server::reply::{BareJson, PositionedJson, Reply};
use crate::server::request::ApiRequest;
use crate::server::state::WorkKind;
use crate::server::{Refusal, Result, Role};

const MAX_CONSUMERS: usize = 1000;

#[derive(Serialize, Deserialize)]
struct Stored {
    name: String,
    offset: u64,
    owner: Option<String>,
}

/// A named reader of the log.
#[derive(Serialize, JsonSchema)]
pub struct Consumer {
    /// Its name.
    pub name: String,
    /// The offset of the last event that it has dealt with.
    pub offset: u64,
    /// How many events come after that.
    pub lag: u64,
    /// The actor whose token made it. Only that actor, or an approver, can change it.
    pub owner: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct PositionParams {
    /// The offset of the last event dealt with.
    offset: u64,
}

fn register(ledger: &Ledger) -> JsonStore<Stored> {
    JsonStore::new(ledger.path(), "consumers.json")
}

fn shown(
    ledger: &Ledger,
    Stored {
        name,
        offset,
        owner,
    }: Stored,
) -> Consumer {
    Consumer {
        name,
        offset,
        lag: ledger.position().offset.saturating_sub(offset),
        owner,
    }
}

pub fn all(ledger: &Ledger) -> Result<Vec<Consumer>> {
    Ok(register(ledger)
        .read()?
        .into_iter()
        .map(|stored| shown(ledger, stored))
        .collect())
}

fn missing(name: &str) -> Refusal {
    Refusal::missing(format!("there is no consumer `{name}`"))
        .hint("PUT its first offset to /v1/consumers/NAME")
}

fn find(ledger: &Ledger, name: &str) -> Result<Consumer> {
    all(ledger)?
        .into_iter()
        .find(|consumer| consumer.name == name)
        .ok_or_else(|| missing(name))
}

/// Where a consumer goes on from. One that is new starts at the beginning.
pub fn position(ledger: &Ledger, name: &str) -> Result<u64> {
    Ok(all(ledger)?
        .into_iter()
        .find(|consumer| consumer.name == name)
        .map_or(0, |consumer| consumer.offset))
}

/// Sets a consumer's position, or with none removes it.
fn change(ledger: &Ledger, call: &ApiRequest, offset: Option<u64>) -> Result<Consumer> {
    let (name, end) = (&call.name, ledger.position().offset);
    if name.len() > 64
        || !name
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
    {
        return Err(Refusal::bad(
            "a consumer's name is up to 64 letters, digits, hyphens, underscores and points",
        ));
    } else if offset > Some(end) {
        return Err(Refusal::bad(format!(
            "the offset is beyond the last event, {end}"
        )));
    }
    register(ledger).change(|all| {
        let old = all
            .iter()
            .position(|stored| stored.name == *name)
            .map(|at| all.remove(at));
        let owner = old
            .as_ref()
            .and_then(|old| old.owner.clone())
            .or(call.token.as_ref().map(|token| token.actor.clone()));
        if call.token.as_ref().is_some_and(|token| {
            token.role < Role::Approver && Some(&token.actor) != owner.as_ref()
        }) {
            return Err(Refusal::forbidden(format!(
                "the consumer `{name}` is somebody else's"
            )));
        } else if all.len() >= MAX_CONSUMERS {
            return Err(
                Refusal::bad(format!("there are {MAX_CONSUMERS} consumers already"))
                    .hint("delete some"),
            );
        }
        let Some(offset) = offset else {
            return old
                .map(|old| shown(ledger, old))
                .ok_or_else(|| missing(name));
        };
        all.insert(
            all.partition_point(|stored| stored.name < *name),
            Stored {
                name: name.clone(),
                offset,
                owner: owner.clone(),
            },
        );
        Ok(shown(
            ledger,
            Stored {
                name: name.clone(),
                offset,
                owner,
            },
        ))
    })
}

async fn set(mut call: ApiRequest) -> Result<Response> {
    let offset = if call.head.method == Method::DELETE {
        None
    } else {
        Some(call.options::<PositionParams>()?.0.offset)
    };
    let hub = call.hub.clone();
    hub.work(WorkKind::Files, move |hub| {
        let ledger = hub.ledger()?;
        Ok(BareJson(change(&ledger, &call, offset)?).respond(&ledger.position(), false))
    })
    .await
}

pub fn add(api: &mut Api) {
    let (one, reader) = ("/v1/consumers/{name}", (Some(Role::Reader), false));
    api.read(
        "/v1/consumers",
        "Every consumer and its lag",
        |ledger, _, NoParams {}| Ok(PositionedJson(Answer::from(all(ledger)?))),
    );
    api.read(
        one,
        "A consumer's position and lag",
        |ledger, call, NoParams {}| Ok(BareJson(find(ledger, &call.name)?)),
    );
    api.route(
        (Method::PUT, one),
        reader,
        "Set a consumer's position, durably",
        set,
    )
    .body::<PositionParams>(true)
    .gives::<BareJson<Consumer>>();
    api.route((Method::DELETE, one), reader, "Forget a consumer", set)
        .gives::<BareJson<Consumer>>();
}
