//! Checks the stored bytes against `docs/format.md`, from which the expected bytes here are worked
//! out.

use std::collections::BTreeSet;

use schemars::{JsonSchema, schema_for};
use serde_json::Value;

use super::shape::{Keys, Shape};
use super::*;
use crate::domain::{
    ActionKind, Cell, ColumnType, Date, Decimal, Definition, Fact, Figures, GovernanceEvent,
    Judgement, Kind, LevelStatus, Names, Offset, Policy, PublishedLevel, Row, SecurityId,
    StoredClose, StoredFact,
};

fn names() -> Names {
    let mut names = Names::default();
    names.register("A");
    names.register("B");
    names
}

/// The fact of a row of comma-separated cells.
fn fact(kind: Kind, line: &str) -> Fact {
    let cell = |(text, shape): (&str, ColumnType)| match shape {
        _ if text.is_empty() => Cell::Empty,
        ColumnType::Date => Cell::Date(text.parse().unwrap()),
        ColumnType::Security => Cell::Security(names().find(text.as_bytes()).unwrap()),
        ColumnType::Text | ColumnType::Country => Cell::Text(text.into()),
        ColumnType::Currency | ColumnType::Unit => Cell::Unit(text.parse().unwrap()),
        ColumnType::Positive | ColumnType::Amount | ColumnType::Fraction => {
            Cell::Number(text.parse().unwrap())
        }
        ColumnType::Flag => Cell::Set,
        ColumnType::Choice(words) => Cell::Word(words.iter().find(|word| **word == text).unwrap()),
    };
    let shapes = kind.columns().iter().map(|column| column.column_type);
    let cells = line.split(',').zip(shapes).map(cell).collect();
    Row { kind, cells }.fact().unwrap()
}

fn record_of(bytes: &[u8]) -> Record<'_> {
    Record::take(&mut &*bytes).unwrap()
}

fn read_fact(record: Record<'_>) -> Result<StoredFact, DecodeError> {
    let decoded = decode_fact(record, Offset::new(9), &|id| names().find(id.as_bytes()))?;
    Ok(decoded.version)
}

fn write_fact(version: &StoredFact) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode_fact(&mut bytes, version, &names());
    bytes
}

/// Source 2, replacing offset 7, and no cancellation.
const PREFIX: [u8; 4] = [2, 1, 7, 0];

fn version_of(fact: Fact) -> StoredFact {
    StoredFact {
        offset: Offset::new(9),
        replaces: Some(Offset::new(7)),
        source: 2,
        cancelled: false,
        fact,
    }
}

#[test]
fn binary_facts_have_the_specified_bytes() {
    // 1970-01-02 is day 1, stored as 2. The decimal 0.3 is 3 × 10^-1, stored as 6 and 1. Security B
    // is number 1.
    let cases: [(Kind, u8, &str, &[u8]); 8] = [
        (Kind::Securities, 1, ",B,GBp,10,GB,n,c,r,m,3,t,i,s,JE,US",
         b"\x01B\0\x01\x01GBP\x02\x01\x02\x02\x01\x02GB\x01\x01n\x01\x01c\x01\x01r\x01\x01m\x01\x013\x01\x01t\x01\x01i\x01\x01s\x01\x02JE\x01\x02US"),
        (Kind::Fx, 3, "1970-01-02,JPY,150", b"\x02JPY\x1e\x02"),
        (Kind::Taxes, 4, "1970-01-02,US,0.3", b"\x02\x02US\x06\x01"),
        (Kind::Shares, 5, "1970-01-02,B,5,6,true", &[2, 1, 10, 0, 1, 12, 0, 1]),
        (Kind::Floats, 6, "1970-01-02,B,0.3,0.4,0.1,", &[2, 1, 6, 1, 1, 8, 1, 1, 2, 1, 0]),
        (Kind::Actions, 7, "1970-01-02,B,merger,2,3,4,5,EUR,A,x", b"\x02\x01\x06\x01\x02\x03\x01\x08\0\x01\x0a\0\x01EUR\0\x01\0\x01\x01x"),
        (Kind::Members, 8, "1970-01-02,B,UK,remove,4", b"\x02\x01\x02UK\0\x01\x08\0"),
        (Kind::Dividends, 9, "1970-01-02,B,0.3,EUR,special,1970-01-01,1970-01-03,x", b"\x02\x01\x06\x01\x01EUR\0\x01\x01\0\x01\x04\x01\x01x"),
    ];
    let forecast = (
        Kind::Forecasts,
        10,
        "1970-01-02,B,1970-01-03,4,5,",
        &[2, 1, 1, 4, 1, 8, 0, 1, 10, 0, 0][..],
    );
    for (kind, code, line, fields) in cases.into_iter().chain([forecast]) {
        let version = version_of(fact(kind, line));
        let length = (PREFIX.len() + fields.len()) as u8;
        let expected = [&[code, 1, length], &PREFIX[..], fields].concat();
        assert_eq!(write_fact(&version), expected, "{kind}");
        assert_eq!(read_fact(record_of(&expected)), Ok(version), "{kind}");
    }
}

#[test]
fn actions_have_the_specified_numbers() {
    let names = "split scrip rights capital_repayment spinoff distribution merger conversion delist suspend resume";
    for (number, name) in (0u8..).zip(names.split(' ')) {
        let payload = [&PREFIX[..], &[2, 1, number, 0, 0, 0, 0, 0, 0]].concat();
        let version = read_fact(Record {
            code: 7,
            version: 1,
            payload: &payload,
        })
        .unwrap();
        let Fact::Action(action) = &version.fact else {
            panic!("{version:?}")
        };
        assert_eq!(Some(action.kind), ActionKind::from_name(name));
        assert_eq!(record_of(&write_fact(&version)).payload, payload);
    }
}

const DEFINITION: &str = concat!(
    r#"{"id":"X","effective":"2024-03-04","name":"n","parent":"P","currency":"EUR","base_date":"2024-01-02","#,
    r#""base_value":"parent","base_divisor":"2","weighting":"price","reinvest":"close","share_threshold":"0.01","#,
    r#""float":"banded","updates":"quarterly","split_by":["country","icb:2"],"ceases":"2025-01-02","#,
    r#""filter":{"currency":["GBp"],"country":["GB"],"exclude_country":["JE"],"icb":["30"]},"#,
    r#""review":{"preset":"high-income","months":[3],"interim_months":[6],"interim_removals":["unpaid"],"#,
    r#""cutoff":"month-end","group_by":"region","exclude_icb":["35"],"worst_returns":"5%","paid_months":12,"#,
    r#""grace_months":13,"min_returns":200,"min_traded":"3","min_traded_incumbent":"2","traded_months":3,"#,
    r#""score":"forward-yield","enter":"45%","stay":"55%","launch":"50%","side":"top","by_yield":9,"calmest":[2,3],"#,
    r#""volatility_days":250,"weight":"trailing-yield","partial":"50%","max_count":8,"company_cap":"3%","#,
    r#""company_cap_limit":"5%","industry_cap":"25%","relax_points":"0.5","capacity_ratio":"20","#,
    r#""sizes_on":"2024-01-02","auto_add":{"*":"7"},"min_size":{"GB":"1"},"too_small":"25%","fast_multiple":"2","#,
    r#""fast_emerging":"80%","min_days":20,"low_tax":["JE"]}}"#,
);
const POLICY: &str = concat!(
    r#"{"effective":"2024-03-04","rule":[{"kinds":["fx"],"indices":["X"],"min_bp":"1","max_age_days":2,"#,
    r#""verdict":"refer"}],"approver":"bo"}"#,
);
const REVIEW: &str = concat!(
    r#"{"index":"X","month":"2024-03","scope":"full","cutoff":"2024-02-28","priced_on":"2024-03-08","#,
    r#""effective":"2024-03-18","parameters":{"preset":"universe","months":[3]},"relaxed":["4%","25%"],"#,
    r#""candidates":[{"security":"A","incumbent":true,"selected":true,"chosen":true,"rule":"r","note":"n","#,
    r#""score":"1","percentile":"2","volatility":"3","weight":"4","units":"5"},"#,
    r#"{"security":"B","selected":false,"rule":"r"}]}"#,
);
const RULINGS: [&str; 10] = [
    r#""price","security":"B","date":"2024-03-04","close":"1.5""#,
    r#""disregard","input":3"#,
    r#""status","index":"X","date":"2024-03-04","through":"2024-03-05","value":"held""#,
    r#""closure","date":"2024-03-04","country":"GB""#,
    r#""nationality","security":"B","date":"2024-03-04","country":"GB""#,
    r#""review","index":"X","month":"2024-03","security":"B","selected":true"#,
    r#""payment-cycle","index":"X","month":"2024-03","country":"GB""#,
    r#""complaint","text":"t","index":"X","date":"2024-03-04""#,
    r#""answer","of":3,"text":"t""#,
    r#""evaluation","of":3,"text":"t""#,
];

#[test]
fn json_facts_are_written_back_to_the_byte_in_version_1() {
    let mut cases = vec![
        (2, DEFINITION.to_string()),
        (12, POLICY.into()),
        (14, REVIEW.into()),
    ];
    for ruling in RULINGS {
        cases.push((
            13,
            format!(r#"{{"judgement":{ruling},"effective":"2024-03-04","approver":"bo"}}"#),
        ));
    }
    for (code, json) in cases {
        let payload = [&PREFIX, json.as_bytes()].concat();
        let version = read_fact(Record {
            code,
            version: 1,
            payload: &payload,
        })
        .expect(&json);
        let bytes = write_fact(&version);
        let written = record_of(&bytes);
        assert_eq!((written.code, written.version), (code, 1), "{json}");
        assert_eq!(
            String::from_utf8_lossy(written.payload),
            String::from_utf8_lossy(&payload)
        );
    }
}

#[test]
fn governance_events_and_publications_are_written_back_to_the_byte_in_version_1() {
    let measure = r#""first_date":null,"max_bp":"1.5","age_days":2,"verdict":"forward","rule":"r""#;
    let adjustment = r#"{"index":"X","cap_change":"1","points":"2","xd":"3","net_xd":"4"}"#;
    let decision = format!(
        r#""cases":[4],"outcome":"forward","effective":"2024-03-05",{measure},"actor":"al","reason":"r","approver":null,"adjustments":[{adjustment}]"#
    );
    let events = [
        r#""launches","indices":["X"]"#.to_string(),
        format!(
            r#""cases","case":4,"holds":[[7,8]],"kinds":["prices"],"earliest":null,"published_through":"2024-03-04","policy":null,{measure}"#
        ),
        r#""supersessions","case":4,"offsets":[[7,7]]"#.into(),
        format!(r#""proposals",{decision}"#),
        format!(r#""decisions",{decision}"#),
        r#""notices","case":4,"format":"text","digest":"ab""#.into(),
        r#""intraday","date":"2024-03-04","frames":1,"ticks":2,"first":"ab","head":"cd""#.into(),
    ];
    for fields in events {
        let json = format!(r#"{{"kind":{fields}}}"#);
        let event = decode_governance(Record {
            code: 65,
            version: 1,
            payload: json.as_bytes(),
        })
        .expect(&json);
        let mut bytes = Vec::new();
        encode_governance(&mut bytes, &event);
        assert_eq!(bytes[..2], [65, 1]);
        assert_eq!(String::from_utf8_lossy(record_of(&bytes).payload), json);
    }

    let json = br#"{"through":"2024-03-04","rules":1,"digest":"ab"}"#;
    let expected = [&[67, 1, json.len() as u8], &json[..]].concat();
    let mut bytes = Vec::new();
    encode_publication(
        &mut bytes,
        &decode_publication(record_of(&expected)).unwrap(),
    );
    assert_eq!(bytes, expected);
}

#[test]
fn a_level_has_the_specified_bytes() {
    let [price, total_return, net_return, divisor, market_cap, xd] =
        [1, 2, 3, 4, 5, 6].map(Decimal::from);
    let level = PublishedLevel {
        date: Date::from_days(1),
        index: "X".into(),
        revision: 2,
        status: LevelStatus::Held,
        figures: Some(Figures {
            price,
            total_return,
            net_return,
            divisor,
            market_cap,
            xd,
        }),
    };
    let expected = [
        66, 1, 18, 2, 1, b'X', 2, 4, 1, 2, 0, 4, 0, 6, 0, 8, 0, 10, 0, 12, 0,
    ];
    let mut bytes = Vec::new();
    encode_level(&mut bytes, &level, &mut Vec::new());
    assert_eq!(bytes, expected);
    assert_eq!(
        decode_level(record_of(&expected), |_| Some("X".into())),
        Ok(level)
    );
}

#[test]
fn a_block_of_closes_has_the_specified_bytes() {
    let close = StoredClose {
        offset: Offset::new(9),
        replaces: Some(Offset::new(7)),
        source: 3,
        cancelled: true,
        security: SecurityId(4),
        close: Decimal::new(25, -1),
        volume: Some(Decimal::new(5, 1)),
    };
    // Kind 11, version 1, day 1 and one row. Each column then has the length 2, the byte 0 and its
    // one value.
    let mut expected = vec![11, 1, 1, 0, 0, 0, 1, 0, 0, 0];
    for value in [4, 25, 1, 5 + 1, 2, 3, 7, 1] {
        expected.extend([2, 0, 0, 0, 0, value]);
    }
    assert_eq!(
        *encode_closes(Date::from_days(1), &[close])[0].bytes,
        expected
    );
}

#[test]
fn a_frame_of_a_later_version_is_not_damage() {
    assert_eq!(frame_record(b"ab"), [96, 1, 2, b'a', b'b']);
    assert_eq!(frame_payload(&[96, 1, 2, b'a', b'b']), Ok(&b"ab"[..]));
    assert_eq!(
        frame_payload(&[96, 2, 0]),
        Err(DecodeError::Newer("version 2 of a record of ticks".into()))
    );
    assert_eq!(
        frame_payload(&[97, 1, 0]),
        Err(DecodeError::Newer("a record of kind 97".into()))
    );
    assert_eq!(
        frame_payload(&[96, 1, 2, b'a']),
        Err(DecodeError::Malformed)
    );
}

/// Adds every key and every word that a JSON Schema names.
fn schema_vocabulary(schema: &Value, found: &mut BTreeSet<String>) {
    if let Some(properties) = schema["properties"].as_object() {
        found.extend(properties.keys().cloned());
    }
    let words = schema["enum"]
        .as_array()
        .into_iter()
        .flatten()
        .chain([&schema["const"]]);
    found.extend(words.filter_map(Value::as_str).map(String::from));
    let in_object = schema
        .as_object()
        .into_iter()
        .flat_map(|object| object.values());
    for part in in_object.chain(schema.as_array().into_iter().flatten()) {
        schema_vocabulary(part, found);
    }
}

/// Whether a shape has this key or word anywhere.
fn has_word(shape: &Shape, word: &str) -> bool {
    let in_keys = |keys: &Keys| {
        keys.scalars.contains(&word)
            || keys
                .shaped
                .iter()
                .any(|(key, shape)| *key == word || has_word(shape, word))
    };
    match shape {
        Shape::Scalar | Shape::Text(_) | Shape::RulesNumber { .. } => false,
        Shape::Word(words) => words.contains(&word),
        Shape::FactKind => Kind::ALL.map(Kind::name).contains(&word),
        Shape::List(items) => has_word(items, word),
        // A map that takes any key at all has no words of its own.
        Shape::Map { is_key, .. } => is_key(word) && !is_key(""),
        Shape::Object(groups) => groups.iter().any(in_keys),
        Shape::Tagged { tag, variants, .. } => {
            *tag == word
                || variants
                    .iter()
                    .any(|(name, groups)| *name == word || groups.iter().any(in_keys))
        }
    }
}

/// The keys and words of a domain type that none of these versions can store.
fn unstorable<T: JsonSchema>(versions: &[Shape]) -> Vec<String> {
    let mut words = BTreeSet::new();
    schema_vocabulary(schema_for!(T).as_value(), &mut words);
    words.retain(|word| !versions.iter().any(|shape| has_word(shape, word)));
    words.into_iter().collect()
}

#[test]
fn every_setting_and_word_of_a_json_record_has_a_version_that_stores_it() {
    const NONE: [&str; 0] = [];
    assert_eq!(unstorable::<Definition>(facts::DEFINITIONS), NONE);
    assert_eq!(unstorable::<Judgement>(facts::JUDGEMENTS), NONE);
    assert_eq!(unstorable::<GovernanceEvent>(events::GOVERNANCE), NONE);
    assert_eq!(unstorable::<Policy>(facts::POLICIES), NONE);
    assert_eq!(unstorable::<Policy>(&facts::POLICIES[..2]), ["remark"]);
}
