//! The versions of the two sets of rules that a ledger's figures rest on.
//!
//! The **calculation rules** turn facts into levels and reviews. A ledger is under one version at a
//! time, and moves to another only by a logged adoption. `calc/rules.rs` has the differences.
//!
//! The **rules for corrections** say how a case is decided, applied and announced. Each decision
//! and notice is made under the newest, and keeps that version for good. The differences are the
//! methods of [`CorrectionsVersion`].
//!
//! # The test version
//!
//! So that the mechanism can be tested, a debug build has a made-up version 999 of each, which it
//! knows only while `IXL_TEST_RULES` is set. A test can thus play an earlier and a later release
//! with one binary. A release build has none of it.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The number of the test version, which no real version will reach.
#[cfg(debug_assertions)]
const TEST_NUMBER: u32 = 999;

#[cfg(debug_assertions)]
fn knows_test_version() -> bool {
    std::env::var_os("IXL_TEST_RULES").is_some()
}

/// Declares a list of versions, the oldest first, which are stored and shown as their numbers.
macro_rules! versions {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $number:literal),+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        #[serde(try_from = "u32", into = "u32")]
        pub enum $name {
            $($variant,)+
            #[cfg(debug_assertions)]
            Test,
        }

        impl $name {
            /// The versions that this release has, the oldest first.
            pub fn known() -> &'static [Self] {
                #[cfg(debug_assertions)]
                if knows_test_version() {
                    return &[$(Self::$variant,)+ Self::Test];
                }
                &[$(Self::$variant),+]
            }

            pub fn newest() -> Self {
                *Self::known().last().expect("there is a first version")
            }

            /// The version with this number, if this release has it.
            pub fn numbered(number: u32) -> Option<Self> {
                Self::known().iter().copied().find(|version| version.number() == number)
            }

            pub fn number(self) -> u32 {
                match self {
                    $(Self::$variant => $number,)+
                    #[cfg(debug_assertions)]
                    Self::Test => TEST_NUMBER,
                }
            }
        }

        impl TryFrom<u32> for $name {
            type Error = String;

            fn try_from(number: u32) -> Result<Self, String> {
                Self::numbered(number).ok_or_else(|| {
                    format!("this release has no version {number} of the rules; upgrade ixl")
                })
            }
        }

        impl From<$name> for u32 {
            fn from(version: $name) -> Self {
                version.number()
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.number().fmt(out)
            }
        }
    };
}

versions! {
    /// A version of the calculation rules.
    RulesVersion { One = 1 }
}

versions! {
    /// A version of the rules for corrections.
    CorrectionsVersion { One = 1, Two = 2 }
}

impl CorrectionsVersion {
    /// The version of a decision or a notice that names none.
    pub fn first() -> Self {
        Self::One
    }

    /// Whether a decision or a notice leaves this version unnamed. The first release's do, and what
    /// they record cannot change.
    pub fn is_first(&self) -> bool {
        *self == Self::One
    }

    /// Whether one person can decide a case by following the policy's verdict.
    pub fn lets_one_person_follow_verdict(self) -> bool {
        match self {
            Self::One | Self::Two => true,
            #[cfg(debug_assertions)]
            Self::Test => false,
        }
    }

    /// Whether a forward correction moves a level no further than restating its case would. It is
    /// then also shown in a proposal, and is no answer to a day that comes or goes.
    pub fn bounds_forward_moves(self) -> bool {
        self >= Self::Two
    }

    /// Whether the `indices` of a policy's rule are patterns, and not just ids.
    pub fn matches_patterns(self) -> bool {
        self >= Self::Two
    }

    /// Whether a notice gives the dates of discovery and of decision.
    pub fn dates_notices(self) -> bool {
        self >= Self::Two
    }

    /// Whether a new version of a fact keeps to what has been decided, or is still to be decided,
    /// about the earlier ones. If not, it simply takes a held version out of its case.
    pub fn keeps_decisions(self) -> bool {
        self >= Self::Two
    }

    /// Whether the need for a second person looks beyond the verdict on the cases as one: at each of
    /// them alone, at earlier corrections, at a long delay, and at what has changed since a proposal.
    /// Names are then compared more strictly too.
    pub fn guards_second_person(self) -> bool {
        self >= Self::Two
    }

    /// Whether the record ends earlier once its last day has been taken off it.
    pub fn forgets_withdrawn_days(self) -> bool {
        self >= Self::Two
    }

    /// Whether fixing a late dividend forward adds the missed points to xd.
    pub fn pays_missed_cash(self) -> bool {
        match self {
            Self::One | Self::Two => true,
            #[cfg(debug_assertions)]
            Self::Test => false,
        }
    }
}
