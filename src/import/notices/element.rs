//! An XML document as a tree, with just what the reader of ISO 20022 needs.

/// An element of an XML document.
#[derive(Default)]
pub struct XmlElement {
    /// The name, without any namespace prefix.
    pub name: String,
    /// The line on which the start tag ends.
    pub line: u32,
    /// The text that is directly inside the element.
    pub text: String,
    /// The `Ccy` attribute, which every amount has. No other attribute is kept.
    pub currency: Option<String>,
    pub children: Vec<XmlElement>,
}

impl XmlElement {
    /// The first element that matches, in the order of the document, among this one and those
    /// inside it.
    pub fn find(&self, matches: &dyn Fn(&Self) -> bool) -> Option<&Self> {
        if matches(self) {
            return Some(self);
        }
        self.children.iter().find_map(|child| child.find(matches))
    }

    /// The first element with this name, among this one and those inside it.
    pub fn find_named(&self, name: &str) -> Option<&Self> {
        self.find(&|element| element.name == name)
    }

    /// The trimmed text of the first element with this name.
    pub fn text_of(&self, name: &str) -> Option<&str> {
        Some(self.find_named(name)?.text.trim())
    }
}
