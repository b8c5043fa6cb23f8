//! `/v1/checkpoint`, `/v1/verifier` and `/v1/proofs`: evidence that can be checked without the
//! ledger.

use index_ledger::{Checkpoint, Date, Ledger};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::server::api::{Api, NoParams, Route};
use crate::server::refusal::{Refusal, Result};
use crate::server::reply::{Document, JSON, PLAIN_TEXT, PositionedJson};
use crate::server::request::{ApiRequest, parse_param};

/// Adds the routes for checkpoints and proofs.
pub fn add_routes(api: &mut Api) {
    api.read(
        Route::get("/v1/checkpoint", "A signed statement of the commits"),
        checkpoint,
    );
    api.read(
        Route::get("/v1/verifier", "The key that checks the checkpoints"),
        verifier,
    );
    api.read(
        Route::get(
            "/v1/proofs",
            "A proof that an event, a level or an earlier checkpoint is in the log",
        ),
        proof,
    );
}

fn checkpoint(ledger: &Ledger, request: &ApiRequest, _: NoParams) -> Result<Document> {
    let signed = request.state.checkpoint(ledger)?;
    Ok(Document {
        media_type: PLAIN_TEXT,
        text: signed.checkpoint.to_string(),
    })
}

/// The key that checks this server's checkpoints.
#[derive(Serialize, JsonSchema)]
struct Verifier {
    /// The public key. To rely on it, compare it with a copy that did not come from this server.
    verifier: String,
}

fn verifier(
    ledger: &Ledger,
    request: &ApiRequest,
    _: NoParams,
) -> Result<PositionedJson<Verifier>> {
    let signed = request.state.checkpoint(ledger)?;
    Ok(PositionedJson(Verifier {
        verifier: signed.verifier.to_string(),
    }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ProofParams {
    /// Prove the event at this offset. Give this, or `index` and `on`, or `since`.
    offset: Option<u64>,
    /// Prove a published level of this index, for the day `on`.
    index: Option<String>,
    /// The day of the level to prove.
    on: Option<Date>,
    /// Prove that none of the commits of this earlier checkpoint has changed.
    since: Option<String>,
    /// The checkpoint that the proof leads to. The default is a new one.
    checkpoint: Option<String>,
}

fn proof(ledger: &Ledger, request: &ApiRequest, params: ProofParams) -> Result<Document> {
    let checkpoint = match &params.checkpoint {
        Some(text) => parse_checkpoint("checkpoint", text)?,
        None => request.state.checkpoint(ledger)?.checkpoint,
    };
    let has_callers_checkpoint = params.checkpoint.is_some() || params.since.is_some();
    let outcome = match (params.offset, params.index, params.on, params.since) {
        (Some(offset), None, None, None) => ledger.prove(offset, &checkpoint),
        (None, Some(index), Some(date), None) => ledger.prove_level(&index, date, &checkpoint),
        (None, None, None, Some(since)) => {
            let earlier = parse_checkpoint("since", &since)?;
            ledger.prove_consistency(&earlier, &checkpoint)
        }
        _ => {
            return Err(Refusal::bad_request(
                "give `offset`, or `index` and `on`, or `since`",
            ));
        }
    };
    match outcome {
        Ok(text) => Ok(Document {
            media_type: JSON,
            text,
        }),
        // Anybody can send a checkpoint that does not fit, so that is no sign of a damaged ledger.
        Err(error) if has_callers_checkpoint && error.is_damage() => Err(Refusal::conflict(
            format!("the checkpoint does not fit this log: {error}"),
        )),
        Err(error) => Err(error.into()),
    }
}

/// Parses a checkpoint in a parameter. It must end in one newline, which a shell tends to strip.
fn parse_checkpoint(name: &str, text: &str) -> Result<Checkpoint> {
    parse_param(name, &format!("{}\n", text.trim_end()))
}
