//! One request for a page: the ledger as it asks to see it, and links that keep seeing it so.

use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

use index_ledger::{Date, Ledger, View};
use maud::{Markup, html};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::server::request::{ApiRequest, parsed};
use crate::server::{Refusal, Result, Role};
use crate::table::grouped;

pub const VIEWS: [(View, &str, &str); 3] = [
    (View::Official, "official", "Official"),
    (View::Corrected, "corrected", "Corrected"),
    (View::First, "first", "As first published"),
];
pub const PAGE_ROWS: usize = 50;
const IN_PATH: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'=');

pub struct PageContext {
    pub call: ApiRequest,
    pub ledger: Arc<Ledger>,
    pub view: View,
    /// `as_known`, as it was given.
    pub known: Option<String>,
}

pub fn path(folder: &str, id: impl Display) -> String {
    format!(
        "/{folder}/{}",
        utf8_percent_encode(&id.to_string(), IN_PATH)
    )
}

/// An empty value leaves its parameter out.
fn address<'a>(path: &str, pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    let query = form_urlencoded::Serializer::new(String::new())
        .extend_pairs(pairs.into_iter().filter(|pair| !pair.1.is_empty()))
        .finish();
    if query.is_empty() {
        path.into()
    } else {
        format!("{path}?{query}")
    }
}

impl PageContext {
    pub fn begin(mut call: ApiRequest) -> Result<Self> {
        call.tidy();
        let known = call.take("as_known")?;
        let ledger = call.hub.ledger_as(
            known
                .as_ref()
                .map(|text| parsed("as known at", text))
                .transpose()?,
        )?;
        let named = |name: String| {
            VIEWS
                .iter()
                .find(|view| view.1 == name)
                .ok_or_else(|| Refusal::bad("view: use official, corrected or first"))
        };
        let view = call
            .take("view")?
            .map(named)
            .transpose()?
            .map_or(View::Official, |view| view.0);
        Ok(Self {
            call,
            ledger,
            view,
            known,
        })
    }

    pub fn may(&self, role: Role) -> bool {
        self.known.is_none()
            && self
                .call
                .token
                .as_ref()
                .is_none_or(|token| token.role >= role)
    }

    /// The parameters that every link carries on.
    pub fn lens(&self) -> [(&str, &str); 2] {
        let view = VIEWS[1..]
            .iter()
            .find(|view| view.0 == self.view)
            .map_or("", |view| view.1);
        [
            ("view", view),
            ("as_known", self.known.as_deref().unwrap_or_default()),
        ]
    }

    pub fn href(&self, path: &str, pairs: &[(&str, &str)]) -> String {
        let kept = self
            .lens()
            .into_iter()
            .filter(|own| pairs.iter().all(|pair| pair.0 != own.0));
        address(path, pairs.iter().copied().chain(kept))
    }

    /// This page with some parameters changed.
    pub fn with(&self, changes: &[(&str, &str)]) -> String {
        let uri = &self.call.head.uri;
        let given: Vec<_> =
            form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes()).collect();
        let kept = given
            .iter()
            .map(|(name, value)| (&**name, &**value))
            .filter(|own| changes.iter().all(|pair| pair.0 != own.0));
        address(uri.path(), kept.chain(changes.iter().copied()))
    }

    /// A link to the page of something in a folder, such as `securities`.
    pub fn link(&self, folder: &str, id: impl Display) -> Markup {
        html! { a href=(self.href(&path(folder, &id), &[])) { (id) } }
    }

    pub fn day_href(&self, index: &str, date: Date) -> String {
        self.href(&path("days", index), &[("on", &date.to_string())])
    }

    pub fn day(&self, index: &str, date: Date) -> Markup {
        html! { a href=(self.day_href(index, date)) { time { (date) } } }
    }

    pub fn review_href(&self, index: &str, month: impl Display) -> String {
        self.href(&path("reviews", index), &[("month", &month.to_string())])
    }

    /// One page of some rows, and the links to the others.
    pub fn paged<'a, T>(
        &self,
        rows: &'a [T],
        name: &str,
        page: Option<usize>,
    ) -> (&'a [T], Markup) {
        let (range, links) = self.pager(rows.len(), name, page);
        (&rows[range], links)
    }

    /// The same for a count of rows. `name` is the parameter, and the id of the table's place.
    pub fn pager(&self, count: usize, name: &str, page: Option<usize>) -> (Range<usize>, Markup) {
        let pages = count.div_ceil(PAGE_ROWS).max(1);
        let page = page.unwrap_or(1).clamp(1, pages);
        let (first, last) = ((page - 1) * PAGE_ROWS, (page * PAGE_ROWS).min(count));
        let links = [
            ("First", 1),
            ("Previous", page - 1),
            ("Next", page + 1),
            ("Last", pages),
        ];
        let links = html! {
            @if pages > 1 { nav.pager aria-label="Pages" {
                span { (grouped(first + 1)) " to " (grouped(last)) " of " (grouped(count)) }
                @for (label, to) in links.into_iter().filter(|&(_, to)| to != page && (1..=pages).contains(&to)) {
                    a.button href={ (self.with(&[(name, &to.to_string())])) "#" (name) } { (label) }
                }
            } }
        };
        (first..last, links)
    }
}
