//! Version 1 of definitions, policies, judgements and governance events. Nothing in this file may
//! ever change.
//!
//! These events are rare and have many optional parts, so they are stored as JSON, which an auditor
//! can read as it is.

use super::shape::Shape::{FactKind, List, Map, Object, Scalar, Tagged, Text, Word};
use super::shape::{Keys, Shape};
use crate::domain::RulesVersion;

pub const SCALARS: Shape = List(&Scalar);
/// A set of offsets, as pairs of first and last.
pub const OFFSETS: Shape = List(&SCALARS);
const VERDICT: Shape = Word(&["restate", "forward", "refer"]);

/// The columns of the securities file that a filter or a breakdown can name.
const SECURITY_COLUMNS: &[&str] = &[
    "security",
    "currency",
    "quote_lot",
    "country",
    "name",
    "company",
    "region",
    "market",
    "icb",
    "ticker",
    "isin",
    "sedol",
    "incorporation",
    "listing",
];

/// A column, perhaps with `exclude_` in front.
pub fn is_filter_key(key: &str) -> bool {
    SECURITY_COLUMNS.contains(&key.strip_prefix("exclude_").unwrap_or(key))
}

/// A column, perhaps with a colon and a length after it.
fn is_breakdown(text: &str) -> bool {
    let column = text.split_once(':').map_or(text, |(column, _)| column);
    SECURITY_COLUMNS.contains(&column)
}

pub const DEFINITION: Shape = Object(&[Keys {
    scalars: &[
        "id",
        "effective",
        "name",
        "parent",
        "currency",
        "base_date",
        "base_value",
        "base_divisor",
        "share_threshold",
        "ceases",
    ],
    shaped: &[
        ("weighting", Word(&["market-cap", "price"])),
        ("reinvest", Word(&["open", "close"])),
        ("float", Word(&["exact", "banded"])),
        ("updates", Word(&["daily", "quarterly"])),
        ("split_by", List(&Text(is_breakdown))),
        (
            "filter",
            Map {
                is_key: is_filter_key,
                values: &SCALARS,
            },
        ),
        ("review", REVIEW_RULES),
    ],
}]);

const PRESET: Shape = Word(&[
    "high-dividend-yield",
    "high-income",
    "low-volatility",
    "low-volatility-emerging",
    "large-cap",
    "mid-cap",
    "universe",
]);
const SCORE: Shape = Word(&[
    "forward-yield",
    "net-forward-yield",
    "trailing-yield",
    "company-size",
]);
const REMOVAL: Shape = Word(&["excluded-icb", "zero-forecast", "unpaid"]);
const CUTOFF: Shape = Word(&["wednesday", "month-end", "monday", "eleventh"]);
const BY_COUNTRY: Shape = Map {
    is_key: |_| true,
    values: &Scalar,
};

/// The parameters of a review, in a definition and in a review's decision.
pub const REVIEW_RULES: Shape = Object(&[Keys {
    scalars: &[
        "worst_returns",
        "paid_months",
        "grace_months",
        "min_returns",
        "min_traded",
        "min_traded_incumbent",
        "traded_months",
        "enter",
        "stay",
        "launch",
        "by_yield",
        "volatility_days",
        "partial",
        "max_count",
        "company_cap",
        "company_cap_limit",
        "industry_cap",
        "relax_points",
        "capacity_ratio",
        "sizes_on",
        "too_small",
        "fast_multiple",
        "fast_emerging",
        "min_days",
    ],
    shaped: &[
        ("preset", PRESET),
        ("months", SCALARS),
        ("interim_months", SCALARS),
        ("interim_removals", List(&REMOVAL)),
        ("cutoff", CUTOFF),
        ("group_by", Word(&["none", "region", "country"])),
        ("exclude_icb", SCALARS),
        ("score", SCORE),
        ("side", Word(&["top", "rest"])),
        ("calmest", SCALARS),
        ("weight", Word(&["market-cap", "trailing-yield"])),
        ("auto_add", BY_COUNTRY),
        ("min_size", BY_COUNTRY),
        ("low_tax", SCALARS),
    ],
}]);

pub const POLICY_RULE: Keys = Keys {
    scalars: &["min_bp", "max_age_days"],
    shaped: &[
        ("kinds", List(&FactKind)),
        ("indices", SCALARS),
        ("verdict", VERDICT),
    ],
};

pub const POLICY: Shape = Object(&[Keys {
    scalars: &["effective", "approver"],
    shaped: &[("rule", List(&Object(&[POLICY_RULE])))],
}]);

/// The keys that every judgement has besides those of its ruling.
const APPROVAL: Keys = Keys::scalars(&["effective", "approver"]);
const LEVEL_STATUS: Shape = Word(&[
    "provisional",
    "firm",
    "back-calculated",
    "indicative",
    "held",
]);
const STATUS_RULING: Keys = Keys {
    scalars: &["index", "date", "through"],
    shaped: &[("value", LEVEL_STATUS)],
};

pub const JUDGEMENT: Shape = Tagged {
    tag: "judgement",
    noun: "a judgement",
    variants: &[
        (
            "price",
            &[APPROVAL, Keys::scalars(&["security", "date", "close"])],
        ),
        ("disregard", &[APPROVAL, Keys::scalars(&["input"])]),
        ("status", &[APPROVAL, STATUS_RULING]),
        ("closure", &[APPROVAL, Keys::scalars(&["date", "country"])]),
        (
            "nationality",
            &[APPROVAL, Keys::scalars(&["security", "date", "country"])],
        ),
        (
            "review",
            &[
                APPROVAL,
                Keys::scalars(&["index", "month", "security", "selected"]),
            ],
        ),
        (
            "payment-cycle",
            &[APPROVAL, Keys::scalars(&["index", "month", "country"])],
        ),
        (
            "complaint",
            &[APPROVAL, Keys::scalars(&["text", "index", "date"])],
        ),
        ("answer", &[APPROVAL, Keys::scalars(&["of", "text"])]),
        ("evaluation", &[APPROVAL, Keys::scalars(&["of", "text"])]),
    ],
};

pub const LAUNCH: Keys = Keys {
    scalars: &[],
    shaped: &[("indices", SCALARS)],
};

/// The size of a case and the policy's verdict, which a case and a decision both have.
pub const MEASURE: Keys = Keys {
    scalars: &["first_date", "max_bp", "age_days", "rule"],
    shaped: &[("verdict", VERDICT)],
};

pub const CASE: Keys = Keys {
    scalars: &["case", "earliest", "published_through", "policy"],
    shaped: &[("holds", OFFSETS), ("kinds", List(&FactKind))],
};

pub const SUPERSESSION: Keys = Keys {
    scalars: &["case"],
    shaped: &[("offsets", OFFSETS)],
};

const ADJUSTMENT: Shape = Object(&[Keys::scalars(&[
    "index",
    "cap_change",
    "points",
    "xd",
    "net_xd",
])]);

pub const DECISION: Keys = Keys {
    scalars: &["effective", "actor", "reason", "approver"],
    shaped: &[
        ("cases", SCALARS),
        ("outcome", Word(&["restate", "forward", "reject"])),
        ("adjustments", List(&ADJUSTMENT)),
    ],
};

pub const NOTICE: Keys = Keys::scalars(&["case", "format", "digest"]);
pub const INTRADAY: Keys = Keys::scalars(&["date", "frames", "ticks", "first", "head"]);

pub const GOVERNANCE: Shape = Tagged {
    tag: "kind",
    noun: "a governance event",
    variants: &[
        ("launches", &[LAUNCH]),
        ("cases", &[CASE, MEASURE]),
        ("supersessions", &[SUPERSESSION]),
        ("proposals", &[DECISION, MEASURE]),
        ("decisions", &[DECISION, MEASURE]),
        ("notices", &[NOTICE]),
        ("intraday", &[INTRADAY]),
    ],
};

pub const RULES_ADOPTION: Shape = Shape::Object(&[Keys {
    scalars: &["effective", "approver"],
    shaped: &[(
        "version",
        Shape::RulesNumber {
            noun: "the calculation rules",
            is_known: |number| RulesVersion::numbered(number).is_some(),
        },
    )],
}]);
