//! Tells which security a name means on a date, and how that security is quoted.
//!
//! A security's id is permanent. Its ticker, ISIN and SEDOL are aliases, which it holds for a time
//! and which may then pass to another. An id always wins over an alias. Start at
//! [`SecurityDirectory::resolve`].

use rustc_hash::FxHashMap;

use super::words::composed;
use crate::domain::Order;
use crate::domain::{
    ActionTerms, Attribute, Date, Fact, Listing, Names, Profile, Quote, RowError, SecurityId, Text,
    did_you_mean, excerpt,
};

/// The attributes by which a row may name a security.
const ALIASES: [Attribute; 3] = [Attribute::Ticker, Attribute::Isin, Attribute::Sedol];

/// The time for which a security went by an alias.
#[derive(Clone, Copy, Debug)]
struct AliasPeriod {
    security: SecurityId,
    from: Date,
    /// The first day after the period.
    until: Date,
}

/// The ids, aliases and quotes of all securities. Each `Vec` has an entry for each security.
#[derive(Clone, Debug, Default)]
pub struct SecurityDirectory {
    /// The id of each security.
    pub names: Names,
    aliases: FxHashMap<Text, Vec<AliasPeriod>>,
    /// The date on which the security was delisted, merged or converted, or else [`Date::END`].
    exit_dates: Vec<Date>,
    /// Whether another security has ever had this one's id as an alias.
    is_contested: Vec<bool>,
    /// How the security is quoted from each date, in order of date.
    quotes: Vec<Vec<(Date, Quote)>>,
}

fn start_of(listing: &Listing) -> Date {
    listing.date.unwrap_or(Date::BEGINNING)
}

impl SecurityDirectory {
    /// The directory that these standing listings and actions give. Other facts are ignored.
    pub fn new<'a>(names: Names, facts: impl IntoIterator<Item = &'a Fact>) -> Self {
        Self::from_facts(names, &mut facts.into_iter())
    }

    fn from_facts(names: Names, facts: &mut dyn Iterator<Item = &Fact>) -> Self {
        let mut directory = Self {
            aliases: FxHashMap::default(),
            exit_dates: vec![Date::END; names.len()],
            is_contested: vec![false; names.len()],
            quotes: vec![Vec::new(); names.len()],
            names,
        };
        let mut listings: Vec<&Listing> = Vec::new();
        for fact in facts {
            if let Fact::Listing(listing) = fact {
                listings.push(listing);
            } else if let Fact::Action(action) = fact
                && let Ok(ActionTerms::Leave { .. } | ActionTerms::Convert { .. }) = action.terms()
            {
                let exit_date = &mut directory.exit_dates[action.security.position()];
                *exit_date = action.ex_date.min(*exit_date);
            }
        }
        listings.order_by_key(|listing| (listing.security, listing.date));
        for history in listings.chunk_by(|left, right| left.security == right.security) {
            for attribute in ALIASES {
                directory.add_aliases(history, attribute);
            }
            directory.add_quotes(history);
        }
        directory
    }

    /// Records one kind of alias from the listings of one security, which are in order of date.
    fn add_aliases(&mut self, history: &[&Listing], attribute: Attribute) {
        let mut until = Date::END;
        for listing in history.iter().rev() {
            let Some(alias) = listing.profile.get(attribute) else {
                continue;
            };
            let period = AliasPeriod {
                security: listing.security,
                from: start_of(listing),
                until,
            };
            self.aliases.entry(alias.clone()).or_default().push(period);
            until = period.from;
            if let Some(owner) = self.names.find(alias.as_bytes())
                && owner != listing.security
            {
                self.is_contested[owner.position()] = true;
            }
        }
    }

    /// Records the quotes from the listings of one security, which are in order of date.
    fn add_quotes(&mut self, history: &[&Listing]) {
        let mut profile = Profile::default();
        for listing in history {
            profile = profile.amended(&listing.profile);
            if let Some(quote) = profile.quote() {
                self.quotes[listing.security.position()].push((start_of(listing), quote));
            }
        }
    }

    /// How a security is quoted on a date. Before its first listing, that listing's quote counts.
    pub fn quote(&self, security: SecurityId, date: Date) -> Option<Quote> {
        let quotes = self.quotes.get(security.position())?;
        let in_force = quotes.iter().rfind(|(from, _)| *from <= date);
        in_force.or(quotes.first()).map(|(_, quote)| *quote)
    }

    /// Whether any security ever went by this name.
    pub fn knows(&self, name: &str) -> bool {
        let name = &*composed(name);
        self.names.find(name.as_bytes()).is_some() || self.aliases.contains_key(name)
    }

    /// The security with this id, if no other ever went by it. Such a name needs no date.
    #[inline]
    pub(super) fn uncontested(&self, id: &[u8]) -> Option<SecurityId> {
        self.names
            .find(id)
            .filter(|security| !self.is_contested[security.position()])
    }

    /// Like [`Self::uncontested`], but first tries the security numbered after `previous`. Files
    /// mostly list securities in the same order every day, so this saves hashing the id.
    #[inline]
    pub(super) fn uncontested_after(&self, previous: SecurityId, id: &[u8]) -> Option<SecurityId> {
        let next = SecurityId(previous.0 + 1);
        // Ids are a few bytes long, for which a loop is faster than a call to `memcmp`.
        let equals_id = |name: &[u8]| {
            name.len() == id.len() && name.iter().zip(id).all(|(left, right)| left == right)
        };
        if self.is_contested.get(next.position()) == Some(&false)
            && equals_id(self.names.of(next).as_bytes())
        {
            return Some(next);
        }
        self.uncontested(id)
    }

    /// The securities that went by this alias on a date. One that has left yields to one that has
    /// not.
    pub fn holders(&self, alias: &str, date: Date) -> Vec<SecurityId> {
        let periods = self.aliases.get(alias).into_iter().flatten();
        let current = periods.filter(|period| (period.from..period.until).contains(&date));
        let mut holders: Vec<_> = current.map(|period| period.security).collect();
        holders.dedup();
        let is_listed = |holder: &SecurityId| self.exit_dates[holder.position()] > date;
        if holders.iter().any(is_listed) {
            holders.retain(is_listed);
        }
        holders
    }

    /// A security other than `security` that went by an alias before a date.
    pub fn earlier_holder(
        &self,
        alias: &str,
        security: SecurityId,
        date: Date,
    ) -> Option<SecurityId> {
        let mut periods = self.aliases.get(alias)?.iter();
        let earlier = periods.find(|period| period.security != security && period.from < date)?;
        Some(earlier.security)
    }

    /// The security that a name means on a date: the one with that id, else the one that went by
    /// it.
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
        let any_period = self.aliases.get(name).and_then(|periods| periods.first());
        let (cause, hint) = match (&self.holders(name, date)[..], any_period) {
            (&[holder], _) => return Ok(holder),
            (&[first, second, ..], _) => {
                let first = self.names.of(first);
                let second = self.names.of(second);
                (
                    format!("`{shown}` names both {first} and {second} on {date}"),
                    "use the security's id, or date the securities row from which each holds the name",
                )
            }
            ([], Some(period)) => {
                let holder = self.names.of(period.security);
                (
                    format!(
                        "no security went by `{shown}` on {date}, though {holder} did at another time"
                    ),
                    "use the security's id, or correct the dates in the securities file",
                )
            }
            ([], None) => {
                let ids = self.names.all().map(|security| &**self.names.of(security));
                (
                    format!("unknown security `{shown}`{}", did_you_mean(name, ids)),
                    "import a securities row for it, first or in the same import; or pass --unknown add or skip",
                )
            }
        };
        Err(RowError::new(column, cause, hint))
    }
}
