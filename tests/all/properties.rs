//! What must hold for any history. A failure names its seed.

use std::collections::BTreeMap;

use index_ledger::{ConstituentsQuery, Decimal, DivisorsQuery, Ledger, Level, LevelsQuery};

use crate::world::{AVERAGE, Kept, WORLD, World};

pub fn levels(ledger: &Ledger) -> Vec<Level> {
    let answer = ledger.levels(&LevelsQuery::default()).unwrap();
    assert_eq!(answer.failures, []);
    answer.rows
}

pub fn float(value: Decimal) -> f64 {
    value.to_string().parse().unwrap()
}

#[test]
fn order_files_and_commits_change_no_digit() {
    for seed in 0..20 {
        let mut world = World::new(seed, 30);
        let whole = world.ledger();
        let listed = world
            .facts
            .iter()
            .take_while(|fact| fact.get("date").is_none())
            .count();
        let (listings, rest) = world.facts.split_at_mut(listed);
        world.random.shuffle(listings);
        world.random.shuffle(rest);
        // A payout is refused if it is not below a price known so far, so those that adjust prices
        // come last.
        rest.sort_by_key(|fact| fact["kind"] == "prices");
        let mut split = Kept::new(&[AVERAGE, WORLD]);
        split
            .import(&listings.chunks(5).collect::<Vec<_>>())
            .unwrap();
        for commit in rest.chunks(world.random.usize(20..200)) {
            split
                .import(&commit.chunks(world.random.usize(5..50)).collect::<Vec<_>>())
                .unwrap();
        }
        assert!(
            levels(&whole.ledger) == levels(&split.ledger),
            "seed {seed}"
        );
        let members = |kept: &Kept| {
            kept.ledger
                .constituents("WORLD", &ConstituentsQuery::default())
                .unwrap()
                .rows
        };
        assert_eq!(members(&whole), members(&split), "seed {seed}");
    }
}

#[test]
fn an_open_moves_no_level_but_by_an_exit_gain() {
    let mut gains = 0;
    for seed in 0..10 {
        let kept = World::new(seed, 25).ledger();
        let all = levels(&kept.ledger);
        for index in ["WORLD", "AVERAGE"] {
            let changes = kept
                .ledger
                .divisors(index, &DivisorsQuery::default())
                .unwrap()
                .rows;
            let own: Vec<_> = all.iter().filter(|level| *level.index == *index).collect();
            for pair in own
                .windows(2)
                .filter(|pair| pair[0].members > 0 && pair[1].members > 0)
            {
                let mut query = ConstituentsQuery::default();
                (query.on, query.open) = (Some(pair[1].date), true);
                let members = kept.ledger.constituents(index, &query).unwrap().rows;
                let opening = members
                    .iter()
                    .map(|member| float(member.market_cap))
                    .sum::<f64>();
                let today = changes.iter().filter(|change| change.date == pair[1].date);
                let gain = today.map(|change| float(change.exit_gain)).sum::<f64>();
                gains += usize::from(gain != 0.0);
                let expected = (float(pair[0].market_cap) + gain) / float(pair[0].divisor.value());
                let level = opening / float(pair[1].divisor.value());
                assert!(
                    (level / expected - 1.0).abs() < 1e-13,
                    "seed {seed}, {index}, {}",
                    pair[1].date
                );
            }
        }
    }
    assert!(gains > 5);
}

#[test]
fn a_family_of_sub_indices_adds_up_to_its_parent() {
    for seed in 0..20 {
        let all = levels(&World::new(seed, 30).ledger().ledger);
        for family in ["WORLD/country=", "WORLD/icb="] {
            let mut sums = BTreeMap::<_, (f64, u32, f64)>::new();
            for part in all.iter().filter(|level| level.index.starts_with(family)) {
                let sum = sums.entry(part.date).or_default();
                let income = float(part.market_cap)
                    * part.dividend_yield.map_or(0.0, |it| float(it.value()));
                *sum = (
                    sum.0 + float(part.market_cap),
                    sum.1 + part.members,
                    sum.2 + income,
                );
            }
            for whole in all.iter().filter(|level| *level.index == *"WORLD") {
                let ((cap, members, income), whole_cap) =
                    (sums[&whole.date], float(whole.market_cap));
                let whole_yield = whole.dividend_yield.map_or(0.0, |it| float(it.value()));
                assert!(
                    (cap - whole_cap).abs() <= 1e-14 * whole_cap,
                    "seed {seed}: {whole:?}"
                );
                assert!(
                    (income - whole_cap * whole_yield).abs() <= 1e-13 * whole_cap,
                    "seed {seed}: {whole:?}"
                );
                assert_eq!(members, whole.members, "seed {seed}");
            }
        }
    }
}
