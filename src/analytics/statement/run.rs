//! Gathers what a statement needs from the ledger, and puts its sections in order.

use super::answer::Statement;
use super::{controls, market, methodology, standard};
use crate::analytics::index_id::defining_index;
use crate::domain::{Date, Definition, Timestamp, View};
use crate::error::{Error, Result};
use crate::projection::{self, IndexInfo, LedgerState};
use crate::query::{self, ConstituentsQuery};

/// Drafts a benchmark statement from an index's definition, the policy and the judgements.
pub fn statement(state: &LedgerState, index: &str) -> Result<Statement> {
    let info = official_index(state, index)?;
    let members = match info.date {
        Some(_) => query::find_constituents(state, index, &ConstituentsQuery::default())?.rows,
        None => Vec::new(),
    };
    // The day of the last commit stands for today, so that one commit always gives one draft.
    let today = Timestamp::from_micros(state.history.log().tip().time).date();
    let rules_date = info.date.unwrap_or(today);
    let lineage = lineage_on(state, index, rules_date)?;
    let ceases = lineage
        .iter()
        .filter_map(|definition| definition.ceases)
        .min();

    let sections = vec![
        standard::general(&state.position(), today),
        market::market_measured(&info, &lineage, &members),
        standard::key_terms(),
        methodology::methodology(state, &lineage, rules_date)?,
        standard::input_data(),
        controls::judgement(state, index, &lineage)?,
        standard::periods_of_stress(),
        controls::errors(state, today)?,
        market::limitations(&members),
        standard::changes_and_cessation(ceases),
        standard::sustainability(),
    ];
    Ok(Statement {
        index: info.index,
        name: info.name,
        sections,
    })
}

fn official_index(state: &LedgerState, id: &str) -> Result<IndexInfo> {
    projection::check_exists(state, id)?;
    let indices = projection::list_indices(state, View::Official)?.rows;
    let found = indices.into_iter().find(|info| *info.index == *id);
    found.ok_or_else(|| {
        let cause = format!("{id} is not in the official view");
        Error::not_found(cause, "see `ixl cases`")
    })
}

/// The definition that gives an index, and then each above it, as amended by `date`.
fn lineage_on(state: &LedgerState, index: &str, date: Date) -> Result<Vec<Definition>> {
    let family = state.family(&state.history.corrected())?;
    let lineage = family.lineage(defining_index(index)).into_iter();
    Ok(lineage
        .filter_map(|definition| family.on(&definition.id, date))
        .collect())
}
