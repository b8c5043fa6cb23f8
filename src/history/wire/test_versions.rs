//! One more version of one binary kind and of one JSON kind, which exist only in tests.
//!
//! Version 2 of a tax has one more field, a region, and in tests version 1 refuses a tax that has
//! one. Version 3 of a policy stores `Policy::remark`, a setting that exists only in tests too.

use serde::{Deserialize, Serialize};

use super::format::Frozen;
use super::shape::{Keys, Shape};
use super::{DecodeError, shapes_v2};
use crate::domain::{Date, Decimal, Tax, Text};

pub const POLICY_V3: Shape = Shape::Object(&[shapes_v2::POLICY_KEYS, Keys::scalars(&["remark"])]);

/// Parts a country from a region of it, as in `US-CA`.
pub const REGION_MARK: char = '-';

#[derive(Serialize, Deserialize)]
pub struct TaxV2 {
    date: Date,
    rate: Decimal,
    country: Text,
    region: Text,
}

impl Frozen for TaxV2 {
    type Domain = Tax;

    fn from_domain(tax: &Tax) -> Option<Self> {
        let Tax {
            date,
            ref country,
            rate,
        } = *tax;
        let (country, region) = country.split_once(REGION_MARK).unwrap_or((country, ""));
        Some(Self {
            date,
            rate,
            country: country.into(),
            region: region.into(),
        })
    }

    fn into_domain(self) -> Result<Tax, DecodeError> {
        let country = match &*self.region {
            "" => self.country,
            region => format!("{}{REGION_MARK}{region}", self.country).into(),
        };
        Ok(Tax {
            date: self.date,
            country,
            rate: self.rate,
        })
    }
}
