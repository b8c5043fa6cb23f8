//! Takes the judgements and reviews of an export of facts into an empty ledger.

use rustc_hash::FxHashSet;

use super::Import;
use super::diff::Request;
use crate::domain::{Date, Fact, RowError, Ruling, SecurityId, Text};
use crate::error::Result;
use crate::import::Staged;

impl Import<'_> {
    /// Gives the securities that a decision names their numbers in this ledger.
    fn renumber(&self, fact: &mut Fact) -> Result<(), RowError> {
        let number = |id: &mut Text| -> Result<SecurityId, RowError> {
            let security = self.directory.resolve("security", id, Date::BEGINNING)?;
            *id = self.directory.names.of(security).clone();
            Ok(security)
        };
        let unfit = |cause| Err(RowError::new("", cause, "import the export as it was made"));
        match fact {
            Fact::Review(review) if review.parameters.flaw().is_some() => {
                return unfit("the review's parameters are not sound");
            }
            Fact::Review(review) => {
                for candidate in &mut review.candidates {
                    candidate.number = Some(number(&mut candidate.security)?);
                }
            }
            Fact::Judgement(own) if !own.ruling.can_be_copied() => {
                return unfit("the judgement names an offset of another ledger");
            }
            Fact::Judgement(own) => match &mut own.ruling {
                Ruling::Price { close, .. } if !close.is_positive() => {
                    return unfit("the price is not above zero");
                }
                Ruling::Price { security, .. }
                | Ruling::Nationality { security, .. }
                | Ruling::Review { security, .. } => own.subject = Some(number(security)?),
                _ => {}
            },
            _ => {}
        }
        Ok(())
    }

    pub(super) fn settle_decisions(&mut self) -> Result<()> {
        let mut seen = FxHashSet::default();
        for Staged {
            place,
            item: mut fact,
            ..
        } in std::mem::take(&mut self.batch.documents)
        {
            match self.renumber(&mut fact).map(|()| fact.key()) {
                Ok(key) if seen.insert(key.clone()) || key.label.is_none() => {
                    self.settle(Request {
                        place,
                        kind: fact.kind(),
                        fact: Some(fact),
                        target: None,
                        equal: None,
                    })?;
                }
                Ok(_) => {
                    self.batch.errors.add(
                        place,
                        RowError::new("", "the same matter is decided twice", "keep one"),
                    );
                }
                Err(flaw) => self.batch.errors.add(place, flaw),
            }
        }
        Ok(())
    }
}
