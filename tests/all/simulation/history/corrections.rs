//! What comes in after a day is published: late files, judgements, resent rows and bad files.

use index_ledger::{HistoryQuery, Kind, Outcome, Ruling, View};

use super::History;
use crate::simulation::facts::{CLOSE, Fact, Facts, Key, Row, changes, date_of};
use crate::simulation::promises::truth;
use crate::simulation::scenario::{LateFile, Topic};
use crate::simulation::session::{Delivery, REVIEWER, Session};

impl History<'_> {
    pub(super) fn send_late_files(&mut self) {
        let files = &self.scenario.files;
        while let Some(file) = files.get(self.files_sent)
            && file.day == self.today
        {
            self.files_sent += 1;
            self.send_late_file(file);
            if self.random.u32(..3) == 0 {
                self.decide_some_cases(None);
            }
        }
        if self.corrected.is_empty() || self.today + 2 > self.scenario.last_day {
            return;
        }
        if self.random.u32(..3) == 0 {
            self.resend_with_one_more_column();
        }
        if self.extras.bad_files && self.random.u32(..4) == 0 {
            self.send_and_reject_a_bad_file();
        }
    }

    fn send_late_file(&mut self, file: &LateFile) {
        let feed = self.feed();
        let (delivery, keys) = changes(&self.known, &feed);
        if self.extras.judgements
            && let Some(ruling) = self.ruling_in_place_of(file, &keys, &feed)
            && self.random.u32(..3) > 0
        {
            let judged = self.session.judge(&ruling, REVIEWER);
            self.session.expect(judged);
            self.overruled.insert(keys[0], self.known[&keys[0]]);
            self.reached.note("a judgement put a mistake right");
        } else if !keys.is_empty() {
            if self.session.send_until_it_counts(&delivery).is_some() {
                self.reached.note("a late file opened a case");
            }
            self.reached.note(format!("{:?}", file.kind));
        }
        self.corrected.extend(keys);
        self.known = feed;
        self.disturbances += 1;
        truth::assert_corrected_view_is_right(self);
    }

    /// A judgement that does the job of a file with one row, if no later file touches that row.
    fn ruling_in_place_of(&self, file: &LateFile, keys: &[Key], feed: &Facts) -> Option<Ruling> {
        let &[key] = keys else { return None };
        let mut later_feeds = (self.files_sent..=self.scenario.files.len())
            .map(|sent| self.scenario.feed(self.today, |number| number >= sent));
        if later_feeds.any(|later| later.get(&key) != feed.get(&key)) {
            return None;
        }
        // A judged price counts even in a suspension, where the close that it replaces would not.
        let all_facts = self.scenario.true_facts(self.today);
        let mut of_security = all_facts
            .iter()
            .filter(|(other, _)| other.subject == key.subject);
        if of_security.any(|(_, row)| row.fact == Fact::Suspension) {
            return None;
        }
        match (file.kind.0, feed.get(&key)) {
            (
                Topic::WrongClose,
                Some(&Row {
                    day,
                    fact: Fact::Close(close),
                }),
            ) => Some(Ruling::Price {
                security: key.subject.into(),
                date: date_of(day),
                close: close.to_string().parse().unwrap(),
            }),
            (Topic::Cancellation, None) => Some(Ruling::Disregard {
                input: self.offset_of(key)?,
            }),
            _ => None,
        }
    }

    /// The offset of an action or a dividend, if the ledger has just one version of it.
    fn offset_of(&self, key: Key) -> Option<u64> {
        let row = self.known[&key];
        let mut query = HistoryQuery::default();
        query.security = Some(key.subject.into());
        query.from = Some(date_of(row.day));
        query.to = query.from;
        query.kind = Some(match row.fact {
            Fact::Dividend(_) => Kind::Dividends,
            _ => Kind::Actions,
        });
        let versions = self
            .session
            .expect(self.session.ledger.history(&query))
            .rows;
        (versions.len() == 1).then(|| versions[0].origin.offset)
    }

    /// One of the closes and dividends that came late or were judged, as the feed has it.
    fn pick_corrected_row(&mut self, may_be_overruled: bool) -> Option<(Key, Row)> {
        let candidates = self.corrected.iter().filter_map(|key| {
            let row = match self.overruled.get(key) {
                Some(row) => may_be_overruled.then_some(row)?,
                None => self.known.get(key)?,
            };
            matches!(row.fact, Fact::Close(_) | Fact::Dividend(_)).then_some((*key, *row))
        });
        self.random.choice(candidates.collect::<Vec<_>>())
    }

    /// A version that changes no figure leaves every case, judgement and level as it is.
    fn resend_with_one_more_column(&mut self) {
        let Some((key, row)) = self.pick_corrected_row(true) else {
            return;
        };
        let mut delivery = Delivery::default();
        row.write(key, &mut delivery);
        if key.step == CLOSE {
            delivery.rows[0]["volume"] = self.session.head().into();
        } else {
            delivery.rows[0]["pay_date"] = date_of(self.today).plus_days(30).to_string().into();
        }

        let session = &mut self.session;
        let observe = |session: &Session| {
            let cases = session.expect(session.ledger.cases()).rows.into_iter();
            let cases: Vec<_> = cases
                .map(|case| (case.case, case.state, case.measure, case.decision))
                .collect();
            let levels = [View::Official, View::Corrected].map(|view| session.levels(view));
            (cases, levels.concat())
        };
        let (cases_before, levels_before) = observe(session);
        session.send(&delivery);
        let (cases, levels) = observe(session);
        session.assert_same_rows(&cases, &cases_before, "a resent row changed a case");
        session.assert_same_rows(&levels, &levels_before, "a resent row changed a level");
        self.reached.note("a row was resent with one more column");
        if self.overruled.contains_key(&key) {
            self.reached.note("a judged row was resent");
        }
    }

    /// A rejection brings back the version that was replaced, wherever that one's case stands.
    fn send_and_reject_a_bad_file(&mut self) {
        let Some((key, mut row)) = self.pick_corrected_row(false) else {
            return;
        };
        // No other version has these figures, so the row is never one that goes back to a value.
        if let Fact::Close(figure) | Fact::Dividend(figure) = &mut row.fact {
            *figure *= 1.3 + self.session.head() as f64 / 1000.0;
        }
        if key.step != CLOSE && row.day > 1 && self.random.bool() {
            row.day -= 1;
        }
        let right = self.known.clone();
        self.known.insert(key, row);
        let opened = self.session.send(&changes(&right, &self.known).0);
        self.disturbances += 1;
        truth::assert_corrected_view_is_right(self);

        if let Some(case) = opened {
            if self.random.bool() {
                self.decide_some_cases(Some(case));
            }
            self.decide_one_way_or_another(&[case], Outcome::Reject, false);
        } else {
            self.session.send(&changes(&self.known, &right).0);
        }
        self.known = right;
        truth::assert_corrected_view_is_right(self);
    }
}
