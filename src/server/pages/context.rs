//! One request for a page: the ledger as it asks to see it, and links that keep seeing it so.
//!
//! Every page takes the parameters `view` and `as_known`. They are sticky: each link and form
//! passes them on, so that a reader can browse the ledger as it stood at some earlier commit.

use std::fmt::Display;
use std::sync::Arc;

use index_ledger::{Date, Ledger, View};
use maud::{Markup, html};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::server::refusal::{Refusal, Result};
use crate::server::request::{ApiRequest, parse_param};
use crate::server::tokens::Role;

/// A view that a reader can choose.
pub struct ViewChoice {
    pub view: View,
    /// The value of the parameter `view`.
    pub name: &'static str,
    pub label: &'static str,
}

/// The views, in the order that the menu lists them.
pub const VIEW_CHOICES: [ViewChoice; 3] = [
    ViewChoice {
        view: View::Official,
        name: "official",
        label: "Official",
    },
    ViewChoice {
        view: View::Corrected,
        name: "corrected",
        label: "Corrected",
    },
    ViewChoice {
        view: View::First,
        name: "first",
        label: "As first published",
    },
];

/// The characters of an id that are escaped in a path. Those that are common in ids stay readable.
const ESCAPED_IN_PATH: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'=');

/// The name and the value of a query parameter. In a link, an empty value leaves the parameter out.
pub type Param<'a> = (&'a str, &'a str);

/// A kind of thing that has a page for each id.
#[derive(Clone, Copy)]
pub enum Resource {
    Case,
    Commit,
    /// A day of an index. The id is the index's.
    Day,
    Event,
    Index,
    /// The proof of an event. The id is the event's offset.
    Proof,
    /// A review of an index. The id is the index's.
    Review,
    Security,
}

impl Resource {
    /// The path of the page for an id, such as `/indices/WORLD%2Fcountry=GB`.
    pub fn path(self, id: &dyn Display) -> String {
        let folder = match self {
            Self::Case => "cases",
            Self::Commit => "commits",
            Self::Day => "days",
            Self::Event => "events",
            Self::Index => "indices",
            Self::Proof => "proofs",
            Self::Review => "reviews",
            Self::Security => "securities",
        };
        let id = id.to_string();
        format!("/{folder}/{}", utf8_percent_encode(&id, ESCAPED_IN_PATH))
    }
}

/// What a page is made from.
pub struct PageContext {
    /// The request, with `view` and `as_known` taken out of its parameters.
    pub request: ApiRequest,
    /// The ledger as it was known at `as_known`, or else the latest.
    pub ledger: Arc<Ledger>,
    pub view: View,
    /// The parameter `as_known`, as the reader typed it.
    pub as_known: Option<String>,
}

impl PageContext {
    /// Reads the sticky parameters of a request, and finds the ledger that they ask for.
    pub fn new(mut request: ApiRequest) -> Result<Self> {
        request.drop_blank_params();
        let as_known = request.take_param("as_known")?;
        let point = match &as_known {
            // An error names the field by its label, which is what the reader sees.
            Some(text) => Some(parse_param("as known at", text)?),
            None => None,
        };
        let ledger = request.state.ledger_for_query(point)?;
        let view = match request.take_param("view")? {
            Some(name) => parse_view(&name)?,
            None => View::Official,
        };
        Ok(Self {
            request,
            ledger,
            view,
            as_known,
        })
    }

    /// Whether to offer a form that needs a role. A page that shows the past offers none.
    pub fn may_act_as(&self, role: Role) -> bool {
        let has_role = self
            .request
            .token
            .as_ref()
            .is_none_or(|token| token.role >= role);
        has_role && self.as_known.is_none()
    }

    /// The parameters that links and forms pass on. One that has its default is empty.
    pub fn sticky_params(&self) -> [Param<'_>; 2] {
        let mut view = "";
        for choice in &VIEW_CHOICES {
            if choice.view == self.view && choice.view != View::Official {
                view = choice.name;
            }
        }
        [
            ("view", view),
            ("as_known", self.as_known.as_deref().unwrap_or_default()),
        ]
    }

    /// The address of a path with some parameters, and with the sticky ones that those do not set.
    pub fn href(&self, path: &str, params: &[Param<'_>]) -> String {
        let mut all = params.to_vec();
        for (name, value) in self.sticky_params() {
            if !has_param(params, name) {
                all.push((name, value));
            }
        }
        address(path, &all)
    }

    /// The address of this page with some parameters changed.
    pub fn href_changing(&self, changes: &[Param<'_>]) -> String {
        let uri = &self.request.head.uri;
        let query = uri.query().unwrap_or_default();
        let current: Vec<_> = form_urlencoded::parse(query.as_bytes()).collect();
        let mut all: Vec<Param<'_>> = Vec::new();
        for (name, value) in &current {
            if !has_param(changes, name) {
                all.push((name, value));
            }
        }
        all.extend_from_slice(changes);
        address(uri.path(), &all)
    }

    /// The address of the page of one resource.
    pub fn href_to(&self, resource: Resource, id: &dyn Display) -> String {
        self.href(&resource.path(id), &[])
    }

    /// A link to the page of one resource, with its id as the text.
    pub fn link(&self, resource: Resource, id: &dyn Display) -> Markup {
        html! { a href=(self.href_to(resource, id)) { (id) } }
    }

    /// The address of the page that explains an index's level on a day.
    pub fn day_href(&self, index: &str, date: Date) -> String {
        self.href(&Resource::Day.path(&index), &[("on", &date.to_string())])
    }

    /// A link to the page that explains an index's level on a day, with the date as the text.
    pub fn day_link(&self, index: &str, date: Date) -> Markup {
        html! { a href=(self.day_href(index, date)) { time { (date) } } }
    }

    /// The address of the page of an index's review in a month.
    pub fn review_href(&self, index: &str, month: &dyn Display) -> String {
        self.href(
            &Resource::Review.path(&index),
            &[("month", &month.to_string())],
        )
    }
}

fn parse_view(name: &str) -> Result<View> {
    match VIEW_CHOICES.iter().find(|choice| choice.name == name) {
        Some(choice) => Ok(choice.view),
        None => Err(Refusal::bad_request(
            "view: use official, corrected or first",
        )),
    }
}

fn has_param(params: &[Param<'_>], wanted: &str) -> bool {
    params.iter().any(|&(name, _)| name == wanted)
}

/// A path with the parameters that are not empty.
fn address(path: &str, params: &[Param<'_>]) -> String {
    let mut serializer = form_urlencoded::Serializer::new(String::new());
    for (name, value) in params {
        if !value.is_empty() {
            serializer.append_pair(name, value);
        }
    }
    let query = serializer.finish();
    if query.is_empty() {
        path.to_owned()
    } else {
        format!("{path}?{query}")
    }
}
