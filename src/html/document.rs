//! The page around a document that is to be sent or printed. It refers to no other file.

use maud::{DOCTYPE, Markup, PreEscaped, html};

/// The style sheet of documents, which the server's pages build on.
pub const STYLE: &str = include_str!("style.css");

/// A document loads nothing and runs nothing, wherever it is opened.
const CONTENT_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

/// A document about one index.
pub struct IndexDocument<'a> {
    /// What kind of document it is, such as "Factsheet".
    pub kind: &'a str,
    pub index_id: &'a str,
    pub index_name: Option<&'a str>,
    /// The line under the title.
    pub subtitle: &'a str,
    pub body: Markup,
}

impl IndexDocument<'_> {
    /// The whole HTML file.
    pub fn to_html(&self) -> String {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy" content=(CONTENT_POLICY);
                    title { (self.kind) ": " (self.index_id) }
                    style { (PreEscaped(STYLE)) }
                }
                body.document {
                    main {
                        header {
                            p.kind { (self.kind) " · " (self.index_id) }
                            h1 { (self.index_name.unwrap_or(self.index_id)) }
                            p.lead { (self.subtitle) }
                        }
                        (self.body)
                    }
                }
            }
        };
        page.into_string() + "\n"
    }
}
