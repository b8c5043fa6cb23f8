//! Compares index definitions and recalculation policies with the log.
//!
//! These come whole, from TOML or JSON, and not as rows of a table. A definition's key is its id
//! and its `effective` date, so an amendment is a new fact, and a file with the same date as a
//! logged one corrects it.

use rustc_hash::FxHashMap;

use super::changes::{Changes, RequestedChange};
use super::copies::take_replaced_copies;
use super::messages::{disagreement, nothing_to_cancel};
use crate::domain::{Date, Fact, FactKey, Kind, ReviewRules, RowError, StoredFact};
use crate::error::Result;
use crate::import::{Diagnostics, ImportBatch, RowLocation, Staged};
use crate::ingest::context::{ImportContext, VersionsByKey};

/// Takes the definitions and policies out of `batch`, and adds what they change to `changes`.
pub fn diff_definitions(
    context: ImportContext<'_>,
    changes: &mut Changes,
    batch: &mut ImportBatch,
) -> Result<()> {
    let mut documents = std::mem::take(&mut batch.documents);
    take_replaced_copies(&mut documents);
    let kinds = [Kind::Indices, Kind::Policies];
    let logged = context.versions_by_key(&kinds, Date::BEGINNING, Date::END)?;
    let mut first_with_key = FxHashMap::<FactKey, Staged<Fact>>::default();
    for mut document in documents {
        fill_in_defaults(context, &logged, &mut document);
        let key = document.item.key();
        let versions = logged.get(&key);
        let first = first_with_key
            .entry(key)
            .or_insert_with(|| document.clone());
        if first.place != document.place {
            if first.flags.cancelled != document.flags.cancelled || first.item != document.item {
                let first_place = context.describe_place(first.place, document.place);
                let error = disagreement("", &first_place, "keep the right one");
                batch.errors.add(document.place, error);
            }
            continue;
        }
        match match_document(context, &document, versions) {
            Ok(request) => {
                warn_of_kept_settings(&document, &request, &mut batch.warnings);
                changes.apply(context, request, batch)?;
            }
            Err(error) => batch.errors.add(document.place, error),
        }
    }
    approve_policies(context, changes, &mut batch.errors);
    Ok(())
}

/// Brings a document into the form that the log holds, so that the two can be compared.
fn fill_in_defaults(
    context: ImportContext<'_>,
    logged: &VersionsByKey<'_>,
    document: &mut Staged<Fact>,
) {
    let undated_key = FactKey {
        date: Some(Date::BEGINNING),
        ..document.item.key()
    };
    let default_date = context.options.effective;
    if let Fact::Definition(definition) = &mut document.item {
        // The log holds every parameter of a preset, so that a later release cannot change the
        // index.
        definition.review = definition.review.as_ref().map(ReviewRules::expanded);
        // A date makes a definition an amendment, and a new index has nothing to amend.
        if !logged.get(&undated_key).is_empty() {
            definition.effective = definition.effective.or(default_date);
        }
    }
    if let Fact::Policy(policy) = &mut document.item {
        policy.effective = policy.effective.or(default_date);
        // A file cannot vouch for its own approval, unless it is an export of facts that starts a
        // new ledger.
        if !context.carries_over() || document.flags.copied.is_some() {
            policy.approver = None;
        }
    }
}

/// Works out what a document asks for. `versions` are all those that have had its key.
fn match_document<'a>(
    context: ImportContext<'a>,
    document: &Staged<Fact>,
    versions: &[&'a StoredFact],
) -> Result<RequestedChange<'a>, RowError> {
    let cancels = document.flags.cancelled;
    let current = context.current_version(versions);
    if cancels && current.is_none() && document.flags.copied.is_none() {
        return Err(nothing_to_cancel());
    }
    let wanted = if cancels {
        None
    } else if let Some(standing) = current.filter(|current| !current.cancelled) {
        Some(laid_over(document, &standing.fact))
    } else {
        Some(document.item.clone())
    };
    let equal = versions.iter().copied().rfind(|version| {
        version.cancelled == cancels
            && (cancels || laid_over(document, &version.fact) == version.fact)
    });
    Ok(RequestedChange {
        place: document.place,
        flags: document.flags,
        kind: document.item.kind(),
        wanted,
        current,
        equal,
    })
}

/// What a logged fact becomes when a document with its key corrects it.
fn laid_over(document: &Staged<Fact>, logged: &Fact) -> Fact {
    // Settings that a file leaves out persist. A copied event is whole, and leaves out only what is
    // not set.
    if let (Fact::Definition(new), Fact::Definition(old)) = (&document.item, logged)
        && document.flags.copied.is_none()
    {
        return Fact::Definition(old.amended(new).into());
    }
    // A policy with the same rules is the same policy, whoever approved it.
    if let (Fact::Policy(new), Fact::Policy(old)) = (&document.item, logged)
        && new.rule == old.rule
    {
        return logged.clone();
    }
    document.item.clone()
}

/// Warns that a setting persists, since a user who deleted it from the file probably meant to drop
/// it.
fn warn_of_kept_settings(
    document: &Staged<Fact>,
    request: &RequestedChange<'_>,
    warnings: &mut Diagnostics,
) {
    let (Fact::Definition(given), Some(Fact::Definition(result))) =
        (&document.item, &request.wanted)
    else {
        return;
    };
    let kept = given.left_out(result);
    if kept.is_empty() {
        return;
    }
    let cause = format!(
        "{} keeps its `{}`, which this file leaves out",
        given.id,
        kept.join("`, `")
    );
    let hint =
        "to drop a setting, import the file with status = \"cancelled\", then as it should be";
    warnings.add(document.place, RowError::new("", cause, hint));
}

/// Records the second person on each changed policy, or refuses the change if there is none.
///
/// This comes after the comparison, so that importing a policy that changes nothing needs no
/// approval.
fn approve_policies(context: ImportContext<'_>, changes: &mut Changes, errors: &mut Diagnostics) {
    for new in changes.versions_mut() {
        let Fact::Policy(policy) = &mut new.version.fact else {
            continue;
        };
        // A cancellation repeats the old policy with its approver, who did not approve the
        // cancelling.
        let is_carried_over = policy.approver.is_some() && new.version.replaces.is_none();
        if let Some(approver) = context.approver {
            policy.approver = Some(approver.into());
        } else if !is_carried_over {
            let error = RowError::new(
                "",
                "a change of the policy needs a second person",
                "name one with --approver",
            );
            errors.add(
                RowLocation {
                    line: 0,
                    ..new.place
                },
                error,
            );
        }
    }
}
