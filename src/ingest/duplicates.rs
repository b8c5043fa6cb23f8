//! Warns of a new dividend or corporate action that looks like a second copy of another.
//!
//! A feed that changes an ex-date seldom says which event it means. The row then has a new key,
//! both facts stand, and a dividend is paid or a split applied twice. Two real events can look the
//! same, so this only warns.

use super::diff::RowLocations;
use crate::domain::{Date, Fact, Kind, Ratio, RowError, StoredFact};
use crate::error::Result;
use crate::history::History;
use crate::import::Diagnostics;

/// Two events of one security are compared if they are within this many days. That covers the usual
/// change of an ex-date, and is well short of the gap between monthly dividends.
const NEAR_DAYS: i32 = 10;

/// An event is compared with no more than this many later ones, so that a file with thousands for
/// one security and day cannot take quadratic time.
const MAX_COMPARED: usize = 20;

/// The topic of these warnings. Only the first few on a topic are spelt out.
const TOPIC: &str = "near";

/// Looks for likely duplicates among the new facts at `places`, in a history that ends with their
/// draft.
pub fn find_duplicates(history: &History, places: &RowLocations) -> Result<Diagnostics> {
    let visibility = history.corrected();
    let mut warnings = Diagnostics::default();
    for kind in [Kind::Dividends, Kind::Actions] {
        let Some((first_day, last_day)) = history.drafted_span(kind) else {
            continue;
        };
        let from = first_day.plus_days(-NEAR_DAYS);
        let to = last_day.plus_days(NEAR_DAYS);
        let mut events = history.standing(&[kind], from, to, &visibility)?;
        events.sort_by_cached_key(|event| (event.fact.security(), event.fact.date()));
        for (position, &event) in events.iter().enumerate() {
            for &later in events[position + 1..].iter().take(MAX_COMPARED) {
                if !is_near(&event.fact, &later.fact) {
                    break;
                }
                if event.offset < later.offset {
                    compare(event, later, places, &mut warnings);
                } else {
                    compare(later, event, places, &mut warnings);
                }
            }
        }
    }
    Ok(warnings)
}

fn is_near(event: &Fact, later: &Fact) -> bool {
    later.security() == event.security() && later.date() <= event.date().plus_days(NEAR_DAYS)
}

/// Warns if `new`, which comes later in the log, is from this import and seems to repeat `old`.
fn compare(old: &StoredFact, new: &StoredFact, places: &RowLocations, warnings: &mut Diagnostics) {
    let Some(&place) = places.get(&new.offset) else {
        return;
    };
    let old_has_id = old.fact.id().is_some();
    let new_has_id = new.fact.id().is_some();
    // A correction adds no event. And a file that gives two events an id each has said that they
    // are two.
    let is_told_apart = places.contains_key(&old.offset) && old_has_id && new_has_id;
    if new.replaces.is_some() || is_told_apart {
        return;
    }

    let old_terms = terms(&old.fact);
    let new_terms = terms(&new.fact);
    let share_key_but_for_id =
        old.fact.date() == new.fact.date() && old_terms.key() == new_terms.key();
    if share_key_but_for_id && old_has_id != new_has_id {
        warnings.add_with_topic(TOPIC, place, || {
            let cause =
                "another of its sort has that date, with or without an `id`, and both will count";
            let hint = format!("to correct that one, give `replaces` = {}", old.offset);
            RowError::new("", cause, hint)
        });
    } else if old_terms == new_terms {
        warnings.add_with_topic(TOPIC, place, || {
            let date = old.fact.date();
            let cause = format!("it has the same terms as the one on {date}, and both will count");
            let hint = format!(
                "to move a date, give the same `id`, or `replaces` = {}",
                old.offset
            );
            RowError::new("", cause, hint)
        });
    }
}

/// An event with its dates and its id blanked, which leaves what a holder gets.
fn terms(event: &Fact) -> Fact {
    let mut terms = event.clone();
    match &mut terms {
        Fact::Dividend(dividend) => {
            dividend.ex_date = Date::END;
            dividend.id = None;
            dividend.announced = None;
            dividend.pay_date = None;
        }
        Fact::Action(action) => {
            action.ex_date = Date::END;
            action.id = None;
            // A split of 4 for 2 is a split of 2 for 1.
            action.ratio = action.ratio.map(Ratio::reduced);
        }
        // These set a value, so giving one twice does no harm, and they are not searched.
        Fact::Listing(_)
        | Fact::Definition(_)
        | Fact::Rate(_)
        | Fact::Tax(_)
        | Fact::Shares(_)
        | Fact::Float(_)
        | Fact::Member(_)
        | Fact::Forecast(_)
        | Fact::Close(_)
        | Fact::Policy(_)
        | Fact::Rules(_)
        | Fact::Judgement(_)
        | Fact::Review(_) => {}
    }
    terms
}
