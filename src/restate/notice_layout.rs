//! Lays out a notice as plain text, or as one HTML page that needs no other file.
//!
//! The log records the digest of each notice that is issued, so not a byte of this layout may
//! change.

use maud::{DOCTYPE, Markup, PreEscaped, html};

/// The page carries its own style, so that it can be mailed or archived alone.
const STYLE: &str = "body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;max-width:56rem;margin:2rem auto;padding:0 1rem}\
    table{border-collapse:collapse;font-variant-numeric:tabular-nums}th,td{padding:.2rem .7rem;text-align:right;\
    border-bottom:1px solid #d8dde5}th:first-child,td:first-child{text-align:left}p{overflow-wrap:anywhere}";

/// A notice's words, before they are laid out.
pub struct NoticeDocument {
    pub title: String,
    pub sections: Vec<NoticeSection>,
}

/// A heading and what stands under it.
pub struct NoticeSection {
    pub heading: &'static str,
    pub parts: Vec<NoticePart>,
}

/// A paragraph or a table. A table's first column is aligned to the left, and the rest to the
/// right.
pub enum NoticePart {
    Paragraph(String),
    Table {
        header: &'static [&'static str],
        rows: Vec<Vec<String>>,
    },
}

impl NoticeDocument {
    /// The notice as plain text.
    pub fn text(&self) -> String {
        let mut text = format!("{}\n", self.title);
        for section in &self.sections {
            text += &format!("\n{}\n", section.heading);
            for line in section.parts.iter().flat_map(NoticePart::lines) {
                // A reason or an id with a line break in it must not pass for a line of the notice.
                text += &format!("  {}\n", line.replace(char::is_control, " "));
            }
        }
        text
    }

    /// The notice as an HTML page.
    pub fn html(&self) -> String {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (self.title) }
                    style { (PreEscaped(STYLE)) }
                }
                body {
                    h1 { (self.title) }
                    @for section in &self.sections {
                        h2 { (section.heading) }
                        @for part in &section.parts { (part.markup()) }
                    }
                }
            }
        };
        page.into_string() + "\n"
    }
}

impl NoticePart {
    fn lines(&self) -> Vec<String> {
        match self {
            Self::Paragraph(text) => vec![text.clone()],
            Self::Table { header, rows } => {
                let header: Vec<_> = header.iter().map(|&name| name.to_owned()).collect();
                aligned(&[&[header], rows.as_slice()].concat())
            }
        }
    }

    fn markup(&self) -> Markup {
        match self {
            Self::Paragraph(text) => html! { p { (text) } },
            Self::Table { header, rows } => html! {
                table {
                    tr { @for name in *header { th { (name) } } }
                    @for row in rows { tr { @for cell in row { td { (cell) } } } }
                }
            },
        }
    }
}

/// A line for each row, with each column as wide as its widest cell.
fn aligned(rows: &[Vec<String>]) -> Vec<String> {
    let mut lines = vec![String::new(); rows.len()];
    for column in 0..rows[0].len() {
        let width = rows
            .iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0);
        for (line, row) in lines.iter_mut().zip(rows) {
            let cell = &row[column];
            if column == 0 {
                *line += &format!("{cell:width$}");
            } else {
                *line += &format!("  {cell:>width$}");
            }
        }
    }
    lines
}
