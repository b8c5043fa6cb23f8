//! The section on how an index is calculated and reviewed.

use serde_json::json;

use super::answer::Section;
use super::settings::in_words;
use crate::domain::{Date, Definition, FloatRule, IndexRules, Kind, Reinvest, Updates};
use crate::error::Result;
use crate::projection::{self, FactState, HistoryQuery, LedgerState};

/// The rules in force on `date`, and the reviews and amendments of each index in the lineage.
pub fn methodology(state: &LedgerState, lineage: &[Definition], date: Date) -> Result<Section> {
    let mut section = Section::new("Methodology");
    section.say(
        "The level is the members' value over a divisor. The divisor changes so that corporate \
         actions and changes of membership do not move the level.",
    );
    let family = state.family(&state.history.corrected())?;
    section.say(&describe_rules(&family.rules(&lineage[0].id, date)));
    for definition in lineage {
        let id = &definition.id;
        if let Some(review) = &definition.review {
            let parameters = in_words(&json!(review));
            section.say(&format!(
                "{id} is reviewed with these parameters: {parameters}."
            ));
        }
        section.paragraphs.extend(describe_amendments(state, id)?);
    }
    section.ask("Why this methodology was adopted");
    section.ask(
        "Who reviews and approves it, how often, and how users are consulted on a material change",
    );
    Ok(section)
}

fn describe_rules(rules: &IndexRules) -> String {
    let reinvested_at = match rules.reinvest {
        Reinvest::Open => "open",
        Reinvest::Close => "close",
    };
    let floats = match rules.float {
        FloatRule::Exact => "used exactly",
        FloatRule::Banded => "rounded up into bands",
    };
    let updates = match rules.updates {
        Updates::Daily => "daily",
        Updates::Quarterly => "each quarter",
    };
    let threshold_percent = rules.share_threshold.shifted(2);
    format!(
        "Dividends are reinvested at the {reinvested_at} of their ex-date, and for the net level \
         after each country's withholding tax. Free floats are {floats}. New share counts and \
         floats are taken {updates}, and a share count only if it has moved by at least \
         {threshold_percent}%."
    )
}

/// A sentence for each amendment of an index's definition that stands.
fn describe_amendments(state: &LedgerState, id: &str) -> Result<Vec<String>> {
    let definitions = HistoryQuery {
        index: Some(id.into()),
        kind: Some(Kind::Indices),
        ..HistoryQuery::default()
    };
    let mut sentences = Vec::new();
    for version in projection::fact_history(state, &definitions)?.rows {
        let stands = version.is(FactState::Stands) && !version.cancelled;
        // The first definition has no date, and an amendment has the day that it takes effect.
        if stands && let Some(date) = version.date {
            let changes = in_words(&json!(version.values));
            sentences.push(format!(
                "The rules of {id} were amended from {date}: {changes}."
            ));
        }
    }
    Ok(sentences)
}
