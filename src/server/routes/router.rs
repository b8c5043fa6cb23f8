//! Collects the routes of every resource, and adds the one that describes them all.

use std::sync::{Arc, OnceLock};

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;

use super::{cases, consumers, events, evidence, facts, indices, live, record, reports, service};
use crate::server::api::{Api, Route};
use crate::server::endpoint::Handler;
use crate::server::reply::JSON;
use crate::server::state::AppState;

/// The router of the whole API. The description lists the routes in the order that they are added.
pub fn router(state: &Arc<AppState>) -> Router {
    let mut api = Api::new(state);
    events::add_routes(&mut api);
    facts::add_routes(&mut api);
    consumers::add_routes(&mut api);
    indices::add_routes(&mut api);
    live::add_routes(&mut api);
    reports::add_routes(&mut api);
    record::add_routes(&mut api);
    cases::add_routes(&mut api);
    evidence::add_routes(&mut api);
    service::add_routes(&mut api);

    // The description lists its own route, so its text is filled in after that route is added.
    let description = Arc::new(OnceLock::new());
    let route = Route::get("/openapi.json", "The OpenAPI description of this API").public();
    api.add(route, description_handler(description.clone()))
        .untyped_reply(JSON);
    description.get_or_init(|| format!("{:#}\n", api.description.finish()));
    api.router
}

fn description_handler(description: Arc<OnceLock<String>>) -> Handler {
    Box::new(move |_request| {
        let text = description
            .get()
            .expect("the description is set before any request");
        let response = ([(CONTENT_TYPE, JSON)], text.clone()).into_response();
        Ok(Box::pin(std::future::ready(Ok(response))))
    })
}
