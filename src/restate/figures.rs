//! Tells whether two versions of a fact give the same figures.
//!
//! Vendors send a row again with one more column: a volume, a pay date, a name. Such a version is
//! no news to a case or a judgement about the first.

use crate::domain::{
    Attribute, Close, Date, Definition, Dividend, Fact, Kind, Profile, SecurityId, StoredFact,
    Unit, Visibility,
};
use crate::history::History;
use crate::log::LogError;

/// The columns of a listing that no figure depends on, unless a filter or `split_by` names them.
const LABELS: [Attribute; 4] = [
    Attribute::Name,
    Attribute::Ticker,
    Attribute::Isin,
    Attribute::Sedol,
];

/// The label columns that no version of any definition uses.
pub struct UnusedLabels(Vec<Attribute>);

impl UnusedLabels {
    pub fn of(history: &History) -> Result<Self, LogError> {
        let mut labels = Vec::from(LABELS);
        for stored in history.versions(Kind::Indices, Date::BEGINNING, Date::END)? {
            if let Fact::Definition(definition) = &stored.fact {
                labels.retain(|&label| !uses(definition, label));
            }
        }
        Ok(Self(labels))
    }

    /// A profile without these columns.
    pub fn taken_from(&self, profile: &Profile) -> Profile {
        let mut profile = profile.clone();
        for &label in &self.0 {
            profile.set(label, None);
        }
        profile
    }
}

/// Whether an index's members or sub-indices depend on a column.
fn uses(definition: &Definition, attribute: Attribute) -> bool {
    let is_filtered = definition
        .filter
        .as_ref()
        .is_some_and(|filter| filter.uses(attribute));
    let mut breakdowns = definition.split_by.iter().flatten();
    is_filtered || breakdowns.any(|breakdown| breakdown.uses(attribute))
}

/// Compares the versions of one history.
pub struct FigureComparer<'a> {
    history: &'a History,
    labels: UnusedLabels,
}

impl<'a> FigureComparer<'a> {
    pub fn new(history: &'a History) -> Result<Self, LogError> {
        Ok(Self {
            history,
            labels: UnusedLabels::of(history)?,
        })
    }

    /// Whether a version gives the figures that `other` does. With no other version, only a
    /// cancellation does.
    pub fn agree(
        &self,
        version: &StoredFact,
        other: Option<&StoredFact>,
    ) -> Result<bool, LogError> {
        match other {
            Some(other) if !other.cancelled && !version.cancelled => {
                Ok(self.figures_of(&version.fact)? == self.figures_of(&other.fact)?)
            }
            Some(other) => Ok(other.cancelled && version.cancelled),
            None => Ok(version.cancelled),
        }
    }

    /// A fact without the fields that no level depends on.
    fn figures_of(&self, fact: &Fact) -> Result<Fact, LogError> {
        Ok(match fact.clone() {
            Fact::Close(close) => Fact::Close(Close {
                volume: None,
                ..close
            }),
            Fact::Dividend(dividend) => Fact::Dividend(Dividend {
                announced: None,
                pay_date: None,
                id: None,
                currency: self.unless_quote_unit(dividend.currency, dividend.security)?,
                ..dividend
            }),
            Fact::Action(mut action) => {
                action.id = None;
                action.currency = self.unless_quote_unit(action.currency, action.security)?;
                Fact::Action(action)
            }
            Fact::Listing(mut listing) => {
                listing.profile = self.labels.taken_from(&listing.profile);
                Fact::Listing(listing)
            }
            Fact::Definition(mut definition) => {
                definition.name = None;
                Fact::Definition(definition)
            }
            whole @ (Fact::Rate(_)
            | Fact::Tax(_)
            | Fact::Shares(_)
            | Fact::Float(_)
            | Fact::Member(_)
            | Fact::Forecast(_)
            | Fact::Policy(_)
            | Fact::Judgement(_)
            | Fact::Review(_)
            | Fact::Rules(_)) => whole,
        })
    }

    /// The unit of a payment, unless it only spells out the one unit that the security has ever
    /// been quoted in.
    fn unless_quote_unit(
        &self,
        unit: Option<Unit>,
        security: SecurityId,
    ) -> Result<Option<Unit>, LogError> {
        if unit.is_none() {
            return Ok(None);
        }
        let history = self.history;
        for stored in history.versions(Kind::Securities, Date::BEGINNING, Date::END)? {
            if let Fact::Listing(listing) = &stored.fact
                && listing.security == security
                && listing
                    .profile
                    .currency
                    .is_some_and(|quoted| Some(quoted) != unit)
            {
                return Ok(unit);
            }
        }
        Ok(None)
    }
}

/// The latest of some versions that counts.
pub fn latest_counted<'a>(
    versions: &'a [StoredFact],
    visibility: &Visibility,
) -> Option<&'a StoredFact> {
    versions
        .iter()
        .rfind(|version| visibility.counts(version.offset))
}
