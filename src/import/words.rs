//! Checks the text of a cell, and compares words however they are capitalised or accented.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use crate::domain::{RowError, did_you_mean, excerpt};

/// No name or id is this long. A longer cell is usually many rows behind a quote that is not
/// closed.
const MAX_CELL_BYTES: usize = 1000;
/// Each of our words, and the folded words that vendors use for it.
const SYNONYMS: [(&str, &str); 9] = [
    (
        "ordinary",
        "cd cash regular recurring regularcash interim final quarterly ordentlich ordinaire ordinario",
    ),
    (
        "special",
        "sc specialcash extra extraordinary sonder exceptionnel extraordinario straordinario",
    ),
    ("add", "addition added inclusion"),
    (
        "remove",
        "removal removed delete deletion deleted exclusion",
    ),
    ("split", "stocksplit"),
    ("scrip", "bonus bonusissue scripissue stockdividend"),
    ("rights", "rightsissue"),
    ("delist", "delisting"),
    ("cancelled", "canceled"),
];

/// A text's letters and digits, in lower case and without accents: `Ex-Date` folds to `exdate`.
pub fn fold(text: &str) -> String {
    text.nfkd()
        .filter(|character| character.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// A text with each accent joined to its letter, and with plain spaces, so that two names which
/// look the same are equal.
pub fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        text.into()
    } else {
        text.replace('\u{a0}', " ").nfc().collect()
    }
}

/// Whether a list of words with single spaces between them has this word.
pub fn is_listed(word: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

/// Looks a word up in a table of our words, each with a list of its synonyms, and returns ours.
pub fn our_word_for(synonym: &str, table: &[(&'static str, &str)]) -> Option<&'static str> {
    let (ours, _) = table
        .iter()
        .find(|(_, synonyms)| is_listed(synonym, synonyms))?;
    Some(ours)
}

/// The one of `choices` that a cell spells, in any case or as a known synonym.
pub fn read_choice(
    column: &'static str,
    text: &str,
    choices: &[&'static str],
) -> Result<&'static str, RowError> {
    if let Some(exact) = choices.iter().find(|&&choice| choice == text) {
        return Ok(exact);
    }
    let folded = fold(text);
    let ours = our_word_for(&folded, &SYNONYMS);
    // Folding drops a minus sign, and `-1` must not pass for the flag `1`.
    let is_negative = text.starts_with('-');
    for &choice in choices {
        if ours == Some(choice) || (fold(choice) == folded && !is_negative) {
            return Ok(choice);
        }
    }
    let nearest = did_you_mean(text, choices.iter().copied());
    let cause = format!("unknown {column} `{}`{nearest}", excerpt(text));
    let hint = format!(
        "use one of: {}; or leave the column unread with --map {column}=",
        choices.join(", ")
    );
    Err(RowError::new(column, cause, hint))
}

/// Checks that a cell is UTF-8 of a reasonable length, and trims it.
pub fn cell_text<'a>(column: &'static str, bytes: &'a [u8]) -> Result<&'a str, RowError> {
    if bytes.len() > MAX_CELL_BYTES {
        let cause = format!("the cell is longer than {MAX_CELL_BYTES} bytes");
        return Err(RowError::new(
            column,
            cause,
            "look for a quote that is not closed",
        ));
    }
    match std::str::from_utf8(bytes) {
        Ok(text) => Ok(text.trim()),
        Err(_) => Err(RowError::new(
            column,
            "the text is not UTF-8",
            "name its encoding with --encoding",
        )),
    }
}
