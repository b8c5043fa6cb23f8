//! Calculated figures, each with the digits that it is published to.

use std::borrow::Cow;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Serialize, Serializer};

use super::Decimal;

/// Declares a decimal that is rounded when it is made, and always shown with all its places.
///
/// `$places` gives the decimal places to keep for a value.
macro_rules! figure {
    ($(#[$doc:meta])* $name:ident, $places:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        pub struct $name(Decimal);

        impl $name {
            const PLACES: fn(Decimal) -> i32 = $places;

            /// Rounds a value, half to even, to the digits that are published.
            pub(crate) fn new(value: Decimal) -> Self {
                Self(value.round_to(Self::PLACES(value)))
            }

            /// The figure as a plain number.
            pub fn value(self) -> Decimal {
                self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                let places = out.precision().unwrap_or(Self::PLACES(self.0) as usize);
                write!(out, "{:.*}", places, self.0)
            }
        }

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                Decimal::schema_name()
            }

            fn schema_id() -> Cow<'static, str> {
                Decimal::schema_id()
            }

            fn json_schema(types: &mut SchemaGenerator) -> Schema {
                Decimal::json_schema(types)
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                out.collect_str(self)
            }
        }
    };
}

figure!(
    /// An index level, or a part of one, to 8 decimals.
    Points,
    |_| 8
);
figure!(
    /// What a market cap is divided by to give a level, to 18 significant digits.
    Divisor,
    |value| if value.is_zero() { 0 } else { (18 - value.order()).max(0) }
);
figure!(
    /// A weight or a yield as a fraction of one, to 14 decimals.
    Fraction,
    |_| 14
);

impl Fraction {
    /// The figure in percent.
    pub fn percent(self) -> Decimal {
        self.0.shifted(2)
    }
}
