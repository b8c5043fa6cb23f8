//! Version 2 of the JSON records that have one. Nothing here may change once it is released.

use super::shape::Shape::{List, Object, Word};
use super::shape::{Keys, Shape};
use super::shapes_v1::{
    CASE, DECISION, MEASURE, NOTICE, OFFSETS, POLICY_RULE, SCALARS, SUPERSESSION,
};
use crate::domain::CorrectionsVersion;

const CORRECTIONS_VERSION: Keys = Keys {
    scalars: &[],
    shaped: &[(
        "corrections_version",
        Shape::RulesNumber {
            noun: "the rules for corrections",
            is_known: |number| CorrectionsVersion::numbered(number).is_some(),
        },
    )],
};

const CAUSE: Shape = Word(&["own", "vendor", "issuer"]);

const CASE_TERMS: Keys = Keys {
    scalars: &[],
    shaped: &[
        ("cause", CAUSE),
        ("amends", SCALARS),
        ("reversals", OFFSETS),
    ],
};

const HOLD: Keys = Keys {
    scalars: &["case", "earliest"],
    shaped: &[
        ("offsets", OFFSETS),
        (
            "why",
            Word(&[
                "repeat",
                "reversal",
                "postponement",
                "dependent",
                "reinstatement",
            ]),
        ),
    ],
};

/// The events of version 2 of the rules for corrections.
pub const GOVERNANCE: Shape = Shape::Tagged {
    tag: "kind",
    noun: "a governance event",
    variants: &[
        ("cases", &[CASE, MEASURE, CASE_TERMS, CORRECTIONS_VERSION]),
        ("holds", &[HOLD]),
        (
            "supersessions",
            &[SUPERSESSION, Keys::scalars(&["approver"])],
        ),
        ("disregards", &[Keys::scalars(&["input", "version"])]),
        ("displacements", &[Keys::scalars(&["displaced", "version"])]),
        ("proposals", &[DECISION, MEASURE, CORRECTIONS_VERSION]),
        ("decisions", &[DECISION, MEASURE, CORRECTIONS_VERSION]),
        ("notices", &[NOTICE, CORRECTIONS_VERSION]),
    ],
};

const SERIES: Shape = Word(&["price", "total_return", "net_return"]);

const FURTHER_CONDITIONS: Keys = Keys {
    scalars: &["min_breadth", "max_age_months"],
    shaped: &[("cause", List(&CAUSE)), ("series", List(&SERIES))],
};

pub const POLICY_KEYS: Keys = Keys {
    scalars: &["effective", "approver"],
    shaped: &[("rule", List(&Object(&[POLICY_RULE, FURTHER_CONDITIONS])))],
};

/// A policy whose rules may turn on cause, series, breadth and age in months.
pub const POLICY: Shape = Object(&[POLICY_KEYS]);
