//! `/v1/checkpoint` and `/v1/proofs`

use index_ledger::{Checkpoint, Date};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::server::Refusal;
use crate::server::api::{Api, NoParams};
use crate::server::reply::{Document, JSON, PositionedJson};
use crate::server::request::parsed;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ProofParams {
    /// The event's offset.
    offset: Option<u64>,
    /// Or the index of a published level.
    index: Option<String>,
    /// That level's day.
    on: Option<Date>,
    /// Or an earlier checkpoint, to prove that none of its commits has changed.
    since: Option<String>,
    /// The checkpoint to go under. The default is a new one.
    checkpoint: Option<String>,
}

/// The key that checks this server's checkpoints.
#[derive(Serialize, JsonSchema)]
struct Verifier {
    /// It proves something only to somebody who has it by another way too.
    verifier: String,
}

pub fn add(api: &mut Api) {
    api.read(
        "/v1/checkpoint",
        "A signed statement of the commits",
        |ledger, call, NoParams {}| {
            Ok(Document(
                "text/plain; charset=utf-8",
                call.hub.checkpoint(ledger)?.0.to_string(),
            ))
        },
    );
    api.read(
        "/v1/verifier",
        "The key that checks the checkpoints",
        |ledger, call, NoParams {}| {
            Ok(PositionedJson(Verifier {
                verifier: call.hub.checkpoint(ledger)?.1.to_string(),
            }))
        },
    );
    api.read(
        "/v1/proofs",
        "A proof that an event, a level or an earlier checkpoint is in the log",
        |ledger, call, asked: ProofParams| {
            let read =
                |name, text: &str| parsed::<Checkpoint>(name, &format!("{}\n", text.trim_end()));
            let under = match &asked.checkpoint {
                Some(text) => read("checkpoint", text)?,
                None => call.hub.checkpoint(ledger)?.0,
            };
            // A caller's checkpoint that does not fit says nothing against the ledger.
            let is_theirs = asked.checkpoint.is_some() || asked.since.is_some();
            let proof = match (asked.offset, asked.index, asked.on, asked.since) {
                (Some(offset), None, None, None) => ledger.prove(offset, &under),
                (None, Some(index), Some(date), None) => ledger.prove_level(&index, date, &under),
                (None, None, None, Some(since)) => {
                    ledger.prove_consistency(&read("since", &since)?, &under)
                }
                _ => {
                    return Err(Refusal::bad(
                        "give `offset`, or `index` and `on`, or `since`",
                    ));
                }
            };
            match proof {
                Err(error) if is_theirs && error.is_damage() => Err(Refusal::new(
                    axum::http::StatusCode::CONFLICT,
                    format!("the checkpoint does not fit this log: {error}"),
                )),
                proof => Ok(Document(JSON, proof?)),
            }
        },
    );
}
