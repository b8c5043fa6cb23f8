//! The rules that can decide a candidate, and the text that the log stores for each.
//!
//! An audit runs every logged review again and compares the texts too. So a rule's name, and the
//! wording of any note that a step leaves on a candidate, can never change.

macro_rules! deciding_rules {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// The last rule that selected a candidate or left it out.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum DecidingRule {
            $($(#[$doc])* $variant,)*
        }

        impl DecidingRule {
            /// The text that the log stores and that users see.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The rule that is stored as `name`, if there is one.
            pub fn from_name(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

deciding_rules! {
    /// The incumbent is no longer in the universe.
    LeftUniverse = "left-universe",
    /// The security has no value in the column that the review groups by.
    NoRegion = "no-region",
    /// The security has never had a close.
    NoPrice = "no-price",
    /// The security has no share count, so it cannot be valued.
    NoShares = "no-shares",
    /// An exchange rate is missing for the security's price or dividends.
    NoRate = "no-rate",
    /// The security has no dividend forecast.
    NoForecast = "no-forecast",
    /// The security has no volume on record, so its liquidity cannot be tested.
    NoVolume = "no-volume",

    /// The security's 12-month return is among the worst of its group.
    WorstReturn = "worst-return",
    /// The security's ICB code is one that the index excludes.
    ExcludedIcb = "excluded-icb",
    /// The security is forecast to pay nothing.
    ZeroForecast = "zero-forecast",
    /// The security's trailing yield is zero.
    NoYield = "no-yield",
    /// The security has paid no ordinary dividend recently enough.
    Unpaid = "unpaid",
    /// The security's mean daily trade is too small.
    Illiquid = "illiquid",
    /// The security has traded on too few days.
    ShortHistory = "short-history",

    /// The security's rank by score decided, in a review that takes a fixed number.
    YieldRank = "yield-rank",
    /// The percentile is within the threshold for a launch or a joiner.
    WithinLaunch = "within-launch",
    /// The percentile is beyond the threshold for a launch or a joiner.
    BeyondLaunch = "beyond-launch",
    /// The percentile is within the threshold for staying.
    WithinStay = "within-stay",
    /// The percentile is beyond the threshold for staying.
    BeyondStay = "beyond-stay",
    /// The percentile is within the threshold for entering.
    WithinEnter = "within-enter",
    /// The percentile is beyond the threshold for entering.
    BeyondEnter = "beyond-enter",
    /// The security is among the least volatile of those ranked high enough.
    LowVolatility = "low-volatility",
    /// The security ranked high enough, but is too volatile.
    HighVolatility = "high-volatility",

    /// Only the last review chose the security, and it stays at part of its weight.
    CarriedOver = "carried-over",
    /// The index has too many members, and this one has among the smallest weights.
    MaxCount = "max-count",
    /// A judgement overruled the rules.
    Judgement = "judgement",
    /// No rule removes the member.
    Stays = "stays",

    /// The member of a top-level index is under the minimum size for the second quarter running.
    TooSmall = "too-small",
    /// The member is under the minimum size now, but is not known to have been a quarter ago.
    SmallOnce = "small-once",
    /// The company's size, or the size to compare it with, is not known.
    SizeNotTested = "size-not-tested",
    /// The new issue was large enough to be added at its first close.
    FastEntry = "fast-entry",
    /// The new issue is large enough now, and passes the other tests.
    QuarterlyEntry = "quarterly-entry",
    /// The new issue is not large enough to be added.
    TooSmallToAdd = "too-small-to-add",
    /// The new issue is large enough now, but only a quarterly review can add it.
    WaitsForQuarter = "waits-for-quarter",
    /// Too little of the new issue is free to trade.
    LowFloat = "low-float",
    /// The member stays, but should belong to another country.
    Nationality = "nationality",
}

impl DecidingRule {
    /// The rules that apply because data is missing. A user is warned of these, since an import
    /// could change them.
    pub const MISSING_DATA: [Self; 7] = [
        Self::NoRegion,
        Self::NoPrice,
        Self::NoShares,
        Self::NoRate,
        Self::NoForecast,
        Self::NoVolume,
        Self::SizeNotTested,
    ];
}

/// The note on a candidate that passed the ICB screen because it has no code.
pub const NOTE_NO_ICB_TO_SCREEN: &str = "no ICB code, so not screened by it";
/// The note on a candidate whose code has too few digits to tell whether it is excluded.
pub const NOTE_ICB_TOO_SHORT: &str = "ICB code too short to screen by";
/// The note on a member whose industry, for the industry cap, is unknown.
pub const NOTE_NO_ICB_TO_CAP: &str = "no ICB code, so capped with the others that have none";

/// Whether a stored note says that a candidate's ICB code was missing or too short.
pub fn is_icb_note(note: &str) -> bool {
    note.contains("ICB code")
}
