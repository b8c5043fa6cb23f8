//! Keeps a file of reference data from ending a judgement on a security's nationality.
//!
//! Two people have moved a company from the US to Britain. The vendor's next file, dated later, says
//! US as it always did. That is no news, but as a dated row it would move the company back.

use crate::domain::{
    Attribute, Cell, Date, Fact, Kind, Order, Row, RowError, Ruling, StoredFact, Text,
};
use crate::error::Result;
use crate::import::{Diagnostics, Staged};
use crate::ingest::context::ImportContext;

/// The topic of these warnings. Only the first few on a topic are spelt out.
const NATIONALITY_TOPIC: &str = "nationality";

/// Takes the country out of each dated row of securities that only repeats the one which a judgement
/// has overruled. A row with a third country does end the judgement. Either draws a warning.
pub fn keep_judged_nationalities(
    context: ImportContext<'_>,
    rows: &mut [Staged<Row>],
    warnings: &mut Diagnostics,
) -> Result<()> {
    let history = context.history;
    let standing = |kind| history.standing(&[kind], Date::BEGINNING, Date::END, context.visibility);
    let mut judgements = standing(Kind::Judgements)?;
    judgements.retain(|stored| judged_country(stored).is_some());
    if judgements.is_empty() || !rows.iter().any(|row| row.item.kind == Kind::Securities) {
        return Ok(());
    }
    let mut countries = standing(Kind::Securities)?;
    countries.retain(|stored| {
        let is_judged =
            |judgement: &&StoredFact| judgement.fact.security() == stored.fact.security();
        listed_country(stored).is_some() && judgements.iter().any(is_judged)
    });
    countries.extend(judgements);
    countries.order_by_key(|stored| (stored.fact.date(), stored.fact.kind()));

    for row in rows {
        // A copy has to be as its ledger had it.
        let is_ours =
            row.item.kind == Kind::Securities && row.flags.copied.is_none() && !row.flags.cancelled;
        let (true, Some(date), Some(Cell::Text(given))) =
            (is_ours, row.item.date(), row.item.cell("country"))
        else {
            continue;
        };
        let mut before = countries.iter().filter(|stored| {
            stored.fact.security() == row.item.security() && stored.fact.date() <= date
        });
        let Some((judgement, judged)) = before
            .next_back()
            .and_then(|last| Some((last.offset, judged_country(last)?)))
        else {
            continue;
        };
        if given == judged {
            continue;
        }
        let overruled = before.rev().find_map(|stored| listed_country(stored));
        let error = if overruled == Some(given) {
            let cause = format!(
                "the country {given} is left out, since the judgement at offset {judgement} has overruled it with {judged}"
            );
            *row.item.cell_mut("country").expect("it has just been read") = Cell::Empty;
            RowError::new(
                "country",
                cause,
                "to go back to it, judge the nationality again",
            )
        } else {
            let cause = format!(
                "from {date} the country {given} ends the judgement at offset {judgement}, which gave {judged}"
            );
            RowError::new(
                "country",
                cause,
                "if that is not meant, judge the nationality again",
            )
        };
        warnings.add_with_topic(NATIONALITY_TOPIC, row.place, || error);
    }
    Ok(())
}

fn judged_country(stored: &StoredFact) -> Option<&Text> {
    let Ruling::Nationality { country, .. } = stored.fact.ruling()? else {
        return None;
    };
    Some(country)
}

fn listed_country(stored: &StoredFact) -> Option<&Text> {
    let Fact::Listing(listing) = &stored.fact else {
        return None;
    };
    listing.profile.get(Attribute::Country)
}
