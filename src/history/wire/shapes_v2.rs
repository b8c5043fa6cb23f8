//! Version 2 of the JSON records that have one. Nothing here may change once it is released.

use super::shape::{Keys, Shape};
use super::shapes_v1::{DECISION, MEASURE, NOTICE};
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

/// A proposal, a decision or a notice that names its version of the rules for corrections.
pub const GOVERNANCE: Shape = Shape::Tagged {
    tag: "kind",
    noun: "a governance event",
    variants: &[
        ("proposals", &[DECISION, MEASURE, CORRECTIONS_VERSION]),
        ("decisions", &[DECISION, MEASURE, CORRECTIONS_VERSION]),
        ("notices", &[NOTICE, CORRECTIONS_VERSION]),
    ],
};
