//! Version 1 of the facts that are stored in binary. The fields of each struct, in order, are the
//! stored bytes, and may never change. A security is stored as its number.

use serde::{Deserialize, Serialize};

use super::DecodeError;
use super::format::Frozen;
use super::parts_v1::{ActionKindV1, RatioV1, UnitV1};
use crate::domain::{
    Action, Currency, Date, Decimal, Dividend, ExchangeRate, Float, Forecast, Listing, Membership,
    Price, Profile, Rate, Ratio, SecurityId, ShareCount, Shares, Tax, Text, Unit, Weight,
};

/// A listing with its security's id, which the listing's record carries and no other.
pub struct NamedListing {
    pub id: Text,
    pub listing: Box<Listing>,
}

#[derive(Serialize, Deserialize)]
pub struct ListingV1 {
    id: Text,
    date: Option<Date>,
    security: u32,
    currency: Option<UnitV1>,
    quote_lot: Option<Decimal>,
    /// Country, name, company, region, market, ICB code, ticker, ISIN, SEDOL, country of
    /// incorporation and of listing.
    attributes: [Option<Text>; 11],
}

impl Frozen for ListingV1 {
    type Domain = NamedListing;

    fn from_domain(named: &NamedListing) -> Option<Self> {
        let Listing {
            date,
            security,
            ref profile,
        } = *named.listing;
        let Profile {
            currency,
            quote_lot,
            ref attributes,
        } = *profile;
        Some(Self {
            id: named.id.clone(),
            date,
            security: security.0,
            currency: currency.map(UnitV1::from),
            quote_lot,
            attributes: attributes.clone(),
        })
    }

    fn into_domain(self) -> Result<NamedListing, DecodeError> {
        let profile = Profile {
            currency: self.currency.map(Unit::from),
            quote_lot: self.quote_lot,
            attributes: self.attributes,
        };
        let listing = Box::new(Listing {
            date: self.date,
            security: SecurityId(self.security),
            profile,
        });
        Ok(NamedListing {
            id: self.id,
            listing,
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct RateV1 {
    date: Date,
    currency: Currency,
    per_usd: Decimal,
}

impl Frozen for RateV1 {
    type Domain = Rate;

    fn from_domain(rate: &Rate) -> Option<Self> {
        let Rate {
            date,
            currency,
            per_usd,
        } = *rate;
        Some(Self {
            date,
            currency,
            per_usd: per_usd.value(),
        })
    }

    fn into_domain(self) -> Result<Rate, DecodeError> {
        Ok(Rate {
            date: self.date,
            currency: self.currency,
            per_usd: ExchangeRate::new(self.per_usd),
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct TaxV1 {
    date: Date,
    country: Text,
    rate: Decimal,
}

impl Frozen for TaxV1 {
    type Domain = Tax;

    fn from_domain(tax: &Tax) -> Option<Self> {
        let Tax {
            date,
            ref country,
            rate,
        } = *tax;
        #[cfg(test)]
        if country.contains(super::test_versions::REGION_MARK) {
            return None;
        }
        Some(Self {
            date,
            country: country.clone(),
            rate,
        })
    }

    fn into_domain(self) -> Result<Tax, DecodeError> {
        Ok(Tax {
            date: self.date,
            country: self.country,
            rate: self.rate,
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct ShareCountV1 {
    date: Date,
    security: u32,
    shares: Decimal,
    unlisted_shares: Option<Decimal>,
    immediate: bool,
}

impl Frozen for ShareCountV1 {
    type Domain = ShareCount;

    fn from_domain(share_count: &ShareCount) -> Option<Self> {
        let ShareCount {
            date,
            security,
            shares,
            unlisted_shares,
            immediate,
        } = *share_count;
        Some(Self {
            date,
            security: security.0,
            shares: shares.value(),
            unlisted_shares: unlisted_shares.map(Shares::value),
            immediate,
        })
    }

    fn into_domain(self) -> Result<ShareCount, DecodeError> {
        Ok(ShareCount {
            date: self.date,
            security: SecurityId(self.security),
            shares: Shares::new(self.shares),
            unlisted_shares: self.unlisted_shares.map(Shares::new),
            immediate: self.immediate,
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct FloatV1 {
    date: Date,
    security: u32,
    free_float: Decimal,
    foreign_limit: Option<Decimal>,
    foreign_held: Option<Decimal>,
    immediate: bool,
}

impl Frozen for FloatV1 {
    type Domain = Float;

    fn from_domain(float: &Float) -> Option<Self> {
        let Float {
            date,
            security,
            free_float,
            foreign_limit,
            foreign_held,
            immediate,
        } = *float;
        Some(Self {
            date,
            security: security.0,
            free_float: free_float.value(),
            foreign_limit: foreign_limit.map(Weight::value),
            foreign_held: foreign_held.map(Weight::value),
            immediate,
        })
    }

    fn into_domain(self) -> Result<Float, DecodeError> {
        Ok(Float {
            date: self.date,
            security: SecurityId(self.security),
            free_float: Weight::new(self.free_float),
            foreign_limit: self.foreign_limit.map(Weight::new),
            foreign_held: self.foreign_held.map(Weight::new),
            immediate: self.immediate,
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct ActionV1 {
    ex_date: Date,
    security: u32,
    kind: ActionKindV1,
    ratio: Option<RatioV1>,
    price: Option<Decimal>,
    amount: Option<Decimal>,
    currency: Option<UnitV1>,
    other: Option<u32>,
    id: Option<Text>,
}

impl Frozen for ActionV1 {
    type Domain = Action;

    fn from_domain(action: &Action) -> Option<Self> {
        let Action {
            ex_date,
            security,
            kind,
            ratio,
            price,
            amount,
            currency,
            other,
            ref id,
        } = *action;
        Some(Self {
            ex_date,
            security: security.0,
            kind: ActionKindV1::from_domain(kind)?,
            ratio: ratio.map(RatioV1::from),
            price: price.map(Price::value),
            amount: amount.map(Price::value),
            currency: currency.map(UnitV1::from),
            other: other.map(|SecurityId(number)| number),
            id: id.clone(),
        })
    }

    fn into_domain(self) -> Result<Action, DecodeError> {
        Ok(Action {
            ex_date: self.ex_date,
            security: SecurityId(self.security),
            kind: self.kind.into_domain(),
            ratio: self.ratio.map(Ratio::from),
            price: self.price.map(Price::new),
            amount: self.amount.map(Price::new),
            currency: self.currency.map(Unit::from),
            other: self.other.map(SecurityId),
            id: self.id,
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct MembershipV1 {
    date: Date,
    security: u32,
    index: Text,
    joins: bool,
    price: Option<Decimal>,
}

impl Frozen for MembershipV1 {
    type Domain = Membership;

    fn from_domain(membership: &Membership) -> Option<Self> {
        let Membership {
            date,
            security,
            ref index,
            joins,
            price,
        } = *membership;
        Some(Self {
            date,
            security: security.0,
            index: index.clone(),
            joins,
            price: price.map(Price::value),
        })
    }

    fn into_domain(self) -> Result<Membership, DecodeError> {
        Ok(Membership {
            date: self.date,
            security: SecurityId(self.security),
            index: self.index,
            joins: self.joins,
            price: self.price.map(Price::new),
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct DividendV1 {
    ex_date: Date,
    security: u32,
    amount: Decimal,
    currency: Option<UnitV1>,
    special: bool,
    announced: Option<Date>,
    pay_date: Option<Date>,
    id: Option<Text>,
}

impl Frozen for DividendV1 {
    type Domain = Dividend;

    fn from_domain(dividend: &Dividend) -> Option<Self> {
        let Dividend {
            ex_date,
            security,
            amount,
            currency,
            special,
            announced,
            pay_date,
            ref id,
        } = *dividend;
        Some(Self {
            ex_date,
            security: security.0,
            amount: amount.value(),
            currency: currency.map(UnitV1::from),
            special,
            announced,
            pay_date,
            id: id.clone(),
        })
    }

    fn into_domain(self) -> Result<Dividend, DecodeError> {
        Ok(Dividend {
            ex_date: self.ex_date,
            security: SecurityId(self.security),
            amount: Price::new(self.amount),
            currency: self.currency.map(Unit::from),
            special: self.special,
            announced: self.announced,
            pay_date: self.pay_date,
            id: self.id,
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct ForecastV1 {
    date: Date,
    security: u32,
    fy1_end: Option<Date>,
    dps_fy1: Option<Decimal>,
    dps_fy2: Option<Decimal>,
    currency: Option<UnitV1>,
}

impl Frozen for ForecastV1 {
    type Domain = Forecast;

    fn from_domain(forecast: &Forecast) -> Option<Self> {
        let Forecast {
            date,
            security,
            fy1_end,
            dps_fy1,
            dps_fy2,
            currency,
        } = *forecast;
        Some(Self {
            date,
            security: security.0,
            fy1_end,
            dps_fy1,
            dps_fy2,
            currency: currency.map(UnitV1::from),
        })
    }

    fn into_domain(self) -> Result<Forecast, DecodeError> {
        Ok(Forecast {
            date: self.date,
            security: SecurityId(self.security),
            fy1_end: self.fy1_end,
            dps_fy1: self.dps_fy1,
            dps_fy2: self.dps_fy2,
            currency: self.currency.map(Unit::from),
        })
    }
}
