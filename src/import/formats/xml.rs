//! Parses XML into a tree of elements, for the reader of ISO 20022 notices.
//!
//! Any document type is refused, so no entity is ever defined, and nothing outside the text is
//! read.

use std::fmt::Display;

use quick_xml::events::Event;

use crate::import::file_error::FileError;
use crate::import::notices::XmlElement;
use crate::import::text::count_lines;

/// The tree is walked by recursion, so its depth has to be bounded. A notice is about a dozen deep.
const MAX_DEPTH: usize = 64;
/// The whole tree is held in memory. This is room for thousands of notices.
const MAX_ELEMENTS: usize = 2_000_000;

/// Parses a text into a nameless element, whose children are the text's top-level elements.
pub fn parse_xml(text: &str) -> Result<XmlElement, FileError> {
    let mut reader = quick_xml::Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut ancestors = Vec::new();
    let mut current = XmlElement::default();
    let mut element_count = 0;
    let mut line = 1;
    let mut counted_to = 0;
    loop {
        let event = reader.read_event();
        let position = (reader.buffer_position() as usize).clamp(counted_to, text.len());
        line += count_lines(&text.as_bytes()[counted_to..position], b'\n');
        counted_to = position;
        let malformed = |cause: &dyn Display| {
            let cause = format!("is not XML that can be read: {cause}");
            FileError::at_line(line, cause, "give the notice as its sender made it")
        };
        match event.map_err(|error| malformed(&error))? {
            Event::DocType(_) => {
                return Err(malformed(
                    &"it has a DOCTYPE, as a web page does and no notice may",
                ));
            }
            Event::Start(_) if ancestors.len() == MAX_DEPTH || element_count == MAX_ELEMENTS => {
                let cause =
                    format!("it is over {MAX_DEPTH} elements deep, or has over {MAX_ELEMENTS}");
                return Err(malformed(&cause));
            }
            Event::Start(start) => {
                let currency = start
                    .try_get_attribute("Ccy")
                    .map_err(|error| malformed(&error))?;
                let child = XmlElement {
                    name: start.local_name().as_ref().into(),
                    line,
                    currency: currency.map(|attribute| attribute.value.into()),
                    ..XmlElement::default()
                };
                ancestors.push(std::mem::replace(&mut current, child));
                element_count += 1;
            }
            Event::End(_) => {
                let Some(parent) = ancestors.pop() else {
                    return Err(malformed(&"it closes an element that is not open"));
                };
                let child = std::mem::replace(&mut current, parent);
                current.children.push(child);
            }
            Event::Text(text) => current.text += &text.xml10_content(),
            Event::CData(text) => current.text += &text.xml10_content(),
            Event::GeneralRef(name) => {
                let reference = format!("&{};", name.xml10_content());
                current.text +=
                    &quick_xml::escape::unescape(&reference).map_err(|error| malformed(&error))?;
            }
            Event::Eof if ancestors.is_empty() => return Ok(current),
            Event::Eof => return Err(malformed(&"it ends within an element")),
            _ => {}
        }
    }
}
