//! Writes the facts that stand, as files that an empty ledger can import.

use std::io::{BufWriter, Write};
use std::path::Path;

use serde::Serialize;

use super::staging::Exported;
use super::staging::StagedExport;
use super::staging::check_view;
use crate::domain::Problem;
use crate::domain::{Date, Fact, Kind, Ruling, View};
use crate::error::Result;
use crate::export::spreadsheet_text;
use crate::history::Fields;
use crate::projection::LedgerState;

const PRICES: &str = "prices.csv";
const OTHERS: &str = "facts.jsonl";

#[derive(Serialize)]
struct Line<'a> {
    kind: Kind,
    #[serde(flatten)]
    fields: Fields<'a>,
}

/// Writes the facts that count in a view into a folder, without their earlier versions. Importing that into an
/// empty ledger gives the same levels, unless a case was fixed forward; a warning then says so.
pub fn export_facts(state: &LedgerState, folder: impl AsRef<Path>, view: View) -> Result<Exported> {
    check_view(view)?;
    let (history, plan, position) = (&state.history, state.plan(view)?, state.position());
    let (visibility, names, mut staged) = (
        plan.visibility_on(Date::END),
        history.names(),
        StagedExport::new(folder.as_ref().into())?,
    );
    let (mut others, mut lines) = (BufWriter::new(staged.create(OTHERS)?), 0);
    let mut put = |fact: &Fact| {
        lines += 1;
        let line = serde_json::to_writer(
            &mut others,
            &Line {
                kind: fact.kind(),
                fields: Fields(fact, names),
            },
        );
        line.map_err(Into::into)
            .and_then(|()| writeln!(others))
            .map_err(staged.failure(OTHERS))
    };
    for kind in Kind::ALL.into_iter().filter(|&kind| kind != Kind::Prices) {
        let facts = history
            .inputs(&[kind], Date::BEGINNING, Date::END, &visibility)?
            .into_iter()
            .map(|version| &version.fact);
        facts
            .filter(|fact| fact.ruling().is_none_or(Ruling::can_be_copied))
            .try_for_each(&mut put)?;
    }
    // An id that would need quotes or an apostrophe in CSV goes as JSON, which keeps any text as it is.
    let is_plain = |id: &str| spreadsheet_text(id) == id && !id.contains([',', '"', '\n', '\r']);
    let are_plain: Vec<_> = names
        .all()
        .map(|security| is_plain(names.of(security)))
        .collect();
    let (mut prices, mut rows) = (staged.create(PRICES)?, 0);
    let mut text = format!(
        "# commit {} hash {}\ndate,security,close,volume\n",
        position.commit, position.hash
    )
    .into_bytes();
    let dates: Vec<_> = history.close_dates(Date::BEGINNING, Date::END).collect();
    state.progress.begin("exporting", dates.len() as u64);
    for date in dates {
        for row in history.close_inputs(date, &visibility)? {
            if !are_plain[row.security.slot()] {
                put(&row.on(date).fact)?;
                continue;
            }
            text.extend(
                [
                    &date.iso()[..],
                    b",",
                    names.of(row.security).as_bytes(),
                    b",",
                ]
                .into_iter()
                .flatten(),
            );
            row.close.write_to(&mut text);
            text.push(b',');
            row.volume
                .into_iter()
                .for_each(|volume| volume.write_to(&mut text));
            text.push(b'\n');
            rows += 1;
        }
        prices
            .write_all(&std::mem::take(&mut text))
            .map_err(staged.failure(PRICES))?;
        state.progress.advance(1);
    }
    prices.write_all(&text).map_err(staged.failure(PRICES))?;
    others.flush().map_err(staged.failure(OTHERS))?;
    staged.add(PRICES.into(), rows)?;
    staged.add(OTHERS.into(), lines)?;
    let cause =
        "a case was fixed forward, and these facts give the levels as if it had been restated";
    let warning = (!plan.corrections.is_empty())
        .then(|| Problem::hinted(cause, "`ixl bundle` copies a ledger with its decisions"));
    staged.deliver(state, view, None, warning.into_iter().collect())
}
