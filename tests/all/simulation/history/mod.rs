//! Takes a ledger through a scenario, a day at a time, and checks the promises on the way.
//!
//! Each day is imported and published. Then the late files come (`corrections`), and some cases are
//! decided (`decisions`).

mod corrections;
mod decisions;

use std::collections::{BTreeMap, BTreeSet};

use index_ledger::{Outcome, Reviews, View};
use serde_json::json;

use self::decisions::Proposal;
use super::facts::{Day, Facts, Key, OUTSIDER, changes, date_of, listings, quiet_day};
use super::promises::forward::{self, ForwardCorrection};
use super::promises::issues::Sent;
use super::promises::revisions::Shown;
use super::promises::{copies, truth};
use super::scenario::Scenario;
use super::seeds::Reached;
use super::session::{Delivery, Session, date, operator};

/// What a history has besides its scenario.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    /// An index that is chosen by reviews, the second of which may be logged late.
    pub reviews: bool,
    /// Deciders who fix every case forward on the day that it opens, while the wrong closes are
    /// still the latest.
    pub forward_at_once: bool,
    /// Judgements that take the place of some late files.
    pub judgements: bool,
    /// Files that are themselves wrong, and are rejected.
    pub bad_files: bool,
    /// A client who takes one day's files again every evening.
    pub exports: bool,
    /// Copies of the ledger, made on the evening of the last late file.
    pub copies: bool,
    /// Enough events for the ledger to keep snapshots.
    pub snapshots: bool,
}

pub struct History<'a> {
    pub session: Session,
    pub scenario: &'a Scenario,
    pub today: Day,
    pub reached: Reached,
    /// What the corrected view should count: the latest facts, as judged, but for rejected ones.
    pub known: Facts,
    random: fastrand::Rng,
    extras: Extras,
    files_sent: usize,
    /// The keys of the late files' rows.
    corrected: BTreeSet<Key>,
    /// The rows that a judgement overrules, as the feed still has them.
    overruled: Facts,
    proposals: BTreeMap<u64, Proposal>,
    /// Every decision to fix forward, in order.
    forward: Vec<ForwardCorrection>,
    /// Counts the steps that may change what a case comes to: late files, reviews and decisions.
    disturbances: usize,
    shown: Shown,
}

const REVIEWED: &str = "MID";
/// April's review has its cut-off on this day, and takes effect two days later.
const CUT_OFF: Day = 6;
/// A ledger keeps snapshots from this many events on.
const EVENTS_FOR_SNAPSHOTS: i32 = 20_000;

impl<'a> History<'a> {
    /// Runs a scenario to its end, where every case has been decided and is in effect.
    pub fn run(
        name: String,
        scenario: &'a Scenario,
        extras: Extras,
        random: fastrand::Rng,
    ) -> Self {
        let mut history = Self {
            session: Session::new(name),
            scenario,
            today: 0,
            reached: Reached::default(),
            known: Facts::new(),
            random,
            extras,
            files_sent: 0,
            corrected: BTreeSet::new(),
            overruled: Facts::new(),
            proposals: BTreeMap::new(),
            forward: Vec::new(),
            disturbances: 0,
            shown: Shown::default(),
        };
        history.set_up();
        let mut sent = extras.exports.then(Sent::new);
        let review_is_logged = history.random.usize(CUT_OFF + 1..=CUT_OFF + 4);
        let review_is_logged = review_is_logged.min(scenario.last_day - 1);
        for today in 0..=scenario.last_day {
            history.today = today;
            history.run_day();
            if extras.reviews && today == 0 {
                history.log_review("2024-03");
            }
            if extras.reviews && today == review_is_logged {
                history.log_review("2024-04");
            }
            history.send_late_files();
            history.decide_some_cases(None);
            history.shown.check(&history.session, &mut history.reached);
            if extras.copies && scenario.files.last().is_some_and(|file| file.day == today) {
                copies::assert_copies_are_right(&history.session, &mut history.reached);
            }
            if let Some(sent) = &mut sent {
                sent.export_and_check(&history.session, today, &mut history.reached);
            }
        }
        history.assert_all_is_settled();
        history
    }

    fn set_up(&mut self) {
        let mut delivery = listings(self.scenario.reinvests_at_open);
        if self.extras.reviews {
            delivery.documents.push(format!(
                "id = '{REVIEWED}'\nparent = 'ALL'\nbase_date = {}\nbase_value = 1000\n\
                 [review]\npreset = 'mid-cap'\nmonths = [3, 4]",
                date_of(1)
            ));
        }
        self.session.send(&delivery);
        if self.extras.snapshots {
            // No replay reads these, since they are dated after every day of the history.
            let padding = (0..EVENTS_FOR_SNAPSHOTS).map(|number| {
                let date = date("2030-01-01").plus_days(number);
                json!({ "kind": "shares", "date": date, "security": OUTSIDER, "shares": "1" })
            });
            self.session.send(&Delivery::of(padding));
        }
    }

    /// What the feed has said by today, with the mistakes that no late file has corrected yet.
    fn feed(&self) -> Facts {
        self.scenario
            .feed(self.today, |file| file >= self.files_sent)
    }

    /// Imports and publishes today, after a look at what forward corrections do at its open.
    fn run_day(&mut self) {
        let today = date_of(self.today);
        let due: Vec<_> = (0..self.forward.len())
            .filter(|&number| self.forward[number].day == self.today)
            .filter(|&number| !self.forward[number].cases.is_empty())
            .collect();
        let is_first_and_last = self.is_only_open_with_corrections(&due);
        if !due.is_empty() {
            let opening = forward::Opening {
                corrections: &self.forward,
                due: &due,
                day: self.today,
                disturbances: self.disturbances,
            };
            let expected = opening.work_out(&self.session);
            // Every price is carried on such a day, so its level is the level at the open.
            self.session.send(&quiet_day(today));
            opening.check(&expected, &self.session, &mut self.reached);
        }

        let feed = self.feed();
        let opened = self.session.send(&changes(&self.known, &feed).0);
        assert_eq!(opened, None, "{}: facts came on time", self.session);
        self.known = feed;
        self.session.publish(today);
        if is_first_and_last {
            truth::assert_no_further_than_yesterday(self);
        }
    }

    /// Whether the corrections due today are the first to take effect, are about one mistake, and
    /// leave nothing wrong.
    fn is_only_open_with_corrections(&self, due: &[usize]) -> bool {
        let standing = self.forward.iter().filter(|fix| !fix.cases.is_empty());
        !due.is_empty()
            && standing.count() == due.len()
            && self.scenario.files.len() <= 2
            && self.files_sent == self.scenario.files.len()
            && self.session.undecided_cases().is_empty()
    }

    fn log_review(&mut self, month: &str) {
        let session = &mut self.session;
        session.note_command(&format!("review {REVIEWED} --month {month} --commit"));
        let which = Reviews::Month(month.parse().unwrap());
        let logged = session.ledger.log_reviews(REVIEWED, which, &operator());
        let logged = session.expect(logged);
        self.disturbances += 1;
        self.reached.note(match logged.impact {
            Some(_) => "a late review opened a case",
            None => "a review was logged",
        });
    }

    fn assert_all_is_settled(&mut self) {
        let session = &self.session;
        assert_eq!(session.undecided_cases(), [0; 0], "{session}: undecided");
        assert_eq!(
            self.known,
            self.scenario.true_facts(self.today),
            "{session}"
        );
        for case in session.cases() {
            self.reached.note(format!("a case ended as {}", case.state));
        }
        truth::assert_corrected_view_is_right(self);
        truth::assert_holdings_are_right(self);
        truth::assert_no_further_than_the_errors(self);
        if self.extras.snapshots {
            self.assert_snapshots_change_nothing();
        }
        self.session.expect(self.session.ledger.audit());
    }

    /// A question about one day starts from a snapshot, and one about all days cannot.
    fn assert_snapshots_change_nothing(&mut self) {
        let session = &self.session;
        let replayed = session.levels(View::Official);
        for day in (0..=self.today).map(date_of) {
            let mut of_day = replayed.clone();
            of_day.retain(|level| level.date == day);
            session.assert_same_rows(&session.levels_on(day), &of_day, "from a snapshot");
        }
        let is_kept = session.path().join("cache/snapshots").exists();
        assert!(is_kept, "{session}: no snapshot was taken");
        self.reached.note("snapshots were used");
    }

    /// Restates all that was fixed forward, which has to leave the true levels.
    pub fn restate_everything(&mut self) {
        let cases = self.session.cases_in(&["forward"]);
        if !cases.is_empty() {
            self.decide_with_approver(&cases, Outcome::Restate, None);
        }
        truth::assert_official_view_is_true(self);
        self.shown.check(&self.session, &mut self.reached);
    }
}
