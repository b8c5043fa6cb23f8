//! Small pieces of markup that both pages and documents use. `style.css` has their styles.

use std::fmt::Display;

use index_ledger::Problem;
use maud::{Markup, Render, html};

/// The most warnings that are shown, so that they do not push the answer off the screen.
const MAX_WARNINGS: usize = 20;
/// The least width of a bar, in percent of its cell, so that a tiny one still shows.
const MIN_BAR_WIDTH: f64 = 0.3;

/// A value as escaped text.
pub fn text(value: &dyn Display) -> Markup {
    html! { (value) }
}

/// A figure as a float. It is for drawing and rough ratios only, and never feeds a published level.
pub fn to_float(figure: &dyn Display) -> f64 {
    figure.to_string().parse().unwrap_or_default()
}

/// A position or a length in percent, as an SVG attribute takes it.
pub fn svg_percent(value: f64) -> String {
    format!("{value:.2}%")
}

/// A box with a title.
pub fn card(title: &str, body: &dyn Render) -> Markup {
    html! {
        section.card {
            h2 { (title) }
            (body)
        }
    }
}

/// One of the large figures at the top of a page.
pub struct Headline {
    pub name: &'static str,
    pub value: Markup,
    /// The small print under the value.
    pub remark: Markup,
}

/// A row of headline figures. The style sheet lays out four.
pub fn headlines(all: &[Headline]) -> Markup {
    html! {
        dl.figures {
            @for headline in all {
                div {
                    dt { (headline.name) }
                    dd { (headline.value) }
                    dd.remark { (headline.remark) }
                }
            }
        }
    }
}

/// One of the ledger's messages as a sentence, with a capital and a full stop.
pub fn sentence(message: &str) -> String {
    let mut sentence = format!("{message}.");
    // The first word may be an id or a file's name, which has to keep its spelling.
    let first_word = message.split(' ').next().unwrap_or_default();
    if first_word.bytes().all(|byte| byte.is_ascii_lowercase()) {
        sentence[..1].make_ascii_uppercase();
    }
    sentence
}

/// A banner for each of the first few problems.
pub fn warnings(problems: &[Problem]) -> Markup {
    html! {
        @for problem in problems.iter().take(MAX_WARNINGS) {
            p.banner role="note" {
                (sentence(&problem.to_string()))
                @if let Some(hint) = &problem.hint { " " (sentence(hint)) }
            }
        }
    }
}

/// What a bar stands for, which sets its colour.
#[derive(Clone, Copy)]
pub enum BarKind {
    /// An amount that is neither a gain nor a loss.
    Neutral,
    Up,
    Down,
}

/// A bar in a table's cell, between two fractions of the cell's width.
pub fn bar(from: f64, to: f64, kind: BarKind) -> Markup {
    let class = match kind {
        BarKind::Neutral => "level",
        BarKind::Up => "up",
        BarKind::Down => "down",
    };
    let left = from.min(to) * 100.0;
    let width = ((to - from).abs() * 100.0).max(MIN_BAR_WIDTH);
    html! {
        svg.bar aria-hidden="true" {
            rect class=(class) x=(svg_percent(left)) width=(svg_percent(width)) height="100%" {}
        }
    }
}
