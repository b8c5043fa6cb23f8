//! Declares each route of the JSON API once, for both the router and the OpenAPI description.
//!
//! Most routes are a plain function given to [`Api::read`] or [`Api::write`]. The function's types
//! of parameters and of reply are what the description is made from, so the two cannot drift apart.
//! Those two methods are generic, so they only box the function and pass it on.

use std::sync::Arc;

use axum::Router;
use axum::http::Method;
use axum::response::{IntoResponse, Response};
use index_ledger::{AsKnown, Author, Ledger};
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::body::MAX_OPTIONS_BYTES;
use super::endpoint::{Endpoint, Handler, PendingResponse, respond_blocking};
use super::openapi::{Description, Operation};
use super::refusal::{Refusal, Result};
use super::reply::{Format, Reply};
use super::request::{ApiRequest, Attribution};
use super::state::AppState;
use super::tokens::Role;
use super::workers::WorkKind;

/// No parameters.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NoParams {}

/// Where a route is, who may call it, and what the description says that it does.
pub struct Route {
    method: Method,
    path: &'static str,
    summary: &'static str,
    role: Option<Role>,
    takes_file: bool,
}

impl Route {
    /// A route that any reader may call, with at most a small body.
    pub fn new(method: Method, path: &'static str, summary: &'static str) -> Self {
        Self {
            method,
            path,
            summary,
            role: Some(Role::Reader),
            takes_file: false,
        }
    }

    /// A `GET` that any reader may call.
    pub fn get(path: &'static str, summary: &'static str) -> Self {
        Self::new(Method::GET, path, summary)
    }

    /// A `POST` that needs the role writer.
    pub fn post(path: &'static str, summary: &'static str) -> Self {
        Self::new(Method::POST, path, summary).needs(Role::Writer)
    }

    /// Sets the least role that a caller needs.
    pub fn needs(mut self, role: Role) -> Self {
        self.role = Some(role);
        self
    }

    /// Lets anybody call the route, with no token.
    pub fn public(mut self) -> Self {
        self.role = None;
        self
    }

    /// Raises the limit on the body to the one for files of facts and ticks.
    pub fn takes_file(mut self) -> Self {
        self.takes_file = true;
        self
    }
}

/// The API while its routes are being added.
pub struct Api {
    state: Arc<AppState>,
    pub router: Router,
    pub description: Description,
}

impl Api {
    /// An API with no routes.
    pub fn new(state: &Arc<AppState>) -> Self {
        Self {
            state: state.clone(),
            router: Router::new(),
            description: Description::new(),
        }
    }

    /// Adds a route with a handler of its own. The caller describes its parameters and its reply.
    pub fn add(&mut self, route: Route, handler: Handler) -> Operation<'_> {
        let max_body = if route.takes_file {
            self.state.settings.max_body
        } else {
            MAX_OPTIONS_BYTES
        };
        let operation =
            self.description
                .operation(&route.method, route.path, route.role, route.summary);
        let endpoint = Endpoint {
            method: route.method,
            role: route.role,
            max_body,
            handler,
            refuse: |refusal, _uri| refusal.into_response(),
        };
        let router = std::mem::take(&mut self.router);
        self.router = router.route(route.path, endpoint.into_route(&self.state));
        operation
    }

    /// Adds a query of the ledger. Its options are query parameters, with `as_known` besides.
    pub fn read<Q, R>(&mut self, route: Route, answer: fn(&Ledger, &ApiRequest, Q) -> Result<R>)
    where
        Q: DeserializeOwned + JsonSchema + Send + 'static,
        R: Reply + 'static,
    {
        let handler = move |mut request: ApiRequest| {
            let as_known = request.take_as_known()?;
            let format = if R::HAS_CSV {
                take_format(&mut request)?
            } else {
                Format::Json
            };
            let params = request.query()?;
            let query: ReadJob = Box::new(move |ledger, request| {
                Ok(answer(ledger, request, params)?.respond(&ledger.position(), format))
            });
            Ok(queue_read(request, as_known, query))
        };
        self.add(route, Box::new(handler))
            .query::<Q>()
            .with_as_known()
            .reply::<R>();
    }

    /// Adds a write to the ledger. Its options are a JSON object, with `reason` and `actor`
    /// besides.
    pub fn write<B, R>(
        &mut self,
        route: Route,
        write: fn(&mut Ledger, &ApiRequest, B, &Author) -> Result<R>,
    ) where
        B: DeserializeOwned + JsonSchema + Send + 'static,
        R: Reply + 'static,
    {
        let handler = move |mut request: ApiRequest| {
            let (options, attribution) = request.write_options()?;
            let commit: WriteJob = Box::new(move |ledger, request, author| {
                let reply = write(ledger, request, options, author)?;
                Ok(reply.respond(&ledger.position(), Format::Json))
            });
            Ok(queue_write(request, attribution, commit))
        };
        self.add(route, Box::new(handler))
            .json_body::<B>()
            .write_headers()
            .reply::<R>();
    }
}

/// Takes `format` out of the query. Without it, the `Accept` header decides.
pub fn take_format(request: &mut ApiRequest) -> Result<Format> {
    match request.take_param("format")?.as_deref() {
        Some("json") => Ok(Format::Json),
        Some("csv") => Ok(Format::Csv),
        Some(_) => Err(Refusal::bad_request("format: use json or csv")),
        None if request.accepts("text/csv") && !request.accepts("json") => Ok(Format::Csv),
        None => Ok(Format::Json),
    }
}

/// A query whose parameters have been parsed.
type ReadJob = Box<dyn FnOnce(&Ledger, &ApiRequest) -> Result<Response> + Send>;

/// A write whose options have been parsed.
pub type WriteJob = Box<dyn FnOnce(&mut Ledger, &ApiRequest, &Author) -> Result<Response> + Send>;

fn queue_read(request: ApiRequest, as_known: Option<AsKnown>, query: ReadJob) -> PendingResponse {
    let respond = move |request: ApiRequest| {
        let ledger = request.state.ledger_for_query(as_known)?;
        query(&ledger, &request)
    };
    respond_blocking(request, WorkKind::Calculate, Box::new(respond))
}

/// Queues a write, to be carried out on the latest ledger when its turn comes.
pub fn queue_write(
    request: ApiRequest,
    attribution: Attribution,
    write: WriteJob,
) -> PendingResponse {
    let respond = move |request: ApiRequest| {
        let mut ledger = Ledger::clone(&*request.state.latest_ledger()?);
        let author = request.author(&ledger, attribution)?;
        let response = write(&mut ledger, &request, &author)?;
        // This wakes the streams before the next poll would. The commit stands even if it fails.
        let _ = request.state.latest_ledger();
        Ok(response)
    };
    respond_blocking(request, WorkKind::Write, Box::new(respond))
}
