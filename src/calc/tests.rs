//! Whole days of a replay: the worked examples of the comments, and the order that a replay insists
//! on.

use super::{Replay, ReplayOptions};
use crate::domain::{
    Action, ActionKind, Attribute, BaseValue, Closes, Date, Day, Decimal, Definition, Dividend,
    Fact, Listing, Membership, Names, Offset, Price, Profile, Ratio, SecurityId, ShareCount,
    Shares, StoredFact, Tax,
};

const A: SecurityId = SecurityId(0);
const B: SecurityId = SecurityId(1);

/// A day of March 2024, whose 4th is a Monday.
fn march(day: u32) -> Date {
    Date::from_ymd(2024, 3, day).unwrap()
}

fn number(text: &str) -> Decimal {
    text.parse().unwrap()
}

fn stored(facts: Vec<Fact>) -> Vec<StoredFact> {
    let store = |(offset, fact)| StoredFact {
        offset,
        replaces: None,
        source: 0,
        cancelled: false,
        fact,
    };
    Offset::FIRST.onwards().zip(facts).map(store).collect()
}

/// An index of A alone, which closed on 4 March at a level of 100, with 1,000 shares at 100 and so
/// a divisor of 1,000. B is listed and is no member. Their country withholds 15%.
struct Example {
    replay: Replay,
    names: Names,
}

impl Example {
    fn new() -> Self {
        let mut names = Names::default();
        names.register("A");
        names.register("B");
        let mut profile = Profile {
            currency: Some("USD".parse().unwrap()),
            ..Profile::default()
        };
        profile.set(Attribute::Country, Some("US".into()));
        let listing = |security| {
            Fact::Listing(Box::new(Listing {
                date: None,
                security,
                profile: profile.clone(),
            }))
        };
        let facts = vec![
            listing(A),
            listing(B),
            Fact::Definition(Box::new(Definition {
                id: "ALL".into(),
                base_date: Some(march(4)),
                base_value: Some(BaseValue::Level(100.into())),
                ..Definition::default()
            })),
            Fact::Tax(Tax {
                date: march(4),
                country: "US".into(),
                rate: number("0.15"),
            }),
            Fact::Shares(ShareCount {
                date: march(4),
                security: A,
                shares: Shares::new(1000.into()),
                unlisted_shares: None,
                immediate: false,
            }),
            Fact::Member(Membership {
                date: march(4),
                security: A,
                index: "ALL".into(),
                joins: true,
                price: None,
            }),
        ];
        let replay = Replay::new(crate::domain::RulesVersion::One, ReplayOptions::default());
        let mut example = Self { replay, names };
        example.open(march(4), facts);
        example.close(march(4), "100");
        example
    }

    fn open(&mut self, date: Date, facts: Vec<Fact>) {
        let facts = stored(facts);
        let day = Day {
            date,
            facts: facts.iter().collect(),
            closes: Vec::new(),
        };
        self.replay.open(&day, &self.names);
    }

    fn close(&mut self, date: Date, price_of_a: &str) {
        let closes = Closes {
            date,
            securities: vec![A],
            prices: vec![number(price_of_a)],
        };
        let day = Day {
            date,
            facts: Vec::new(),
            closes: vec![closes],
        };
        self.replay.close(&day, &self.names);
    }

    fn divisor(&self) -> Decimal {
        self.replay.find("ALL").unwrap().divisors().1
    }
}

/// An action of A on 5 March, with terms of 1 for 4.
fn one_for_four(kind: ActionKind, price: &str, other: Option<SecurityId>) -> Fact {
    Fact::Action(Box::new(Action {
        ex_date: march(5),
        security: A,
        kind,
        ratio: Ratio::new(1.into(), 4.into()),
        price: Some(Price::new(number(price))),
        amount: None,
        currency: None,
        other,
        id: None,
    }))
}

/// The gross and the net xd after a special dividend of A.
fn xd_of_special_dividend(amount: &str) -> [Decimal; 2] {
    let mut example = Example::new();
    let dividend = Dividend {
        ex_date: march(5),
        security: A,
        amount: Price::new(number(amount)),
        currency: None,
        special: true,
        announced: None,
        pay_date: None,
        id: None,
    };
    example.open(march(5), vec![Fact::Dividend(dividend)]);
    example.close(march(5), "90");
    let xd = example.replay.find("ALL").unwrap().calculated_close().xd;
    [xd.gross.round_to(8), xd.net.round_to(8)]
}

#[test]
fn rights_add_the_money_raised_to_the_cap() {
    // 1,250 shares at (4 × 100 + 60) / 5 = 92 are 115,000: the old cap and 250 × 60.
    let mut example = Example::new();
    example.open(march(5), vec![one_for_four(ActionKind::Rights, "60", None)]);
    assert_eq!(example.replay.prices()[A.position()], 92.into());
    assert_eq!(example.divisor(), 1150.into());
}

#[test]
fn a_spinoff_divides_the_cap_between_parent_and_child() {
    // 1,000 at 95 and 250 at 20 are still 100,000.
    let mut example = Example::new();
    example.open(
        march(5),
        vec![one_for_four(ActionKind::Spinoff, "20", Some(B))],
    );
    assert_eq!(example.replay.prices(), [95.into(), 20.into()]);
    assert_eq!(example.replay.shares(B), Some(250.into()));
    assert_eq!(example.divisor(), 1000.into());
}

#[test]
fn a_special_dividend_is_taxed_from_a_tenth_of_the_price() {
    assert_eq!(xd_of_special_dividend("9.99"), [Decimal::ZERO; 2]);
    // The divisor falls to 900, and the tax of 15% × 10 × 1,000 is 1,500 / 900 points.
    assert_eq!(
        xd_of_special_dividend("10"),
        [Decimal::ZERO, number("-1.66666667")]
    );
}

#[test]
#[should_panic(expected = "days only go forward")]
fn a_day_cannot_be_opened_again() {
    Example::new().open(march(4), Vec::new());
}

#[test]
#[should_panic(expected = "out of order")]
fn a_day_cannot_be_closed_without_opening() {
    Example::new().close(march(4), "100");
}

#[test]
#[should_panic(expected = "changed outside an event")]
fn a_price_that_changes_outside_an_event_is_caught() {
    let mut example = Example::new();
    example.replay.market.prices.set(A, Price::ONE);
    example.replay.assert_changes_are_recorded();
}

#[test]
#[should_panic(expected = "miscounted")]
fn a_member_count_that_is_not_the_books_is_caught() {
    let mut example = Example::new();
    let index = example.replay.indices.find("ALL").unwrap();
    example.replay.indices[index].member_count += 1;
    example.replay.assert_member_counts();
}
