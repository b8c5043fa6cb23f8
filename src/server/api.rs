//! Declares each route once, for both the router and the API's description.

use std::sync::Arc;

use axum::Router;
use axum::extract::Request;
use axum::http::Method;
use axum::response::Response;
use axum::routing::{MethodFilter, on};
use index_ledger::{Author, Ledger};
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::openapi::{Description, Operation};
use super::reply::Reply;
use super::request::{ApiRequest, MAX_JSON_BYTES};
use super::state::WorkKind;
use super::{AppState, Refusal, Result, Role};

/// No parameters.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NoParams {}

pub struct Api {
    hub: Arc<AppState>,
    pub router: Router,
    pub description: Description,
}

/// Whether CSV is asked for, by `format` or by `Accept`.
pub fn wants_csv(call: &mut ApiRequest) -> Result<bool> {
    match call.take("format")?.as_deref() {
        None => Ok(call.accepts("text/csv") && !call.accepts("json")),
        Some("json") => Ok(false),
        Some("csv") => Ok(true),
        Some(_) => Err(Refusal::bad("format: use json or csv")),
    }
}

/// Carries out a write on the latest ledger, when its turn comes.
pub async fn write<R: Reply>(
    call: ApiRequest,
    signing: [Option<String>; 2],
    work: impl FnOnce(&mut Ledger, &ApiRequest, &Author) -> Result<R> + Send + 'static,
) -> Result<Response> {
    let hub = call.hub.clone();
    hub.work(WorkKind::Write, move |hub| {
        let mut ledger = Ledger::clone(&*hub.ledger()?);
        let author = call.author(&ledger, signing)?;
        let reply = work(&mut ledger, &call, &author)?;
        // This wakes the streams at once. The commit stands even if it fails.
        let _ = hub.ledger();
        Ok(reply.respond(&ledger.position(), false))
    })
    .await
}

impl Api {
    pub fn new(hub: &Arc<AppState>) -> Self {
        Self {
            hub: hub.clone(),
            router: Router::new(),
            description: Description::new(),
        }
    }

    /// Adds a route, and gives its description to be filled in. A file may be larger than any other body.
    pub fn route<F: Future<Output = Result<Response>> + Send>(
        &mut self,
        (method, path): (Method, &'static str),
        (role, takes_file): (Option<Role>, bool),
        summary: &str,
        handle: impl Fn(ApiRequest) -> F + Clone + Send + Sync + 'static,
    ) -> Operation<'_> {
        let (hub, filter) = (
            self.hub.clone(),
            MethodFilter::try_from(method.clone()).expect("the method is a usual one"),
        );
        let limit = if takes_file {
            hub.settings.max_body
        } else {
            MAX_JSON_BYTES
        };
        let handler = move |request: Request| async move {
            handle(ApiRequest::admit(hub, request, role, limit).await?).await
        };
        self.router = std::mem::take(&mut self.router).route(path, on(filter, handler));
        self.description.operation(&method, path, role, summary)
    }

    /// A question to the ledger, with its options as query parameters.
    pub fn read<Q: DeserializeOwned + JsonSchema + Send + 'static, R: Reply + 'static>(
        &mut self,
        path: &'static str,
        summary: &str,
        work: fn(&Ledger, &ApiRequest, Q) -> Result<R>,
    ) {
        let handle = move |mut call: ApiRequest| async move {
            let (known, csv) = (call.as_known()?, R::HAS_CSV && wants_csv(&mut call)?);
            let (query, hub) = (call.query()?, call.hub.clone());
            hub.work(WorkKind::Calculate, move |hub| {
                let ledger = hub.ledger_as(known)?;
                Ok(work(&ledger, &call, query)?.respond(&ledger.position(), csv))
            })
            .await
        };
        self.route(
            (Method::GET, path),
            (Some(Role::Reader), false),
            summary,
            handle,
        )
        .query::<Q>()
        .dated()
        .gives::<R>();
    }

    /// A write, with its options as a JSON object.
    pub fn write<B: DeserializeOwned + JsonSchema + Send + 'static, R: Reply + 'static>(
        &mut self,
        (path, role): (&'static str, Role),
        summary: &str,
        work: fn(&mut Ledger, &ApiRequest, B, &Author) -> Result<R>,
    ) {
        let handle = move |mut call: ApiRequest| async move {
            let (options, signing) = call.options()?;
            write(call, signing, move |ledger, call, author| {
                work(ledger, call, options, author)
            })
            .await
        };
        self.route((Method::POST, path), (Some(role), false), summary, handle)
            .body::<B>(true)
            .writes()
            .gives::<R>();
    }
}
