//! Tells whether an approver is somebody other than the actor, as far as two names can.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::author::check_name;
use crate::domain::CorrectionsVersion;
use crate::error::{Error, Result};

/// What people and scripts put where there is no name, as [`comparable`] leaves it. A dash or a
/// question mark leaves nothing.
const PLACEHOLDERS: [&str; 13] = [
    "",
    "na",
    "nil",
    "no",
    "nobody",
    "none",
    "noone",
    "null",
    "self",
    "tba",
    "tbd",
    "undefined",
    "unknown",
];

/// Whether Unicode calls a letter or a mark ignorable, which means that it prints as nothing: the
/// Hangul fillers, the variation selectors and a few joiners.
fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\u{34f}'
            | '\u{115f}'..='\u{1160}'
            | '\u{17b4}'..='\u{17b5}'
            | '\u{180b}'..='\u{180f}'
            | '\u{fe00}'..='\u{fe0f}'
            | '\u{e0100}'..='\u{e01ef}'
    )
}

/// A name's visible letters, digits and accents, in one case and one Unicode form.
fn comparable(name: &str) -> String {
    // By way of capitals, so that "Groß" is "GROSS".
    let one_case = name
        .nfkd()
        .collect::<String>()
        .to_uppercase()
        .to_lowercase();
    let is_part_of_name = |character: &char| {
        (character.is_alphanumeric() || is_combining_mark(*character)) && !is_invisible(*character)
    };
    one_case.nfkd().filter(is_part_of_name).nfkd().collect()
}

/// Whether two names are one, so that "Ann Lee" cannot approve her own work as "ann.lee". Version 1
/// of the rules for corrections looked past case and spacing alone.
pub fn is_same_person(first: &str, second: &str, version: CorrectionsVersion) -> bool {
    if version.guards_second_person() {
        return comparable(first) == comparable(second);
    }
    let plain = |name: &str| name.split_whitespace().collect::<String>().to_lowercase();
    plain(first) == plain(second)
}

/// The approver's name, trimmed. It is refused unless it and the actor's are the names of two people.
pub fn second_person(approver: &str, actor: &str) -> Result<String> {
    second_person_under(approver, actor, CorrectionsVersion::newest())
}

/// The approver's name, checked under one version of the rules for corrections.
pub fn second_person_under(
    approver: &str,
    actor: &str,
    version: CorrectionsVersion,
) -> Result<String> {
    check_name("approver", approver)?;
    for (role, name) in [("approver", approver), ("actor", actor)] {
        if version.guards_second_person() && PLACEHOLDERS.contains(&comparable(name).as_str()) {
            return Err(Error::refused(
                format!(
                    "this takes two people, and the {role} `{}` is no name",
                    name.trim()
                ),
                format!("give that person's full name as the {role}"),
            ));
        }
    }
    if is_same_person(approver, actor, version) {
        return Err(Error::refused(
            format!("{actor} cannot be both the actor and the approver"),
            "name a second person",
        ));
    }
    Ok(approver.trim().into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_name_in_another_spelling_is_no_second_person() {
        for (actor, approver) in [
            ("Ann Lee", "ann.lee"),
            ("ann", "ann\u{200b}"),
            ("ann", "a\u{ad}n\u{202e}n\u{fe0f}"),
            ("ann", "ann\u{3164}"),
            ("ann", "\u{ff21}\u{ff4e}\u{ff4e}"),
            ("Ren\u{e9}", "rene\u{200d}\u{301}"),
            ("Gro\u{df}", "GROSS"),
            ("ann", "-"),
            ("ann", "N/A"),
            ("ann", "\u{200b}"),
            ("None", "ann"),
        ] {
            assert!(
                second_person(approver, actor).is_err(),
                "{actor}, {approver}"
            );
        }
    }

    #[test]
    fn other_names_are_other_people() {
        for (actor, approver) in [
            ("ops1", "ops2"),
            ("Ren\u{e9}", "Rene"),
            ("\u{674e}", "\u{738b}"),
        ] {
            assert_eq!(second_person(approver, actor).unwrap(), approver);
        }
    }
}
