//! Which security a name means on a date.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use crate::domain::{
    ActionTerms, Attribute, Date, Fact, Listing, Names, Profile, Quote, RowError, SecurityId, Text,
    did_you_mean, excerpt,
};

const ALIASES: [Attribute; 3] = [Attribute::Ticker, Attribute::Isin, Attribute::Sedol];

/// A text with each accent joined to its letter, and with plain spaces, so that it equals what looks the same.
pub fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        text.into()
    } else {
        text.replace('\u{a0}', " ").nfc().collect()
    }
}

/// The time for which a security went by a ticker, an ISIN or a SEDOL.
#[derive(Clone, Copy, Debug)]
struct Tenure {
    security: SecurityId,
    from: Date,
    until: Date,
}

#[derive(Clone, Debug, Default)]
pub struct SecurityDirectory {
    pub names: Names,
    aliases: FxHashMap<Text, Vec<Tenure>>,
    /// For each security, the date on which it was delisted, merged or converted.
    left: Vec<Date>,
    /// For each security, whether another has ever gone by its id.
    contested: Vec<bool>,
    /// For each security, how it is quoted from each date.
    quotes: Vec<Vec<(Date, Quote)>>,
}

impl SecurityDirectory {
    /// The directory that these standing listings and actions give.
    pub fn new<'a>(names: Names, facts: impl IntoIterator<Item = &'a Fact>) -> Self {
        let (left, contested) = (vec![Date::END; names.len()], vec![false; names.len()]);
        let quotes = vec![Vec::new(); names.len()];
        let mut directory = Self {
            names,
            aliases: FxHashMap::default(),
            left,
            contested,
            quotes,
        };
        let mut listings: Vec<&Listing> = Vec::new();
        for fact in facts {
            match fact {
                Fact::Listing(listing) => listings.push(listing),
                Fact::Action(action)
                    if matches!(
                        action.terms(),
                        Ok(ActionTerms::Leave { .. } | ActionTerms::Convert { .. })
                    ) =>
                {
                    let left = &mut directory.left[action.security.slot()];
                    *left = action.ex_date.min(*left);
                }
                _ => {}
            }
        }
        listings.sort_by_key(|listing| (listing.security, listing.date));
        for rows in listings.chunk_by(|a, b| a.security == b.security) {
            ALIASES
                .into_iter()
                .for_each(|attribute| directory.add_tenures(rows, attribute));
            let mut profile = Profile::default();
            for row in rows {
                profile = profile.amended(&row.profile);
                directory.quotes[row.security.slot()].extend(
                    profile
                        .quote()
                        .map(|quote| (row.date.unwrap_or(Date::BEGINNING), quote)),
                );
            }
        }
        directory
    }

    fn add_tenures(&mut self, rows: &[&Listing], attribute: Attribute) {
        let mut until = Date::END;
        for row in rows.iter().rev() {
            let Some(alias) = row.profile.get(attribute) else {
                continue;
            };
            let (security, from) = (row.security, row.date.unwrap_or(Date::BEGINNING));
            self.aliases.entry(alias.clone()).or_default().push(Tenure {
                security,
                from,
                until,
            });
            until = from;
            if let Some(owner) = self
                .names
                .find(alias.as_bytes())
                .filter(|&owner| owner != security)
            {
                self.contested[owner.slot()] = true;
            }
        }
    }

    pub fn quote(&self, security: SecurityId, date: Date) -> Option<Quote> {
        let all = self.quotes.get(security.slot())?;
        all.iter()
            .rfind(|(from, _)| *from <= date)
            .or(all.first())
            .map(|(_, quote)| *quote)
    }

    /// Whether any security ever went by this name.
    pub fn knows(&self, name: &str) -> bool {
        let name = &*composed(name);
        self.names.find(name.as_bytes()).is_some() || self.aliases.contains_key(name)
    }

    /// The security with this id, if nothing else ever went by it.
    #[inline]
    pub fn plain(&self, id: &[u8]) -> Option<SecurityId> {
        self.names
            .find(id)
            .filter(|security| !self.contested[security.slot()])
    }

    /// The same, trying first the security after `last`, since files mostly list them in one order.
    #[inline]
    pub fn plain_after(&self, last: SecurityId, id: &[u8]) -> Option<SecurityId> {
        let next = SecurityId(last.0 + 1);
        let is_same = |own: &[u8]| own.len() == id.len() && own.iter().zip(id).all(|(a, b)| a == b);
        if self.contested.get(next.slot()) == Some(&false)
            && is_same(self.names.of(next).as_bytes())
        {
            return Some(next);
        }
        self.plain(id)
    }

    /// The securities that went by this alias on a date. One that has left yields to one that has not.
    pub fn holders(&self, alias: &str, date: Date) -> Vec<SecurityId> {
        let tenures = self.aliases.get(alias).into_iter().flatten();
        let current = tenures.filter(|tenure| (tenure.from..tenure.until).contains(&date));
        let mut holders: Vec<_> = current.map(|tenure| tenure.security).collect();
        holders.dedup();
        if holders.iter().any(|holder| self.left[holder.slot()] > date) {
            holders.retain(|holder| self.left[holder.slot()] > date);
        }
        holders
    }

    /// Another security that went by an alias before a date.
    pub fn earlier_holder(
        &self,
        alias: &str,
        security: SecurityId,
        date: Date,
    ) -> Option<SecurityId> {
        let mut tenures = self.aliases.get(alias)?.iter();
        tenures
            .find(|tenure| tenure.security != security && tenure.from < date)
            .map(|tenure| tenure.security)
    }

    /// The security that a name means on a date: the one with that id, else the one that went by it.
    pub fn resolve(
        &self,
        column: &'static str,
        name: &str,
        date: Date,
    ) -> Result<SecurityId, RowError> {
        if let Some(security) = self.names.find(name.as_bytes()) {
            return Ok(security);
        }
        let shown = excerpt(name);
        let (cause, hint) = match (&self.holders(name, date)[..], self.aliases.get(name)) {
            (&[holder], _) => return Ok(holder),
            ([first, second, ..], _) => (
                format!(
                    "`{shown}` names both {} and {} on {date}",
                    self.names.of(*first),
                    self.names.of(*second)
                ),
                "use the security's id, or date the securities row from which each holds the name",
            ),
            ([], Some(tenures)) => (
                format!(
                    "no security went by `{shown}` on {date}, though {} did at another time",
                    self.names.of(tenures[0].security)
                ),
                "use the security's id, or correct the dates in the securities file",
            ),
            ([], None) => (
                format!(
                    "unknown security `{shown}`{}",
                    did_you_mean(
                        name,
                        self.names.all().map(|security| &**self.names.of(security))
                    )
                ),
                "import a securities row for it, first or in the same import; or pass --unknown add or skip",
            ),
        };
        Err(RowError::new(column, cause, hint))
    }
}
