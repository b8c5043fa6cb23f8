//! What can be wrong with a value or a row.

use std::fmt;

/// The most characters of a user's text that a message quotes, so that the message fits on a line
/// or two.
const EXCERPT_CHARS: usize = 60;
/// The Jaro-Winkler similarity above which a word is taken for a mistyping of another. Identical
/// words score 1.
const MIN_SIMILARITY: f64 = 0.8;

/// Text that could not be read as the value wanted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{text}` is not {wanted}")]
pub struct ParseError {
    text: String,
    wanted: String,
}

impl ParseError {
    /// `wanted` completes the sentence "`text` is not ...".
    pub(crate) fn new(text: &str, wanted: impl Into<String>) -> Self {
        Self {
            text: excerpt(text),
            wanted: wanted.into(),
        }
    }
}

/// Why a row cannot be a fact, and what to do about it.
#[derive(Clone, Debug, PartialEq)]
pub struct RowError {
    /// The column at fault, or empty if it is the row as a whole.
    pub column: &'static str,
    pub cause: String,
    pub hint: String,
}

impl RowError {
    pub fn new(column: &'static str, cause: impl fmt::Display, hint: impl Into<String>) -> Self {
        Self {
            column,
            cause: cause.to_string(),
            hint: hint.into(),
        }
    }
}

/// The start of a user's text, short enough for a message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(EXCERPT_CHARS) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into(),
    }
}

/// The known word nearest to `word`, if one is near enough to be a typing mistake.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = excerpt(word).to_lowercase();
    let scored = known
        .into_iter()
        .map(|name| (strsim::jaro_winkler(&word, &name.to_lowercase()), name));
    scored
        .filter(|(score, _)| *score > MIN_SIMILARITY)
        .max_by(|(left, _), (right, _)| left.total_cmp(right))
        .map(|(_, name)| name)
}

/// The end of a message about an unknown word: "; did you mean `x`?", or nothing if no known word
/// is near.
pub fn did_you_mean<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(word, known)
        .map(|name| format!("; did you mean `{name}`?"))
        .unwrap_or_default()
}
