//! A market whose true prices never move, the mistakes that its feed makes, and the late files that
//! put them right.
//!
//! A price changes only by the theoretical effect of an action, a dividend or a new quote unit, so
//! the true total return is 1000 on every day. A mistake is a change to the true facts. Mistakes on
//! one security compound, and a late file has whatever rows change when its own is taken away.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::arithmetic::{Calculated, calculate};
use super::facts::{CLOSE, Day, Fact, Facts, IN_PENCE, Key, NEWCOMER, Row, SECURITIES};

/// What a late file is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Topic {
    Split,
    Rights,
    Repayment,
    SpecialDividend,
    Dividend,
    Addition,
    QuoteUnit,
    MovedDate,
    Suspension,
    Removal,
    AmendedDividend,
    AmendedHolding,
    AmendedIndex,
    Cancellation,
    WrongClose,
    WrongRate,
    RescaledHistory,
}

impl Topic {
    /// The topics whose fact can come with closes that were wrong for want of it.
    const WITH_CLOSES: [Self; 8] = [
        Self::Split,
        Self::Rights,
        Self::Repayment,
        Self::SpecialDividend,
        Self::Dividend,
        Self::Addition,
        Self::QuoteUnit,
        Self::MovedDate,
    ];
    /// The topics that are about a payment and nothing else.
    pub const OF_CASH: [Self; 4] = [
        Self::Repayment,
        Self::SpecialDividend,
        Self::Dividend,
        Self::AmendedDividend,
    ];
    /// The topics whose file always comes alone.
    const OTHERS: [Self; 9] = [
        Self::Suspension,
        Self::Removal,
        Self::AmendedDividend,
        Self::AmendedHolding,
        Self::AmendedIndex,
        Self::Cancellation,
        Self::WrongClose,
        Self::WrongRate,
        Self::RescaledHistory,
    ];
}

/// Whether a fact's closes are late too, and how they come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Packing {
    Alone,
    WithCloses,
    InTwoFiles,
}

/// Every kind of late file.
pub fn kinds_of_file() -> Vec<(Topic, Packing)> {
    let mut kinds = Vec::from(Topic::OTHERS.map(|topic| (topic, Packing::Alone)));
    for packing in [Packing::Alone, Packing::WithCloses, Packing::InTwoFiles] {
        kinds.extend(Topic::WITH_CLOSES.map(|topic| (topic, packing)));
    }
    kinds
}

#[derive(Clone, Debug)]
pub enum Mistake {
    Missed(Key),
    /// A row with other values or another date than the true one, or with no true one at all.
    Wrong(Key, Row),
    /// Closes or rates that are too high or too low by a factor.
    Scaled(&'static str, RangeInclusive<Day>, f64),
    NoCloses(&'static str, RangeInclusive<Day>),
}

impl Mistake {
    fn make(&self, facts: &mut Facts) {
        let closing = |subject, first_dated| Key {
            subject,
            first_dated,
            step: CLOSE,
        };
        match self.clone() {
            Self::Missed(key) => drop(facts.remove(&key)),
            Self::Wrong(key, row) => drop(facts.insert(key, row)),
            Self::Scaled(subject, days, factor) => {
                for day in days {
                    let fact = facts
                        .get_mut(&closing(subject, day))
                        .map(|row| &mut row.fact);
                    if let Some(Fact::Close(figure) | Fact::PerDollar(figure)) = fact {
                        *figure *= factor;
                    }
                }
            }
            Self::NoCloses(subject, days) => {
                for day in days {
                    facts.remove(&closing(subject, day));
                }
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct LateFile {
    pub kind: (Topic, Packing),
    pub corrects: Vec<Mistake>,
    /// It comes after this day has been published.
    pub day: Day,
}

pub struct Scenario {
    truth: Facts,
    /// In the order that they come.
    pub files: Vec<LateFile>,
    pub last_day: Day,
    pub reinvests_at_open: bool,
}

/// The days after the last late file, for its case to be decided and to take effect.
const DAYS_TO_SETTLE: usize = 4;
/// The most days that a file comes after its mistake. The second of two may take one more.
const LONGEST_DELAY: usize = 2;

impl Scenario {
    /// One mistake, on the third day of a market in which nothing else happens.
    pub fn with_one_mistake(kind: (Topic, Packing), random: &mut fastrand::Rng) -> Self {
        let mut market = TrueMarket::new(random);
        market.close(0);
        market.close(1);
        loop {
            let security = market.pick_member();
            if market.go_wrong(kind, security, 2) {
                return market.finish(2);
            }
        }
    }

    /// Four mistakes within a few days, most of them on one security, among events that are on
    /// time.
    pub fn with_overlapping_mistakes(random: &mut fastrand::Rng) -> Self {
        const LAST_EVENT: Day = 6;
        let mut days = [(); 4].map(|()| random.usize(2..=LAST_EVENT));
        days.sort_unstable();
        let mut kinds = kinds_of_file();
        // These are the commonest in life, and the ones that a judgement can put right.
        for topic in [Topic::WrongClose, Topic::Cancellation] {
            kinds.extend([(topic, Packing::Alone); 4]);
        }
        let mut market = TrueMarket::new(random);
        let focus = market.pick_member();
        market.close(0);
        for day in 1..=LAST_EVENT {
            for _ in days.iter().filter(|&&of_mistake| of_mistake == day) {
                loop {
                    let kind = kinds[market.random.usize(..kinds.len())];
                    let security = match market.random.u32(..4) {
                        0 => market.pick_member(),
                        _ => focus,
                    };
                    if market.go_wrong(kind, security, day) {
                        break;
                    }
                }
            }
            let on_time = [Topic::Split, Topic::Dividend, Topic::AmendedHolding];
            let topic = on_time[market.random.usize(..on_time.len())];
            let security = market.pick_member();
            if market.random.bool() && market.can_have(topic, security, day) {
                market.happen(topic, security, day);
            }
            if day < LAST_EVENT {
                market.close(day);
            }
        }
        market.finish(LAST_EVENT)
    }

    /// What the feed has said by the close of a day, if only some of the late files are still to
    /// come.
    pub fn feed(&self, today: Day, is_to_come: impl Fn(usize) -> bool) -> Facts {
        let mut facts = self.truth.clone();
        for (number, file) in self.files.iter().enumerate() {
            if is_to_come(number) {
                for mistake in &file.corrects {
                    mistake.make(&mut facts);
                }
            }
        }
        facts.retain(|_, row| row.day <= today);
        facts
    }

    pub fn true_facts(&self, today: Day) -> Facts {
        self.feed(today, |_| false)
    }

    pub fn calculate(&self, facts: &Facts, today: Day) -> Calculated {
        calculate(facts, today, self.reinvests_at_open)
    }
}

/// Makes up the true facts and the mistakes, a day at a time.
struct TrueMarket<'a> {
    random: &'a mut fastrand::Rng,
    facts: Facts,
    files: Vec<LateFile>,
    /// Each security's true price as it is quoted, and the shares that a quote is for.
    quotes: BTreeMap<&'static str, (f64, f64)>,
    /// The first day on which each security can have another event.
    free_from: BTreeMap<&'static str, Day>,
    suspensions: Vec<(&'static str, RangeInclusive<Day>)>,
    /// The topics that have come up, since some can do so only once.
    used: BTreeSet<Topic>,
}

/// The rates never move either. No security is quoted in francs, so their rate bears on no index in
/// its own currency.
const RATES: [(&str, f64); 3] = [("EUR", 0.8), ("GBP", 0.625), ("CHF", 0.9)];

impl<'a> TrueMarket<'a> {
    fn new(random: &'a mut fastrand::Rng) -> Self {
        let mut market = Self {
            random,
            facts: Facts::new(),
            files: Vec::new(),
            quotes: BTreeMap::new(),
            free_from: BTreeMap::new(),
            suspensions: Vec::new(),
            used: BTreeSet::new(),
        };
        for security in &SECURITIES {
            let pence = if security.id == IN_PENCE { 100 } else { 1 };
            let price = f64::from(market.random.u32(8..=20) * pence);
            market.quotes.insert(security.id, (price, 1.0));
            let shares = market.share_count();
            market.add(security.id, 0, shares);
            if security.id != NEWCOMER {
                market.add(security.id, 0, Fact::Addition);
            }
        }
        market
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn pick_member(&mut self) -> &'static str {
        self.pick(&["ACME", "BOLT", "KERN", IN_PENCE])
    }

    fn share_count(&mut self) -> Fact {
        Fact::Shares(f64::from(self.random.u32(5..=20) * 240))
    }

    fn add(&mut self, subject: &'static str, day: Day, fact: Fact) -> Key {
        let row = Row { day, fact };
        let replaced = self.facts.insert(row.key(subject), row);
        assert_eq!(replaced, None, "two true facts with one key");
        row.key(subject)
    }

    fn close(&mut self, day: Day) {
        for (security, (price, _)) in self.quotes.clone() {
            // The prints of a suspended security are no prices, but a feed passes them on.
            let mut suspensions = self.suspensions.iter();
            let is_suspended = suspensions.any(|(id, days)| *id == security && days.contains(&day));
            let close = if is_suspended { price * 0.75 } else { price };
            self.add(security, day, Fact::Close(close));
        }
        for (currency, rate) in RATES {
            self.add(currency, day, Fact::PerDollar(rate));
        }
    }

    fn finish(mut self, today: Day) -> Scenario {
        self.files.sort_by_key(|file| file.day);
        let last_day = self.files.last().unwrap().day + DAYS_TO_SETTLE;
        for day in today..=last_day {
            self.close(day);
        }
        Scenario {
            truth: self.facts,
            files: self.files,
            last_day,
            reinvests_at_open: self.random.bool(),
        }
    }

    fn can_have(&self, topic: Topic, security: &str, day: Day) -> bool {
        let is_free = self.free_from.get(security).is_none_or(|&from| from <= day);
        match topic {
            Topic::WrongClose | Topic::WrongRate | Topic::RescaledHistory => true,
            Topic::Addition | Topic::AmendedIndex => !self.used.contains(&topic),
            Topic::Removal | Topic::QuoteUnit => is_free && !self.used.contains(&topic),
            Topic::Split | Topic::Suspension | Topic::AmendedHolding => is_free,
            // Pence taken for pounds would make a payment larger than the price, which is refused.
            Topic::Rights
            | Topic::Repayment
            | Topic::SpecialDividend
            | Topic::Dividend
            | Topic::MovedDate
            | Topic::AmendedDividend
            | Topic::Cancellation => is_free && security != IN_PENCE,
        }
    }

    /// Makes up an event, and gives it with the factor by which it changes the quoted price.
    fn event(&mut self, topic: Topic, security: &'static str) -> (Fact, f64) {
        let (price, lot) = self.quotes[security];
        // The small part gives cases that one person can fix forward.
        let part = self.pick(&[0.0078125, 0.0625, 0.125]);
        let cash = part * price / lot;
        match topic {
            Topic::Split => {
                let (new, old) = self.pick(&[(2.0, 1.0), (3.0, 2.0), (1.0, 2.0)]);
                (Fact::Split { new, old }, old / new)
            }
            // 1 for 3 at half the price: (3 + 0.5) / 4 of it.
            Topic::Rights => {
                let (new, old, price) = (1.0, 3.0, price / 2.0);
                (Fact::Rights { new, old, price }, 0.875)
            }
            Topic::Repayment => (Fact::Repayment(cash), 1.0 - part),
            Topic::SpecialDividend => (Fact::SpecialDividend(cash), 1.0 - part),
            Topic::Dividend | Topic::AmendedDividend => (Fact::Dividend(cash), 1.0 - part),
            Topic::MovedDate | Topic::Cancellation => {
                let like = self.pick(&[Topic::Dividend, Topic::Split]);
                self.event(like, security)
            }
            Topic::QuoteUnit if security == IN_PENCE => (Fact::QuotedInPounds, 0.01),
            Topic::QuoteUnit => (Fact::QuoteLot(2.0), 2.0),
            Topic::AmendedHolding if self.random.bool() => (self.share_count(), 1.0),
            Topic::AmendedHolding => (Fact::Float(self.pick(&[0.4, 0.5, 0.8])), 1.0),
            Topic::Addition => (Fact::Addition, 1.0),
            Topic::Removal => (Fact::Removal, 1.0),
            Topic::Suspension => (Fact::Suspension, 1.0),
            Topic::AmendedIndex => (Fact::WiderFilter, 1.0),
            Topic::WrongClose | Topic::WrongRate | Topic::RescaledHistory => {
                unreachable!("{topic:?} is a mistake with no event behind it")
            }
        }
    }

    /// Lets an event really happen. Gives its key, and the factor by which a close is wrong if it
    /// takes no account of it.
    fn happen(&mut self, topic: Topic, security: &'static str, day: Day) -> (Key, f64) {
        let (fact, factor) = self.event(topic, security);
        let (price, lot) = self.quotes.get_mut(security).unwrap();
        *price *= factor;
        if let Fact::QuoteLot(new_lot) = fact {
            *lot = new_lot;
        }
        self.free_from.insert(security, day + 1);
        self.used.insert(topic);
        let subject = if fact == Fact::WiderFilter {
            "PART"
        } else {
            security
        };
        (self.add(subject, day, fact), 1.0 / factor)
    }

    /// Has the feed make a mistake, and schedules its late files. Says whether that was possible.
    fn go_wrong(&mut self, kind: (Topic, Packing), security: &'static str, day: Day) -> bool {
        let (topic, packing) = kind;
        if !self.can_have(topic, security, day) {
            return false;
        }
        let earliest = day + usize::from(topic == Topic::MovedDate);
        let mut fact_comes = self.random.usize(earliest..=day + LONGEST_DELAY);
        let mut closes_come = fact_comes;
        let closes_are_first = self.random.bool();
        if packing == Packing::InTwoFiles && self.random.u32(..3) == 0 {
            *if closes_are_first {
                &mut fact_comes
            } else {
                &mut closes_come
            } += 1;
        }

        let (of_fact, of_closes) = match topic {
            Topic::Split
            | Topic::Rights
            | Topic::Repayment
            | Topic::SpecialDividend
            | Topic::Dividend
            | Topic::QuoteUnit => {
                let (key, stale) = self.happen(topic, security, day);
                let closes = Mistake::Scaled(security, day..=closes_come, stale);
                (Mistake::Missed(key), Some(closes))
            }
            Topic::Addition => {
                let (key, _) = self.happen(topic, NEWCOMER, day);
                // An index could not be calculated with a member that has no close at all.
                let closes = if closes_are_first {
                    Mistake::NoCloses(NEWCOMER, 0..=closes_come)
                } else {
                    Mistake::Scaled(NEWCOMER, 0..=closes_come, 0.5)
                };
                (Mistake::Missed(key), Some(closes))
            }
            Topic::MovedDate => {
                let (key, stale) = self.happen(topic, security, day);
                let mut row = self.facts[&key];
                row.day = self.pick(&[day - 1, day + 1]);
                let closes = if row.day < day {
                    Mistake::Scaled(security, row.day..=row.day, 1.0 / stale)
                } else {
                    Mistake::Scaled(security, day..=day, stale)
                };
                (Mistake::Wrong(key, row), Some(closes))
            }
            Topic::Suspension => {
                let (key, _) = self.happen(topic, security, day);
                let resumes = fact_comes + self.random.usize(1..=3);
                self.add(security, resumes, Fact::Resumption);
                self.suspensions.push((security, day..=resumes - 1));
                self.free_from.insert(security, resumes + 1);
                (Mistake::Missed(key), None)
            }
            Topic::Removal | Topic::AmendedIndex => {
                let (key, _) = self.happen(topic, security, day);
                (Mistake::Missed(key), None)
            }
            Topic::AmendedDividend | Topic::AmendedHolding => {
                let (key, _) = self.happen(topic, security, day);
                let mut row = self.facts[&key];
                if let Fact::Dividend(figure) | Fact::Shares(figure) | Fact::Float(figure) =
                    &mut row.fact
                {
                    *figure *= self.pick(&[0.5, 1.25]);
                }
                (Mistake::Wrong(key, row), None)
            }
            Topic::Cancellation => {
                let (fact, _) = self.event(topic, security);
                self.free_from.insert(security, day + 1);
                let row = Row { day, fact };
                (Mistake::Wrong(row.key(security), row), None)
            }
            Topic::WrongClose | Topic::WrongRate | Topic::RescaledHistory => {
                let subject = if topic == Topic::WrongRate {
                    self.pick(&RATES).0
                } else {
                    security
                };
                let days = if topic == Topic::RescaledHistory {
                    0..=fact_comes
                } else {
                    day..=self.pick(&[day, fact_comes])
                };
                let factor = self.pick(&[0.5, 0.996, 1.01, 1.2]);
                (Mistake::Scaled(subject, days, factor), None)
            }
        };

        let file = |corrects, day| LateFile {
            kind,
            corrects,
            day,
        };
        match (packing, of_closes) {
            (Packing::Alone, _) | (_, None) => self.files.push(file(vec![of_fact], fact_comes)),
            (Packing::WithCloses, Some(of_closes)) => {
                self.files.push(file(vec![of_fact, of_closes], fact_comes));
            }
            (Packing::InTwoFiles, Some(of_closes)) => {
                let mut files = [
                    file(vec![of_fact], fact_comes),
                    file(vec![of_closes], closes_come),
                ];
                if closes_are_first {
                    files.reverse();
                }
                self.files.extend(files);
            }
        }
        true
    }
}
