//! The draft of a benchmark statement, as a document.

use index_ledger::{Section, Statement};
use maud::{Markup, html};

use super::document::IndexDocument;

/// A benchmark statement as a whole HTML file. What the administrator has yet to write is marked.
pub fn statement(statement: &Statement) -> String {
    let document = IndexDocument {
        kind: "Benchmark statement",
        index_id: &statement.index,
        index_name: statement.name.as_deref(),
        subtitle: "A draft from the ledger. It is not complete until the marked parts are filled \
                   in, and it is not legal advice.",
        body: html! {
            @for (place, section) in statement.sections.iter().enumerate() {
                (numbered_section(place + 1, section))
            }
        },
    };
    document.to_html()
}

fn numbered_section(number: usize, section: &Section) -> Markup {
    html! {
        section.prose {
            h2 { (number) ". " (section.title) }
            @for paragraph in &section.paragraphs { p { (paragraph) } }
            @for missing in &section.to_complete {
                p.banner { b { "Administrator to complete: " } (missing) "." }
            }
        }
    }
}
