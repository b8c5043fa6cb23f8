//! What the first release can read. Nothing in this file may ever change.
//!
//! That release takes anything else for damage, so a commit that holds anything else has to say so
//! in its header.

use std::ops::RangeInclusive;

use serde_json::Value;

use super::facts::FactPrefix;
use super::kinds::{BlockKind, RecordKind, fact_code};
use super::{Record, shapes_v1};
use crate::domain::Kind;
use crate::history::codec;
use crate::log::Block;

/// The bytes of its kinds of fact.
const FACT_CODES: RangeInclusive<u8> = 1..=14;
/// The bytes of its other kinds of block. It has no record that is not a fact or of one of these
/// kinds.
const OTHER_CODES: RangeInclusive<u8> = 64..=67;

fn knows_code(code: u8) -> bool {
    FACT_CODES.contains(&code) || OTHER_CODES.contains(&code)
}

/// Whether the first release knows a block's kind, and the kind and the version of each of its
/// records.
pub fn first_release_can_read(block: &Block) -> bool {
    let mut bytes = block.bytes.as_slice();
    if block.label.shelf == BlockKind::CLOSES.code() {
        return matches!(bytes, [_kind, 1, ..]);
    }
    if !knows_code(block.label.shelf) {
        return false;
    }
    while let Ok(record) = Record::take(&mut bytes) {
        if !knows_code(record.code) || record.version != 1 || names_later_kind(record) {
            return false;
        }
    }
    true
}

/// Whether a policy or a governance event names a kind that came after the first release.
fn names_later_kind(mut record: Record<'_>) -> bool {
    if record.code == fact_code(Kind::Policies) {
        codec::take::<FactPrefix>(&mut record.payload);
        let policy: Value = serde_json::from_slice(record.payload).unwrap_or_default();
        let rules = policy["rule"].as_array();
        rules.is_some_and(|rules| rules.iter().any(lists_later_kind))
    } else if record.code == RecordKind::Governance.code() {
        // The shape of version 1 has just the first release's kinds of governance event.
        let is_known = shapes_v1::GOVERNANCE.check_text(record.payload).is_ok();
        !is_known || lists_later_kind(&serde_json::from_slice(record.payload).unwrap_or_default())
    } else {
        false
    }
}

fn lists_later_kind(object: &Value) -> bool {
    let is_first = |name: &Value| {
        let kind = Kind::ALL.into_iter().find(|kind| name == kind.name());
        kind.is_some_and(|kind| FACT_CODES.contains(&fact_code(kind)))
    };
    let names = object["kinds"].as_array();
    names.is_some_and(|names| !names.iter().all(is_first))
}
