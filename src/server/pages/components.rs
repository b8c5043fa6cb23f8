//! Small pieces of markup that several pages use. `pages.css` has their styles.

use std::fmt::Display;

use index_ledger::{Points, Timestamp};
use maud::{Markup, Render, html};

use crate::html::components::to_float;
use crate::table::{grouped, heading};

/// A level to two decimal places, such as "1,010.00".
pub fn short_level(points: Points) -> String {
    grouped(format!("{points:.2}"))
}

/// A number or a percentage that has been formatted, with a sign and the colour of that sign.
pub fn signed(number: &str) -> Markup {
    let value = to_float(&number.trim_end_matches('%'));
    // A small loss that rounds to "-0.00" is shown with no sign.
    let magnitude = number.trim_start_matches('-');
    html! {
        span.up[value > 0.0].down[value < 0.0] {
            @if value > 0.0 { "+" }
            @if value < 0.0 { "−" }
            (magnitude)
        }
    }
}

/// The change from one level to another in percent, or nothing if the first is zero.
pub fn percent_change(from: Points, to: Points) -> Markup {
    let percent = (to_float(&to) / to_float(&from) - 1.0) * 100.0;
    if !percent.is_finite() {
        return Markup::default();
    }
    signed(&format!("{percent:.2}%"))
}

/// The colour of a badge.
#[derive(Clone, Copy)]
pub enum Tone {
    Good,
    Warning,
    Bad,
    Plain,
}

/// A word on a coloured background.
pub fn badge(label: &str, tone: Tone) -> Markup {
    let class = match tone {
        Tone::Good => "good",
        Tone::Warning => "warn",
        Tone::Bad => "bad",
        Tone::Plain => "plain",
    };
    html! { span.badge.(class) { (label) } }
}

/// A badge for the state of a level, an index, a fact or a case, given as the API names it.
pub fn state_badge(state: &dyn Display) -> Markup {
    let name = state.to_string();
    let tone = match name.as_str() {
        "firm" | "stands" => Tone::Good,
        "open" | "proposed" | "indicative" | "held" | "refer" => Tone::Warning,
        "restated" | "restate" | "failed" => Tone::Bad,
        _ => Tone::Plain,
    };
    badge(&heading(&name), tone)
}

/// A time to the second, such as "2024-03-05 17:30:00 UTC". Its tooltip has the exact time.
pub fn timestamp(time: Option<Timestamp>) -> Markup {
    let Some(time) = time else {
        return Markup::default();
    };
    let exact = time.to_string();
    let to_the_second = exact.get(.."YYYY-MM-DDThh:mm:ss".len()).unwrap_or(&exact);
    html! { time datetime=(exact) title=(exact) { (to_the_second.replace('T', " ")) " UTC" } }
}

/// The singular or the plural of a noun, whichever goes with a count.
pub fn noun(count: u64, singular: &'static str, plural: &'static str) -> &'static str {
    if count == 1 { singular } else { plural }
}

/// Names and their values, a line each.
#[derive(Default)]
pub struct DefinitionList {
    entries: String,
}

impl DefinitionList {
    /// Adds a line, unless its value is empty.
    pub fn add(&mut self, name: &str, value: &dyn Render) {
        let value = value.render();
        if !value.0.is_empty() {
            html! { dt { (name) } dd { (value) } }.render_to(&mut self.entries);
        }
    }
}

impl Render for DefinitionList {
    fn render(&self) -> Markup {
        html! { dl.facts { (maud::PreEscaped(&self.entries)) } }
    }
}

/// One of a row of links that switch what a card shows.
pub struct Tab {
    pub label: String,
    pub href: String,
    pub is_current: bool,
}

/// A row of tabs. `name` says what they choose, for screen readers.
pub fn tab_bar(name: &str, tabs: &[Tab]) -> Markup {
    html! {
        nav.tabs aria-label=(name) {
            @for tab in tabs {
                a href=(tab.href) aria-current=[tab.is_current.then_some("true")] { (tab.label) }
            }
        }
    }
}

/// A button that leads to the day, the review or the commit before this one.
pub fn previous_button(href: &str, label: &dyn Display) -> Markup {
    html! { a.button href=(href) rel="prev" { "← " (label) } }
}

/// A button that leads to the day, the review or the commit after this one.
pub fn next_button(href: &str, label: &dyn Display) -> Markup {
    html! { a.button href=(href) rel="next" { (label) " →" } }
}
