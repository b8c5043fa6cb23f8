//! Facts about the market, and the versions of them that the log holds.
//!
//! The fields of each struct, in order, are its stored form (see `docs/format.md`). They cannot change
//! without a new record version.

use serde::{Deserialize, Serialize};

use super::{
    Action, Currency, Date, Decimal, Definition, Judgement, Kind, Listing, Policy, Review, Ruling,
    SecurityId, Text, Unit,
};

/// An event's place in the log, from 1 and without gaps.
pub type Offset = u64;

/// A closing price, in the security's quote unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Close {
    pub date: Date,
    pub security: SecurityId,
    pub close: Decimal,
    pub volume: Option<Decimal>,
}

/// How many units of a currency one US dollar buys.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rate {
    pub date: Date,
    pub currency: Currency,
    pub per_usd: Decimal,
}

/// Shares in issue.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ShareCount {
    pub date: Date,
    pub security: SecurityId,
    pub shares: Decimal,
    pub unlisted_shares: Option<Decimal>,
    pub immediate: bool,
}

/// The part of a company that investors can buy.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Float {
    pub date: Date,
    pub security: SecurityId,
    pub free_float: Decimal,
    pub foreign_limit: Option<Decimal>,
    pub foreign_held: Option<Decimal>,
    pub immediate: bool,
}

/// A cash dividend for one share.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dividend {
    pub ex_date: Date,
    pub security: SecurityId,
    pub amount: Decimal,
    pub currency: Option<Unit>,
    pub special: bool,
    pub announced: Option<Date>,
    pub pay_date: Option<Date>,
    pub id: Option<Text>,
}

/// A security joining or leaving a top-level index.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Membership {
    pub date: Date,
    pub security: SecurityId,
    pub index: Text,
    pub joins: bool,
    /// A leaver's exit price.
    pub price: Option<Decimal>,
}

/// The tax withheld from a country's dividends.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tax {
    pub date: Date,
    pub country: Text,
    pub rate: Decimal,
}

/// Dividends expected for one share in this financial year and the next.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Forecast {
    pub date: Date,
    pub security: SecurityId,
    pub fy1_end: Option<Date>,
    pub dps_fy1: Option<Decimal>,
    pub dps_fy2: Option<Decimal>,
    pub currency: Option<Unit>,
}

/// Anything that the calculation takes as input.
#[derive(Clone, Debug, PartialEq)]
pub enum Fact {
    Listing(Box<Listing>),
    Definition(Box<Definition>),
    Rate(Rate),
    Tax(Tax),
    Shares(ShareCount),
    Float(Float),
    Action(Box<Action>),
    Member(Membership),
    Dividend(Dividend),
    Forecast(Forecast),
    Close(Close),
    Policy(Box<Policy>),
    Judgement(Box<Judgement>),
    Review(Box<Review>),
}

/// What makes two rows the same fact.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FactKey {
    pub kind: Kind,
    /// `None` where an `id` stands in for the date.
    pub date: Option<Date>,
    pub security: Option<SecurityId>,
    pub other: Option<SecurityId>,
    pub label: Option<Text>,
}

impl Fact {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Listing(_) => Kind::Securities,
            Self::Definition(_) => Kind::Indices,
            Self::Rate(_) => Kind::Fx,
            Self::Tax(_) => Kind::Taxes,
            Self::Shares(_) => Kind::Shares,
            Self::Float(_) => Kind::Floats,
            Self::Action(_) => Kind::Actions,
            Self::Member(_) => Kind::Members,
            Self::Dividend(_) => Kind::Dividends,
            Self::Forecast(_) => Kind::Forecasts,
            Self::Close(_) => Kind::Prices,
            Self::Policy(_) => Kind::Policies,
            Self::Judgement(_) => Kind::Judgements,
            Self::Review(_) => Kind::Reviews,
        }
    }

    /// The date that the fact applies to.
    pub fn date(&self) -> Date {
        match self {
            Self::Listing(listing) => listing.date.unwrap_or(Date::BEGINNING),
            Self::Definition(definition) => definition.effective.unwrap_or(Date::BEGINNING),
            Self::Policy(policy) => policy.effective.unwrap_or(Date::BEGINNING),
            Self::Judgement(judgement) => judgement.effective.unwrap_or(Date::END),
            Self::Review(review) => review.effective,
            Self::Action(action) => action.ex_date,
            Self::Dividend(dividend) => dividend.ex_date,
            Self::Rate(Rate { date, .. })
            | Self::Tax(Tax { date, .. })
            | Self::Shares(ShareCount { date, .. })
            | Self::Float(Float { date, .. })
            | Self::Member(Membership { date, .. })
            | Self::Forecast(Forecast { date, .. })
            | Self::Close(Close { date, .. }) => *date,
        }
    }

    /// The security that the fact is about.
    pub fn security(&self) -> Option<SecurityId> {
        match self {
            Self::Definition(_)
            | Self::Rate(_)
            | Self::Tax(_)
            | Self::Policy(_)
            | Self::Review(_) => None,
            Self::Judgement(judgement) => judgement.subject,
            Self::Listing(listing) => Some(listing.security),
            Self::Action(action) => Some(action.security),
            Self::Shares(ShareCount { security, .. })
            | Self::Float(Float { security, .. })
            | Self::Member(Membership { security, .. })
            | Self::Dividend(Dividend { security, .. })
            | Self::Forecast(Forecast { security, .. })
            | Self::Close(Close { security, .. }) => Some(*security),
        }
    }

    /// The second security of an action.
    pub fn other(&self) -> Option<SecurityId> {
        if let Self::Action(action) = self {
            action.other
        } else {
            None
        }
    }

    /// Every security that the fact names.
    pub fn securities(&self) -> impl Iterator<Item = SecurityId> {
        self.security().into_iter().chain(self.other())
    }

    /// The source's own id for a dividend or an action.
    pub fn id(&self) -> Option<&Text> {
        match self {
            Self::Action(action) => action.id.as_ref(),
            Self::Dividend(dividend) => dividend.id.as_ref(),
            _ => None,
        }
    }

    /// The index that the fact is about.
    pub fn index(&self) -> Option<&Text> {
        match self {
            Self::Definition(definition) => Some(&definition.id),
            Self::Member(member) => Some(&member.index),
            Self::Review(review) => Some(&review.index),
            _ => self.ruling()?.index(),
        }
    }

    pub fn ruling(&self) -> Option<&Ruling> {
        if let Self::Judgement(judgement) = self {
            Some(&judgement.ruling)
        } else {
            None
        }
    }

    pub fn key(&self) -> FactKey {
        let (kind, security) = (self.kind(), self.security());
        if let Some(id) = self.id() {
            return FactKey {
                kind,
                date: None,
                security,
                other: None,
                label: Some(id.clone()),
            };
        }
        let label = match self {
            Self::Rate(rate) => Some(rate.currency.to_string().into()),
            Self::Tax(tax) => Some(tax.country.clone()),
            Self::Action(action) => Some(action.kind.name().into()),
            Self::Dividend(dividend) => dividend.special.then(|| "special".into()),
            Self::Judgement(judgement) => judgement.ruling.label().map(Text::from),
            _ => self.index().cloned(),
        };
        FactKey {
            kind,
            date: Some(self.date()),
            security,
            other: self.other(),
            label,
        }
    }
}

/// One version of a fact, as the log holds it.
#[derive(Clone, Debug, PartialEq)]
pub struct StoredFact {
    pub offset: Offset,
    /// The offset of the version that this one corrects or cancels.
    pub replaces: Option<Offset>,
    /// The file that it came from, counted from 1 among its commit's sources; 0 for none.
    pub source: u32,
    /// A cancellation repeats the values that it withdraws.
    pub cancelled: bool,
    pub fact: Fact,
}

/// The closes that stand for one date, column by column.
#[derive(Clone, Debug)]
pub struct Closes {
    pub date: Date,
    pub securities: Vec<SecurityId>,
    pub prices: Vec<Decimal>,
}

impl Closes {
    /// Sets or removes one security's close.
    pub fn amend(&mut self, security: SecurityId, close: Option<Decimal>) {
        match (
            self.securities.iter().position(|&own| own == security),
            close,
        ) {
            (Some(at), Some(close)) => self.prices[at] = close,
            (Some(at), None) => _ = (self.securities.remove(at), self.prices.remove(at)),
            (None, Some(close)) => {
                self.securities.push(security);
                self.prices.push(close);
            }
            (None, None) => {}
        }
    }
}

/// One version of a close, without the date that it shares with the rest of its block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StoredClose {
    pub offset: Offset,
    pub replaces: Option<Offset>,
    pub source: u32,
    pub cancelled: bool,
    pub security: SecurityId,
    pub close: Decimal,
    pub volume: Option<Decimal>,
}

impl StoredClose {
    pub fn on(self, date: Date) -> StoredFact {
        let Self {
            offset,
            replaces,
            source,
            cancelled,
            security,
            close,
            volume,
        } = self;
        StoredFact {
            offset,
            replaces,
            source,
            cancelled,
            fact: Fact::Close(Close {
                date,
                security,
                close,
                volume,
            }),
        }
    }
}

/// A calculation day with all that stands since the one before it.
#[derive(Clone, Debug)]
pub struct Day<'a> {
    pub date: Date,
    /// Every fact but closes, in no particular order.
    pub facts: Vec<&'a StoredFact>,
    /// The closes of any weekend in between, then the day's own.
    pub closes: Vec<Closes>,
}
