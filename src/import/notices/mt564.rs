//! Parses ISO 15022 MT564 messages, with or without their SWIFT envelopes.
//!
//! A message is a list of fields, one a line, such as `:98A::XDTE//20240314`. That has a tag, which
//! gives the form of the value, and a qualifier, which gives its meaning. `:16R:` opens a named
//! sequence of fields and `:16S:` closes it. Every message starts with the sequence `GENL`.

use super::notice::{ActionNotice, NoticeField, Term};
use crate::domain::excerpt;
use crate::import::file_error::FileError;

/// The qualifiers that are read.
const QUALIFIERS: [(&str, Term); 20] = [
    ("CORP", Term::EventId),
    ("CAEV", Term::EventCode),
    ("CAMV", Term::Participation),
    ("PREP", Term::PreparedAt),
    ("PROC", Term::Status),
    ("XDTE", Term::ExDate),
    ("EFFD", Term::EffectiveDate),
    ("ANOU", Term::AnnouncementDate),
    ("PAYD", Term::PayDate),
    ("DIVI", Term::DividendType),
    ("CAOP", Term::OptionType),
    ("DFLT", Term::IsDefault),
    ("GRSS", Term::GrossRate),
    ("NEWO", Term::NewToOld),
    ("ADEX", Term::AdditionalToExisting),
    ("RTUN", Term::RightsToShares),
    ("PRPP", Term::SubscriptionPrice),
    ("OFFR", Term::CashPrice),
    ("INDC", Term::IndicativePrice),
    ("MRKT", Term::MarketPrice),
];
/// Real messages nest their sequences about three deep, so more shows that some were never closed.
const MAX_DEPTH: usize = 8;

/// The notices of a text, of which there is at least one.
pub fn parse(text: &str) -> Result<Vec<ActionNotice>, FileError> {
    let mut parser = Mt564Parser::default();
    let mut last_line = 0;
    let lines = text.lines().flat_map(|line| line.split('\r'));
    for (text, line) in lines.zip(1..) {
        if let Some(message_type) = message_type(text)
            && message_type != "564"
        {
            let cause = format!("is an MT{}, and only MT564 is read", excerpt(message_type));
            return Err(FileError::at_line(line, cause, "leave it out"));
        }
        if let Some((tag, content)) = split_field(text) {
            parser
                .read_field(line, tag, content)
                .map_err(|cause| incomplete(line, cause))?;
        }
        last_line = line;
    }
    if !parser.open_sequences.is_empty() || parser.notices.is_empty() {
        return Err(incomplete(
            last_line,
            "it ends within a sequence, or has none",
        ));
    }
    Ok(parser.notices)
}

fn incomplete(line: u32, cause: &str) -> FileError {
    FileError::at_line(
        line,
        format!("is not a whole MT564: {cause}"),
        "ask its sender for it again",
    )
}

/// The type of message that a line of an envelope names, as `{2:O564` does.
fn message_type(line: &str) -> Option<&str> {
    let (_, header) = line.split_once("{2:")?;
    header.get(1..4)
}

/// The tag and the content of the field on a line. An envelope has its fields between `{4:` and
/// `-}`.
fn split_field(line: &str) -> Option<(&str, &str)> {
    let field = line
        .split_once("{4:")
        .map_or(line, |(_, field)| field)
        .trim();
    let (tag, content) = field.strip_prefix(':')?.split_once(':')?;
    Some((tag, before(content, "-}")))
}

/// A text up to the first `separator`, or all of it.
fn before<'a>(text: &'a str, separator: &str) -> &'a str {
    text.split_once(separator).map_or(text, |(start, _)| start)
}

#[derive(Default)]
struct Mt564Parser<'a> {
    /// The last of these is the one that is being read.
    notices: Vec<ActionNotice>,
    /// The names of the sequences around the next field, from the outermost.
    open_sequences: Vec<&'a str>,
    /// How many options have been opened, and so the number of the latest.
    option_count: usize,
    /// Whether the movement that is being read is of what the holder gives up.
    is_debit: bool,
}

impl<'a> Mt564Parser<'a> {
    fn read_field(&mut self, line: u32, tag: &str, content: &'a str) -> Result<(), &'static str> {
        match (tag, &self.open_sequences[..]) {
            ("16R", _) => self.open_sequence(line, content)?,
            ("16S", _) => self.close_sequence(content)?,
            ("23G", _) => self.add(Term::Function, before(content, "/").into()),
            ("28E", _) if !content.ends_with("/ONLY") => {
                return Err("it is one page of a longer notice");
            }
            ("22H", _) if content.starts_with(":CRDB/") => {
                self.is_debit = content.ends_with("DEBT");
            }
            ("35B", ["USECU"]) => self.add(Term::Security, security_code(content)),
            ("35B", ["CAOPTN", "SECMOVE"]) => self.add(Term::OtherSecurity, security_code(content)),
            // A linked event's reference is not this one's.
            (_, [.., "LINK"]) => {}
            _ => self.read_qualified(tag, content),
        }
        Ok(())
    }

    fn open_sequence(&mut self, line: u32, name: &'a str) -> Result<(), &'static str> {
        if name == "CACONF" {
            return Err("it confirms a movement (MT566), and is no notice");
        }
        let starts_message = name == "GENL";
        if self.open_sequences.len() == MAX_DEPTH
            || (starts_message && !self.open_sequences.is_empty())
        {
            return Err("a sequence is not closed");
        }
        if starts_message {
            self.notices.push(ActionNotice {
                line,
                fields: Vec::new(),
            });
        } else if name == "CAOPTN" {
            self.option_count += 1;
        }
        self.open_sequences.push(name);
        Ok(())
    }

    fn close_sequence(&mut self, name: &str) -> Result<(), &'static str> {
        if self.open_sequences.pop() != Some(name) {
            return Err("it closes a sequence that is not open");
        }
        // A movement is a sequence directly inside an option, and its direction ends with it.
        if self.open_sequences.len() <= 1 {
            self.is_debit = false;
        }
        Ok(())
    }

    /// Reads content of the form `:QUALIFIER/SCHEME/VALUE`, if the qualifier is one that we use.
    fn read_qualified(&mut self, tag: &str, content: &str) {
        let Some(content) = content.strip_prefix(':') else {
            return;
        };
        let [qualifier, scheme, text] = content.splitn(3, '/').collect::<Vec<_>>()[..] else {
            return;
        };
        let Some(&(_, term)) = QUALIFIERS.iter().find(|(known, _)| *known == qualifier) else {
            return;
        };
        if tag == "92J" && term == Term::GrossRate {
            self.add(Term::PaymentPart, before(text, "/").into());
        }
        // A scheme marks a code of the sender's own. It stays in the value, which then matches no
        // ISO code.
        let value = if scheme.is_empty() {
            normalise(tag, text)
        } else {
            format!("{scheme}/{text}")
        };
        self.add(term, value);
    }

    fn add(&mut self, term: Term, value: String) {
        let is_in_option = self.open_sequences.first() == Some(&"CAOPTN");
        if let Some(notice) = self.notices.last_mut() {
            notice.fields.push(NoticeField {
                term,
                value,
                option: is_in_option.then_some(self.option_count),
                is_debit: self.is_debit,
            });
        }
    }
}

/// The code in `ISIN GB0002634946`, or the national one in `/GB/0263494`.
fn security_code(content: &str) -> String {
    let national = content
        .strip_prefix('/')
        .and_then(|rest| rest.split_once('/'));
    let code = content
        .strip_prefix("ISIN ")
        .or(national.map(|(_country, code)| code));
    code.unwrap_or(content).trim().into()
}

/// A ratio or an amount in the form that [`NoticeField`] has. A value of any other form stays as it
/// is, and is refused if it is needed.
fn normalise(tag: &str, text: &str) -> String {
    let parts: Vec<_> = text.split('/').collect();
    let normal = match (tag, &parts[..]) {
        ("92D", [new, old]) => Some(format!("{}/{}", number(new), number(old))),
        ("92F", [cash])
        | ("92H", [cash, _])
        | ("92J", [_, cash] | [_, cash, _])
        | ("90B", ["ACTU", cash]) => amount(cash),
        _ => None,
    };
    normal.unwrap_or_else(|| text.into())
}

/// `1,5` or `2,` as `1.5` or `2`.
fn number(text: &str) -> String {
    text.trim_end_matches(',').replace(',', ".")
}

/// `USD1,5` as `USD 1.5`.
fn amount(text: &str) -> Option<String> {
    let (currency, digits) = text.split_at_checked(3)?;
    let is_code = currency.bytes().all(|byte| byte.is_ascii_uppercase());
    is_code.then(|| format!("{currency} {}", number(digits)))
}
