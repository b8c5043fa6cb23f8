//! Tells the format of a text from how it starts.
//!
//! A wrong guess here cannot give wrong facts: each reader refuses a text that is not in its
//! format.

use super::file_error::FileError;
use super::json_object::JsonObject;
use super::source::{SourceFile, extension};

/// The formats that a text can have once it is unpacked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    /// CSV, with any separator.
    Delimited,
    /// One object a line, each with its `kind`.
    JsonLines,
    /// Any other JSON.
    Json,
    Toml,
    Mt564,
    Xml,
}

impl Format {
    /// The name that a dry run shows.
    pub fn name(self) -> &'static str {
        match self {
            Self::Delimited => "CSV",
            Self::JsonLines | Self::Json => "JSON Lines",
            Self::Toml => "TOML",
            Self::Mt564 => "MT564",
            Self::Xml => "ISO 20022",
        }
    }

    /// The format of a file whose text starts with `head`.
    ///
    /// Content mostly outranks the extension, since downloads and standard input are often unnamed
    /// or misnamed. The extension decides where a first line could be of two formats.
    pub fn of(file: &SourceFile, head: &[u8]) -> Result<Self, FileError> {
        if file.converted_from.is_some() {
            return Ok(Self::Delimited);
        }
        if head.contains(&0) {
            let cause = "is not a text file, nor Excel, Parquet, gzip or zip";
            return Err(FileError::new(cause, "save it as CSV in UTF-8"));
        }
        let mut lines = head
            .split(|&byte| matches!(byte, b'\n' | b'\r'))
            .map(<[u8]>::trim_ascii);
        let Some(first_line) = lines.find(|line| !line.is_empty() && !line.starts_with(b"#"))
        else {
            return Err(FileError::new(
                "is empty",
                "check how it was made, or leave it out",
            ));
        };
        let extension = extension(&file.inner_name);
        let is_named = |extensions: &[&str]| extensions.contains(&extension.as_str());
        Ok(if is_named(&["toml"]) {
            Self::Toml
        } else if starts_mt564(first_line, head) {
            Self::Mt564
        } else if starts_json_lines(first_line) {
            Self::JsonLines
        } else if is_named(&["jsonl", "ndjson", "json"]) || starts_json(first_line) {
            Self::Json
        } else if starts_xml(first_line, head) {
            Self::Xml
        } else if !is_named(&["csv", "tsv"]) && starts_toml(first_line) {
            Self::Toml
        } else {
            Self::Delimited
        })
    }
}

fn contains(text: &[u8], part: &[u8]) -> bool {
    memchr::memmem::find(text, part).is_some()
}

/// Whether a text opens with a SWIFT envelope, or has the fields that every MT564 starts with.
fn starts_mt564(first_line: &[u8], head: &[u8]) -> bool {
    first_line.starts_with(b"{1:") || (contains(head, b":16R:GENL") && contains(head, b":23G:"))
}

/// Whether a line is an object with a `kind`.
fn starts_json_lines(first_line: &[u8]) -> bool {
    if !first_line.starts_with(b"{") {
        return false;
    }
    match JsonObject::from_bytes(first_line) {
        Ok(object) => object.cell("kind").is_ok_and(|kind| kind.is_some()),
        // The line may be longer than the head of the file, as a logged review is.
        Err(_) => first_line.starts_with(br#"{"kind""#) || first_line.starts_with(br#"{"offset""#),
    }
}

/// Whether a line opens an object or an array of rows. TOML's `[table]` and `[[table]]` do not.
fn starts_json(first_line: &[u8]) -> bool {
    match first_line {
        [b'{', ..] => true,
        [b'[', rest @ ..] => matches!(rest.trim_ascii(), [] | [b'{' | b']', ..] | [b'[', b'"', ..]),
        _ => false,
    }
}

/// Whether a text is XML. A `<` alone does not show it: some headers are `<TICKER>,<DATE>`.
fn starts_xml(first_line: &[u8], head: &[u8]) -> bool {
    first_line.starts_with(b"<")
        && (first_line.starts_with(b"<?") || contains(head, b"</") || contains(head, b"<!"))
}

/// Whether a line opens a TOML table or sets a key. Excel's `sep=;` is the first line of a CSV
/// file.
fn starts_toml(first_line: &[u8]) -> bool {
    if matches!(first_line, [b'[', b'a'..=b'z' | b'[', ..]) {
        return true;
    }
    let is_in_key = |byte: &u8| byte.is_ascii_alphanumeric() || b"_- ".contains(byte);
    let key_end = first_line.iter().position(|byte| !is_in_key(byte));
    !first_line.starts_with(b"sep=")
        && key_end.is_some_and(|end| end > 0 && first_line[end] == b'=')
}
