//! Pages that stand alone, to be sent or printed.

use index_ledger::Statement;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::STYLE;

pub fn document(
    kind: &str,
    (index, name): (&str, Option<&str>),
    remark: &str,
    body: &Markup,
) -> String {
    let page = html! {
        (DOCTYPE) html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { (kind) ": " (index) }
                style { (PreEscaped(STYLE)) }
            }
            body.document { main {
                header { p.kind { (kind) " · " (index) } h1 { (name.unwrap_or(index)) } p.lead { (remark) } }
                (body)
            } }
        }
    };
    page.into_string() + "\n"
}

pub fn statement(statement: &Statement) -> String {
    let body = html! {
        @for (number, section) in (1..).zip(&statement.sections) {
            section.prose {
                h2 { (number) ". " (section.title) }
                @for text in &section.paragraphs { p { (text) } }
                @for text in &section.to_complete { p.banner { b { "Administrator to complete: " } (text) "." } }
            }
        }
    };
    let remark = "A draft from the ledger. It is not complete until the marked parts are filled in, and it is not legal advice.";
    document(
        "Benchmark statement",
        (&statement.index, statement.name.as_deref()),
        remark,
        &body,
    )
}
