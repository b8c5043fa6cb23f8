//! The kinds of fact and their names, generated from `list.rs`.
//!
//! [`Kind`] is apart from `Fact` because a policy, which is a fact, names kinds.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::list::with_kinds;
use crate::domain::ParseError;

macro_rules! declare_kind {
    ($(
        $(#[$doc:meta])*
        $kind:ident($name:tt, $singular:tt): $type:ty => $variant:ident($held:ty),
    )*) => {
        /// A kind of fact.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(Serialize, Deserialize, JsonSchema)]
        #[non_exhaustive]
        pub enum Kind {$(
            $(#[$doc])*
            #[serde(rename = $name)]
            $kind,
        )*}

        impl Kind {
            /// Every kind, in the order that a commit holds them.
            pub(crate) const ALL: [Self; [$($name),*].len()] = [$(Self::$kind),*];

            /// The name that files, events and messages use.
            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$kind => $name,)*
                }
            }

            /// The singular of the name, which is also understood.
            fn singular(self) -> &'static str {
                match self {
                    $(Self::$kind => $singular,)*
                }
            }
        }
    };
}

with_kinds!(declare_kind);

impl FromStr for Kind {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        for kind in Self::ALL {
            if text.eq_ignore_ascii_case(kind.name()) || text.eq_ignore_ascii_case(kind.singular())
            {
                return Ok(kind);
            }
        }
        let names = Self::ALL.map(Self::name).join(", ");
        Err(ParseError::new(text, format!("a kind of fact ({names})")))
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}
