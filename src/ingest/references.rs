//! Checks what ties one fact to another: an index to its parent, a member to its index, a ticker to
//! its security.
//!
//! Each check looks at the facts as they would stand after the import, so an index and its members
//! may come in the same one. It reports only on the import's own rows, and needs no replay.

use std::collections::BTreeMap;

use super::context::ImportContext;
use super::diff::Changes;
use crate::domain::{
    Attribute, Date, Fact, Family, Kind, Listing, RowError, SecurityId, did_you_mean, excerpt,
};
use crate::error::Result;
use crate::import::{Diagnostics, ImportBatch, RowLocation, SecurityDirectory};

/// The index definitions as the import leaves them.
pub fn family_after<'a>(context: ImportContext<'a>, changes: &'a Changes) -> Result<Family<'a>> {
    Ok(Family::new(
        changes.standing_after(context, &[Kind::Indices])?,
    ))
}

/// The file that a place is in. A fault of a whole definition or policy has no line to point to.
fn whole_file(place: RowLocation) -> RowLocation {
    RowLocation { line: 0, ..place }
}

/// Refuses definitions that do not fit together, such as one whose parent is missing.
///
/// A change to one definition can break another that is already logged. That error goes to the
/// import's first definition.
pub fn check_definitions(family: &Family<'_>, changes: &Changes, errors: &mut Diagnostics) {
    let Some(first) = changes.of_kind(Kind::Indices).next() else {
        return;
    };
    for (definition, error) in family.errors() {
        let effective = definition.effective.unwrap_or(Date::BEGINNING);
        let imported = changes.of_kind(Kind::Indices).find(|new| {
            let fact = &new.version.fact;
            fact.index() == Some(&definition.id) && fact.date() == effective
        });
        errors.add(whole_file(imported.unwrap_or(first).place), error);
    }
}

/// Refuses a security whose earliest row of reference data lacks its currency or its country.
///
/// Later rows may leave them out, since a dated row changes only the cells that it fills.
pub fn check_listings(
    context: ImportContext<'_>,
    directory: &SecurityDirectory,
    changes: &Changes,
    batch: &mut ImportBatch,
) -> Result<()> {
    let mut earliest = BTreeMap::<SecurityId, &Listing>::new();
    for fact in changes.standing_after(context, &[Kind::Securities])? {
        let Fact::Listing(listing) = fact else {
            continue;
        };
        let so_far = earliest.entry(listing.security).or_insert(listing);
        if listing.date < so_far.date {
            *so_far = listing;
        }
    }
    for new in changes.of_kind(Kind::Securities) {
        // Taking the listing out of the map reports each security once, however many rows it has.
        let security = new.version.fact.security();
        let Some(listing) = security.and_then(|security| earliest.remove(&security)) else {
            continue;
        };
        let column = if listing.profile.currency.is_none() {
            "currency"
        } else if listing.profile.get(Attribute::Country).is_none() {
            "country"
        } else {
            continue;
        };
        let id = excerpt(directory.names.of(listing.security));
        let cause = format!("the first row of {id} has no {column}");
        let hint = format!(
            "fill it in, or pass --set {column}=CODE; if the security is not new, check its id"
        );
        let error = RowError::new(column, cause, hint);
        batch.refuse_unless(new.is_as_logged, new.place, error);
    }
    Ok(())
}

/// Warns when a ticker passes to another security from a date that already has closes.
///
/// A row that named a security by its ticker was given to that date's holder as then known, and
/// stays with it.
pub fn check_tickers(
    context: ImportContext<'_>,
    directory: &SecurityDirectory,
    changes: &Changes,
    warnings: &mut Diagnostics,
) {
    for new in changes.of_kind(Kind::Securities) {
        if let Fact::Listing(listing) = &new.version.fact
            && let Some(date) = listing.date
            && let Some(ticker) = listing.profile.get(Attribute::Ticker)
            && let Some(earlier_holder) = directory.earlier_holder(ticker, listing.security, date)
            && context
                .history
                .close_dates(date, Date::END)
                .next()
                .is_some()
        {
            let cause = format!(
                "`{ticker}` passes from {} on {date}, and later rows are on record",
                directory.names.of(earlier_holder)
            );
            let hint = "any that came by that ticker stay with the earlier owner: cancel them";
            warnings.add(new.place, RowError::new("ticker", cause, hint));
        }
    }
}

/// Refuses an addition or a removal unless its index is a top-level one. Any other draws its
/// members from its parent.
pub fn check_memberships(family: &Family<'_>, changes: &Changes, batch: &mut ImportBatch) {
    for new in changes.of_kind(Kind::Members) {
        let Fact::Member(change) = &new.version.fact else {
            continue;
        };
        // A row can be cancelled even if its index has been.
        if new.version.cancelled {
            continue;
        }
        let index = &change.index;
        let Some(definition) = family.base(index) else {
            let suggestion = did_you_mean(index, family.ids());
            let cause = format!("unknown index `{}`{suggestion}", excerpt(index));
            let hint = "import its definition first, or in the same import";
            let error = RowError::new("index", cause, hint);
            batch.refuse_unless(new.is_as_logged, new.place, error);
            continue;
        };
        if let Some(parent) = &definition.parent {
            let cause = format!("{index} takes its members from {parent}");
            let hint = "change the members of the top-level index, or amend the filter";
            let error = RowError::new("index", cause, hint);
            batch.refuse_unless(new.is_as_logged, new.place, error);
        }
    }
}
