//! Settles index definitions, and checks what ties one fact to another.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Import;
use super::diff::Request;
use super::diff::disagreement;
use super::diff::nothing_to_cancel;
use crate::domain::{
    Attribute, Date, Fact, Family, Kind, Listing, RowError, did_you_mean, excerpt,
};
use crate::error::Result;
use crate::import::{RowLocation, Staged};

impl Import<'_> {
    pub(super) fn settle_documents(&mut self) -> Result<()> {
        let mut documents = std::mem::take(&mut self.batch.documents);
        self.drop_overtaken(&mut documents);
        let mut known = self.known(Kind::Indices, Date::BEGINNING, Date::END)?;
        known.extend(self.known(Kind::Policies, Date::BEGINNING, Date::END)?);
        let mut seen = FxHashMap::default();
        for Staged {
            place,
            marks,
            item: mut fact,
        } in documents
        {
            let kind = fact.kind();
            let is_defined = known.contains_key(&crate::domain::FactKey {
                date: Some(Date::BEGINNING),
                ..fact.key()
            });
            if let Fact::Definition(definition) = &mut fact {
                definition.review = definition
                    .review
                    .as_ref()
                    .map(crate::domain::ReviewRules::expanded);
                definition.effective = definition
                    .effective
                    .or(self.options.effective.filter(|_| is_defined));
            }
            if let Fact::Policy(policy) = &mut fact {
                policy.effective = policy.effective.or(self.options.effective);
                policy
                    .approver
                    .take_if(|_| !self.carries_over() || marks.copied.is_some());
            }
            let first = seen
                .entry(fact.key())
                .or_insert_with(|| (place, marks.cancelled, fact.clone()));
            if first.0 != place {
                if (first.1, &first.2) != (marks.cancelled, &fact) {
                    let flaw = disagreement("", &self.place_from(first.0, place));
                    self.batch.errors.add(
                        place,
                        RowError {
                            hint: "keep the right one".into(),
                            ..flaw
                        },
                    );
                }
                continue;
            }
            let versions = known.get(&fact.key()).map_or(&[][..], Vec::as_slice);
            let target = self.occupant(versions);
            if marks.cancelled && target.is_none() && marks.copied.is_none() {
                self.batch.errors.add(place, nothing_to_cancel());
                continue;
            }
            let over = |old: &Fact| match (&fact, old) {
                (Fact::Definition(new), Fact::Definition(old)) if marks.copied.is_none() => {
                    Fact::Definition(old.amended(new).into())
                }
                (Fact::Policy(new), Fact::Policy(old)) if new.rule == old.rule => {
                    Fact::Policy(old.clone())
                }
                _ => fact.clone(),
            };
            let standing = target
                .filter(|target| !target.cancelled)
                .map(|target| &target.fact);
            let merged = (!marks.cancelled).then(|| standing.map_or_else(|| fact.clone(), over));
            let mut equal = versions
                .iter()
                .copied()
                .filter(|old| old.cancelled == marks.cancelled);
            let equal = equal.rfind(|old| marks.cancelled || over(&old.fact) == old.fact);
            if let (Fact::Definition(new), Some(Fact::Definition(kept))) = (&fact, &merged)
                && let left_out @ [_, ..] = &new.left_out(kept)[..]
            {
                let cause = format!(
                    "{} keeps its `{}`, which this file leaves out",
                    new.id,
                    left_out.join("`, `")
                );
                let hint = "to drop a setting, import the file with status = \"cancelled\", then as it should be";
                self.batch
                    .warnings
                    .add(place, RowError::new("", cause, hint));
            }
            self.settle(Request {
                place,
                kind,
                fact: merged,
                target,
                equal,
            })?;
        }
        for settled in &mut self.settled {
            match (&mut settled.version.fact, &self.approver) {
                (Fact::Policy(policy), Some(approver)) => {
                    policy.approver = Some(approver.as_str().into())
                }
                (Fact::Policy(policy), None)
                    if policy.approver.is_none() || settled.version.replaces.is_some() =>
                {
                    let flaw = RowError::new(
                        "",
                        "a change of the policy needs a second person",
                        "name one with --approver",
                    );
                    self.batch.errors.add(
                        RowLocation {
                            line: 0,
                            ..settled.place
                        },
                        flaw,
                    );
                }
                _ => {}
            }
        }
        let family = self.family()?;
        let unknown = self.new_facts(Kind::Policies).filter_map(|(fact, place)| {
            let Fact::Policy(policy) = fact else {
                return None;
            };
            let mut named = policy
                .rule
                .iter()
                .flat_map(|rule| rule.indices.iter().flatten());
            let id = named.find(|id| family.base(id.split('/').next().unwrap_or(id)).is_none())?;
            let cause = format!(
                "a rule names `{}`, which is no index yet{}",
                excerpt(id),
                did_you_mean(id, family.ids())
            );
            Some((
                RowLocation { line: 0, ..place },
                RowError::new("", cause, ""),
            ))
        });
        unknown
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|(place, flaw)| self.batch.warnings.add(place, flaw));
        self.check_definitions()
    }

    fn new_facts(&self, kind: Kind) -> impl Iterator<Item = (&Fact, RowLocation)> {
        let new = self
            .settled
            .iter()
            .filter(move |settled| settled.version.fact.kind() == kind);
        new.map(|settled| (&settled.version.fact, settled.place))
    }

    fn family(&self) -> Result<Family<'_>> {
        Ok(Family::new(self.standing_after(&[Kind::Indices])?))
    }

    fn check_definitions(&mut self) -> Result<()> {
        let Some((_, first)) = self.new_facts(Kind::Indices).next() else {
            return Ok(());
        };
        let place = |id: &str, effective| {
            let own = |fact: &Fact| {
                fact.index().is_some_and(|own| **own == *id) && fact.date() == effective
            };
            self.new_facts(Kind::Indices)
                .find(|(fact, _)| own(fact))
                .map_or(first, |(_, place)| place)
        };
        let flaws = self.family()?.flaws().into_iter();
        let flaws = flaws.map(|(own, flaw)| {
            (
                place(&own.id, own.effective.unwrap_or(Date::BEGINNING)),
                flaw,
            )
        });
        for (place, flaw) in flaws.collect::<Vec<_>>() {
            self.batch
                .errors
                .add(RowLocation { line: 0, ..place }, flaw);
        }
        Ok(())
    }

    /// A security's first row must give its currency and country.
    pub(super) fn check_listings(&mut self) -> Result<()> {
        let mut first = BTreeMap::<_, &Listing>::new();
        for fact in self.standing_after(&[Kind::Securities])? {
            if let Fact::Listing(listing) = fact {
                let earliest = first.entry(listing.security).or_insert(listing);
                *earliest = if listing.date < earliest.date {
                    listing
                } else {
                    *earliest
                };
            }
        }
        let lacking = self.new_facts(Kind::Securities).filter_map(|(fact, place)| {
            let (security, profile) = fact
                .security()
                .and_then(|security| first.remove(&security))
                .map(|own| (own.security, &own.profile))?;
            let given = [
                ("currency", profile.currency.is_some()),
                ("country", profile.get(Attribute::Country).is_some()),
            ];
            let (column, _) = given.into_iter().find(|(_, given)| !given)?;
            let cause =
                format!("the first row of {} has no {column}", excerpt(self.directory.names.of(security)));
            Some((
                place,
                RowError::new(
                    column,
                    cause,
                    format!(
                        "fill it in, or pass --set {column}=CODE; if the security is not new, check its id"
                    ),
                ),
            ))
        });
        for (place, flaw) in lacking.collect::<Vec<_>>() {
            self.batch.errors.add(place, flaw);
        }
        Ok(())
    }

    /// Rows that named a security by a ticker were given to that date's owner as then known, and stay with it.
    pub(super) fn check_tickers(&mut self) {
        let passed_on = self
            .new_facts(Kind::Securities)
            .filter_map(|(fact, place)| {
                let Fact::Listing(listing) = fact else {
                    return None;
                };
                let (date, ticker) = (listing.date?, listing.profile.get(Attribute::Ticker)?);
                let before = self
                    .directory
                    .earlier_holder(ticker, listing.security, date)?;
                let covered = self.history.close_dates(date, Date::END).next().is_some();
                let cause = format!(
                    "`{ticker}` passes from {} on {date}, and later rows are on record",
                    self.directory.names.of(before)
                );
                covered.then(|| {
                    (
                        place,
                        RowError::new(
                            "ticker",
                            cause,
                            "any that came by that ticker stay with the earlier owner: cancel them",
                        ),
                    )
                })
            });
        for (place, flaw) in passed_on.collect::<Vec<_>>() {
            self.batch.warnings.add(place, flaw);
        }
    }

    /// Members are added to and removed from top-level indices only.
    pub(super) fn check_memberships(&mut self) -> Result<()> {
        let family = self.family()?;
        let wrong = self
            .settled
            .iter()
            .filter(|settled| !settled.version.cancelled)
            .filter_map(|settled| {
                let Fact::Member(row) = &settled.version.fact else {
                    return None;
                };
                let (cause, hint) = match family.base(&row.index).map(|own| &own.parent) {
                    Some(None) => return None,
                    Some(Some(parent)) => (
                        format!("{} takes its members from {parent}", row.index),
                        "change the members of the top-level index, or amend the filter",
                    ),
                    None => (
                        format!(
                            "unknown index `{}`{}",
                            excerpt(&row.index),
                            did_you_mean(&row.index, family.ids())
                        ),
                        "import its definition first, or in the same import",
                    ),
                };
                Some((settled.place, RowError::new("index", cause, hint)))
            });
        for (place, flaw) in wrong.collect::<Vec<_>>() {
            self.batch.errors.add(place, flaw);
        }
        Ok(())
    }
}
