//! Takes the judgements, reviews and adoptions of rules in an export of facts into an empty ledger.
//!
//! No other import can hold these, since their own commands check and log them. The ledger is
//! empty, so each is a new fact, and all that is left is to check it and to give its securities
//! their numbers here.

use rustc_hash::FxHashSet;

use super::changes::{Changes, RequestedChange};
use crate::domain::{Date, Fact, Judgement, Review, RowError, Ruling, SecurityId, Text};
use crate::error::Result;
use crate::import::{ImportBatch, SecurityDirectory};
use crate::ingest::context::ImportContext;

/// Takes the judgements and reviews out of `batch`, and adds them to `changes`.
pub fn diff_decisions(
    context: ImportContext<'_>,
    directory: &SecurityDirectory,
    changes: &mut Changes,
    batch: &mut ImportBatch,
) -> Result<()> {
    let mut keys = FxHashSet::default();
    for document in std::mem::take(&mut batch.documents) {
        let mut fact = document.item;
        if let Err(error) = adopt(&mut fact, directory) {
            batch.errors.add(document.place, error);
            continue;
        }
        // A complaint or an answer has no label in its key, because there can be any number of
        // them.
        let key = fact.key();
        if key.label.is_some() && !keys.insert(key) {
            let error = RowError::new("", "the same matter is decided twice", "keep one");
            batch.errors.add(document.place, error);
            continue;
        }
        let request = RequestedChange::new_fact(document.place, fact);
        changes.apply(context, request, batch)?;
    }
    Ok(())
}

/// Checks a decision of another ledger, and gives the securities that it names their numbers in
/// this one.
fn adopt(fact: &mut Fact, directory: &SecurityDirectory) -> Result<(), RowError> {
    match fact {
        Fact::Review(review) => adopt_review(review, directory),
        Fact::Judgement(judgement) => adopt_judgement(judgement, directory),
        // An adoption names no security, and an unknown version has been refused as it was read.
        Fact::Rules(_) => Ok(()),
        // These are no decisions, and are checked where they are compared with the log.
        Fact::Listing(_)
        | Fact::Definition(_)
        | Fact::Rate(_)
        | Fact::Tax(_)
        | Fact::Shares(_)
        | Fact::Float(_)
        | Fact::Action(_)
        | Fact::Member(_)
        | Fact::Dividend(_)
        | Fact::Forecast(_)
        | Fact::Close(_)
        | Fact::Policy(_) => Ok(()),
    }
}

fn adopt_review(review: &mut Review, directory: &SecurityDirectory) -> Result<(), RowError> {
    if review.parameters.first_error().is_some() {
        return Err(not_as_exported("the review's parameters are not sound"));
    }
    for candidate in &mut review.candidates {
        candidate.number = Some(resolve(&mut candidate.security, directory)?);
    }
    Ok(())
}

fn adopt_judgement(
    judgement: &mut Judgement,
    directory: &SecurityDirectory,
) -> Result<(), RowError> {
    if !judgement.ruling.can_be_copied() {
        return Err(not_as_exported(
            "the judgement names an offset of another ledger",
        ));
    }
    match &mut judgement.ruling {
        Ruling::Price { close, .. } if !close.is_positive() => {
            return Err(not_as_exported("the price is not above zero"));
        }
        Ruling::Price { security, .. }
        | Ruling::Nationality { security, .. }
        | Ruling::Review { security, .. } => {
            judgement.subject = Some(resolve(security, directory)?);
        }
        Ruling::Disregard { .. }
        | Ruling::Status { .. }
        | Ruling::Closure { .. }
        | Ruling::PaymentCycle { .. }
        | Ruling::Complaint { .. }
        | Ruling::Answer { .. }
        | Ruling::Evaluation { .. } => {}
    }
    Ok(())
}

/// The number of the security that goes by `name`, which is replaced by the security's id.
fn resolve(name: &mut Text, directory: &SecurityDirectory) -> Result<SecurityId, RowError> {
    let security = directory.resolve("security", name, Date::BEGINNING)?;
    *name = directory.names.of(security).clone();
    Ok(security)
}

/// The error for a decision that no export could have held.
fn not_as_exported(cause: &str) -> RowError {
    RowError::new("", cause, "import the export as it was made")
}
