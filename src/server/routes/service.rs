//! `/v1/status`, `/healthz` and `/metrics`: what an operator watches.

use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use index_ledger::{Ledger, ReplicaState, Status};
use schemars::JsonSchema;
use serde::Serialize;

use super::consumers;
use crate::server::api::{Api, NoParams, Route};
use crate::server::endpoint::{PendingResponse, respond_blocking};
use crate::server::metrics::{ConsumerLag, LedgerGauge};
use crate::server::refusal::{Refusal, Result};
use crate::server::reply::{BareJson, JSON};
use crate::server::request::ApiRequest;
use crate::server::state::AppState;
use crate::server::workers::WorkKind;

/// The media type of OpenMetrics, which newer versions of Prometheus ask for.
const OPEN_METRICS: &str = "application/openmetrics-text";

/// Adds the routes for the status, the health check and the metrics.
pub fn add_routes(api: &mut Api) {
    api.read(
        Route::get("/v1/status", "Where the log ends and what it holds"),
        status,
    );

    let route = Route::get("/healthz", "Whether the ledger can be read").public();
    api.add(route, Box::new(health)).untyped_reply(JSON);

    let route = Route::get("/metrics", "Prometheus metrics");
    api.add(route, Box::new(metrics))
        .untyped_reply("text/plain")
        .untyped_reply(OPEN_METRICS);
}

/// What the ledger holds.
#[derive(Serialize, JsonSchema)]
struct LedgerStatus {
    /// The last commit's number. It equals `head`, under the name that other answers use.
    commit: u64,
    #[serde(flatten)]
    status: Status,
}

fn status(ledger: &Ledger, _: &ApiRequest, _: NoParams) -> Result<BareJson<LedgerStatus>> {
    Ok(BareJson(LedgerStatus {
        commit: ledger.position().commit,
        status: ledger.status()?,
    }))
}

fn health(request: ApiRequest) -> Result<PendingResponse> {
    let state = request.state;
    Ok(Box::pin(async move {
        let outcome = state
            .run_blocking(WorkKind::Files, AppState::latest_ledger)
            .await;
        if outcome.is_err() {
            // Anybody may ask, so the cause is left to the server's log.
            return Err(Refusal::busy("the ledger cannot be read"));
        }
        Ok(([(CONTENT_TYPE, JSON)], "{\"status\":\"ok\"}\n").into_response())
    }))
}

fn metrics(request: ApiRequest) -> Result<PendingResponse> {
    Ok(respond_blocking(
        request,
        WorkKind::Files,
        Box::new(|request| respond_with_metrics(&request)),
    ))
}

fn respond_with_metrics(request: &ApiRequest) -> Result<Response> {
    let ledger = request.state.latest_ledger()?;
    let gauges = ledger_gauges(&ledger.status()?);
    let mut lags = Vec::new();
    for consumer in consumers::all(&ledger)? {
        lags.push(ConsumerLag {
            consumer: consumer.name,
            events: consumer.lag,
        });
    }
    let text = request.state.metrics.render(&gauges, lags);
    // The text is valid in both formats, so only its label differs.
    let media_type = if request.accepts(OPEN_METRICS) {
        "application/openmetrics-text; version=1.0.0; charset=utf-8"
    } else {
        "text/plain; version=0.0.4; charset=utf-8"
    };
    Ok(([(CONTENT_TYPE, media_type)], text).into_response())
}

fn ledger_gauges(status: &Status) -> Vec<LedgerGauge> {
    let mut gauges = Vec::new();
    let mut add = |name, help, value| gauges.push(LedgerGauge { name, help, value });
    add("head", "The last commit's number", status.head);
    add("offset", "The last event's offset", status.offset);
    add(
        "open_cases",
        "Cases that wait for a decision",
        status.open_cases,
    );
    add(
        "reviews_due",
        "Reviews that are due and not logged",
        status.reviews_due.len() as u64,
    );
    if let Some(replica) = &status.cluster {
        add(
            "cluster_current",
            "1 if the replica has every commit",
            u64::from(replica.state == ReplicaState::Current),
        );
        add(
            "cluster_diverged",
            "1 if the stream has lost commits or forked",
            u64::from(replica.state == ReplicaState::Diverged),
        );
        add(
            "cluster_lag_seconds",
            "The time since the replica was known to have every commit",
            replica.lag_seconds,
        );
        add(
            "cluster_refused_messages",
            "Messages refused as forged or damaged",
            replica.refused_messages,
        );
        if let Some(lag) = replica.lag_messages {
            add(
                "cluster_lag_messages",
                "The stream's messages that are not read",
                lag,
            );
        }
    }
    gauges
}
