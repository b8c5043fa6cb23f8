//! Reads ISO 15022 MT564 messages, with or without their SWIFT envelopes.

use super::{Item, Notice};
use crate::domain::excerpt;
use crate::import::Fault;

const QUALIFIERS: [&str; 20] = [
    "CORP", "CAEV", "CAMV", "PREP", "PROC", "XDTE", "EFFD", "ANOU", "PAYD", "DIVI", "CAOP", "DFLT",
    "GRSS", "NEWO", "ADEX", "RTUN", "PRPP", "OFFR", "INDC", "MRKT",
];
const MAX_DEPTH: usize = 8;

/// `1,5` or `2,` as `1.5` or `2`.
fn number(text: &str) -> String {
    text.trim_end_matches(',').replace(',', ".")
}

/// `USD1,5` as `USD 1.5`.
fn amount(text: &str) -> Option<String> {
    let (currency, digits) = text
        .split_at_checked(3)
        .filter(|parts| parts.0.bytes().all(|byte| byte.is_ascii_uppercase()))?;
    Some(format!("{currency} {}", number(digits)))
}

/// A field's value in the form that [`Item`] has. A form that is not known stays as it is, and is refused if it is needed.
fn value(tag: &str, text: &str) -> String {
    let parts: Vec<_> = text.split('/').collect();
    let known = match (tag, &parts[..]) {
        ("92D", [new, old]) => Some(format!("{}/{}", number(new), number(old))),
        ("92F", [own])
        | ("92H", [own, _])
        | ("92J", [_, own] | [_, own, _])
        | ("90B", ["ACTU", own]) => amount(own),
        _ => None,
    };
    known.unwrap_or_else(|| text.into())
}

#[derive(Default)]
struct Reader<'a> {
    notices: Vec<Notice>,
    blocks: Vec<&'a str>,
    options: usize,
    is_debit: bool,
}

impl<'a> Reader<'a> {
    fn add(&mut self, key: &'static str, value: String) {
        let option = if self.blocks.first() == Some(&"CAOPTN") {
            self.options
        } else {
            0
        };
        let item = Item {
            key,
            value,
            option,
            is_debit: self.is_debit,
        };
        self.notices
            .last_mut()
            .into_iter()
            .for_each(|notice| notice.items.push(item.clone()));
    }

    fn field(&mut self, line: u32, tag: &str, text: &'a str) -> Result<(), &'static str> {
        match (tag, &self.blocks[..]) {
            ("16R", _) if text == "CACONF" => {
                return Err("it confirms a movement (MT566), and is no notice");
            }
            ("16R", blocks)
                if blocks.len() == MAX_DEPTH || (text == "GENL" && !blocks.is_empty()) =>
            {
                return Err("a sequence is not closed");
            }
            ("16R", _) => {
                self.notices.extend((text == "GENL").then(|| Notice {
                    line,
                    items: Vec::new(),
                }));
                self.options += usize::from(text == "CAOPTN");
                self.blocks.push(text);
            }
            ("16S", blocks) if blocks.last() != Some(&text) => {
                return Err("it closes a sequence that is not open");
            }
            ("16S", _) => {
                self.blocks.pop();
                self.is_debit &= self.blocks.len() > 1;
            }
            ("23G", _) => self.add("FUNC", text.split('/').next().unwrap_or_default().into()),
            ("28E", _) if !text.ends_with("/ONLY") => {
                return Err("it is one page of a longer notice");
            }
            ("22H", _) if text.starts_with(":CRDB/") => self.is_debit = text.ends_with("DEBT"),
            ("35B", ["USECU"] | ["CAOPTN", "SECMOVE"]) => {
                // It is `ISIN` and the code, or a national code after its country, as in /GB/0263494.
                let code = text
                    .strip_prefix("ISIN ")
                    .or_else(|| Some(text.strip_prefix('/')?.split_once('/')?.1));
                let key = if self.blocks.len() == 1 {
                    "SECU"
                } else {
                    "OTHR"
                };
                self.add(key, code.unwrap_or(text).trim().into());
            }
            // A linked event's reference is not this one's.
            (_, [.., "LINK"]) => {}
            _ => {
                let parts = text
                    .strip_prefix(':')
                    .and_then(|rest| rest.split_once('/'))
                    .and_then(|(key, rest)| Some((key, rest.split_once('/')?)));
                if let Some((key, (scheme, text))) = parts
                    && let Some(key) = QUALIFIERS.into_iter().find(|&known| known == key)
                {
                    if (tag, key) == ("92J", "GRSS") {
                        self.add("PART", text.split('/').next().unwrap_or_default().into());
                    }
                    self.add(
                        key,
                        if scheme.is_empty() {
                            value(tag, text)
                        } else {
                            format!("{scheme}/{text}")
                        },
                    );
                }
            }
        }
        Ok(())
    }
}

pub fn read(text: &str) -> Result<Vec<Notice>, Fault> {
    let (mut reader, mut last) = (Reader::default(), 0);
    let unfit = |line, cause: &str| {
        Fault::new(
            line,
            format!("is not a whole MT564: {cause}"),
            "ask its sender for it again",
        )
    };
    for (text, line) in text.lines().flat_map(|line| line.split('\r')).zip(1..) {
        let sort = text
            .split_once("{2:")
            .and_then(|(_, block)| block.get(1..4));
        if let Some(sort) = sort.filter(|&sort| sort != "564") {
            return Err(Fault::new(
                line,
                format!("is an MT{}, and only MT564 is read", excerpt(sort)),
                "leave it out",
            ));
        }
        let text = text
            .split_once("{4:")
            .map_or(text, |(_, fields)| fields)
            .trim();
        if let Some((tag, text)) = text.strip_prefix(':').and_then(|rest| rest.split_once(':')) {
            reader
                .field(line, tag, text.split("-}").next().unwrap_or_default())
                .map_err(|cause| unfit(line, cause))?;
        }
        last = line;
    }
    if !reader.blocks.is_empty() || reader.notices.is_empty() {
        return Err(unfit(last, "it ends within a sequence, or has none"));
    }
    Ok(reader.notices)
}
