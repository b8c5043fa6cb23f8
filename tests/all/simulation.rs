//! Seeded histories of imports, late facts, publications and decisions, against a plain model.

use std::collections::BTreeMap;

use index_ledger::{
    AsKnown, Author, ConstituentsQuery, Date, DecideOptions, Error, ExplainQuery, Ledger, Level,
    LevelsQuery, Outcome, PublishOptions, View,
};
use serde_json::{Value, json};

use crate::investigation::assert_explained;
use crate::world::{AVERAGE, Kept, WORLD, World, date_of};

type Record = BTreeMap<(String, Date), String>;

fn levels(ledger: &Ledger, view: View) -> Vec<Level> {
    let mut query = LevelsQuery::default();
    query.view = view;
    ledger.levels(&query).unwrap().rows
}

fn figures(rows: impl IntoIterator<Item = Level>) -> Record {
    let own = |row: &Level| {
        format!(
            "{:?}",
            (
                row.price,
                row.total_return,
                row.net_return,
                row.divisor,
                row.market_cap,
                row.xd
            )
        )
    };
    rows.into_iter()
        .map(|row| ((row.index.to_string(), row.date), own(&row)))
        .collect()
}

/// The model: what clients have been told.
struct Simulation {
    kept: Kept,
    seed: u64,
    official: Record,
    first: Record,
    /// The answer in each view after each commit.
    answers: BTreeMap<u64, [Vec<Level>; 3]>,
}

const VIEWS: [View; 3] = [View::Official, View::Corrected, View::First];

impl Simulation {
    fn check(&mut self, may_add: bool, may_change: bool) {
        let (ledger, seed) = (&self.kept.ledger, self.seed);
        let answers = VIEWS.map(|view| levels(ledger, view));
        let published =
            |at: usize| figures(answers[at].iter().filter(|row| row.revision > 0).cloned());
        let official = published(0);
        let kept = self
            .official
            .iter()
            .all(|(day, row)| official.get(day) == Some(row));
        assert!(
            may_change || (kept && (may_add || official == self.official)),
            "seed {seed}: a published figure moved"
        );
        official
            .iter()
            .for_each(|(day, row)| _ = self.first.entry(day.clone()).or_insert(row.clone()));
        assert!(
            published(2) == self.first,
            "seed {seed}: the first view moved"
        );
        ledger
            .audit()
            .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        self.official = official;
        self.answers.insert(ledger.position().commit, answers);
    }

    fn import(&mut self, facts: &[Value]) {
        if facts.is_empty() {
            return;
        }
        self.kept
            .import(&[facts])
            .unwrap_or_else(|error| panic!("seed {}: {error}", self.seed));
        self.check(false, false);
    }

    fn open_cases(&self, states: &[&str]) -> Vec<u64> {
        let cases = self.kept.ledger.cases().unwrap().rows;
        cases
            .iter()
            .filter(|case| states.contains(&case.state))
            .map(|case| case.case)
            .collect()
    }

    /// A step may be refused for want of a price or a count that has been withheld, but for nothing else.
    fn allow_gap<T>(&self, outcome: Result<T, Error>) -> bool {
        let error = outcome.err().map(|error| error.to_string());
        assert!(
            error
                .as_ref()
                .is_none_or(|error| error.contains("cannot be calculated")),
            "seed {}: {error:?}",
            self.seed
        );
        error.is_none()
    }

    fn decide(&mut self, cases: &[u64], outcome: Outcome, effective: Option<Date>) -> bool {
        let mut options = DecideOptions::default();
        (options.outcome, options.effective, options.approver) =
            (Some(outcome), effective, Some("committee".into()));
        let decided = self
            .kept
            .ledger
            .decide(cases, &options, &Author::new("test"));
        let decided = self.allow_gap(decided);
        self.check(false, outcome == Outcome::Restate);
        decided
    }
}

/// A wrong version of a fact, or none if it is simply missed.
fn garbled(fact: &Value, random: &mut fastrand::Rng) -> Option<Value> {
    let mut wrong = fact.clone();
    let column = ["close", "per_usd", "amount", "rate"]
        .into_iter()
        .find(|&column| fact.get(column).is_some())?;
    wrong[column] = format!("{:.4}", fact[column].as_str()?.parse::<f64>().ok()? * 0.9).into();
    (random.bool() || date_of(fact) == "2024-03-04".parse().ok()).then_some(wrong)
}

fn run(seed: u64, outcomes: &mut BTreeMap<&'static str, u32>) {
    let mut world = World::new(seed, 12);
    let (kept, random) = (Kept::new(&[WORLD, AVERAGE]), &mut world.random);
    let mut sim = Simulation {
        kept,
        seed,
        official: Record::new(),
        first: Record::new(),
        answers: BTreeMap::new(),
    };
    let (mut late, mut on_time) = (Vec::new(), Vec::new());
    for (at, &day) in world.days.iter().enumerate() {
        for fact in world
            .facts
            .iter()
            .filter(|fact| date_of(fact).unwrap_or(world.days[0]) == day)
        {
            let odds = match fact["kind"].as_str().unwrap() {
                "taxes" => 2,
                "prices" | "fx" => 25,
                _ if at == 0 => u32::MAX,
                _ => 4,
            };
            if random.u32(..odds) == 0 {
                on_time.extend(garbled(fact, random));
                late.push(fact.clone());
            } else {
                on_time.push(fact.clone());
            }
        }
        sim.import(&std::mem::take(&mut on_time));
        if random.u32(..4) > 0 {
            let published =
                sim.kept
                    .ledger
                    .publish(day, &PublishOptions::default(), &Author::new("test"));
            sim.allow_gap(published);
            sim.check(true, false);
        }
        random.shuffle(&mut late);
        sim.import(&late.split_off(late.len().saturating_sub(random.usize(..4))));
        if random.u32(..6) == 0 {
            let mistake = json!({ "kind": "floats", "date": world.days[0], "security": "S0", "free_float": format!("{}%", 20 + at) });
            let before = sim.open_cases(&["open"]);
            sim.import(&[mistake]);
            match sim.open_cases(&["open"]).into_iter().find(|case| !before.contains(case)) {
                Some(case) => _ = sim.decide(&[case], Outcome::Reject, None),
                None => sim.import(&[json!({ "kind": "floats", "date": world.days[0], "security": "S0", "status": "cancelled" })]),
            }
        }
        let mut cases = sim.open_cases(&["open"]);
        cases.retain(|_| random.bool());
        match random.u32(..4) {
            _ if cases.is_empty() => {}
            0 => _ = sim.decide(&cases, Outcome::Restate, None),
            wait => {
                _ = sim.decide(
                    &cases,
                    Outcome::Forward,
                    (wait == 1).then(|| day.plus_days(3)),
                )
            }
        }
        if sim.answers.last_key_value().unwrap().1[0]
            .iter()
            .any(|row| *row.index == *"WORLD" && row.date == day)
        {
            assert_explained(&sim.kept, "WORLD", &ExplainQuery::default());
        }
    }
    sim.import(&late);
    for case in sim.kept.ledger.cases().unwrap().rows {
        *outcomes.entry(case.state).or_default() += 1;
    }
    finish(sim, &world);
}

fn finish(mut sim: Simulation, world: &World) {
    let (seed, open) = (sim.seed, sim.open_cases(&["open"]));
    assert!(open.is_empty() || sim.decide(&open, Outcome::Forward, None));
    // Once every fix is in effect, the holdings are what they would have been.
    let opening = |view| {
        let mut query = ConstituentsQuery::default();
        (query.on, query.open, query.view) = (Some(world.days[11].plus_days(7)), true, view);
        sim.kept
            .ledger
            .constituents("WORLD", &query)
            .ok()
            .map(|answer| answer.rows)
    };
    assert!(
        opening(View::Official).is_none_or(|rows| Some(rows) == opening(View::Corrected)),
        "seed {seed}"
    );

    let forward = sim.open_cases(&["forward"]);
    assert!(
        forward.is_empty() || sim.decide(&forward, Outcome::Restate, None),
        "seed {seed}"
    );
    let ledger = &sim.kept.ledger;
    let right = figures(levels(&world.ledger().ledger, View::Official));
    assert!(
        figures(levels(ledger, View::Corrected)) == right,
        "seed {seed}: the corrected view"
    );
    assert!(
        figures(levels(ledger, View::Official)) == right,
        "seed {seed}: every case restated"
    );
    for (&commit, answers) in &sim.answers {
        let then = ledger.as_known(AsKnown::Commit(commit)).unwrap();
        assert!(
            VIEWS.map(|view| levels(&then, view)) == *answers,
            "seed {seed}: as known at {commit}"
        );
    }
}

#[test]
fn the_record_holds_through_any_history() {
    let seeds = std::env::var("IXL_SEEDS").map_or(8, |count| count.parse().unwrap());
    let mut outcomes = BTreeMap::new();
    (0..seeds).for_each(|seed| run(seed, &mut outcomes));
    assert!(
        ["restated", "forward", "rejected"]
            .iter()
            .all(|state| outcomes[state] > 3),
        "{outcomes:?}"
    );
}
