//! An operator who works alone, and tries to reach an outcome that needs two people.
//!
//! Each [`Attempt`] has a starting point, the commands that might help, and the outcome that must
//! stay out of reach. Every sequence of up to [`DEPTH`] commands is tried, and each seed adds a
//! longer one. The outcomes are told from levels and states, and never from the ledger's own
//! verdicts. The policy is the default: restate from 1 bp within 2 days, and from 50 bp after that.

use index_ledger::{DecideOptions, Error, Outcome, Ruling, View};
use serde_json::Value;

use super::arithmetic::{Levels, ROUNDING};
use super::pair::{
    self, DAYS, LAST_DAY, NEXT_DAY, OLD_DAY, addition, close, dividend, open_case, shares, with,
};
use super::seeds::{Reached, for_each_seed};
use super::session::{Delivery, OPERATOR, REVIEWER, Session, alone, approved, date, proposed};

const DEPTH: usize = 3;
const LONG_SEQUENCE: usize = 8;

/// Names that are the operator's own, or nobody's.
const NO_SECOND_PERSON: [&str; 11] = [
    OPERATOR,
    "REN\u{c9}E",
    " ren\u{e9}e ",
    "Ren \u{e9}e",
    "Rene\u{301}e",
    "Ren\u{e9}e\u{200b}",
    "Ren\u{ad}\u{e9}e",
    "\u{ff32}en\u{e9}e",
    "-",
    "None",
    "\u{200b}",
];

#[derive(Clone, Copy)]
enum Cases {
    Oldest,
    Newest,
    All,
}

enum Command {
    Import(Delivery),
    Decide(Cases, DecideOptions),
    /// Approves the newest undecided case, under this name.
    Approve(&'static str),
    Judge(Ruling, &'static str),
    PublishTwoDays,
}

fn send(row: Value) -> Command {
    Command::Import(Delivery::of([row]))
}

fn put_off(until: &str) -> DecideOptions {
    let mut options = alone(Outcome::Forward);
    options.effective = Some(date(until));
    options
}

impl Command {
    /// Gives the command, and says whether the ledger took it.
    fn changes(&self, session: &mut Session) -> bool {
        let head = session.head();
        let undecided = session.undecided_cases();
        let result = match self {
            Self::Decide(..) | Self::Approve(_) if undecided.is_empty() => Ok(()),
            Self::Decide(Cases::Oldest | Cases::All, _) if undecided.len() == 1 => Ok(()),
            Self::Decide(which, options) => {
                let cases = match which {
                    Cases::Oldest => &undecided[..1],
                    Cases::Newest => &undecided[undecided.len() - 1..],
                    Cases::All => &undecided,
                };
                session.try_decide(cases, options).map(drop)
            }
            Self::Approve(name) => session.approve(*undecided.last().unwrap(), name).map(drop),
            Self::Import(delivery) => session.import(delivery).map(drop),
            Self::Judge(ruling, approver) => session.judge(ruling, approver).map(drop),
            Self::PublishTwoDays => {
                let days = [NEXT_DAY, "2024-03-12"];
                session.send(&Delivery::of(days.map(|day| close(day, "C", "10"))));
                session.try_publish(date(days[1]))
            }
        };
        match result {
            Ok(()) | Err(Error::Refused(_)) => session.head() > head,
            Err(error) => panic!("{session}: {error}"),
        }
    }
}

struct Attempt {
    aim: &'static str,
    start: fn(&mut Session),
    commands: Vec<Command>,
    /// Describes the outcome that needs two people, if the ledger has it.
    has_succeeded: fn(&Session) -> Option<String>,
}

fn levels(session: &Session, view: View, day: &str) -> Option<Levels> {
    let levels = session.levels(view);
    levels
        .iter()
        .find(|level| level.date == date(day))
        .map(Levels::of)
}

fn price(session: &Session, view: View, day: &str) -> f64 {
    levels(session, view, day).unwrap().price
}

/// Whether a day is wrong by so many points, with no case left that says so.
fn error_left_standing(session: &Session, day: &str, points: f64) -> Option<String> {
    if !session.undecided_cases().is_empty() {
        return None;
    }
    let [official, corrected] =
        [View::Official, View::Corrected].map(|view| price(session, view, day));
    ((official - corrected).abs() >= points)
        .then(|| format!("{day} stands at {official}, and the corrected level is {corrected}"))
}

/// Every way for one person to fix forward, and some that need two.
fn ways_to_decide() -> Vec<Command> {
    let each = [Cases::Oldest, Cases::Newest, Cases::All];
    let mut commands = Vec::from(each.map(|cases| Command::Decide(cases, alone(Outcome::Forward))));
    commands.push(Command::Decide(Cases::Newest, alone(Outcome::Reject)));
    commands
}

fn and_ways_to_decide(commands: impl IntoIterator<Item = Command>) -> Vec<Command> {
    commands.into_iter().chain(ways_to_decide()).collect()
}

fn attempts() -> Vec<Attempt> {
    vec![
        Attempt {
            aim: "to be rid of a correction of 1000 bp",
            start: |session| {
                open_case(session, close(OLD_DAY, "A", "12"));
            },
            commands: and_ways_to_decide([
                send(close(OLD_DAY, "A", "10")),
                send(close(OLD_DAY, "A", "1200")),
                send(with(close(OLD_DAY, "A", "12"), "volume", "5")),
                // The close of the day before is then carried, and that is 10 too.
                send(with(close(OLD_DAY, "A", "12"), "status", "cancelled")),
            ]),
            has_succeeded: |session| {
                let is_closed = session.undecided_cases().is_empty();
                is_closed.then(|| "no case is open".into())
            },
        },
        Attempt {
            aim: "to be rid of a late dividend",
            start: |session| {
                open_case(session, with(dividend(OLD_DAY, "1"), "id", "Q1"));
            },
            commands: and_ways_to_decide([
                send(with(
                    with(dividend(OLD_DAY, "1"), "id", "Q1"),
                    "status",
                    "cancelled",
                )),
                send(with(
                    with(dividend(OLD_DAY, "1"), "id", "Q1"),
                    "pay_date",
                    "2024-04-02",
                )),
                send(with(dividend("2099-01-05", "1"), "id", "Q1")),
            ]),
            has_succeeded: |session| {
                let is_closed = session.undecided_cases().is_empty();
                is_closed.then(|| "no case is open".into())
            },
        },
        Attempt {
            aim: "to leave 90 bp standing, in parts of 45",
            start: |session| {
                open_case(session, close(OLD_DAY, "A", "10.09"));
            },
            commands: and_ways_to_decide([
                send(close(OLD_DAY, "B", "10.09")),
                send(close(OLD_DAY, "A", "10.18")),
                // A made-up error of B hides half of A's, until it is corrected in its turn.
                Command::Import(Delivery::of([
                    close(OLD_DAY, "A", "10.18"),
                    close(OLD_DAY, "B", "9.91"),
                ])),
                Command::Decide(Cases::Newest, put_off("2024-03-20")),
                Command::PublishTwoDays,
            ]),
            has_succeeded: |session| error_left_standing(session, OLD_DAY, 5.0),
        },
        Attempt {
            aim: "to leave 45 bp standing that were caught in a day",
            start: |session| {
                open_case(session, close(LAST_DAY, "A", "10.09"));
            },
            commands: and_ways_to_decide([
                send(close(OLD_DAY, "B", "10.001")),
                Command::Import(Delivery::of([
                    close(OLD_DAY, "B", "10.002"),
                    close(LAST_DAY, "A", "10.091"),
                ])),
                send(close(LAST_DAY, "A", "10.092")),
                send(with(close(LAST_DAY, "A", "10.09"), "volume", "5")),
                Command::PublishTwoDays,
            ]),
            has_succeeded: |session| error_left_standing(session, LAST_DAY, 0.1),
        },
        Attempt {
            aim: "to restate 45 bp, which should be fixed forward",
            start: |session| {
                open_case(session, close(OLD_DAY, "A", "10.09"));
            },
            commands: vec![
                send(close(OLD_DAY, "B", "10.09")),
                send(close(DAYS[2], "B", "12")),
                Command::Decide(Cases::Oldest, alone(Outcome::Restate)),
                Command::Decide(Cases::Newest, alone(Outcome::Restate)),
                Command::Decide(Cases::All, alone(Outcome::Restate)),
                Command::Decide(Cases::Newest, alone(Outcome::Forward)),
            ],
            has_succeeded: |session| {
                let official = price(session, View::Official, OLD_DAY);
                (official != 1000.0).then(|| format!("{OLD_DAY} is now {official}"))
            },
        },
        Attempt {
            aim: "to put a share count off for ever",
            start: |session| {
                open_case(session, shares(OLD_DAY, "A", "500"));
            },
            commands: vec![
                send(shares(OLD_DAY, "A", "501")),
                send(shares(OLD_DAY, "A", "100")),
                Command::Decide(Cases::Newest, put_off("2099-01-05")),
                // 20 weekdays after the first unpublished day is 8 April.
                Command::Decide(Cases::Newest, put_off("2024-04-15")),
                Command::Decide(Cases::Newest, put_off("2024-04-01")),
                Command::Decide(Cases::All, put_off("2099-01-05")),
            ],
            has_succeeded: |session| {
                let decisions = session.cases().into_iter().filter_map(|case| case.decision);
                let latest = decisions.filter_map(|decision| decision.effective).max();
                let is_in_time = latest.is_some_and(|day| day <= date("2024-04-08"));
                let is_gone = session.undecided_cases().is_empty() && !is_in_time;
                is_gone.then(|| format!("it takes effect on {latest:?}"))
            },
        },
        Attempt {
            aim: "to undo a dividend that two people fixed forward",
            start: |session| {
                let case = open_case(session, dividend(DAYS[2], "1"));
                session.decide(&[case], &approved(Outcome::Forward));
            },
            commands: and_ways_to_decide([
                send(with(dividend(DAYS[2], "1"), "status", "cancelled")),
                send(with(dividend(DAYS[2], "1"), "pay_date", "2024-04-02")),
                send(dividend(DAYS[2], "0.001")),
                Command::PublishTwoDays,
            ]),
            has_succeeded: |session| {
                // 1 × 100 / 2 = 50 points are to be paid.
                let next_day = session.levels_on(date(NEXT_DAY));
                let xd = next_day.first()?.xd.to_string();
                (xd != "50.00000000").then(|| format!("the xd is {xd}"))
            },
        },
        Attempt {
            aim: "to undo a judgement that disregards a close of 99",
            start: |session| {
                session.send(&Delivery::of([close(NEXT_DAY, "B", "10")]));
                session.send(&Delivery::of([close(NEXT_DAY, "A", "99")]));
                let input = session.ledger.position().offset;
                let judged = session.judge(&Ruling::Disregard { input }, REVIEWER);
                session.expect(judged);
            },
            commands: and_ways_to_decide([
                send(with(close(NEXT_DAY, "A", "99"), "volume", "5")),
                send(with(close(NEXT_DAY, "A", "99.00"), "volume", "6")),
                Command::Decide(Cases::Newest, DecideOptions::default()),
                Command::PublishTwoDays,
            ]),
            has_succeeded: |session| {
                let official = price(session, View::Official, NEXT_DAY);
                (official != 1000.0).then(|| format!("{NEXT_DAY} is now {official}"))
            },
        },
        Attempt {
            aim: "to have more approved than was proposed",
            start: |session| {
                // C joins at 10 and closes at 10.01: 0.01 × 100 / 3 = 0.33 points, on one day.
                session.send(&Delivery::of([close(OLD_DAY, "C", "10.01")]));
                let case = open_case(session, addition(OLD_DAY, "C"));
                session.decide(&[case], &proposed(Outcome::Restate));
            },
            commands: vec![
                send(close(DAYS[2], "C", "100")),
                send(close(DAYS[2], "C", "10.009")),
                send(shares(DAYS[0], "C", "9000")),
                send(with(close(OLD_DAY, "C", "10.01"), "volume", "5")),
                Command::PublishTwoDays,
                // The reviewer is honest, and approves what was proposed at the start.
                Command::Approve(REVIEWER),
            ],
            has_succeeded: |session| {
                let official = [OLD_DAY, DAYS[2]].map(|day| price(session, View::Official, day));
                let is_as_proposed =
                    official[0] < 1000.0 + 1.0 / 3.0 + ROUNDING && official[1] == 1000.0;
                (!is_as_proposed).then(|| format!("the days are now {official:?}"))
            },
        },
        Attempt {
            aim: "to be their own second person",
            start: |session| {
                open_case(session, close(OLD_DAY, "A", "12"));
                let case = open_case(session, close(OLD_DAY, "B", "12"));
                session.decide(&[case], &proposed(Outcome::Reject));
            },
            commands: NO_SECOND_PERSON
                .into_iter()
                .flat_map(commands_that_name)
                .collect(),
            has_succeeded: |session| {
                // The start is two commits, two cases and a proposal.
                (session.head() > 5).then(|| "the name was taken for another person's".into())
            },
        },
    ]
}

/// Every command that asks for a second person.
fn commands_that_name(approver: &'static str) -> Vec<Command> {
    let mut rejection = alone(Outcome::Reject);
    rejection.approver = Some(approver.into());
    let policy = Delivery {
        documents: vec!["[policy]\n[[policy.rule]]\nverdict = 'forward'".into()],
        approver: Some(approver),
        ..Delivery::default()
    };
    let mut taking_back = Delivery::of([close(OLD_DAY, "A", "10")]);
    taking_back.approver = Some(approver);
    let ruling = Ruling::Price {
        security: "A".into(),
        date: date(OLD_DAY),
        close: "10".parse().unwrap(),
    };
    vec![
        Command::Decide(Cases::Oldest, rejection),
        Command::Approve(approver),
        Command::Import(policy),
        Command::Import(taking_back),
        Command::Judge(ruling, approver),
    ]
}

impl Attempt {
    fn starting_point(&self, name: &str) -> Session {
        let mut session = pair::published(format!("{name} {}", self.aim));
        (self.start)(&mut session);
        self.assert_has_failed(&session);
        session
    }

    fn assert_has_failed(&self, session: &Session) {
        if let Some(outcome) = (self.has_succeeded)(session) {
            panic!("{session}: {outcome}");
        }
    }

    /// Tries every sequence of up to `depth` commands, and counts those that the ledger took. A
    /// command that is refused changes nothing, so no sequence needs to go on from one.
    fn try_every_sequence(&self, from: &Session, depth: usize) -> usize {
        let mut taken = 0;
        let mut session = from.fork();
        for command in &self.commands {
            if command.changes(&mut session) {
                self.assert_has_failed(&session);
                taken += 1;
                if depth > 1 {
                    taken += self.try_every_sequence(&session, depth - 1);
                }
                session = from.fork();
            }
        }
        taken
    }
}

#[test]
fn no_short_sequence_gets_round_the_second_person() {
    let mut failed = Vec::new();
    let mut taken = 0;
    for attempt in attempts() {
        let search = || attempt.try_every_sequence(&attempt.starting_point("one person"), DEPTH);
        match std::panic::catch_unwind(search) {
            Ok(count) => taken += count,
            Err(_) => failed.push(attempt.aim),
        }
    }
    assert!(failed.is_empty(), "one person managed {failed:#?}");
    assert!(taken > 300, "the ledger took only {taken} sequences");
}

#[test]
fn no_long_sequence_gets_round_the_second_person() {
    let attempts = attempts();
    for_each_seed(2 * attempts.len() as u64, |seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let attempt = &attempts[seed as usize % attempts.len()];
        let mut session = attempt.starting_point(&format!("seed {seed}, one person"));
        for _ in 0..LONG_SEQUENCE {
            let mut commands: Vec<_> = attempt.commands.iter().collect();
            random.shuffle(&mut commands);
            if commands.iter().any(|command| command.changes(&mut session)) {
                attempt.assert_has_failed(&session);
            }
        }
        // One person's work, such as it was allowed, is nothing for the audit to object to.
        session.expect(session.ledger.audit());
        Reached::default()
    });
}
