//! Corporate action notices, as ISO 15022 MT564 or as ISO 20022 seev.031 and seev.039.

mod mt564;
mod seev;
mod terms;

use std::collections::BTreeMap;

use super::batch::Record;
use super::format::Format;
use super::text::TextStream;
use super::{Fault, FileReader, ImportBatch, Pass, RowFlags, RowLocation, Unknown};
use crate::domain::{Kind, RowError, excerpt};

const MAX_MIB: usize = 64;

/// One field of a notice.
#[derive(Clone, Debug)]
struct Item {
    /// Its qualifier in MT564, such as `XDTE`.
    key: &'static str,
    /// A date, a code, `USD 1.5` or `2/1`; or whatever else the notice gives.
    value: String,
    /// The option that it is in, from 1; 0 if it is about the event as a whole.
    option: usize,
    /// Whether it is about what the holder gives up.
    is_debit: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Notice {
    line: u32,
    items: Vec<Item>,
}

/// The notices about one event within an import, of which only the last counts.
pub type Filed = BTreeMap<(String, String), Vec<(u32, Notice)>>;

impl Notice {
    fn get(&self, key: &str) -> Option<&str> {
        self.items
            .iter()
            .find(|item| item.key == key)
            .map(|item| item.value.as_str())
    }

    fn is_withdrawal(&self) -> bool {
        matches!(self.get("FUNC"), Some("WITH" | "CANC"))
    }

    fn default_option(&self) -> Option<usize> {
        let is_default =
            |item: &&Item| item.key == "DFLT" && ["Y", "true", "1"].contains(&item.value.as_str());
        self.items.iter().find(is_default).map(|item| item.option)
    }

    /// When it was made, as digits that sort in either standard.
    fn made(&self) -> Option<String> {
        Some(
            self.get("PREP")?
                .chars()
                .filter(char::is_ascii_digit)
                .take(14)
                .collect(),
        )
    }

    fn refusal(&self, what: impl std::fmt::Display, hint: &str) -> RowError {
        let [event, id] = ["CAEV", "CORP"].map(|key| excerpt(self.get(key).unwrap_or("?")));
        RowError::new("", format!("the {event} notice {id} {what}"), hint)
    }
}

/// Files the notices of a text whose facts belong to this pass.
pub fn read(
    reading: FileReader<'_>,
    (source, format): (u32, Format),
    text: TextStream<'_>,
    batch: &mut ImportBatch,
) -> Result<Option<Pass>, Fault> {
    if reading.pass < Pass::Actions {
        return Ok(Some(Pass::Actions));
    }
    let text = text.whole(MAX_MIB)?;
    for notice in if format == Format::Xml {
        seev::read(&text)?
    } else {
        mt564::read(&text)?
    } {
        let place = RowLocation {
            source,
            line: notice.line,
        };
        let names: Vec<_> = notice
            .items
            .iter()
            .filter(|item| item.key == "SECU")
            .map(|item| item.value.as_str())
            .collect();
        let known = names.iter().find(|name| reading.directory.knows(name));
        if Pass::of(terms::kind(&notice)) != reading.pass {
            continue;
        } else if known.is_none() && reading.mapping.unknown == Some(Unknown::Skip) {
            batch.warnings.add(
                place,
                notice.refusal(
                    "is about a security that the ledger does not know, and is left out",
                    "",
                ),
            );
            continue;
        }
        let (Some(security), Some(id)) = (
            known.or(names.first()),
            notice.get("CORP").filter(|&id| id != "NONREF"),
        ) else {
            batch.errors.add(
                place,
                notice.refusal(
                    "names no security, or has no reference of its own",
                    "import the event as a row",
                ),
            );
            continue;
        };
        // What it gives is shown by file, though only the last notice about an event is taken.
        let mut trial = ImportBatch::default();
        take(reading, (place, security), &notice, &mut trial);
        batch.samples.append(&mut trial.samples);
        batch
            .notices
            .entry(((*security).into(), id.into()))
            .or_default()
            .push((source, notice));
    }
    Ok((reading.pass < Pass::Rest).then_some(Pass::Rest))
}

fn take(
    reading: FileReader<'_>,
    (place, security): (RowLocation, &str),
    notice: &Notice,
    batch: &mut ImportBatch,
) {
    let kind: Kind = terms::kind(notice);
    let cells = match terms::cells(notice, security, reading.directory) {
        Ok(cells) => cells,
        Err(flaw) => return batch.errors.add(place, flaw),
    };
    if notice
        .get("PROC")
        .is_some_and(|status| ["PREU", "COMU", "UCON"].contains(&status))
        && !notice.is_withdrawal()
    {
        batch.warnings.add(
            place,
            notice.refusal(
                "is not confirmed",
                "import its replacement or its withdrawal when that comes",
            ),
        );
    }
    // A replacement is the whole of the event, so what it leaves out is emptied.
    let field = |at: usize| {
        let own = cells
            .iter()
            .find(|cell| cell.0 == kind.columns()[at].name)
            .map(|cell| cell.1.as_bytes());
        own.or((!notice.is_withdrawal()).then_some(&[][..]))
    };
    let marks = RowFlags {
        cancelled: notice.is_withdrawal(),
        may_be_moot: true,
        is_new: notice.get("FUNC") == Some("NEWM"),
        ..RowFlags::default()
    };
    batch.take(
        FileReader {
            effective: None,
            ..reading
        },
        &Record {
            marks,
            ..Record::plain(kind, place, &field)
        },
    );
}

impl ImportBatch {
    /// Takes the last notice about each event. Where two files leave the order open, both are taken and have to agree.
    pub fn settle_notices(&mut self, reading: FileReader<'_>) {
        for ((security, _), mut all) in std::mem::take(&mut self.notices) {
            let (are_timed, are_together) = (
                all.iter().all(|own| own.1.made().is_some()),
                all.iter().all(|own| own.0 == all[0].0),
            );
            // By their times, else as one file has them, else new before replaced before withdrawn.
            let turn = |notice: &Notice| {
                let stage = (notice.is_withdrawal(), notice.get("FUNC") != Some("NEWM"));
                (
                    notice.made().filter(|_| are_timed),
                    Some(stage).filter(|_| !are_together),
                )
            };
            all.sort_by_key(|(source, notice)| (turn(notice), *source));
            let latest = all
                .chunk_by(|a, b| turn(&a.1) == turn(&b.1))
                .next_back()
                .unwrap_or_default();
            for (source, notice) in latest.chunk_by(|a, b| a.0 == b.0).filter_map(<[_]>::last) {
                take(
                    reading,
                    (
                        RowLocation {
                            source: *source,
                            line: notice.line,
                        },
                        &security,
                    ),
                    notice,
                    self,
                );
            }
        }
    }
}
