//! `/healthz`, `/metrics`, `/openapi.json` and `/v1/status`

use std::sync::{Arc, OnceLock};

use axum::Router;
use axum::http::Method;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use index_ledger::{ReplicaState, Status};
use schemars::JsonSchema;
use serde::Serialize;

use super::consumers;
use crate::server::api::{Api, NoParams};
use crate::server::reply::{BareJson, JSON};
use crate::server::request::ApiRequest;
use crate::server::state::WorkKind;
use crate::server::{Result, Role};

const OPEN_METRICS: &str = "application/openmetrics-text";

/// What the ledger holds.
#[derive(Serialize, JsonSchema)]
struct LedgerStatus {
    /// The same as `head`.
    commit: u64,
    #[serde(flatten)]
    status: Status,
}

async fn health(call: ApiRequest) -> Result<Response> {
    let looked = call
        .hub
        .work(WorkKind::Files, |hub| hub.ledger().map(drop))
        .await;
    // Anybody may ask, so the cause is left to the log.
    looked.map_err(|_| crate::server::Refusal::busy("the ledger cannot be read"))?;
    Ok(([(CONTENT_TYPE, JSON)], "{\"status\":\"ok\"}\n").into_response())
}

async fn metrics(call: ApiRequest) -> Result<Response> {
    let text = call.hub.work(WorkKind::Files, |hub| {
        let ledger = hub.ledger()?;
        let status = ledger.status()?;
        let mut figures = vec![
            ("head", "The last commit's number", status.head),
            ("offset", "The last event's offset", status.offset),
            (
                "open_cases",
                "Cases that wait for a decision",
                status.open_cases,
            ),
            (
                "reviews_due",
                "Reviews that are due and not logged",
                status.reviews_due.len() as u64,
            ),
        ];
        if let Some(own) = &status.cluster {
            figures.extend([
                (
                    "cluster_current",
                    "1 if the replica has every commit",
                    u64::from(own.state == ReplicaState::Current),
                ),
                (
                    "cluster_diverged",
                    "1 if the stream has lost commits or forked",
                    u64::from(own.state == ReplicaState::Diverged),
                ),
                (
                    "cluster_lag_seconds",
                    "The time since the replica was known to have every commit",
                    own.lag_seconds,
                ),
                (
                    "cluster_refused_messages",
                    "Messages refused as forged or damaged",
                    own.refused_messages,
                ),
            ]);
            figures.extend(own.lag_messages.map(|lag| {
                (
                    "cluster_lag_messages",
                    "The stream's messages that are not read",
                    lag,
                )
            }));
        }
        let lags = consumers::all(&ledger)?
            .into_iter()
            .map(|consumer| (consumer.name, consumer.lag));
        Ok(hub.metrics.text(&figures, lags.collect()))
    });
    // The text is sound in both formats.
    let media = if call.accepts(OPEN_METRICS) {
        format!("{OPEN_METRICS}; version=1.0.0")
    } else {
        "text/plain; version=0.0.4".into()
    };
    Ok(([(CONTENT_TYPE, media + "; charset=utf-8")], text.await?).into_response())
}

/// Adds the last routes, one of which describes them all.
pub fn finish(mut api: Api) -> Router {
    api.read(
        "/v1/status",
        "Where the log ends and what it holds",
        |ledger, _, NoParams {}| {
            Ok(BareJson(LedgerStatus {
                commit: ledger.position().commit,
                status: ledger.status()?,
            }))
        },
    );
    api.route(
        (Method::GET, "/healthz"),
        (None, false),
        "Whether the ledger can be read",
        health,
    )
    .or_gives(JSON);
    api.route(
        (Method::GET, "/metrics"),
        (Some(Role::Reader), false),
        "Prometheus metrics",
        metrics,
    )
    .or_gives("text/plain")
    .or_gives(OPEN_METRICS);
    let text = Arc::new(OnceLock::<String>::new());
    let shared = text.clone();
    let describe = move |_| {
        std::future::ready(Ok(
            ([(CONTENT_TYPE, JSON)], shared.wait().clone()).into_response()
        ))
    };
    api.route(
        (Method::GET, "/openapi.json"),
        (None, false),
        "This description",
        describe,
    )
    .or_gives(JSON);
    text.get_or_init(|| format!("{:#}\n", api.description.finish()));
    api.router
}
