//! Exports the facts that stand, as files that an empty ledger can import.
//!
//! Closes are nearly all of a ledger, so they go into a compact CSV file, a day at a time. Every
//! other fact is a line of JSON, and `standing.rs` chooses those.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use serde::Serialize;

use super::csv::spreadsheet_text;
use super::request::check_view;
use super::staging::{Exported, StagedExport};
use super::standing::facts_to_export;
use crate::domain::{
    Date, Fact, Kind, Names, Offset, Problem, RulesAdoption, RulesVersion, StoredClose, View,
    Visibility,
};
use crate::error::Result;
use crate::history::{Fields, History};
use crate::projection::LedgerState;

const PRICES_FILE: &str = "prices.csv";
const FACTS_FILE: &str = "facts.jsonl";

/// Writes the facts that count in a view into a folder, without their earlier versions.
///
/// Importing that into an empty ledger gives the same levels, unless a case was fixed forward. A
/// warning then says so.
pub fn export_facts(state: &LedgerState, folder: &Path, view: View) -> Result<Exported> {
    check_view(view)?;
    let plan = state.plan(view)?;
    let visibility = plan.visibility_on(Date::END);
    let mut staged = StagedExport::new(folder.into())?;
    let mut facts = FactsFile {
        out: BufWriter::new(staged.create(FACTS_FILE)?),
        names: state.history.names(),
        lines: 0,
    };
    let mut warnings = Vec::new();
    write_other_facts(state, &visibility, &staged, &mut facts, &mut warnings)?;
    let price_rows = write_closes(state, &visibility, &staged, &mut facts)?;
    facts.out.flush().map_err(staged.io_error(FACTS_FILE))?;
    staged.add_finished(PRICES_FILE.into(), price_rows)?;
    // Only an empty ledger has no line, and an import refuses an empty file.
    if facts.lines > 0 {
        staged.add_finished(FACTS_FILE.into(), facts.lines)?;
    }

    if !plan.corrections.is_empty() {
        warnings.push(Problem::hinted(
            "a case was fixed forward, and these facts give the levels as if it had been restated",
            "`ixl bundle` copies a ledger with its decisions",
        ));
    }
    staged.deliver(&state.position(), view, None, warnings)
}

/// An adoption that puts the copy on the version of the rules that this ledger started on, since a
/// new ledger starts on the newest. None is needed while there is only one version, or if an
/// adoption from the beginning is exported anyway.
fn starting_rules(history: &History, visibility: &Visibility) -> Result<Option<Fact>> {
    let undated = history.standing(&[Kind::Rules], Date::BEGINNING, Date::BEGINNING, visibility)?;
    // This fails if the release lacks the version, which a copy would then lose unnoticed.
    let version = history.starting_rules()?;
    if RulesVersion::known().len() == 1 || !undated.is_empty() {
        return Ok(None);
    }
    Ok(Some(Fact::Rules(RulesAdoption {
        version,
        effective: None,
        approver: None,
    })))
}

/// Writes every fact that is not a close.
fn write_other_facts(
    state: &LedgerState,
    visibility: &Visibility,
    staged: &StagedExport,
    facts: &mut FactsFile<'_>,
    warnings: &mut Vec<Problem>,
) -> Result<()> {
    if let Some(adoption) = starting_rules(&state.history, visibility)? {
        facts
            .write(&adoption)
            .map_err(staged.io_error(FACTS_FILE))?;
    }
    for exported in facts_to_export(state, visibility, warnings)? {
        facts
            .write_line(&exported.fact, exported.offset, exported.cancelled)
            .map_err(staged.io_error(FACTS_FILE))?;
    }
    Ok(())
}

/// Writes the file of prices, and returns its number of rows.
///
/// The closes of a security whose id would need quotes or an apostrophe in CSV go to `facts`
/// instead, since JSON keeps any text as it is. So no row here needs escaping.
fn write_closes(
    state: &LedgerState,
    visibility: &Visibility,
    staged: &StagedExport,
    facts: &mut FactsFile<'_>,
) -> Result<u64> {
    let history = &state.history;
    let names = history.names();
    let has_plain_id: Vec<_> = names
        .all()
        .map(|security| is_plain_in_csv(names.of(security)))
        .collect();
    let mut file = staged.create(PRICES_FILE)?;
    let position = state.position();
    let header = format!(
        "# commit {} hash {}\ndate,security,close,volume\n",
        position.commit, position.hash
    );
    file.write_all(header.as_bytes())
        .map_err(staged.io_error(PRICES_FILE))?;

    let dates: Vec<_> = history.close_dates(Date::BEGINNING, Date::END).collect();
    state.progress.begin("exporting", dates.len() as u64);
    let mut rows = 0;
    let mut text = Vec::new();
    for date in dates {
        text.clear();
        for close in history.close_inputs(date, visibility)? {
            if has_plain_id[close.security.position()] {
                push_close_row(&mut text, date, names.of(close.security), &close);
                rows += 1;
            } else {
                facts
                    .write(&close.on(date).fact)
                    .map_err(staged.io_error(FACTS_FILE))?;
            }
        }
        file.write_all(&text)
            .map_err(staged.io_error(PRICES_FILE))?;
        state.progress.advance(1);
    }
    Ok(rows)
}

fn is_plain_in_csv(id: &str) -> bool {
    spreadsheet_text(id) == id && !id.contains([',', '"', '\n', '\r'])
}

/// Appends a row of the file of prices. There are millions, so this avoids `format!`.
fn push_close_row(text: &mut Vec<u8>, date: Date, id: &str, close: &StoredClose) {
    text.extend_from_slice(&date.iso());
    text.push(b',');
    text.extend_from_slice(id.as_bytes());
    text.push(b',');
    close.close.write_to(text);
    text.push(b',');
    if let Some(volume) = close.volume {
        volume.write_to(text);
    }
    text.push(b'\n');
}

/// The file of JSON Lines.
struct FactsFile<'a> {
    out: BufWriter<File>,
    names: &'a Names,
    lines: u64,
}

/// A fact as an import reads it: its kind, and then its columns.
#[derive(Serialize)]
struct FactLine<'a> {
    kind: Kind,
    #[serde(flatten)]
    fields: Fields<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    status: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    offset: Option<Offset>,
}

impl FactsFile<'_> {
    fn write(&mut self, fact: &Fact) -> io::Result<()> {
        self.write_line(fact, None, false)
    }

    fn write_line(
        &mut self,
        fact: &Fact,
        offset: Option<Offset>,
        cancelled: bool,
    ) -> io::Result<()> {
        let line = FactLine {
            kind: fact.kind(),
            fields: Fields(fact, self.names),
            status: cancelled.then_some("cancelled"),
            offset,
        };
        serde_json::to_writer(&mut self.out, &line)?;
        self.lines += 1;
        writeln!(self.out)
    }
}
