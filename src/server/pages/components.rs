//! Small pieces that several pages use.

use std::fmt::Display;

use index_ledger::{FactVersion, Origin, Points, Timestamp};
use maud::{Markup, html};
use serde_json::Value;

use super::PageContext;
use super::context::{VIEWS, path};
use crate::html::{cells, heading, near, table};
use crate::table::{grouped, maybe};

/// A longer list or text in an event is cut short.
const MOST_ITEMS: usize = 40;

pub fn level(points: Points) -> String {
    grouped(format!("{points:.2}"))
}

/// A number that has been written out, with its sign and the colour of that.
pub fn signed(number: &str) -> Markup {
    let value = near(number.trim_end_matches('%'));
    html! { span.up[value > 0.0].down[value < 0.0] { @if value > 0.0 { "+" } (number.replacen('-', if value < 0.0 { "−" } else { "" }, 1)) } }
}

pub fn change(from: Points, to: Points) -> Markup {
    let percent = (near(to) / near(from) - 1.0) * 100.0;
    html! { @if percent.is_finite() { (signed(&format!("{percent:.2}%"))) } }
}

pub fn badge(state: impl Display) -> Markup {
    let state = state.to_string();
    let tone = match state.as_str() {
        "firm" | "stands" | "Came in" => "good",
        "open" | "proposed" | "indicative" | "held" | "refer" => "warn",
        "restated" | "restate" | "failed" | "Went out" => "bad",
        _ => "plain",
    };
    html! { span.badge.(tone) { (heading(&state)) } }
}

pub fn moment(time: Option<Timestamp>) -> Markup {
    html! { @if let Some(text) = time.map(|time| time.to_string()) { time datetime=(text) title=(text) { (text.get(..19).unwrap_or(&text).replace('T', " ")) " UTC" } } }
}

/// Names and values, a line each.
pub fn facts<'a>(all: impl IntoIterator<Item = (&'a str, Markup)>) -> Markup {
    html! { dl.facts { @for (name, value) in all.into_iter().filter(|(_, value)| !value.0.is_empty()) { dt { (name) } dd { (value) } } } }
}

/// A field of an event, in words.
pub fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) if items.len() > MOST_ITEMS => format!("{} items", items.len()),
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(", "),
        Value::Object(fields) => {
            let given = fields.iter().filter(|(_, value)| !value.is_null());
            format!(
                "({})",
                given
                    .map(|(name, value)| format!("{name} {}", plain(value)))
                    .collect::<Vec<_>>()
                    .join("; ")
            )
        }
        other => other.to_string(),
    }
}

pub fn values<'a>(fields: impl IntoIterator<Item = (&'a String, &'a Value)>) -> Markup {
    html! { @for (name, value) in fields { span.value { small { (name.replace('_', " ")) } " " (plain(value)) } " " } }
}

pub fn version(fact: &FactVersion) -> Markup {
    html! { @if fact.cancelled { "Cancelled: " s { (values(&fact.values)) } } @else { (values(&fact.values)) } }
}

impl PageContext {
    /// The links from an input to its event, its commit and its proof.
    pub fn sources(&self, Origin { offset, commit, .. }: &Origin) -> Markup {
        let links = [
            ("events", offset, format!("Event {offset}")),
            ("commits", commit, format!("Commit {commit}")),
            ("proofs", offset, "Proof".into()),
        ];
        html! { span.sources { @for (folder, id, label) in links { a href=(self.href(&path(folder, id), &[])) { (label) } " " } } }
    }

    pub fn versions(&self, all: &[FactVersion]) -> Markup {
        let row = |fact: &FactVersion| {
            let case = html! { (badge(fact.state)) @if let Some(case) = fact.case { " " span.whole { "case " (self.link("cases", case)) } } };
            let by = html! { (fact.origin.actor) br; small { (fact.origin.reason) } };
            cells![
                html! { time { (maybe(fact.date)) } },
                heading(&fact.kind.to_string()),
                version(fact),
                case,
                by,
                self.sources(&fact.origin)
            ]
        };
        table(
            &["Date", "Kind", "Values", "State", "Recorded by", "Record"],
            all.iter().map(row),
        )
    }

    /// The fields that choose the view and the commit, and the button of their form.
    pub fn lens_fields(&self, has_view: bool) -> Markup {
        html! {
            @if has_view {
                label { "View" select name="view" { @for (view, name, label) in VIEWS { option value=(name) selected[view == self.view] { (label) } } } }
            }
            label { "As known at" input name="as_known" value=[&self.known] placeholder="Now, a commit or a time" size="22"; }
            button { "Show" }
        }
    }

    /// Carries both through a form that has no such fields.
    pub fn hidden_lens(&self) -> Markup {
        html! { @for (name, value) in self.lens() { @if !value.is_empty() { input type="hidden" name=(name) value=(value); } } }
    }
}

pub fn date_field(label: &str, name: &str, value: Option<impl Display>) -> Markup {
    html! { label { (label) input type="date" name=(name) value=(maybe(value)); } }
}

pub fn search_field(label: &str, name: &str, value: Option<&str>) -> Markup {
    html! { label { (label) input type="search" name=(name) value=[value]; } }
}

/// Whether any of some texts has what is sought, in any case. With nothing sought they do.
pub fn mentions<'a>(sought: Option<&str>, texts: impl IntoIterator<Item = &'a str>) -> bool {
    let sought = sought.unwrap_or_default().trim().to_lowercase();
    texts
        .into_iter()
        .any(|text| text.to_lowercase().contains(&sought))
}

pub fn tabs(label: &str, all: impl IntoIterator<Item = (String, String, bool)>) -> Markup {
    html! { nav.tabs aria-label=(label) { @for (name, href, is_current) in all { a href=(href) aria-current=[is_current.then_some("true")] { (name) } } } }
}
