//! What the pages' forms share: their fields, the matching of a search, and the handling of a post.

use axum::http::StatusCode;
use axum::http::header::LOCATION;
use axum::response::{IntoResponse, Response};
use index_ledger::Date;
use maud::{Markup, html};
use serde::de::DeserializeOwned;

use super::context::{PageContext, VIEW_CHOICES};
use crate::server::refusal::{Refusal, Result};
use crate::server::request::ApiRequest;
use crate::table::maybe;

/// A labelled field for a date.
pub fn date_field(label: &str, name: &str, value: Option<Date>) -> Markup {
    html! { label { (label) input type="date" name=(name) value=(maybe(value)); } }
}

/// A labelled field for text to search for.
pub fn search_field(label: &str, name: &str, value: Option<&str>) -> Markup {
    html! { label { (label) input type="search" name=(name) value=[value]; } }
}

/// A field that carries a value through a form unseen.
pub fn hidden_field(name: &str, value: &str) -> Markup {
    html! { input type="hidden" name=(name) value=(value); }
}

/// The menu that chooses the view.
pub fn view_field(context: &PageContext) -> Markup {
    html! {
        label {
            "View"
            select name="view" {
                @for choice in &VIEW_CHOICES {
                    option value=(choice.name) selected[choice.view == context.view] {
                        (choice.label)
                    }
                }
            }
        }
    }
}

/// The field that chooses the commit or the time to see the ledger at, and the button after it.
pub fn as_known_field_and_button(context: &PageContext) -> Markup {
    html! {
        label {
            "As known at"
            input name="as_known" value=[&context.as_known]
                placeholder="Now, a commit or a time" size="22";
        }
        button { "Show" }
    }
}

/// Carries `view` and `as_known` through a form that has no fields for them.
pub fn hidden_sticky_fields(context: &PageContext) -> Markup {
    html! {
        @for (name, value) in context.sticky_params() {
            @if !value.is_empty() { (hidden_field(name, value)) }
        }
    }
}

/// The end of a form that searches a table by the parameter `q`: its field and its button.
pub fn find_controls(context: &PageContext, label: &str, sought: Option<&str>) -> Markup {
    html! {
        (hidden_sticky_fields(context))
        (search_field(label, "q", sought))
        button { "Find" }
    }
}

/// What a reader has typed into a search field.
pub struct Search {
    lowercase: String,
}

impl Search {
    /// A search for some text. With no text it matches everything.
    pub fn new(sought: Option<&str>) -> Self {
        Self {
            lowercase: sought.unwrap_or_default().trim().to_lowercase(),
        }
    }

    /// Whether any of a row's texts contains what is sought, ignoring case.
    pub fn matches(&self, texts: &[&str]) -> bool {
        texts
            .iter()
            .any(|text| text.to_lowercase().contains(&self.lowercase))
    }
}

/// Refuses a post that names no origin.
///
/// The router has already refused any origin but ours, and a browser always names one on a post. So
/// a form that gets past this came from one of these pages, and needs no token against forgery.
pub fn require_origin(request: &ApiRequest) -> Result<()> {
    if request.header("origin").is_none() {
        return Err(
            Refusal::forbidden("a form has to come from one of these pages")
                .hint("programs use /v1"),
        );
    }
    Ok(())
}

/// Parses the body of a post. A field that was left blank counts as absent.
pub fn parse_form<F: DeserializeOwned>(request: &ApiRequest) -> Result<F> {
    serde_html_form::from_str(&without_blank_fields(request.body()))
        .map_err(|error| Refusal::bad_request(format!("the form is not filled in: {error}")))
}

fn without_blank_fields(body: &[u8]) -> String {
    let mut filled = form_urlencoded::Serializer::new(String::new());
    for (name, value) in form_urlencoded::parse(body) {
        if !value.trim().is_empty() {
            filled.append_pair(&name, &value);
        }
    }
    filled.finish()
}

/// Sends the browser on to a page after a post, so that reloading does not post again.
pub fn redirect(location: String) -> Response {
    (StatusCode::SEE_OTHER, [(LOCATION, location)]).into_response()
}
