//! Tells the format of a text from how it starts.

use super::input::extension;
use super::json_lines::Object;
use super::{Fault, SourceFile};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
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
    pub fn of(file: &SourceFile, head: &[u8]) -> Result<Self, Fault> {
        if file.converted.is_some() {
            return Ok(Self::Delimited);
        } else if head.contains(&0) {
            return Err(Fault::new(
                0,
                "is not a text file, nor Excel, Parquet, gzip or zip",
                "save it as CSV in UTF-8",
            ));
        }
        let mut lines = head
            .split(|&byte| matches!(byte, b'\n' | b'\r'))
            .map(<[u8]>::trim_ascii);
        let Some(first) = lines.find(|line| !line.is_empty() && !line.starts_with(b"#")) else {
            return Err(Fault::new(
                0,
                "is empty",
                "check how it was made, or leave it out",
            ));
        };
        let has = |text: &[u8], part: &[u8]| memchr::memmem::find(text, part).is_some();
        let key = first
            .iter()
            .position(|byte| !byte.is_ascii_alphanumeric() && !b"_- ".contains(byte));
        let sets_a_key =
            !first.starts_with(b"sep=") && key.is_some_and(|end| end > 0 && first[end] == b'=');
        let is_fact = || match serde_json::from_slice::<Object<'_>>(first) {
            Ok(object) => object.cell("kind").is_ok_and(|kind| kind.is_some()),
            Err(_) => first.starts_with(br#"{"kind""#) || first.starts_with(br#"{"offset""#),
        };
        Ok(match (extension(&file.inner).as_str(), first) {
            ("toml", _) => Self::Toml,
            _ if first.starts_with(b"{1:") || (has(head, b":16R:GENL") && has(head, b":23G:")) => {
                Self::Mt564
            }
            (_, [b'{', ..]) if is_fact() => Self::JsonLines,
            ("jsonl" | "ndjson" | "json", _) | (_, [b'{', ..]) => Self::Json,
            (_, [b'[', rest @ ..])
                if matches!(rest.trim_ascii(), [] | [b'{' | b']', ..] | [b'[', b'"', ..]) =>
            {
                Self::Json
            }
            (_, [b'<', ..]) if first.starts_with(b"<?") || has(head, b"</") || has(head, b"<!") => {
                Self::Xml
            }
            ("csv" | "tsv", _) => Self::Delimited,
            (_, [b'[', b'a'..=b'z' | b'[', ..]) => Self::Toml,
            _ if sets_a_key => Self::Toml,
            _ => Self::Delimited,
        })
    }
}
