//! Decides whether the events of another log, as `ixl tail` prints them, can be copied.
//!
//! A copy takes only the facts that files can give, and all of them count in it. That gives the
//! other ledger's levels only if none of its other events changes which facts count. So each such
//! event stops the copy, unless it is known to be harmless. That way a kind of event that a later
//! release adds can never give a wrong level.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::diagnostics::{Diagnostics, RowLocation};
use super::flags::RowFlags;
use super::json_object::{JsonObject, malformed_line};
use crate::domain::{
    CaseNumber, Date, Kind, Offset, OffsetSet, Outcome, RowError, RulesVersion, excerpt,
};

/// The ways to copy a ledger that `tail` cannot.
pub const OTHER_WAYS: &str = "`ixl bundle` and `ixl init --from` copy the whole ledger; \
                              `ixl export --facts` copies the facts of one view";

/// The kinds of event that only record what happened, and that no level depends on.
const HARMLESS_KINDS: [&str; 5] = ["levels", "launches", "proposals", "notices", "intraday"];
/// The judgements that no level depends on.
const HARMLESS_JUDGEMENTS: [&str; 3] = ["complaint", "answer", "evaluation"];

/// What an import has seen of another log, in the order of its files and lines.
#[derive(Debug, Default)]
pub struct CopiedLog {
    /// The offset of the first event.
    first: Option<Offset>,
    last: Option<LastEvent>,
    /// The first event whose offset is not above that of the one before it.
    out_of_order: Option<RowLocation>,
    has_gap: bool,
    has_closes: bool,
    has_corrections: bool,
    /// The first event that stops the copy whatever follows it. One is enough to show.
    obstacle: Option<(RowLocation, RowError)>,
    cases: BTreeMap<CaseNumber, CopiedCase>,
    publications: Vec<(RowLocation, CopiedPublication)>,
}

#[derive(Clone, Copy, Debug)]
struct LastEvent {
    place: RowLocation,
    offset: Offset,
    ends_commit: bool,
}

/// A case that some copied event names.
#[derive(Debug, Default)]
struct CopiedCase {
    /// Where it is first named.
    place: RowLocation,
    /// The offsets that it still holds, if the event that opened it is among those copied.
    held: Option<OffsetSet>,
    outcome: Option<Outcome>,
}

impl CopiedCase {
    /// Why the case's facts do not simply count, unless they do: in every view, and from their own
    /// dates. A superseded version does not count, but then the version that replaced it is copied.
    fn objection(&self) -> Option<&'static str> {
        match (&self.held, self.outcome) {
            (_, Some(Outcome::Reject)) => Some("was rejected"),
            (_, Some(Outcome::Forward)) => Some("was fixed forward"),
            (None, _) => Some("is only partly among these events"),
            (Some(_), Some(Outcome::Restate)) => None,
            (Some(held), None) if held.is_empty() => None,
            (Some(_), None) => Some("is still open where these events end"),
        }
    }
}

#[derive(Deserialize)]
struct Opening {
    case: CaseNumber,
    holds: OffsetSet,
}

#[derive(Deserialize)]
struct Supersession {
    case: CaseNumber,
    offsets: OffsetSet,
}

#[derive(Deserialize)]
struct CopiedDecision {
    cases: Vec<CaseNumber>,
    outcome: Outcome,
}

#[derive(Debug, Deserialize)]
struct CopiedPublication {
    through: Date,
    rules: u32,
}

fn parse<T: DeserializeOwned>(line: &[u8]) -> Result<T, RowError> {
    serde_json::from_slice(line).map_err(malformed_line)
}

impl CopiedLog {
    /// Notes a fact that is being copied.
    pub(super) fn note_fact(
        &mut self,
        kind: Kind,
        flags: RowFlags,
        object: &JsonObject<'_>,
        place: RowLocation,
    ) -> Result<(), RowError> {
        let Some(offset) = flags.copied else {
            return Ok(());
        };
        self.note_place(offset, object, place)?;
        self.has_closes |= kind == Kind::Prices;
        self.has_corrections |= flags.replaces.is_some();
        if let Some(case) = object.cell("held_by")?.filter(|case| !case.is_empty()) {
            self.case(parse(case.as_bytes())?, place);
        }
        Ok(())
    }

    /// Notes an event that is left out of the copy. `object` is `line`, parsed.
    pub(super) fn note_other(
        &mut self,
        line: &[u8],
        object: &JsonObject<'_>,
        place: RowLocation,
    ) -> Result<(), RowError> {
        if let Some(offset) = object.cell("offset")? {
            self.note_place(parse(offset.as_bytes())?, object, place)?;
        }
        let kind = object.cell("kind")?.unwrap_or_default();
        match &*kind {
            "publications" => self.publications.push((place, parse(line)?)),
            "cases" => {
                let Opening { case, holds } = parse(line)?;
                self.case(case, place).held = Some(holds);
            }
            "supersessions" => {
                let Supersession { case, offsets } = parse(line)?;
                if let Some(held) = &mut self.case(case, place).held {
                    *held = held.without(&offsets);
                }
            }
            "decisions" => {
                let CopiedDecision { cases, outcome } = parse(line)?;
                for case in cases {
                    self.case(case, place).outcome = Some(outcome);
                }
            }
            // Leaving one of the next three out would change levels, and taking it would get round
            // the checks and the second person of its own command.
            "judgements" => {
                let ruling = object.cell("judgement")?.unwrap_or_default();
                if !HARMLESS_JUDGEMENTS.contains(&&*ruling) {
                    let ruling = excerpt(&ruling);
                    self.stop(place, &format!("made the judgement `{ruling}`"));
                }
            }
            "reviews" => self.stop(place, "logged a review"),
            "rules" => self.stop(place, "adopted a version of the calculation rules"),
            kind if HARMLESS_KINDS.contains(&kind) => {}
            kind => self.stop(
                place,
                &format!("has an event of the kind `{}`", excerpt(kind)),
            ),
        }
        Ok(())
    }

    fn note_place(
        &mut self,
        offset: Offset,
        object: &JsonObject<'_>,
        place: RowLocation,
    ) -> Result<(), RowError> {
        // An export of facts gives some offsets too, but is no run of events.
        let Some(ends_commit) = object.cell("last_in_commit")? else {
            return Ok(());
        };
        if let Some(last) = self.last {
            self.has_gap |= offset != last.offset.next();
            if offset <= last.offset {
                self.out_of_order.get_or_insert(place);
            }
        }
        self.first.get_or_insert(offset);
        self.last = Some(LastEvent {
            place,
            offset,
            ends_commit: ends_commit == "true",
        });
        Ok(())
    }

    fn case(&mut self, number: CaseNumber, place: RowLocation) -> &mut CopiedCase {
        self.cases.entry(number).or_insert_with(|| CopiedCase {
            place,
            ..CopiedCase::default()
        })
    }

    fn stop(&mut self, place: RowLocation, what_it_did: &str) {
        let cause = format!(
            "the other ledger {what_it_did} here, and a copy without that could have other levels"
        );
        let error = RowError::new("kind", cause, OTHER_WAYS);
        self.obstacle.get_or_insert((place, error));
    }

    /// Reports what would keep the copy from having the other ledger's levels, once every file has
    /// been read. `is_empty` says whether the ledger that takes the copy is.
    pub fn check(&self, is_empty: bool, errors: &mut Diagnostics, warnings: &mut Diagnostics) {
        if let Some((place, error)) = &self.obstacle {
            errors.add(*place, error.clone());
        }
        for (number, case) in &self.cases {
            if let Some(objection) = case.objection() {
                errors.add_with_topic("copied case", case.place, || {
                    let cause = format!(
                        "case {number} of the other ledger {objection}, and in a copy its facts would all count"
                    );
                    RowError::new("", cause, OTHER_WAYS)
                });
            }
        }
        if let Some(place) = self.out_of_order
            && self.has_corrections
        {
            let cause = "the events are out of order, so an old version could win over a new one";
            let hint = "give the events of one ledger, each once and in order of offset";
            errors.add(place, RowError::new("offset", cause, hint));
        }
        if is_empty {
            self.check_is_whole(errors, warnings);
        }
    }

    /// Whether the events start with the log's first, and leave none out.
    pub fn is_unfiltered(&self) -> bool {
        self.first == Some(Offset::FIRST) && !self.has_gap
    }

    /// Choosing some events is up to the user, and draws a warning. But a whole log that stops in
    /// the middle of a commit has been cut off, and may have only some of a day's closes.
    fn check_is_whole(&self, errors: &mut Diagnostics, warnings: &mut Diagnostics) {
        let Some(last) = self.last else {
            return;
        };
        if self.is_unfiltered() && last.ends_commit {
            return;
        }
        if self.is_unfiltered() && self.has_closes {
            let cause = "the events stop in the middle of a commit, so the copy would have levels that the other ledger never had";
            let hint = "end at an event whose `last_in_commit` is true, as `ixl tail --as-known COMMIT` does";
            errors.add(last.place, RowError::new("", cause, hint));
        } else {
            let cause = "these are only some of the other ledger's events, so the levels here may differ from its own";
            let hint = "for a copy, import all that `ixl tail` prints";
            let file = RowLocation {
                line: 0,
                ..last.place
            };
            warnings.add(file, RowError::new("", cause, hint));
        }
    }

    /// Refuses a copy whose levels were published under another version of the calculation rules
    /// than `rules_on` gives for the same day here.
    pub fn check_rules<E>(
        &self,
        rules_on: impl Fn(Date) -> Result<RulesVersion, E>,
        errors: &mut Diagnostics,
    ) -> Result<(), E> {
        for (place, CopiedPublication { through, rules }) in &self.publications {
            let ours = rules_on(*through)?.number();
            if ours != *rules {
                let cause = format!(
                    "the other ledger published {through} under version {rules} of the calculation rules, and this one is under version {ours}"
                );
                errors.add(*place, RowError::new("rules", cause, OTHER_WAYS));
                break;
            }
        }
        Ok(())
    }
}
