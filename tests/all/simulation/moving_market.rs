//! Seeded histories of imports, late facts, publications and decisions, against a plain model.
//!
//! The model is what clients have been told. After every commit the ledger must still tell them
//! that, unless the commit restated it.

use std::collections::BTreeMap;
use std::fmt::Debug;

use index_ledger::{
    AsKnown, Author, ConstituentsQuery, Date, DecideOptions, Error, ExplainQuery, ImportOptions,
    Input, Ledger, Level, LevelsQuery, Outcome, PublishOptions, View,
};
use serde_json::{Value, json};

use super::seeds::{Reached, for_each_seed};
use crate::investigation::assert_explained;
use crate::world::{AVERAGE, Kept, WORLD, World, date_of};

/// Long enough for a fix that waits three days to overlap with later cases.
const DAYS: usize = 12;
/// The histories that every run has. They are audited after each commit, and any others only at
/// their end, where the audit goes over every commit once more.
const QUICK_SEEDS: u64 = 8;
const VIEWS: [View; 3] = [View::Official, View::Corrected, View::First];

/// The figures that a publication records, by index and day.
type Figures = BTreeMap<(String, Date), String>;

fn figures<'a>(levels: impl IntoIterator<Item = &'a Level>) -> Figures {
    let mut figures = Figures::new();
    for level in levels {
        let text = format!(
            "price {:?}, total {:?}, net {:?}, divisor {:?}, cap {:?}, xd {:?}",
            level.price,
            level.total_return,
            level.net_return,
            level.divisor,
            level.market_cap,
            level.xd
        );
        figures.insert((level.index.to_string(), level.date), text);
    }
    figures
}

/// What a commit may do to the published figures of the official view.
#[derive(Clone, Copy)]
enum Allowed {
    Nothing,
    NewDays,
    Restatement,
}

struct Simulation {
    kept: Kept,
    seed: u64,
    /// The published figures as they stand.
    official: Figures,
    /// The figures as they were first published.
    first: Figures,
    /// The levels in each of [`VIEWS`] after each commit.
    answers: BTreeMap<u64, [Vec<Level>; 3]>,
}

impl Simulation {
    fn new(seed: u64) -> Self {
        Self {
            kept: Kept::new(&[WORLD, AVERAGE]),
            seed,
            official: Figures::new(),
            first: Figures::new(),
            answers: BTreeMap::new(),
        }
    }

    #[track_caller]
    fn expect<T>(&self, result: Result<T, Error>) -> T {
        match result {
            Ok(value) => value,
            Err(error) => panic!("seed {}: {error}", self.seed),
        }
    }

    /// Fails on the first row that differs, and shows both versions of it.
    #[track_caller]
    fn assert_same_rows<T: Debug + PartialEq>(
        &self,
        actual: impl IntoIterator<Item = T>,
        expected: impl IntoIterator<Item = T>,
        what: &str,
    ) {
        let actual: Vec<_> = actual.into_iter().collect();
        let expected: Vec<_> = expected.into_iter().collect();
        let seed = self.seed;
        for row in 0..actual.len().max(expected.len()) {
            assert_eq!(actual.get(row), expected.get(row), "seed {seed}: {what}");
        }
    }

    fn levels(&self, ledger: &Ledger, view: View) -> Vec<Level> {
        let mut query = LevelsQuery::default();
        query.view = view;
        self.expect(ledger.levels(&query)).rows
    }

    /// Compares the ledger with the model, audits it, and brings the model up to date.
    fn check(&mut self, allowed: Allowed) {
        let ledger = &self.kept.ledger;
        let answers = VIEWS.map(|view| self.levels(ledger, view));
        let [official, _, first] = answers
            .each_ref()
            .map(|levels| figures(levels.iter().filter(|level| level.revision > 0)));

        let moved = "a published figure moved";
        match allowed {
            Allowed::Nothing => self.assert_same_rows(&official, &self.official, moved),
            Allowed::NewDays => {
                let earlier_days = official
                    .iter()
                    .filter(|(day, _)| self.official.contains_key(day));
                self.assert_same_rows(earlier_days, &self.official, moved);
            }
            Allowed::Restatement => {}
        }
        for (day, text) in &official {
            if !self.first.contains_key(day) {
                self.first.insert(day.clone(), text.clone());
            }
        }
        self.assert_same_rows(&first, &self.first, "the first view moved");
        if self.seed < QUICK_SEEDS {
            self.expect(ledger.audit());
        }

        self.official = official;
        self.answers.insert(ledger.position().commit, answers);
    }

    fn import(&mut self, facts: &[Value]) {
        if facts.is_empty() {
            return;
        }
        let imported = self.kept.import(&[facts]);
        self.expect(imported);
        self.check(Allowed::Nothing);
    }

    fn cases_in(&self, state: &str) -> Vec<u64> {
        let cases = self.expect(self.kept.ledger.cases()).rows;
        let in_state = cases.iter().filter(|case| case.state == state);
        in_state.map(|case| case.case).collect()
    }

    /// A step may be refused for want of a price or a count that is still withheld, but for nothing
    /// else.
    #[track_caller]
    fn allow_missing_data<T>(&self, result: Result<T, Error>) {
        if let Err(error) = result {
            let is_missing_data = error.to_string().contains("cannot be calculated");
            assert!(is_missing_data, "seed {}: {error}", self.seed);
        }
    }

    fn publish(&mut self, through: Date) {
        let options = PublishOptions::default();
        let author = Author::new("test");
        let published = self.kept.ledger.publish(through, &options, &author);
        self.allow_missing_data(published);
        self.check(Allowed::NewDays);
    }

    fn decide(
        &mut self,
        cases: &[u64],
        outcome: Outcome,
        effective: Option<Date>,
    ) -> Result<(), Error> {
        if cases.is_empty() {
            return Ok(());
        }
        let mut options = DecideOptions::default();
        options.outcome = Some(outcome);
        options.effective = effective;
        options.approver = Some("committee".into());
        let author = Author::new("test");
        let decided = self.kept.ledger.decide(cases, &options, &author);
        if outcome == Outcome::Restate && decided.is_ok() {
            self.check(Allowed::Restatement);
        } else {
            self.check(Allowed::Nothing);
        }
        decided.map(|_| ())
    }

    /// Reports a float that was never true, and takes it back: by rejecting its case, if it opens
    /// one.
    fn make_and_undo_a_mistake(&mut self, date: Date, percent: usize) {
        let mut float = json!({ "kind": "floats", "date": date, "security": "S0" });
        let mut cancellation = float.clone();
        float["free_float"] = format!("{percent}%").into();
        cancellation["status"] = "cancelled".into();

        let open_before = self.cases_in("open");
        self.import(&[float]);
        let mut opened = self.cases_in("open");
        opened.retain(|case| !open_before.contains(case));
        if opened.is_empty() {
            // If an earlier mistake was cancelled too, this row would pass for an old one.
            let mut options = ImportOptions::default();
            options.revert = true;
            let file = Input::bytes("facts.jsonl", cancellation.to_string());
            let author = Author::new("test").because("a test");
            let imported = self.kept.ledger.import(&[file], &options, &author);
            self.expect(imported);
            self.check(Allowed::Nothing);
        } else {
            let rejected = self.decide(&opened, Outcome::Reject, None);
            self.allow_missing_data(rejected);
        }
    }

    fn decide_some_cases(&mut self, today: Date, random: &mut fastrand::Rng) {
        let mut cases = self.cases_in("open");
        cases.retain(|_| random.bool());
        let decided = match random.u32(..4) {
            0 => self.decide(&cases, Outcome::Restate, None),
            1 => self.decide(&cases, Outcome::Forward, Some(today.plus_days(3))),
            _ => self.decide(&cases, Outcome::Forward, None),
        };
        self.allow_missing_data(decided);
    }

    fn has_world_level(&self, day: Date) -> bool {
        let levels = self.levels(&self.kept.ledger, View::Official);
        levels
            .iter()
            .any(|level| &*level.index == "WORLD" && level.date == day)
    }

    /// A line that joins an index while its spin-off waits for a later effective date has no share
    /// count until then. The way on is to restate what is pending.
    fn restate_what_holds_up_the_index(&mut self, last_day: Date) {
        let mut query = ConstituentsQuery::default();
        query.on = Some(last_day);
        let Err(error) = self.kept.ledger.constituents("WORLD", &query) else {
            return;
        };
        let lacks_a_count = error.to_string().contains("has no share count");
        assert!(lacks_a_count, "seed {}: {error}", self.seed);
        let status = self.expect(self.kept.ledger.status());
        let pending = status.pending_corrections.iter();
        let cases: Vec<_> = pending.map(|correction| correction.case).collect();
        let decided = self.decide(&cases, Outcome::Restate, None);
        self.expect(decided);
    }

    /// Once every fix is in effect, the holdings are what they would have been.
    fn assert_forward_fixes_converge(&mut self, last_day: Date) {
        let decided = self.decide(&self.cases_in("open"), Outcome::Forward, None);
        self.expect(decided);
        self.restate_what_holds_up_the_index(last_day);
        let opening = |view| {
            let mut query = ConstituentsQuery::default();
            query.on = Some(last_day.plus_days(7));
            query.open = true;
            query.view = view;
            self.expect(self.kept.ledger.constituents("WORLD", &query))
                .rows
        };
        let official = opening(View::Official);
        assert!(!official.is_empty(), "seed {}: no members", self.seed);
        self.assert_same_rows(official, opening(View::Corrected), "the holdings");
    }

    /// Once every case is restated, the levels are those of a ledger that had every fact on time.
    fn assert_restatements_converge(&mut self, world: &World) {
        let decided = self.decide(&self.cases_in("forward"), Outcome::Restate, None);
        self.expect(decided);
        let on_time = figures(&self.levels(&world.ledger().ledger, View::Official));
        for view in [View::Corrected, View::Official] {
            let restated = figures(&self.levels(&self.kept.ledger, view));
            self.assert_same_rows(&restated, &on_time, &format!("the {view:?} view"));
        }
    }

    fn assert_past_answers_stand(&self) {
        for (&commit, answers) in &self.answers {
            let past = self.expect(self.kept.ledger.as_known(AsKnown::Commit(commit)));
            for (view, answer) in VIEWS.into_iter().zip(answers) {
                let what = format!("the {view:?} view as known at {commit}");
                self.assert_same_rows(&self.levels(&past, view), answer, &what);
            }
        }
    }
}

/// One fact of this kind in so many comes late.
fn odds_of_lateness(fact: &Value, is_first_day: bool) -> u32 {
    match fact["kind"].as_str().unwrap() {
        "taxes" => 2,
        "prices" | "fx" => 25,
        // Without its securities and first members there would be no index to publish.
        _ if is_first_day => u32::MAX,
        _ => 4,
    }
}

/// The version that is sent in place of a late fact, 10% too low, or none if the fact is simply
/// missed.
fn wrong_version(fact: &Value, first_day: Date, random: &mut fastrand::Rng) -> Option<Value> {
    let column = ["close", "per_usd", "amount", "rate"]
        .into_iter()
        .find(|&column| fact.get(column).is_some())?;
    let is_missed = !random.bool();
    // On the first day there is no earlier figure to carry forward.
    if is_missed && date_of(fact) != Some(first_day) {
        return None;
    }
    let figure: f64 = fact[column].as_str().unwrap().parse().unwrap();
    let mut wrong = fact.clone();
    wrong[column] = format!("{:.4}", figure * 0.9).into();
    Some(wrong)
}

/// Runs one history, and gives the state that each of its cases reached on the way.
fn run(seed: u64) -> Reached {
    let mut world = World::new(seed, DAYS);
    let mut simulation = Simulation::new(seed);
    let first_day = world.days[0];
    let random = &mut world.random;
    let mut withheld = Vec::new();

    for (day_number, &day) in world.days.iter().enumerate() {
        let mut sent = Vec::new();
        for fact in &world.facts {
            if date_of(fact).unwrap_or(first_day) != day {
                continue;
            }
            if random.u32(..odds_of_lateness(fact, day == first_day)) == 0 {
                sent.extend(wrong_version(fact, first_day, random));
                withheld.push(fact.clone());
            } else {
                sent.push(fact.clone());
            }
        }
        simulation.import(&sent);
        if random.u32(..4) > 0 {
            simulation.publish(day);
        }

        random.shuffle(&mut withheld);
        let still_withheld = withheld.len().saturating_sub(random.usize(..4));
        simulation.import(&withheld.split_off(still_withheld));
        if random.u32(..6) == 0 {
            simulation.make_and_undo_a_mistake(first_day, 20 + day_number);
        }
        simulation.decide_some_cases(day, random);
        if simulation.has_world_level(day) {
            assert_explained(&simulation.kept, "WORLD", &ExplainQuery::default());
        }
    }
    simulation.import(&withheld);
    let cases = simulation.expect(simulation.kept.ledger.cases()).rows;

    simulation.assert_forward_fixes_converge(world.days[DAYS - 1]);
    simulation.assert_restatements_converge(&world);
    simulation.assert_past_answers_stand();
    simulation.expect(simulation.kept.ledger.audit());

    let mut reached = Reached::default();
    for case in cases {
        reached.note(case.state);
    }
    reached
}

#[test]
fn the_record_holds_through_any_history() {
    if let Some(reached) = for_each_seed(QUICK_SEEDS, run) {
        reached.assert_at_least(4, &["restated", "forward", "rejected"]);
    }
}
