//! Copies of a ledger, through `tail` and through an export of facts: each is right, or is refused.

use std::ops::ControlFlow;

use index_ledger::{
    Author, DecideOptions, Error, ImportOptions, Input, Ledger, LevelsQuery, Outcome,
    PublishOptions, Ruling, View,
};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::desk::{Desk, Ran, root};
use crate::script::date;

/// ONE is published at 1000 through 6 March, and case 4 holds a close of 150 for 5 March.
fn with_open_case() -> Desk {
    let desk = Desk::acme();
    desk.table("03-05 close ACME 100\n03-06 close ACME 100");
    desk.ok("publish --through 2024-03-06");
    desk.table("03-05 close ACME 150");
    desk
}

fn import_events(copy: &Desk, options: &str, events: &str) -> Ran {
    copy.pipe(&format!("import - {options}"), events.as_bytes())
}

#[track_caller]
fn assert_copy_is_refused(events: &str, words: &str) {
    let copy = Desk::new();
    import_events(&copy, "", events).says(1, &[words, "ixl bundle"]);
    assert_eq!(copy.head(), 0);
}

#[test]
fn a_case_is_copied_only_once_its_facts_count_in_every_view() {
    assert_copy_is_refused(&with_open_case().ok("tail"), "is still open");
    for (outcome, words) in [("reject", "was rejected"), ("forward", "fixed forward")] {
        let desk = with_open_case();
        desk.ok(&format!("decide 4 --{outcome} --approver chair"));
        assert_copy_is_refused(&desk.ok("tail"), words);
    }

    let desk = with_open_case();
    let before_decision = desk.events().len();
    desk.ok("decide 4 --restate --approver chair");
    let events = desk.ok("tail");
    let copy = Desk::new();
    import_events(&copy, "", &events).says(0, &[]);
    assert_eq!(copy.numbers("levels", "price"), [1000.0, 1500.0, 1000.0]);

    // Neither half of the case will do.
    let decision = desk.ok(&format!("tail --after {before_decision}"));
    assert_copy_is_refused(&decision, "only partly");
    let held = events.lines().find(|line| line.contains("held_by"));
    assert_copy_is_refused(held.unwrap(), "only partly");
    let table = "offset,date,security,close,held_by\n9,2024-03-05,ACME,7,4";
    copy.import("held.csv", table).says(1, &["held_by"]);
}

#[test]
fn a_copy_stops_at_any_event_that_is_not_known_to_be_harmless() {
    let desk = Desk::acme();
    desk.ok("judge complaint 'too low' --approver chair --reason letter");
    let harmless = desk.ok("tail");
    import_events(&Desk::new(), "", &harmless).says(0, &["left out"]);
    for kind in ["reviews", "holds", "displacements", "unheard-of"] {
        let event = json!({ "offset": 7, "recorded_at": "", "kind": kind });
        assert_copy_is_refused(&format!("{harmless}{event}"), "other levels");
    }
    let other_rules = json!({
        "offset": 7, "recorded_at": "", "kind": "publications", "through": "2024-03-04", "rules": 7
    });
    assert_copy_is_refused(&format!("{harmless}{other_rules}"), "under version 7");

    desk.ok("judge price ACME 101 --on 2024-03-04 --approver chair --reason auction");
    assert_copy_is_refused(&desk.ok("tail"), "the judgement `price`");
    Desk::empty()
        .serve("")
        .post("/v1/events", desk.ok("tail"))
        .refuses(422, "the judgement `price`");
}

#[test]
fn a_log_that_is_cut_off_or_shuffled_is_refused_and_a_filtered_one_draws_a_warning() {
    let desk = Desk::acme();
    desk.table("03-05 close ACME 101\n03-06 close ACME 102");
    desk.table("03-06 close ACME 103");
    let events = desk.ok("tail");
    let lines: Vec<_> = events.lines().collect();
    let copy = |order: &[usize]| {
        let chosen: Vec<_> = order.iter().map(|&line| lines[line]).collect();
        import_events(&Desk::new(), "", &chosen.join("\n"))
    };
    copy(&[0, 1, 2, 3, 4, 5]).says(1, &["middle of a commit"]);
    copy(&[0, 1, 2, 3, 4, 5, 7, 6]).says(1, &["out of order"]);
    copy(&[0, 1, 2, 3, 4, 6]).says(0, &["only some of"]);
    assert_eq!(copy(&[0, 1, 2, 3, 4, 5, 6]).says(0, &[]).err, "");
}

#[test]
fn a_copy_that_is_kept_in_step_neither_skips_a_reversal_nor_pays_a_moved_dividend_twice() {
    let desk = Desk::acme();
    desk.table("03-05 close ACME 100\n03-06 close ACME 100\n03-05 dividend ACME 2");
    let copy = Desk::new();
    import_events(&copy, "", &desk.ok("tail")).says(0, &[]);
    let piece = |change: &dyn Fn()| {
        let after = desk.events().len();
        change();
        desk.ok(&format!("tail --after {after}"))
    };

    let raised = piece(&|| _ = desk.table("03-06 close ACME 110"));
    import_events(&copy, "", &raised).says(0, &[]);
    let back = "date,security,close\n2024-03-06,ACME,100";
    let reversed = piece(&|| _ = desk.import("back.csv --revert", back).says(0, &[]));
    import_events(&copy, "", &reversed).says(1, &["gone back", "--revert"]);
    import_events(&copy, "--revert", &reversed).says(0, &[]);

    let moved = piece(&|| _ = desk.table("03-06 dividend ACME 2 replaces=6"));
    import_events(&copy, "", &moved).says(1, &["another date", "all that `ixl tail` prints"]);
    import_events(&copy, "--revert", &desk.ok("tail")).says(0, &[]);
    // 2 on a price of 100 is 20 points, paid once and on the last day.
    let total_return = copy.numbers("levels", "total_return");
    assert_eq!(total_return, [1000.0, 1000.0, 1020.0]);
}

#[test]
fn facts_that_no_longer_fit_each_other_are_copied_both_ways() {
    let desk = Desk::acme();
    desk.import(
        "two.toml",
        "id = 'TWO'\nbase_date = 2024-03-04\nbase_value = 1",
    )
    .says(0, &[]);
    desk.table(
        "03-04 add ACME index=TWO
         03-05 close ACME 110
         03-06 close GONE 5
         03-05 dividend PENNY 3",
    );
    desk.table("03-04 close PENNY 2");
    desk.table("- list GONE status=cancelled");
    desk.import("two.toml", "id = 'TWO'\nstatus = 'cancelled'")
        .says(0, &[]);

    let (tailed, exported) = (Desk::new(), Desk::new());
    desk.ok("export --facts --out facts");
    let warnings = ["unknown index `TWO`", "payout of 3"];
    import_events(&tailed, "", &desk.ok("tail")).says(0, &warnings);
    exported
        .run(&format!("import {}", desk.path("facts").display()))
        .says(0, &warnings);
    for copy in [tailed, exported] {
        // The close of GONE alone makes 6 March a calculation day.
        assert_eq!(copy.numbers("levels", "price"), [1000.0, 1100.0, 1100.0]);
        copy.ok("audit");
    }
    // A file of one's own gets no such leniency.
    let member = "date,index,security,change\n2024-03-05,TWO,ACME,add";
    desk.import("members.csv", member)
        .says(1, &["unknown index"]);
}

/// Release 0.1.0 wrote this bundle. ONE holds 100 shares of ACME at 100 from 4 to 6 March. A
/// dividend of 2 and a count of 200 shares were moved from 6 to 5 March, others of 3 and 400 took
/// their place, and the move was then rejected.
const SHARED_KEYS: &str = "tests/data/shared-keys.ixl";

#[test]
fn facts_that_stand_under_one_key_are_exported_with_the_same_levels() {
    let desk = Desk::empty();
    let bundle = root().join(SHARED_KEYS);
    desk.ok(&format!("init --from {}", bundle.display()));
    desk.run("export --facts --out facts")
        .says(0, &["under the same key"]);
    desk.ok("--ledger copy init");
    desk.ok("--ledger copy import facts");
    // Both dividends are paid: 2 + 3 on a price of 100 is 50 points.
    let total_return = desk.numbers("--ledger copy levels", "total_return");
    assert_eq!(total_return, [1000.0, 1000.0, 1050.0]);
    let divisors = desk.column("--ledger copy levels", "divisor");
    assert_eq!(divisors, desk.column("levels", "divisor"));
}

#[test]
fn the_export_of_an_empty_ledger_imports_and_a_copy_with_reviews_passes_its_audit() {
    for (desk, warning) in [(Desk::new(), ""), (Desk::demo(), "4 reviews came with")] {
        desk.ok("export --facts --out facts");
        desk.ok("--ledger copy init");
        desk.ok("--ledger copy import facts");
        desk.run("--ledger copy audit").says(0, &[warning]);
    }
}

/// Ids that a table could misread. The first two are members from the start.
const SECURITIES: [&str; 4] = ["A", "N/A", "=C,D", "007"];
const DAYS: [&str; 6] = ["03-04", "03-05", "03-06", "03-07", "03-08", "03-11"];

/// A ledger in a folder of its own.
struct Scratch {
    ledger: Ledger,
    _folder: TempDir,
}

impl Scratch {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self {
            ledger: Ledger::create(folder.path()).unwrap(),
            _folder: folder,
        }
    }

    fn import(&mut self, input: Input, revert: bool) -> Result<(), Error> {
        let mut options = ImportOptions::default();
        options.revert = revert;
        options.carry_over = true;
        self.ledger.import(&[input], &options, &author()).map(drop)
    }

    fn import_events(&mut self, events: &[Value], revert: bool) -> Result<(), Error> {
        let lines: String = events.iter().map(|event| format!("{event}\n")).collect();
        self.import(Input::bytes("events.jsonl", lines), revert)
    }

    fn events(&self, after: u64) -> Vec<Value> {
        let mut events = Vec::new();
        let visited = self.ledger.events(after, |event| {
            events.push(serde_json::to_value(event).unwrap());
            ControlFlow::<()>::Continue(())
        });
        visited.unwrap();
        events
    }

    /// Each figure of each index and day, and how many reasons there are for those that have none.
    fn levels(&self, view: View) -> (Vec<String>, usize) {
        let mut query = LevelsQuery::default();
        query.view = view;
        let answer = self.ledger.levels(&query).unwrap();
        let figures = answer.rows.iter().map(|row| {
            let returns = (row.price, row.total_return, row.net_return);
            format!("{} {} {returns:?} {:?}", row.index, row.date, row.divisor)
        });
        (figures.collect(), answer.failures.len())
    }
}

fn author() -> Author {
    let mut author = Author::new("desk");
    author.reason = "a test".into();
    author
}

/// Takes seeded steps, of which the ledger may refuse any.
struct Operator {
    source: Scratch,
    random: fastrand::Rng,
}

impl Operator {
    fn new(seed: u64) -> Self {
        let start = date(DAYS[0]);
        let mut facts =
            vec![json!({ "kind": "taxes", "date": start, "country": "US", "rate": "0.3" })];
        for id in ["ONE", "TWO"] {
            facts.push(
                json!({ "kind": "indices", "id": id, "base_date": start, "base_value": 100 }),
            );
            for security in &SECURITIES[..2] {
                facts.push(json!({
                    "kind": "members", "date": start, "index": id, "security": security, "change": "add"
                }));
            }
        }
        for (place, security) in SECURITIES.into_iter().enumerate() {
            // A dated listing can be disregarded.
            let listed = (place % 2 == 1).then_some(start);
            facts.push(json!({
                "kind": "securities", "date": listed, "security": security, "currency": "USD", "country": "US"
            }));
            facts.push(
                json!({ "kind": "shares", "date": start, "security": security, "shares": 100 }),
            );
            for day in &DAYS[..4] {
                facts.push(json!({ "kind": "prices", "date": date(day), "security": security, "close": 10 }));
            }
        }
        let mut source = Scratch::new();
        source.import_events(&facts, false).unwrap();
        let random = fastrand::Rng::with_seed(seed);
        Self { source, random }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    /// A fact with few possible keys and values, so that it often meets an earlier one.
    fn new_fact(&mut self) -> Value {
        let day = date(self.pick(&DAYS[1..]));
        let value = self.pick(&[2, 3, 12]);
        let other = self.pick(&SECURITIES);
        let mut fact = match self.random.u8(..15) {
            0..=1 => json!({ "kind": "prices", "date": day, "close": value }),
            2..=4 => json!({ "kind": "dividends", "ex_date": day, "amount": value }),
            5 => json!({ "kind": "shares", "date": day, "shares": value * 100 }),
            6 => {
                json!({ "kind": "actions", "ex_date": day, "action": "split", "new": value, "old": 1 })
            }
            7 => json!({ "kind": "securities", "date": day, "ticker": other }),
            8 => json!({
                "kind": "members", "date": day,
                "index": self.pick(&["ONE", "TWO"]), "change": self.pick(&["add", "remove"])
            }),
            9 => json!({
                "kind": "actions", "ex_date": day, "action": self.pick(&["spinoff", "merger"]),
                "new": 1, "old": value, "other": other
            }),
            10 => {
                json!({ "kind": "dividends", "ex_date": day, "amount": value, "type": "special", "id": "D1" })
            }
            11 => json!({ "kind": "floats", "date": day, "free_float": format!("0.{value}") }),
            12 => json!({ "kind": "securities", "date": day, "currency": "USc" }),
            13 => {
                return json!({ "kind": "indices", "id": "TWO", "effective": day, "weighting": "price" });
            }
            _ => return json!({ "kind": "indices", "id": "TWO", "parent": "ONE" }),
        };
        fact["security"] = self.pick(&SECURITIES).into();
        fact
    }

    /// A logged fact as a file would give it, and its offset. All kinds are equally likely.
    fn logged_fact(&mut self, kinds: &[&str]) -> Option<(Value, u64)> {
        let kind = self.pick(kinds);
        let mut events = self.source.events(0);
        events.retain(|event| event["kind"] == kind);
        let mut fact = self.random.choice(events)?;
        let offset = fact["offset"].as_u64().unwrap();
        let fields = fact.as_object_mut().unwrap();
        fields.retain(|name, _| !["offset", "replaces", "status"].contains(&name.as_str()));
        Some((fact, offset))
    }

    fn change_facts(&mut self) -> Result<(), Error> {
        let movable = ["dividends", "dividends", "shares", "actions", "members"];
        let fact = match self.random.u8(..10) {
            0..=4 => Some(self.new_fact()),
            5..=6 => self.logged_fact(&movable).map(|(mut fact, offset)| {
                let column = if fact["date"].is_null() {
                    "ex_date"
                } else {
                    "date"
                };
                fact[column] = json!(date(self.pick(&DAYS[1..])));
                fact["replaces"] = offset.into();
                fact
            }),
            _ => {
                let kinds = ["securities", "indices", "prices", "dividends", "members"];
                self.logged_fact(&kinds).map(|(mut fact, _)| {
                    fact["status"] = self.pick(&["cancelled", "cancelled", "active"]).into();
                    fact
                })
            }
        };
        match fact {
            Some(fact) => self.source.import_events(&[fact], true),
            None => Ok(()),
        }
    }

    fn govern(&mut self) -> Result<(), Error> {
        match self.random.u8(..9) {
            0..=1 => {
                let through = date(self.pick(&DAYS[..4]));
                let options = PublishOptions::default();
                self.source
                    .ledger
                    .publish(through, &options, &author())
                    .map(drop)
            }
            2 => match self.logged_fact(&["securities", "prices", "dividends"]) {
                Some((_, input)) => {
                    let ruling = Ruling::Disregard { input };
                    self.source
                        .ledger
                        .judge(&ruling, "chair", &author())
                        .map(drop)
                }
                None => Ok(()),
            },
            3 => {
                let date = date(self.pick(&DAYS[1..]));
                let security = self.pick(&SECURITIES).into();
                let ruling = match self.random.u8(..3) {
                    0 => Ruling::Closure {
                        date,
                        country: None,
                    },
                    1 => Ruling::Price {
                        security,
                        date,
                        close: 2_u64.into(),
                    },
                    _ => Ruling::Nationality {
                        security,
                        date,
                        country: "GB".into(),
                    },
                };
                self.source
                    .ledger
                    .judge(&ruling, "chair", &author())
                    .map(drop)
            }
            _ => {
                let mut events = self.source.events(0);
                events.retain(|event| event["kind"] == "cases");
                let Some(opening) = events.pop() else {
                    return Ok(());
                };
                let mut options = DecideOptions::default();
                let restate = Outcome::Restate;
                options.outcome =
                    Some(self.pick(&[restate, restate, Outcome::Forward, Outcome::Reject]));
                options.approver = Some("chair".into());
                let case = opening["case"].as_u64().unwrap();
                self.source
                    .ledger
                    .decide(&[case], &options, &author())
                    .map(drop)
            }
        }
    }
}

/// How often each thing happened, so that the test cannot pass by refusing everything.
#[derive(Debug, Default)]
struct Counts {
    tails_copied: u32,
    tails_refused: u32,
    pieces_copied: u32,
    pieces_refused: u32,
}

fn check_export(source: &Scratch, view: View, context: &str) {
    let folder = tempfile::tempdir().unwrap();
    let exported = source.ledger.export_facts(folder.path(), view).unwrap();
    let mut copy = Scratch::new();
    if let Err(error) = copy.import(Input::path(folder.path()), false) {
        panic!("{context}: the export of {view:?} is refused: {error}");
    }
    let mut warnings = exported.warnings.iter();
    if !warnings.any(|warning| warning.cause.contains("fixed forward")) {
        assert_eq!(
            copy.levels(view),
            source.levels(view),
            "{context}: {view:?}"
        );
    }
}

/// Imports events, and says whether they were taken. If so, the copy has to agree in both views.
fn try_copy(copy: &mut Scratch, source: &Scratch, after: u64, revert: bool, context: &str) -> bool {
    match copy.import_events(&source.events(after), revert) {
        Ok(()) => {
            for view in [View::Official, View::Corrected] {
                assert_eq!(
                    copy.levels(view),
                    source.levels(view),
                    "{context}: {view:?}"
                );
            }
            true
        }
        Err(Error::Refused(problems)) => {
            let hint = problems[0].hint.clone().unwrap_or_default();
            // A piece may be refused for more reasons, and the whole log is then the way.
            assert!(
                after > 0 || hint.contains("ixl bundle"),
                "{context}: {problems:?}"
            );
            false
        }
        Err(error) => panic!("{context}: {error}"),
    }
}

fn run_history(seed: u64, counts: &mut Counts) {
    let mut operator = Operator::new(seed);
    let mut mirror = Scratch::new();
    let mut mirrored = 0;
    for step in 0..36 {
        let context = format!("seed {seed}, step {step}");
        // Half the histories have no cases, or a mirror would seldom get far.
        let outcome = if seed % 2 == 1 && operator.random.u8(..3) == 0 {
            operator.govern()
        } else {
            operator.change_facts()
        };
        match outcome {
            Ok(()) | Err(Error::Refused(_) | Error::NotFound(_)) => {}
            Err(error) => panic!("{context}: {error}"),
        }

        let source = &operator.source;
        let last = source.ledger.position().offset;
        if step % 3 == 2 && last > mirrored {
            if try_copy(&mut mirror, source, mirrored, false, &context) {
                counts.pieces_copied += 1;
                mirrored = last;
            } else if try_copy(&mut mirror, source, 0, true, &context) {
                counts.pieces_refused += 1;
                mirrored = last;
            }
        }
        if step % 12 == 11 {
            check_export(source, View::Official, &context);
            check_export(source, View::Corrected, &context);
            if try_copy(&mut Scratch::new(), source, 0, false, &context) {
                counts.tails_copied += 1;
            } else {
                assert!(seed % 2 == 1, "{context}: plain facts are refused");
                counts.tails_refused += 1;
            }
        }
    }
}

#[test]
fn in_any_history_an_export_imports_and_a_tail_is_right_or_refused() {
    let seeds = std::env::var("IXL_SEEDS").map_or(12, |count| count.parse().unwrap());
    let mut counts = Counts::default();
    for seed in 0..seeds {
        run_history(seed, &mut counts);
    }
    let fewest = (counts.tails_copied.min(counts.tails_refused))
        .min(counts.pieces_copied.min(counts.pieces_refused));
    assert!(fewest > 3, "{counts:?}");
}
